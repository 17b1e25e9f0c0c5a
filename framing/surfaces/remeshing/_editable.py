"""A triangle mesh that kernels edit in place, and the ways to get about in it.

Sides are numbered as in `_topology`. A face that was removed, or is not yet in use, has the
corners −1, and such a vertex has the first side −1.
"""

from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Floats
from framing._core.kernels._compiled import inline, kernel
from framing.spatial._vectors import norm, put_vector, subtract, vector_at
from framing.surfaces._topology import BORDER, following, preceding

# What a vertex may do: move over the surface, slide along its feature line, or neither.
FREE, SLIDING, FIXED = 0, 1, 2
NO_LINE = -1

_PATCH = 512  # faces
_UNSEEN, _WAITING = -1, -2  # the place of a face that is yet to be copied


class EditableMesh(NamedTuple):
    """An oriented manifold mesh, and where on the input each of its parts lies."""

    points: Floats  # (n, 3)
    sizes: Floats  # (n,) the edge length that is wanted at each vertex
    kinds: Array  # (n,) FREE, SLIDING or FIXED
    along: Floats  # (n,) a sliding vertex's place on the feature lines, as an arc length
    homes: Array  # (n,) the input face under each vertex, or one near it
    firsts: Array  # (n,) a side that leaves each vertex
    corners: Array  # (3f,) the vertex that each side leaves
    twins: Array  # (3f,)
    lines: Array  # (3f,) twice a side's feature line, plus 1 if it runs against it; or NO_LINE
    sources: Array  # (f,) the input face that each face descends from


def editable(points: Floats, faces: Array, twins: Array, sizes: Floats) -> EditableMesh:
    """Return a copy of a mesh to edit, as yet without feature lines."""
    count, corners = len(points), faces.astype(np.int32).ravel()
    firsts = _first_sides(corners, count)
    return EditableMesh(
        points=np.array(points, float, order="C"),
        sizes=np.array(sizes, float),
        kinds=np.full(count, FREE, np.int8),
        along=np.zeros(count),
        homes=firsts // 3,
        firsts=firsts,
        corners=corners,
        twins=np.maximum(twins, BORDER).astype(np.int32),
        lines=np.full(len(corners), NO_LINE, np.int32),
        sources=np.arange(len(faces), dtype=np.int32),
    )


def _first_sides(corners: Array, count: int) -> Array:
    firsts = np.full(count, -1, np.int32)
    firsts[corners] = np.arange(len(corners), dtype=np.int32)
    return firsts


def with_room(mesh: EditableMesh, vertices: int, faces: int) -> EditableMesh:
    """Return the mesh with so many unused vertices and faces at its end."""
    extra = 6 * [vertices] + 3 * [3 * faces] + [faces]
    return EditableMesh._make(
        np.concatenate([rows, np.full((count, *rows.shape[1:]), -1, rows.dtype)])
        for rows, count in zip(mesh, extra, strict=True)
    )


def compacted(mesh: EditableMesh) -> EditableMesh:
    """Drop what is unused, and number the rest in patches, to keep neighbours near in memory."""
    vertices, faces = (np.count_nonzero(used >= 0) for used in (mesh.firsts, mesh.corners[::3]))
    counts = 6 * [vertices] + 3 * [3 * faces] + [faces]
    new = EditableMesh._make(
        np.empty((count, *rows.shape[1:]), rows.dtype)
        for rows, count in zip(mesh, counts, strict=True)
    )
    places = np.full(len(mesh.sources), _UNSEEN, np.int32)
    _copy_in_patches(mesh, new, places, np.empty_like(mesh.firsts), np.empty_like(places))
    return new


@kernel
def _copy_in_patches(
    old: EditableMesh, new: EditableMesh, places: Array, numbers: Array, seeds: Array
) -> None:
    """Fill a mesh from another. `places` and `numbers` get the new rows of faces and vertices.

    Each patch grows breadth first, and the faces round it wait in `seeds` to start later ones.
    """
    queue = new.sources  # a row holds the old face until that has been copied
    done = found = count = taken = waiting = scan = 0
    while done < len(queue):
        if taken < waiting:
            seed, taken = seeds[taken], taken + 1
        else:
            seed, scan = scan, scan + 1
        if places[seed] < 0 and old.corners[3 * seed] >= 0:
            queue[found], places[seed], found = seed, found, found + 1
        limit = done + _PATCH
        while done < found:
            face = queue[done]
            for k in range(3):
                side, copy = 3 * face + k, 3 * done + k
                twin, vertex = old.twins[side], old.corners[side]
                if twin >= 0 and places[twin // 3] < 0:
                    if found < limit:
                        queue[found], places[twin // 3], found = twin // 3, found, found + 1
                    elif places[twin // 3] == _UNSEEN:
                        seeds[waiting], places[twin // 3] = twin // 3, _WAITING
                        waiting += 1
                new.corners[copy], new.twins[copy], new.lines[copy] = vertex, twin, old.lines[side]
                if old.firsts[vertex] == side:
                    put_vector(new.points, count, vector_at(old.points, vertex))
                    new.sizes[count], new.kinds[count] = old.sizes[vertex], old.kinds[vertex]
                    new.along[count], new.homes[count] = old.along[vertex], old.homes[vertex]
                    new.firsts[count], numbers[vertex], count = copy, count, count + 1
            new.sources[done], done = old.sources[face], done + 1
    for side in range(len(new.corners)):
        new.corners[side], twin = numbers[new.corners[side]], new.twins[side]
        if twin >= 0:
            new.twins[side] = 3 * places[twin // 3] + twin % 3


@inline
def head(mesh: EditableMesh, side: int) -> int:
    """The vertex at which a side ends."""
    return mesh.corners[following(side)]


@inline
def apex(mesh: EditableMesh, side: int) -> int:
    """The vertex of a side's face that is not on the side."""
    return mesh.corners[preceding(side)]


@inline
def next_around(twins: Array, side: int, first: int) -> int:
    """The next side that leaves the same vertex, counter-clockwise; −1 on coming back to `first`.

    At a boundary it goes on from the other end of the fan.
    """
    after = twins[preceding(side)]
    if after < 0:
        after = side
        while twins[after] >= 0:
            after = following(twins[after])
    return -1 if after == first else after


@inline
def adjacent(mesh: EditableMesh, vertex: int, other: int) -> bool:
    side = first = mesh.firsts[vertex]
    while side >= 0 and head(mesh, side) != other and apex(mesh, side) != other:
        side = next_around(mesh.twins, side, first)
    return side >= 0


@inline
def relative_length(mesh: EditableMesh, a: int, b: int) -> float:
    """The distance between two vertices, over the length that is wanted there."""
    length = norm(subtract(vector_at(mesh.points, a), vector_at(mesh.points, b)))
    return 2.0 * length / (mesh.sizes[a] + mesh.sizes[b])


@inline
def join(mesh: EditableMesh, side: int, twin: int, line: int) -> None:
    """Make two sides twins, the first on a given feature line. Either may be BORDER."""
    if side >= 0:
        mesh.twins[side], mesh.lines[side] = twin, line
    if twin >= 0:
        mesh.twins[twin], mesh.lines[twin] = side, reversed_line(line)


@inline
def reversed_line(line: int) -> int:
    return line if line == NO_LINE else line ^ 1
