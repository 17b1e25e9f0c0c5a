"""A field as a mesh that a renderer can use."""

from dataclasses import replace

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._mesh import Mesh, split_seams
from framing.surfaces._charts import chart_turns, corner_uv, uv_derivatives
from framing.surfaces._normals import face_normals
from framing.surfaces._rings import frame_axes, slide


def framed_mesh(
    given: Mesh, faces: Ints, sources: Ints, frames: Floats, *, along_u: bool
) -> tuple[Mesh, Ints, Floats]:
    """Return a mesh with a field's frames, and the field's row and the frame at each vertex."""
    points, rows = np.asarray(given.vertices, float)[sources], {"rows": np.arange(len(sources))}
    numbered = Mesh(points, faces, attributes=rows, corner_uv=corner_uv(given))
    split = split_seams(numbered)
    rows, faces, uv = split.attributes["rows"], split.faces, split.uv
    frames, signs = frames[rows], np.ones(len(rows))
    if along_u and uv is not None:
        faces, copies, signs = _split_mirrored(split.vertices, faces, uv)
        rows, uv, frames = rows[copies], uv[copies], frames[copies]
        frames = slide(frames, chart_turns(frames, points[rows], faces, uv[faces]))
    t1, _, normals = frame_axes(frames)
    sources = sources[rows]
    mesh = replace(
        given,
        vertices=points[rows],
        faces=faces,
        normals=normals,
        uv=uv,
        tangents=np.column_stack([t1, signs]),
        colors=None if given.colors is None else given.colors[sources],
        attributes={name: values[sources] for name, values in given.attributes.items()},
        corner_uv=None,
    )
    return mesh, rows, frames


def _split_mirrored(points: Floats, faces: Array, uv: Floats) -> tuple[Array, Ints, Floats]:
    """Copy vertices between plain and mirrored faces. Return the faces, sources and handedness."""
    u, v = uv_derivatives(points, faces, uv[faces])
    hands = np.einsum("ij,ij->i", np.cross(face_normals(points, faces), u), v)
    plain, mirrored = np.zeros((2, len(points)), bool)
    plain[faces[hands > 0]] = mirrored[faces[hands < 0]] = True
    both = np.flatnonzero(plain & mirrored)
    moved = np.arange(len(points))
    moved[both] = len(points) + np.arange(len(both))
    signs = np.append(np.where(mirrored & ~plain, -1.0, 1.0), np.full(len(both), -1.0))
    faces = np.where(hands[:, None] < 0, moved[faces], faces)
    return faces, np.append(np.arange(len(points)), both), signs
