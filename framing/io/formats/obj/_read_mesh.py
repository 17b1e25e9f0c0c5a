"""Reading a surface from Wavefront OBJ."""

from dataclasses import replace

import numpy as np

from framing._core._checks import Floats, Ints, warn
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.io.formats.common._polygons import by_vertex, finish_mesh, no_faces
from framing.io.formats.obj._content import Content
from framing.io.formats.obj._mtl import read_materials
from framing.io.streams._files import PathLike
from framing.io.streams._source import as_utf8, name_of


def read(data: bytes, path: PathLike) -> Mesh:
    """Read `v`, `vt`, `vn`, `f` and the materials, from all objects and groups."""
    name = name_of(path)
    content = Content(as_utf8(data, name), "f")
    if not content.arrays["f"]:
        raise no_faces(has_lines=bool(content.words["l"]))
    if content.unknown:
        warn(f"{name}: {content.unknown}")
    if content.words["surf"]:
        warn(f"{name}: its free-form surfaces are left out; export them as polygons")
    offsets, lines = content.offsets()
    if lines[-1] == content.line - 1 and not data.rstrip(b" \t\0").endswith((b"\n", b"\r")):
        _check_last_face(content, offsets)
    return finish_mesh(name, _with_materials(_mesh(content), path, content, lines), offsets)


def _check_last_face(content: Content, offsets: Ints) -> None:
    """OBJ has no counts, but a last face with no line end shows a cut if it is incomplete."""
    given = content.joined("f")[offsets[-2] :] != 0
    if len(given) < 3 or (given != given[0]).any():
        raise InputError(f"line {content.line - 1}: the file is cut short")


def _mesh(content: Content) -> Mesh:
    corners, vertices = content.rows("v"), content.joined("v")
    uv = corner_uv = normals = corner_normals = None
    if content.arrays["vt"] and (rows := content.rows("vt")).max() >= 0:
        table = np.vstack([content.joined("vt"), [0, 0]])
        uv, corner_uv = _looked_up(table, rows, corners, len(vertices))
    if content.arrays["vn"] and (rows := content.rows("vn")).min() >= 0:
        table = np.vstack([content.joined("vn"), [0, 0, 1]])
        normals, corner_normals = _looked_up(table, rows, corners, len(vertices))
    mesh = Mesh(vertices, corners, normals, uv, colors=content.colors(), corner_uv=corner_uv)
    return replace(mesh, corner_normals=corner_normals)


def _looked_up(
    table: Floats, rows: Ints, corners: Ints, count: int
) -> tuple[Floats, None] | tuple[None, Floats]:
    """Return a value for each vertex if its corners agree, or else one for each corner.

    The table's last row is for a corner or a vertex that has none.
    """
    if (named := by_vertex(rows, corners, np.full(count, -1))) is not None:
        return table.take(named, axis=0), None
    values = table.take(rows, axis=0)  # different rows may still hold the same value
    agreed = by_vertex(values, corners, np.tile(table[-1], (count, 1)))
    return (None, values) if agreed is None else (agreed, None)


def _with_materials(mesh: Mesh, path: PathLike, content: Content, face_lines: Ints) -> Mesh:
    if not content.words["usemtl"]:
        return mesh
    names, in_force = content.latest(face_lines, "usemtl")
    statements, which = np.unique(in_force, return_inverse=True)
    numbers: dict[str, int] = {}
    used = np.array([numbers.setdefault(names[i], len(numbers)) for i in statements])
    materials = read_materials(path, content, numbers)
    return replace(mesh, materials=materials, face_materials=used[which])
