"""The shells of a closed mesh: how many there are, and what they enclose."""

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._vectors import lengths_of, units
from framing._core.kernels._compiled import kernel
from framing.spatial._graphs import root, unite
from framing.spatial._vectors import cross, dot, norm, subtract, vector_at
from framing.surfaces._normals import face_normals


def shells_of(vertices: Array, faces: Array) -> tuple[Ints, Floats, Floats]:
    """Return the shell of each vertex, named for its first; and by that name, volumes and areas."""
    names, sums = np.arange(len(vertices)), np.zeros((2, len(vertices)))
    _measure(np.ascontiguousarray(vertices, float), faces.astype(np.int64), names, sums)
    return names, sums[0], sums[1]


def totals(vertices: Array, faces: Array) -> Floats:
    """Return the number of shells, the number of handles, and the volume."""
    _, volumes, areas = shells_of(vertices, faces)
    shells, used = np.count_nonzero(areas), np.count_nonzero(np.bincount(faces.ravel()))
    return np.array([shells, shells - (used - len(faces) // 2) // 2, volumes.sum()])


def buried(vertices: Array, faces: Array) -> Ints:
    """Return the outward shells that lie in the material of others. No faces may cross."""
    names, volumes, _ = shells_of(vertices, faces)
    if np.count_nonzero(volumes) < 2:
        return np.empty(0, np.int64)
    vertices = np.asarray(vertices, float)
    order = np.argsort(names, kind="stable")
    shells, starts = np.unique(names[order], return_index=True)
    low, high = (ends.reduceat(vertices[order], starts) for ends in (np.minimum, np.maximum))
    owners, found = names[faces[:, 0]], []
    for k in np.flatnonzero(volumes[shells] > 0):
        around = ((low < low[k]) & (high > high[k])).all(axis=1)
        if around.any():
            own = faces[owners == shells[k]]
            largest = own[lengths_of(face_normals(vertices, own)).argmax()]
            probe = vertices[largest].mean(axis=0)  # a corner or an edge might touch another shell
            a, b, c = map(units, vertices[faces[np.isin(owners, shells[around])].T] - probe)
            below = 1 + np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a)
            solid_angle = 2 * np.arctan2(np.vecdot(a, np.cross(b, c)), below).sum()
            found += [shells[k]] * bool(solid_angle > 2 * np.pi)  # the others wind round it
    return np.array(found, np.int64)


@kernel
def _measure(vertices: Floats, faces: Ints, names: Ints, sums: Floats) -> None:
    for f in range(len(faces)):
        unite(names, faces[f, 0], faces[f, 1])
        unite(names, faces[f, 0], faces[f, 2])
    for vertex in range(len(names)):
        names[vertex] = root(names, vertex)
    for f in range(len(faces)):
        shell, a = names[faces[f, 0]], vector_at(vertices, faces[f, 0])
        b, c = vector_at(vertices, faces[f, 1]), vector_at(vertices, faces[f, 2])
        normal = cross(subtract(b, a), subtract(c, a))
        sums[0, shell] += dot(subtract(a, vector_at(vertices, shell)), normal) / 6
        sums[1, shell] += norm(normal) / 2
