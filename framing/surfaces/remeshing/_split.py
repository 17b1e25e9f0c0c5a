"""Splitting long edges at their middles. Each piece of a face stays in that face."""

import numpy as np

from framing._core._checks import Bools, Floats
from framing._core.kernels._compiled import inline, kernel
from framing.spatial._vectors import combine, put_vector, vector_at
from framing.surfaces._topology import BORDER, following, preceding
from framing.surfaces.remeshing._editable import (
    FREE,
    NO_LINE,
    SLIDING,
    EditableMesh,
    head,
    join,
    relative_length,
    with_room,
)
from framing.surfaces.remeshing._features import FeatureLines, along_line

LONG, SHORT = 4 / 3, 4 / 5  # the relative lengths past which an edge is split, or collapsed


def relative_lengths(mesh: EditableMesh) -> Floats:
    """Return each edge's length over the wanted one, at one of its sides; the other gets 0."""
    lengths = np.zeros(len(mesh.corners))
    _measure(mesh, lengths)
    return lengths


@kernel
def _measure(mesh: EditableMesh, lengths: Floats) -> None:
    for side in range(len(lengths)):
        if mesh.corners[side] >= 0:
            length = relative_length(mesh, mesh.corners[side], head(mesh, side))
            lengths[side] = length * (mesh.twins[side] < side)  # a branch would be mispredicted


def split_edges(mesh: EditableMesh, features: FeatureLines, chosen: Bools) -> EditableMesh:
    """Halve the edges of the chosen sides, of which no two are twins. New vertices come last."""
    count = int(np.count_nonzero(chosen))
    larger = with_room(mesh, count, 2 * count)
    chosen = np.append(chosen, np.zeros(6 * count, bool))
    _split_all(larger, features, chosen, len(mesh.points), len(mesh.sources))
    return larger


@kernel
def _split_all(
    mesh: EditableMesh, features: FeatureLines, chosen: Bools, vertex: int, face: int
) -> None:
    for side in range(len(chosen)):  # a side that is moved goes to a new face, further on
        if not chosen[side]:
            continue
        chosen[side], new = False, face
        for k in range(2):
            own = mesh.twins[side] if k else side
            if own >= 0:
                chosen[3 * new + 1], chosen[following(own)] = chosen[following(own)], False
                new += 1
        vertex, face = vertex + 1, split_side(mesh, features, side, vertex, face)


@inline
def split_side(
    mesh: EditableMesh, features: FeatureLines, side: int, vertex: int, face: int
) -> int:
    """Halve an edge with an unused vertex, and unused faces from `face` on. Return the next."""
    a, b = mesh.corners[side], head(mesh, side)
    twin, line = mesh.twins[side], mesh.lines[side]
    middle = combine(0.5, vector_at(mesh.points, a), 0.5, vector_at(mesh.points, b))
    put_vector(mesh.points, vertex, middle)
    mesh.sizes[vertex] = (mesh.sizes[a] + mesh.sizes[b]) / 2
    mesh.homes[vertex] = mesh.homes[a if mesh.kinds[a] <= mesh.kinds[b] else b]
    mesh.kinds[vertex], mesh.firsts[vertex] = FREE, 3 * face
    if line != NO_LINE:
        ends = along_line(mesh, features, a, line) + along_line(mesh, features, b, line ^ 1)
        mesh.kinds[vertex], mesh.along[vertex] = SLIDING, ends / 2
    elif min(mesh.kinds[a], mesh.kinds[b]) != FREE:
        mesh.homes[vertex] = mesh.sources[side // 3]
    _split_face(mesh, side, vertex, face)
    join(mesh, 3 * face, twin, line)
    if twin >= 0:
        face += 1
        _split_face(mesh, twin, vertex, face)
    join(mesh, side, 3 * face if twin >= 0 else BORDER, line)
    return face + 1


@inline
def _split_face(mesh: EditableMesh, side: int, middle: int, face: int) -> None:
    """Shorten a side to end at a new vertex. The rest of it becomes side 0 of a new face."""
    after, new = following(side), 3 * face
    b, c = mesh.corners[after], mesh.corners[preceding(side)]
    mesh.corners[new], mesh.corners[new + 1], mesh.corners[new + 2] = middle, b, c
    mesh.corners[after], mesh.firsts[b] = middle, new + 1
    mesh.sources[face] = mesh.sources[side // 3]
    join(mesh, new + 1, mesh.twins[after], mesh.lines[after])
    join(mesh, new + 2, after, NO_LINE)
