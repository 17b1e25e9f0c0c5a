"""Plane polygons, as arrays of complex numbers: crossings, nesting, symmetry, triangles."""

from collections.abc import Sequence

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing.errors import InputError

_FLAT = 1e-9  # of a profile's size: a point this near a line is on it


def cross(a: Array, b: Array) -> Floats:
    return a.real * b.imag - a.imag * b.real


def signed_area(ring: Array) -> float:
    return float(cross(ring - ring[0], np.roll(ring, -1) - ring[0]).sum() / 2)


def segments_of(rings: Sequence[Array], closed: bool) -> Ints:
    """Return the (s, 2) pairs of neighbours among the rings' points, laid end to end."""
    pairs, start = [], 0
    for ring in rings:
        index = start + np.arange(len(ring))
        pairs.append(np.column_stack([index, np.roll(index, -1)])[: len(ring) - (not closed)])
        start += len(ring)
    return np.concatenate(pairs)


def check_simple(rings: Sequence[Array], closed: bool) -> None:
    """Refuse outlines that cross or touch themselves or each other."""
    points, segments = np.concatenate(rings), segments_of(rings, closed)
    near = _FLAT * np.abs(points - points[0]).max()
    starts, stops = points[segments].T
    for k, (i, j) in enumerate(segments):
        a, b = points[i], points[j]
        touching = _on_segment(points, a, b, near)
        touching[[i, j]] = False
        sides = cross(b - a, points - a)
        sides = np.where(np.abs(sides) > near * abs(b - a), sides, 0.0)[segments]
        ends = cross(stops - starts, a - starts), cross(stops - starts, b - starts)
        crossing = (sides[:, 0] * sides[:, 1] < 0) & (ends[0] * ends[1] < 0)
        if touching.any() or crossing.any():
            other = np.argmax(crossing)
            share = ends[0][other] / (ends[0][other] - ends[1][other]) if crossing.any() else 0
            place = a + share * (b - a) if crossing.any() else points[touching][0]
            raise InputError(
                f"the profile crosses or touches itself on edge {k}, at "
                f"({place.real:.6g}, {place.imag:.6g}); its outlines must be simple and apart"
            )


def nesting(rings: Sequence[Array]) -> Array:
    """Return a matrix that says whether ring i lies inside ring j."""
    inside = np.zeros((len(rings), len(rings)), bool)
    for i, j in np.argwhere(~np.eye(len(rings), dtype=bool)):
        rays = rings[j] - rings[i][0]
        inside[i, j] = abs(np.angle(np.roll(rays, -1) / rays).sum()) > np.pi
    return inside


def turning_map(rings: Sequence[Array], closed: bool) -> tuple[int, Ints]:
    """Return the order of symmetry about the origin, and where its turn sends each point."""
    points, segments = np.concatenate(rings), segments_of(rings, closed)
    reach = np.abs(points).max()
    # Loose enough for coordinates typed to three or four digits.
    near = min(1e-3 * reach, np.abs(np.diff(points[segments])).min() / 4)
    starts = np.cumsum([0, *map(len, rings)])
    orders = np.arange(len(points), 1, -1)
    for order in orders[len(points) % orders == 0] if closed else [2]:
        moved = points * np.exp(2j * np.pi / order)
        images = []
        for ring, start in zip(rings, starts, strict=False):
            first = np.argmin(np.abs(points - moved[start]))
            onto = int(np.searchsorted(starts, first, side="right")) - 1
            steps = np.arange(len(ring)) * (1 if closed or first == starts[onto] else -1)
            images.append(starts[onto] + (first - starts[onto] + steps) % len(rings[onto]))
        image = np.concatenate(images)
        if np.abs(points[image] - moved).max() <= near:
            return int(order), image
    return 1, np.arange(len(points))


def triangulate(rings: Sequence[Array]) -> Ints:
    """Return counter-clockwise triangles that fill the rings and use every one of their edges."""
    if len(rings) == 1 and _is_convex(rings[0]):
        return _halving(len(rings[0]))
    import mapbox_earcut

    points, inside = np.concatenate(rings), nesting(rings)
    depth, starts = inside.sum(axis=1), np.cumsum([0, *map(len, rings)])
    found = []
    for outer in np.flatnonzero(depth % 2 == 0).tolist():
        group = [outer, *np.flatnonzero(inside[:, outer] & (depth == depth[outer] + 1)).tolist()]
        index = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in group])
        stops = np.cumsum([len(rings[k]) for k in group], dtype=np.uint32)
        xy = np.column_stack([points[index].real, points[index].imag])
        found.append(index[mapbox_earcut.triangulate_float64(xy, stops)].reshape(-1, 3))
    triangles, near = np.concatenate(found), _FLAT * np.abs(points - points[0]).max()
    a, b, c = points[triangles].T
    areas = cross(b - a, c - a)
    triangles[areas < 0] = triangles[areas < 0, ::-1]
    longest = np.abs([b - a, c - b, a - c]).max(axis=0)
    return _stitch(
        points, triangles[np.abs(areas) > near * longest], segments_of(rings, True), near
    )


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


def _on_segment(points: Array, a: complex, b: complex, near: float) -> Array:
    local = (points - a) / (b - a) * abs(b - a)
    return (np.abs(local.imag) <= near) & (local.real >= -near) & (local.real <= abs(b - a) + near)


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
            between = _on_segment(points, points[i], points[j], 2 * near)
            between &= np.abs(points[:, None] - points[[i, j]]).max(axis=1) < abs(
                points[j] - points[i]
            )
            between[[i, j, k]] = False
            if between.any():  # both parts are shorter and the cut is whole, so this ends
                middle = int(np.argmax(between))
                matched |= {(middle, k), (k, middle)}
                todo += [[i, middle, k], [middle, j, k]]
                break
        else:
            done.append(triangle)
    return np.array(done, np.int64).reshape(-1, 3)
