"""Spline segments on the 3-sphere and in space, for any number of paths at once.

A place on a path is a segment's index and a fraction of that segment.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing.quaternion._algebra import (
    conjugate,
    exp,
    exp_derivative,
    log,
    log_derivative,
    multiply,
)
from framing.quaternion._geometry import slerp

METHODS = ("slerp", "squad", "catmull-rom", "bspline")


class Moving(NamedTuple):
    """Values, and their rates of change with the fraction if those are wanted."""

    value: Floats
    rate: Floats | None

    def spin(self) -> Floats:
        """The angle through which unit quaternions turn, by fraction."""
        return 2 * np.linalg.norm(np.asarray(self.rate), axis=-1)


@dataclass(frozen=True, eq=False)
class Segments:
    """The stretches between consecutive keys of paths that are stored end to end.

    Attributes:
        starts, ends: (s, 4) the unit quaternions at each one's ends, with the signs to follow.
        spans: (s,) positive durations.
        around: (s, 5) the segments from two before to two after; see `neighbours`.
    """

    starts: Floats
    ends: Floats
    spans: Floats
    around: Ints

    @cached_property
    def steps(self) -> Floats:
        """The logarithm of each segment's turn, which is the same in the frames at both ends."""
        return log(multiply(conjugate(self.starts), self.ends)) * [1, 1, 1, 0]

    @cached_property
    def _leads(self) -> tuple[Floats, Floats]:
        """Catmull-Rom's velocities at each start and end, times the span.

        Beside a much shorter segment they are limited to what the longer can do in one step.
        """
        leads = []
        for side in (self.around[:, 1], self.around[:, 3]):
            own, other = self.spans[:, None], self.spans[side, None]
            velocity = (other / own * self.steps + own / other * self.steps[side]) / (own + other)
            turn = np.linalg.norm(velocity, axis=1, keepdims=True) * np.maximum(own, other)
            leads.append(velocity * own / np.maximum(1.0, turn / (np.pi / 2)))
        return leads[0], leads[1]

    def turn(self, method: str, index: Ints, fraction: Floats, *, rates: bool = False) -> Moving:
        """Return the quaternions at some places."""
        start, end, u = self.starts[index], self.ends[index], fraction[:, None]
        if method == "slerp":
            return _product(_still(start, rates), _power(self.steps[index], _clock(u, rates)))
        if method == "bspline":
            weights = _bspline_weights(self.spans[self.around[index]], fraction)
            factors = [
                _power(self.steps[self.around[index, 1 + k]], _column(weights, k, rates))
                for k in range(3)
            ]
            return reduce(_product, factors, _still(start, rates))
        leaving, arriving = (lead[index] for lead in self._leads)
        if method == "catmull-rom":
            handles = multiply(start, exp(leaving / 3)), multiply(end, exp(-arriving / 3))
            return bezier(np.stack([start, *handles, end]), fraction, rates)
        a = multiply(start, exp((leaving - self.steps[index]) / 2))
        b = multiply(end, exp((self.steps[index] - arriving) / 2))
        outer, inner = (bezier(np.stack(pair), fraction, rates) for pair in ((start, end), (a, b)))
        return _slerp(outer, inner, Moving(2 * u * (1 - u), 2 - 4 * u if rates else None))

    def shift(
        self, method: str, edges: Floats, index: Ints, fraction: Floats
    ) -> tuple[Floats, Floats]:
        """Return the same spline in space, whose segments cross the vectors `edges` (s, 3).

        The result is the displacement from the segment's first key, and its rate of change.
        """
        if method == "slerp":
            return edges[index] * fraction[:, None], edges[index]
        near = self.around[index]
        weigh = _bspline_weights if method == "bspline" else _catmull_rom_weights
        return weighted(weigh(self.spans[near], fraction), edges[near[:, 1:4]])


def neighbours(bounds: Ints, closed: Bools) -> Ints:
    """Return (s, 5) segments about each: wrapped round a closed path, mirrored at an open end."""
    sizes = np.diff(bounds)
    first, size = np.repeat(bounds[:-1], sizes)[:, None], np.repeat(sizes, sizes)[:, None]
    local = (np.arange(bounds[-1])[:, None] - first + np.arange(-2, 3)) % (2 * size)
    wrapped = np.where(np.repeat(closed, sizes)[:, None], local - size, 2 * size - 1 - local)
    return first + np.where(local < size, local, wrapped)


