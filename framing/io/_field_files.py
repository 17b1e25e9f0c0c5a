"""Writing a field on a surface, and reading it back."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Array, warn
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.io._curve_files import checked_packing
from framing.io._format_table import FIELD_OUTPUTS
from framing.io._mesh_files import write_mesh
from framing.io.results._field_archive import read_archive, write_archive, write_packed_archive
from framing.io.results._frame_record import QUATERNION, VERSION
from framing.io.streams._files import PathLike
from framing.io.streams._sink import output_suffix, writing
from framing.io.streams._source import name_of, suffix_of
from framing.io.streams._text_output import text_rows
from framing.surfaces._curvature import curvatures
from framing.surfaces._field import Field, framed_mesh
from framing.surfaces._rings import frame_axes


def write_field(
    path: PathLike, field: Field, *, pack: Mapping[str, Any] | None = None
) -> dict[str, Any] | None:
    """Write a field as NPZ, CSV, PLY, VTP or GLB, by the path's extension.

    NPZ holds the whole field. CSV has a row for each of the input's vertices. PLY and VTP hold
    the mesh with the frames as point data. GLB holds it with N as NORMAL and T1 as TANGENT, and
    with the input's texture coordinates and materials.

    Args:
        path: a file name, with .gz added to compress it, or "-" for CSV on standard output. A
            failure leaves an existing file unharmed.
        field: a result of `frame_surface`.
        pack: "bits" and "chart" by which to round an NPZ's quaternions. A report is then returned.

    >>> import framing, tempfile
    >>> field = framing.frame_surface(framing.io.read_mesh("sample:enneper"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_field(f"{folder}/field.npz", field)
    ...     bool((read_field(f"{folder}/field.npz").quaternions == field.quaternions).all())
    True
    """
    suffix = field_format(path)
    if not isinstance(field, Field):
        raise InputError(f"field must be a result of frame_surface, got {type(field).__name__}")
    if pack is not None:
        return write_packed_archive(path, field, checked_packing(path, pack))
    if suffix == ".npz":
        write_archive(path, field)
    elif suffix == ".csv":
        _write_csv(path, field)
    elif suffix == ".glb":
        if field.method != "uv" and any("normalTexture" in m.gltf for m in field.mesh.materials):
            warn("the normal map was made for tangents along u; use the method uv to keep its look")
        write_mesh(path, field.to_mesh())
    else:
        write_mesh(path, _with_point_data(field))
    return None


def read_field(path: PathLike) -> Field:
    """Read back the whole of a field that `write_field` saved as NPZ.

    Raises:
        InputError: for any other file, a damaged one, or one of a newer format version.

    >>> read_field("field.csv")
    Traceback (most recent call last):
    framing.errors.InputError: field.csv: only an .npz file holds a whole field; ...
    """
    if os.fspath(path) != "-" and suffix_of(path) != ".npz":
        raise InputError(
            f"{name_of(path)}: only an .npz file holds a whole field; save the field as that"
        )
    return read_archive(path)


def field_format(path: PathLike) -> str:
    """Return the extension by which a field would be written, or refuse it."""
    return output_suffix(path, "a field", FIELD_OUTPUTS, ".csv")


def _measures(field: Field) -> dict[str, Array]:
    """Return what is written beside each row's frame."""
    curvature, first_corners = curvatures(field), field.faces[field.singular_faces, 0]
    measures = {
        "gaussian_curvature": curvature.gaussian,
        "mean_curvature": curvature.mean,
        "singular_index": np.bincount(first_corners, field.singular_indices, len(field.vertices)),
    }
    if field.transitions is not None:
        measures["transition"] = 2 * np.arctan2(field.transitions[:, 2], field.transitions[:, 3])
    return {name: values.astype(float) for name, values in measures.items()}


def _write_csv(path: PathLike, field: Field) -> None:
    count, measures = len(field.mesh.vertices), _measures(field)
    measures["singular_index"] = np.bincount(field.sources, measures["singular_index"])
    vectors = [vector + letter for vector in ("t1", "t2", "n") for letter in "xyz"]
    header = ["vertex", *"xyz", *QUATERNION, *vectors, *measures, "symmetry", "format_version"]
    columns = field.vertices, field.quaternions, *field.axes, *measures.values()
    constants = np.broadcast_to((field.symmetry, VERSION), (count, 2))
    with writing(path) as stream:
        stream.write(",".join(header).encode() + b"\n")
        stream.writelines(
            text_rows(np.arange(count), *(c[:count] for c in columns), constants, separator=",")
        )


def _with_point_data(field: Field) -> Mesh:
    mesh, rows, frames = framed_mesh(field)
    t1, t2, _ = frame_axes(frames)
    ours = {"T1": t1, "T2": t2, **dict(zip(QUATERNION, frames.T, strict=True))}
    ours |= {name: values[rows] for name, values in _measures(field).items()}
    ours["singular_index"][len(field.vertices) :] = 0  # copies would count it again
    ours["vertex"] = field.sources[rows]
    for name, values in mesh.attributes.items():
        while name in ours:
            name = "input_" + name
        ours[name] = values
    return replace(mesh, tangents=None, attributes=ours)
