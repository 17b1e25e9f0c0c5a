"""Writing binary PLY, at the precision of the arrays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from framing._core._checks import Array, warn
from framing._core._mesh import Mesh
from framing._core._runs import blocks
from framing.io.formats.common._mesh_output import as_float32, numeric_columns, polygons
from framing.io.formats.ply._elements import TYPES
from framing.io.streams._files import PathLike
from framing.io.streams._sink import pour, put, spool, writing
from framing.io.streams._text_output import header_names

_OWN = {
    "vertices": "x y z",
    "normals": "nx ny nz",
    "uv": "s t",
    "colors": "red green blue alpha",
}
Tables = list[tuple[list[str], Array]]  # each with the names of its columns

_COUNT_ROOM = 24  # digits that the header keeps free for its two counts


def write(path: PathLike, chunks: Iterable[Mesh]) -> None:
    """Write vertices as they come and hold the faces back; then put the counts in the header."""
    vertices = faces = 0
    alone = isinstance(chunks, list) and len(chunks) == 1  # then its faces need not wait
    with writing(path, seekable=True) as stream, spool(path) as held:
        for mesh in chunks:
            tables = _vertex_tables(mesh)
            on_faces = {} if mesh.plain_faces else mesh.face_attributes
            face_tables = _columns(on_faces, ["vertex_indices", "texcoord"])
            if not vertices:
                header = _header(tables, face_tables, mesh.corner_uv is not None)
                stream.write(_counted(header, 0, 0))
            for rows in blocks(len(mesh.vertices)):
                put(stream, _records([table[rows] for _, table in tables]))
            for count, records in _faces(mesh, face_tables, vertices):
                put(stream if alone else held, records)
                faces += count
            vertices += len(mesh.vertices)
        pour(held, stream)
        stream.seek(0)
        stream.write(_counted(header, vertices, faces))


def _vertex_tables(mesh: Mesh) -> Tables:
    if mesh.colors is not None and mesh.colors.shape[1] == 3:  # Mitsuba does not scale bytes
        mesh = replace(mesh, colors=mesh.colors / np.float32(255))
    own = [(names.split(), getattr(mesh, field)) for field, names in _OWN.items()]
    own = [(names, table) for names, table in own if table is not None]
    taken = [name for names, _ in own for name in names]
    tables = [(names[: table.shape[1]], _storable(names[0], table)) for names, table in own]
    return tables + _columns(mesh.attributes, taken)


def _columns(attributes: Mapping[str, Array], taken: list[str]) -> Tables:
    columns = numeric_columns(attributes, widest=1)
    words = header_names((name for name, _ in columns), taken=taken)
    return [([word], _storable(word, a)) for word, (_, a) in zip(words, columns, strict=True)]


def _storable(name: str, table: Array) -> Array:
    """PLY has no booleans, halves or 64-bit integers; a double holds those up to 2⁵³."""
    if table.dtype.kind in "iu" and max(int(table.max()), -int(table.min())) > 2**53:
        warn(f"attribute {name!r} is rounded: PLY has no 64-bit integers; VTP holds it as it is")
    code = table.dtype.str[1:].replace("b1", "u1")
    return table.astype("<" + (code if code in TYPES.values() else "f8"), copy=False)


def _header(tables: Tables, face_tables: Tables, corner_uv: bool) -> str:
    lines = ["ply", "format binary_little_endian 1.0", "comment written by framing{room}"]
    lines += ["element vertex {vertices}", *_properties(tables)]
    lines += ["element face {faces}", "property list uchar int vertex_indices"]
    lines += ["property list uchar float texcoord"] * corner_uv
    return "\n".join([*lines, *_properties(face_tables), "end_header\n"])


def _properties(tables: Tables) -> list[str]:
    words = {code: word for word, code in reversed(TYPES.items())}
    return [f"property {words[a.dtype.str[1:]]} {name}" for names, a in tables for name in names]


def _counted(header: str, vertices: int, faces: int) -> bytes:
    room = " " * (_COUNT_ROOM - len(f"{vertices}{faces}"))
    return header.format(room=room, vertices=vertices, faces=faces).encode()


def _faces(mesh: Mesh, face_tables: Tables, first_vertex: int) -> Iterator[tuple[int, Array]]:
    """Yield counts of polygons, and their records.

    Among quads every row is laid out as one, and a triangle's spare corner is cut out.
    """
    for rows in blocks(len(mesh.faces)):
        sizes: Array = np.array([3])
        owners: Array | slice = rows
        faces, uv = mesh.faces[rows], None if mesh.corner_uv is None else mesh.corner_uv[rows]
        if mesh.quads is not None:
            corners, sizes = polygons(mesh, rows)
            faces, owners = mesh.faces.take(corners), corners[:, 0] // 3
            uv = None if mesh.corner_uv is None else mesh.corner_uv.reshape(-1, 2)[corners]
        counts = np.broadcast_to(sizes.astype(np.uint8)[:, None], (len(faces), 1))
        tables = [counts, faces.astype("<i4", copy=False)]
        if first_vertex:
            tables[1] = tables[1] + first_vertex
        if uv is not None:
            uv = as_float32(uv, "the texture coordinates")
            tables += [2 * counts, uv.reshape(-1, 2 * faces.shape[1])]
        records = _records(tables + [table[owners] for _, table in face_tables])
        if mesh.quads is not None:
            kept = np.ones((len(records), records.itemsize), bool)
            kept[sizes == 3, 13:17] = False
            if uv is not None:
                kept[sizes == 3, 42:50] = False
            records = records.view(np.uint8)[kept.ravel()]
        yield len(faces), records


def _records(tables: list[Array]) -> Array:
    """Return tables side by side, as packed records."""
    if len(tables) == 1:
        return tables[0]
    record = np.dtype([("", f"V{table.shape[1] * table.itemsize}") for table in tables])
    records = np.empty(len(tables[0]), record)
    for name, table in zip(record.names or (), tables, strict=True):
        whole = table if table.shape[1] == 1 else np.ascontiguousarray(table)
        records[name] = whole.view(record[name])[:, 0]
    return records
