"""From a file of any kind, and the options, to the framings that `framing view` draws."""

import os
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from framing._core._checks import about_file
from framing._core._mesh import Mesh
from framing.curves._curves import Curves
from framing.curves._frames import Frames, remembered
from framing.errors import FramingWarning, InputError
from framing.io import read_mesh
from framing.io._field_files import read_surface
from framing.io._format_table import Format, format_of, holds_curves
from framing.io._sweep_files import plan_for
from framing.io.streams._source import Held, held, name_of
from framing.jobs.common._framing import describe, frame_arguments, notes_on
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import Summary, first_flag
from framing.jobs.common._remesh import remeshed
from framing.jobs.curve._run import rivals
from framing.jobs.poses._run import is_framing
from framing.jobs.surface._options import SurfaceOptions
from framing.jobs.surface._run import (
    describe_field,
    framed_surface,
    rival_surfaces,
    surface_arguments,
)
from framing.jobs.tube._looks import Styled
from framing.jobs.tube._options import TubeOptions
from framing.jobs.tube._run import load_styled, sweep_arguments
from framing.jobs.view._options import ViewOptions
from framing.methods.curve._frame_curve import frame_curve
from framing.surfaces._field import Field
from framing.surfaces._samples import SAMPLES
from framing.sweeps._sweep import FOR_TUBES, carry_out
from framing.view._curves import numbered, sides_for

_SHARED = ("method", "symmetry", "axis", "start")  # flags for both curves and surfaces
_ON_SCREEN = Format(holds={"pictures"})  # a tube is drawn as if for such a file
_CURVE_COLUMNS = ("quaternion_length", "twist_degrees", "seam_degrees")
_SURFACE_COLUMNS = ("symmetry", "area", "energy", "singularities")

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Request:
    """The option groups that decide what is drawn."""

    view: ViewOptions
    read: ReadOptions
    frame: FrameOptions
    tube: TubeOptions
    surface: SurfaceOptions


@dataclass(frozen=True)
class Shown:
    """What to give `plot`, the arguments of it that suit the input, and the job's summary."""

    framed: Any
    summary: Summary
    look: dict[str, Any] = field(default_factory=dict)


def prepare(source: str, request: Request, own_volume: Any = None) -> Shown:
    """Read and frame the input. If it is only orientations, their volume is shown alone."""
    source = cast(str, held(source))
    undecided = request.read.input_format is None and own_volume is None
    if request.surface.cloud or (undecided and _holds_surface(source)):
        return _surfaces(source, *read_surface(source, request.surface.cloud or None), request)
    try:
        found = load_styled(
            source, request.read, request.frame, request.tube, request.view.color_by
        )
    except InputError:
        if own_volume is not None:
            refuse_unused("to a volume alone", request.frame, request.tube, request.surface)
            return Shown(own_volume, {"notes": ["the input has no path, so only its volume shows"]})
        mesh = None
        with suppress(InputError):
            mesh = read_mesh(source) if isinstance(source, Held) else None
        if mesh is None:
            raise
        return _surfaces(source, mesh, None, request)
    return _curves(source, found, request)


def refuse_unused(where: str, *groups: Any, but: Collection[str] = ()) -> None:
    """Refuse the first option of some groups that is not at its default."""
    if flag := first_flag(*groups, but=but):
        raise InputError(f"{flag} does not apply {where}; drop it")


def _holds_surface(source: str) -> bool:
    if os.fspath(source).startswith("sample:"):
        return source.removeprefix("sample:") in SAMPLES
    return not holds_curves(source)


def _curves(source: str, found: Styled, request: Request) -> Shown:
    view, curves, frame, tube = request.view, found.curves, found.frame, found.tube
    with about_file(name_of(source)):
        refuse_unused("to curves", request.surface, ViewOptions(stripes=view.stripes), but=_SHARED)
    if view.lines:
        refuse_unused("with --lines", request.tube)
    oriented = curves.orientations is not None and remembered(curves) is None
    if oriented and frame == FrameOptions() and not found.look:
        frame = replace(frame, method="given")
    choices = _rival_options(curves, frame, view) if view.compare else {"": frame}
    with about_file(name_of(source)):
        poses = frame.method == "given" and not is_framing(frame_curve(curves, "given"))
    sides = sides_for(len(choices) * len(curves.points))
    plain = tube == TubeOptions()
    lines = view.lines or (plain and (poses or sides is None))
    if tube.texture is None and not (tube.solid or found.look):
        tube = replace(tube, texture="checker")  # the file's own colours would not show the frames
    sided = tube.sides, tube.tolerance, tube.max_faces, tube.blend
    if all(value is None for value in sided) and tube.profile in ("circle", "ellipse"):
        tube = replace(tube, sides=sides or 4)

    framings, tubes, summaries = {}, [], {}
    for title, options in choices.items():
        with warnings.catch_warnings(action="ignore" if view.compare else None):
            frames, arguments, mesh = _framed_curves(
                source, curves, options, None if lines else tube, request
            )
        title = title or _title(arguments, frames)
        framings[title], summaries[title] = frames, describe(frames, arguments, frame.writhe)
        if not view.compare:
            summaries[title]["method"] = frames.method  # a saved result's own
        tubes.append(mesh)
    notes = notes_on(curves, frame_arguments(curves, frame), request.read.closed)
    if plain and sides is None and not (view.lines or poses):
        notes.append("so many points are drawn as lines; pass --sides 4 for tubes")
    summary = _summary(summaries, _CURVE_COLUMNS, view.compare) | {"notes": notes}
    summary |= {"look": found.look} if found.look else {}
    return Shown(framings, summary, {"tube": False if lines else tubes, "up": curves.up or "z"})


