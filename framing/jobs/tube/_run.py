"""The job of `framing tube`: a curve file in, a swept mesh out."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from framing._core._checks import about_file
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.io import read_curves, read_picture, read_profile, write_sweep
from framing.io._format_table import format_of
from framing.io._mesh_files import check_mesh_output
from framing.io._profile_files import has_size
from framing.io.streams._files import refuse_overwrite
from framing.io.streams._source import name_of, suffix_of
from framing.jobs.common._framing import describe, frame_arguments, notes_on
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import Summary, direction
from framing.jobs.common._read import reading_arguments
from framing.jobs.tube._looks import Styled, styled
from framing.jobs.tube._motion import MotionOptions
from framing.jobs.tube._options import TubeOptions, number_or_name
from framing.sweeps._along import values_along
from framing.sweeps._profile import NAMES, Profile
from framing.sweeps._sweep import FOR_TUBES


def run_tube(
    source: str,
    output: str,
    read: ReadOptions,
    frame: FrameOptions,
    tube: TubeOptions,
    motion: MotionOptions | None = None,
    progress: Callable[[str, float], None] | None = None,
    more: tuple[str, ...] = (),
) -> Summary:
    """Sweep a file's curves into a mesh file."""
    refuse_overwrite(output, source, frame.keyframes, *tube.files)
    if motion is not None and motion.animate:
        from framing.jobs.tube._animate import run_animation

        def arguments(first: Curves, filled: TubeOptions) -> dict[str, Any]:
            return sweep_arguments(first, source, filled, read)

        return run_animation([source, *more], output, (read, frame, tube, motion), arguments)
    check_mesh_output(output)
    found, name = load_styled(source, read, frame, tube), name_of(source)
    curves, frame, tube = found.curves, found.frame, found.tube
    framing, options = frame_arguments(curves, frame), sweep_arguments(curves, source, tube, read)
    options |= {"alpha": tube.alpha, "progress": progress}
    done = write_sweep(output, curves, framing=framing, name=name, **options)
    with about_file(name):
        measures = describe(done.sections or done.frames, FOR_TUBES | framing, frame.writhe)
    measures["points"] = len(done.frames.points)
    low, high = done.radii
    if not high and found.look:  # there are only balls
        low, high = (done.scale * float(f(curves.attributes["ball"])) for f in (np.min, np.max))
    return {"input": name, "output": output, **measures} | {
        **({"look": found.look} if found.look else {}),
        **({} if done.scale == 1 else {"scale": done.scale}),
        "radius": low if low == high else [low, high],
        **({} if done.tolerance is None else {"tolerance": done.tolerance}),
        "vertices": done.vertices,
        "faces": done.faces,
        **(done.soundness or {}),
        **({"ends": list(done.ends)} if done.ends else {}),
        "notes": [
            *notes_on(curves, framing, read.closed),
            *done.notes,
            *_upright(curves, source, output),
        ],
    }


def load_styled(
    source: str, read: ReadOptions, frame: FrameOptions, tube: TubeOptions, *named: str | None
) -> Styled:
    """Read curves with the attributes that the tube names, and shape them for it and its look."""
    curves = read_curves(source, **reading_arguments(read, (*tube.named, *named)))
    with about_file(name_of(source)):
        return styled(curves, source, read, frame, tube)


def sweep_arguments(
    curves: Curves, source: str, tube: TubeOptions, read: ReadOptions | None = None
) -> dict[str, Any]:
    """Return the arguments of `sweep`. An option goes to the one of its name, parsed if need be."""
    if tube.look is not None:  # `styled` has replaced it by its options, where it applies
        raise InputError("--look is for the curves of a file; drop it")
    read = read or ReadOptions()
    given = {name: value for name, value in asdict(tube).items() if value is not None}
    if not tube.solid:  # which leaves it to the kind of file
        del given["solid"]
    del given["alpha"]  # which is for the file
    given["join"], strokes = given.pop("corners"), given.pop("open_profile")
    given |= {
        k: number_or_name(given[k]) for k in ("radius", "width", "height", "twist") if k in given
    }
    shapes = [_profile(name, not strokes, read.units) for name, _ in tube.profiles]
    given["profile"] = shapes[0] if len(shapes) == 1 else _loft(curves, tube, shapes)
    if not (given.keys() & {"radius", "width", "height"} or "radius" in curves.attributes):
        files = [name for name, _ in tube.profiles if name not in NAMES]
        if files and not any(has_size(name, read.units) for name in files):
            given["radius"] = "auto"
    if tube.roll is not None:
        given["roll"] = np.radians(tube.roll)
    if tube.section_axis is not None:
        given["section_axis"] = direction(tube.section_axis, "--section-axis")
    if tube.attributes is not None:
        names = [name.strip() for name in tube.attributes.split(",")]
        whole = [tube.attributes] if tube.attributes in curves.attributes else None
        given["attributes"] = whole or [name for name in names if name not in ("", "none")]
    if tube.texture not in (None, "checker"):
        given["texture"] = None if tube.texture == "none" else read_picture(given["texture"])
    if tube.color and "," in tube.color and "(" not in tube.color:
        given["color"] = [number_or_name(part) for part in tube.color.split(",")]
    if tube.color_range:
        given["color_range"] = direction(tube.color_range, "--color-range")
    if "twist" in given:
        with about_file(name_of(source)):
            given["twist"] = np.radians(values_along(curves, given["twist"], "twist")).squeeze()
    return given


def _profile(name: str, closed: bool, units: str | None) -> Profile | str:
    if name in NAMES:
        return name
    if not suffix_of(name):
        raise InputError(f"--profile must be a file or one of {', '.join(NAMES)}; got {name!r}")
    return read_profile(name, closed=closed, units=units)


def _loft(curves: Curves, tube: TubeOptions, shapes: list[Profile | str]) -> dict[Any, Any]:
    """Space profiles evenly between those whose shares are given; on loops, back to the first."""
    given = {k: number_or_name(share) for k, (_, share) in enumerate(tube.profiles) if share}
    returns = curves.closed.all() and tube.profiles[0][0] != tube.profiles[-1][0]
    known = sorted(({0: 0.0, len(shapes) - 1 + returns: 1.0} | given).items())
    ranks, shares = zip(*known, strict=True)
    if any(isinstance(share, str) for share in shares) or (np.diff(shares) <= 0).any():
        raise InputError(
            "the shares after each --profile's @ must be numbers that rise from 0 to 1"
        )
    return dict(zip(np.interp(range(len(shapes)), ranks, shares).tolist(), shapes, strict=True))


def _upright(curves: Curves, source: str, output: str) -> list[str]:
    """Return a hint if what may be a map will stand on its edge. A drawing is meant to."""
    row = format_of(output)
    if curves.up or not row.turns_up or format_of(source).page_units:
        return []
    x, y, z = (np.ptp(values) for values in curves.points.T)
    hint = f"{row.name}'s up is +{row.usual_up}, so this stands upright; pass --up z to lay it flat"
    return [hint] if z < 0.15 * min(x, y) else []
