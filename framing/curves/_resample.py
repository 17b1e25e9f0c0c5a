"""New points along curves: evenly spaced, on the polyline or on a spline through its points."""

import warnings
from collections.abc import Callable
from math import ceil, sqrt

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints, as_count, as_floats, warn
from framing._core._limits import check_memory, check_points
from framing._core._runs import ranks, successors
from framing._core._spelling import place_text, spelled
from framing._core._vectors import lengths_of, units
from framing.curves._blend import blender, carried, slerp, split
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._path import distances_along
from framing.curves._spline import spline_slopes
from framing.curves._steps import steps_in
from framing.errors import InputError

_SUBDIVISIONS = 8  # of each step of a spline: its points by default, and for measuring it
_MOST_SAMPLES = 4_000_000  # that a spline is given for the sake of a tolerance
_WORKING_BYTES = 250  # for each new point


def resample(
    curves: CurvesLike,
    *,
    count: int | None = None,
    spacing: float | None = None,
    spline: bool = False,
) -> Curves:
    """Return curves with new points, evenly spaced by arc length. Open curves keep their ends.

    Float attributes and colours are interpolated linearly, and orientations by slerp; other
    attributes come from the nearest old point. A step in an attribute, which is a point given
    twice with two values, stays where it is: the points are then even between steps, and both of
    a step's points are among the `count`.

    A pause in a recording, where a point is given again at a later time, is no step.

    Args:
        curves: anything that `frame_curve` takes.
        count: the number of points on each curve.
        spacing: the length of a step, rounded so that a whole number of them fits each curve.
        spline: whether to follow the C2 cubic spline through the points (by chord length;
            periodic if closed, else not-a-knot) in place of the polyline. With neither a count
            nor a spacing, the old points stay and each step is cut into eight.

    >>> resample([[0, 0, 0], [1, 0, 0], [1, 3, 0]], count=3).points.round(9).tolist()
    [[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 3.0, 0.0]]
    """
    old = as_curves(curves)
    if (count is not None and spacing is not None) or (count is spacing is None and not spline):
        raise InputError("resampling takes either a count or a spacing, or else a spline")
    return _resampled(old, count, spacing, _SUBDIVISIONS if spline else 0)


def spline_within(curves: Curves, error: float, enough: float) -> Curves:
    """Sample the spline through some curves so that its chords are within an error of it, or until
    there are enough points. A chord misses an arc by an eighth of its length times its turn."""
    coarse = _resampled(curves, None, None, _SUBDIVISIONS)
    following = successors(coarse.offsets, coarse.closed)
    edges = coarse.points[following] - coarse.points
    lengths, directions = lengths_of(edges), units(edges)
    turns = lengths_of(directions[following] - directions) * (lengths * lengths[following] > 0)
    missed = float((np.maximum(lengths, lengths[following]) * turns).max()) / 8
    room = min(enough, _MOST_SAMPLES) / len(coarse.points)
    finer = ceil(min(sqrt(missed / error) if error else room, room))
    if finer <= 1:
        return coarse
    with warnings.catch_warnings(action="ignore"):  # the coarse one has told of any overshoot
        return _resampled(curves, None, None, _SUBDIVISIONS * finer)


def _resampled(old: Curves, count: int | None, spacing: float | None, parts: int) -> Curves:
    """`parts` is how many each step of the spline is cut into, or 0 to follow the polyline."""
    spline = parts > 0
    rows, moved, offsets = knots_of(old)
    knots, steps = old.points[rows[moved]], stepped_knots(old, rows, moved)
    if spline:
        _check_size(len(knots) * parts, old)
        at = _spline(knots, offsets, old.closed | old.periodic)
        fine = np.arange((len(knots) - 1) * parts + 1) / parts
        first, last = offsets[:-1] * parts, (offsets[1:] - 1) * parts
    else:
        at, fine = blender(knots), np.arange(len(knots), dtype=float)
        first, last = offsets[:-1], offsets[1:] - 1
    if count is None and spacing is None:
        sizes = last - first + ~old.closed
        places = fine[np.repeat(first, sizes) + ranks(sizes)]
    else:
        travelled, lengths = _arc_parameter(at(fine), first, last)
        sizes = _sizes(lengths, old, count, spacing)
        if count is not None:
            sizes = _less_repeats(sizes, steps, offsets, old.closed)
        per_knot = travelled[:: parts or 1]
        wanted, sizes = _even_between(per_knot, offsets, steps, sizes, old.closed)
        places = np.interp(wanted, travelled, fine)
    points, bounds = at(places), np.r_[0, np.cumsum(sizes)]
    if spline:
        _warn_of_overshoot(points, blender(knots)(places), knots, places)
    new = moved_curves(old, (rows, moved, steps), places, points, bounds)
    return old._rebuilt(*new, f"resampled {len(old.points):,} points to {len(new[0]):,}")


