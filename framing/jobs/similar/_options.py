"""Options for searching a family of curves."""

from dataclasses import dataclass

from framing.jobs.common._groups import ReadOptions
from framing.jobs.common._options import Command, option


@dataclass(frozen=True)
class SimilarOptions:
    curve: str | None = option(
        None, "The curve to match, by name or by number from 0. [default: 0]", metavar="N|NAME"
    )
    like: str | None = option(None, "Take that curve from this other file.", metavar="FILE")
    count: int = option(10, "How many curves to list.", metavar="N")
    rigid: bool = option(False, "Let each curve be rotated to fit.")
    either_way: bool = option(False, "Let each curve be run backwards, as suits streamlines.")
    fixed_roll: bool = option(False, "Do not let frames be turned about their tangents to fit.")
    method: str = option(
        "transport",
        "The frames to compare; given takes the file's own.",
        choices=("optimal", "transport", "frenet", "geodesic", "up", "given"),
    )
    samples: int = option(64, "How many places along the curves are compared.", metavar="N")


COMMAND = Command(
    "List the curves whose quaternion maps are most like one curve's.",
    "A file for the matches' frames.",
    {"options": SimilarOptions, "reading": ReadOptions},
    examples=["data/trefoil.csv --like data/cinquefoil.csv"],
    formats=("curves in", "frames out"),
)
