"""Curves without their repeated points, which is what the methods work on."""

from dataclasses import dataclass, replace

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._runs import offsets_of, successors
from framing._core._spelling import place_text
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.curves._walk import (
    REVERSAL,
    curves_in,
    edge,
    points_in,
    resolution,
    span_of,
    wrapped,
)
from framing.errors import InputError
from framing.spatial._vectors import Vector, dot, norm, put_vector, subtract, vector_at

_REPEAT, _REVERSAL, _HUGE, _RETURNED = 1, 2, 3, 4

Polylines = tuple[Floats, Ints, Bools]  # points, offsets and closed, as kernels take them


@dataclass(frozen=True, eq=False)
class Path:
    """Curves in which no point repeats the one before it.

    Attributes:
        reversals: the points at which the path runs straight back.
        kept: for each point, its index among the original ones; None if all were kept.
        owner: for each original point, the one kept in its place; None if all were kept.
        returned: original points that end a closed curve by repeating its first.
        first_curve: the number by which the user knows the first curve, if these are some of many.
        periodic: flags for the curves that repeat without end; None if none does.
    """

    points: Floats
    offsets: Ints
    closed: Bools
    reversals: Ints
    kept: Ints | None = None
    owner: Ints | None = None
    returned: Ints | None = None
    first_curve: int | None = None
    periodic: Bools | None = None

    @property
    def cyclic(self) -> Bools:
        """Flags for the curves whose frames must come back to themselves: loops and periods."""
        return self.closed if self.periodic is None else self.closed | self.periodic

    @property
    def arrays(self) -> Polylines:
        """The three arrays that kernels take."""
        return self.points, self.offsets, self.closed

    def select(self, rows: Array) -> Array:
        """Take the kept rows from an array with one for each original point."""
        return rows if self.kept is None else rows.take(self.kept, axis=0)

    def spread(self, rows: Array) -> Array:
        """Give each original point the row of the one kept in its place."""
        return rows if self.owner is None else rows.take(self.owner, axis=0)

    def curve_of(self, points: Ints) -> Ints:
        """Return the curve that each of these points belongs to."""
        return self.offsets.searchsorted(points, side="right") - 1

    def place(self, point: int) -> str:
        """Name a point as the user knows it."""
        curve = int(self.curve_of(np.array(point)))
        ends = np.array([self.offsets[curve], point])
        start, index = ends if self.kept is None else self.kept[ends]
        where = place_text(self.points[point])
        alone = len(self.closed) == 1 and self.first_curve is None
        of_curve = "" if alone else f" of curve {curve + (self.first_curve or 0)}"
        return f"point {index - start}{of_curve} {where}"

    def places(self, points: Ints) -> str:
        """Name the first of some points, and count the rest."""
        more = f" and {len(points) - 1:,} more" if len(points) > 1 else ""
        return self.place(int(points[0])) + more

    def steps(self) -> Floats:
        """Return the distance from each point to the next, and 0 at an open curve's end."""
        return step_lengths(*self.arrays)


def path_of(points: Floats, offsets: Ints, closed: Bools, periodic: Bools | None = None) -> Path:
    """Leave out repeated points, and refuse a curve that has no two distinct ones."""
    if periodic is not None and np.count_nonzero(periodic):
        return replace(path_of(points, offsets, closed), periodic=periodic)
    kinds = np.empty(len(points), np.uint8)
    in_parallel(_classify_points, len(points), points, offsets, closed, points.ravel(), kinds)
    if not np.count_nonzero(kinds):
        return Path(points, offsets, closed, np.empty(0, np.int64))
    if (kinds == _HUGE).any():
        raise InputError(f"points[{np.argmax(kinds == _HUGE)}] is too far out; rescale the curve")
    if not (kinds == _REPEAT).any():
        return Path(points, offsets, closed, np.flatnonzero(kinds))
    return _without_repeats(points, offsets, closed, kinds)


