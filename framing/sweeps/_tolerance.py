"""Choosing a sweep's sides and sections for a tolerance, and a tolerance for a budget of faces."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from math import acos, ceil, cos, gcd, inf, lcm, pi, sqrt

import numpy as np

from framing._core._spelling import argument
from framing.curves._simplify import needed_points
from framing.errors import InputError, LimitError
from framing.sweeps._chunks import meshes
from framing.sweeps._corner_errors import SharpCorners
from framing.sweeps._deviation import magnifications
from framing.sweeps._diagnostics import Diagnostics, rounded_up
from framing.sweeps._options import SectionOptions
from framing.sweeps._plan import Plan
from framing.sweeps._profile import has_round
from framing.sweeps._sampling import refined
from framing.sweeps._section_options import with_sides
from framing.sweeps._thinning import thinned

_MOST_SIDES = 4096
_SAFE = 0.96  # of a tolerance; the rest is for errors of higher order, and a spline's chords
_FINEST = 1e-12  # of the coordinates: a smaller distance is lost in their rounding
_CHUNK = 500_000  # vertices counted at once


def within(corners: SharpCorners, shape: SectionOptions, tolerance: float, wall: float) -> Plan:
    """Return a plan whose mesh has few faces, and lies within a distance of the true sweep.

    The errors of sharp corners, of the sides, of the chords and of warped walls add up. So they
    share the tolerance, and each takes what those before it have left.
    """
    course, plan = corners.course, corners.course.plan
    if tolerance < (least := _finest(plan, shape)):
        asked, least = tolerance / plan.output.scale, rounded_up(least / plan.output.scale)
        raise InputError(
            f"a tolerance of {asked:g} cannot be met at this size; the least that can is "
            + argument("tolerance", least)
        )
    plan, needed, tolerance = corners.prepared(tolerance)
    section = plan.section
    radius = float((course.reach * magnifications(course)).max())  # to which the sides' error adds
    twist = np.add.reduceat(np.abs(course.twists), plan.frames.offsets[:-1]).max()
    warped = radius * twist > 1e-3 * tolerance or section.loft is not None or not section.even
    left = _SAFE * tolerance
    if _chooses_sides(shape):
        rounded = (
            plan.ends.cap.domed or plan.balls is not None or (plan.frames.junctions >= 0).any()
        )
        mitred = course.secants.max() <= plan.corners.mitre_limit
        if mitred and not (warped or rounded) and _is_angular(plan, tolerance):
            exact = thinned(
                plan, 1e-3 * tolerance, needed
            )  # so the sides may have nearly all of it
            return _with_sides(exact, shape, _sides(plan, radius, 0.999 * tolerance))
        sides = _sides(plan, radius, tolerance / 2)
        plan, left = _with_sides(plan, shape, sides), left - radius * (1 - cos(pi / sides))
    fewer = thinned(plan, left / (1 + warped), needed)
    shared = len(fewer.frames.points) < len(plan.frames.points)
    return replace(refined(fewer, left / (1 + shared), wall), tolerance=left)


def within_budget(
    plan: Plan, shape: SectionOptions, faces: int, finished: Callable[[float], Plan]
) -> tuple[Plan, float]:
    """Return the plan of least tolerance that has at most so many faces, and that tolerance.

    `finished` makes the plan for a tolerance.
    """
    reach = plan.section.reach * float(plan.section.sizes.max())
    coarsest = 4 * max(float(np.ptp(plan.frames.points, axis=0).max()), reach)
    finest = max(_finest(plan, shape), 1e-9 * coarsest)

    def fits(tolerance: float, budget: float) -> bool:
        try:
            return _swept_faces(finished(tolerance), budget) <= budget
        except LimitError:
            return False

    budget, high = float(faces), coarsest
    while True:  # a union has other faces than its parts, so a solid may need another try
        low, high = finest, coarsest
        if fits(high, budget):
            while high > 1.01 * low:
                middle = max(sqrt(low * high), high / 16)  # too fine a mesh is slow to plan
                low, high = (low, middle) if fits(middle, budget) else (middle, high)
        found = finished(high)
        count = faces_of(found)
        if count <= faces:
            return found, high
        if high == coarsest:
            raise InputError(
                f"this sweep cannot be made with {faces:,} faces; the fewest is "
                + argument("max_faces", count)
            )
        budget *= 0.97 * faces / count


def faces_of(plan: Plan) -> int:
    """Count the faces of a plan's mesh by making it."""
    if not plan.solid:
        return int(_swept_faces(plan, inf))
    from framing.sweeps.solids._solid import solid_meshes

    quiet = replace(plan, solid=replace(plan.solid, progress=None))
    with warnings.catch_warnings(action="ignore"):
        return sum(len(mesh.faces) for mesh in solid_meshes(quiet, _CHUNK))


def _swept_faces(plan: Plan, budget: float) -> float:
    """Count the faces before any union, unless there are plainly more than a budget."""
    if (len(plan.frames.points) / 2 - len(plan.frames.closed)) * len(
        plan.section.rim.edges
    ) > budget:
        return inf
    return sum(len(mesh.faces) for mesh in meshes(plan, _CHUNK, Diagnostics()))


def _is_angular(plan: Plan, tolerance: float) -> bool:
    """Whether a far finer tolerance needs no more points, as on straight runs between corners."""
    frames, sizes = plan.frames, plan.section.sizes
    lines = frames.points, frames.offsets, frames.closed
    radii = plan.section.reach * sizes[:, 0] if len(sizes) > 1 else None
    fine, coarse = (needed_points(lines, share * tolerance, lengths=radii) for share in (1e-3, 0.5))
    return bool(fine.sum() == coarse.sum())


def _chooses_sides(shape: SectionOptions) -> bool:
    return shape.sides is None and has_round(shape.profile)


def _finest(plan: Plan, shape: SectionOptions) -> float:
    reach = plan.section.reach * float(plan.section.sizes.max())
    least = _FINEST * (float(np.abs(plan.frames.points).max()) + reach)
    return max(least, 2 * reach * (1 - cos(pi / _MOST_SIDES)) * _chooses_sides(shape))


def _sides(plan: Plan, radius: float, error: float) -> int:
    """Return the fewest sides that stay so near a circle, and keep the symmetry that is in use."""
    section = plan.section
    needed = ceil(pi / acos(max(1 - error / max(radius, error), 0.5)) - 1e-9)
    multiple = section.order // gcd(section.order, *np.unique(plan.shifts).tolist())
    if section.across or not section.rim.is_round:  # so that its width and height stay exact
        multiple = lcm(multiple, 4)
    return multiple * ceil(needed / multiple)


def _with_sides(plan: Plan, shape: SectionOptions, sides: int) -> Plan:
    section = with_sides(plan.section, shape.profile, sides)
    shifts = plan.shifts * section.order // plan.section.order
    return replace(plan, shifts=shifts).with_section(section)
