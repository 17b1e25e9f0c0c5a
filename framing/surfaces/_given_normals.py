"""Which of the normals that come with a mesh are kept."""

import numpy as np

from framing._core._checks import Array, Bools, Floats
from framing._core._mesh import Mesh
from framing._core._vectors import lengths_of, units
from framing.surfaces._normals import face_normals, sum_rows

_BACKWARD = -0.5  # the cosine below which a given normal faces the wrong way
_BLURRED = 0.3  # the most that a given normal at a crease may be off its own side, in radians


def at_vertices(mesh: Mesh) -> Floats | None:
    """Return the given normal of each vertex: the mean, where they are given by corner."""
    if mesh.corner_normals is None:
        return mesh.normals
    sums = sum_rows(mesh.faces.ravel(), mesh.corner_normals.reshape(-1, 3), len(mesh.vertices))
    return units(sums)


def fit(given: Floats, normals: Floats, points: Floats, faces: Array) -> Bools:
    """Return which of the (f, 3, 3) normals given at corners face forward, beside computed ones.

    At a knife edge a normal faces away from its vertex's, so its own face is asked too.
    """
    forward = _forward(given, normals)
    rows, corners = np.nonzero(~forward)
    own = units(face_normals(points, faces[rows]))
    forward[rows, corners] = np.einsum("ij,ij->i", given[rows, corners], own) > -_BACKWARD
    return forward


def blurred(given: Floats, normals: Floats, sharp: float = np.pi) -> Bools:
    """Return which normals at a crease were smoothed over it, and so belong to neither side."""
    return np.einsum("ij,ij->i", given, normals) < np.cos(min(sharp / 2, _BLURRED))


def adopt(
    given: Floats,
    normals: Floats,
    points: Floats,
    corners: Array,
    faces: Array,
    creased: Array,
    sharp: float,
) -> tuple[Floats, int]:
    """Replace normals by the mean of those given at their corners, which are input vertices.

    Return the given ones, with zeros for the unfit; and how many vertices had only those.
    """
    good, unfit = fit(given[corners], normals[faces], points, faces), np.zeros(len(given), bool)
    unfit[corners] = True
    unfit[corners[good]] = False
    on = np.isin(faces, creased)
    unfit[corners[on][blurred(given[corners[on]], normals[faces[on]], sharp)]] = True
    given = np.where(unfit[:, None], 0.0, given)
    offered = given[corners] * _forward(given[corners], normals[faces])[..., None]
    sums = sum_rows(faces.ravel(), offered.reshape(-1, 3), len(normals))
    usable = lengths_of(sums) > 0.5
    normals[usable] = units(sums[usable])
    return given, int(np.count_nonzero(np.bincount(faces.ravel(), good.ravel()) == 0))


def _forward(given: Floats, normals: Floats) -> Bools:
    return (np.einsum("fki,fki->fk", given, normals) > _BACKWARD) & given.any(axis=2)
