"""Dropping the points that a curve's shape does not need, by Douglas and Peucker's method."""

from math import cos, radians, sqrt
from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._runs import successors
from framing._core.kernels._compiled import SHORT, in_parallel, inline, kernel
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._path import Polylines
from framing.curves._resample import as_length
from framing.curves._steps import steps_in
from framing.curves._walk import Span, span_of, wrapped
from framing.spatial._vectors import Vector, dot, norm, scale, subtract, vector_at

_CORNER = cos(radians(20))  # a smaller turn is kept only if the tolerance needs it
_STRAIGHT = cos(radians(5))  # how closely a corner's arms keep their direction
_COLOR_ERROR = 4 / 255  # of a channel's range
_FIRST_LOOK = 16  # how many of a long chord's points are tried first


class _Samples(NamedTuple):
    """The arguments of `needed_points` by which the error of a chord is measured."""

    points: Floats
    lengths: Floats
    levels: Floats
    tolerance: float


def simplify(curves: CurvesLike, tolerance: float) -> Curves:
    """Return the curves with few of their points, and nowhere further than `tolerance` from them.

    The points that stay are unchanged, with their attributes and orientations. These always stay:
    ends, junctions, somas, a loop's first point, both sides of a step in an attribute, and corners
    of over 20° that stand out by more than the tolerance. But an attribute with over 20 steps,
    between most of the edges, is taken to have a value for each edge, and its steps may go. A
    change in the attribute "radius" counts toward the distance, and "color" stays within 4 parts in
    255. A loop keeps at least three points. Curves that pass within the tolerance of each other may
    come to cross.

    The method is Douglas and Peucker's.

    >>> simplify([[0, 0], [1, 0.01], [2, 0], [2, 1], [2, 2]], 0.1).points[:, :2].tolist()
    [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0]]
    """
    old, tolerance = as_curves(curves), as_length(tolerance, "the tolerance")
    radii, colors = (_numbers(old.attributes.get(name)) for name in ("radius", "color"))
    lines = old.points, old.offsets, old.closed
    levels = None if colors is None else color_levels(colors)
    kept = needed_points(lines, tolerance, lengths=radii, levels=levels, held=held_points(old))
    rows = np.flatnonzero(kept)
    return old._rebuilt(
        old.points.take(rows, axis=0),
        rows.searchsorted(old.offsets),
        {name: values[rows] for name, values in old.attributes.items()},
        None if old.orientations is None else old.orientations[rows],
        f"simplified {len(kept):,} points to {len(rows):,}",
    )


def held_points(curves: Curves) -> Bools:
    """Flag the points that attributes need at any tolerance: somas, and both sides of each step."""
    held = steps_in(curves, staircases=False)
    if held.any():
        held |= held[successors(curves.offsets, curves.closed)]
    if (balls := _numbers(curves.attributes.get("ball"))) is not None and balls.ndim == 1:
        held |= balls > 0
    return held


def color_levels(colors: Array) -> Floats:
    """Return colours, which run to 1 or to 255, in units of the error that they may have."""
    return colors / (_COLOR_ERROR * (255 if (colors >= 2).any() else 1))


def needed_points(
    lines: Polylines,
    tolerance: float,
    *,
    lengths: Array | None = None,
    levels: Array | None = None,
    held: Bools | None = None,
) -> Bools:
    """Flag the points to keep: each curve's ends, its corners, and those that the tolerance needs.

    A dropped point is compared with the nearest place on the chord that replaces it, where every
    column is interpolated linearly. Where a column is not finite, it is not compared.

    Args:
        lengths: (n,) or (n, k) columns in the points' units, such as a radius. The Euclidean norm
            of their errors is added to the point's distance from the chord.
        levels: (n,) or (n, k) columns that may each be wrong by 1, whatever the tolerance.
        held: flags for points that stay in any case.
    """
    points, offsets, _ = lines
    count = len(points)
    samples = _Samples(points, _columns(lengths, count), _columns(levels, count), float(tolerance))
    kept = np.zeros(count, bool) if held is None else held.copy()
    in_parallel(_choose, offsets, lines, samples, kept, np.empty(count, np.int64), cost=20)
    return kept


def _numbers(values: Array | None) -> Array | None:
    return values if values is not None and values.dtype.kind in "iuf" else None


def _columns(values: Array | None, count: int) -> Floats:
    if values is None:
        return np.empty((count, 0))
    return np.require(values.reshape(count, -1), np.float64, ["C", "A", "W"])


