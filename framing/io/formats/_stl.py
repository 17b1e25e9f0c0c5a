"""STL, with three vertices of its own for each triangle: binary or text in, binary out."""

import re
import struct
from collections.abc import Iterable

import numpy as np

from framing._core._checks import Array, warn
from framing._core._mesh import Mesh
from framing._core._runs import blocks
from framing._core.kernels._compiled import in_parallel
from framing.errors import InputError
from framing.io.formats.common._mesh_output import rounded_positions
from framing.io.formats.common._polygons import finish_mesh
from framing.io.streams._decimals import plain_records
from framing.io.streams._files import PathLike
from framing.io.streams._sink import put, writing
from framing.io.streams._source import as_utf8, name_of
from framing.io.streams._text_input import COMPILED_FROM, number_lines

_HEADER = 84
_BLOCK = 2**13  # faces whose working arrays stay in the cache
_TEXT_FACET = b"facet normal * * * outer loop " + b"vertex # # # " * 3 + b"endloop endfacet "
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_PACKED = np.dtype([*((axis, "<f4") for axis in "xyz"), ("corners", "V36"), ("spare", "<u2")])


def read(data: bytes, path: PathLike) -> Mesh:
    """Tell binary from text by size and content, since binary files start with "solid" too."""
    name, count = name_of(path), int.from_bytes(data[80:_HEADER], "little")
    exact = len(data) == _HEADER + count * FACET.itemsize
    vertices = _text(data, name) if not exact and _is_text(data) else _binary(data, name, count)
    return finish_mesh(name, Mesh(vertices, np.arange(len(vertices))))


def _is_text(data: bytes) -> bool:
    head = data[:1024]
    return b"\0" not in head or b"facet" in head.replace(b"\0", b"")[40:].lower()


def _binary(data: bytes, name: str, count: int) -> Array:
    room = (len(data) - _HEADER) // FACET.itemsize
    if count > room:
        raise InputError(
            f"the header promises {count:,} triangles, but the file has room for "
            f"{max(room, 0):,}; it is damaged or cut short"
        )
    if count == 0 and (len(data) - _HEADER) % FACET.itemsize == 0:
        count = room  # a program that streamed the file and never went back to the count
    elif count < room:
        warn(f"{name}: there is more data after the {count:,} triangles that the header counts")
    return np.frombuffer(data, FACET, count, _HEADER)["corners"].reshape(-1, 3)


def _text(data: bytes, name: str) -> Array:
    text = as_utf8(data, name)
    if len(text) >= COMPILED_FROM and (plain := _plain_text(text)) is not None:
        return plain.reshape(-1, 3)
    text = text.lower()
    if not re.match(rb"\s*(solid|facet)", text):
        raise InputError("not an STL file: it is text that does not start with solid")
    if not re.search(rb"end ?solid", text[text.rfind(b"endfacet") + 1 :]):
        raise InputError("the file ends before endsolid; it is cut short")
    text = re.sub(rb"solid.*", b"", text)
    text = re.sub(rb"normal(?:[ \t]+[^\so]\S*){0,3}", b"", text)
    loops = np.array([loop.count(b"vertex") for loop in text.split(b"endloop")[:-1]])
    for word in (b"vertex", b"outer", b"loop", b"facet", b"end"):
        text = text.replace(word, b"")
    rows = number_lines(text)
    rows.refuse(rows.sizes % 3 != 0, "a vertex needs 3 numbers")
    if (loops != 3).any() or len(rows.values) != 9 * len(loops):
        facet = np.argmax(np.append(loops != 3, True))
        raise InputError(f"facet {facet} (counting from 0) does not have three vertices")
    return rows.values.reshape(-1, 3)


def _plain_text(text: bytes) -> Array | None:
    """Return the coordinates of solids that are spelt just as the standard has it, or None."""
    found, start = [], 0
    while head := re.compile(rb"\s*solid.*\n").match(text, start):
        end = text.rfind(b"\n", 0, max(text.find(b"endsolid", head.end()), 0)) + 1
        tail = re.compile(rb"\s*endsolid.*\s*").match(text, end)
        if not tail or end < head.end():
            return None
        if (values := plain_records(memoryview(text)[head.end() : end], _TEXT_FACET)) is None:
            return None
        found.append(values)
        start = tail.end()
    return np.concatenate(found) if start == len(text) else None


def write(path: PathLike, chunks: Iterable[Mesh]) -> None:
    """Write triangles and their normals; STL holds nothing else."""
    count = 0
    with writing(path, seekable=True) as stream:
        stream.write(b"Binary STL written by framing".ljust(84))
        for mesh in chunks:
            vertices = rounded_positions(mesh.vertices, mesh.faces, "STL")
            spare = np.zeros(min(len(mesh.faces), 16 * _BLOCK), _PACKED)
            for rows in blocks(len(mesh.faces), len(spare)):
                faces = mesh.faces[rows]
                in_parallel(_fill, len(faces), vertices, faces, spare, cost=2)
                put(stream, spare[: len(faces)])
            count += len(mesh.faces)
        stream.seek(80)
        stream.write(struct.pack("<I", count))


def _fill(first: int, last: int, vertices: Array, faces: Array, facets: Array) -> None:
    """Fill some faces' records. Whole rows and whole columns are what numpy copies fast."""
    for start in range(first, last, _BLOCK):
        rows = slice(start, min(start + _BLOCK, last))
        corners, part = vertices.take(faces[rows], axis=0).reshape(-1, 9), facets[rows]
        a, b, c = corners.T.astype(np.float64, order="C").reshape(3, 3, -1)
        (ux, uy, uz), (vx, vy, vz) = b - a, c - a
        normals = np.array([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx])
        normals *= 1 / np.sqrt(np.einsum("ij,ij->j", normals, normals) + 1e-300)
        part["x"], part["y"], part["z"] = normals
        part["corners"] = corners.view("V36")[:, 0]
