"""Which ends of curves meet."""

import numpy as np

from framing._core._checks import Bools, Floats, Ints

_TOUCHING = 1e-6  # of the smaller curve's extent
_ASLANT = np.array([0.5773, 0.6392, 0.5081])  # a direction along which lattices do not line up


def junctions_of(points: Floats, offsets: Ints, closed: Bools) -> Ints:
    """Return (m, 2) numbers for the places where ends coincide, and -1 for free ends.

    They count up in the order of the curves. Both ends of a loop are its first point.
    """
    if len(closed) == 1:
        return np.full((1, 2), -1)
    first, last = offsets[:-1], offsets[1:] - 1
    ends = points.take(np.column_stack([first, np.where(closed, first, last)]), axis=0)
    extents = _far(ends[:, 0] - points.take((first + last + 1) // 2, axis=0))
    extents = np.maximum(extents, _far(ends[:, 0] - ends[:, 1]))
    places = coinciding(ends.reshape(-1, 3), np.repeat(_TOUCHING * extents, 2))
    meets = np.zeros(len(places), bool)  # a place is named for its first end
    meets[places[places // 2 != np.arange(len(places)) // 2]] = True
    return np.where(meets[places], np.cumsum(meets)[places] - 1, -1).reshape(-1, 2)


def coinciding(points: Floats, reach: Floats) -> Ints:
    """Return for each point the first of those that lie within the reach of both."""
    heights = (points - points[0]) @ _ASLANT
    left = np.argsort(heights)
    places = np.arange(len(points))
    while True:  # each round settles the first place in every run of like heights
        near = np.diff(heights[left]) <= 2 * np.minimum(reach[left[1:]], reach[left[:-1]])
        crowded = np.r_[near, False] | np.r_[False, near]
        if not crowded.any():
            return places
        left, starts = left[crowded], ~np.r_[False, near][crowded]
        leaders = np.minimum.reduceat(left, np.flatnonzero(starts))[np.cumsum(starts) - 1]
        gaps = _far(points.take(left, axis=0) - points.take(leaders, axis=0))
        same = gaps <= np.minimum(reach[left], reach[leaders])
        places[left[same]] = leaders[same]
        left = left[~same]
        if len(left) < 2:
            return places


def _far(vectors: Floats) -> Floats:
    x, y, z = np.abs(vectors).T
    return np.maximum(np.maximum(x, y), z)
