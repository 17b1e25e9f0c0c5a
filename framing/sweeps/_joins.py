"""How the section gets round each point of the path.

A mitre is the section stretched by 1/cos(φ/2) across a turn of φ, which keeps the walls on both
sides true. A gentle turn is one ring, shaded smooth. A corner is two rings in one place with the
normals of either side. Past the mitre limit, the outer half of the section fans round the corner
while the inner half stays on the mitre; where that does not fit, the whole section pivots.
"""

from dataclasses import dataclass
from math import cos, sqrt

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._compiled import in_parallel, inline, lean_kernel
from framing.curves._path import Path, flat_edge
from framing.curves._rings import column
from framing.curves._walk import curves_in, edge, span_of
from framing.quaternion._kernels import Quaternion, axes, flat_quaternion
from framing.quaternion._vectors import Vector, combine, dot, norm
from framing.sweeps._profile import CREASE
from framing.sweeps._section import Section

JOINS = ("round", "bevel", "none")
SMOOTH, MITRE, FAN, PIVOT = 0, 1, 2, 3

_CORNER, _TIGHT, _ASTRAY = 1, 2, 4
_FAN_STEP = np.radians(15)
_CREASE_COSINE = cos(CREASE / 2)


@dataclass(frozen=True, eq=False)
class Joins:
    """The joins of a path.

    Attributes:
        lengths: (n,) the step from each point; 0 at an open end.
        mitres: (n, 2) m along N1 and N2, such that a mitre moves an offset o to o + (o·m)·m.
        corners: the points that are more than a smooth ring; the next three describe them.
        kinds: MITRE, FAN or PIVOT.
        turns: their angles φ.
        rings: how many rings each needs.
        crossings: the points whose sections cross the next point's.
        fits: for each of those, the factor on its size at which they would just touch.
        astray: the points whose frames' x axes are over 60° from both of their edges.
    """

    lengths: Floats
    mitres: Floats
    corners: Ints
    kinds: Array
    turns: Floats
    rings: Ints
    crossings: Ints
    fits: Floats
    astray: Ints


def joins_of(path: Path, frames: Floats, section: Section, join: str, limit: float) -> Joins:
    """Work out the joins. The section's sizes are those of the path's points."""
    count = len(frames)
    lengths, mitres, flags = np.empty(count), np.empty((count, 2)), np.empty(count, np.uint8)
    reach = section.reach * float(section.sizes.max())
    flat = path.points.ravel(), frames.ravel(), mitres.ravel()
    in_parallel(_survey, count, *path.arrays, *flat, reach, lengths, flags, cost=2)
    flagged = np.flatnonzero(flags > 0)  # far faster on booleans
    corners, tight, astray = (flagged[flags[flagged] & f > 0] for f in (_CORNER, _TIGHT, _ASTRAY))
    crossings, fits = _crossings(path, frames, section, lengths, tight)
    turns, inward, centred = _turns(path, frames, corners)
    if join == "none":
        mitres[:], centred[:] = 0.0, False
    mitres[corners] = 0.0  # a frame that does not halve its corner gets a rigid section
    corners, turns, inward = corners[centred], turns[centred], inward[centred]

    stretch = 1 / np.maximum(np.cos(turns / 2), 1e-12)
    cramped = np.isin(corners, crossings) | np.isin(_neighbours(path, corners, -1), crossings)
    kinds = np.where(stretch <= limit * (1 + 1e-9), MITRE, np.where(cramped, PIVOT, FAN))
    inward *= np.sqrt(np.where(kinds == PIVOT, 1.0, stretch - 1))
    mitres[corners] = np.column_stack([inward.real, inward.imag])
    fanned = np.ceil(turns / _FAN_STEP - 1e-9) if join == "round" else 1 + (kinds == PIVOT)
    rings = np.where(kinds == MITRE, 2, 1 + fanned).astype(np.int64)
    return Joins(
        lengths, mitres, corners, kinds.astype(np.uint8), turns, rings, crossings, fits, astray
    )


def _neighbours(path: Path, points: Ints, side: int) -> Ints:
    """The point before (−1) or after (+1) each; itself at an open end."""
    curves = path.curve_of(points)
    start, stop = path.offsets[curves], path.offsets[curves + 1]
    around = start + (points + side - start) % (stop - start)
    return np.where(path.closed[curves], around, np.clip(points + side, start, stop - 1))


