"""What the mesh readers share: from a file's polygons to a checked mesh of triangles.

A reader is `read(data, path) -> Mesh`. Its errors name the place and the cause; `read_mesh` puts
the file's name in front. Its warnings name the file themselves.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, Ints, warn
from framing._core._limits import check_points
from framing._core._mesh import BOUNDARY, Mesh
from framing._core._runs import blocks, ranks
from framing._core._vectors import lengths_of
from framing.errors import InputError
from framing.io.streams._text_input import Lists
from framing.spatial._triangulate import triangulate_faces

FOR_CURVES = "for curves, use `framing curve`, `framing tube` or read_curves"


def no_faces(has_lines: bool = False) -> InputError:
    """Return the error for a file that holds no surface."""
    if has_lines:
        return InputError(f"the file holds lines and no faces; {FOR_CURVES}")
    return InputError("the file holds no faces, so it is not a surface")


def unstrip(strips: Lists) -> Array:
    """Return the triangles of strips, without the flat ones that only stitch strips together."""
    counts = np.maximum(strips.sizes - 2, 0)
    step = ranks(counts)
    first, odd = np.repeat(strips.offsets[:-1], counts) + step, step % 2
    faces = strips.values[np.column_stack([first + odd, first + 1 - odd, first + 2])]
    return faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def finish_mesh(name: str, mesh: Mesh, offsets: Ints | None = None) -> Mesh:
    """Check and triangulate what a reader found.

    On the way in, `faces` and the corner arrays have a row a corner, polygon i has the corners
    from `offsets[i]` to `offsets[i + 1]`, and `face_materials` and the face attributes have a row
    for each polygon. Without offsets, all are triangles.
    """
    offsets = np.arange(0, len(mesh.faces) + 1, 3) if offsets is None else offsets
    check_points(len(mesh.vertices), "the file")
    vertices, sizes = _floats(mesh.vertices), np.diff(offsets)
    if not (sizes >= 3).any():
        raise no_faces(has_lines=bool((sizes == 2).any()))
    if not np.isfinite(vertices).all():
        row = np.argwhere(~np.isfinite(vertices))[0, 0]
        cause = "NaN" if np.isnan(vertices[row]).any() else "infinite"
        raise InputError(f"vertex {row} (counting from 0) is {cause}; it must be finite")
    indices = _indices(mesh.faces, offsets, len(vertices))
    if short := np.count_nonzero(sizes < 3):
        warn(f"{name}: faces with fewer than three corners are left out ({short:,})")
    corners: Any = slice(None)
    owners: Any = slice(None)
    if (sizes != 3).any():
        corners, owners = triangulate_faces(vertices, indices, offsets)
    faces = indices[corners].reshape(-1, 3)
    uv, corner_uv = _finite_uv(name, mesh.uv), _finite_uv(name, mesh.corner_uv)
    if corner_uv is not None:
        uv = by_vertex(corner_uv, indices, np.zeros((len(vertices), 2)))
        corner_uv = corner_uv[corners].reshape(-1, 3, 2) if uv is None else None
    normals, tangents = _units(mesh.normals), _units(mesh.tangents)
    by_corner = _units(mesh.corner_normals)
    several = mesh.face_materials is not None and len(mesh.materials) > 1
    return replace(
        mesh,
        vertices=vertices,
        faces=faces,
        normals=normals,
        uv=uv,
        tangents=None if normals is None else tangents,
        corner_uv=corner_uv,
        corner_normals=None if by_corner is None else by_corner[corners].reshape(-1, 3, 3),
        face_materials=np.asarray(mesh.face_materials)[owners] if several else None,
        face_attributes={key: rows[owners] for key, rows in mesh.face_attributes.items()},
    )


def boundary_labels(values: object, polygons: int) -> dict[str, Array]:
    """Return the face attributes for a file's array "boundary", if that labels each polygon."""
    if isinstance(values, np.ndarray) and values.shape == (polygons,) and values.dtype.kind in "iu":
        return {BOUNDARY: values.astype(values.dtype.newbyteorder("="), subok=False)}
    return {}


def by_vertex(values: Array, corners: Ints, table: Array) -> Array | None:
    """Fill a table with each vertex's value, or return None if its corners disagree."""

    def agree(rows: slice) -> bool:
        return np.array_equal(table.take(corners[rows], axis=0), values[rows])

    for rows in blocks(len(corners)):
        table[corners[rows]] = values[rows]
        if not agree(rows):  # most seams show this early
            return None
    return table if all(map(agree, blocks(len(corners)))) else None


def _floats(values: Array) -> Floats:
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return np.require(values, np.float64, ["C", "W"])


def _indices(corners: Array, offsets: Ints, count: int) -> Ints:
    sound = (corners >= 0) & (corners < count)
    if corners.dtype.kind == "f":
        sound &= corners == np.floor(np.where(sound, corners, 0))
    if not sound.all():
        corner = np.argmin(sound)
        face = np.searchsorted(offsets, corner, side="right") - 1
        raise InputError(
            f"face {face} (counting from 0) uses vertex {float(corners[corner]):.15g}, "
            f"but the file has {count:,} vertices"
        )
    return corners.astype(np.int64, copy=False)


def _finite_uv(name: str, uv: Array | None) -> Floats | None:
    if uv is not None and not np.isfinite(uv).all():
        warn(f"{name}: the texture coordinates are left out, since some are not finite")
        return None
    return None if uv is None else _floats(uv)


def _units(rows: Array | None) -> Floats | None:
    """Scale directions to unit length. Exporters fill in zeros where they have none to give."""
    if rows is None:
        return None
    rows = _floats(rows)
    with np.errstate(over="ignore", invalid="ignore"):
        lengths = lengths_of(rows[:, :3])[:, None]
    if not (np.isfinite(rows[:, 3:]).all() and np.isfinite(lengths).all() and lengths.all()):
        return None
    rows[:, :3] /= np.where(np.abs(lengths - 1) < 1e-15, 1, lengths)
    return rows
