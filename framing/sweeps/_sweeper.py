"""A sweep that follows its points as they move."""

from cmath import sqrt
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike

from framing._core._checks import Floats, Ints
from framing._core._mesh import Mesh
from framing._core.kernels._compiled import in_parallel, kernel
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.curves._path import Path, path_of
from framing.curves._transport import transport
from framing.errors import InputError
from framing.quaternion._kernels import put_quaternion, quaternion_at
from framing.quaternion._rings import toward, turned, unit_phase
from framing.sweeps._along import for_points
from framing.sweeps._build import Piece, build, vertices_of
from framing.sweeps._diagnostics import Diagnostics
from framing.sweeps._joins import FAN, PIVOT, Corners, Joins
from framing.sweeps._layout import Layout, joined
from framing.sweeps._options import Varying
from framing.sweeps._planning import frames_for
from framing.sweeps._replanning import Replanner, refuse_still_options
from framing.sweeps._seams import twisted
from framing.sweeps._sweep import plan_fixed_sweep


class Sweeper:
    """A sweep for an animation: its points move, and its faces stay the same.

    It takes what `sweep` takes, except `solid`, `periods`, `scale_to`, `tolerance`, `max_faces` and
    `section_axis`. Sizes, colours, texture coordinates and the sections that a twist or loft added
    at first stay with their points, and so does the kind of each join: a point that was no corner
    is shaded smooth however it bends, and is mitred no further than the limit. A rounded corner
    keeps the faces on its inside too, which have no area.

    Attributes:
        mesh: the latest mesh.
        frames: its frames, before any `twist` or `roll`.

    >>> t = np.linspace(0, 3, 50)
    >>> rope = Sweeper(np.column_stack([t, np.sin(t), 0 * t]), radius=0.2)
    >>> first, later = rope.mesh, rope.move(np.column_stack([t, np.sin(t + 0.1), 0 * t]))
    >>> later.faces is first.faces
    True
    """

    def __init__(
        self,
        frames: CurvesLike,
        radius: Varying | None = None,
        sides: int | None = None,
        dtype: DTypeLike = np.float64,
        **options: Any,
    ) -> None:
        refuse_still_options(options, "a Sweeper")
        options |= {"radius": radius, "sides": sides, "dtype": dtype}
        self._curves, self._turns = as_curves(frames, options.get("closed")), None
        if options.keys() & {"twist", "roll"}:
            self._turns = options.get("twist", 0.0), options.get("roll", 0.0)
        given = isinstance(frames, Frames)
        if not given and self._turns is not None:
            frames = plan_fixed_sweep(frames, **options | {"twist": 0.0, "roll": 0.0}).frames
            options["closed"] = None
        self._plans = Replanner(frames, options)
        plan, fixed = self._plans.first, self._plans.fixed
        self._points = path_of(fixed.frames.points, self._curves.offsets, self._curves.closed)
        self.frames = fixed.frames if self._turns is None else cast(Frames, frames)
        self._free = not (given or plan.cyclic.any() or plan.ends.partners is not None)

        path = path_of(plan.frames.points, plan.frames.offsets, plan.frames.closed)
        ends, joins = joined(plan, path)
        self._corners = joins.corners
        self._layout = layout = Layout(plan, path, ends, joins)
        self._piece = Piece(layout, 0, len(layout.stations.places))
        self.mesh: Mesh = build(layout, self._piece, every_face=True)
        diagnostics = Diagnostics()
        diagnostics.note(plan, path, joins)
        diagnostics.report(plan, thorough=False)

    def __repr__(self) -> str:
        return f"<Sweeper: {len(self.frames.points):,} points, {len(self.mesh.faces):,} faces>"

    def move(self, points: CurvesLike) -> Mesh:
        """Return the mesh for new points, which shares all but its vertices, normals and tangents
        with the last one. It does not warn of crossings.

        Args:
            points: as many as before, in any form that `sweep` takes. `Frames` are used as they
                are. Otherwise the frames keep near the last ones, so that the tube does not spin.

        Raises:
            InputError: the number of points has changed, or other points coincide than at first.
        """
        old = self._layout
        path = self._path(points)
        self.frames = frames = points if isinstance(points, Frames) else self._followed(path)
        if self._turns is not None:
            frames, _ = twisted(frames, self._curves, *self._turns, old.plan.section.symmetry)
        plan = self._plans.plan(frames)
        if plan.origins is not None:
            path = path_of(plan.frames.points, plan.frames.offsets, plan.frames.closed)
        ends, joins = joined(plan, path)
        if len(joins.corners.points) or len(self._corners.points):
            joins = _held(joins, self._corners, plan.corners.mitre_limit)
        layout = Layout(plan, path, ends, joins, old.texture)
        vertices, normals, _, tangents = vertices_of(layout, self._piece)
        wanted = tangents if len(tangents) else None
        self.mesh = replace(self.mesh, vertices=vertices, normals=normals, tangents=wanted)
        return self.mesh

    def _path(self, source: CurvesLike) -> Path:
        curves, old = self._curves, self._points
        points = source.points if isinstance(source, Frames) else as_curves(source, False).points
        if len(points) != len(curves.points) and not isinstance(source, Frames):
            points = for_points(curves, points) if len(points) > len(curves) else points
        if len(points) != len(curves.points):
            raise InputError(f"this sweep has {len(curves.points)} points, got {len(points)}")
        if isinstance(source, Frames) and not (
            np.array_equal(source.offsets, curves.offsets)
            and (source.closed == curves.closed).all()
        ):
            raise InputError("these frames are not of the same curves, open or closed, as at first")
        path = path_of(points, curves.offsets, curves.closed)
        if path.kept is not old.kept and not np.array_equal(path.kept, old.kept):  # type: ignore[arg-type]
            raise InputError("other neighbouring points coincide than at first; make a new Sweeper")
        return path

    def _followed(self, path: Path) -> Frames:
        """Frame the moved curves, as close as possible to their previous frames."""
        last, points = self.frames, path.spread(path.points)
        if self._free:  # transport, rolled as a whole
            frames, ends = transport(path, None, np.zeros((len(last.closed), 3)), "edge")
            earlier = path.select(last.quaternions)
            in_parallel(_roll, path.offsets, path.offsets, earlier, frames, ends, cost=2)
            return replace(last, points=points, quaternions=path.spread(frames), ends=ends)
        if path.returned is not None:
            owners = np.searchsorted(last.offsets, path.returned, side="right") - 1
            points[path.returned] = points[last.offsets[owners]]
        curves = Curves(points, last.offsets, last.closed, periodic=last.periodic, up=last.up)
        section = self._layout.plan.section
        return frames_for(curves, section, {"guide": last, "symmetry": last.symmetry})


