"""Options for drawing stripes and streamlines."""

from dataclasses import dataclass

from framing.jobs.common._options import Command, option
from framing.jobs.surface._options import SurfaceOptions
from framing.jobs.tube._options import TubeOptions


@dataclass(frozen=True)
class StripeOptions:
    spacing: float | None = option(
        None, "The distance between lines. By default about 60 cross a surface.", metavar="LENGTH"
    )
    spacing_by: str | None = option(
        None, "An attribute of the mesh: the spacing, or a factor on --spacing.", metavar="NAME"
    )
    aspect: float | None = option(
        None, "A tile's length along the field over its width. By default the picture's own."
    )
    tubes: bool = option(False, "Sweep the lines; any option of a sweep implies this.")
    lines: bool = option(False, "Write the lines' frames, in a format that could hold a mesh.")
    streamlines: bool = option(False, "Trace streamlines, which suit any symmetry.")
    seeds: str | None = option(
        None, "Start streamlines at these points: x,y,z, and dx,dy,dz if wanted.", metavar="FILE"
    )
    max_length: float | None = option(
        None, "How far a streamline may run each way.", metavar="LENGTH"
    )
    smooth: float | None = option(
        None,
        "Ease the lines over this length, which may lift them off the surface.",
        metavar="LENGTH",
    )

    @property
    def traced(self) -> bool:
        """Whether the lines are streamlines."""
        return self.streamlines or self.seeds is not None


def _misuse(
    output: str | None, stripes: StripeOptions, surface: SurfaceOptions, **_: object
) -> str | None:
    if surface.compare:
        return "--compare is an option of `framing surface`"
    if stripes.lines and stripes.tubes:
        return "give either --lines or --tubes"
    if stripes.max_length is not None and not stripes.traced:
        return "--max-length needs --streamlines or --seeds"
    return None


COMMAND = Command(
    "Draw evenly spaced stripes, or streamlines, along a field on a mesh or a saved field.",
    "GLB, OBJ, PLY or VTP for the surface; CSV, NPZ or JSON for the lines; any mesh for tubes.",
    {"stripes": StripeOptions, "surface": SurfaceOptions, "tube": TubeOptions},
    common="spacing symmetry creases texture tubes streamlines",
    examples=[
        "sample:ellipsoid -o striped.glb",
        "sample:torus -o net.glb --symmetry 4 --streamlines --spacing 0.3 --profile ribbon",
    ],
    formats=("meshes in", "meshes out", "frames out"),
    misuse=_misuse,
)
