"""Adding sections to a plan where its twist or its profile needs them.

The path stays the polyline that it was: new sections stand on its edges.
"""

from dataclasses import replace
from math import radians, sqrt, tan
from typing import Any, Literal

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._limits import check_memory, check_points
from framing._core._runs import ranges, ranks
from framing._core._vectors import lengths_of, units
from framing._core.kernels._compiled import in_parallel, inline, kernel_with
from framing.curves._blend import carried, slerp
from framing.curves._bundle import share_network
from framing.curves._frames import Frames
from framing.curves._path import flat_edge
from framing.quaternion._algebra import multiply
from framing.quaternion._geometry import shortest_arc
from framing.quaternion._kernels import Quaternion, conjugate, flat_quaternion, from_parts
from framing.quaternion._kernels import multiply as product
from framing.quaternion._rings import column, turn
from framing.spatial._polygons import wedges
from framing.spatial._vectors import Vector, dot, scale
from framing.sweeps._course import Course
from framing.sweeps._deviation import magnifications
from framing.sweeps._leaning import room_for
from framing.sweeps._plan import Plan

# What becomes of a new section that would cross a mitre. If it does cross, as in a finely sampled
# path, a union must follow.
Beside = Literal["lean", "cross"]

MOST_TWIST = radians(5)  # in one step, which then loses about 0.1% of its volume

_MOST_ROUND_TWIST = radians(15)  # a round section is only pinched, by under 1% of its radius
_CREASED_TWIST = radians(0.25)  # with more, the direction of a wall's diagonals affects the volume
_LOFT_ERROR = 0.005  # of the section's reach, if there is no tolerance
_BYTES_A_POINT = 400


def refined(plan: Plan, tolerance: float | None, wall: float) -> Plan:
    """Return the plan with enough sections for its twist and its changes of profile.

    If it is to be given a `wall`, that must not be pinched by the warping of its two sides.
    """
    section = plan.section
    most = _MOST_ROUND_TWIST if section.rim.is_round and section.even else MOST_TWIST
    if tolerance is None and section.loft is None and plan.twists is None and not plan.axis:
        slight = most if most > MOST_TWIST else _CREASED_TWIST
        if plan.parallel or not _twists_by(plan.frames, slight):
            return plan
    beside: Beside = "cross" if plan.united and tolerance is not None else "lean"
    plan = _with_sections_at_profiles(plan, beside)
    course = Course(plan)
    angles = np.abs(course.twists)
    counts = _counts(course, tolerance)
    if wall:
        counts = np.maximum(counts, _counts(course, wall / 8))
    if tolerance is None or plan.solid:  # a solid's walls must not cross, however they look
        counts = np.maximum(counts, np.ceil(angles / most - 1e-6))
    # In pairs, so that what one wall's diagonals take from the volume, the next one's give back.
    counts = np.where(counts > 1, counts + counts % 2 * (tolerance is None), 1)
    creased = angles > (most / 3 if most > MOST_TWIST else _CREASED_TWIST) * counts
    creased |= section.loft is not None or plan.axis is not None
    if creased.any():
        course.plan = replace(plan, creased=creased)
    return divided(course, counts, beside)


def divided(course: Course, counts: Floats, beside: Beside = "lean") -> Plan:
    """Return the plan with each step cut into so many equal ones, as far as there is room."""
    counts = np.where(course.lengths > 0, np.maximum(counts, 1), 1)
    check_points(counts.sum(), "the sweep, with the sections that its shape needs,")
    check_memory(_BYTES_A_POINT * counts.sum(), "the sections that the sweep's shape needs")
    extra = counts.astype(np.int64) - 1
    rows = np.repeat(np.arange(len(extra)), extra)
    along = (ranks(extra) + 1) / counts[rows]
    return fitted_in(course, rows, along, beside)


