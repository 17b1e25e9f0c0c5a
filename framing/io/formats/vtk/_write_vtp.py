"""Writing VTK's XML polygon data, of lines or polygons, without VTK."""

import base64
import html
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

import numpy as np

from framing._core._checks import Array
from framing._core._mesh import Mesh, split_seams, vtk_arrays
from framing._core._runs import blocks, offsets_of
from framing.io.formats.common._mesh_output import polygons
from framing.io.streams._files import PathLike
from framing.io.streams._sink import writing
from framing.io.streams._text_output import header_names

_NOT_XML = r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]"
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}


@dataclass(frozen=True, eq=False)
class Piece:
    """Cells of one kind; cell i joins the points `connectivity[offsets[i] : offsets[i + 1]]`.

    Arrays hold numbers or text. `roles` names the point arrays that are VTK's "Normals",
    "Tangents", "TCoords", "Vectors" or "Scalars".
    """

    kind: Literal["Verts", "Lines", "Polys"]
    points: Array
    connectivity: Array
    offsets: Array
    point_arrays: Mapping[str, Array] = field(default_factory=dict)
    cell_arrays: Mapping[str, Array] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)


def write_vtp(path: PathLike, pieces: Iterable[Piece]) -> None:
    """Write pieces one by one; VTK joins them when it reads the file."""
    with writing(path) as stream:
        stream.write(
            b'<?xml version="1.0"?>\n<VTKFile type="PolyData" version="1.0" '
            b'byte_order="LittleEndian" header_type="UInt64">\n<PolyData>\n'
        )
        for piece in pieces:
            counts = f'NumberOfPoints="{len(piece.points)}" '
            counts += f'NumberOf{piece.kind}="{len(piece.offsets) - 1}"'
            stream.write(f"<Piece {counts}>\n".encode())
            _section(stream, "PointData", piece.point_arrays, piece.roles)
            _section(stream, "CellData", piece.cell_arrays, {})
            _section(stream, "Points", {"Points": piece.points}, {})
            cells = {"connectivity": piece.connectivity, "offsets": piece.offsets[1:]}
            _section(stream, piece.kind, cells, {})
            stream.write(b"</Piece>\n")
        stream.write(b"</PolyData>\n</VTKFile>\n")


def write(path: PathLike, chunks: Iterable[Mesh]) -> None:
    """Write a mesh with all its arrays, a piece for each chunk."""
    write_vtp(path, map(_piece, map(split_seams, chunks)))


def _piece(mesh: Mesh) -> Piece:
    arrays, roles = vtk_arrays(mesh)
    index = np.int32 if max(mesh.faces.size, len(mesh.vertices)) < 2**31 else np.int64
    if not len(mesh.faces):  # a point cloud, which VTK draws only if each point is a cell
        cells = np.arange(len(mesh.vertices) + 1, dtype=index)
        return Piece("Verts", mesh.vertices, cells[:-1], cells, arrays, {}, roles)
    corners, on_cells = mesh.faces.astype(index, copy=False).ravel(), mesh.face_attributes
    offsets = np.arange(0, len(corners) + 1, 3, dtype=index)
    if mesh.quads is not None:
        places, sizes = polygons(mesh, slice(0, len(mesh.faces)))
        corners = corners[places[np.arange(4) < sizes[:, None]]]
        offsets = offsets_of(sizes).astype(index)
        on_cells = {name: values[places[:, 0] // 3] for name, values in on_cells.items()}
    return Piece("Polys", mesh.vertices, corners, offsets, arrays, on_cells, roles)


def _section(
    stream: BinaryIO, tag: str, arrays: Mapping[str, Array], roles: Mapping[str, str]
) -> None:
    names = dict(zip(arrays, map(html.escape, header_names(arrays, unsafe=_NOT_XML)), strict=True))
    active = "".join(f' {role}="{names[name]}"' for role, name in roles.items())
    stream.write(f"<{tag}{active}>\n".encode())
    for name, values in arrays.items():
        if values.size:
            _array(stream, names[name], values)
    stream.write(f"</{tag}>\n".encode())


def _array(stream: BinaryIO, name: str, values: Array) -> None:
    width = values.size // len(values)
    if values.dtype.kind in "biuf":
        code = values.dtype.str[1:].replace("b1", "u1").replace("f2", "f4").replace("f16", "f8")
        tag, kind = "DataArray", f"{_KINDS[code[0]]}{8 * int(code[1:])}"
        data = np.ascontiguousarray(values, "<" + code).reshape(-1).view(np.uint8).data
    else:
        tag, kind = "Array", "String"
        texts = (text.replace("\0", "") + "\0" for text in values.astype(str).ravel().tolist())
        data = memoryview("".join(texts).encode(errors="replace"))
    details = f'type="{kind}" Name="{name}" NumberOfComponents="{width}" format="binary"'
    stream.write(f"<{tag} {details}>\n".encode())
    # The size and the data are one base64 text, so every part but the last is 3k bytes long.
    stream.write(base64.b64encode(struct.pack("<Q", len(data)) + data[:1]))
    for part in blocks(len(data) - 1, 3 * 2**18):
        stream.write(base64.b64encode(data[1:][part]))
    stream.write(f"\n</{tag}>\n".encode())
