"""Marching tetrahedra, on a lattice that is as fine as the nearest tubes need.

A cube's six tetrahedra are bisected (Maubach 1995) wherever the wanted size at the middle of the
edge to be cut is under a threshold. That size has a bounded slope, and the thresholds fall fast
enough that an edge is cut only if those that lead to it were. So neighbours always fit together,
though each is visited alone, and the surface is closed and manifold.
"""

from collections.abc import Callable
from itertools import permutations
from math import inf

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._limits import check_memory
from framing._core.kernels._compiled import inline, kernel
from framing.spatial._vectors import (
    Vector,
    combine,
    cross,
    dot,
    norm,
    put_vector,
    subtract,
    vector_at,
)
from framing.spatial._weld import distinct_rows
from framing.sweeps.solids.blending._capsules import Skeleton, with_gaps_widened
from framing.sweeps.solids.blending._field import CAPSULE, COLUMNS, field, nearest_ball

_SLOPE = 1 / 3  # of the wanted size
_FALL = 0.17  # of the threshold at each of a cube's three cuts, as a share of its side
_DEEPEST = 150  # cuts
_BATCH = 2**14  # faces: so few are welded within the processor's cache
_VALUE = 3  # the column of a corner that follows its position
_CLEAR = 0.05  # the share of an edge that a vertex keeps from its ends


def marched(
    skeleton: Skeleton, expected: float, report: Callable[[float], None]
) -> tuple[Floats, Array]:
    """Return the vertices and faces of the surface, which is expected to have so many faces."""
    skeleton = with_gaps_widened(skeleton)
    capsules = skeleton.capsules
    side = 2.0 ** np.ceil(np.log2(skeleton.tree[1, 1].max()))
    stack, states = np.zeros((_DEEPEST + 6, 4, 4)), np.zeros((_DEEPEST + 6, 2), np.int64)
    for k, axes in enumerate(permutations(range(3))):
        stack[k, 1:, :3] = side * np.eye(3)[list(axes)].cumsum(axis=0)
    stack[:6, :, _VALUE], states[:6, 1], states[-1, 0] = inf, len(capsules.cells), 6
    near = np.zeros((len(capsules.cells), COLUMNS))
    near[:, CAPSULE] = np.arange(len(near))
    found = np.empty((2, 3 * _BATCH, 3))
    corners: list[Array] = []
    vertices, count = [], 0
    while states[-1, 0]:
        check_memory(200 * _BATCH * (len(corners) + 1), "the blended solid")
        filled = _march(skeleton, side, stack, states, near.ravel(), found)
        firsts, numbers = distinct_rows(found[0, :filled])
        vertices.append(found.take(firsts, axis=1))
        corners.append((count + numbers).astype(np.int32))
        count += len(firsts)
        report(min(_BATCH * len(corners) / expected, 1.0))
    middles, places = np.concatenate(vertices, axis=1)
    firsts, numbers = distinct_rows(middles)  # the vertices that batches share
    return places[firsts], numbers.astype(np.int32)[np.concatenate(corners)].reshape(-1, 3)


@kernel
def _march(
    skeleton: Skeleton, side: float, stack: Floats, states: Ints, near: Floats, found: Floats
) -> int:
    """Work off a stack of tetrahedra until it is empty or `found` is full; return the rows filled.

    A tetrahedron's state is how often it was cut, and how many of the capsules that `near` lists
    first can matter in it. The last state is the height of the stack. For each corner of each face,
    `found` gets the middle of its edge of the lattice, which names it, and its place.
    """
    height, filled = states[-1, 0], 0
    while height and filled + 6 <= found.shape[1]:
        height -= 1
        corners, cuts, count = stack[height], states[height, 0], states[height, 1]
        far = 3 - cuts % 3
        middle = combine(0.5, vector_at(corners, 0), 0.5, vector_at(corners, far))
        cube = side * 0.5 ** (cuts // 3)
        reach, threshold = cube * (0.7072 if cuts % 3 else 0.8661), cube * (1 - _FALL * (cuts % 3))
        count, crossed, coarse = _narrow(skeleton, middle, reach, threshold, near, count)
        if crossed and coarse and cuts < _DEEPEST - 1:
            value, other = field(skeleton, middle, near, count)[0], stack[height + 1]
            for k in range(4):
                for column in range(4):
                    other[k, column] = corners[k + (k < far), column]
            for half in (height, height + 1):
                put_vector(stack[half], far, middle)
                stack[half, far, _VALUE], states[half, 0], states[half, 1] = value, cuts + 1, count
            height += 2
        elif crossed:
            filled = _contour(corners, found, filled)
    states[-1, 0] = height
    return filled


@inline
def _narrow(
    skeleton: Skeleton, middle: Vector, reach: float, threshold: float, near: Floats, count: int
) -> tuple[int, bool, bool]:
    """Move the capsules that matter within a ball to the front of the list.

    Return how many they are, whether the surface may cross the ball, and whether the wanted size
    is under a threshold.
    """
    capsules, kept, crossed, coarse = skeleton.capsules, 0, False, False
    for row in range(CAPSULE, COLUMNS * count, COLUMNS):
        k = int(near[row])
        way, radius, _ = nearest_ball(capsules, k, middle)
        distance = norm(way) - radius
        if distance < -reach:
            return 0, False, False
        fillet = skeleton.blend * max(capsules.radii[k, 0], capsules.radii[k, 1])
        finer = capsules.cells[k] + _SLOPE * max(distance, 0.0) < threshold
        crossed, coarse = crossed or distance < reach + fillet, coarse or finer
        if finer or distance < reach + 2.0 * fillet:
            near[row], near[COLUMNS * kept + CAPSULE] = near[COLUMNS * kept + CAPSULE], k
            kept += 1
    return kept, crossed, coarse


@inline
def _contour(corners: Floats, found: Floats, filled: int) -> int:
    """Add the none, one or two faces that part a tetrahedron's inner corners from its outer."""
    inner = outer = count = 0  # lists of corners, two bits to each
    for k in range(4):
        if corners[k, _VALUE] < 0.0:
            inner, count = 4 * inner + k, count + 1
        else:
            outer = 4 * outer + k
    a, b, c, d = inner & 3, inner >> 2 & 3, outer & 3, outer >> 2 & 3
    for face in range(min(count, 4 - count)):
        if count == 1:
            edges = (a, c), (a, d), (a, outer >> 4)
        elif count == 3:
            edges = (a, c), (b, c), (inner >> 4, c)
        else:
            edges = (a, c), (b, d), ((a, d) if face else (b, c))
        p, q, r = _middle(corners, edges[0]), _middle(corners, edges[1]), _middle(corners, edges[2])
        outward = subtract(vector_at(corners, c), vector_at(corners, a))
        forward = dot(cross(subtract(q, p), subtract(r, p)), outward) > 0.0
        for k in range(3):
            i, j = edges[k if forward else 2 - k]
            start, end = vector_at(corners, i), vector_at(corners, j)
            length = norm(subtract(end, start))
            depth, rise = min(-corners[i, _VALUE], length), min(corners[j, _VALUE], length)
            share = min(max(depth / (depth + rise), _CLEAR), 1.0 - _CLEAR)
            put_vector(found[0], filled, _middle(corners, (i, j)))
            put_vector(found[1], filled, combine(1.0 - share, start, share, end))
            filled += 1
    return filled


@inline
def _middle(corners: Floats, edge: tuple[int, int]) -> Vector:
    return combine(0.5, vector_at(corners, edge[0]), 0.5, vector_at(corners, edge[1]))
