"""Sweeping every step of an animation with one set of faces.

A point that is a corner in any step has, in all of them, the most sections that it ever needs.
Where it needs fewer they coincide, so each step has the shape and shading of a still sweep.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from framing._core._checks import about_file
from framing._core._limits import check_memory
from framing._core._mesh import Mesh
from framing.curves._frames import Frames
from framing.curves._path import Path, path_of
from framing.errors import InputError
from framing.sweeps._build import Piece, build, vertices_of
from framing.sweeps._diagnostics import Diagnostics
from framing.sweeps._ends import Ends
from framing.sweeps._joins import BEND, FAN, PIVOT, Corners, Joins
from framing.sweeps._layout import Layout, joined
from framing.sweeps._plan import Plan
from framing.sweeps._replanning import Replanner
from framing.sweeps._seams import twisted
from framing.sweeps._stations import stations_of
from framing.sweeps._sweep import plan_fixed_sweep

_SLIGHT = 1e-9  # a turn that tells the two sides of a corner apart while it is straight


class _Step(NamedTuple):
    """The arguments of a `Layout`."""

    plan: Plan
    path: Path
    ends: Ends
    joins: Joins


def swept_steps(steps: list[Frames], options: Mapping[str, Any]) -> list[Mesh]:
    """Return a mesh for each step. They share all but their vertices, normals and tangents."""
    planned = []
    for plan in _plans(steps, options):
        path = path_of(plan.frames.points, plan.frames.offsets, plan.frames.closed)
        planned.append(_Step(plan, path, *joined(plan, path)))
    _report(planned)
    corners = _all_corners([step.joins.corners for step in planned])
    planned = [step._replace(joins=_at_corners(step.joins, corners)) for step in planned]

    # The faces are those of the first step at its widest, with the walls of every fan.
    first, sizes = planned[0], np.maximum.reduce([step.plan.section.sizes for step in planned])
    widest = replace(first.plan, section=replace(first.plan.section, sizes=sizes))
    model = Layout(*first._replace(plan=widest))
    walled = stations_of(first.path, corners, sizes, shoulders=True).walled
    model.stations = model.stations._replace(walled=walled)
    piece = Piece(model, 0, len(walled))
    mesh, meshes = build(model, piece, every_face=True), []
    moving = sum(
        each.nbytes for each in (mesh.vertices, mesh.normals, mesh.tangents) if each is not None
    )
    check_memory(moving * len(steps), "the animation's meshes")
    for number, step in enumerate(planned):
        layout = Layout(*step, model.texture)
        if not np.array_equal(layout.stations.offsets, model.stations.offsets):
            raise InputError(
                f"step {number}: the size must jump at the same repeated points in every step"
            )
        vertices, normals, _, tangents = vertices_of(layout, piece)
        if piece.ball and step.plan.balls is not None and not step.plan.appearance.pictured:
            # A plain ball does not turn with its frame, or it would shrink between the steps.
            own = slice(-len(piece.balls) * len(piece.ball.vertices), None)
            rows = np.repeat(piece.balls, len(piece.ball.vertices))
            normals[own] = np.asarray(mesh.normals)[own]
            radii = step.plan.balls[rows, None]
            vertices[own] = step.plan.frames.points[rows] + radii * normals[own]
            tangents[own] = tangents[own] if mesh.tangents is None else mesh.tangents[own]
        wanted = tangents if len(tangents) else None
        meshes.append(replace(mesh, vertices=vertices, normals=normals, tangents=wanted))
    return meshes


def _plans(steps: list[Frames], options: Mapping[str, Any]) -> Iterator[Plan]:
    """Yield the first step's plan with the frames and sizes of each, and the sections it added."""
    plans = Replanner(steps[0], options)
    section, given = plans.fixed.section, map(options.get, ("radius", "width", "height"))
    resized = any(isinstance(size, str) and size != "auto" for size in given)
    turns = options.get("twist", 0.0), options.get("roll", 0.0), section.symmetry
    yield plans.first
    for number, frames in enumerate(steps[1:], 1):
        with about_file(f"step {number}"):
            own = plan_fixed_sweep(frames, **options).section if resized else None
            sizes = None if own is None else own.sizes * [1.0, own.aspect / section.aspect]
            plan = plans.plan(twisted(frames, frames.to_curves(), *turns)[0], sizes)
        yield plan


def _report(steps: list[_Step]) -> None:
    """Warn of the faults of the step whose sections cross worst."""
    worst = min(steps, key=lambda step: step.joins.fits.min(initial=1.0))
    diagnostics = Diagnostics()
    diagnostics.note(worst.plan, worst.path, worst.joins)
    diagnostics.report(worst.plan, thorough=False)


def _all_corners(steps: list[Corners]) -> Corners:
    """Return the points that are ever a corner, each as a fan if it is ever one."""
    every = Corners._make(map(np.concatenate, zip(*steps, strict=True)))
    points, places = np.unique(every.points, return_inverse=True)
    kinds, sections = np.full(len(points), BEND, np.uint8), np.zeros(len(points), np.int64)
    kinds[places[(every.kinds == FAN) | (every.kinds == PIVOT)]] = FAN
    np.maximum.at(sections, places, every.sections)
    return Corners(points, kinds, np.full(len(points), _SLIGHT), sections)


def _at_corners(joins: Joins, corners: Corners) -> Joins:
    """Give one step's joins all the corners. Those that it does not have are shaded smooth."""
    own, kinds, turns = joins.corners, np.full_like(corners.kinds, BEND), corners.turns.copy()
    places = corners.points.searchsorted(own.points)
    kinds[places], turns[places] = own.kinds, own.turns
    return replace(joins, corners=corners._replace(kinds=kinds, turns=turns))
