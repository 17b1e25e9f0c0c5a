"""The faults that a sweep warns of, and what cures them."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_DOWN, ROUND_UP, Context
from typing import Any

import numpy as np

from framing._core._checks import warn
from framing._core._spelling import argument, place_text, spelled
from framing.curves._curves import Curves
from framing.curves._derivatives import first_normals
from framing.curves._frames import Frames
from framing.curves._path import Path, path_of
from framing.curves._transport import transport
from framing.errors import InputError
from framing.sweeps._joins import Joins
from framing.sweeps._layout import joined
from framing.sweeps._plan import Plan
from framing.sweeps._profile import as_profile
from framing.sweeps._section import Section

_MOST_TRIED = 20_000  # points; with more, trying cures out would take longer than the sweep
_LENGTHS = 4, 8, 16, 32, 64  # of smoothing, in radii


@dataclass
class Diagnostics:
    """The faults found in the parts of a sweep so far."""

    crossings: int = 0
    worst: tuple[float, float, str] = (1.0, 0.0, "")  # a factor on the size, the radius, the place
    others: dict[str, str] = field(default_factory=dict)

    def note(self, plan: Plan, path: Path, joins: Joins) -> None:
        """Take in the faults of one part."""
        sizes = plan.section.sizes
        if len(joins.crossings) and not plan.united:
            self.crossings += len(joins.crossings)
            point, factor = joins.crossings[np.argmin(joins.fits)], joins.fits.min()
            radius = factor * (path.select(sizes)[point] if len(sizes) > 1 else sizes).max()
            self.worst = min(self.worst, (factor, radius, _place(plan, path, point)))
        if len(joins.astray) and plan.axis is None:
            place = _place(plan, path, joins.astray[0])
            self.others.setdefault(
                "astray",
                f"the frames' x axes do not run along the path at {place}, "
                f"so the tube is skewed; frame it with {argument('tangents', 'bisector')}",
            )
        if plan.output.dtype == np.float32:
            far = np.abs(path.points[:: max(len(path.points) // 1000, 1)]).max() * 2.0**-24
            if far > 0.01 * plan.section.reach * sizes.max() > 0:
                self.others.setdefault(
                    "coarse",
                    f"float32 rounds these coordinates by a visible {far:.2g}; use float64",
                )

    def report(self, plan: Plan, thorough: bool) -> None:
        """Warn. If `thorough`, cures for crossings are tried out before they are named."""
        if self.crossings:
            factor, radius, place = self.worst
            radius = float(Context(4, ROUND_DOWN).create_decimal(radius * (1 + 1e-10)))
            share = int(100 * factor) or "under 1"
            fits = f"the largest radius that fits there is {radius} ({share}% of this size)"
            warn(
                f"neighbouring sections cross at {self.crossings:,} step(s), worst after {place}; "
                + (fits if factor > 1e-6 else "the path doubles back there, so no radius fits")
                + _advice(plan, thorough and len(plan.frames.points) <= _MOST_TRIED)
            )
        for message in self.others.values():
            warn(message)


def rounded_up(value: float) -> float:
    """Return a number of two digits that is a little greater."""
    return float(Context(2, ROUND_UP).create_decimal(value * 1.001))


def _place(plan: Plan, path: Path, point: int) -> str:
    """Name a section by its point's number only if none were added or dropped."""
    same = plan.origins is None and plan.output.tolerance is None
    return path.place(point) if same else place_text(path.points[point])


def _advice(plan: Plan, tried: bool) -> str:
    untried = f"{reshaping_call('smooth', 'LENGTH')} or {reshaping_call('fillet', 'RADIUS')}"
    reshaping = _reshaping(plan) if tried else untried
    cures = [f"ease the path with {reshaping}"] if reshaping else []
    if plan.section.rim.closed:
        option = argument("merge" if plan.solid else "solid", True)
        cures.append(f"unite the overlaps with {option}")
    return f". To keep this size, {', or '.join(cures)}" if cures else ""


def reshaping_call(name: str, value: str) -> str:
    """Spell a call such as `fillet` or `smooth` for the caller."""
    return spelled(f"framing.{name}(curves, {value})", f"--{name} {value}")


def _reshaping(plan: Plan) -> str | None:
    """Name the least change to the path that leaves no crossing."""
    from framing.curves._fillet import fillet
    from framing.curves._smooth import smooth

    frames = plan.frames
    radii = np.broadcast_to(plan.section.sizes.max(axis=1) * plan.section.reach, len(frames.points))
    known = {"radius": radii} | ({} if plan.balls is None else {"ball": plan.balls})
    curves = Curves(
        frames.points, frames.offsets, frames.closed, attributes=known, periodic=frames.periodic
    )
    widest = radii.max()
    longest = np.ptp(frames.points, axis=0).max() / 2  # more would leave little of the shape
    trials: list[Any] = [("fillet", fillet, 1.2 * widest)]
    trials += [("smooth", smooth, k * widest) for k in _LENGTHS if k * widest <= longest]
    for name, reshape, amount in trials:
        typed = float(f"{amount / plan.output.scale:.2g}")
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            if not _crosses(plan, reshape(curves, typed * plan.output.scale)):
                return reshaping_call(name, f"{typed:g}")
    return None


def _crosses(plan: Plan, curves: Curves) -> bool:
    """Whether a round tube of the curves' radius, which holds the profile, has crossings."""
    path = path_of(curves.points, curves.offsets, curves.closed, curves.periodic)
    frames, ends = transport(path, None, first_normals(path), "edge")
    topology = curves.offsets, curves.closed
    framed = Frames(curves.points, path.spread(frames), *topology, ends, periodic=curves.periodic)
    sizes = np.repeat(curves.attributes["radius"][:, None], 2, axis=1)
    section = Section(as_profile("circle", None), sizes)
    trial = replace(plan, frames=framed, section=section, leans=None)
    return bool(len(joined(trial, path)[1].crossings))