def extended(path: Path, reach: int) -> tuple[Path, Ints]:
    """Pad each periodic curve at both ends with `reach` points of its neighbouring copies.
    Return that path, and the rows of the original points in it."""
    firsts, lasts, sizes = path.offsets[:-1], path.offsets[1:] - 1, np.diff(path.offsets)
    extra = reach * (path.cyclic & ~path.closed)
    offsets = offsets_of(sizes + 2 * extra)
    curve = np.repeat(np.arange(len(sizes)), sizes + 2 * extra)
    index = np.arange(offsets[-1]) - (offsets[:-1] + extra)[curve]
    own = (index >= 0) & (index < sizes[curve])
    laps = np.where(own, 0, index // (sizes[curve] - 1))
    points = path.points[firsts[curve] + index - laps * (sizes[curve] - 1)]
    points[~own] += laps[~own, None] * (path.points[lasts] - path.points[firsts])[curve[~own]]
    return Path(points, offsets, path.closed, path.reversals[:0]), np.flatnonzero(own)


def edges_of(offsets: Ints, closed: Bools) -> tuple[Ints, Ints]:
    """Return the rows at which the curves' edges start, and those at which they end."""
    tails = np.delete(np.arange(offsets[-1]), offsets[1:][~closed] - 1)
    return tails, successors(offsets, closed)[tails]


def step_lengths(points: Floats, offsets: Ints, closed: Bools) -> Floats:
    """Return the distance from each point to the next, and 0 at an open curve's end."""
    lengths = np.empty(len(points))
    in_parallel(_step_lengths, len(points), points, offsets, closed, lengths)
    return lengths


def arc_lengths(points: Floats, offsets: Ints, closed: Bools) -> tuple[Floats, Floats]:
    """Return each point's arc length from the start of its curve, and each curve's length."""
    along, totals = step_lengths(points, offsets, closed), np.zeros(len(closed))
    accumulate(along, offsets, totals)
    return along, totals


def distances_along(steps: Floats, offsets: Ints) -> tuple[Floats, Floats]:
    """Return the sum of the steps before each point of its curve, and each curve's total."""
    sums, totals = steps.copy(), np.zeros(len(offsets) - 1)
    accumulate(sums, offsets, totals)
    return sums, totals


def accumulate(values: Floats, offsets: Ints, totals: Floats) -> None:
    """Take each curve's exclusive prefix sum in place, starting from its total and updating it."""
    in_parallel(_accumulate, offsets, values, offsets, totals)


def _without_repeats(points: Floats, offsets: Ints, closed: Bools, kinds: Array) -> Path:
    kept, owner = np.empty((2, len(points)), np.int64)
    rows, bounds = np.empty_like(points), np.zeros_like(offsets)
    _drop_repeats(points, offsets, kinds, rows, bounds, kept, owner)
    if ((sizes := np.diff(bounds)) < 2).any():
        raise InputError(f"curve {np.argmin(sizes)} needs at least two distinct points, got 1")
    returned = np.flatnonzero(kinds == _RETURNED)
    # A second pass finds reversals that the repeats hid, and any repeats that are left.
    rest = path_of(rows[: bounds[-1]], bounds, closed)
    kept = rest.select(kept[: bounds[-1]])
    owner = owner if rest.owner is None else rest.owner[owner]
    return Path(*rest.arrays, rest.reversals, kept, owner, returned)


@kernel
def _drop_repeats(
    points: Floats, offsets: Ints, kinds: Array, rows: Floats, bounds: Ints, kept: Ints, owner: Ints
) -> None:
    count = 0
    for curve in range(len(offsets) - 1):
        start, stop = offsets[curve], offsets[curve + 1]
        tail = stop
        if kinds[start] == _REPEAT:  # a loop's first point repeats its last, so drop the last
            tail -= 1
            while tail > start and kinds[tail] == _REPEAT:
                tail -= 1
        for i in range(start, stop):
            put_vector(rows, count, vector_at(points, i))
            kept[count] = i
            count += (i == start) | ((kinds[i] != _REPEAT) & (i < tail))
            owner[i] = count - 1
        for i in range(tail, stop):
            kinds[i] = _RETURNED
        bounds[curve + 1] = count


@inline
def _classify(before: Vector, after: Vector, least: float) -> int:
    a, b, ab = dot(before, before), dot(after, after), dot(before, after)
    reversal = (ab < 0.0) & (ab * ab >= (1.0 - REVERSAL) * a * b)
    return _HUGE if a > 1e140 else _REPEAT if a <= least else _REVERSAL if reversal else 0


@kernel
def _classify_points(
    first: int, last: int, points: Floats, offsets: Ints, closed: Bools, flat: Floats, kinds: Array
) -> None:
    for curve in curves_in(offsets, first, last):
        span = span_of(offsets, closed, curve)
        least = resolution(points, span)
        start, stop = max(span[0] + 1, first), min(span[1] - 1, last)
        near, inner = flat[3 * start - 3 :], kinds[start:]
        for j in range(stop - start):
            before, after = flat_edge(near, j), flat_edge(near, j + 1)
            inner[j] = _classify(before, after, least)
        for i in (span[0], span[1] - 1):
            if first <= i < last:
                kind = _classify(edge(points, span, i - 1), edge(points, span, i), least)
                kinds[i] = kind if span[2] or i > span[0] else 0


@inline
def flat_edge(flat: Floats, j: int) -> Vector:
    """The edge after point j of flattened points, whose known stride lets a loop vectorise."""
    k = 3 * j
    return flat[k + 3] - flat[k], flat[k + 4] - flat[k + 1], flat[k + 5] - flat[k + 2]


@kernel
def _step_lengths(
    first: int, last: int, points: Floats, offsets: Ints, closed: Bools, lengths: Floats
) -> None:
    for curve in curves_in(offsets, first, last):
        span = span_of(offsets, closed, curve)
        for i in points_in(span, first, last):
            after = vector_at(points, wrapped(span, i + 1))
            lengths[i] = norm(subtract(after, vector_at(points, i)))


@kernel
def _accumulate(first: int, last: int, values: Floats, offsets: Ints, totals: Floats) -> None:
    for curve in range(first, last):
        total = totals[curve]
        for block in range(offsets[curve], offsets[curve + 1], 1024):
            run, partial = values[block : min(block + 1024, offsets[curve + 1])], 0.0
            for j in range(len(run)):  # summing by blocks keeps the rounding small
                run[j], partial = total + partial, partial + run[j]
            total += partial
        totals[curve] = total
