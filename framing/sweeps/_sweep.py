"""`sweep`: a profile carried along framed curves."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from inspect import signature
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from framing._core._checks import as_floats, check_choice
from framing._core._mesh import Material, Mesh
from framing.curves._convert import as_curves
from framing.curves._curves import Curves
from framing.curves._frames import Frames, remembered
from framing.errors import InputError
from framing.methods.curve._frame_curve import frame_curve
from framing.sweeps._build import Plan
from framing.sweeps._caps import CAPS, cap_of
from framing.sweeps._chunks import meshes
from framing.sweeps._joins import JOINS
from framing.sweeps._paint import as_material, colors_of, tallness
from framing.sweeps._profile import Profile
from framing.sweeps._seams import closing_shifts, twisted
from framing.sweeps._section import Section, rim_of, section_of
from framing.sweeps._texture import mapping_of

Varying = ArrayLike | str | Callable[[Any], ArrayLike]

FOR_TUBES: dict[str, Any] = {"objective": "energy", "step": "edge"}  # even shear, and flat walls


def sweep(
    frames: Any,
    radius: Varying | None = None,
    sides: int | None = None,
    dtype: DTypeLike = np.float64,
    *,
    profile: Profile | ArrayLike | str = "circle",
    width: Varying | None = None,
    height: Varying | None = None,
    twist: Varying = 0.0,
    join: str = "round",
    mitre_limit: float = 2.0,
    caps: str = "flat",
    solid: bool = False,
    texture: Material | str | None = None,
    uv: Varying = "square",
    repeats: float = 1.0,
    around: int | None = None,
    uv_tangents: bool = False,
    color_by: Varying | None = None,
    colormap: str = "viridis",
    color_range: ArrayLike | None = None,
    merge: bool | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Mesh:
    """Sweep a profile along framed curves, with normals, texture coordinates and attributes.

    A value that can vary is a number, an array with one for each point, the name of an attribute
    (or "curvature", "torsion", "distance"), or a function of the (n,) shares of arc length from 0
    to 1. Warnings tell where neighbouring sections cross and where a loop does not close.

    Args:
        frames: `Frames`; or anything that `frame_curve` takes, which is then framed for a tube:
            least energy, flat walls, and loops closed by the profile's symmetry.
        radius: the factor on the profile; can vary. "auto" suits the curves' size and bends. The
            default is 0.1 for a named profile and 1 for your own.
        sides: of a circle or ellipse (default 12), polygon (6) or star (5).
        dtype: float64 or float32; or "auto", for float32 where that is exact enough.
        profile: circle, ellipse, polygon, star, rectangle, square or ribbon; (k, 2) points; or a
            `Profile`.
        width: the section's full extent along N1, in place of the radius; can vary.
        height: likewise along N2. With one of the two alone, the profile keeps its shape.
        twist: extra radians about the tangent; can vary. A number is spread along each curve.
        join: corners are mitred, and past the limit "round" or "bevel". With "none" every section
            is rigid, which suits samples of a smooth curve with their exact tangents.
        mitre_limit: the most that a mitre may stretch the section; 2 is a turn of 120°.
        caps: "flat", "round" or "none", for the open ends of a closed profile.
        solid: weld each curve's mesh watertight, without normals or texture coordinates.
        texture: "checker", or a `Material`.
        uv: how v grows: "square" for square texels, "normalized" from 0 to 1, "distance", or any
            value that can vary. A loop gets a whole number of repeats.
        repeats: a factor on v.
        around: how often the picture goes round. The default is once, or as often as it takes to
            meet itself on a loop that closes by symmetry.
        uv_tangents: also give `mesh.tangents`, for normal maps.
        color_by: a value that can vary, to colour by. The default is the attribute "color", if
            there is one and no picture for it to tint.
        colormap: the name of a Matplotlib colour map.
        color_range: the values at its two ends. The default is the whole range, and for curvature
            and torsion the 2nd to 98th percentile.
        merge: whether a solid's overlapping parts are united. By default they are, up to a size.
        progress: called with a stage and the share of it that is done, during a long merge.

    Raises:
        InputError: a size is negative, there are fewer than three sides, the profile crosses
            itself, or a solid is asked of an open profile or without caps.

    >>> square = [[0, 0], [200, 0], [200, 200], [0, 200], [0, 0]]
    >>> frame = sweep(square, width=10, profile="square", solid=True)
    >>> len(frame.vertices), round(float(frame.to_trimesh().volume))
    (16, 80000)
    """
    (mesh,) = carry_out(plan_sweep(**locals()))
    return mesh


def carry_out(plan: Plan, vertices: int | None = None) -> Iterator[Mesh]:
    """Yield the planned mesh in chunks of about so many vertices, or else all at once."""
    if plan.solid:
        from framing.sweeps.solids._solid import solid_meshes

        return solid_meshes(plan, vertices)
    return meshes(plan, vertices)


DEFAULTS = {name: each.default for name, each in list(signature(sweep).parameters.items())[1:]}


def plan_sweep(frames: Any, framing: Mapping[str, Any] | None = None, **options: Any) -> Plan:
    """Check the options of `sweep`, and resolve them to arrays.

    `framing` has arguments of `frame_curve`. With the dtype "auto", the tube's size decides.
    """
    for name in options:
        check_choice(name, "an option of a sweep", DEFAULTS)
    asked, curves = SimpleNamespace(**DEFAULTS | options), as_curves(frames)
    sizes = asked.radius, asked.width, asked.height
    section = section_of(curves, asked.profile, asked.sides, *sizes)
    if framing or not isinstance(frames, Frames):
        frames = _framed(curves, section, FOR_TUBES | dict(framing or {}))
    check_choice(asked.join, "join", JOINS)
    check_choice(asked.caps, "caps", CAPS)
    dtype = _precision(curves, section) if asked.dtype == "auto" else asked.dtype
    if dtype not in (np.float32, np.float64, "float32", "float64", float):
        raise InputError(f"dtype must be float32 or float64, got {dtype!r}")
    if as_floats(asked.mitre_limit, "mitre_limit").ndim or asked.mitre_limit < 1:
        raise InputError(f"mitre_limit must be a number, at least 1; got {asked.mitre_limit}")
    material = as_material(asked.texture)
    if asked.solid:
        _check_solid(frames, section, asked.caps, material is not None or asked.uv_tangents)
    elif asked.merge:
        raise InputError("only a solid can be merged; ask for one with --solid, or solid=True")
    frames = twisted(frames, curves, asked.twist, section.symmetry)
    shifts, around = closing_shifts(frames, section, asked.around)
    rim = rim_of(section.profile)
    untinted = asked.color_by is None and material is not None and material.picture is not None
    paint = asked.color_by, asked.colormap, asked.color_range
    return Plan(
        frames=frames,
        section=section,
        rim=rim,
        cap=cap_of(section.profile, rim, "none" if frames.closed.all() else asked.caps),
        shifts=shifts,
        mapping=mapping_of(curves, asked.uv, asked.repeats, around, tallness(material)),
        join=asked.join,
        mitre_limit=float(asked.mitre_limit),
        material=material,
        colors=None if untinted else colors_of(curves, *paint),
        uv_tangents=bool(asked.uv_tangents),
        solid=bool(asked.solid),
        dtype=np.dtype(dtype),
        merge=None if asked.merge is None else bool(asked.merge),
        progress=asked.progress,
    )


def _framed(curves: Curves, section: Section, arguments: dict[str, Any]) -> Frames:
    arguments.setdefault("symmetry", _symmetry(section, arguments.get("turns", 0)))
    saved = remembered(curves)
    if arguments.get("method") == "given" and (saved is None or saved.method == "given"):
        arguments.setdefault("tangents", "bisector")  # poses need not face along their path
    return frame_curve(curves, **arguments)


def _symmetry(section: Section, turns: float) -> int:
    """The profile's; but a circle closes by one of its sides if part of a turn is asked for."""
    if section.symmetry > 1 or not np.isfinite(turns):
        return section.symmetry
    part = Fraction(turns).limit_denominator(section.order).denominator
    return part if section.order % part == 0 else 1


def _precision(curves: Curves, section: Section) -> type:
    """Single precision, unless the tube is too thin for that at its distance from the origin."""
    far = max(curves.points.max(), -curves.points.min())
    size = section.reach * float(section.sizes.mean())
    return np.float32 if far * 2.0**-24 < 1e-4 * size and 1e-15 < size < 1e15 else np.float64


def _check_solid(frames: Frames, section: Section, caps: str, textured: bool) -> None:
    if not section.profile.closed:
        raise InputError("a solid needs a closed profile; try a thin rectangle")
    if caps == "none" and not frames.closed.all():
        raise InputError("a solid needs caps on its open ends; choose flat or round")
    if textured:
        raise InputError(
            "a solid is welded, so it has no texture coordinates; leave out the texture"
        )
