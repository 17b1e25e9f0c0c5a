"""Extra twist, and how the last section of a loop or a period lands on the one that follows."""

from dataclasses import replace
from math import isfinite, lcm
from typing import Any

import numpy as np

from framing._core._checks import Floats, Ints, as_count, as_floats, warn
from framing._core._limits import check_memory, check_points
from framing._core._runs import offsets_of
from framing._core._spelling import argument, spelled
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.curves._measures import lap_angles
from framing.errors import InputError
from framing.quaternion._rings import turn, wrap
from framing.sweeps._along import curve_numbers, fractions, values_along
from framing.sweeps._plan import Plan
from framing.sweeps._section import Section

_MEETS = 1e-4  # radians, loose enough for an angle typed in degrees to two places


def twisted(
    frames: Frames, curves: Curves, twist: Any, roll: float, order: int
) -> tuple[Frames, Floats | None]:
    """Return the frames turned further, and how much twist that adds to each step, if any.

    A twist that is a number for a whole curve is spread evenly along it.
    """
    angles = values_along(curves, twist, "twist")
    if type(roll) is not float or not isfinite(roll):
        if as_floats(roll, "roll").ndim:
            raise InputError("roll must be one angle; one that varies along the path is a twist")
        roll = float(roll)
    if not (roll or angles.any() or callable(twist)):
        return frames, None
    firsts, lasts = curves.offsets[:-1], curves.offsets[1:] - 1
    if len(angles) == 1 or np.shape(twist) == (len(curves),):
        angles, final = angles * fractions(curves), angles[firsts % len(angles)]
    elif callable(twist):
        final = as_floats(twist(np.ones(len(angles))), "twist")[lasts]
    else:  # no value is given for the closing step, so it takes the least that closes the loop
        final = angles[lasts] - wrap(lap_angles(frames) + angles[lasts] - angles[firsts], order)
    quaternions, ends = frames.quaternions.copy(), frames.ends.copy()
    final = np.where(curves.closed, final, angles[lasts])
    turn(quaternions, angles + roll)
    turn(ends, final + roll)
    steps = np.diff(angles, append=0)
    steps[lasts] = final - angles[lasts]
    return replace(frames, quaternions=quaternions, ends=ends), steps


def closing_shifts(frames: Frames, section: Section, around: int | None = None) -> tuple[Ints, int]:
    """Return how many places of the section's symmetry each loop has turned by when it closes,
    and how often the picture goes round so that it meets itself there."""
    if not (frames.closed | frames.periodic).any():
        around = 1 if around is None else as_count(around, "around", 1)
        return np.zeros(len(frames.closed), np.int64), around
    laps, order = lap_angles(frames), section.order
    shifts = np.round(laps * order / (2 * np.pi)).astype(np.int64) % order
    gapped = np.abs(wrap(laps, order)) > _MEETS
    if gapped.any():
        seams = wrap(laps, section.symmetry)
        curve = np.argmax(np.abs(seams) * gapped)
        which = f" of curve {curve}" if len(seams) > 1 else ""
        warn(
            f"the frames{which} miss closing the loop by {abs(np.degrees(seams[curve])):.4g}°, so "
            f"the walls or picture jump at the seam; use {argument('method', 'optimal')}, and a "
            f"twist that is a multiple of {360 / section.symmetry:.6g}°"
        )
    needed = lcm(*(order // np.gcd(np.unique(shifts[~gapped]), order)).tolist())
    if not section.rim.closed:
        needed = 1  # the band is one-sided, and mirrors the picture however often it repeats
    if around is None:
        return shifts, needed
    if as_count(around, "around", 1) % needed:
        warn(
            "the loop closes by symmetry, turned part of the way round, so a picture meets itself "
            f"only if it goes round a multiple of {needed} times, not {around}; pass "
            f"{argument('around', needed)}, or frame it with {argument('symmetry', 1)}"
        )
    return shifts, around


def check_periods(plan: Plan) -> None:
    """Warn of a period whose two ends have different sizes or profiles."""
    frames, sizes, loft = plan.frames, plan.section.sizes, plan.section.loft
    if loft is not None and frames.periodic.any() and not np.allclose(*loft.points[[0, -1]]):
        raise InputError(
            "a period ends as its next copy begins, so its last profile must be its first; give "
            "the first again at 1"
        )
    if len(sizes) > 1:
        first, last = sizes[frames.offsets[:-1]], sizes[frames.offsets[1:] - 1]
        apart = frames.periodic & (np.abs(first - last) > 1e-6 * sizes.max()).any(axis=1)
        if apart.any():
            warn(
                f"periodic curve {np.argmax(apart)} has different sizes at its two ends, so it "
                "does not meet its next copy"
            )


def repeated(plan: Plan, periods: int) -> Plan:
    """Return the plan with each periodic curve so many periods long. Other curves stay once."""
    old = plan.frames
    if not old.periodic.any():
        raise InputError(
            "periods repeats periodic curves, and there are none; if the last point is the first "
            f"one moved, say so with {spelled('Curves(points, periodic=True)', '--periodic')}"
        )
    firsts, steps = old.offsets[:-1], np.diff(old.offsets) - 1
    total = len(old.points) + (periods - 1) * int(steps[old.periodic].sum())
    check_points(total, "the repeated input")
    check_memory(200 * total, "the repeated input")
    copies = np.where(old.periodic, periods, 1)
    offsets = offsets_of(steps * copies + 1)
    curve = curve_numbers(offsets)
    rank = np.arange(total) - offsets[curve]
    copy = np.minimum(rank // steps[curve], copies[curve] - 1)
    rows = firsts[curve] + rank - copy * steps[curve]

    def carried(values: Floats) -> Floats:
        rises = (values[firsts + steps] - values[firsts])[curve]
        return values[rows] + (rises.T * copy).T

    quaternions = old.quaternions[rows]
    turn(quaternions, copy * lap_angles(old)[curve])
    frames = replace(
        old,
        points=carried(old.points),
        quaternions=quaternions,
        offsets=offsets,
        ends=np.where(old.periodic[:, None], quaternions[offsets[1:] - 1], old.ends),
        attributes={},
        undefined=None if old.undefined is None else old.undefined[rows],
    )
    mapping = plan.appearance.mapping
    values = carried(mapping.values) if len(mapping.values) else mapping.values
    plan = plan.with_rows(frames, lambda array: array[rows])
    appearance = replace(plan.appearance, mapping=replace(mapping, values=values, periods=periods))
    return replace(plan, shifts=plan.shifts * copies % plan.section.order, appearance=appearance)
