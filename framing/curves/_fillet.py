"""Rounding corners into circular arcs."""

import numpy as np

from framing._core._checks import Bools, Floats, Ints, warn
from framing._core._limits import check_points
from framing._core._runs import ranks
from framing._core._spelling import place_text
from framing._core._vectors import lengths_of, units
from framing.curves._assemble import counted
from framing.curves._blend import blender
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._resample import as_length, knots_of, moved_curves, stepped_knots

_STEP = np.radians(5)  # the most that an arc turns from one point to the next
_SLIGHT = np.radians(1)  # a smaller turn is no corner


def fillet(curves: CurvesLike, radius: float) -> Curves:
    """Turn each corner into a circular arc that is tangent to both of its edges.

    Straight runs stay where they are, and so do ends and junctions. An arc has a point at least
    every 5°; turns of under 1° are left alone. Where the edges are too short, the arcs on them
    shrink until they fit, and a warning names the tightest. Attributes are interpolated, and
    their steps are kept.

    >>> bend = fillet([[0, 0, 0], [5, 0, 0], [5, 5, 0]], 2).points
    >>> (bend[[0, 1, -2, -1]].round(9) + 0).tolist()
    [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [5.0, 2.0, 0.0], [5.0, 5.0, 0.0]]
    """
    old, radius = as_curves(curves), as_length(radius, "the fillet's radius")
    rows, moved, offsets = knots_of(old)
    knots = old.points[rows[moved]]
    wraps = (old.closed | old.periodic) & (old.junctions < 0).all(axis=1)
    turns = _bends(knots, offsets, wraps)[2]
    free = old.attributes["ball"][rows[moved]] == 0 if "ball" in old.attributes else True
    corners = (turns >= _SLIGHT) & free

    # An arc may swallow the points of a straight run, so only the runs' ends limit it.
    turned = (np.cumsum(turns) + 1e-6) // _SLIGHT  # rounding must not end a run after whole degrees
    stops = (np.diff(turned, prepend=0) > 0) | corners | np.logical_not(free)
    stops[offsets[:-1]] = stops[offsets[1:] - 1] = True
    bounds = np.r_[0, np.cumsum(stops)][offsets]
    at, beyond, points, radii = _arcs(knots[stops], bounds, wraps, corners[stops], radius)
    corners[offsets[1:] - 1] = False
    _report(old, knots[stops], bounds, np.where(corners[stops], radii, np.inf), radius)
    edges = lengths_of(np.diff(knots, axis=0))
    edges[offsets[1:-1] - 1] = edges.mean()
    along = np.r_[0, np.cumsum(edges)]
    places = np.interp(along[stops][at] + beyond, along, np.arange(len(knots)))
    runs = np.flatnonzero(~stops)
    after = np.searchsorted(places, runs)
    steps, on_arc = stepped_knots(old, rows, moved), at[after] == at[after - 1]
    kept = ~on_arc | steps[runs]  # a step in an attribute moves onto the arc that swallows it
    runs, after, on_arc = runs[kept], after[kept], on_arc[kept]
    moved_to = blender(points)(np.interp(runs, places, np.arange(len(places))))
    points = np.insert(points, after, np.where(on_arc[:, None], moved_to, knots[runs]), axis=0)
    places = np.insert(places, after, runs)

    # An arc that fills its edge ends on the next point. Drop one of the two, but no curve's end.
    bounds = np.searchsorted(places, offsets - 0.5)
    twice, ends = np.r_[False, np.diff(places) < 1e-7], bounds[1:] - 1
    twice[ends - 1] |= twice[ends]
    twice[ends] = old.closed
    kept = np.r_[0, np.cumsum(~twice)][bounds]
    places = np.where(np.abs(places - np.rint(places)) < 1e-7, np.rint(places), places)
    new = moved_curves(old, (rows, moved, steps), places[~twice], points[~twice], kept)
    return old._rebuilt(*new, f"rounded {counted(corners.sum(), 'corner')}")


def _bends(knots: Floats, offsets: Ints, wraps: Bools) -> tuple[Floats, Floats, Floats]:
    """Return the unit edges into and out of each knot, and the angle between them."""
    first, last = offsets[:-1], offsets[1:] - 1
    after = np.diff(knots, axis=0, append=knots[-1:])
    before = np.roll(after, 1, axis=0)
    before[first] = np.where(wraps[:, None], after[last - 1], after[first])
    after[last] = np.where(wraps[:, None], after[first], before[last])
    before, after = units(before), units(after)
    return before, after, 2 * np.arctan2(lengths_of(after - before), lengths_of(after + before))


def _arcs(
    knots: Floats, offsets: Ints, wraps: Bools, corners: Bools, radius: float
) -> tuple[Ints, Floats, Floats, Floats]:
    """Return each new point's knot, arc length past that knot and position; and the radii."""
    first, last = offsets[:-1], offsets[1:] - 1
    before, after, turns = _bends(knots, offsets, wraps)
    slopes = np.tan(turns / 2) * (corners & (turns < np.pi - 1e-6))  # no arc fits in a hairpin

    # Two arcs that want more than their edge has get the same, smaller radius.
    room = lengths_of(np.diff(knots, axis=0, append=knots[-1:])).clip(1e-300)
    ahead = room / np.maximum(slopes + np.roll(slopes, -1), room / radius).clip(1e-300)
    ahead[last] = ahead[first]
    behind = np.roll(ahead, 1)
    behind[first] = ahead[last - 1]
    radii = np.where(slopes > 0, np.minimum(ahead, behind), 0)

    # Each arc runs from -1 to 1. A seam cuts one in two, at 0.
    halves = np.where(slopes > 0, np.ceil(turns / (2 * _STEP) - 1e-9), 0).astype(np.int64)
    low, high = -halves, halves.copy()
    low[first] = high[last] = 0
    check_points((high - low + 1).sum(), "the filleted input")
    at = np.repeat(np.arange(len(knots)), high - low + 1)
    shares = (low[at] + ranks(high - low + 1)) / np.maximum(halves[at], 1)
    angles, r = shares * turns[at] / 2, radii[at]
    points = knots[at] + (r * np.sin(angles))[:, None] * units(after + before)[at]
    points += (r * (np.hypot(1, slopes[at]) - np.cos(angles)))[:, None] * units(after - before)[at]
    return at, shares * r * slopes[at], points, radii


def _report(curves: Curves, knots: Floats, offsets: Ints, radii: Floats, asked: float) -> None:
    if tight := np.count_nonzero(radii < asked * (1 - 1e-9)):
        worst = np.argmin(radii)
        where = place_text(knots[worst])
        which = f" of curve {np.searchsorted(offsets, worst, 'right') - 1}" * (len(curves) > 1)
        warn(
            f"a fillet of radius {asked:g} does not fit at {counted(tight, 'corner')}, which got "
            f"the largest that does; the least is {radii[worst]:.4g}, at {where}{which}"
        )
