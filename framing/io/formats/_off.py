"""Reading Geomview's OFF, with its normals, colours and texture coordinates."""

import re
from typing import Any

import numpy as np

from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.io.formats.common._colors import color_bytes
from framing.io.formats.common._polygons import finish_mesh, no_faces
from framing.io.streams._files import PathLike
from framing.io.streams._source import as_utf8, name_of
from framing.io.streams._text_input import NumberLines, number_lines, without_comments

_KEYWORD = re.compile(rb"\s*((?:ST)?[CN]{0,2}4?n?OFF)", re.IGNORECASE)


def read(data: bytes, path: PathLike) -> Mesh:
    """Read a vertex or a face a line. The counts may touch the keyword, as in ModelNet."""
    name = name_of(path)
    if re.search(rb"OFF +BINARY", data[:100]):
        raise InputError("binary OFF is not supported; save it as text OFF or as PLY")
    text = without_comments(as_utf8(data, name))
    flags = b""
    if keyword := _KEYWORD.match(text):
        flags, text = keyword[1][:-3], text.replace(keyword[1], b"", 1)
    if b"4" in flags or (flags.endswith(b"n") and keyword and keyword[1].endswith(b"OFF")):
        raise InputError("only OFF in three dimensions is supported")
    vertex_rows, face_rows = _sections(number_lines(text))
    polygons, _ = face_rows.split_lists("a face")
    vertices = vertex_rows.table(3, "a vertex")
    mesh = Mesh(vertices, polygons.values, **_extras(vertex_rows, flags.upper()))
    return finish_mesh(name, mesh, polygons.offsets)


def _sections(rows: NumberLines) -> tuple[NumberLines, NumberLines]:
    if not len(rows):
        raise no_faces()
    head, rows = rows[:1], rows[1:]
    counts = head.values[: head.sizes[0]]
    if len(counts) not in (2, 3) or not all(n >= 0 and n.is_integer() for n in counts):
        head.refuse(np.True_, "expected the counts of vertices, faces and edges")
    vertices, faces = int(counts[0]), int(counts[1])
    if vertices + faces > len(rows):
        raise InputError(
            f"the header promises {vertices:,} vertices and {faces:,} faces, but "
            f"only {len(rows):,} lines follow; the file is damaged or cut short"
        )
    spare = rows[vertices + faces :]  # a few programs list the edges too
    spare.refuse(spare.sizes > 2, "more faces than the header promises")
    return rows[:vertices], rows[vertices : vertices + faces]


def _extras(rows: NumberLines, flags: bytes) -> dict[str, Any]:
    """After its position, a vertex may have a normal, a colour and uv, in that order."""
    if not (flags and len(rows)):
        return {}
    start, end = 3 + 3 * (b"N" in flags), 2 * (b"ST" in flags)
    table = rows.table(max(start + end, rows.sizes.min()), "a vertex")
    colors = table[:, start : table.shape[1] - end]
    extras = {"normals": table[:, 3:6]} if b"N" in flags else {}
    if b"C" in flags and colors.shape[1] in (3, 4):
        extras["colors"] = color_bytes(colors)
    if end:
        extras["uv"] = table[:, -2:]
    return extras
