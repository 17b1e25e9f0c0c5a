"""Options for editing a sequence of poses."""

from dataclasses import dataclass

from framing.jobs.common._animation import AnimationOptions
from framing.jobs.common._groups import ReadOptions
from framing.jobs.common._options import Command, option


@dataclass(frozen=True)
class PoseOptions:
    forward: str = option("x", "The pose's own axis that twist is about.", metavar="x|y|z|X,Y,Z")
    rest: str | None = option(
        None, "Measure twist from this quaternion, not against transport.", metavar="X,Y,Z,W"
    )
    smooth_twist: float | None = option(
        None, "Smooth the twist over this time (or steps, if there are no times).", metavar="WIDTH"
    )
    max_twist: float | None = option(None, "Keep the twist within this.", metavar="DEGREES")
    max_twist_rate: float | None = option(
        None, "Let the twist change by at most this in a unit of time.", metavar="DEGREES"
    )
    times: str | None = option(
        None, "Resample at these times, or at those in a file's first column.", metavar="A,B|FILE"
    )
    pace: str | None = option(
        None,
        "Resample at even steps of this. --spacing is in its unit, degrees for rotation. "
        "[default: distance]",
        choices=("distance", "rotation", "time"),
    )
    interpolation: str = option(
        "catmull-rom",
        "The spline to resample along.",
        choices=("slerp", "squad", "catmull-rom", "bspline"),
    )
    on_tangent: bool | None = option(
        None,
        "Keep resampled frames' x on the curve's tangent, or not. By default, for framed curves.",
        flag="--on-tangent/--off-tangent",
    )
    volume: str | None = option(
        None, "Clamp to the region that this file's orientations fill.", metavar="FILE"
    )
    volume_gap: float | None = option(
        None, "The widest gap between those orientations that is filled.", metavar="DEGREES"
    )


COMMAND = Command(
    "Resample poses, smooth or cap their twist, and clamp them.",
    "A file for the new poses; GLB for an animation.",
    {"options": PoseOptions, "reading": ReadOptions, "animation": AnimationOptions},
    examples=["data/helix.csv --resample 50 --smooth-twist 3 -o poses.tum"],
    formats=("curves in", "frames out"),
)
