"""Rounding corners into circular arcs."""

from typing import Any

import numpy as np

from framing._core._checks import Floats, warn
from framing._core._limits import check_points
from framing.curves._assemble import counted
from framing.curves._convert import as_curves
from framing.curves._curves import Curves
from framing.curves._resample import as_length, knots_of, moved_curves, ranks

_STEP = np.radians(5)  # the most that an arc turns from one point to the next
_SLIGHT = np.radians(1)  # a smaller turn is no corner


def fillet(curves: Any, radius: float) -> Curves:
    """Turn each corner into a circular arc that is tangent to both of its edges.

    Straight runs stay where they are, and so do ends and junctions. An arc has a point at least
    every 5°; turns of under 1° are left alone. Where the edges are too short, the arcs on them
    shrink until they fit, and a warning names the tightest. Attributes are interpolated.

    >>> bend = fillet([[0, 0, 0], [5, 0, 0], [5, 5, 0]], 2).points
    >>> (bend[[0, 1, -2, -1]].round(9) + 0).tolist()
    [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [5.0, 2.0, 0.0], [5.0, 5.0, 0.0]]
    """
    old, radius = as_curves(curves), as_length(radius, "the fillet's radius")
    rows, moved, offsets = knots_of(old)
    knots, first, last = old.points[rows[moved]], offsets[:-1], offsets[1:] - 1
    wraps = (old.closed | old.periodic) & (old.junctions < 0).all(axis=1)
    after = np.diff(knots, axis=0, append=knots[-1:])
    before = np.roll(after, 1, axis=0)
    before[first] = np.where(wraps[:, None], after[last - 1], after[first])
    after[last] = np.where(wraps[:, None], after[first], before[last])
    back, ahead = _lengths(before), _lengths(after)
    before, after = before / back[:, None], after / ahead[:, None]
    turns = 2 * np.arctan2(_lengths(after - before), _lengths(after + before))
    slopes = np.where(turns < _SLIGHT, 0, np.tan(turns / 2))
    if "ball" in old.attributes:
        slopes[old.attributes["ball"][rows[moved]] > 0] = 0
    corners = slopes > 0
    slopes[turns > np.pi - 1e-6] = 0  # no arc fits where the path doubles back

    # Two arcs that want more than their edge has get the same, smaller radius.
    on_edges = ahead / np.maximum(slopes + np.roll(slopes, -1), ahead / radius)
    on_edges[last] = on_edges[first]
    behind = np.roll(on_edges, 1)
    behind[first] = on_edges[last - 1]
    radii = np.where(slopes > 0, np.minimum(on_edges, behind), 0)
    corners[last] = False
    _report(old, knots, offsets, np.where(corners, radii, np.inf), radius)

    # Each arc runs from -1 to 1. A seam cuts one in two, at 0.
    halves = np.where(slopes > 0, np.ceil(turns / (2 * _STEP) - 1e-9), 0).astype(np.int64)
    low, high = -halves, halves.copy()
    low[first] = high[last] = 0
    sizes = high - low + 1
    check_points(sizes.sum(), "the filleted input")
    at = np.repeat(np.arange(len(knots)), sizes)
    shares = (low[at] + ranks(sizes)) / np.maximum(halves[at], 1)
    along, inward = (
        v / _lengths(v).clip(1e-300)[:, None] for v in (after + before, after - before)
    )
    angles, r = shares * turns[at] / 2, radii[at]
    points = knots[at] + (r * np.sin(angles))[:, None] * along[at]
    points += (r * (np.hypot(1, slopes[at]) - np.cos(angles)))[:, None] * inward[at]
    places = at + shares * r * slopes[at] / np.where(shares < 0, back[at], ahead[at])

    # An arc that fills its edge ends where the next thing begins. Of the two, an end stays.
    bounds = np.r_[0, np.cumsum(sizes)][offsets]
    twice = np.r_[False, np.diff(places) < 1e-9]
    ends = bounds[1:] - 1
    twice[ends - 1] |= twice[ends]
    twice[ends] = old.closed
    kept = np.r_[0, np.cumsum(~twice)][bounds]
    note = f"rounded {counted(corners.sum(), 'corner')}"
    return moved_curves(old, (rows, moved), places[~twice], points[~twice], kept, note)


def _lengths(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=1)


def _report(curves: Curves, knots: Floats, offsets: Any, radii: Floats, asked: float) -> None:
    if tight := np.count_nonzero(radii < asked * (1 - 1e-9)):
        worst = np.argmin(radii)
        where = ", ".join(f"{value:.6g}" for value in knots[worst])
        which = f" of curve {np.searchsorted(offsets, worst, 'right') - 1}" * (len(curves) > 1)
        warn(
            f"a fillet of radius {asked:g} does not fit at {counted(tight, 'corner')}, which got "
            f"the largest that does; the least is {radii[worst]:.4g}, at ({where}){which}"
        )
