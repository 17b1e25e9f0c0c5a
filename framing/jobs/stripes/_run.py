"""The job of `framing stripes`: a mesh or a field in; a textured surface, lines or tubes out."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from framing._core._checks import about_file
from framing._core._mesh import Mesh
from framing.curves._curves import Curves
from framing.curves._smooth import smooth
from framing.errors import InputError
from framing.io import read_field, read_mesh, read_picture, write_frames, write_mesh, write_sweep
from framing.io._curve_files import check_frames_output
from framing.io._format_table import FRAME_OUTPUTS, MESH_OUTPUTS
from framing.io._mesh_files import check_mesh_output
from framing.io.streams._files import refuse_overwrite
from framing.io.streams._sink import output_suffix
from framing.io.streams._source import name_of, suffix_of
from framing.io.tables._seeds import read_seeds
from framing.jobs.common._options import Summary
from framing.jobs.stripes._options import COMMAND, StripeOptions
from framing.jobs.surface._options import SurfaceOptions
from framing.jobs.surface._run import framed_surface, surface_arguments
from framing.jobs.tube._options import TubeOptions
from framing.jobs.tube._run import sweep_arguments
from framing.methods.curve._frame_curve import frame_curve
from framing.methods.lines._spacing import area_of, check_spacing, spacing_on
from framing.methods.lines._streamlines import streamlines
from framing.methods.lines._stripes import check_symmetry
from framing.methods.lines._stripes import stripes as lay_stripes
from framing.methods.lines._tidy import thinned
from framing.methods.solvers._effort import Progress
from framing.surfaces._field import Field
from framing.sweeps._auto_radius import auto_radius
from framing.sweeps._paint import as_material, tallness
from framing.sweeps._profile import NAMES

_RADIUS = 0.25  # of the spacing
_PLAIN = (".stl", ".3mf")  # hold no texture coordinates


def run_stripes(
    source: str,
    output: str | None,
    stripes: StripeOptions,
    surface: SurfaceOptions,
    tube: TubeOptions,
    progress: Progress | None = None,
) -> Summary:
    """Draw lines along a field, and write them or the surface if there is an output."""
    if fault := COMMAND.misuse(output, stripes=stripes, surface=surface):
        raise InputError(fault)
    refuse_overwrite(output, source, surface.constraints, stripes.seeds, tube.profile, tube.texture)
    kind, name = _kind(output, stripes, tube), name_of(source)
    picture = None
    if kind == "surface" and tube.texture not in (None, "none"):
        checker = tube.texture == "checker"
        picture = as_material(tube.texture) if checker else read_picture(str(tube.texture))
    seeds, directions = read_seeds(stripes.seeds) if stripes.seeds else (None, None)
    field, spacing, notes = _field(source, stripes, surface, progress)

    summary: Summary = {"input": name, "output": output, "wrote": output and kind}
    summary |= {"method": field.method, "symmetry": field.symmetry}
    summary |= {"singularities": len(field.singular_faces), "area": area_of(field.mesh)}
    with about_file(name):
        if stripes.traced:
            more = {"directions": directions, "length": stripes.max_length, "progress": progress}
            curves = streamlines(field, seeds, spacing=spacing, **more)
        else:
            aspect = 1 / tallness(picture) if stripes.aspect is None else stripes.aspect
            pattern = lay_stripes(field, spacing, aspect=aspect, progress=progress)
            summary |= {"spacing": _range(*pattern.spacing), "forks": len(pattern.forks)}
        if kind != "surface" or output is None:
            curves = curves if stripes.traced else pattern.curves
            if stripes.smooth is not None:
                curves = smooth(curves, stripes.smooth)
            summary = summary | _describe(curves) | summary
    if output is None:
        return summary | {"notes": notes}
    if kind == "lines":
        write_frames(output, frame_curve(curves, guide="normal"))
    elif kind == "tubes":
        summary |= _write_tubes(output, curves, source, tube, progress, notes)
        if not stripes.tubes and tube == TubeOptions():
            notes.append("the lines were swept, as there is no textured surface to write")
    else:
        mesh = pattern.mesh
        if tube.texture is not None:
            mesh = replace(mesh, materials=(picture,) if picture else ())
        write_mesh(output, mesh)
        summary |= {"vertices": len(mesh.vertices), "faces": len(mesh.faces)}
        if suffix_of(output) in (".ply", ".vtp") and mesh.materials:
            notes.append("the file has the texture coordinates; only GLB and OBJ hold the picture")
    return summary | {"notes": notes}


def _kind(output: str | None, options: StripeOptions, tube: TubeOptions) -> str:
    """Return what is to be written: "surface", "lines" or "tubes". Refuse what cannot be."""
    known = tuple(dict.fromkeys(MESH_OUTPUTS + FRAME_OUTPUTS))
    suffix = output_suffix(output or "-", "stripes", known, ".csv" if options.lines else ".obj")
    sweeping = [f.name for f in fields(tube) if getattr(tube, f.name) != f.default]
    tubes = options.tubes or set(sweeping) - {"texture"}
    if (
        options.lines
        or suffix not in MESH_OUTPUTS
        or (options.traced and suffix == ".vtp" and not tubes)
    ):
        kind = "lines"
        check_frames_output(output or "-")
        if options.tubes or sweeping:
            flag = "tubes" if options.tubes else sweeping[0].replace("_", "-")
            raise InputError(
                f"--{flag} is for a mesh, such as a GLB file; {output} would hold lines"
            )
    else:
        kind = "tubes" if tubes or options.traced or suffix in _PLAIN else "surface"
        check_mesh_output(output or "-")
    if options.aspect is not None and kind != "surface":
        raise InputError(f"--aspect is for the textured surface, not for {kind}")
    if options.smooth is not None and kind == "surface":
        raise InputError("--smooth is for lines and tubes, not for the textured surface")
    return kind


def _field(
    source: str, options: StripeOptions, surface: SurfaceOptions, progress: Progress | None
) -> tuple[Field, Any, list[str]]:
    """Return the field, the spacing and notes. What is bound to fail does so before any solve."""
    saved = read_field(source) if suffix_of(source) == ".npz" else None
    mesh, kept = saved.mesh if saved else read_mesh(source), surface == SurfaceOptions()
    with about_file(name_of(source)):
        spacing = _spacing(mesh, options)
        if not options.traced:
            check_symmetry(saved.symmetry if saved and kept else surface.symmetry)
        if spacing is not None:
            check_spacing(mesh, spacing)
    if saved and kept:
        return saved, spacing, []
    field = framed_surface(source, mesh, surface, surface_arguments(surface), progress)
    return field, spacing, ["the saved field's mesh was framed anew, by the options"] * bool(saved)


def _spacing(mesh: Mesh, options: StripeOptions) -> Any:
    if options.spacing_by is None:
        return options.spacing
    values = spacing_on(mesh, options.spacing_by, np.arange(len(mesh.vertices)))
    return values if options.spacing is None else values * options.spacing


def _range(*ends: float) -> float | list[float]:
    low, high = (float(f"{each:.7g}") for each in ends)
    return low if low == high else [low, high]


def _describe(curves: Curves) -> Summary:
    summary: Summary = {}
    if (spacing := curves.attributes.get("spacing")) is not None:
        summary["spacing"] = _range(spacing.min(), spacing.max())
    following = np.arange(1, len(curves.points) + 1)
    lasts = curves.offsets[1:] - 1
    following[lasts] = np.where(curves.closed, curves.offsets[:-1], lasts)
    length = np.linalg.norm(curves.points[following] - curves.points, axis=1).sum()
    counts = {"curves": len(curves), "closed": int(curves.closed.sum()), "points": len(following)}
    return summary | counts | {"arc_length": float(length)}


def _write_tubes(
    output: str,
    curves: Curves,
    source: str,
    tube: TubeOptions,
    progress: Progress | None,
    notes: list[str],
) -> Summary:
    """Sweep the lines with N1 in the surface, and without the steps that are too short for that."""
    spacing = curves.attributes.get("spacing")
    if spacing is not None and (
        tube.profile in NAMES or suffix_of(tube.profile).startswith(".svg")
    ):
        curves = curves._with(attributes={**curves.attributes, "radius": _RADIUS * spacing})
    curves = thinned(curves, _reach(curves, tube))
    options, framing = sweep_arguments(curves, source, tube), {"guide": "left", "symmetry": 1}
    name = name_of(source)
    done = write_sweep(output, curves, framing=framing, name=name, progress=progress, **options)
    notes += done.notes
    counts = {"vertices": done.vertices, "faces": done.faces}
    return {"radius": _range(*done.radii), **counts, **(done.soundness or {})}


def _reach(curves: Curves, tube: TubeOptions) -> Any:
    """Return about how far a tube reaches from its path."""
    sizes = []
    for text, share in ((tube.radius, 1), (tube.width, 0.5), (tube.height, 0.5)):
        with suppress(TypeError, ValueError):
            sizes.append(share * float(text))  # type: ignore[arg-type]
    if sizes:
        return max(sizes)
    if "spacing" in curves.attributes:
        return _RADIUS * curves.attributes["spacing"]
    return auto_radius(curves)
