"""The steps of a plan's path: their lengths, turns and twists."""

from functools import cached_property

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._runs import offsets_of, successors
from framing._core._vectors import lengths_of, units
from framing.curves._measures import step_measures
from framing.quaternion._rings import wrap
from framing.sweeps._along import curve_numbers
from framing.sweeps._plan import Plan


class Course:
    """The steps of a plan's path, with a row for the step from each of its points.

    Attributes:
        following: the point that each step leads to.
        lengths: 0 from an open end and from a point that is repeated.
        directions: unit vectors. A step of no length has that of the next one that has some.
        arriving: the direction in which the path comes to each point.
    """

    def __init__(self, plan: Plan) -> None:
        frames = plan.frames
        self.plan, self.curves = plan, curve_numbers(frames.offsets)
        self.following = successors(frames.offsets, frames.closed)
        edges = frames.points[self.following] - frames.points
        self.lengths = lengths_of(edges)
        self.lengths[self.lengths <= 1e-14 * np.abs(frames.points).max()] = 0.0
        steps = np.flatnonzero(self.lengths)
        bounds, after = (
            steps.searchsorted(frames.offsets),
            steps.searchsorted(np.arange(len(edges))),
        )
        first, last, cyclic = (
            bounds[self.curves],
            bounds[self.curves + 1] - 1,
            plan.cyclic[self.curves],
        )
        before = np.where(after > first, after - 1, np.where(cyclic, last, first))
        after = np.where(after <= last, after, np.where(cyclic, first, last))
        directions = units(edges[steps])
        self.arriving, self.directions = directions[before], directions[after]

    @cached_property
    def reach(self) -> Floats:
        """How far the section at each point gets from the path."""
        section = self.plan.section
        return np.broadcast_to(section.reach * section.sizes.max(axis=1), len(self.lengths))

    @cached_property
    def secants(self) -> Floats:
        """The stretch of a mitre at each point: 1 / cos of half the turn."""
        return 2 / np.maximum(lengths_of(self.arriving + self.directions), 1e-3)

    @cached_property
    def twists(self) -> Floats:
        """The twist of each step in radians, whole turns included."""
        plan = self.plan
        meant = np.zeros(len(self.lengths)) if plan.twists is None else plan.twists
        if plan.axis is None:
            meant = meant + wrap(step_measures(plan.frames, "edge")[0] - meant)
        return np.where(self.lengths > 0, meant, 0.0)

    def later(self, shares: Floats) -> Floats:
        """Return the share of the length at each step's end: 1 where a loop or period ends."""
        later = shares[self.following]
        return np.where((later < shares) | ((later == 0) & (self.lengths > 0)), 1.0, later)

    def opened(self) -> tuple[Ints, Ints, Bools]:
        """Return the rows with each loop's first again at its end, their offsets, and flags that
        are false at those repeats."""
        frames = self.plan.frames
        stops, starts = frames.offsets[1:][frames.closed], frames.offsets[:-1][frames.closed]
        rows = np.insert(np.arange(len(self.lengths)), stops, starts)
        own = np.insert(np.ones(len(self.lengths), bool), stops, False)
        return rows, frames.offsets + offsets_of(frames.closed), own

    @cached_property
    def arcs(self) -> tuple[Floats, Floats]:
        """The arc length at each of the `opened` rows, which runs on from curve to curve with a
        gap; and (2, m) those at which the curves start and stop."""
        rows, offsets, own = self.opened()
        steps = self.lengths[rows] * own
        steps[offsets[1:] - 1] = steps.max()
        arcs = steps.cumsum() - steps
        return arcs, arcs[np.array([offsets[:-1], offsets[1:] - 1])]

    def onto(self, curves: Ints, arcs: Floats) -> Floats:
        """Bring some `arcs` onto their curves: round a loop, or back to an open end."""
        start, stop = self.arcs[1][:, curves]
        lapped = start + (arcs - start) % np.maximum(stop - start, 1e-300)
        return np.where(self.plan.frames.closed[curves], lapped, arcs.clip(start, stop))
