"""New points along curves: evenly spaced, on the polyline or on a spline through its points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints, as_count, as_floats
from framing._core._limits import check_memory, check_points
from framing.curves._convert import as_curves
from framing.curves._curves import Curves
from framing.errors import InputError

_SUBDIVISIONS = 8  # of each step of a spline: its points by default, and for measuring it
_WORKING_BYTES = 250  # for each new point


def resample(
    curves: Any,
    *,
    count: int | None = None,
    spacing: float | None = None,
    spline: bool = False,
) -> Curves:
    """Return curves with new points, evenly spaced by arc length. Open curves keep their ends.

    Float attributes and colours are interpolated linearly, and orientations by slerp; other
    attributes come from the nearest old point.

    Args:
        curves: Curves, or the (n, 3) points of one.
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
    rows, offsets = _knots(old)
    knots = old.points[rows]
    if spline:
        _check_room(len(rows) * _SUBDIVISIONS, old)
        at = _spline(knots, offsets, old.closed)
        fine = np.arange((len(rows) - 1) * _SUBDIVISIONS + 1) / _SUBDIVISIONS
        first, last = offsets[:-1] * _SUBDIVISIONS, (offsets[1:] - 1) * _SUBDIVISIONS
    else:
        at, fine = _blender(knots), np.arange(len(rows), dtype=float)
        first, last = offsets[:-1], offsets[1:] - 1
    if count is None and spacing is None:
        sizes = last - first + ~old.closed
        places = fine[np.repeat(first, sizes) + _ranks(sizes)]
    else:
        travelled, lengths = _travelled(at(fine), first, last)
        sizes = _sizes(lengths, old, count, spacing)
        shares = _ranks(sizes) / np.repeat(sizes - ~old.closed, sizes)
        start, stop = (np.repeat(travelled[end], sizes) for end in (first, last))
        places = np.interp(start * (1 - shares) + stop * shares, travelled, fine)
    return old._with(
        points=at(places),
        offsets=np.r_[0, np.cumsum(sizes)],
        attributes={name: _carried(name, a[rows], places) for name, a in old.attributes.items()},
        orientations=None if old.orientations is None else _slerp(old.orientations[rows], places),
        notes=[*old.notes, f"resampled {len(old.points):,} points to {len(places):,}"],
    )


# A "place" is a fractional row of the knots: 2.5 is halfway from knot 2 to knot 3.


def _knots(curves: Curves) -> tuple[Ints, Ints]:
    """Return the rows of the points without repeats and with loops closed, and their offsets."""
    loops = np.flatnonzero(curves.closed)
    rows = np.arange(len(curves.points))
    rows = np.insert(rows, curves.offsets[loops + 1], curves.offsets[loops])
    starts = curves.offsets[:-1] + np.cumsum(curves.closed) - curves.closed
    moved = np.r_[True, np.diff(curves.points[rows], axis=0).any(axis=1)]
    moved[starts] = True
    sizes = np.add.reduceat(moved, starts, dtype=np.int64)
    if (sizes < 2).any():
        raise InputError(f"curve {np.argmin(sizes)} needs at least two distinct points, got 1")
    return rows[moved], np.r_[0, np.cumsum(sizes)]


def _ranks(sizes: Ints) -> Ints:
    """Count from zero within each run."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def _travelled(points: Floats, first: Ints, last: Ints) -> tuple[Floats, Floats]:
    """Return a rising measure that gives each curve about one unit, and the curves' lengths."""
    steps = np.r_[np.linalg.norm(np.diff(points, axis=0), axis=1), 0]
    lengths = np.add.reduceat(steps, np.column_stack([first, last]).ravel())[::2]
    steps /= np.repeat(lengths, np.diff(first, append=len(steps)))
    between = np.r_[first[1:], len(steps)] - last
    steps[np.repeat(last, between) + _ranks(between)] = 1 / _SUBDIVISIONS
    return np.r_[0, np.cumsum(steps[:-1])], lengths


def _sizes(lengths: Floats, curves: Curves, count: int | None, spacing: float | None) -> Ints:
    if count is not None:
        _check_room(as_count(count, "count", 3 if curves.closed.any() else 2) * len(curves), curves)
        return np.full(len(curves), count)
    step = as_floats(spacing, "spacing")
    if step.shape or step <= 0:
        raise InputError(f"spacing must be a positive number, got {spacing!r}")
    with np.errstate(over="ignore"):
        sizes = np.maximum(np.round(lengths / step), 1 + 2 * curves.closed) + ~curves.closed
    _check_room(sizes.sum(), curves)
    return sizes.astype(np.int64)


