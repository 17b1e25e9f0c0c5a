"""How the section gets round each point of the path.

A mitre is the section stretched by 1/cos(φ/2) across a turn of φ, which keeps the walls on both
sides true. A gentle turn is one section, shaded smooth. A corner is two sections in one place with
the normals of either side. Past the mitre limit, the outer half of the section fans round the
corner while the inner half stays on the mitre; where that does not fit, the whole section pivots. A
bend is a gentle turn between long walls that bear a picture. It is shaded smooth, but has two
sections, so that each wall has texture coordinates of its own.
"""

from dataclasses import dataclass
from math import acos, atan2, ceil, cos, inf, radians, sqrt
from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core.kernels._compiled import in_parallel, inline, kernel_with
from framing.curves._path import Path, flat_edge
from framing.curves._walk import Span, curve_of, curves_in, edge, span_of, wrapped
from framing.quaternion._kernels import Quaternion, axes, flat_quaternion, quaternion_at
from framing.spatial._vectors import Vector, add, combine, dot, norm, subtract, unit, vector_at
from framing.sweeps._options import PathOptions
from framing.sweeps._profile import CREASE
from framing.sweeps._section import Section

JOINS = ("round", "bevel", "none")
SMOOTH, MITRE, FAN, PIVOT, BEND = 0, 1, 2, 3, 4

Turn = tuple[float, float, float, float, bool]
Polylines = tuple[Floats, Ints, Bools, Floats]  # points, offsets, closed, and the edges beyond

_ROUND, _NONE = 0, 2
_CORNER, _TIGHT, _ASTRAY, _BENT, _SKEW = 1, 2, 4, 8, 16
_FAN_STEP = radians(15)
_CREASE_COSINE = cos(CREASE / 2)
_BEND_COSINE = cos(radians(10) / 2)
_ANY_TURN = 1.0  # a mitre has its own angle, and an arccosine would take most of its time
_LONG_WALL = 3.0  # times the section's reach


class Corners(NamedTuple):
    """The points of a path that need more than one smooth section."""

    points: Ints
    kinds: Array  # MITRE, FAN, PIVOT or BEND
    turns: Floats  # the angles φ of fans and pivots; the others need only be positive
    sections: Ints  # how many each needs


@dataclass(frozen=True, eq=False)
class Joins:
    """The joins of a path.

    Attributes:
        lengths: (n,) the step from each point; 0 at an open end.
        mitres: (n, 2) m along N1 and N2, such that a mitre moves an offset o to o + (o·m)·m.
        crossings: the points whose sections cross the next point's.
        fits: for each of those, the factor on its size at which they would just touch.
        astray: the points whose frames' x axes are over 60° from both of their edges.
    """

    lengths: Floats
    mitres: Floats
    corners: Corners
    crossings: Ints
    fits: Floats
    astray: Ints


def joins_of(
    path: Path,
    frames: Floats,
    section: Section,
    style: PathOptions,
    beyond: Floats,
    bends: bool,
    tolerance: float,
) -> Joins:
    """Work out the joins. The section's sizes are those of the path's points.

    `beyond` has two rows a curve: the edges before its first point and after its last, or zero
    where the end is cut square. With `bends`, there may be joins of that kind. A round
    join stays within the tolerance, unless that is 0.
    """
    count = len(frames)
    lengths, mitres, flags = np.empty(count), np.empty((count, 2)), np.empty(count, np.uint8)
    reach = section.reach * float(section.sizes.max())
    curves = path.points, path.offsets, path.closed, beyond
    flat = path.points.ravel(), frames.ravel(), mitres.ravel()
    long = _LONG_WALL * reach if bends else inf
    in_parallel(_mitre, count, curves, *flat, reach, long, lengths, flags, cost=2)
    if style.join == "none":
        mitres[:] = 0.0
    flagged = (flags > 0).nonzero()[0]  # far faster on booleans
    size = len(flagged)
    corners = Corners(flagged, np.empty(size, np.uint8), np.empty(size), np.empty(size, np.int64))
    if not size:
        return Joins(lengths, mitres, corners, flagged, corners.turns, flagged)
    fits = np.empty((size, 2))
    outline = section.outermost[: 0 if section.rim.is_round else None]
    limits = style.mitre_limit, min(_FAN_STEP, arc_step(reach, tolerance))
    shape = frames, section.sizes, outline, lengths, JOINS.index(style.join), limits
    in_parallel(_choose, size, flags, curves, *shape, mitres, corners, fits, cost=8 + len(outline))
    crossed = np.flatnonzero(fits < inf)
    crossings = flagged[crossed >> 1]
    if path.closed.any():  # the step before a loop's first point is its last
        firsts = np.flatnonzero(crossed & 1 == 0)
        owners = path.curve_of(crossings[firsts])
        wraps = crossings[firsts] == path.offsets[owners]
        crossings[firsts[wraps]] = path.offsets[owners[wraps] + 1]
    crossings += (crossed & 1) - 1
    astray = np.flatnonzero(flags & _ASTRAY > 0)
    if not corners.kinds.all():
        chosen = np.flatnonzero(corners.kinds > 0)
        corners = Corners._make(column[chosen] for column in corners)
    return Joins(lengths, mitres, corners, crossings, fits.ravel()[crossed], astray)