def _turns(path: Path, frames: Floats, points: Ints) -> tuple[Floats, Array, Bools]:
    """Return the angle of the turn at each point, its direction as a complex number in N1 and N2,
    and whether the frame's tangent halves it."""
    before = path.points[points] - path.points[_neighbours(path, points, -1)]
    after = path.points[_neighbours(path, points, 1)] - path.points[points]
    sizes = np.linalg.norm([before, after], axis=2, keepdims=True)
    before, after = [before, after] / np.where(sizes > 0, sizes, 1.0) * sizes.all(axis=0)
    change, middle = after - before, np.linalg.norm(after + before, axis=1)
    t, n1, n2 = (column(frames[points], k) for k in range(3))
    inward = np.vecdot(change, n1) + 1j * np.vecdot(change, n2)
    centred = (np.vecdot(after + before, t) >= middle * (1 - 1e-9) - 1e-9) & (
        np.abs(np.vecdot(change, t)) < 1e-4
    )
    turns = 2 * np.arctan2(np.linalg.norm(change, axis=1), middle)
    return turns, np.exp(1j * np.angle(inward)), centred


def _crossings(
    path: Path, frames: Floats, section: Section, lengths: Floats, tight: Ints
) -> tuple[Ints, Floats]:
    """Find the steps along which some point of the profile goes backward from mitre to mitre."""
    steps = np.union1d(tight, _neighbours(path, tight, -1))
    steps = steps[lengths[steps] > 0]
    loss = np.zeros(len(steps), complex)  # how much shorter the wall gets, per unit of profile
    for points in (steps, _neighbours(path, steps, 1)):
        turns, inward, _ = _turns(path, frames, points)
        x, y = section.sizes[np.minimum(points, len(section.sizes) - 1)].T
        loss += np.tan(turns / 2) * (x * inward.real + 1j * y * inward.imag)
    if section.profile._round:
        worst = np.abs(loss)
    else:
        worst = np.zeros(len(steps))
        for point in np.concatenate(section.profile._rings):
            np.maximum(worst, (loss * point.conjugate()).real, out=worst)
    crossed = worst > lengths[steps] * (1 + 1e-9)
    return steps[crossed], lengths[steps[crossed]] / worst[crossed]


@inline
def _join(
    before: Vector, after: Vector, q: Quaternion, reach: float
) -> tuple[float, float, float, int]:
    """The length of the edge after a point, its mitre, and its flags."""
    behind, ahead = norm(before), norm(after)
    both = 1.0 / (behind * ahead)
    change = combine(behind * both, after, -ahead * both, before)
    sines = 0.25 * dot(change, change)  # the square of sin(φ/2)
    cosine = sqrt(max(1.0 - sines, 1e-24))
    t, n1, n2 = axes(q)
    factor = 0.5 / sqrt(cosine * (1.0 + cosine))
    tight = 4.0 * reach * reach * sines > (min(behind, ahead) * cosine) ** 2
    corner = cosine < _CREASE_COSINE
    astray = (2.0 * dot(t, before) < behind) & (2.0 * dot(t, after) < ahead) & (cosine > 0.51)
    flags = _CORNER * corner + _TIGHT * tight + _ASTRAY * astray
    return ahead, factor * dot(change, n1), factor * dot(change, n2), flags


@lean_kernel
def _survey(
    first: int,
    last: int,
    points: Floats,
    offsets: Ints,
    closed: Bools,
    flat: Floats,
    frames: Floats,
    mitres: Floats,
    reach: float,
    lengths: Floats,
    flags: Array,
) -> None:
    for curve in curves_in(offsets, first, last):
        span = span_of(offsets, closed, curve)
        start, stop = max(span[0] + 1, first), min(span[1] - 1, last)
        near, turned = flat[3 * start - 3 :], frames[4 * start :]
        steps, pairs, marks = lengths[start:], mitres[2 * start :], flags[start:]
        for j in range(stop - start):
            before, after = flat_edge(near, j), flat_edge(near, j + 1)
            join = _join(before, after, flat_quaternion(turned, j), reach)
            steps[j], pairs[2 * j], pairs[2 * j + 1], marks[j] = join
        for i in (span[0], span[1] - 1):
            if first <= i < last:
                before, after = edge(points, span, i - 1), edge(points, span, i)
                join = _join(before, after, flat_quaternion(frames, i), reach)
                lengths[i], mitres[2 * i], mitres[2 * i + 1], flags[i] = join
                if not span[2] and i > span[0]:
                    lengths[i] = 0.0
