"""The job that frames a surface."""

from collections import Counter
from dataclasses import astuple, replace
from fractions import Fraction
from typing import Any

from framing._core._checks import about_file
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.io import read_constraints, read_field, read_mesh, write_field, write_mesh
from framing.io._field_files import field_format
from framing.io._mesh_files import check_mesh_output
from framing.io.streams._files import refuse_overwrite
from framing.io.streams._source import name_of, suffix_of
from framing.jobs.common._groups import PackOptions
from framing.jobs.common._options import Summary, direction
from framing.jobs.surface._options import SURFACE_METHODS, GaussOptions, SurfaceOptions
from framing.methods.solvers._effort import Progress
from framing.methods.surface._frame_surface import USED_BY, frame_surface
from framing.surfaces._field import Field
from framing.surfaces._gauss_map import gauss_map
from framing.surfaces._repair import REPAIRS

_COMPARED = ("method", "symmetry", "area", "energy", "singularities", "converged")


def run_surface(
    source: str,
    output: str | None,
    options: SurfaceOptions,
    pack: PackOptions | None = None,
    *,
    progress: Progress | None = None,
    gauss: GaussOptions | None = None,
) -> Summary:
    """Frame a mesh file; write the field, and its Gauss map if that is asked for."""
    gauss_output, doubled = astuple(gauss or GaussOptions())
    refuse_overwrite(output, source, options.constraints)
    refuse_overwrite(gauss_output, source, options.constraints)
    packing = pack.settings(output) if pack else None
    if packing and packing["relative"]:
        raise InputError("--pack-relative is for frames along curves; drop it")
    if output is not None:
        field_format(output)
    if gauss_output is not None:
        check_mesh_output(gauss_output)
    mesh, arguments = _mesh(source), surface_arguments(options)
    field = framed_surface(source, mesh, options, arguments, progress)
    summary = {"input": name_of(source), "output": output, **describe_field(field)}
    if options.compare:
        summary["methods"] = _compare(source, mesh, field, options, arguments, progress)
    if output is not None and (packed := write_field(output, field, pack=packing)):
        summary["packing"] = packed
    if gauss_output is not None:
        write_mesh(gauss_output, gauss_map(field, doubled=doubled).to_mesh())
        summary["gauss_map"] = gauss_output
    return summary


def rival_surfaces(mesh: Mesh, options: SurfaceOptions) -> dict[str, SurfaceOptions]:
    """Return the options of each method that applies, with the nearest symmetry that it allows."""
    allowed = {"area": 1, "principal": options.symmetry * (1 + options.symmetry % 2)}
    return {
        name: replace(
            options, method=name, symmetry=allowed.get(name, options.symmetry), compare=True
        )
        for name in SURFACE_METHODS
        if name != "uv" or mesh.uv is not None or mesh.corner_uv is not None
    }


def describe_field(field: Field) -> Summary:
    """Return a field's measures, with notes on its repairs."""
    image = gauss_map(field)
    indices = Counter(sorted(field.singular_indices.tolist()))
    notes = [f"{REPAIRS[kind]}: {count:,}" for kind, count in field.repairs.items()]
    if image.cut_faces:
        notes.append(
            "no choice of the quaternions is continuous everywhere, so the Gauss map is cut "
            f"beside {image.cut_faces:,} faces, or must be doubled"
        )
    if image.area < image.lower_bound * (1 - 1e-9) - 1e-9:
        notes.append("the area is below its bound, as normals turn too far within a face; refine")
    return {
        "vertices": len(field.mesh.vertices),
        "faces": len(field.faces),
        "method": field.method,
        "symmetry": field.symmetry,
        "area": image.area,
        "lower_bound": image.lower_bound,
        "energy": field.energy,
        "eigenvalue": field.eigenvalue,
        "singularities": len(field.singular_faces),
        "indices": [f"{count} of {_signed(index, field)}" for index, count in indices.items()],
        "index_sum": round(field.singular_indices.sum() * field.symmetry) / field.symmetry,
        "converged": field.converged,
        "iterations": field.iterations,
        "repairs": dict(field.repairs),
        "notes": notes,
    }


def _signed(index: float, field: Field) -> str:
    return "+" * (index > 0) + str(Fraction(round(index * field.symmetry), field.symmetry))


def _mesh(source: str) -> Mesh:
    return read_field(source).mesh if suffix_of(source) == ".npz" else read_mesh(source)


def surface_arguments(options: SurfaceOptions) -> dict[str, Any]:
    """Return the arguments of `frame_surface` that only some methods take, if they were given."""
    given = {
        "axis": direction(options.axis, "--axis") if options.axis != SurfaceOptions.axis else None,
        "two_patch": options.two_patch or None,
        "seed": options.seed_vertex,
        "constraints": read_constraints(options.constraints) if options.constraints else None,
        "align_boundary": options.align_boundary or None,
    }
    return {name: value for name, value in given.items() if value is not None}


def framed_surface(
    source: str,
    mesh: Mesh,
    options: SurfaceOptions,
    arguments: dict[str, Any],
    progress: Progress | None,
) -> Field:
    if options.compare:
        arguments = {k: value for k, value in arguments.items() if options.method in USED_BY[k]}
    with about_file(name_of(source)):
        return frame_surface(
            mesh,
            method=options.method,
            symmetry=options.symmetry,
            weld=options.weld,
            max_iterations=options.max_iterations,
            progress=progress,
            **arguments,
        )


def _compare(
    source: str,
    mesh: Mesh,
    chosen: Field,
    options: SurfaceOptions,
    arguments: dict[str, Any],
    progress: Progress | None,
) -> list[Summary]:
    """Measure every method that applies."""
    rows = []
    for method, other in rival_surfaces(mesh, options).items():
        same = method == chosen.method
        measures = describe_field(
            chosen if same else framed_surface(source, mesh, other, arguments, progress)
        )
        rows.append({name: measures[name] for name in _COMPARED})
    return rows
