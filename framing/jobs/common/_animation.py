"""The options and the writing of frames as a GLB animation, for the commands that offer it."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from framing.errors import InputError
from framing.jobs.common._options import Summary, option

if TYPE_CHECKING:
    from framing.curves._frames import Frames

_AXES = ("x", "y", "z", "-x", "-y", "-z")


@dataclass(frozen=True)
class AnimationOptions:
    timing: str | None = option(
        None,
        "Fly a GLB's camera by the curve's times, at even speed, or in even steps. "
        "[default: times, if there are any]",
        choices=("times", "speed", "steps"),
    )
    duration: float | None = option(
        None, "How long the flight takes. [default: as the times say, or 10]", metavar="SECONDS"
    )
    look: str | None = option(
        None,
        "The frame's axis that the camera looks along. [default: the one along the path, or z]",
        choices=_AXES,
    )
    top: str | None = option(None, "The frame's axis at the top of the picture.", choices=_AXES)
    field_of_view: float | None = option(
        None, "The camera's, from top to bottom. [default: 60]", metavar="DEGREES"
    )

    def wanted(self, output: str | None) -> bool:
        """Say whether the output is an animation; refuse these options for any other."""
        if output is not None and output.lower().removesuffix(".gz").endswith(".glb"):
            return True
        for name, value in asdict(self).items():
            if value is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} is for an animation; pass -o FILE.glb"
                )
        return False

    def write(self, output: str, frames: "Frames") -> Summary:
        """Write the animation, and return what the summary says of it."""
        from framing.io.formats.gltf._write_frames import write_animation

        given = {name: value for name, value in asdict(self).items() if value is not None}
        if self.field_of_view is not None:
            given["field_of_view"] = math.radians(self.field_of_view)
        return write_animation(output, frames, **given)
