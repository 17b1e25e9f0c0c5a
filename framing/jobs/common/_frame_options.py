"""Options for framing curves."""

from dataclasses import dataclass

from framing.jobs.common._options import option


@dataclass(frozen=True)
class FrameOptions:
    method: str | None = option(
        None,
        "How to frame a curve: optimal by default, or given for one of our own frame files. "
        "Bishop and rmf are other names for transport.",
        choices=("optimal", "transport", "bishop", "rmf", "frenet", "geodesic", "up", "given"),
    )
    guide: str | None = option(
        None,
        "What N1 follows without spinning: an attribute such as normal, level, or a direction.",
        metavar="NAME|level|X,Y,Z",
    )
    guide_length: float | None = option(
        None,
        "How far the frames may lag behind the guide, to twist less. "
        "[default: a clean guide is followed within a degree]",
        metavar="LENGTH",
    )
    objective: str | None = option(
        None,
        "What optimal minimises: length by default, and energy for tubes.",
        choices=("length", "energy", "acceleration"),
    )
    tangents: str | None = option(
        None, "Bisector for polylines, smooth for smooth samples.", choices=("bisector", "smooth")
    )
    step: str | None = option(
        None,
        "The step of transport: arc by default, and edge for tubes.",
        choices=("arc", "edge", "reflection"),
    )
    axis: str | None = option(
        None,
        "A curve's reference for geodesic (default x), or for up and level (default z, or --up).",
        metavar="X,Y,Z",
    )
    start: str | None = option(None, "The first normal, or quaternion.", metavar="X,Y,Z[,W]")
    end: str | None = option(None, "The last normal, or quaternion.", metavar="X,Y,Z[,W]")
    keyframes: str | None = option(None, "A table of frames to pass through.", metavar="FILE")
    symmetry: int | None = option(
        None, "Close loops up to 1/N of a turn; a tube's profile sets it by default.", metavar="N"
    )
    turns: str | None = option(None, "Extra turns of twist, such as 2 or 1/6.", metavar="K")
    link: int | None = option(
        None, "The linking number of a closed framing; 0 is the Seifert framing.", metavar="N"
    )
    writhe: bool = option(False, "Report link, twist and writhe (quadratic in the points).")
