"""From the options of a sweep to its plan."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import gcd, isfinite
from typing import Any

import numpy as np

from framing._core._checks import as_count, as_floats, check_choice
from framing._core._spelling import argument
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._frames import Frames, remembered
from framing.curves._network import continuations, network_of
from framing.errors import InputError
from framing.methods.curve._frame_curve import frame_curve
from framing.sweeps._along import named_values, positive
from framing.sweeps._axis import about_axis, as_axis
from framing.sweeps._caps import CAPS, balls_of, cap_of
from framing.sweeps._functions import following_functions, has_size_between
from framing.sweeps._joins import JOINS
from framing.sweeps._options import MeshOptions, Options
from framing.sweeps._paint import as_material, tallness, vertex_colors
from framing.sweeps._plan import Appearance, EndStyle, Output, Plan, Solid
from framing.sweeps._seams import check_periods, closing_shifts, repeated, twisted
from framing.sweeps._section import Section
from framing.sweeps._section_options import section_of
from framing.sweeps._shaping import shaped
from framing.sweeps._texture import mapping_of
from framing.sweeps.solids._finish import finish_of

FOR_TUBES: dict[str, Any] = {"objective": "energy", "step": "edge"}  # even shear, and flat walls

_MOST_OBJECTS = 200  # by default; more would clutter an editor's outline, and slow a viewer


def planned(
    source: CurvesLike, framing: Mapping[str, Any], options: Options, fixed: bool = False
) -> Plan:
    """Return the plan for frames or curves. `framing` has arguments of `frame_curve`.

    If `fixed`, no sections are added to those of the points.
    """
    shape, path, texture, color, mesh, _ = options
    curves, material = as_curves(source, path.closed), as_material(texture.texture)
    given = source if isinstance(source, Frames) and not framing else None
    if given is not None and (curves.closed != given.closed).any():
        raise InputError("these frames are already open or closed; pass closed to frame_curve")
    _check(options)
    balls = balls_of(curves, shape.radius)
    least = 0.0 if shape.min_radius is None else positive(shape.min_radius, "min_radius")
    between = not fixed and has_size_between(shape)
    section = section_of(curves, shape, may_vanish=balls is not None or least > 0 or between)
    finish = finish_of(curves, section, options)
    if mesh.solid:
        _check_solid(curves, section, options)
    frames = (
        frames_for(curves, section, {"progress": mesh.progress, **framing})
        if given is None
        else given
    )
    axis = None if shape.section_axis is None else as_axis(shape.section_axis)
    if axis is not None:
        frames, path = about_axis(frames, axis), path._replace(join="none")
    cap = cap_of(section.rim, "none" if frames.closed.all() else path.caps)
    ends = EndStyle(cap, tiles=not mesh.solid and (path.periods is None or path.caps == "none"))
    if not mesh.solid and network_of(frames) is not None:
        ends = replace(ends, junctions=frames.junctions, partners=continuations(frames))
    frames, twists = twisted(frames, curves, shape.twist, shape.roll, section.symmetry)
    shifts, around = closing_shifts(frames, section, texture.around)
    if mesh.attributes is not None:
        chosen = [mesh.attributes] if isinstance(mesh.attributes, str) else list(mesh.attributes)
        named = {name: named_values(curves, name, "attributes") for name in chosen}
        frames = replace(frames, attributes={**frames.attributes, **named})
    mapping = mapping_of(curves, texture, around, tallness(material))
    colors = vertex_colors(curves, color, material)
    dtype = np.dtype(float if mesh.dtype == "auto" else mesh.dtype)
    merge = None if mesh.merge is None else bool(mesh.merge)
    plan = Plan(
        frames=frames,
        section=section,
        shifts=shifts,
        balls=balls,
        corners=path._replace(mitre_limit=float(path.mitre_limit)),
        ends=ends,
        appearance=Appearance(mapping, material, colors, bool(texture.uv_tangents)),
        output=Output(dtype, _objects(curves, mesh), bool(mesh.quads)),
        solid=Solid(merge, mesh.progress, finish) if mesh.solid else None,
        axis=axis,
        parallel=given is None and _is_parallel(frames, framing),
        twists=twists,
    )
    if not fixed and (between or callable(shape.twist)):
        plan = following_functions(plan, curves, options)
    check_periods(plan)
    if path.periods is not None:
        plan = repeated(plan, as_count(path.periods, "periods", 1))
    length = None if mesh.scale_to is None else positive(mesh.scale_to, "scale_to")
    plan = shaped(plan, options, (length, least), fixed or mesh.blend is not None)
    if mesh.attributes is not None:
        kept = {name: plan.frames.attributes[name] for name in chosen}
        plan = replace(plan, frames=replace(plan.frames, attributes=kept))
    if mesh.dtype == "auto":  # float32, unless the tube is too thin for that so far from the origin
        far = max(plan.frames.points.max(), -plan.frames.points.min())
        size = plan.section.reach * float(plan.section.sizes.mean())
        if far * 2.0**-24 < min(1e-4 * size, 0.01 * plan.tolerance or size) and 1e-15 < size < 1e15:
            plan = replace(plan, output=replace(plan.output, dtype=np.dtype(np.float32)))
    return plan


def frames_for(curves: Curves, section: Section, framing: Mapping[str, Any]) -> Frames:
    """Frame curves for a tube of this section, but for the arguments in `framing`."""
    arguments = FOR_TUBES | dict(framing)
    arguments.setdefault("symmetry", _symmetry(section, arguments))
    saved = remembered(curves)
    if arguments.get("method") == "given" and (saved is None or saved.method == "given"):
        arguments.setdefault("tangents", "bisector")  # poses need not face along their path
    return frame_curve(curves, **arguments)


def _is_parallel(frames: Frames, framing: Mapping[str, Any]) -> bool:
    """Whether these arguments left the frames to parallel transport, with no cycle to close."""
    if framing.keys() - {"method"} or framing.get("method", "optimal") != "optimal":
        return False
    return not np.count_nonzero(frames.closed | frames.periodic) and network_of(frames) is None


def _symmetry(section: Section, arguments: Mapping[str, Any]) -> int:
    """Return the symmetry by which loops close: the profile's, as a rule.

    A circle closes by one of its sides if part of a turn is asked for.
    A guide is followed up to the symmetry, so with one it is at most 2: a flat profile need not
    mind a guide that changes sign, and a hexagon must not slip by a side where it turns quickly.
    """
    turns = arguments.get("turns", 0)
    part = 1
    if "turns" in arguments and np.ndim(turns) == 0 and turns and isfinite(turns):
        part = Fraction(turns).limit_denominator(section.order).denominator
    part = part if section.order % part == 0 else 1
    if arguments.get("guide") is not None:
        return 1 if section.rim.is_round else gcd(section.order, 2)
    return section.symmetry if section.symmetry > 1 else part


def _objects(curves: Curves, mesh: MeshOptions) -> tuple[str, ...] | None:
    """A name for each curve, all different."""
    modest = any(curves.names or ()) and len(curves) <= _MOST_OBJECTS and not _merged(mesh)
    if not (modest if mesh.objects is None else mesh.objects):
        return None
    names = [str(name or "curve") for name in curves.names or [""] * len(curves)]
    uses = Counter(names)
    return tuple(f"{name} {c}" if uses[name] > 1 else name for c, name in enumerate(names))


def _merged(mesh: MeshOptions) -> bool:
    return bool(mesh.solid and (mesh.merge is None or mesh.merge))


def _check(options: Options) -> None:
    path, color, mesh = options.path, options.color, options.mesh
    check_choice(path.join, "join", JOINS)
    check_choice(path.caps, "caps", CAPS)
    if mesh.dtype not in (np.float32, np.float64, "float32", "float64", float, "auto"):
        raise InputError(f"dtype must be float32 or float64, got {mesh.dtype!r}")
    if as_floats(path.mitre_limit, "mitre_limit").ndim or path.mitre_limit < 1:
        raise InputError(f"mitre_limit must be a number, at least 1; got {path.mitre_limit}")
    if color.color is not None and color.color_by is not None:
        raise InputError("give either one color or color_by, not both")
    shape = options.section
    if mesh.blend is not None:
        for name, value in (
            *options.detail._asdict().items(),
            ("wall", shape.wall),
            ("section_axis", shape.section_axis),
        ):
            if value is not None:
                raise InputError(
                    f"a blended solid is a filled round tube whose edges are set by "
                    f"{argument('edge_length').rstrip('=')}; leave out {argument(name).rstrip('=')}"
                )
    if mesh.merge and not mesh.solid:
        raise InputError(f"only a solid can be merged; ask for one with {argument('solid', True)}")
    if _merged(mesh) and (mesh.objects or mesh.quads):
        raise InputError(
            f"a merged solid has no {'separate objects' if mesh.objects else 'quads'}; leave "
            f"that out, or keep the shells apart with {argument('merge', False)}"
        )


def _check_solid(curves: Curves, section: Section, options: Options) -> None:
    if not section.rim.closed:
        raise InputError("a solid needs a closed profile; try a thin rectangle")
    if options.path.caps == "none" and options.mesh.blend is None and not curves.closed.all():
        remedy = f"choose flat or round, or {argument('open_ends', True)}"
        raise InputError(f"a solid needs caps on its open ends; {remedy}")
    if options.texture.texture is not None or options.texture.uv_tangents:
        raise InputError(
            "a solid is welded, so it has no texture coordinates; leave out the texture"
        )
