"""Options for framing a surface."""

from dataclasses import dataclass
from os.path import realpath

from framing.jobs.common._groups import PackOptions
from framing.jobs.common._options import Command, option

SURFACE_METHODS = ("smooth", "area", "geodesic", "transport", "principal", "uv")


@dataclass(frozen=True)
class SurfaceOptions:
    method: str = option("smooth", "How to frame a surface.", choices=SURFACE_METHODS)
    symmetry: int = option(
        1, "Like directions at a vertex: 1 for vectors, 2 for lines, 4 for crosses.", metavar="N"
    )
    axis: str = option("z", "The reference of a surface's geodesic frames.", metavar="AXIS")
    two_patch: bool = option(False, "Use geodesic frames from both ends of the axis.")
    seed_vertex: int | None = option(None, "Where transport over a surface starts.", metavar="N")
    constraints: str | None = option(
        None, "A table of pins and guides: vertex,dx,dy,dz,weight.", metavar="FILE"
    )
    align_boundary: bool = option(False, "Pin T1 along the surface's boundary.")
    weld: bool = option(
        True, "Join a mesh's vertices that lie in one place.", flag="--weld/--no-weld"
    )
    max_iterations: int = option(1000, "The most steps in one solve on a surface.", metavar="N")
    compare: bool = option(False, "Print each method's area, energy and singularities.")


@dataclass(frozen=True)
class GaussOptions:
    gauss_map: str | None = option(
        None, "Write the quaternion Gauss map as a mesh.", metavar="FILE"
    )
    doubled: bool = option(False, "Give that map both q and -q, uncut.")


def _misuse(output: str | None, gauss: GaussOptions, **_: object) -> str | None:
    if gauss.gauss_map is None:
        return "--doubled needs --gauss-map FILE" if gauss.doubled else None
    same = output and realpath(output) == realpath(gauss.gauss_map)
    return "-o and --gauss-map name the same file" if same else None


COMMAND = Command(
    "Put a frame on every vertex of a mesh.",
    "An .npz, .csv, .ply, .vtp or .glb file.",
    {"gauss": GaussOptions, "options": SurfaceOptions, "pack": PackOptions},
    misuse=_misuse,
    common="method symmetry creases",
    examples=["sample:ellipsoid --symmetry 4 -o crosses.glb"],
    formats=("meshes in", "fields out"),
)
