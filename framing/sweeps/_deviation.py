"""How far the sections of one sweep lie from the walls of another along nearly the same path.

Both are taken for round tubes that just hold their profiles. A section is tried at points all round
its rim, since tilting it or stretching its mitre moves each of them differently.
"""

from math import cos, inf, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._vectors import lengths_of, units
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.curves._simplify import needed_points
from framing.curves._walk import Span, curves_in, span_of, wrapped
from framing.spatial._vectors import (
    Vector,
    add,
    combine,
    cross,
    dot,
    norm,
    perpendicular,
    subtract,
    vector_at,
)
from framing.sweeps._course import Course

_AROUND = 16  # points of a rim
_SEARCH = 2.0  # how far along the path a wall is looked for, in distances of the point from it
_FOLD_MARGIN = 1.5  # for the small creases between the layers of folded walls
_CRAMPED = (
    4.0  # the most that a crease magnifies, if the path ends before its two sides have parted
)
_DISTANCES = 2.0 ** np.arange(-3, 8)  # from a turn, in radii, at which its crease is looked for


class Tube(NamedTuple):
    """A round tube, with a row for each section and for the wall from it to the next.

    Attributes:
        starts: the mitre shortens the wall's start by this vector's product with the offset there.
        stops: likewise for its end.
    """

    points: Floats
    offsets: Ints
    closed: Bools
    radii: Floats
    directions: Floats
    lengths: Floats
    starts: Floats
    stops: Floats

    @property
    def folded(self) -> Bools:
        """Flags for the walls that run backward on one side, since their sections cross."""
        cuts = self.starts + self.stops
        across = lengths_of(np.cross(cuts, self.directions))
        return (self.radii * across > self.lengths) & (self.lengths > 0)


def _tube_of(course: Course) -> Tube:
    """Return the tube that holds a sweep. At a corner past the mitre limit, walls end square."""
    frames, after = course.plan.frames, course.following
    mitred = course.secants <= course.plan.corners.mitre_limit * (1 + 1e-9)
    factors = (course.secants**2 / 2 * mitred)[:, None]  # 1 / (1 + cos) of the turn
    change = course.directions - course.arriving
    mitres = factors * change, (factors * change)[after]
    radii = np.array(course.reach)
    topology = np.array(frames.points), np.array(frames.offsets), np.array(frames.closed)
    return Tube(*topology, radii, course.directions, course.lengths, *mitres)


def magnifications(course: Course) -> Floats:
    """Return by how much an error of the walls at each point may move a crease that they form.

    Inside a turn of φ that is tighter than the radius r, the walls meet r tan(φ/2) before and after
    it, and an error of theirs moves that crease 1 / cos(φ/2) times as far. The turn may be one
    corner or many, so φ is measured ever further out, until that is past the crease. Unless
    the sweep is united, walls just pass through each other, and only a mitre makes a crease.
    """
    frames, mitred = course.plan.frames, course.secants <= course.plan.corners.mitre_limit
    found = np.where(mitred, course.secants, np.minimum(course.secants, _CRAMPED))
    if course.plan.united:  # there is no crease where the path turns slower than the tube's circle
        turns = lengths_of(course.directions - course.arriving) * course.reach
        tight = turns > 0.5 * course.lengths
    else:
        tight = course.secants > _CRAMPED
    if not tight.any():
        return found
    rows, _, own = course.opened()
    arcs, points = course.arcs[0], frames.points[rows].T.copy()

    def moved(at: Ints, by: Floats) -> Floats:
        return course.onto(course.curves[rows[at]], arcs[at] + by)

    def chord(at: Ints, start: Floats, stop: Floats) -> Floats:
        near, far = moved(at, start), moved(at, stop)
        return np.column_stack([np.interp(far, arcs, x) - np.interp(near, arcs, x) for x in points])

    at = np.flatnonzero(own & tight[rows])
    secants = found[rows[at]]
    for distance in _DISTANCES:
        by = distance * course.reach[rows[at]]
        back, on = (units(chord(at, way * by / 2, 3 * way * by / 2)) for way in (-1, 1))
        room = (lengths_of(back) > 0.5) & (lengths_of(on) > 0.5)
        now = 2 / np.maximum(lengths_of(on - back), 1e-3)
        overlap = lengths_of(chord(at, -by, by)) < 2 * course.reach[rows[at]]
        inside = room & overlap & (now**2 - 1 >= distance**2)
        # The crease lies between the last distance and this one, if the two sides have parted.
        past = np.where(room, np.maximum(secants, now), np.minimum(secants, _CRAMPED))
        past = np.minimum(past, np.hypot(1, distance))[~inside]
        for share in -1, -0.5, 0, 0.5, 1:
            places = arcs.searchsorted(moved(at[~inside], share * by[~inside]), side="right") - 1
            np.maximum.at(found, rows[places], past)
        at, secants = at[inside], now[inside]
    return found if course.plan.united else np.minimum(found, course.secants)


