"""The error beside a sharp corner at which the section twists or changes.

A mitre is the one section of its corner, but its inner side lies back along both legs, where the
true sections are others. A solid that is united may have square sections close to the corner, which
cross. A shell may not, so there the error stays.
"""

from dataclasses import replace
from math import radians, tan

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints, warn
from framing._core._spelling import argument, place_text
from framing.quaternion._rings import frame_axes
from framing.sweeps._course import Course
from framing.sweeps._diagnostics import reshaping_call, rounded_up
from framing.sweeps._leaning import CLEARANCE, mitres_of
from framing.sweeps._plan import Plan
from framing.sweeps._sampling import clear_of_mitres, inserted

_FOR_SOLID = 0.25  # of a tolerance, the part that the corners of a united solid may take
_FOR_SHELL = 0.7  # and that for those of a shell
_SHARP = tan(radians(20) / 2)  # a gentler turn is taken for a sample of a smooth bend
_DEPTHS = np.linspace(1e-6, 1, 9)  # the shares of a mitre's length at which sections are compared
_SLIGHT = 1e-3  # of the reach: a change that leaves a solid's mitre whole, if the tolerance allows
_FILLET = 2.0  # times the reach; in a tighter one, sections cross once some are dropped
_STUB = 4e-3  # of the reach: a much shorter last step would make a period's slanted end square
_BATCH = 200  # corners


