"""How near the strands of curves come to each other."""

from typing import Any

import numpy as np

from framing._core._checks import Floats, Ints
from framing.curves._curves import Curves
from framing.curves._path import distances_along, step_lengths

_MOST_PAIRS = 300_000


def near_misses(curves: Curves, reach: float) -> Floats | None:
    """Return the distances within reach at which strands pass, or None if they are too many.

    Strands pass where their distance has a local minimum, so the two sides of a corner or of a
    junction do not count. Nor do wiggles: on one curve, the places must be well apart along it.
    """
    steps = step_lengths(curves.points, curves.offsets, curves.closed)
    along, totals = distances_along(steps, curves.offsets)
    kept = np.r_[True, np.diff(along // (reach / 8)) != 0] | (steps > reach / 8)
    kept[curves.offsets[:-1]] = kept[curves.offsets[1:] - 1] = True
    rows = np.flatnonzero(kept & ((steps > 0) | np.isin(np.arange(len(kept)), curves.offsets - 1)))
    if len(rows) > _MOST_PAIRS // 10:
        return None
    offsets, points = np.searchsorted(rows, curves.offsets), curves.points[rows] / reach
    along, totals = along / reach, totals / reach  # so that products stay in range
    first, last = offsets[:-1], offsets[1:] - 1
    after, before = np.arange(1, len(rows) + 1), np.arange(-1, len(rows) - 1)
    after[last], before[first] = np.where(curves.closed, [first, last], [last, first])
    if (pairs := _near_pairs(points, points[after])) is None:
        return None
    edges = points[after] - points
    i, j = pairs[:, (_dots(edges, edges) > 0)[pairs].all(axis=0)]
    s, t = _nearest(points[j] - points[i], edges[i], edges[j])
    across = points[j] + t[:, None] * edges[j] - points[i] - s[:, None] * edges[i]
    gaps, forks = np.sqrt(_dots(across, across)), np.zeros(len(rows), bool)
    forks[np.column_stack([first, last])[curves.junctions >= 0]] = True
    passing = gaps < 1
    for edge, share, toward in (i, s, across), (j, t, -across):
        point = np.where(share == 1, after[edge], edge)
        onward = points[np.where(share == 1, after[point], before[point])] - points[point]
        nearer = _dots(onward, toward) > 1e-9 * gaps * np.sqrt(_dots(onward, onward))
        passing &= (share % 1 > 0) | ~(nearer | forks[point])
    owners = np.repeat(np.arange(len(curves)), np.diff(offsets))
    sizes, loop = np.sqrt(_dots(edges, edges)), np.where(curves.closed, totals, np.inf)[owners[i]]
    apart = np.abs(along[rows[j]] + t * sizes[j] - along[rows[i]] - s * sizes[i])
    apart = np.minimum(apart, loop - apart)
    return reach * gaps[passing & ((owners[i] != owners[j]) | (apart > 1.5))]


def _near_pairs(starts: Floats, stops: Floats) -> Ints | None:
    """Return (2, k) segments whose boxes are within 1, by halving runs of segments."""
    levels = [(np.minimum(starts, stops), np.maximum(starts, stops) + 1)]
    while len(levels[-1][0]) > 1:
        (low, high), cuts = levels[-1], np.arange(0, len(levels[-1][0]), 2)
        levels.append((np.minimum.reduceat(low, cuts), np.maximum.reduceat(high, cuts)))
    pairs: Any = np.zeros((2, 1), np.int64)
    for low, high in reversed(levels[:-1]):
        pairs = (2 * pairs[:, :, None] + [[[0, 0, 1, 1]], [[0, 1, 0, 1]]]).reshape(2, -1)
        i, j = pairs = pairs[:, (pairs[0] <= pairs[1]) & (pairs[1] < len(low))]
        pairs = pairs[:, ((low[i] < high[j]) & (low[j] < high[i])).all(axis=1)]
        if pairs.shape[1] > _MOST_PAIRS:
            return None
    return pairs[:, pairs[0] < pairs[1]]


def _nearest(offset: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return the shares s and t, from 0 to 1, at which s·a is nearest to offset + t·b."""
    aa, ab, bb, ao, bo = _dots(a, a), _dots(a, b), _dots(b, b), _dots(a, offset), _dots(b, offset)
    s = np.clip((ao * bb - bo * ab) / np.maximum(aa * bb - ab * ab, 1e-12 * aa * bb), 0, 1)
    t = np.clip((s * ab - bo) / bb, 0, 1)
    return np.clip((t * ab + ao) / aa, 0, 1), t


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)