@kernel
def _choose(
    first: int, last: int, lines: Polylines, samples: _Samples, kept: Bools, following: Ints
) -> None:
    """`following` links each chosen point to the next. A loop's list ends one past its points."""
    points, offsets, closed = lines
    for curve in range(first, last):
        span = span_of(offsets, closed, curve)
        start, end = span[0], span[1] if span[2] else span[1] - 1
        kept[start] = kept[wrapped(span, end)] = True
        a, chords = start, 0
        for i in range(start + 1, end + 1):
            if i == end or kept[i] or _is_corner(points, span, i, samples.tolerance):
                kept[wrapped(span, i)], following[a] = True, i
                chords += _apart(points, a, wrapped(span, i))
                a = i
        least = 1 if _apart(points, start, wrapped(span, end)) else 3

        # Split each chord at its worst point, until it is near enough.
        a = start
        while a < end:
            b = following[a]
            error, worst = _worst(samples, span, a, b)
            if error > 1.0 or (chords < least and error > 0.0):
                chords += 1 if _apart(points, a, wrapped(span, b)) else 2
                following[a], following[worst] = worst, b
            else:
                a = b

        # Later splits can make an earlier one needless.
        a = start
        while following[a] < end:
            b = following[a]
            needed = kept[b] or chords <= least
            if needed or _worst(samples, span, a, following[b])[0] > 1.0:
                kept[b], a = True, b
            else:
                following[a], chords = following[b], chords - 1


@inline
def _apart(points: Floats, i: int, j: int) -> bool:
    return vector_at(points, i) != vector_at(points, j)


@inline
def _worst(samples: _Samples, span: Span, a: int, b: int) -> tuple[float, int]:
    """The largest error between points a and b, squared and as a share of what is allowed, and its
    point. If some error is too large, this may be only a local peak that is too large as well.

    A long chord is tried at ever more points until one fails, and then ever closer round the worst.
    So only a chord that passes costs time in proportion to its points, and a long helix does not
    take the quadratic time that a search for the very worst would.
    """
    z, stride = wrapped(span, b), max((b - a) // _FIRST_LOOK, 1)
    error, worst = _scan(samples, a, z, a + stride, b, stride)
    while stride > 1:
        finer = max(stride // 4, 1)
        low, high = (max(a, worst - stride), min(b, worst + stride)) if error > 1.0 else (a, b)
        found, at = _scan(samples, a, z, low + finer, high, finer)
        if found > error:
            error, worst = found, at
        stride = finer
    return error, worst


@inline
def _scan(samples: _Samples, a: int, b: int, low: int, high: int, stride: int) -> tuple[float, int]:
    """As `_worst`, for the chord from a to b and the points in range(low, high, stride)."""
    points, lengths, levels, tolerance = samples
    origin, per_tolerance = vector_at(points, a), 1.0 / tolerance
    chord = subtract(vector_at(points, b), origin)
    dual = scale(chord, 1.0 / max(dot(chord, chord), 1e-300))
    largest, worst = 0.0, low
    for i in range(low, high, stride):
        offset = subtract(vector_at(points, i & SHORT), origin)
        t = min(max(dot(offset, dual), 0.0), 1.0)
        away = scale(subtract(offset, scale(chord, t)), per_tolerance)
        error = dot(away, away)
        if lengths.shape[1]:
            misses = 0.0
            for k in range(lengths.shape[1]):
                misses += _miss(lengths, k, a, i, b, t)
            share = sqrt(error) + sqrt(misses) * per_tolerance
            error = share * share
        for k in range(levels.shape[1]):
            error = max(error, _miss(levels, k, a, i, b, t))
        if error > largest:
            largest, worst = error, i
    return largest, worst


@inline
def _miss(columns: Floats, k: int, a: int, i: int, b: int, t: float) -> float:
    """The squared error of column k at row i, if it is interpolated from rows a and b."""
    miss = columns[i, k] - columns[a, k] - t * (columns[b, k] - columns[a, k])
    return miss * miss if abs(miss) < np.inf else 0.0


@inline
def _is_corner(points: Floats, span: Span, i: int, tolerance: float) -> bool:
    """Whether the curve turns sharply at an inner point, between arms that are straight for so
    long that a chord across them would miss it by the tolerance. Noise has no such arms."""
    here = vector_at(points, i)
    back = subtract(vector_at(points, i - 1), here)
    if dot(back, back) == 0.0:  # of repeated points, the first is the corner
        return False
    ahead, j = (0.0, 0.0, 0.0), i
    while dot(ahead, ahead) == 0.0 and j < span[1]:
        j += 1
        ahead = subtract(vector_at(points, wrapped(span, j)), here)
    squares, onward = dot(back, back) * dot(ahead, ahead), -dot(back, ahead)
    if onward * abs(onward) >= _CORNER * _CORNER * squares:
        return False
    reach = tolerance / sqrt(0.5 - 0.5 * onward / sqrt(squares))
    behind = _is_straight(points, span, i, -1, back, reach)
    return behind and _is_straight(points, span, i, 1, ahead, reach)


@inline
def _is_straight(points: Floats, span: Span, i: int, way: int, arm: Vector, reach: float) -> bool:
    """Whether the curve follows `arm` from point i, forward or back, for the distance `reach`."""
    here = before = vector_at(points, i)
    for count in range(1, span[1] - span[0]):
        point = vector_at(points, wrapped(span, i + way * count))
        step = subtract(point, before)
        if dot(step, arm) < _STRAIGHT * norm(step) * norm(arm):
            return False
        if norm(subtract(point, here)) > reach:
            return True
        before = point
    return False
