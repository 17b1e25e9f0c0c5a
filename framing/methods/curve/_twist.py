"""Spreading a stretch's twist over its steps, for least quaternion length or energy.

A step whose tangents differ by α, and that twists by δ, has quaternion length d with
cos d = cos(α/2)·cos(δ/2). With Σδ fixed, Σd is least where sin(δ/2) = μ·tan(α/2) for one μ. That
is convex, so the optimum is global. The energy ∫|q′|² ds is least where δ follows arc length.
"""

from math import asin, cos, pi, sin, sqrt

import numpy as np

from framing._core._checks import Bools, Floats, Ints, warn
from framing._core._compiled import in_parallel, inline, lean_kernel
from framing.curves._path import Path
from framing.curves._rings import square, toward
from framing.curves._walk import ROUNDING, curves_in, edge, span_of
from framing.methods.curve._stretches import Stretches
from framing.quaternion._kernels import (
    Quaternion,
    conjugate,
    flat_quaternion,
    multiply,
    quaternion_at,
)
from framing.quaternion._vectors import norm, vector_at

_SOLVED, _STRAIGHT, _TOO_COARSE = 0, 1, 2


def least_energy(path: Path, stretches: Stretches) -> Floats:
    """Return the twist of the step from each point, in proportion to its length."""
    twists = np.zeros(len(path.points))
    _by_length(path, stretches, np.ones(len(stretches.starts), bool), twists)
    return twists


def least_length(path: Path, frames: Floats, ends: Floats, stretches: Stretches) -> Floats:
    """Return the twist of the step from each point that makes the quaternion path shortest."""
    bends, twists = np.empty(len(frames)), np.zeros(len(frames))
    in_parallel(_bends, len(frames), path.offsets, frames, frames.ravel(), ends, bends)
    outcomes = np.empty(len(stretches.starts), np.int64)
    arguments = *path.arrays, *_arrays(stretches), bends, twists, outcomes
    in_parallel(_least_length, _work(stretches), *arguments)
    if outcomes.any():
        _by_length(path, stretches, outcomes != _SOLVED, twists)
    if (coarse := stretches.starts[outcomes == _TOO_COARSE]).size:
        warn(
            f"from {path.places(coarse)} there are too few bends to take the twist at least "
            "length, so it was spread by arc length; resample the curve for the true optimum"
        )
    return twists


def _arrays(stretches: Stretches) -> tuple[Ints, Ints, Ints, Floats]:
    return stretches.curves, stretches.starts, stretches.sizes, stretches.totals


def _work(stretches: Stretches) -> Ints:
    return np.concatenate([[0], np.cumsum(stretches.sizes)])


def _by_length(path: Path, stretches: Stretches, chosen: Bools, twists: Floats) -> None:
    arguments = path.offsets, *_arrays(stretches), chosen, path.steps(), twists
    in_parallel(_in_proportion, _work(stretches), *arguments)


@inline
def _runs(
    values: Floats, offsets: Ints, curve: int, start: int, size: int
) -> tuple[Floats, Floats]:
    """A stretch's values up to its curve's seam, and beyond it."""
    stop = min(start + size, offsets[curve + 1])
    return values[start:stop], values[offsets[curve] : offsets[curve] + start + size - stop]


