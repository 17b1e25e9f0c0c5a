"""Flipping edges, toward six at each vertex or toward larger angles."""

from math import atan2, pi

import numpy as np

from framing._core._checks import Array, Floats
from framing._core.kernels._compiled import inline, kernel
from framing.spatial._vectors import Vector, add, cross, dot, norm, subtract, vector_at
from framing.surfaces._topology import following, preceding
from framing.surfaces.remeshing._editable import (
    FREE,
    NO_LINE,
    EditableMesh,
    adjacent,
    apex,
    head,
    join,
)
from framing.surfaces.remeshing._fans import direction, far_corners, quality

_FOLD = 0.75  # the cosine of the sharpest fold that a flip may make where there was none
_FAIR = 0.3  # a flip for valence may lower the quality of faces to this
_SWEEPS = 8


def flip_for_angles(mesh: EditableMesh, depth: float) -> None:
    """Flip toward a Delaunay mesh, where that moves the surface by under `depth` wanted lengths."""
    changed = np.zeros(len(mesh.points), np.int8)
    for sweep in range(_SWEEPS):
        if not _flip_for_angles(mesh, depth, changed, sweep):
            break


def flip_for_valence(mesh: EditableMesh, depth: float) -> None:
    """Flip toward a face for every 60° round each vertex, with `depth` as above."""
    _flip_for_valence(mesh, depth, np.zeros(len(mesh.points)))


@kernel
def _flip_for_angles(mesh: EditableMesh, depth: float, changed: Array, sweep: int) -> int:
    """`changed` holds for each vertex the last sweep in which its edges are worth a look."""
    count = 0
    for side in range(len(mesh.corners)):
        twin, i = mesh.twins[side], mesh.corners[side]
        if changed[i] < sweep or twin < side or mesh.lines[side] != NO_LINE:
            continue
        j, k, m = mesh.corners[twin], apex(mesh, side), apex(mesh, twin)
        if changed[j] < sweep:
            continue
        a, b = vector_at(mesh.points, i), vector_at(mesh.points, j)
        c, d = vector_at(mesh.points, k), vector_at(mesh.points, m)
        ca, cb, da, db = subtract(a, c), subtract(b, c), subtract(a, d), subtract(b, d)
        if dot(ca, cb) >= 0.0 and dot(da, db) >= 0.0:
            continue
        # The angles at c and d add up to over 180° if their cosines add up to less than 0.
        cosines = dot(direction(ca), direction(cb)) + dot(direction(da), direction(db))
        if cosines < -1e-12 and _flipped(mesh, side, a, b, c, d, depth):
            changed[i] = changed[j] = changed[k] = changed[m] = sweep + 1
            count += 1
    return count


@kernel
def _flip_for_valence(mesh: EditableMesh, depth: float, excess: Floats) -> None:
    for side in range(len(mesh.corners)):
        i = mesh.corners[side]
        if i >= 0 and mesh.kinds[i] == FREE:
            excess[i] += 1.0 - 6.0 * (mesh.firsts[i] == side)
        elif i >= 0:
            a, (b, c) = vector_at(mesh.points, i), far_corners(mesh, side)
            ab, ac = subtract(b, a), subtract(c, a)
            excess[i] += 1.0 - atan2(norm(cross(ab, ac)), dot(ab, ac)) * (3 / pi)
    for side in range(len(mesh.corners)):
        twin = mesh.twins[side]
        if twin < 0 or mesh.lines[side] != NO_LINE:
            continue
        i, j, k, m = mesh.corners[side], mesh.corners[twin], apex(mesh, side), apex(mesh, twin)
        gain = excess[i] + excess[j] - excess[k] - excess[m]  # over 2 if the sum of squares falls
        if gain < 2.1 or twin < side:
            continue
        a, b = vector_at(mesh.points, i), vector_at(mesh.points, j)
        c, d = vector_at(mesh.points, k), vector_at(mesh.points, m)
        least = min(_FAIR, quality(a, b, c), quality(b, a, d))
        if min(quality(c, a, d), quality(d, b, c)) < least:
            continue
        if _flipped(mesh, side, a, b, c, d, depth):
            excess[i], excess[j] = excess[i] - 1.0, excess[j] - 1.0
            excess[k], excess[m] = excess[k] + 1.0, excess[m] + 1.0


@inline
def _flipped(
    mesh: EditableMesh, side: int, a: Vector, b: Vector, c: Vector, d: Vector, depth: float
) -> bool:
    """Turn the faces abc and bad into adc and bcd, unless that would spoil the surface."""
    twin = mesh.twins[side]
    k, m = apex(mesh, side), apex(mesh, twin)
    old, other_old = cross(subtract(b, a), subtract(c, a)), cross(subtract(a, b), subtract(d, b))
    new, other_new = cross(subtract(d, a), subtract(c, a)), cross(subtract(c, b), subtract(d, b))
    normal = add(old, other_old)
    if min(dot(new, normal), dot(other_new, normal)) <= 1e-9 * dot(normal, normal):
        return False
    fold = dot(direction(new), direction(other_new))
    old_fold = dot(direction(old), direction(other_old))
    gap = abs(dot(subtract(c, a), normal))  # between the diagonals, times the normal's length
    deep = gap > depth * mesh.sizes[k] * norm(normal) and old_fold > 0.0
    if fold < min(_FOLD, old_fold) or deep or k == m or adjacent(mesh, k, m):
        return False

    after, twin_after = following(side), following(twin)
    i, j = mesh.corners[side], head(mesh, side)
    outer, line = mesh.twins[after], mesh.lines[after]
    join(mesh, side, mesh.twins[twin_after], mesh.lines[twin_after])
    join(mesh, twin, outer, line)
    join(mesh, after, twin_after, NO_LINE)
    mesh.corners[after], mesh.corners[twin_after] = m, k
    mesh.firsts[i], mesh.firsts[j] = side, twin
    mesh.firsts[k], mesh.firsts[m] = preceding(side), preceding(twin)
    return True
