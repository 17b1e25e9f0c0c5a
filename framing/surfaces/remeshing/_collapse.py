"""Collapsing short edges, by merging one end into the other, where that harms nothing."""

import numpy as np

from framing._core._checks import Bools
from framing._core.kernels._compiled import inline, kernel
from framing.spatial._vectors import dot, norm, subtract, vector_at
from framing.surfaces._topology import BORDER, following, preceding
from framing.surfaces.remeshing._editable import (
    FREE,
    NO_LINE,
    SLIDING,
    EditableMesh,
    adjacent,
    apex,
    head,
    join,
    next_around,
    relative_length,
    reversed_line,
)
from framing.surfaces.remeshing._fans import fan_normals, stays_upright, worst_quality
from framing.surfaces.remeshing._features import (
    FeatureLines,
    along_line,
    line_through,
    sag,
)

_LONGEST = 1.45  # the relative length of the longest edge that a collapse may make
_SINK = 0.12  # in wanted lengths
_SAG = 0.2  # how far a new edge may lie from its feature line, in wanted lengths
_SAG_OF_CHORD = 0.25  # the most sag for an edge's length, so that a small hole keeps four sides

_Limits = tuple[float, float]  # `poor` and `longest`


def collapse_edges(
    mesh: EditableMesh,
    features: FeatureLines,
    shortest: float,
    poor: float = 0.0,
    longest: float = _LONGEST,
) -> int:
    """Collapse edges under a relative length, at most one into each vertex. Return how many.

    No edge may become over `longest`. With `poor`, what counts instead is that a collapse
    improves on a face of less than this quality.
    """
    return _collapse_all(
        mesh, features, shortest, (poor, longest), np.zeros(len(mesh.points), bool)
    )


@kernel
def _collapse_all(
    mesh: EditableMesh, features: FeatureLines, shortest: float, limits: _Limits, grown: Bools
) -> int:
    count = 0
    for side in range(len(mesh.corners)):
        a, b = mesh.corners[side], head(mesh, side)
        # The length comes first: it rules out most sides, so the processor predicts the branch.
        if a < 0 or relative_length(mesh, a, b) >= shortest:
            continue
        if mesh.twins[side] > side or grown[a] or grown[b]:
            continue
        for _ in range(2):
            if _may_merge(mesh, features, side, a, b, limits):
                merge(mesh, side, a, b)
                grown[b], count = True, count + 1
                break
            a, b = b, a
    return count


@inline
def _may_merge(
    mesh: EditableMesh, features: FeatureLines, side: int, vertex: int, into: int, limits: _Limits
) -> bool:
    kind, target = mesh.kinds[vertex], vector_at(mesh.points, into)
    if kind != FREE and not (kind == SLIDING and mesh.lines[side] != NO_LINE):
        return False
    poor, longest = limits
    if poor > 0.0:
        worst = worst_quality(mesh, vertex, vector_at(mesh.points, vertex), -1)
        if worst >= poor or worst_quality(mesh, vertex, target, into) <= worst:
            return False
    elif _stretches(mesh, vertex, into, longest):
        return False
    return (
        (kind == FREE or _follows_line(mesh, features, vertex))
        and stays_upright(mesh, vertex, target, fan_normals(mesh, vertex), into)
        and keeps_topology(mesh, side, vertex, into)
    )


@inline
def _stretches(mesh: EditableMesh, vertex: int, into: int, longest: float) -> bool:
    """Whether an edge would become too long.

    Beside slivers, which are yet to be split, that is no test. There the vertex must not sink
    far, or a thin rod would lose one side after another.
    """
    before = after = 0.0
    side = first = mesh.firsts[vertex]
    while side >= 0:
        before = max(before, relative_length(mesh, vertex, head(mesh, side)))
        after = max(after, relative_length(mesh, into, head(mesh, side)))
        if mesh.twins[preceding(side)] < 0:
            after = max(after, relative_length(mesh, into, apex(mesh, side)))
        side = next_around(mesh.twins, side, first)
    if before < 2 * _LONGEST:
        return after > longest
    step = subtract(vector_at(mesh.points, into), vector_at(mesh.points, vertex))
    return abs(dot(step, fan_normals(mesh, vertex)[0])) > _SINK * mesh.sizes[vertex]


@inline
def _follows_line(mesh: EditableMesh, features: FeatureLines, vertex: int) -> bool:
    """Whether a feature line would still be followed closely without one of its vertices."""
    before, after, line = line_through(mesh, vertex)
    start = along_line(mesh, features, before, line)
    middle = (start + along_line(mesh, features, after, line ^ 1)) / 2
    p, q = vector_at(mesh.points, before), vector_at(mesh.points, after)
    depth = max(sag(features, line, middle, p, q), sag(features, line, mesh.along[vertex], p, q))
    return depth <= min(_SAG * mesh.sizes[vertex], _SAG_OF_CHORD * norm(subtract(q, p)))


@inline
def keeps_topology(mesh: EditableMesh, edge: int, vertex: int, into: int) -> bool:
    """Whether the ends share no neighbours but the edge's apexes, and no two lines would merge."""
    twin = edge if mesh.twins[edge] < 0 else mesh.twins[edge]
    for k in range(2):
        side = twin if k else edge
        after, before = following(side), preceding(side)
        if mesh.lines[after] != NO_LINE and mesh.lines[before] != NO_LINE:
            return False
        left, right = mesh.twins[after], mesh.twins[before]
        if left >= 0 and right >= 0 and apex(mesh, left) == apex(mesh, right):
            return False  # the apex would be left with two faces, back to back
    side = first = mesh.firsts[vertex]
    while side >= 0:
        for end in range(1 + (mesh.twins[preceding(side)] < 0)):
            other = apex(mesh, side) if end else head(mesh, side)
            known = other == into or other == apex(mesh, edge) or other == apex(mesh, twin)
            if not known and adjacent(mesh, other, into):
                return False
        side = next_around(mesh.twins, side, first)
    return True


@inline
def merge(mesh: EditableMesh, edge: int, vertex: int, into: int) -> None:
    side = first = mesh.firsts[vertex]
    while side >= 0:
        mesh.corners[side] = into
        side = next_around(mesh.twins, side, first)
    twin = mesh.twins[edge]
    _remove_face(mesh, edge)
    if twin >= 0:
        _remove_face(mesh, twin)
    mesh.firsts[vertex] = -1


@inline
def _remove_face(mesh: EditableMesh, edge: int) -> None:
    """Take out a face with a collapsed side, and join the neighbours across its other two."""
    after, before = following(edge), preceding(edge)
    inward, outward = mesh.twins[after], mesh.twins[before]
    line = mesh.lines[after]
    join(mesh, outward, inward, reversed_line(mesh.lines[before]) if line == NO_LINE else line)
    mesh.firsts[mesh.corners[edge]] = outward if outward >= 0 else following(inward)
    mesh.firsts[mesh.corners[before]] = inward if inward >= 0 else following(outward)
    for side in range(edge - edge % 3, edge - edge % 3 + 3):
        mesh.corners[side], mesh.twins[side] = -1, BORDER
