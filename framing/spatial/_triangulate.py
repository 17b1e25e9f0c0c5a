"""Cutting polygons into triangles: plane outlines with holes, and the faces of meshes."""

from collections.abc import Sequence
from math import inf

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._runs import offsets_of
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.spatial._polygons import FLAT, nesting, on_segment, segments_of, wedges
from framing.spatial._vectors import Vector, add, combine, cross, dot, put_vector, scale, vector_at

_SOUND = -1  # in place of the axis along which a polygon must be cut again


def triangulate(rings: Sequence[Array]) -> Ints:
    """Return counter-clockwise triangles that fill the rings and use every one of their edges."""
    if len(rings) == 1 and _is_convex(rings[0]):
        return _halving(len(rings[0]))
    points, inside = np.concatenate(rings), nesting(rings)
    depth, starts = inside.sum(axis=1), np.cumsum([0, *map(len, rings)])
    found = []
    for outer in np.flatnonzero(depth % 2 == 0).tolist():
        group = [outer, *np.flatnonzero(inside[:, outer] & (depth == depth[outer] + 1)).tolist()]
        index = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in group])
        xy = np.column_stack([points[index].real, points[index].imag])
        found.append(index[_earcut(xy, [len(rings[k]) for k in group])])
    triangles, near = np.concatenate(found), FLAT * np.abs(points - points[0]).max()
    a, b, c = points[triangles].T
    areas = wedges(b - a, c - a)
    triangles[areas < 0] = triangles[areas < 0, ::-1]
    longest = np.abs([b - a, c - b, a - c]).max(axis=0)
    triangles = triangles[np.abs(areas) > near * longest]
    return _stitch(points, triangles, segments_of(rings, True), near)


def triangulate_faces(vertices: Floats, indices: Ints, offsets: Ints) -> tuple[Ints, Ints]:
    """Return each triangle's three places in `indices` and its polygon, in the polygons' order.

    Polygon i has the vertices `indices[offsets[i]:offsets[i + 1]]`, and need not be flat.
    """
    indices, offsets = (np.require(each, np.int64, ["C", "W"]) for each in (indices, offsets))
    vertices, sizes = np.require(vertices, float, ["C", "W"]), np.diff(offsets)
    counts = np.maximum(sizes - 2, 0)
    rows, axes = offsets_of(counts), np.empty(len(sizes), np.int8)
    corners, owners = np.empty((rows[-1], 3), np.int64), np.repeat(np.arange(len(sizes)), counts)
    in_parallel(_cut_fans, len(sizes), vertices, indices, offsets, rows, corners, axes, cost=6)
    for i in np.flatnonzero((axes != _SOUND) & (sizes > 4)).tolist():
        outline = vertices[indices[offsets[i] : offsets[i + 1]]] / 2
        outline -= outline[0]
        ears = _earcut(np.delete(outline / abs(outline).max(), axes[i], axis=1), [sizes[i]])
        if len(ears):  # corners in rising order turn the way the polygon does
            corners[rows[i] : rows[i] + len(ears)] = offsets[i] + np.sort(ears, axis=1)
            owners[rows[i] + len(ears) : rows[i + 1]] = -1
    kept = slice(None) if owners.min(initial=0) >= 0 else owners >= 0
    return corners[kept], owners[kept]


@inline
def _spoke(vertices: Floats, polygon: Ints, k: int, factor: float) -> Vector:
    """Half the way from the first corner to another, which cannot overflow, times a factor."""
    hub, tip = vector_at(vertices, polygon[0]), vector_at(vertices, polygon[k])
    return scale(combine(0.5, tip, -0.5, hub), factor)


@inline
def _fan_area(vertices: Floats, polygon: Ints, k: int, factor: float) -> Vector:
    return cross(_spoke(vertices, polygon, k, factor), _spoke(vertices, polygon, k + 1, factor))


@inline
def _axis_to_recut(vertices: Floats, polygon: Ints) -> int:
    """The axis nearest a polygon's normal, if its fan has a flat or a backward triangle."""
    extent, normal, least = 1e-300, (0.0, 0.0, 0.0), inf
    for k in range(1, len(polygon)):
        x, y, z = _spoke(vertices, polygon, k, 1.0)
        extent = max(extent, abs(x), abs(y), abs(z))
    for k in range(1, len(polygon) - 1):
        normal = add(normal, _fan_area(vertices, polygon, k, 1.0 / extent))
    for k in range(1, len(polygon) - 1):
        least = min(least, dot(normal, _fan_area(vertices, polygon, k, 1.0 / extent)))
    if not (dot(normal, normal) > 0.0 and least <= 1e-12 * dot(normal, normal)):
        return _SOUND
    x, y, z = abs(normal[0]), abs(normal[1]), abs(normal[2])
    return 0 if x >= max(y, z) else 1 if y >= z else 2


@kernel
def _cut_fans(
    first: int,
    last: int,
    vertices: Floats,
    indices: Ints,
    offsets: Ints,
    rows: Ints,
    corners: Ints,
    axes: Array,
) -> None:
    """Cut each polygon from its first corner. Where that is poor, cut a quad the other way."""
    for i in range(first, last):
        start, size, row = offsets[i], offsets[i + 1] - offsets[i], rows[i]
        axes[i] = _axis_to_recut(vertices, indices[start : start + size]) if size > 3 else _SOUND
        for k in range(size - 2):
            put_vector(corners, row + k, (start, start + k + 1, start + k + 2))
        if size == 4 and axes[i] != _SOUND:
            corners[row, 2], corners[row + 1, 0] = start + 3, start + 1


def _earcut(xy: Floats, sizes: Sequence[int]) -> Array:
    """Return the triangles of an outline and its holes, whose points (n, 2) are end to end."""
    import mapbox_earcut

    stops = np.cumsum(sizes, dtype=np.uint32)
    return mapbox_earcut.triangulate_float64(np.ascontiguousarray(xy), stops).reshape(-1, 3)


def _is_convex(ring: Array) -> bool:
    edges = np.roll(ring, -1) - ring
    return bool((np.angle(edges / np.roll(edges, 1)) > 1e-6).all())


def _halving(count: int) -> Ints:
    """Cut every other corner off a convex ring, again and again."""
    left, ears = np.arange(count), []
    while len(left) > 2:
        ears.append(np.column_stack([np.roll(left, 1), left, np.roll(left, -1)])[1::2])
        left = left[::2]
    return np.concatenate(ears)


def _stitch(points: Array, triangles: Ints, segments: Ints, near: float) -> Ints:
    """Split triangles at points on their edges: earcut skips collinear points, which would leak."""
    todo, done = triangles.tolist(), []
    matched = {(i, j) for i, j in segments.tolist()}
    matched |= {(t[k], t[k - 1]) for t in todo for k in range(3)}
    while todo:
        triangle = todo.pop()
        for i, j, k in (triangle[r:] + triangle[:r] for r in range(3)):
            if (i, j) in matched:
                continue
            between = on_segment(points, points[i], points[j], 2 * near)
            farther = np.abs(points[:, None] - points[[i, j]]).max(axis=1)
            between &= farther < abs(points[j] - points[i])
            between[[i, j, k]] = False
            if between.any():  # both parts are shorter and the cut is whole, so this ends
                middle = int(np.argmax(between))
                matched |= {(middle, k), (k, middle)}
                todo += [[i, middle, k], [middle, j, k]]
                break
        else:
            done.append(triangle)
    return np.array(done, np.int64).reshape(-1, 3)