def stepped_knots(curves: Curves, rows: Ints, moved: Bools) -> Bools:
    """Flag the knots at which an attribute steps, given the first two results of `knots_of`."""
    return np.logical_or.reduceat(steps_in(curves)[rows] & ~moved, np.flatnonzero(moved))


def moved_curves(
    old: Curves, knots: tuple[Ints, Bools, Bools], places: Floats, points: Floats, offsets: Ints
) -> tuple[Floats, Ints, dict[str, Array], Floats | None]:
    """Return new points and offsets, with the attributes and orientations at their places among
    the knots. A point that lies on a step is doubled, and has the values of both sides."""
    rows, moved, steps = knots
    firsts = np.flatnonzero(moved)
    lasts = np.r_[firsts[1:], len(rows)] - 1  # an edge begins at a knot's last repeat
    before, _, along = split(places, len(firsts))
    places = np.where(along > 0, lasts[before] + along, firsts[before])
    if steps.any():
        twice = np.flatnonzero(steps[before] & (along == 0))
        # A step at a loop's seam is on the knot that closes it, which has no point as yet.
        closing = firsts.searchsorted(old.offsets[1:] + np.cumsum(old.closed)) - 1
        seams = np.flatnonzero(old.closed & steps[closing])
        at = np.r_[twice + 1, offsets[seams + 1]]
        places = np.insert(places, at, np.r_[lasts[before[twice]], firsts[closing[seams]]])
        points = np.insert(points, at, points[np.r_[twice, offsets[seams]]], axis=0)
        offsets = offsets + np.sort(at).searchsorted(offsets, "right")
    attributes = {name: carried(name, each[rows], places) for name, each in old.attributes.items()}
    orientations = None if old.orientations is None else slerp(old.orientations[rows], places)
    return points, offsets, attributes, orientations


def _less_repeats(sizes: Ints, steps: Bools, offsets: Ints, closed: Bools) -> Ints:
    """Return how many distinct points leave room for the steps' second ones. A curve with too few
    for that loses its steps, in place."""
    repeats = np.add.reduceat(steps, offsets[:-1], dtype=np.int64)
    inner = repeats - steps[offsets[:-1]] - steps[offsets[1:] - 1]
    least = np.maximum(inner + 1 + ~closed, 2 + closed) + repeats
    if (short := sizes < least).any():
        warn(
            f"{sizes[0]:,} points are too few to keep the steps in the attributes of curve "
            f"{np.argmax(short)}, so they became slopes; {least.max():,} would keep them all"
        )
        steps[np.repeat(short, np.diff(offsets))] = False
    return sizes - repeats * ~short


def _even_between(
    travelled: Floats, offsets: Ints, steps: Bools, sizes: Ints, closed: Bools
) -> tuple[Floats, Ints]:
    """Return parameters for points that fall on each step and are even between them, and how many
    each curve has: `sizes`, or more if its steps need them. `travelled` is the knots' parameter."""
    breaks = steps.copy()
    breaks[offsets[:-1]] = breaks[offsets[1:] - 1] = True
    knots = np.flatnonzero(breaks)
    bounds = knots.searchsorted(offsets)  # a piece starts at each break, but for a curve's last
    pieces, lasts, starts = np.diff(bounds), bounds[1:] - 1, travelled[knots]
    stops = np.roll(starts, -1)
    stops[lasts] = starts[lasts]

    # Each piece has one edge, and the rest go to the pieces that are long enough for more.
    edges = np.maximum(sizes - ~closed, pieces - 1)
    claims = ((stops - starts) * np.repeat(edges, pieces) - 1).clip(1e-9)
    claims[lasts] = 0
    before, totals = distances_along(claims, bounds)
    given = np.rint(before * np.repeat((edges - pieces + 1) / totals, pieces)).astype(np.int64)
    counts = 1 + np.diff(given, append=0)
    counts[lasts] = ~closed
    shares = ranks(counts) / np.repeat(counts, counts)
    wanted = np.repeat(starts, counts) * (1 - shares) + np.repeat(stops, counts) * shares
    return wanted, edges + ~closed