def _check_room(count: float, curves: Curves) -> None:
    check_points(count, "the resampled input")
    extra = sum(3 * 8 * values[0].size for values in curves.attributes.values())
    check_memory(count * (_WORKING_BYTES + extra), "resampling")


def _split(places: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    """Return the knots on either side of each place, and how far along it is."""
    before = places.astype(np.int64)
    along = places - before
    return before, np.minimum(before + (along > 0), count - 1), along


def _blender(values: Array) -> Callable[[Floats], Floats]:
    def at(places: Floats) -> Floats:
        before, after, along = _split(places, len(values))
        start = values[before].astype(float, copy=False)
        return start + along.reshape(-1, *[1] * (values.ndim - 1)) * (values[after] - start)

    return at


def _carried(name: str, values: Array, places: Floats) -> Array:
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            return _blender(values)(places)
    if name == "color" and values.dtype == np.uint8:
        return np.rint(_blender(values)(places)).astype(np.uint8)
    return values[np.rint(places).astype(np.int64)]


def _slerp(quaternions: Floats, places: Floats) -> Floats:
    before, after, along = _split(places, len(quaternions))
    p, q = quaternions[before], quaternions[after]
    cosine = np.einsum("ij,ij->i", p, q)
    turn = np.arccos(np.minimum(np.abs(cosine), 1)) / np.pi
    near, far = (t * np.sinc(t * turn) for t in (1 - along, along))  # sin(tθ) / θ
    return near[:, None] * p + np.copysign(far, cosine)[:, None] * q


def _spline(knots: Floats, offsets: Ints, closed: Bools) -> Callable[[Floats], Floats]:
    """Return the cubic Hermite curve through the knots, as a function of place."""
    chords = np.diff(knots, axis=0, append=knots[-1:])
    lengths = np.linalg.norm(chords, axis=1)
    lengths[offsets[1:] - 1] = 1  # no step leaves a curve's last knot
    slopes = _slopes(chords / lengths[:, None], lengths, offsets, closed)

    def at(places: Floats) -> Floats:
        before, after, along = _split(places, len(knots))
        t, length = along[:, None], lengths[before, None]
        bend = t * (1 - t) * ((1 - t) * slopes[before] - t * slopes[after]) * length
        return knots[before] + t * t * (3 - 2 * t) * chords[before] + bend

    return at


def _slopes(secants: Floats, h: Floats, offsets: Ints, closed: Bools) -> Floats:
    """Solve for the spline's derivative at each knot, all curves in one tridiagonal system.

    The equations are de Boor's (A Practical Guide to Splines, chapter IV). A loop is solved
    with its seam's slope held at 0, and in a fourth column at 1; the seam's own equation then
    gives the mix of the two.
    """
    from scipy.linalg import solve_banded

    back, sizes = np.roll(h, 1), np.diff(offsets)
    below, middle, above = h / (h + back), np.full(len(h), 2.0), back / (h + back)
    right = np.zeros((len(h), 4))
    right[:, :3] = 3 * (below[:, None] * np.roll(secants, 1, axis=0) + above[:, None] * secants)
    first, last = offsets[:-1], offsets[1:] - 1
    for end, outer, inward, toward, away in (
        (first, first, 1, above, below),
        (last, last - 1, -1, below, above),
    ):
        inner = np.where(sizes > 2, outer + inward, outer)
        w = (h[inner] / (h[outer] + h[inner]))[:, None]
        cubic = w * (3 - w) * secants[outer] + (1 - w) ** 2 * secants[inner]  # not-a-knot
        parabola = sizes == 3
        away[end] = 0
        middle[end] = np.where(closed | (sizes <= 3), 1, w[:, 0])
        toward[end] = ~closed & (sizes > 2)
        short = (1 + parabola[:, None]) * secants[outer]
        right[end, :3] = np.where((sizes > 3)[:, None], cubic, short) * ~closed[:, None]
        right[end, 3] = closed
    solved = solve_banded((1, 1), [np.roll(above, 1), middle, np.roll(below, -1)], right)
    slopes, echo = solved[:, :3], solved[:, 3:]
    w = (h[first] / (h[first] + h[last - 1]))[:, None]
    known = w * (3 * secants[last - 1] - slopes[last - 1])
    known += (1 - w) * (3 * secants[first] - slopes[first + 1])
    seam = known / (2 + w * echo[last - 1] + (1 - w) * echo[first + 1])
    return slopes + echo * np.repeat(seam, sizes, axis=0)