class SharpCorners:
    """The sharp corners of a sweep.

    Attributes:
        course: the sweep's steps.
        rows: the points of the corners.
        errors: how far the walls beside each may lie from the true ones, because of its mitre.
    """

    def __init__(self, course: Course) -> None:
        plan, section = course.plan, course.plan.section
        self.course, self.rows, self.errors = course, np.empty(0, np.int64), np.empty(0)
        changes = section.loft is not None or len(section.sizes) > 1
        if plan.corners.join == "none" or not (changes or np.abs(course.twists).max() > 1e-9):
            return
        slopes, plain = mitres_of(course)
        if slopes.max() <= _SHARP:
            return
        rows, _, own = course.opened()
        self._opened, (self._arcs, self._bounds) = rows, course.arcs
        self._turned = np.append(0, np.cumsum(course.twists[rows] * own))[:-1]
        self._shares = None if section.shares is None else np.where(own, section.shares[rows], 1.0)

        at = np.flatnonzero(own & (slopes[rows] > _SHARP))
        self._at = at[self._stand_out(at, slopes[rows[at]])]
        self.rows = rows[self._at]
        self._depths = (course.reach * slopes * np.where(plain, 1, CLEARANCE))[self.rows]
        self.errors = np.zeros(len(self.rows))
        for first in range(0, len(self.rows), _BATCH):
            batch = slice(first, first + _BATCH)
            self.errors[batch] = self._errors(batch, plain[self.rows[batch]])

    def prepared(self, tolerance: float) -> tuple[Plan, Bools | bool, float]:
        """Return the plan to be thinned, flags for the sections that its corners need, and the part
        of a tolerance that they leave. Corners that cannot keep it take none."""
        if self.course.plan.united:
            spent = min(self.errors.max(initial=0), _FOR_SOLID * tolerance)
            return *self._with_square_sections(_FOR_SOLID * tolerance), tolerance - spent
        spent = self.errors[self.errors <= _FOR_SHELL * tolerance].max(initial=0)
        return clear_of_mitres(self.course.plan), False, tolerance - spent

    def _with_square_sections(self, error: float) -> tuple[Plan, Bools]:
        """Return the plan with sections so near its corners that those have at most this error,
        and flags for the new sections."""
        course, section = self.course, self.course.plan.section
        # Each leg then runs on to the corner. That shows, unless the other is round and as wide.
        repeated = np.append(False, course.lengths[:-1] == 0) | (course.lengths == 0)
        shows = repeated[self.rows] | (not (section.rim.is_round and section.even))
        twisted = (np.abs(course.twists) * course.reach > _SLIGHT * course.lengths)[self.rows]
        changes = twisted | (self.errors > _SLIGHT * course.reach[self.rows])
        over = (self.errors > error) | (shows & changes)
        if not over.any():
            return course.plan, np.zeros(len(course.lengths), bool)
        depths = self._depths[over] * error / np.maximum(self.errors[over], 2 * error)
        depths = np.where(shows[over], np.minimum(depths, error), depths)
        seams = course.plan.frames.periodic[course.curves[self.rows]]
        seams &= np.isin(self._arcs[self._at], self._bounds)
        depths = np.maximum(depths, (_STUB * course.reach[self.rows] * seams)[over])
        places = self._beside(self._at[over], depths[:, None])
        at = self._arcs.searchsorted(places.ravel(), side="right") - 1
        rows = self._opened[at]
        along = (places.ravel() - self._arcs[at]) / np.maximum(course.lengths[rows], 1e-300)
        inside = ~np.isin(places.ravel(), self._bounds)
        rows, along = np.divmod(np.unique((rows + along.clip(1e-4, 1 - 1e-4).round(6))[inside]), 1)
        rows = rows.astype(np.int64)
        flags = np.insert(np.zeros(len(course.lengths), bool), rows + 1, True)
        return inserted(course, rows, along), flags

    def report(self, tolerance: float) -> None:
        """Warn if a shell may miss a tolerance at these corners."""
        plan, missed = self.course.plan, self.errors > _FOR_SHELL * tolerance
        if plan.united or not missed.any():
            return
        scale, worst = plan.output.scale, self.errors.argmax()
        radius = f"{_FILLET * self.course.reach.max() / scale:.2g}"
        cures = "round the path with " + reshaping_call("fillet", radius)
        capped = plan.corners.caps != "none" or plan.frames.closed.all()
        bare = plan.appearance.material is None and not plan.appearance.uv_tangents
        if plan.section.rim.closed and capped and bare and not plan.output.quads:
            option = argument("merge" if plan.solid else "solid", True)
            cures += f", or let the sections cross and unite them with {option}"
        place = place_text(plan.frames.points[self.rows[worst]] / scale)
        corners = len(np.unique(plan.frames.points[self.rows[missed]], axis=0))
        warn(
            f"the tolerance of {tolerance / scale:.3g} may be missed beside {corners:,} sharp "
            f"corner(s) where the section twists or changes; at the worst, {place}, the mesh is "
            f"within {rounded_up((self.errors[worst] + tolerance) / scale):g}. To keep it, {cures}"
        )

    def _stand_out(self, at: Ints, slopes: Floats) -> Bools:
        """Flag the turns whose legs are much straighter than they, for a radius. Others are noise,
        or samples of a tight bend."""
        course, rows = self.course, self._opened[at]
        points = course.plan.frames.points
        ends = self._along(points[self._opened], self._beside(at, course.reach[rows, None]))
        chords = ends[:, :, 0] - points[rows]
        legs = np.stack([-course.arriving[rows], course.directions[rows]])
        bends = np.arctan2(np.linalg.norm(np.cross(chords, legs), axis=2), np.vecdot(chords, legs))
        return np.asarray(bends.sum(axis=0) < np.arctan(slopes))

    def _beside(self, at: Ints, depths: Floats) -> Floats:
        """Return the (2, k, d) arc lengths at (k, d) distances before and after some points."""
        curves = self.course.curves[self._opened[at], None]
        return self.course.onto(curves, self._arcs[at, None] + np.stack([-depths, depths]))

    def _along(self, values: Floats, arcs: Floats) -> Floats:
        return np.stack([np.interp(arcs, self._arcs, column) for column in values.T], axis=-1)

    def _outlines(self, arcs: Floats) -> Array:
        """Return the outlines at some arc lengths, without their twist."""
        section = self.course.plan.section
        sizes = self._along(section.sizes_at(self._opened), arcs.ravel())
        shares = None if self._shares is None else np.interp(arcs.ravel(), self._arcs, self._shares)
        outlines = replace(section, sizes=sizes, shares=shares).outlines_at(np.arange(arcs.size))
        return outlines.reshape(*arcs.shape, -1)

    def _errors(self, batch: slice, plain: Bools) -> Floats:
        course, rows = self.course, self.rows[batch]
        section = course.plan.section
        arcs = self._beside(self._at[batch], self._depths[batch, None] * _DEPTHS)
        outlines, turns = self._outlines(arcs), np.interp(arcs, self._arcs, self._turned)
        turns = (turns - turns[:, :, :1]).clip(-np.pi, np.pi)
        if not (section.rim.is_round and section.even):
            outlines = outlines * np.exp(1j * turns)[..., None]

        # How far the two ends of each edge move at right angles to it.
        ends = section.rim.points[section.rim.edges.T]
        edges = outlines[..., ends[1]] - outlines[..., ends[0]]
        moves = (outlines - outlines[:, :, :1])[..., ends]
        back, on = (moves * np.exp(-1j * np.angle(edges))[..., None, :]).imag
        # What the two legs have in common moves their crease, and that by more.
        errors = np.abs(back - on) + np.abs(back + on) * course.secants[rows, None, None, None]
        # An edge lies back along the legs only as far as it is from the corner's axis.
        _, n1, n2 = frame_axes(course.plan.frames.quaternions[rows])
        inward = np.vecdot(course.directions[rows] - course.arriving[rows], n1 + 1j * n2)
        offsets = np.abs((outlines * np.exp(-1j * np.angle(inward))[:, None, None]).real)
        shares = offsets[..., ends].max(axis=(0, 3)) / course.reach[rows, None, None].clip(1e-300)
        known = plain[:, None, None] & (not section.rim.is_round)
        errors = errors.max(axis=2) * np.where(known, (shares / _DEPTHS[:, None]).clip(max=1), 1)
        pinches = course.reach[rows] * (1 - np.cos(np.abs(turns).max(axis=(0, 2)) / 2)) * ~plain
        return np.asarray(errors.max(axis=(1, 2)) / 2 + pinches)
