"""Adding sections where a twist or a size that is given as a function is not linear."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Floats
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.curves._simplify import needed_points
from framing.quaternion._rings import turn
from framing.sweeps._along import curve_numbers, fractions, values_along
from framing.sweeps._course import Course
from framing.sweeps._options import Options, SectionOptions
from framing.sweeps._plan import Plan
from framing.sweeps._sampling import MOST_TWIST, divided, fitted_in, knots_within
from framing.sweeps._section_options import section_of

_PROBES = np.linspace(0, 1, 4097)  # the shares of the length at which a function is examined
_SIZES = "radius", "width", "height"
_NOTICED = 0.02  # of its greatest value: if a step misses a size by more, it gets more sections,
_FOLLOWED = 0.003  # which follow the size this closely


def has_size_between(shape: SectionOptions) -> bool:
    """Whether a size is a function that can be followed between the points, and is not just 0."""
    probed = (_probed(getattr(shape, name)) for name in _SIZES)
    return any(values is not None and values.any() for values in probed)


def following_functions(plan: Plan, curves: Curves, options: Options) -> Plan:
    """Return the plan with the sections that its functions need. Its points must be the curves'."""
    shape, exact = options.section, options.detail.asked
    probed = {name: _probed(getattr(shape, name)) for name in ("twist", *_SIZES)}
    laws = {name: values for name, values in probed.items() if values is not None}
    if not laws:
        return plan
    course, shares = Course(plan), fractions(curves)
    later, new = course.later(shares), plan
    if exact:  # finely enough for any tolerance, within reason; the needless ones go again later
        counts = (later - shares) * np.clip(2_000_000 // len(curves), 16, len(_PROBES) - 1)
        new = divided(course, np.ceil(counts - 1e-6), "cross")
    elif "twist" in laws:
        twist, places = laws["twist"], np.linspace(0, 1, 8)[:, None]
        values = np.interp(shares + places * (later - shares), _PROBES, twist)
        bent = np.abs(values - values[0] - places * (values[-1] - values[0])).max(axis=0)
        fastest = np.abs(np.diff(twist)).max() * (len(_PROBES) - 1)
        counts = (later - shares) * fastest / MOST_TWIST * (bent > MOST_TWIST / 5)
        new = divided(course, np.ceil(counts - 1e-6))
    sizes = [
        values / np.abs(values).max()
        for name, values in laws.items()
        if name in _SIZES and values.any()
    ]
    if sizes and not exact:
        new = _following_sizes(course if new is plan else Course(new), np.column_stack(sizes))
    if new is plan:
        return plan

    frames = new.frames
    fine = _curves_of(frames)
    if "twist" in laws:  # what the function has beyond the even twist that the sections were given
        rows, _, own = course.opened()
        knots, at = np.where(own, shares[rows], 1.0), fractions(fine)
        numbers = curve_numbers(fine.offsets)
        function: Any = shape.twist
        even = np.interp(at + 2 * numbers, knots + 2 * course.curves[rows], function(knots))
        turn(frames.quaternions, extra := function(at) - even)
        new = replace(new, twists=new.twists + extra[Course(new).following] - extra)
    if sizes:
        others = {
            name: _carried(curves, fine, value, name)
            for name in _SIZES
            if name not in laws and (value := getattr(shape, name)) is not None
        }
        new = new.with_section(section_of(fine, shape._replace(**others), plan.balls is not None))
    return new


def _curves_of(frames: Frames) -> Curves:
    return Curves(frames.points, frames.offsets, frames.closed, attributes=frames.attributes)


def _following_sizes(course: Course, sizes: Floats) -> Plan:
    """Add sections to the steps that miss some sizes, which are given at the probes, up to 1."""
    shares = fractions(_curves_of(course.plan.frames))
    later = course.later(shares)
    longest = (later - shares).max() * (len(_PROBES) - 1)
    if np.abs(np.diff(sizes, 2, axis=0)).max() * (longest + 1) ** 2 / 8 < _NOTICED:
        return course.plan
    graph = np.outer(_PROBES, [1.0, 0.0, 0.0]), np.array([0, len(_PROBES)]), np.array([False])
    knots = np.flatnonzero(needed_points(graph, _FOLLOWED, lengths=sizes))
    rows, along, keys = knots_within(course, shares, _PROBES[knots])
    missed = np.zeros(len(shares), bool)
    for values in sizes.T:
        start, stop = (np.interp(at[rows], _PROBES, values) for at in (shares, later))
        misses = np.abs(start + along * (stop - start) - values[knots[keys]])
        missed[rows[misses > _NOTICED]] = True
    return fitted_in(course, rows[missed[rows]], along[missed[rows]])


def _probed(value: Callable[[Floats], Any] | Any) -> Floats | None:
    """Return a function's values all along, if each of them depends on its own share alone."""
    if callable(value):
        with suppress(ValueError, IndexError), np.errstate(all="ignore"):
            values, some = (np.asarray(value(at.copy()), float) for at in (_PROBES, _PROBES[::5]))
            sound = values.shape == _PROBES.shape and np.isfinite(values).all()
            if sound and np.abs(some - values[::5]).max() <= 1e-3 * np.abs(values).max():
                return values
    return None


def _carried(old: Curves, new: Curves, value: Any, name: str) -> Any:
    """Return a size for curves that have more points, if it was given for each of the old ones."""
    if isinstance(value, str) and value == "auto":
        return value
    values = values_along(old, value, name)
    if len(values) == 1:
        return values[0]
    parts = []
    for c, (one, other) in enumerate(zip(old, new, strict=True)):
        own = values[old.offsets[c] : old.offsets[c + 1]]
        period = 1 if old.closed[c] else None
        parts.append(np.interp(fractions(other), fractions(one), own, period=period))
    return np.concatenate(parts)