def _held(joins: Joins, old: Corners, limit: float) -> Joins:
    """Return the new joins with the old corners, each with as many sections as it had."""
    new = joins.corners
    points = np.union1d(new.points, old.points)
    now, then = np.searchsorted(points, new.points), np.searchsorted(points, old.points)
    mitres = joins.mitres[points]
    sizes = np.hypot(*mitres.T)
    turns = 2 * np.arccos(1 / (1 + sizes**2))
    swings = (new.kinds == FAN) | (new.kinds == PIVOT)
    turns[now[swings]] = new.turns[swings]
    fanned, pivots = np.zeros((2, len(points)), bool)
    fanned[then], pivots[now] = (old.kinds == FAN) | (old.kinds == PIVOT), new.kinds == PIVOT
    stretch = np.minimum(1 / np.maximum(np.cos(turns / 2), 1e-12), np.where(fanned, np.inf, limit))
    wanted = np.where(fanned & pivots, 1.0, np.sqrt(stretch - 1))
    joins.mitres[points] = mitres * (wanted / np.where(sizes > 0, sizes, 1.0))[:, None]
    kinds = np.where(fanned[then], FAN + pivots[then], old.kinds).astype(np.uint8)
    return replace(joins, corners=old._replace(kinds=kinds, turns=turns[then]))


@kernel
def _roll(
    first: int, last: int, offsets: Ints, earlier: Floats, frames: Floats, ends: Floats
) -> None:
    """Turn all the frames of each curve alike, to lie nearest the earlier ones on the whole."""
    for curve in range(first, last):
        total = 0j
        for i in range(offsets[curve], offsets[curve + 1]):
            phase = toward(quaternion_at(frames, i), quaternion_at(earlier, i))
            total += phase * phase
        phase = unit_phase(sqrt(total))
        for i in range(offsets[curve], offsets[curve + 1]):
            put_quaternion(frames, i, turned(quaternion_at(frames, i), phase))
        put_quaternion(ends, curve, turned(quaternion_at(ends, curve), phase))
