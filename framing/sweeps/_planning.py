"""From the options of a sweep to its plan."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import gcd, isfinite
from typing import Any

import numpy as np

from framing._core._checks import Array, as_count, as_floats, check_choice
from framing._core._mesh import Material
from framing.curves._convert import as_curves
from framing.curves._curves import Curves
from framing.curves._frames import Frames, remembered
from framing.curves._network import continuations, network_of
from framing.errors import InputError
from framing.methods.curve._frame_curve import frame_curve
from framing.sweeps._along import positive
from framing.sweeps._balls import balls_of
from framing.sweeps._caps import CAPS, cap_of
from framing.sweeps._fit import fitted
from framing.sweeps._joins import JOINS
from framing.sweeps._paint import as_color, as_material, colors_of, tallness
from framing.sweeps._periods import check_periods, repeated
from framing.sweeps._plan import Plan
from framing.sweeps._seams import closing_shifts, twisted
from framing.sweeps._section import Section, rim_of, section_of
from framing.sweeps._texture import mapping_of

FOR_TUBES: dict[str, Any] = {"objective": "energy", "step": "edge"}  # even shear, and flat walls

_MOST_OBJECTS = 200  # by default; more would clutter an editor's outline, and slow a viewer


def planned(source: Any, framing: Mapping[str, Any], asked: Any) -> Plan:
    """Return the plan for frames or curves; `asked` has every option of `sweep` as an attribute."""
    curves, material = as_curves(source, asked.closed), as_material(asked.texture)
    framed = isinstance(source, Frames) and not framing
    if framed and (curves.closed != source.closed).any():
        raise InputError("these frames are already open or closed; pass closed to frame_curve")
    _check(asked)
    balls = balls_of(curves) if isinstance(asked.radius, str) and asked.radius == "radius" else None
    least = 0.0 if asked.min_radius is None else positive(asked.min_radius, "min_radius")
    sizes = asked.radius, asked.width, asked.height, balls is not None or least > 0
    section = section_of(curves, asked.profile, asked.sides, *sizes)
    if asked.solid:
        _check_solid(curves, section, asked, material)
    frames = source if framed else frames_for(curves, section, framing)
    joined = not asked.solid and network_of(frames) is not None
    junctions, partners = (frames.junctions, continuations(frames)) if joined else (None, None)
    frames = twisted(frames, curves, asked.twist, section.symmetry)
    shifts, around = closing_shifts(frames, section, asked.around)
    rim, picture = rim_of(section.profile), (tallness(material), bool(asked.lengthwise))
    plan = Plan(
        frames=frames,
        section=section,
        rim=rim,
        cap=cap_of(section.profile, rim, "none" if frames.closed.all() else asked.caps),
        shifts=shifts,
        mapping=mapping_of(curves, asked.uv, asked.repeats, around, *picture),
        join=asked.join,
        mitre_limit=float(asked.mitre_limit),
        material=material,
        colors=_colors(curves, asked, material),
        uv_tangents=bool(asked.uv_tangents),
        solid=bool(asked.solid),
        dtype=np.dtype(float if asked.dtype == "auto" else asked.dtype),
        merge=None if asked.merge is None else bool(asked.merge),
        progress=asked.progress,
        balls=balls,
        junctions=junctions,
        partners=partners,
        tiles=not asked.solid and (asked.periods is None or asked.caps == "none"),
        objects=_objects(curves, asked),
        quads=bool(asked.quads),
    )
    check_periods(plan)
    if asked.periods is not None:
        plan = repeated(plan, as_count(asked.periods, "periods", 1))
    if least or asked.scale_to is not None:
        length = None if asked.scale_to is None else positive(asked.scale_to, "scale_to")
        plan = fitted(plan, length, least)
    return replace(plan, dtype=_precision(plan)) if asked.dtype == "auto" else plan


def frames_for(curves: Curves, section: Section, framing: Mapping[str, Any]) -> Frames:
    """Frame curves for a tube of this section, but for the arguments in `framing`."""
    arguments = FOR_TUBES | dict(framing)
    arguments.setdefault("symmetry", _symmetry(section, arguments))
    saved = remembered(curves)
    if arguments.get("method") == "given" and (saved is None or saved.method == "given"):
        arguments.setdefault("tangents", "bisector")  # poses need not face along their path
    return frame_curve(curves, **arguments)


def _symmetry(section: Section, arguments: Mapping[str, Any]) -> int:
    """The profile's; but a circle closes by one of its sides if part of a turn is asked for.

    A guide is followed up to the symmetry, so with one it is at most 2: a flat profile need not
    mind a guide that changes sign, and a hexagon must not slip by a side where it turns quickly.
    """
    turns, profile = arguments.get("turns", 0), section.profile
    part = (
        Fraction(turns).limit_denominator(section.order).denominator
        if np.ndim(turns) == 0 and turns and isfinite(turns)
        else 1
    )
    part = part if section.order % part == 0 else 1
    if arguments.get("guide") is not None:
        return 1 if profile._round else gcd(section.order, 2)
    return section.symmetry if section.symmetry > 1 else part


def _colors(curves: Curves, asked: Any, material: Material | None) -> Array | None:
    if asked.color is not None:
        return np.broadcast_to(as_color(asked.color), (len(curves.points), 4))
    if asked.color_by is None and material is not None and material.picture is not None:
        return None
    return colors_of(curves, asked.color_by, asked.colormap, asked.color_range)


def _objects(curves: Curves, asked: Any) -> tuple[str, ...] | None:
    """A name for each curve, all different."""
    modest = any(curves.names or ()) and len(curves) <= _MOST_OBJECTS and not _merged(asked)
    if not (modest if asked.objects is None else asked.objects):
        return None
    names = [str(name or "curve") for name in curves.names or [""] * len(curves)]
    uses = Counter(names)
    return tuple(f"{name} {c}" if uses[name] > 1 else name for c, name in enumerate(names))


def _merged(asked: Any) -> bool:
    return bool(asked.solid and (asked.merge is None or asked.merge))


def _precision(plan: Plan) -> Any:
    """Single precision, unless the tube is too thin for that at its distance from the origin."""
    far = max(plan.frames.points.max(), -plan.frames.points.min())
    size = plan.section.reach * float(plan.section.sizes.mean())
    return np.dtype("f4" if far * 2.0**-24 < 1e-4 * size and 1e-15 < size < 1e15 else "f8")


def _check(asked: Any) -> None:
    check_choice(asked.join, "join", JOINS)
    check_choice(asked.caps, "caps", CAPS)
    if asked.dtype not in (np.float32, np.float64, "float32", "float64", float, "auto"):
        raise InputError(f"dtype must be float32 or float64, got {asked.dtype!r}")
    if as_floats(asked.mitre_limit, "mitre_limit").ndim or asked.mitre_limit < 1:
        raise InputError(f"mitre_limit must be a number, at least 1; got {asked.mitre_limit}")
    if asked.color is not None and asked.color_by is not None:
        raise InputError("give either one color or color_by, not both")
    if asked.merge and not asked.solid:
        raise InputError("only a solid can be merged; ask for one with --solid, or solid=True")
    if _merged(asked) and (asked.objects or asked.quads):
        raise InputError(
            f"a merged solid has no {'separate objects' if asked.objects else 'quads'}; leave "
            "that out, or keep the shells apart with --no-merge, or merge=False"
        )


def _check_solid(curves: Curves, section: Section, asked: Any, material: Material | None) -> None:
    if not section.profile.closed:
        raise InputError("a solid needs a closed profile; try a thin rectangle")
    if asked.caps == "none" and not curves.closed.all():
        raise InputError("a solid needs caps on its open ends; choose flat or round")
    if material is not None or asked.uv_tangents:
        raise InputError(
            "a solid is welded, so it has no texture coordinates; leave out the texture"
        )