def _counts(course: Course, tolerance: float | None) -> Floats:
    """Return into how many parts each step must be cut for its walls to be flat enough.

    A quad that is warped by w has its diagonal w / 4 off its middle, and n parts have 1 / n of
    that. A vertex that follows a curve has a chord, whose error falls as 1 / n².
    """
    section, following = course.plan.section, course.following
    if tolerance is None and section.loft is None:
        return np.ones(len(following))
    reach, angles = np.maximum(course.reach, course.reach[following]), np.abs(course.twists)
    rim, scales = section.rim, reach / section.reach
    starts, stops = rim.points[rim.edges.T]
    shapes = rim.profile_points[None] if section.loft is None else section.loft.points
    warps, bows = np.zeros((2, len(following)))
    if section.loft is not None or not section.even:
        points = section.outlines_at(np.arange(len(following)))
        edges = points[:, stops] - points[:, starts]
        spans = np.maximum(np.abs(edges + edges[following]), 1e-300)
        warps = (2 * np.abs(wedges(edges, edges[following])) / spans).max(axis=1)
    if section.loft is not None and section.shares is not None:
        later = course.later(section.shares)
        travel = section.loft.travel(later) - section.loft.travel(section.shares)
        sizes = np.broadcast_to(section.sizes, (len(following), 2))
        growth = np.abs(sizes[following] - sizes).max(axis=1)
        bows += travel * (growth + scales * angles) / 4
    if tolerance is not None:
        longest = np.abs(shapes[:, stops] - shapes[:, starts]).max()
        spins = angles
        if course.plan.axis is not None:  # a thread's flanks twist as it climbs
            tangents = column(course.plan.frames.quaternions, 0)
            leads = lengths_of(np.cross(tangents + tangents[following], course.directions)) / 2
            spins = angles + leads * lengths_of(tangents[following] - tangents)
        warps += longest * scales * spins
        bows += reach * angles**2 / 8 + np.abs(course.reach[following] - course.reach) * angles / 4
    if tolerance is None:
        allowed = np.maximum(_LOFT_ERROR * reach, 1e-300)
    else:
        magnified = magnifications(course)
        allowed = tolerance / np.maximum(magnified, magnified[following])
    return np.ceil((warps / 4 + np.sqrt(warps**2 / 16 + 4 * allowed * bows)) / (2 * allowed) - 1e-9)


def knots_within(course: Course, shares: Floats, knots: Floats) -> tuple[Ints, Floats, Ints]:
    """Return the step on which each of some rising shares of the length lies, on every curve; how
    far along it; and the knot's number. Knots at the points' own `shares` are left out."""
    later = course.later(shares)
    firsts = knots.searchsorted(shares + 1e-9, side="right")
    counts = np.maximum(knots.searchsorted(later - 1e-9) - firsts, 0) * (course.lengths > 0)
    rows, keys = np.repeat(np.arange(len(shares)), counts), ranges(firsts, counts)
    return rows, (knots[keys] - shares[rows]) / (later - shares)[rows], keys


def _with_sections_at_profiles(plan: Plan, beside: Beside) -> Plan:
    """Put a section at each profile of a loft that lies between two points."""
    loft, shares = plan.section.loft, plan.section.shares
    if loft is None or shares is None or not (loft.shares % 1).any():
        return plan
    course = Course(plan)
    rows, along, _ = knots_within(course, shares, loft.shares)
    return fitted_in(course, rows, along, beside)


def fitted_in(course: Course, rows: Ints, along: Floats, beside: Beside = "lean") -> Plan:
    """Return the plan with sections at those of these shares of steps that have room for one."""
    if not len(rows) or beside == "cross":
        return inserted(course, rows, along)
    fits, leans = room_for(course, rows, along, may_lean=True)
    return inserted(course, rows[fits], along[fits], leans[fits])


def clear_of_mitres(plan: Plan) -> Plan:
    """Return the plan without those of its added sections that cross a mitre."""
    if plan.origins is None:
        return plan
    kept = plan.origins % 1 == 0
    given, added = Course(plan.at_points(np.flatnonzero(kept))), ~kept
    places = kept.cumsum()[added] - 1, plan.origins[added] % 1
    kept[added] = room_for(given, *places, may_lean=False).fits
    fewer = plan.at_points(rows := np.flatnonzero(kept))
    share_network(plan.frames, fewer.frames)
    return (
        fewer if plan.twists is None else replace(fewer, twists=np.add.reduceat(plan.twists, rows))
    )


