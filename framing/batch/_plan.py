"""From a batch's job, format and options to what is done with meshes and with curves."""

import os
import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from framing.batch._task import Job
from framing.errors import InputError
from framing.io._format_table import (
    FIELD_OUTPUTS,
    FRAME_OUTPUTS,
    MESH_OUTPUTS,
    POSE_OUTPUTS,
    format_of,
)
from framing.jobs.common._groups import FrameOptions, PackOptions, ReadOptions
from framing.jobs.curve._options import CurveOptions
from framing.jobs.place._options import COMMAND as PLACE
from framing.jobs.place._options import PathOptions, PlaceOptions
from framing.jobs.quads._options import CrossOptions, QuadOptions
from framing.jobs.stripes._options import StripeOptions
from framing.jobs.surface._options import GlyphOptions, SurfaceOptions
from framing.jobs.tube._motion import MotionOptions, misuse
from framing.jobs.tube._options import TubeOptions

GROUPS: dict[str, tuple[Any, ...]] = {  # in the order of each job's parameters
    "surface": (SurfaceOptions, PackOptions, GlyphOptions),
    "curve": (ReadOptions, FrameOptions, CurveOptions, PackOptions),
    "tube": (ReadOptions, FrameOptions, TubeOptions, MotionOptions),
    "place": (PlaceOptions, FrameOptions, PathOptions),
    "stripes": (StripeOptions, SurfaceOptions, TubeOptions),
    "quads": (QuadOptions, CrossOptions),
}
_OUTPUTS = {  # each job's default format, and all that it writes
    "surface": ("npz", FIELD_OUTPUTS),
    "curve": ("npz", POSE_OUTPUTS),
    "tube": ("glb", MESH_OUTPUTS),
    "place": ("glb", MESH_OUTPUTS),
    "stripes": ("glb", MESH_OUTPUTS + POSE_OUTPUTS),
    "quads": ("obj", MESH_OUTPUTS),
}


def plan_jobs(job: str | None, format: str | None, options: Mapping[str, Any]) -> dict[str, Job]:
    """Return the job for each kind of content. An option goes to every job that can take it."""
    if job not in (None, *GROUPS):
        raise InputError(f"job must be one of {', '.join(GROUPS)}; got {job!r}")
    suffix = None if format is None else "." + format.lower().lstrip(".")
    options = {name: value for name, value in options.items() if value is not None}
    plain = (suffix or "").removesuffix(".gz")
    if job is None:
        stripes = _among(options, StripeOptions) - _among(options, ReadOptions)
        tubes = any(_among(options, group) for group in (TubeOptions, MotionOptions))
        tubes |= plain in set(MESH_OUTPUTS) - set(FRAME_OUTPUTS)
        names = {
            "mesh": "quads" if "faces" in options else "stripes" if stripes else "surface",
            "curves": "place" if "mesh" in options else "tube" if tubes else "curve",
        }
    else:
        names = {"curves" if job in ("curve", "tube", "place") else "mesh": job}
    known = dict.fromkeys(each for name in names.values() for each in _OUTPUTS[name][1])
    if suffix is not None and plain not in known:
        raise InputError(f"the format must be one of {', '.join(known)}; got {format!r}")
    jobs = {
        kind: Job(name, suffix or "." + _OUTPUTS[name][0], _taken(name, options))
        for kind, name in names.items()
    }
    for name, value in options.items():
        if not any(name in each.options for each in jobs.values()):
            raise InputError(
                f"--{name.replace('_', '-')} {value} does not apply to the job "
                + " or ".join(names.values())
            )
    for each in jobs.values():
        if fault := _clash(each):
            raise InputError(fault)
    return jobs


def _clash(job: Job) -> str | None:
    """Name options that do not go together, and so would fail on every file."""
    row = format_of(job.name + job.suffix)
    if _among(job.options, PackOptions) and not row.pack_frames:
        return f"--pack writes NPZ only; drop it, or --format {job.suffix[1:]}"
    if job.options.get("animate") and not row.write_steps:
        return f"--animate writes GLB or USD only; drop it, or --format {job.suffix[1:]}"
    if "look" in job.options:
        from framing.jobs.tube._looks import check_look

        check_look(job.options["look"])
    groups = option_groups(job)
    if job.name == "place":
        return PLACE.misuse(None, place=groups[0], read=groups[2])
    return misuse(None, groups[3], ()) if job.name == "tube" else None


def option_groups(job: Job) -> list[Any]:
    """Return the arguments that a job's function takes after its two paths."""
    return [
        group(**{name: job.options[name] for name in _among(job.options, group)})
        for group in GROUPS[job.name]
    ]


def option_files(job: Job) -> list[str]:
    """Return the files that a job's options name, such as a picture or a table of keyframes."""
    return [
        _without_share(value) if field.name == "profile" else value
        for field in _fields(job.name)
        for value in _each(job.options.get(field.name, ()))
        if _names_file(field, value)
    ]


def _among(options: Mapping[str, Any], group: Any) -> set[str]:
    """Return the names of those options that belong to a group."""
    return options.keys() & {field.name for field in fields(group)}


def _fields(job: str) -> Iterator[Field[Any]]:
    return (field for group in GROUPS[job] for field in fields(group))


def _taken(job: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a job's options as if typed, with absolute paths since workers may be elsewhere."""
    taken: dict[str, Any] = {}
    for field in _fields(job):
        value, choices = options.get(field.name), field.metadata["choices"]
        if value is None or (choices and value not in choices):
            continue
        if (job, field.name, value) == ("surface", "pack_relative", True):  # meshes have no order
            taken["pack"] = True
            continue
        if field.name == "profile" and isinstance(value, list | tuple):  # a loft
            paths = (os.path.abspath(x) if _names_file(field, x) else x for x in map(str, value))
            taken[field.name] = tuple(paths)
            continue
        if str in (field.type, *typing.get_args(field.type)):
            value = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        taken[field.name] = os.path.abspath(value) if _names_file(field, value) else value
    return taken


def _each(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _without_share(profile: str) -> str:
    return TubeOptions(profile=profile).profiles[0][0]


def _names_file(field: Field[Any], value: Any) -> bool:
    """Go by the option's placeholder: FILE, checker|none|FILE or NAME|FILE."""
    forms = field.metadata["metavar"].split("|")
    if "FILE" not in forms or value in forms or str(value).startswith("sample:"):
        return False
    return "NAME" not in forms or bool(Path(_without_share(value)).suffix)