def _warn_of_overshoot(points: Floats, on_chords: Floats, knots: Floats, places: Floats) -> None:
    """Warn if a spline leaves a step by more than the length of the shortest step near it."""
    edges = np.diff(knots, axis=0, append=knots[-1:])
    steps = np.linalg.norm(edges, axis=1)
    before = places.astype(np.int64)
    chords, away = edges[before], points - on_chords
    across = np.linalg.norm(np.cross(away, chords), axis=1) / np.maximum(steps[before], 1e-300)
    steps[steps == 0] = np.inf
    room = np.minimum(steps, np.minimum(np.roll(steps, 1), np.roll(steps, -1)))[before]
    wide = np.where(across > np.maximum(room, 0.1 * steps[before]), across, 0)
    if wide.any():
        where = place_text(on_chords[np.argmax(wide)])
        radius = f"{0.45 * room[wide > 0].min():.2g}"  # two right angles fit on the shortest step
        remedy = spelled(f"framing.fillet(curves, {radius})", f"--fillet {radius}")
        warn(
            f"the spline swings {wide.max():.3g} wide of the path near {where}; to keep "
            f"straight runs straight and round only the corners, use {remedy} in its place"
        )


def knots_of(curves: Curves) -> tuple[Ints, Bools, Ints]:
    """Return the rows of the points, with each loop's first again at its end; flags for the knots,
    which are the rows that differ from the one before; and the knots' offsets."""
    loops = np.flatnonzero(curves.closed)
    rows = np.arange(len(curves.points))
    rows = np.insert(rows, curves.offsets[loops + 1], curves.offsets[loops])
    starts = curves.offsets[:-1] + np.cumsum(curves.closed) - curves.closed
    moved = np.r_[True, np.diff(curves.points[rows], axis=0).any(axis=1)]
    moved[starts] = True
    sizes = np.add.reduceat(moved, starts, dtype=np.int64)
    if (sizes < 2).any():
        raise InputError(f"curve {np.argmin(sizes)} needs at least two distinct points, got 1")
    return rows, moved, np.r_[0, np.cumsum(sizes)]


def _arc_parameter(points: Floats, first: Ints, last: Ints) -> tuple[Floats, Floats]:
    """Return a parameter that rises with arc length, by 1 on each curve; and their lengths."""
    steps = np.r_[np.linalg.norm(np.diff(points, axis=0), axis=1), 0]
    lengths = np.add.reduceat(steps, np.column_stack([first, last]).ravel())[::2]
    steps /= np.repeat(lengths, np.diff(first, append=len(steps)))
    between = np.r_[first[1:], len(steps)] - last
    steps[np.repeat(last, between) + ranks(between)] = 1 / _SUBDIVISIONS
    return np.r_[0, np.cumsum(steps[:-1])], lengths


def _sizes(lengths: Floats, curves: Curves, count: int | None, spacing: float | None) -> Ints:
    if count is not None:
        _check_size(as_count(count, "count", 3 if curves.closed.any() else 2) * len(curves), curves)
        return np.full(len(curves), count)
    step = as_length(spacing, "spacing")
    with np.errstate(over="ignore"):
        sizes = np.maximum(np.round(lengths / step), 1 + 2 * curves.closed) + ~curves.closed
    _check_size(sizes.sum(), curves)
    return sizes.astype(np.int64)


def as_length(value: object, name: str) -> float:
    """Return a positive number."""
    length = as_floats(value, name)
    if length.shape or length <= 0:
        raise InputError(f"{name} must be a positive number, got {value!r}")
    return float(length)


def _check_size(count: float, curves: Curves) -> None:
    check_points(count, "the resampled input")
    extra = sum(3 * 8 * values[0].size for values in curves.attributes.values())
    check_memory(count * (_WORKING_BYTES + extra), "resampling")


def _spline(knots: Floats, offsets: Ints, closed: Bools) -> Callable[[Floats], Floats]:
    """Return the cubic Hermite curve through the knots, as a function of place."""
    chords = np.diff(knots, axis=0, append=knots[-1:])
    lengths = np.linalg.norm(chords, axis=1)
    lengths[offsets[1:] - 1] = 1  # no step leaves a curve's last knot
    slopes = spline_slopes(chords / lengths[:, None], lengths, offsets, closed)

    def at(places: Floats) -> Floats:
        before, after, along = split(places, len(knots))
        t, length = along[:, None], lengths[before, None]
        bend = t * (1 - t) * ((1 - t) * slopes[before] - t * slopes[after]) * length
        return knots[before] + t * t * (3 - 2 * t) * chords[before] + bend

    return at
