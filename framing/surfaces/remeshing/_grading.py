"""Shorter edges where the input has details that are too small for the wanted length."""

from math import sqrt

import numpy as np

from framing._core._checks import Floats
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.spatial._vectors import Vector, combine, cross, dot, norm, subtract, vector_at
from framing.surfaces.remeshing._editable import FIXED, FREE, NO_LINE, EditableMesh, head
from framing.surfaces.remeshing._fans import direction, far_corners
from framing.surfaces.remeshing._features import FeatureLines, along_line, sag
from framing.surfaces.remeshing._project import Reference, project

_SAG = 0.07  # how far an edge should lie from the input at most, in wanted lengths
_SLIGHT = 0.015  # less than this may be the roughness of a scan, and says nothing of curvature
_LEAST = 0.2  # of the wanted length
_GROWTH = 0.5  # of a size with distance
_SWEEPS = 2
_LEVEL = 0.95  # an edge is not measured if the cosine between the normals at its ends is over this


def sags(
    mesh: EditableMesh, features: FeatureLines, reference: Reference, curved: bool, roughness: float
) -> Floats:
    """Return how far the middle of each edge lies from the input, at one of its sides.

    Only edges on feature lines are measured, unless the surface is taken as `curved`. A depth
    within the input's `roughness` counts as 0.
    """
    depths = np.zeros(len(mesh.corners))
    in_parallel(_measure_sags, len(depths), mesh, features, reference, curved, depths, cost=2)
    if roughness:
        depths[depths < roughness] = 0
    return depths


@kernel
def _measure_sags(
    first: int,
    last: int,
    mesh: EditableMesh,
    features: FeatureLines,
    reference: Reference,
    curved: bool,
    depths: Floats,
) -> None:
    for side in range(first, last):
        line = mesh.lines[side]
        if mesh.twins[side] > side or (line == NO_LINE and not curved):
            continue
        a, b = mesh.corners[side], head(mesh, side)
        p, q = vector_at(mesh.points, a), vector_at(mesh.points, b)
        if line == NO_LINE:
            depths[side] = _surface_sag(mesh, reference, side, combine(0.5, p, 0.5, q))
        else:
            ends = along_line(mesh, features, a, line) + along_line(mesh, features, b, line ^ 1)
            depths[side] = sag(features, line, ends / 2, p, q)


@kernel
def grade(mesh: EditableMesh, wanted: Floats, depths: Floats, slivers: bool) -> None:
    """Lower the sizes at edges that sag; and without `slivers`, at short ones between two corners.

    From there they grow back gradually to the wanted ones.
    """
    for side in range(len(mesh.corners)):
        depth, on_line = depths[side], mesh.lines[side] != NO_LINE
        if depth <= _SLIGHT * wanted[mesh.corners[side]] and not on_line:
            continue
        a, b = mesh.corners[side], head(mesh, side)
        length = norm(subtract(vector_at(mesh.points, a), vector_at(mesh.points, b)))
        between_corners = on_line and not slivers and min(mesh.kinds[a], mesh.kinds[b]) == FIXED
        size = 2.0 * length if between_corners else wanted[a] + wanted[b]
        if depth > 0.0:  # an arc's sag grows as the square of its chord
            size = min(size, length * sqrt(_SAG * wanted[a] / depth))
        for vertex in (a, b):
            mesh.sizes[vertex] = min(mesh.sizes[vertex], max(size, _LEAST * wanted[vertex]))
    for _ in range(_SWEEPS):
        for side in range(len(mesh.corners)):
            a = mesh.corners[side]
            if mesh.sizes[a] < wanted[a]:
                b = head(mesh, side)
                length = norm(subtract(vector_at(mesh.points, a), vector_at(mesh.points, b)))
                mesh.sizes[b] = min(mesh.sizes[b], mesh.sizes[a] + _GROWTH * length)


@inline
def _surface_sag(mesh: EditableMesh, reference: Reference, side: int, middle: Vector) -> float:
    """How far the middle of an edge lies from the input; 0 where that is nearly level."""
    a, b = mesh.corners[side], head(mesh, side)
    if mesh.kinds[a] != FREE:
        a, b = b, a
    m, n = vector_at(reference.normals, mesh.homes[a]), vector_at(reference.normals, mesh.homes[b])
    if dot(m, n) > _LEVEL and mesh.kinds[b] == FREE:
        return 0.0
    p, (q, r) = vector_at(mesh.points, mesh.corners[side]), far_corners(mesh, side)
    normal = direction(cross(subtract(q, p), subtract(r, p)))
    found, _ = project(reference, middle, normal, mesh.homes[a], mesh.sources[side // 3])
    return norm(subtract(found, middle))