def inserted(course: Course, rows: Ints, along: Floats, leans: Floats | None = None) -> Plan:
    """Return the plan with sections at these shares of the steps from these points, in order."""
    plan, old = course.plan, course.plan.frames
    if not len(rows):
        return plan
    count, stops = len(old.points), course.following[rows]
    pairs, places = np.column_stack([rows, stops]).ravel(), 2 * np.arange(len(rows)) + along

    def put(values: Array, new: Array | float) -> Array:
        return np.insert(values, rows + 1, new, axis=0)

    def blended(values: Array) -> Array:
        return put(values, carried("color" if values.ndim == 2 else "", values[pairs], places))

    def run_on(values: Floats, finals: Floats) -> Floats:
        """Blend values that may end a step with others than those of the point that it leads to."""
        return put(values, values[rows] + along * (finals - values[rows]))

    offsets = old.offsets + rows.searchsorted(old.offsets)
    undefined = None if old.undefined is None else blended(old.undefined)
    frames = replace(
        old,
        points=blended(old.points),
        quaternions=put(old.quaternions, _new_frames(course, rows, along)),
        offsets=offsets,
        undefined=undefined,
    )
    new = plan.with_rows(frames, blended)
    share_network(old, new.frames)

    sources, shares = put(np.arange(count), rows), put(np.zeros(count), along)
    parts = np.where(np.diff(sources, append=count) == 0, np.roll(shares, -1), 1.0) - shares
    origins = np.arange(count, dtype=float) if plan.origins is None else plan.origins
    changes: dict[str, Any] = {"twists": course.twists[sources] * parts}
    changes["origins"] = run_on(
        origins, np.where(stops < rows, np.floor(origins[rows]) + 1, origins[stops])
    )
    if plan.leans is not None or (leans is not None and leans.any()):
        known = np.zeros((count, 3)) if plan.leans is None else plan.leans
        changes["leans"] = put(known, 0.0 if leans is None else leans)
    if plan.creased is not None:
        changes["creased"] = plan.creased[sources]
    if plan.balls is not None:
        changes["balls"] = put(plan.balls, 0.0)
    if "ball" in old.attributes:
        new.frames.attributes["ball"] = put(old.attributes["ball"], 0)  # type: ignore[index]
    section, mapping = new.section, new.appearance.mapping
    if (given := plan.section.shares) is not None:
        section = replace(section, shares=run_on(given, course.later(given)[rows]))
    if len(v := plan.appearance.mapping.values):
        finals = v[stops] + np.round(2 * v[rows] - v[rows - 1] - v[stops])
        mapping = replace(mapping, values=run_on(v, np.where(stops < rows, finals, v[stops])))
    return replace(
        new, section=section, appearance=replace(new.appearance, mapping=mapping), **changes
    )


def _new_frames(course: Course, rows: Ints, along: Floats) -> Floats:
    """Return frames that twist evenly along steps. They are square on the edges, unless the
    sections are rigid: then they lie between those at the two ends, as long as that faces along."""
    frames, twists = course.plan.frames, course.twists[rows]
    starts = frames.quaternions[rows]
    between = multiply(shortest_arc(column(starts, 0), course.directions[rows]), starts)
    if course.plan.corners.join == "none":
        closing = course.following[rows, None] < rows[:, None]
        stops = frames.quaternions[course.following[rows]]
        stops = np.where(closing, frames.ends[course.curves[rows]], stops)
        turn(stops, -twists)
        pairs = np.hstack([starts, stops]).reshape(-1, 4)
        rigid = units(slerp(pairs, 2 * np.arange(len(rows)) + along))
        facing = np.vecdot(column(rigid, 0), course.directions[rows]) > 0.6
        between = np.where(facing[:, None] | (course.plan.axis is not None), rigid, between)
    turn(between, along * twists)
    return between


def _twists_by(frames: Frames, angle: float) -> bool:
    """Whether any step twists by more than this angle. It is far quicker than measuring them."""

    def flags(points: Floats, quaternions: Floats) -> Bools:
        found, given = np.zeros(len(points), bool), (points.ravel(), quaternions.ravel())
        in_parallel(_flag_twists, len(found) - 1, *given, tan(angle / 2), found)
        return found

    twisted, lasts = flags(frames.points, frames.quaternions), frames.offsets[1:] - 1
    twisted[lasts] = False
    if frames.closed.any():
        points = np.hstack([frames.points[lasts], frames.points[frames.offsets[:-1]]])
        closing = np.hstack([frames.quaternions[lasts], frames.ends])
        twisted[lasts] = flags(points.reshape(-1, 3), closing.reshape(-1, 4))[::2] & frames.closed
    return bool(twisted.any())


@inline
def _aimed(q: Quaternion, direction: Vector) -> Quaternion:
    """The frame nearest q whose tangent is this direction, not normalised: q − direction·q·i."""
    x, y, z, w = product(from_parts(direction, 0.0), (q[3], q[2], -q[1], -q[0]))
    return q[0] - x, q[1] - y, q[2] - z, q[3] - w


@kernel_with(apart=True)
def _flag_twists(
    first: int, last: int, points: Floats, frames: Floats, limit: float, flags: Bools
) -> None:
    """Flag the steps for which the tangent of half the twist is over a limit."""
    near, turned, out = points[3 * first :], frames[4 * first :], flags[first:]
    for j in range(last - first):
        edge = flat_edge(near, j)
        direction = scale(edge, 1.0 / sqrt(dot(edge, edge) + 1e-300))
        p, q = flat_quaternion(turned, j), flat_quaternion(turned, j + 1)
        x, _, _, w = product(conjugate(_aimed(p, direction)), q)
        out[j] = abs(x) > limit * abs(w)
