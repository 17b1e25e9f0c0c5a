"""Options for sweeping a tube."""

import re
from dataclasses import dataclass

from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import Command, UsualNumber, UsualText, option
from framing.jobs.tube._motion import MotionOptions, misuse


@dataclass(frozen=True)
class TubeOptions:
    look: str | None = option(
        None,
        "Shape and colour to suit the data; options beside it win. It is auto, protein, neuron, "
        "tractogram, polymer, yarn, road, route, well, trajectory, landmarks, vessel, drawing, "
        "network, hair, knot or wire.",
        metavar="NAME",
    )
    radius: str | None = option(
        None,
        "A number, an attribute or auto. By default the file's radius, or else auto.",
        metavar="R|NAME",
    )
    sides: int | None = option(None, "Of a circle or ellipse (12), polygon (6) or star (5).")
    profile: str | tuple[str, ...] = option(
        UsualText("circle"),
        "circle, ellipse, polygon, star, rectangle, square, ribbon, or a CSV or SVG file. Give it "
        "twice or more for a loft, evenly spaced or at shares of the length, as in square@0.3.",
        metavar="NAME|FILE",
    )
    open_profile: bool = option(False, "Take a profile file's lines as open strokes.")
    width: str | None = option(None, "The section's extent along N1.", metavar="W|NAME")
    height: str | None = option(None, "The section's extent along N2.", metavar="H|NAME")
    twist: str | None = option(
        None, "Extra twist in degrees: along the whole curve, or an attribute.", metavar="DEG|NAME"
    )
    roll: float | None = option(None, "Turn the profile about the path.", metavar="DEG")
    wall: float | None = option(None, "Hollow the section to this thickness.", metavar="LENGTH")
    section_axis: str | None = option(
        None,
        "Keep sections in planes through this axis, as for a screw thread: a direction through "
        "the origin, or a point and a direction.",
        metavar="x|y|z|X,Y,Z[,DX,DY,DZ]",
    )
    tolerance: float | None = option(
        None,
        "Stay within this distance of the true sweep, with few sections and sides.",
        metavar="LENGTH",
    )
    max_faces: int | None = option(
        None, "Use the least tolerance that gives at most so many triangles.", metavar="N"
    )
    corners: str = option(
        "round",
        "The join past the mitre limit; none for no mitres.",
        choices=("round", "bevel", "none"),
    )
    mitre_limit: float = option(UsualNumber(2), "The most that a mitre may stretch the section.")
    caps: str = option(
        UsualText("flat"), "How open ends are closed.", choices=("flat", "round", "none")
    )
    solid: bool = option(False, "Make one watertight solid, for printing.")
    merge: bool | None = option(
        None,
        "Unite a solid's overlapping parts, or leave a shell for each curve. By default, up to a "
        "size, they are united.",
        flag="--merge/--no-merge",
    )
    blend: float | None = option(
        None,
        "Smooth a solid's junctions with fillets of so many local radii, and mesh it with even "
        "triangles.",
        metavar="RADII",
    )
    edge_length: float | None = option(
        None,
        "The length of a blended solid's edges. By default it follows the local radius.",
        metavar="LENGTH",
    )
    label_ends: bool | None = option(
        None,
        "Label a solid's flat ends in PLY and OBJ, as in VTP. By default a blended one's are.",
        flag="--label-ends/--no-label-ends",
    )
    open_ends: bool = option(False, "Leave a solid's flat ends open.")
    scale_to: float | None = option(
        None, "Scale the mesh so that its longest side is this long.", metavar="SIZE"
    )
    min_radius: float | None = option(
        None, "After any scaling, thicken what is thinner than this.", metavar="R"
    )
    periods: int | None = option(
        None, "Repeat periodic curves to so many periods, and cap them.", metavar="N"
    )
    objects: bool | None = option(
        None,
        "Keep each curve as a named object in GLB and OBJ. By default they are if the file names "
        "them, up to 200.",
        flag="--objects/--no-objects",
    )
    quads: bool = option(False, "Keep the walls as quads in OBJ and PLY.")
    texture: str | None = option(
        None,
        "A picture. By default GLB and OBJ get the checker, unless solid or coloured.",
        metavar="checker|none|FILE",
    )
    uv: str = option(
        "square", "How v grows: square, normalized, distance or an attribute.", metavar="MODE|NAME"
    )
    repeats: float = option(1.0, "A factor on v.")
    around: int | None = option(None, "How often the picture goes round.", metavar="N")
    lengthwise: bool = option(False, "Turn the picture so that its width runs along the tube.")
    color: str | None = option(
        None, "One colour, such as teal, #ff8800 or 255,136,0.", metavar="COLOR"
    )
    color_by: str | None = option(
        None,
        "Colour by curve, direction, x, y, z, along, distance, curvature, torsion, or an attribute "
        "of numbers or text.",
        metavar="NAME",
    )
    colormap: str | None = option(
        None,
        "A Matplotlib colour map. By default viridis, and distinct hues for kinds.",
        metavar="NAME",
    )
    color_range: str | None = option(None, "The values at its two ends.", metavar="LOW,HIGH")
    alpha: bool = option(
        True,
        "Write the colours' alpha. Mitsuba refuses a PLY file that has it.",
        flag="--alpha/--no-alpha",
    )
    attributes: str | None = option(
        None, "The attributes that the mesh file gets. By default, all.", metavar="A,B|none"
    )

    @property
    def profiles(self) -> list[tuple[str, str]]:
        """Each profile's name or file, and its share of the length if it was given one."""
        given = [self.profile] if isinstance(self.profile, str) else self.profile
        found = [re.fullmatch(r"(.*)@(-?[\d.]+)|.*", text, re.DOTALL) for text in given]
        return [(each[1] or each[0], each[2] or "") for each in found if each]

    @property
    def named(self) -> tuple[str | None, ...]:
        """What may name the attributes that are used."""
        chosen = (self.attributes or "").split(",")
        return self.radius, self.width, self.height, self.twist, self.color_by, *chosen

    @property
    def files(self) -> list[str | None]:
        """What may name the files that are read."""
        return [*(name for name, _ in self.profiles), self.texture]


def number_or_name(text: str) -> float | str:
    """Return an option's number, or else its text, which names an attribute."""
    try:
        return float(text)
    except ValueError:
        return text


COMMAND = Command(
    "Sweep a textured tube, or any profile, along a curve file.",
    "GLB, OBJ, PLY, STL, 3MF, USD or VTP; - for OBJ.",
    {"tube": TubeOptions, "frame": FrameOptions, "motion": MotionOptions, "read": ReadOptions},
    needs_output=True,
    common="look radius profile texture color_by solid closed",
    examples=[
        "sample:trefoil -o knot.glb --profile rectangle",
        "data/helix.csv -o spring.stl --radius 0.2 --solid --scale-to 80",
    ],
    formats=("curves in", "meshes out"),
    misuse=misuse,
    several=True,
)