@inline
def _sum_and_largest(runs: tuple[Floats, Floats]) -> tuple[float, float]:
    """Summing by blocks keeps the rounding small, and by fours keeps the processor busy."""
    total = largest = 0.0
    for run in runs:
        whole = len(run) - len(run) % 4
        for block in range(0, whole, 1024):
            part, partial = run[block:], 0.0
            for j in range(min(1024, whole - block) // 4):
                a, b, c, d = flat_quaternion(part, j)
                partial, largest = partial + ((a + b) + (c + d)), max(largest, max(a, b, c, d))
            total += partial
        for value in run[whole:]:
            total, largest = total + value, max(largest, value)
    return total, largest


@lean_kernel
def _in_proportion(
    first: int,
    last: int,
    offsets: Ints,
    curves: Ints,
    starts: Ints,
    sizes: Ints,
    totals: Floats,
    chosen: Bools,
    weights: Floats,
    twists: Floats,
) -> None:
    for k in range(first, last):
        if chosen[k]:
            sources = _runs(weights, offsets, curves[k], starts[k], sizes[k])
            targets = _runs(twists, offsets, curves[k], starts[k], sizes[k])
            rate = totals[k] / _sum_and_largest(sources)[0]
            for side in range(2):
                source, target = sources[side], targets[side]
                for j in range(len(source)):
                    target[j] = rate * source[j]


@inline
def _bend(a: Quaternion, b: Quaternion) -> float:
    """tan(α/2) for the angle α between two frames' tangents, kept finite."""
    r = multiply(conjugate(a), b)
    return sqrt((r[1] * r[1] + r[2] * r[2]) / (square(toward(a, b)) + 1e-30))


@lean_kernel
def _bends(
    first: int, last: int, offsets: Ints, frames: Floats, flat: Floats, ends: Floats, bends: Floats
) -> None:
    near, run = flat[4 * first :], bends[first:]
    for j in range(min(last, len(frames) - 1) - first):
        run[j] = _bend(flat_quaternion(near, j), flat_quaternion(near, j + 1))
    for curve in curves_in(offsets, first, last):
        final = offsets[curve + 1] - 1
        if final < last:
            bends[final] = _bend(quaternion_at(frames, final), quaternion_at(ends, curve))


@inline
def _twist_for(mu: float, gentle: bool, bends: Floats, twists: Floats) -> float:
    """Set δ = 2·asin(μ·bend). Unless that is gentle, return the derivative of Σδ/2 in μ."""
    slope = 0.0
    if gentle:  # the series is exact here, and vectorises
        for j in range(len(bends)):
            s, series = mu * bends[j], 1.0
            for n in range(13, 0, -2):
                series = 1.0 + s * s * (n * n / ((n + 1) * (n + 2))) * series
            twists[j] = 2.0 * s * series
    else:
        for j in range(len(bends)):
            s = mu * bends[j]
            twists[j] = 2.0 * asin(min(max(s, -1.0), 1.0))
            slope += bends[j] / sqrt(max(1.0 - s * s, 1e-16))
    return slope


@inline
def _solve(
    goal: float, bends: tuple[Floats, Floats], twists: tuple[Floats, Floats], noise: float
) -> int:
    """Newton's method on the half twist φ of the sharpest step, in which Σδ is concave."""
    total, largest = _sum_and_largest(bends)
    if total <= noise:
        return _STRAIGHT
    phi = goal * largest / total
    for _ in range(60):
        phi = min(max(phi, -pi / 2), pi / 2)
        mu, gentle, slope = sin(phi) / largest, abs(phi) < 0.1, 0.0
        for side in range(2):
            slope += _twist_for(mu, gentle, bends[side], twists[side])
        reached = 0.5 * _sum_and_largest(twists)[0]
        missing = goal - reached
        if abs(missing) <= 1e-13 * max(1.0, abs(goal)):
            return _SOLVED
        if abs(phi) == pi / 2 and missing * goal > 0.0:
            break
        slope = 3.0 * reached / mu - 2.0 * total if gentle else slope  # from the cubic terms
        phi += missing / max(slope * cos(phi) / largest, 1.0)
    # Near a half turn on one step the arcsine loses half its digits.
    return _SOLVED if abs(missing) < 1e-7 else _TOO_COARSE


@lean_kernel
def _least_length(
    first: int,
    last: int,
    points: Floats,
    offsets: Ints,
    closed: Bools,
    curves: Ints,
    starts: Ints,
    sizes: Ints,
    totals: Floats,
    bends: Floats,
    twists: Floats,
    outcomes: Ints,
) -> None:
    for k in range(first, last):
        curve, start, size = curves[k], starts[k], sizes[k]
        span = span_of(offsets, closed, curve)
        # How much bend the rounding of a straight stretch's points could show.
        middle = min(start + size // 2, span[1] - 1)
        reach = norm(vector_at(points, start)) + norm(vector_at(points, middle))
        noise = 1e-9 + size * ROUNDING * reach / norm(edge(points, span, middle))
        outcomes[k] = _solve(
            0.5 * totals[k],
            _runs(bends, offsets, curve, start, size),
            _runs(twists, offsets, curve, start, size),
            min(noise, 1e-2),
        )
