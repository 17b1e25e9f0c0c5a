"""The job of `framing stripes`: a mesh or a field in; a textured surface, lines or tubes out."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Floats, about_file
from framing._core._mesh import Mesh
from framing._core._runs import successors
from framing._core._vectors import units
from framing.curves._curves import Curves
from framing.curves._smooth import smooth
from framing.errors import InputError
from framing.io import WrittenSweep, read_picture, write_frames, write_mesh, write_sweep
from framing.io._field_files import read_surface
from framing.io._format_table import (
    FRAME_OUTPUTS,
    MESH_OUTPUTS,
    format_of,
    frames_format,
    holders,
    output_format,
)
from framing.io._mesh_files import mesh_format
from framing.io.streams._files import refuse_overwrite
from framing.io.streams._source import name_of
from framing.io.tables._seeds import read_seeds
from framing.jobs.common._options import Summary, first_flag
from framing.jobs.common._remesh import remeshed
from framing.jobs.stripes._options import COMMAND, StripeOptions
from framing.jobs.surface._options import SurfaceOptions
from framing.jobs.surface._run import framed_surface, surface_arguments
from framing.jobs.tube._options import TubeOptions
from framing.jobs.tube._run import sweep_arguments
from framing.methods.curve._frame_curve import frame_curve
from framing.methods.surface._constraints import Constraints
from framing.patterns._coarseness import suitable_length, too_coarse
from framing.patterns._sheet import sheet_of
from framing.patterns._spacing import area_of, check_spacing, spacing_on
from framing.patterns._streamlines import streamlines
from framing.patterns._stripes import check_symmetry
from framing.patterns._stripes import stripes as lay_stripes
from framing.patterns._tidy import thinned
from framing.solvers._effort import Progress
from framing.surfaces._field import Field
from framing.surfaces._normals import face_normals
from framing.sweeps._auto_radius import auto_radius
from framing.sweeps._paint import as_material, tallness
from framing.sweeps._profile import NAMES

_RADIUS = 0.25  # of the spacing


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
    inputs = surface.constraints, surface.strokes, stripes.seeds, *tube.files
    refuse_overwrite(output, source, *inputs)
    kind, name = _kind(output, stripes, tube), name_of(source)
    picture, texture = None, tube.texture
    if kind == "surface" and texture is not None and texture != "none":
        picture = as_material(texture) if texture == "checker" else read_picture(texture)
    seeds, directions = read_seeds(stripes.seeds) if stripes.seeds else (None, None)
    field, spacing, notes = _field(source, stripes, surface, progress)
    summary: Summary = {"input": name, "output": output, "wrote": output and kind}
    summary |= {"method": field.method, "symmetry": field.symmetry}
    summary |= {"singularities": len(field.singular_faces), "area": area_of(field.mesh)}

    if not stripes.traced:
        aspect = 1 / tallness(picture) if stripes.aspect is None else stripes.aspect
        with about_file(name):
            pattern = lay_stripes(field, spacing, aspect=aspect, progress=progress)
        summary |= {"spacing": _range(*pattern.spacing), "forks": len(pattern.forks)}
        if kind == "surface" and output is not None:
            mesh = pattern.mesh
            if tube.texture is not None:
                mesh = replace(mesh, materials=(picture,) if picture else ())
            write_mesh(output, mesh)
            if mesh.materials and "pictures" not in mesh_format(output).holds:
                others = holders("pictures")
                notes.append(f"the file has texture coordinates; only {others} hold the picture")
            counts = {"vertices": len(mesh.vertices), "faces": len(mesh.faces)}
            return summary | counts | {"notes": notes}

    with about_file(name):
        if stripes.traced:
            tracing = {"spacing": spacing, "directions": directions, "length": stripes.max_length}
            curves = streamlines(field, seeds, progress=progress, **tracing)
        else:
            curves = pattern.curves
        curves = curves if stripes.smooth is None else smooth(curves, stripes.smooth)
    summary |= {key: value for key, value in _describe(curves).items() if key not in summary}
    if output is not None and kind == "lines":
        write_frames(output, frame_curve(curves, guide="normal"))
    elif output is not None:
        done = _write_tubes(output, curves, source, tube, progress)
        summary |= {"radius": _range(*done.radii), "vertices": done.vertices, "faces": done.faces}
        summary |= done.soundness or {}
        notes += done.notes
        if not stripes.tubes and tube == TubeOptions():
            notes.append("the lines were swept, as there is no textured surface to write")
    return summary | {"notes": notes}


def _kind(output: str | None, options: StripeOptions, tube: TubeOptions) -> str:
    """Return what is to be written: "surface", "lines" or "tubes". Refuse what cannot be."""
    known = tuple(dict.fromkeys(MESH_OUTPUTS + FRAME_OUTPUTS))
    row = output_format(output or "-", "stripes", known)
    tubes = options.tubes or first_flag(tube, but={"texture"})
    holds_lines = row.write_frames and not row.animation
    if options.lines or not row.write_mesh or (options.traced and holds_lines and not tubes):
        kind = "lines"
        frames_format(output or "-")
        if flag := "--tubes" if options.tubes else first_flag(tube):
            raise InputError(f"{flag} is for a mesh, such as a GLB file; {output} would hold lines")
    else:
        kind = "tubes" if tubes or options.traced or "uv" not in row.holds else "surface"
    if options.aspect is not None and kind != "surface":
        raise InputError(f"--aspect is for the textured surface, not for {kind}")
    if options.smooth is not None and kind == "surface":
        raise InputError("--smooth is for lines and tubes, not for the textured surface")
    return kind


def _field(
    source: str, options: StripeOptions, surface: SurfaceOptions, progress: Progress | None
) -> tuple[Field, Any, list[str]]:
    """Return the field, the spacing and notes. What is bound to fail does so before any solve."""
    mesh, saved = read_surface(source)
    kept = saved and _describes(replace(surface, remesh=None), saved)
    with about_file(name_of(source)):
        spacing = _spacing(mesh, options)
        if not options.traced:
            check_symmetry(saved.symmetry if saved and kept else surface.symmetry)
        if spacing is not None:
            check_spacing(mesh, spacing)
    notes = ["the saved field's mesh was framed anew, by the options"] * bool(saved and not kept)
    arguments, length = surface_arguments(surface), surface.remesh
    if length is None:
        if saved and kept:
            return saved, spacing, notes
        field = framed_surface(source, mesh, surface, arguments, progress)
        with about_file(name_of(source)):
            sheet = sheet_of(field, spacing)
        if "start" in arguments or not too_coarse(sheet):
            return field, spacing, notes
        length = str(suitable_length(sheet))
    if saved and kept:
        surface = replace(surface, method="smooth", symmetry=saved.symmetry)
        arguments = _following(saved)
        notes.append("the saved field guided a smooth one on the new mesh")
    mesh, arguments, said = remeshed(source, mesh, length, arguments, surface.weld, progress)
    said = said if surface.remesh else [f"the mesh is too coarse for the spacing, so {said[0]}"]
    field = framed_surface(source, mesh, surface, arguments, progress)
    return field, _spacing(mesh, options), said + notes


def _following(field: Field) -> dict[str, Any]:
    """Return the arguments of `frame_surface` that carry a field over to a new mesh."""
    normals = face_normals(field.vertices, field.faces)
    rows = np.flatnonzero(normals.any(axis=1))
    middles = field.vertices[field.faces[rows]].mean(axis=1)
    guides = Constraints.at(middles, field.face_quaternions[rows], weights=1)
    if not len(field.creases):
        return {"constraints": [guides]}
    a, b = units(normals)[field.creases.T // 3]
    flattest = np.clip(np.vecdot(a, b).max(), -1, np.cos(0.01))
    return {"constraints": [guides], "creases": float(np.arccos(flattest))}


def _spacing(mesh: Mesh, options: StripeOptions) -> Any:
    if options.spacing_by is None:
        return options.spacing
    values = spacing_on(mesh, options.spacing_by, np.arange(len(mesh.vertices)))
    return values if options.spacing is None else values * options.spacing


def _describes(options: SurfaceOptions, field: Field) -> bool:
    """Whether options ask for nothing that a saved field is not already."""
    plain = SurfaceOptions()
    return (
        options.method in (plain.method, field.method)
        and options.symmetry in (plain.symmetry, field.symmetry)
        and replace(options, method=plain.method, symmetry=plain.symmetry) == plain
    )


def _range(*ends: float) -> float | list[float]:
    low, high = (float(f"{each:.7g}") for each in ends)
    return low if low == high else [low, high]


def _describe(curves: Curves) -> Summary:
    summary: Summary = {}
    if (spacing := curves.attributes.get("spacing")) is not None:
        summary["spacing"] = _range(spacing.min(), spacing.max())
    following = successors(curves.offsets, curves.closed)
    length = np.linalg.norm(curves.points[following] - curves.points, axis=1).sum()
    counts = {"curves": len(curves), "closed": int(curves.closed.sum()), "points": len(following)}
    return summary | counts | {"arc_length": float(length)}


def _write_tubes(
    output: str, curves: Curves, source: str, tube: TubeOptions, progress: Progress | None
) -> WrittenSweep:
    """Sweep lines with N1 in the surface, and without the steps that are too short for that."""
    sizeless = all(name in NAMES or format_of(name).page_units for name, _ in tube.profiles)
    if sizeless and "spacing" in curves.attributes:
        radii = {"radius": _RADIUS * curves.attributes["spacing"]}
        curves = curves._with(attributes={**curves.attributes, **radii})
    curves = thinned(curves, _reach(curves, tube))
    options, framing = sweep_arguments(curves, source, tube), {"guide": "left", "symmetry": 1}
    name = name_of(source)
    return write_sweep(output, curves, framing=framing, name=name, progress=progress, **options)


def _reach(curves: Curves, tube: TubeOptions) -> Floats | float:
    """Return about how far a tube reaches from its path."""
    sizes = []
    for text, share in ((tube.radius, 1.0), (tube.width, 0.5), (tube.height, 0.5)):
        with suppress(ValueError):  # the name of an attribute, or no value
            sizes.append(share * float(text or ""))
    spacing = curves.attributes.get("spacing")
    usual = auto_radius(curves) if spacing is None else _RADIUS * spacing
    # A far thicker tube must not straighten its path; the sweep will say that it does not fit.
    return np.fmin(max(sizes), usual / _RADIUS) if sizes else usual
