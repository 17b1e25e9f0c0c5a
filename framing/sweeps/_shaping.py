"""The last steps of planning, which decide where the sections stand and what is inside them."""

from dataclasses import replace
from functools import cache

from framing._core._checks import as_count
from framing._core._spelling import argument
from framing.errors import InputError
from framing.sweeps._along import positive
from framing.sweeps._corner_errors import SharpCorners
from framing.sweeps._course import Course
from framing.sweeps._fit import fitted
from framing.sweeps._options import Options
from framing.sweeps._plan import Plan
from framing.sweeps._sampling import refined
from framing.sweeps._tolerance import faces_of, within, within_budget


def shaped(plan: Plan, options: Options, fit: tuple[float | None, float], fixed: bool) -> Plan:
    """Return the plan at its final size, with its final sections and its wall.

    `fit` has the arguments of `fitted`. If `fixed`, there is one section for each point.
    """
    shape, detail, (length, least) = options.section, options.detail, fit
    if least or length is not None:
        plan = fitted(plan, length, least)
    scale = plan.output.scale
    wall = 0.0 if shape.wall is None else positive(shape.wall, "wall")
    corners = cache(lambda: SharpCorners(Course(plan)))

    def finished(tolerance: float | None) -> Plan:
        new = plan
        if tolerance is not None:
            new = within(corners(), shape, tolerance, wall * scale)
        elif not fixed:
            new = refined(plan, None, wall * scale)
        if length is not None and new is not plan:
            new = fitted(new, length, least)
        if wall:
            new = new.with_section(new.section.hollowed(wall, new.output.scale))
        return new

    faces = None if detail.max_faces is None else as_count(detail.max_faces, "max_faces", 1)
    if detail.tolerance is None and faces is None:
        return finished(None)
    if detail.tolerance is not None:
        found = finished(tolerance := positive(detail.tolerance, "tolerance") * scale)
    if faces is not None and (detail.tolerance is None or (count := faces_of(found)) > faces):
        found, tolerance = within_budget(plan, shape, faces, finished)
        if detail.tolerance is not None:
            coarser = float(f"{1.01 * tolerance / scale:.3g}")
            raise InputError(
                f"a tolerance of {detail.tolerance:g} takes {count:,} faces, not {faces:,}; allow "
                f"{argument('max_faces', count)}, or {argument('tolerance', coarser)}"
            )
    corners().report(tolerance)
    return replace(found, output=replace(found.output, tolerance=tolerance / scale))
