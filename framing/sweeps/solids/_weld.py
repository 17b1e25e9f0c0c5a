"""Dropping faces without area, and welding a sweep into a solid."""

import numpy as np

from framing._core._checks import Array, Ints
from framing._core._compiled import kernel
from framing.quaternion._vectors import vector_at


def without_collapsed(vertices: Array, faces: Array) -> Array:
    """Return the faces whose three corners are distinct points, reusing their memory."""
    return faces[: _drop_collapsed(vertices, faces)]


def weld(vertices: Array, faces: Array, curves: Ints) -> tuple[Ints, Array]:
    """Merge the equal vertices of each curve; return the ones kept, and the faces on them."""
    used = np.flatnonzero(np.bincount(faces.ravel(), minlength=len(vertices)))
    order = used[np.lexsort([*vertices[used].T, curves[used]])]
    fresh = np.ones(len(order), bool)
    fresh[1:] = np.diff(vertices[order], axis=0).any(axis=1) | (np.diff(curves[order]) != 0)
    kept = np.sort(order[fresh])
    renamed = np.empty(len(vertices), faces.dtype)
    renamed[order] = np.searchsorted(kept, order[fresh])[np.cumsum(fresh) - 1]
    return kept, renamed[faces]


@kernel
def _drop_collapsed(vertices: Array, faces: Array) -> int:
    kept = 0
    for f in range(len(faces)):
        i, j, k = faces[f, 0], faces[f, 1], faces[f, 2]
        a, b, c = vector_at(vertices, i), vector_at(vertices, j), vector_at(vertices, k)
        if a != b and b != c and c != a:
            faces[kept, 0], faces[kept, 1], faces[kept, 2] = i, j, k
            kept += 1
    return kept