def _framed_curves(
    source: str, curves: Curves, frame: FrameOptions, tube: TubeOptions | None, request: Request
) -> tuple[Frames, dict[str, Any], Mesh | None]:
    """Frame curves as `framing tube` does, and sweep them if there is a tube."""
    arguments = FOR_TUBES | frame_arguments(curves, frame)
    if tube is None:
        with about_file(name_of(source)):
            return frame_curve(curves, **arguments), arguments, None
    with warnings.catch_warnings():  # a seam or a crossing shows in the picture
        warnings.filterwarnings("ignore", ".*(miss closing|sections cross)", FramingWarning)
        options = sweep_arguments(curves, source, tube, request.read)
        with about_file(name_of(source)):
            plan = plan_for(_ON_SCREEN, curves, arguments, options)
            if request.view.compare and (plan.origins is not None or plan.output.tolerance):
                # Each method's tube has sections of its own, but the panels must share their rows.
                (mesh,) = carry_out(plan)
                if plan.output.tolerance is not None:
                    options |= {"tolerance": None, "max_faces": None}
                    plan = plan_for(_ON_SCREEN, curves, arguments, options)
                return plan.given_frames, arguments, mesh
            (mesh,) = carry_out(replace(plan, frames=numbered(plan.frames)))
    return plan.frames, arguments, mesh


def _title(arguments: Mapping[str, Any], frames: Frames | None = None) -> str:
    method = arguments["method"]
    if method == "optimal":
        return f"optimal ({(FOR_TUBES | dict(arguments))['objective']})"
    return str(method if frames is None else frames.method)


def _rival_options(
    curves: Curves, frame: FrameOptions, view: ViewOptions
) -> dict[str, FrameOptions]:
    """Return the options of each method to compare, by title."""
    asked, named = frame_arguments(curves, frame), {}
    for arguments in rivals(curves, asked):
        method, objective = arguments["method"], arguments.get("objective")
        dropped: dict[str, Any] = dict.fromkeys(asked.keys() - arguments.keys())
        options = replace(frame, method=method, objective=objective, **dropped)
        named[str(objective) if method == "optimal" else method] = _title(arguments), options
    if view.methods is not None:
        named["optimal"] = named[frame.objective or FOR_TUBES["objective"]]
    return dict(_chosen(named, view))


def _surfaces(source: str, mesh: Mesh, saved: Field | None, request: Request) -> Shown:
    view, options = request.view, request.surface
    with about_file(name_of(source)):
        used = (*_SHARED, "spacing") if view.stripes else _SHARED
        refuse_unused("to a surface", request.read, request.frame, request.tube, but=used)
        refuse_unused("to a surface", replace(ViewOptions(), lines=view.lines))
    mesh, arguments, notes = remeshed(
        source, mesh, options.remesh, surface_arguments(options), options.weld
    )
    choices = _chosen(rival_surfaces(mesh, options), view) if view.compare else [options]
    plain = (request.frame, options) == (FrameOptions(), SurfaceOptions())
    if saved and plain and not view.compare:
        found = [saved]
    else:
        found = [framed_surface(source, mesh, each, arguments, None) for each in choices]
    summaries = {each.method: describe_field(each) for each in found}
    summary = _summary(summaries, _SURFACE_COLUMNS, view.compare)
    if notes:
        summary["notes"] = notes + summary.get("notes", [])
    if "qw" in mesh.attributes and saved is None:
        summary.setdefault("notes", []).append(
            "the mesh was framed afresh; only an .npz file holds a whole field"
        )
    up = mesh.up or format_of(source).usual_up
    spacing = True if request.read.spacing is None else request.read.spacing
    return Shown(found, summary, {"up": up, "stripes": view.stripes and spacing})


def _chosen(named: Mapping[str, Choice], view: ViewOptions) -> list[Choice]:
    if view.methods is None:
        return list(named.values())
    names = dict.fromkeys(map(str.strip, view.methods.split(",")))
    for name in names:
        if name not in named:
            raise InputError(
                f"--methods: for this input choose from {', '.join(named)}; got {name!r}"
            )
    return [named[name] for name in names]


def _summary(summaries: Mapping[str, Summary], columns: Collection[str], compare: bool) -> Summary:
    if not compare:
        return next(iter(summaries.values()))
    rows = [
        {"method": title} | {name: summary[name] for name in columns if name in summary}
        for title, summary in summaries.items()
    ]
    return {"comparison": rows}