class Comparison:
    """A sweep, to be compared with ever more of its own sections."""

    def __init__(self, course: Course, tolerance: float) -> None:
        self._tube = tube = _tube_of(course)
        margins = np.where(tube.folded, _FOLD_MARGIN, 1.0)
        self._allowed = tolerance / np.maximum(magnifications(course), margins)
        self._seen = np.zeros(len(margins), bool)
        # A section is not tried if its rim lies nearly in line between those of others.
        rims = np.column_stack([np.ones(len(margins)), tube.directions, tube.starts])
        lines = tube.points, tube.offsets, tube.closed
        self._tried = needed_points(lines, tolerance / 16, lengths=tube.radii[:, None] * rims)

    def faults(self, new: Course, rows: Ints) -> tuple[Bools, Bools]:
        """Compare it with the sweep through some of its rows, where that has changed since last.

        Return flags for the new sections that lie too far off, and for the new steps that do.
        """
        changed = ~self._seen[rows]
        for _ in range(2):  # a new point changes its two steps, and the mitres at their other ends
            after, before = new.following[changed], changed[new.following]
            changed[after] = changed[before] = True
        self._seen[rows] = True
        least = np.minimum(
            np.minimum.reduceat(self._allowed, rows), self._allowed[rows][new.following]
        )
        allowed, coarse = np.where(changed, least, inf), _tube_of(new)
        owners = np.repeat(np.arange(len(rows)), np.diff(rows, append=len(self._seen)))
        tried = self._tried | self._seen
        lost = _strays(self._tube, coarse, owners, np.where(tried, allowed[owners], inf))
        sections = lost[rows] | _strays(coarse, self._tube, rows, allowed)
        lost[rows] = False
        return sections, np.logical_or.reduceat(lost, rows)


def _strays(tube: Tube, other: Tube, homes: Ints, allowed: Floats) -> Bools:
    """Flag the sections of a tube that lie further than is allowed from all walls of another.

    `homes` has the row of the other tube at which the search for each section starts. A section
    that is allowed an infinite distance costs nothing.
    """
    flags = np.zeros(len(homes), bool)
    cost = 1 + int(4 * _AROUND * np.isfinite(allowed).mean())
    in_parallel(_flag_strays, len(flags), tube, other, homes, allowed, flags, cost=cost)
    return flags


@kernel
def _flag_strays(
    first: int, last: int, tube: Tube, other: Tube, homes: Ints, allowed: Floats, flags: Bools
) -> None:
    c, s = cos(2 * pi / _AROUND), sin(2 * pi / _AROUND)
    for curve in curves_in(tube.offsets, first, last):
        span = span_of(other.offsets, other.closed, curve)
        for i in range(max(tube.offsets[curve], first), min(tube.offsets[curve + 1], last)):
            if allowed[i] == inf:
                continue
            centre, direction = vector_at(tube.points, i), vector_at(tube.directions, i)
            outward = perpendicular(direction)
            for _ in range(_AROUND):
                outward = combine(c, outward, s, cross(direction, outward))
                shift = tube.radii[i] * dot(outward, vector_at(tube.starts, i))
                offset = combine(tube.radii[i], outward, shift, direction)
                reach = _SEARCH * norm(offset)
                if not _is_near(other, span, homes[i], add(centre, offset), reach, allowed[i]):
                    flags[i] = True
                    break


@inline
def _is_near(tube: Tube, span: Span, home: int, point: Vector, reach: float, limit: float) -> bool:
    """Whether a point is near the wall from `home`, or any within a reach of it along the path.

    In a path with more points, a wall runs on past a mitre, hidden in the tube. That counts too.
    """
    behind = ahead = 0.0
    in_line = hidden = False
    for k in range(2 * (span[1] - span[0])):
        back = k % 2 == 1
        i = home - (k + 1) // 2 if back else home + k // 2
        if min(behind, ahead) > reach:
            break
        if (behind if back else ahead) > reach:
            continue
        length = inf  # there is nothing beyond an open end
        if span[2] or span[0] <= i < span[1]:
            i = wrapped(span, i)
            length = tube.lengths[i]
        if 0.0 < length < inf:
            distance, uncut, inside = _from_wall(tube, i, wrapped(span, i + 1), point)
            in_line, hidden = in_line or uncut <= limit, hidden or inside
            if distance <= limit or (in_line and hidden):
                return True
        if back:
            behind += length
        elif k:
            ahead += length
    return False


@inline
def _from_wall(tube: Tube, i: int, j: int, point: Vector) -> tuple[float, float, bool]:
    """The distance of a point from the wall between two sections, in the plane through its axis;
    that from the parts which its mitres cut off; and whether the wall encloses the point."""
    direction, offset = vector_at(tube.directions, i), subtract(point, vector_at(tube.points, i))
    x = dot(offset, direction)
    offset = combine(1.0, offset, -x, direction)
    y, length, near, far = norm(offset), tube.lengths[i], tube.radii[i], tube.radii[j]
    cuts = dot(offset, vector_at(tube.starts, i)), dot(offset, vector_at(tube.stops, i))
    start, stop = near * cuts[0] / max(y, 1e-300), length - far * cuts[1] / max(y, 1e-300)
    run, rise = stop - start, far - near
    t = ((x - start) * run + (y - near) * rise) / max(run * run + rise * rise, 1e-300)
    t = min(max(t, 0.0), 1.0)
    distance = sqrt((x - start - t * run) ** 2 + (y - near - t * rise) ** 2)
    uncut = abs(y - near) if 0.0 <= x <= start else abs(y - far) if stop <= x <= length else inf
    return distance, uncut, cuts[0] <= x <= length - cuts[1] and y < near + t * rise
