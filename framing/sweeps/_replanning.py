"""The plan of a sweep for other frames of the same curves, with the sections first added."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Floats
from framing._core._spelling import argument
from framing.curves._convert import CurvesLike
from framing.curves._frames import Frames
from framing.errors import InputError
from framing.quaternion._rings import angles_to, turn
from framing.sweeps._course import Course
from framing.sweeps._leaning import room_for
from framing.sweeps._plan import Plan
from framing.sweeps._sampling import inserted
from framing.sweeps._seams import closing_shifts
from framing.sweeps._sweep import plan_fixed_sweep, plan_sweep


def refuse_still_options(options: Mapping[str, Any], what: str) -> None:
    """Refuse the options of `sweep` whose result depends on the whole shape of one step."""
    for name in ("solid", "periods", "scale_to", "tolerance", "max_faces", "section_axis"):
        if options.get(name) is not None and options[name] is not False:
            option = argument(name).rstrip("=")
            raise InputError(f"{what} does not take {option}; sweep each step by itself")


class Replanner:
    """Plans that all have the sections of the first.

    Attributes:
        first: the plan for the frames and options that were given.
        fixed: the same with only the sections of the points.
    """

    def __init__(self, frames: CurvesLike, options: Mapping[str, Any]) -> None:
        self.first = self.fixed = plan_sweep(frames, **options)
        if (origins := self.first.origins) is not None:
            with warnings.catch_warnings(action="ignore"):
                self.fixed = plan_fixed_sweep(frames, **options)
            rows, along = np.divmod(origins[origins % 1 > 0], 1)
            self._added = rows.astype(np.int64), along
            even = inserted(Course(self.fixed), *self._added).frames.quaternions
            self._uneven = angles_to(even, self.first.frames.quaternions)  # of a twist's function

    def plan(self, frames: Frames, sizes: Floats | None = None) -> Plan:
        """Return the plan for frames that have been given their twist, and perhaps new sizes."""
        section = self.fixed.section if sizes is None else replace(self.fixed.section, sizes=sizes)
        plan = replace(self.fixed, frames=frames, section=section)
        if self.first.origins is not None:
            course = Course(plan)
            leans = room_for(course, *self._added, may_lean=True).leans
            plan = inserted(course, *self._added, leans)
            turn(plan.frames.quaternions, self._uneven)
        section = self.first.section
        if sizes is not None:
            section = replace(section, sizes=plan.section.sizes)
        shifts, _ = closing_shifts(plan.frames, section)
        return replace(
            self.first, frames=plan.frames, section=section, shifts=shifts, leans=plan.leans
        )