def arc_step(radius: float, tolerance: float) -> float:
    """Return the angle of the longest chord within a tolerance of a circle; any, if that is 0."""
    return 2 * acos(1 - tolerance / radius) if 0 < tolerance < radius else inf


@inline
def _edges_at(
    points: Floats, span: Span, beyond: Floats, curve: int, i: int
) -> tuple[Vector, Vector]:
    """The edges before and after a point."""
    before, after = edge(points, span, i - 1), edge(points, span, i)
    if len(beyond) and (i == span[0] or i == span[1] - 1):
        other = vector_at(beyond, 2 * curve + int(i > span[0]))
        if dot(other, other) > 0.0:
            return (before, other) if i > span[0] else (other, after)
    return before, after


@inline
def _join(
    before: Vector, after: Vector, q: Quaternion, reach: float, long: float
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
    bent = (cosine < _BEND_COSINE) & (max(behind, ahead) > long)
    astray = (2.0 * dot(t, before) < behind) & (2.0 * dot(t, after) < ahead) & (cosine > 0.51)
    halves = (behind * dot(t, after) + ahead * dot(t, before)) * both > 2.0 * cosine * (1 - 1e-10)
    skew = corner & ((cosine < 0.1) | (not halves))  # so its mitre cannot be taken as it is
    flags = _CORNER * corner + _TIGHT * tight + _ASTRAY * astray + _BENT * bent + _SKEW * skew
    return ahead, factor * dot(change, n1), factor * dot(change, n2), flags


@kernel_with(apart=True)
def _mitre(
    first: int,
    last: int,
    curves: Polylines,
    flat: Floats,
    frames: Floats,
    mitres: Floats,
    reach: float,
    long: float,
    lengths: Floats,
    flags: Array,
) -> None:
    """Mitre every point, and flag those that need a closer look."""
    points, offsets, closed, beyond = curves
    for curve in curves_in(offsets, first, last):
        span = span_of(offsets, closed, curve)
        start, stop = max(span[0] + 1, first), min(span[1] - 1, last)
        near, turned = flat[3 * start - 3 :], frames[4 * start :]
        steps, pairs, marks = lengths[start:], mitres[2 * start :], flags[start:]
        for j in range(stop - start):
            before, after = flat_edge(near, j), flat_edge(near, j + 1)
            join = _join(before, after, flat_quaternion(turned, j), reach, long)
            steps[j], pairs[2 * j], pairs[2 * j + 1], marks[j] = join
        for i in (span[0], span[1] - 1):
            if first <= i < last:
                before, after = _edges_at(points, span, beyond, curve, i)
                q = flat_quaternion(frames, i)
                join = _join(before, after, q, reach, long if span[2] else inf)
                lengths[i], mitres[2 * i], mitres[2 * i + 1], flags[i] = join
                if not span[2] and i > span[0]:
                    lengths[i] = 0.0


@inline
def _turn(edges: tuple[Vector, Vector], q: Quaternion) -> Turn:
    """The sine and cosine of φ/2, the turn's direction in N1 and N2, and whether T halves it."""
    before, after = unit(edges[0]), unit(edges[1])
    change, middle = subtract(after, before), add(after, before)
    t, n1, n2 = axes(q)
    x, y, width = dot(change, n1), dot(change, n2), norm(middle)
    across = sqrt(x * x + y * y)
    x, y = (x / across, y / across) if across > 0.0 else (1.0, 0.0)
    centred = dot(middle, t) >= width * (1 - 1e-9) - 1e-9 and abs(dot(change, t)) < 1e-4
    return 0.5 * norm(change), 0.5 * width, x, y, centred


@inline
def _loss(turn: Turn, sizes: Floats, i: int) -> tuple[float, float]:
    """How much a mitre shortens the walls beside it, per unit of the profile's x and y."""
    row, tangent = min(i, len(sizes) - 1), turn[0] / max(turn[1], 1e-16)
    return tangent * sizes[row, 0] * turn[2], tangent * sizes[row, 1] * turn[3]


@inline
def _fit(x: float, y: float, outline: Array, length: float) -> float:
    """The factor on the size at which a wall with this loss shrinks to nothing, if under 1."""
    worst = 0.0 if len(outline) else sqrt(x * x + y * y)
    for j in range(len(outline)):
        worst = max(worst, x * outline[j].real + y * outline[j].imag)
    return length / worst if worst > length * (1 + 1e-9) else inf


@kernel_with(apart=True)
def _choose(
    first: int,
    last: int,
    flags: Array,
    curves: Polylines,
    frames: Floats,
    sizes: Floats,
    outline: Array,
    lengths: Floats,
    join: int,
    limits: tuple[float, float],
    mitres: Floats,
    corners: Corners,
    fits: Floats,
) -> None:
    """Choose each flagged point's join, and find the fits of the steps before and after it."""
    points, offsets, closed, beyond = curves
    flagged, kinds, turns, sections = corners
    limit, fan_step = limits
    curve = curve_of(offsets, flagged[first])
    for k in range(first, last):
        i, cramped = flagged[k], False
        while offsets[curve + 1] <= i:
            curve += 1
        span = span_of(offsets, closed, curve)
        square = mitres[i, 0] ** 2 + mitres[i, 1] ** 2
        if (
            span[0] < i < span[1] - 1
            and flags[i] | _BENT == _CORNER | _BENT
            and not (flags[i - 1] | flags[i + 1]) & _TIGHT
            and 0.0 < square < limit - 1.0
        ):  # the usual corner, whose mitre is known
            kinds[k], turns[k], sections[k] = MITRE, _ANY_TURN, 2
            fits[k, 0] = fits[k, 1] = inf
            continue
        turn = _turn(_edges_at(points, span, beyond, curve, i), quaternion_at(frames, i))
        for side in range(2):
            j, fit = wrapped(span, i + 2 * side - 1), inf
            if j != i and (flags[i] | flags[j]) & _TIGHT:
                other = _turn(_edges_at(points, span, beyond, curve, j), quaternion_at(frames, j))
                a, b = _loss(turn, sizes, i), _loss(other, sizes, j)
                fit = _fit(a[0] + b[0], a[1] + b[1], outline, lengths[i if side else j])
            cramped |= fit < inf
            fits[k, side] = fit if side or not flags[j] else inf  # each step is reported once

        sine, cosine, x, y, centred = turn
        angle, stretch = 2.0 * atan2(sine, cosine), 1.0 / max(cosine, 1e-12)
        kind, count = SMOOTH, 2
        if centred and join != _NONE and flags[i] & (_CORNER | _BENT):
            kind = MITRE if flags[i] & _CORNER else BEND
            if kind == MITRE and stretch > limit * (1 + 1e-9):
                kind = PIVOT if cramped else FAN
                count = 1 + ceil(angle / fan_step - 1e-9) if join == _ROUND else 2 + int(cramped)
            size = 1.0 if kind == PIVOT else sqrt(stretch - 1.0)
            mitres[i, 0], mitres[i, 1] = size * x, size * y
        elif flags[i] & _CORNER:  # a frame that does not halve its corner gets a rigid section
            mitres[i, 0], mitres[i, 1] = 0.0, 0.0
        arrives = not span[2] and i == span[1] - 1  # and what lies beyond has the other sections
        kinds[k], turns[k], sections[k] = kind, angle, 1 if arrives else count
