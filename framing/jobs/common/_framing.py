"""Framing curves as the options say, and summing the result up."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from framing._core._checks import as_direction
from framing.curves._curves import Curves, end_gaps
from framing.curves._frames import Frames, remembered
from framing.curves._linking import linking
from framing.curves._measures import measure
from framing.errors import InputError
from framing.io import read_keyframes
from framing.jobs.common._frame_options import FrameOptions
from framing.jobs.common._options import Summary, direction
from framing.methods.curve._frame_curve import frame_curve


def frame_arguments(curves: Curves, options: FrameOptions) -> dict[str, Any]:
    """Return the arguments of `frame_curve` that the options set, and always the method."""
    untouched = replace(options, writhe=False) == FrameOptions()
    arguments = {
        "method": options.method or ("given" if untouched and remembered(curves) else "optimal"),
        "objective": options.objective,
        "tangents": options.tangents,
        "step": options.step,
        "axis": options.axis and direction(options.axis, "--axis"),
        "start": options.start and _target(options.start, "--start"),
        "end": options.end and _target(options.end, "--end"),
        "keyframes": options.keyframes and read_keyframes(options.keyframes),
        "symmetry": options.symmetry,
        "turns": options.turns and _turns(options.turns),
        "link": options.link,
    }
    return {name: value for name, value in arguments.items() if value is not None}


def describe(frames: Frames, arguments: dict[str, Any], writhe: bool = False) -> Summary:
    """Sum up a framing. Lengths and twist are totals, and the seam is the widest."""
    measures, loops = measure(frames), np.flatnonzero(frames.closed)
    summary: Summary = {
        "curves": len(frames.closed),
        "closed": len(loops),
        "points": len(frames.points),
        "method": arguments["method"],
        "objective": arguments.get("objective", "length")
        if arguments["method"] == "optimal"
        else None,
        "arc_length": float(measures.arc_length.sum()),
        "quaternion_length": float(measures.quaternion_length.sum()),
        "twist_degrees": degrees(measures.twist.sum()),
    }
    if len(loops):
        summary["seam_degrees"] = degrees(np.abs(measures.seam).max())
    if len(loops) == 1:
        summary["holonomy_degrees"] = degrees(measures.holonomy[loops[0]])
        summary["closes_at"] = ("neither", "q", "-q")[measures.closure[loops[0]]]
    if frames.undefined is not None:
        summary |= {"undefined": int(frames.undefined.sum()), "jumps": int(measures.jumps.sum())}
    if writhe:
        found = linking(frames)
        for name, values in (
            ("link", found.link),
            ("twist_turns", found.twist),
            ("writhe", found.writhe),
        ):
            summary[name] = values.tolist() if len(values) > 1 else float(values[0])
    return summary


def notes_on(curves: Curves, arguments: dict[str, Any], closed: bool | None) -> list[str]:
    """Return the reader's notes, and hints about options that may have been meant."""
    notes = list(curves.notes)
    gap, step = end_gaps(curves.points, curves.offsets)
    near = ~curves.closed & (gap < 1.5 * step) & (np.diff(curves.offsets) > 5)
    if closed is None and near.mean() >= 0.5:
        notes.append("the ends lie about one step apart; pass --closed if this is a loop")
    if curves.orientations is not None and arguments["method"] != "given":
        notes.append("the file has orientations of its own; pass --method given to keep them")
    return notes


def framed(curves: Curves, arguments: dict[str, Any]) -> Frames:
    """Frame curves. Frenet frames bring their curvature and torsion along as attributes."""
    frames = frame_curve(curves, **arguments)
    if arguments["method"] != "frenet":
        return frames
    found = {"curvature": frames.curvature, "torsion": frames.torsion}
    return replace(frames, attributes=found | dict(frames.attributes))


def degrees(angle: float) -> float:
    """Return an angle for a summary, without the noise of rounding."""
    return round(float(np.degrees(angle)), 9) + 0.0


def _target(text: str, flag: str) -> Any:
    value = direction(text, flag)
    return as_direction(value, flag) if isinstance(value, str) else value


def _turns(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"--turns must be a number such as 2 or 1/6, got {text!r}") from None
