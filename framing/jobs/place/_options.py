"""Options for putting a mesh along curves."""

from dataclasses import dataclass

from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import Command, option


@dataclass(frozen=True)
class PlaceOptions:
    mesh: str | None = option(None, "The mesh to copy or bend along the curves.", metavar="FILE")
    count: int | None = option(None, "The copies on each curve.", metavar="N")
    turn: float | None = option(
        None, "Turn each copy about the path by this from the last.", metavar="DEGREES"
    )
    bend: bool = option(False, "Bend the mesh along the path, in place of rigid copies.")
    fit: str | None = option(
        None,
        "Whether a bent mesh is stretched to the path (the default), repeated, or kept as long.",
        choices=("stretch", "repeat", "keep"),
    )
    tolerance: float | None = option(
        None,
        "How far a bent face may stray. [default: 1/500 of the mesh's thickness]",
        metavar="LENGTH",
    )
    scale: float = option(1.0, "A factor for the mesh's size.", metavar="FACTOR")
    forward: str = option("x", "The mesh's axis that runs along the path.", metavar="x|-z|X,Y,Z")
    mesh_up: str | None = option(
        None,
        "The mesh's axis that goes along N2, which --guide level keeps up. "
        "[default: y for glTF, else z]",
        metavar="y|z|X,Y,Z",
    )
    centre: bool = option(False, "Put the mesh's middle on the path, in place of its origin.")


@dataclass(frozen=True)
class PathOptions(ReadOptions):
    """Reading the path. Here the spacing is that of the copies, and does not resample it."""

    spacing: float | None = option(
        None, "The arc length between copies. [default: the mesh's length]", metavar="LENGTH"
    )


def _misuse(output: str | None, place: PlaceOptions, read: PathOptions, **_: object) -> str | None:
    if place.mesh is None:
        return "give the mesh to put along the path with --mesh FILE"
    if place.bend and (read.spacing is not None or place.turn is not None):
        return "--spacing and --turn are for rigid copies; with --bend, use --count and --turns"
    if not place.bend and (place.fit or place.tolerance is not None):
        return "--fit and --tolerance need --bend"
    return None


COMMAND = Command(
    "Put copies of a mesh along a curve file, or bend it to fit.",
    "A mesh file. GLB and USD store the mesh of rigid copies once.",
    {"place": PlaceOptions, "frame": FrameOptions, "read": PathOptions},
    misuse=_misuse,
    common="mesh spacing count turn bend fit guide closed",
    examples=[
        "data/trefoil.csv --mesh sample:torus --forward z --scale 0.2 --count 60 -o beads.glb",
        "data/helix.csv --mesh sample:ellipsoid --scale 0.3 --bend --fit repeat -o bent.glb",
    ],
    formats=("curves in", "meshes in", "meshes out"),
    needs_output=True,
)
