"""Sweeping curves straight into a file, with the defaults that suit the curves and the file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from framing._core._checks import about_file
from framing._core._mesh import Mesh
from framing._core._spelling import spelled
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.io._format_table import Format, format_of, holders
from framing.io._lengths import warn_of_unit
from framing.io._mesh_files import check_mesh_output, mesh_format, write_mesh
from framing.io.streams._files import PathLike
from framing.sweeps._along import curve_numbers
from framing.sweeps._plan import Plan
from framing.sweeps._profile import is_named, profiles_in
from framing.sweeps._sweep import carry_out, plan_sweep

_CHUNK = 1_000_000  # vertices in memory at once


@dataclass(frozen=True, eq=False)
class WrittenSweep:
    """What `write_sweep` wrote: its frames, least and greatest radius, counts, and notes.

    The radius is the factor on the profile's width, if its height has another.
    For a solid, `soundness` has its "shells", "genus" and "volume", and whether it is "sound".
    `scale` is the factor that `scale_to` came to; the frames and radii are scaled by it. `ends`
    has the "boundary" label, "centre", outward "normal" and "area" of each flat end of a solid.
    `tolerance` is the one that was given, or that `max_faces` came to. With one, `frames`
    are those of the sections; without, those of the points, and `sections` has any added ones too.
    """

    frames: Frames
    radii: tuple[float, float]
    vertices: int
    faces: int
    notes: tuple[str, ...]
    soundness: Mapping[str, Any] | None = None
    scale: float = 1.0
    ends: tuple[Mapping[str, Any], ...] = ()
    tolerance: float | None = None
    sections: Frames | None = None


def write_sweep(
    path: PathLike,
    curves: CurvesLike,
    *,
    framing: Mapping[str, Any] | None = None,
    name: str | None = None,
    alpha: bool = True,
    **options: Any,
) -> WrittenSweep:
    """Sweep curves into a mesh file as `framing tube` does, a few curves at a time.

    Args:
        path: as for `write_mesh`.
        curves: frames or curves, as for `sweep`.
        framing: arguments of `frame_curve`, in place of those that suit a tube.
        name: where the curves came from, for errors to mention.
        alpha: as for `write_mesh`.
        options: those of `sweep`, with other defaults. The radius is the curves' attribute
            "radius", or else "auto" for a named profile. The dtype is "auto". GLB and OBJ get the
            checker, unless solid or coloured, and GLB gets tangents. In PLY and VTP, several
            curves get their numbers as the attribute "curve", unless `attributes` is given. A 3MF
            file gets a solid.

    >>> import framing, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_sweep(f"{folder}/rod.glb", [[0, 0, 0], [9, 0, 0]], sides=4, caps="none").faces
    8
    """
    row = mesh_format(path)
    if row.needs_solid:
        options.setdefault("solid", True)
    if "objects" not in row.holds:
        options.setdefault("objects", False)
    with about_file(name):
        # Standard output has no side file for a material, so it gets the blank row's defaults.
        plan = plan_for(format_of(path), curves, framing, options)
    frames, count = plan.frames, len(plan.frames.closed)
    if options.get("scale_to") is None:
        warn_of_unit(getattr(curves, "notes", ()), row)
    numbered = count > 1 and options.get("attributes") is None
    if numbered and "attributes" in row.holds and "objects" not in row.holds:
        key = "curve"  # one more attribute, for the number of each vertex's curve
        while key in frames.attributes:
            key += "_number"
        attributes = {**frames.attributes, key: curve_numbers(frames.offsets)}
        plan = replace(plan, frames=replace(frames, attributes=attributes))
    sections = len(frames.points) + int(frames.closed.sum())
    numbers = 3 if plan.solid else 8 + 4 * plan.appearance.uv_tangents
    size = plan.size(sections, sections - count)
    check_mesh_output(path, *size, numbers=numbers, itemsize=plan.output.dtype.itemsize)
    counts = np.zeros(2, int)
    soundness: dict[str, Any] = {}

    def counted() -> Iterator[Mesh]:
        with about_file(name):
            for mesh in carry_out(plan, _CHUNK, soundness):
                counts[:] += len(mesh.vertices), len(mesh.faces)
                yield mesh

    write_mesh(path, counted(), alpha=alpha)
    radii = float(plan.section.sizes[:, 0].min()), float(plan.section.sizes[:, 0].max())
    notes, (vertices, faces) = tuple(_notes(row, plan, options)), counts.tolist()
    ends, scale = tuple(soundness.pop("ends", ())), plan.output.scale
    more = soundness or None, scale, ends, plan.output.tolerance, frames
    return WrittenSweep(plan.given_frames, radii, vertices, faces, notes, *more)


def plan_for(
    row: Format, curves: CurvesLike, framing: Mapping[str, Any] | None, options: Mapping[str, Any]
) -> Plan:
    """Plan a sweep with the defaults for a kind of file."""
    curves = curves if isinstance(curves, Frames) else as_curves(curves)
    plan = plan_sweep(curves, framing, **defaults_for(row, curves, options) | dict(options))
    plan = plan.stored_as(float32=row.float32, recentred=row.recentred)
    if options.get("color") is not None and "pictures" in row.holds and not plan.solid:
        return plan.with_color_in_material()
    return plan


def defaults_for(
    row: Format, curves: Curves | Frames, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the options of `sweep` that suit some curves and a kind of file."""
    attributes, solid = curves.attributes, options.get("solid", False)
    tangents, pictures = "tangents" in row.holds, "pictures" in row.holds
    defaults: dict[str, Any] = {"dtype": "auto", "uv_tangents": tangents and not solid}
    if options.get("width") is None and options.get("height") is None:
        named = all(map(is_named, profiles_in(options.get("profile", "circle"))))
        defaults["radius"] = "radius" if "radius" in attributes else "auto" if named else None
    colors = attributes.get("color", np.empty(0))
    painted = options.get("color_by") is not None or options.get("color") is not None
    plain = solid or painted or (colors != colors[:1]).any()
    defaults["texture"] = "checker" if pictures and not plain else None
    return defaults


def _notes(row: Format, plan: Plan, options: Mapping[str, Any]) -> Iterator[str]:
    around = plan.appearance.mapping.around
    if around > 1 and not options.get("around") and plan.appearance.pictured:
        yield f"the picture goes round {around} times, to meet itself at the seam"
    if options.get("texture") and "pictures" not in row.holds:
        yield f"only {holders('pictures')} files hold the picture"
    for feature in "quads", "objects":
        if options.get(feature) and feature not in row.holds:
            yield f"only {holders(feature)} files hold {feature}"
    if "colors" not in row.holds and not (options.get("color") is options.get("color_by") is None):
        yield f"an {row.name} file holds no colours"
    if plan.ends.tiles and plan.frames.periodic.any() and len(plan.ends.cap.below):
        remedy = spelled("periods=N", "--periods N")
        yield f"periodic curves have no caps, so that copies weld; {remedy} repeats and caps them"
