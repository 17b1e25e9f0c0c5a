"""Options for reading and framing curves, and for packing results."""

from dataclasses import dataclass
from typing import Any

from framing.errors import InputError
from framing.jobs.common._options import option


@dataclass(frozen=True)
class ReadOptions:
    closed: bool | None = option(
        None, "Close or open every curve, whatever the file says.", flag="--closed/--open"
    )
    input_format: str | None = option(
        None, "Read the input as this format, whatever its extension.", metavar="EXT"
    )
    columns: str | None = option(
        None,
        "A table's coordinates by name or by number from 0, then other roles: "
        "East,North,-TVD,radius=4,curve=well. "
        "A survey is md=0,inc=1,azimuth=2.",
        metavar="X,Y,Z",
    )
    delimiter: str | None = option(
        None, "A table's separator: one character, tab or space.", metavar="CHAR"
    )
    decimal: str | None = option(None, "A table's decimal mark.", choices=("point", "comma"))
    encoding: str | None = option(None, "The text's encoding, such as cp1251.", metavar="NAME")
    gaps: str | None = option(
        None,
        "Whether a table's blank lines, and rows that lack a coordinate, start a new curve.",
        choices=("split", "skip"),
    )
    jumps: str | None = option(
        None,
        "Whether a step far longer than a table's others starts a new curve. By default it warns.",
        choices=("split", "keep"),
    )
    guess: bool = option(
        True,
        "Find a table's separate curves, nulls and order by how its numbers behave, or not.",
        flag="--guess/--no-guess",
    )
    units: str | None = option(
        None,
        "Convert to this unit, from that of a table's names or a drawing's stated size.",
        metavar="m|mm|ft|...",
    )
    sheet: str | None = option(None, "The sheet of a workbook.", metavar="NAME")
    model: str | None = option(
        None, "A molecule's model or a simulation's snapshot, if not the first.", metavar="N|all"
    )
    select: str | None = option(
        None, "Keep only these curves, by name or by number from 0.", metavar="A,B"
    )
    join: bool = option(False, "Join curves end to end where exactly two ends meet.")
    periodic: bool = option(False, "Each open curve's last point is its first, one cell on.")
    up: str | None = option(
        None, "The input's axis that points up, which a GLB turns to +y.", metavar="x|y|z|-z|..."
    )
    side_by_side: bool | None = option(
        None,
        "Move the curves into a grid, to compare their shapes. In place, a look neither gathers "
        "them nor eases their tight turns.",
        flag="--side-by-side/--in-place",
    )
    trim: str | None = option(
        None,
        "Keep each curve between these arc lengths. A negative one counts back from the end.",
        metavar="START,STOP",
    )
    smooth: float | None = option(
        None, "Remove wiggles shorter than this, from the path and its radius.", metavar="LENGTH"
    )
    fillet: float | None = option(None, "Round corners into arcs of this radius.", metavar="RADIUS")
    resample: int | None = option(None, "Resample each curve to this many points.", metavar="N")
    spacing: float | None = option(None, "Resample with steps of this length.", metavar="LENGTH")
    spline: bool | None = option(
        None, "Resample along a smooth spline through the points.", flag="--spline/--no-spline"
    )
    simplify: float | None = option(
        None, "Drop the points that the shape does not need, to this tolerance.", metavar="LENGTH"
    )
    box: str | None = option(
        None,
        "Unwrap points from a periodic cell: a side, three sides, those and three angles, "
        "or the nine numbers of its edges.",
        metavar="A,B,C",
    )
    properties: str | None = option(
        None, "Keep these properties of GeoJSON or KML features as attributes.", metavar="A,B"
    )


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
    closure: str | None = option(
        None, "The best loop whose quaternion path ends at q, or at -q.", choices=("q", "-q")
    )
    writhe: bool = option(False, "Report link, twist and writhe (quadratic in the points).")


@dataclass(frozen=True)
class PackOptions:
    pack: bool = option(
        False, "Round the quaternions of an .npz to few bits, and report the error."
    )
    pack_bits: int = option(32, "Bits for each frame: 16, 24, ... or 64.", metavar="N")
    pack_chart: str = option(
        "log", "The three numbers to round.", choices=("vector", "half-angle", "cayley", "log")
    )
    pack_relative: bool | None = option(
        None,
        "Code each frame of a curve as a step from the last, or not. By default, the more exact.",
        flag="--pack-relative/--pack-absolute",
    )

    def settings(self, output: str | None) -> dict[str, Any] | None:
        """Return the keywords of `pack_arrays`, or None if no option asks for packing."""
        if self == PackOptions():
            return None
        from framing.io._format_table import format_of

        if output is None or not format_of(output).pack_frames:
            raise InputError("--pack writes NPZ only; give -o a name that ends in .npz")
        return {"bits": self.pack_bits, "chart": self.pack_chart, "relative": self.pack_relative}