def weighted(weights: tuple[Floats, Floats], vectors: Floats) -> tuple[Floats, Floats]:
    """Return the sums of triples of vectors (k, 3, 3) by weights (3, k), and by their rates."""
    value, rate = (np.einsum("wk,kwi->ki", each, vectors) for each in weights)
    return value, rate


def bezier(controls: Floats, fraction: Floats, rates: bool) -> Moving:
    """De Casteljau's construction with slerp, on controls (degree + 1, k or 1, 4)."""
    level, clock = _still(controls, rates), _clock(fraction[:, None], rates)
    while len(level.value) > 1:
        level = _slerp(_part(level, slice(-1)), _part(level, slice(1, None)), clock)
    return _part(level, 0)


def hermite(fraction: Floats) -> tuple[Floats, Floats]:
    """The cubic weights (3, k) of the velocity at the start, the step and the velocity at the end.

    Their rates of change come second.
    """
    u, v = fraction, 1 - fraction
    weights = np.stack([u * v * v, u * u * (3 - 2 * u), -u * u * v])
    return weights, np.stack([v * (1 - 3 * u), 6 * u * v, u * (3 * u - 2)])


def _catmull_rom_weights(spans: Floats, fraction: Floats) -> tuple[Floats, Floats]:
    """The weights (3, k) of the steps before, on and after a segment, and their rates."""
    before, own, after = spans[:, 1:4].T

    def by_step(leaving: Floats, step: Floats, arriving: Floats) -> Floats:
        early, late = leaving / (before + own), arriving / (own + after)
        middle = step + early * before + late * after
        return np.stack([early * own**2 / before, middle, late * own**2 / after])

    weights, rates = hermite(fraction)
    return by_step(*weights), by_step(*rates)


def _bspline_weights(spans: Floats, fraction: Floats) -> tuple[Floats, Floats]:
    """The cumulative cubic basis on uneven knots, counted from the segment's own first key."""
    earlier, before, own, after, later = spans.T
    u, v = fraction, 1 - fraction

    def by_step(fading: Floats, line: Floats, rising: Floats) -> Floats:
        early, late = fading * own**2 / (before + own), rising * own**2 / (own + after)
        middle = (line + early - late) / (before + own + after)
        return np.stack([-early / (earlier + before + own), middle, late / (own + after + later)])

    weights = by_step(v**3, 3 * u * own + before - own, u**3)
    return weights, by_step(-3 * v**2, 3 * own, 3 * u**2)


def _column(weights: tuple[Floats, Floats], k: int, rates: bool) -> Moving:
    return Moving(weights[0][k, :, None], weights[1][k, :, None] if rates else None)


def _still(q: Floats, rates: bool) -> Moving:
    return Moving(q, np.zeros_like(q) if rates else None)


def _clock(u: Floats, rates: bool) -> Moving:
    return Moving(u, np.ones_like(u) if rates else None)


def _part(q: Moving, which: slice | int) -> Moving:
    return Moving(q.value[which], None if q.rate is None else q.rate[which])


def _chain(function: Callable[..., Floats], derivative: Callable[..., Floats], q: Moving) -> Moving:
    return Moving(function(q.value), None if q.rate is None else derivative(q.value, q.rate))


def _product(p: Moving, q: Moving, times: Callable[..., Floats] = multiply) -> Moving:
    if p.rate is None or q.rate is None:
        return Moving(times(p.value, q.value), None)
    return Moving(times(p.value, q.value), times(p.rate, q.value) + times(p.value, q.rate))


def _power(logarithm: Floats, t: Moving) -> Moving:
    scaled = Moving(logarithm * t.value, None if t.rate is None else logarithm * t.rate)
    return _chain(exp, exp_derivative, scaled)


def _slerp(p: Moving, q: Moving, t: Moving) -> Moving:
    if p.rate is None:
        return Moving(slerp(p.value, q.value, t.value[..., 0], shortest=False), None)
    step = _chain(log, log_derivative, _product(Moving(conjugate(p.value), conjugate(p.rate)), q))
    return _product(p, _chain(exp, exp_derivative, _product(t, step, np.multiply)))
