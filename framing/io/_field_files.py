"""Writing a field on a surface, and reading it back."""

import os
from collections.abc import Mapping
from os.path import realpath
from typing import Any

from framing._core._checks import warn
from framing._core._mesh import Mesh
from framing._core._spelling import spelled
from framing.errors import InputError
from framing.io._cloud_files import holds_cloud, read_cloud
from framing.io._curve_files import checked_packing
from framing.io._format_table import (
    FIELD_OUTPUTS,
    Format,
    format_of,
    function,
    holds_field,
    output_format,
)
from framing.io._mesh_files import check_mesh_output, read_mesh, write_mesh
from framing.io.results._field_archive import read_archive
from framing.io.streams._files import PathLike
from framing.io.streams._source import held, name_of, suffix_of
from framing.surfaces._field import Field, joined_mesh
from framing.surfaces._operators import Operators
from framing.surfaces.clouds._field import check_faces, vertices_of

_HARMLESS = {"degenerate_faces", "unused_vertices", "replaced_normals"}  # to a remesher


def write_field(
    path: PathLike,
    field: Field,
    *,
    pack: Mapping[str, Any] | None = None,
    glyphs: bool | None = None,
    anisotropy: float | None = None,
    mesh: PathLike | None = None,
    operators: Operators | None = None,
) -> dict[str, Any] | None:
    """Write a field as NPZ, CSV, PLY, VTP, GLB, .rosy or .rawfield, by the path's extension.

    NPZ holds the whole field. CSV has a row for each of the input's vertices. PLY and VTP hold
    the mesh with the frames as point data. GLB holds it with N as NORMAL and T1 as TANGENT, and
    with the input's texture coordinates and materials. QuadWild's .rosy and Directional's
    .rawfield have a row for each of the field's faces, so they are not for a point cloud. A .rosy
    gets its .sharp file of creases and its mesh beside it.

    Args:
        path: a file name, with .gz added to compress it, or "-" for CSV on standard output. A
            failure leaves an existing file unharmed.
        field: a result of `frame_surface` or `frame_cloud`.
        pack: "bits" and "chart" by which to round an NPZ's quaternions. A report is then returned.
        glyphs: whether a GLB shows the field as strokes, in a node of their own; by default if the
            mesh has no material.
        anisotropy: from 0 to 1, the strength of a GLB's sheen along T1.
        mesh: a mesh file to write too, welded and repaired, with the field's faces in their order.
            A remesher needs it if the input was not made of such triangles.
        operators: a result of `framing.operators`, to put in an NPZ as `operators_NAME`. A sparse
            matrix is the arrays `operators_NAME_data`, `_indices` and `_indptr` of compressed rows.

    >>> import framing, tempfile
    >>> field = framing.frame_surface(framing.io.read_mesh("sample:enneper"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_field(f"{folder}/field.npz", field)
    ...     bool((read_field(f"{folder}/field.npz").quaternions == field.quaternions).all())
    True
    """
    row = field_format(path)
    if not isinstance(field, Field):
        raise InputError(f"field must be a result of frame_surface, got {type(field).__name__}")
    check_field_options(path, glyphs, anisotropy, mesh, operators is not None)
    if row.per_face or mesh is not None:
        check_faces(field, f"a {suffix_of(path if row.per_face else mesh or path)} file")
    if operators is not None and not (
        isinstance(operators, Operators) and len(operators.nodes) == len(field.mesh.vertices)
    ):
        raise InputError("operators must be the result of framing.operators for this field")
    report, more = None, [operators] * (operators is not None)
    if pack is not None:
        settings = checked_packing(path, pack)
        report = function(row.pack_field)(path, field, settings, *more)
    else:
        shown = {"glyphs": glyphs, "anisotropy": anisotropy} if row.shows_field else {}
        function(row.write_field)(path, field, *more, **shown)
    if mesh is None and row.mesh_beside:
        mesh = function(row.mesh_beside)(path)
    if row.per_face and mesh is None and field.repairs.keys() - _HARMLESS:
        warn(
            f"the mesh was repaired, so the {suffix_of(path)} file does not fit the input; write "
            f"the mesh that it fits, with {spelled('mesh=', '--field-mesh FILE')}"
        )
    if mesh is not None:
        write_mesh(mesh, joined_mesh(field))
    return report


def check_field_options(
    path: PathLike | None,
    glyphs: bool | None,
    anisotropy: float | None,
    mesh: PathLike | None,
    operators: bool = False,
) -> None:
    """Refuse options of `write_field` that do not suit the file."""
    if (glyphs or anisotropy is not None) and (path is None or not field_format(path).shows_field):
        raise InputError(f"{'glyphs are' if glyphs else 'anisotropy is'} for a .glb output only")
    if operators and (path is None or not field_format(path).read_field):
        raise InputError("operators are for an .npz output only")
    if mesh is not None:
        check_mesh_output(mesh)
        if path is None or realpath(mesh) == realpath(path):
            raise InputError("the field and its mesh each need an output file of their own")


def read_field(path: PathLike) -> Field:
    """Read back the whole of a field that `write_field` saved as NPZ.

    Raises:
        InputError: for any other file, a damaged one, or one of a newer format version.

    >>> read_field("field.csv")
    Traceback (most recent call last):
    framing.errors.InputError: field.csv: only an .npz file holds a whole field; ...
    """
    if os.fspath(path) == "-":
        return read_archive(path)
    if not (read := format_of(path).read_field):
        raise InputError(
            f"{name_of(path)}: only an .npz file holds a whole field; save the field as that"
        )
    return function(read)(path)


def read_surface(path: PathLike, cloud: bool | None = False) -> tuple[Mesh, Field | None]:
    """Read a mesh, or a saved field and the mesh that it was made from.

    With `cloud`, read only points; if that is None, do so where the file holds nothing else.
    """
    path = held(path)
    if holds_field(path):
        saved = read_field(path)
        return (vertices_of(saved.mesh), None) if cloud else (saved.mesh, saved)
    if cloud or (cloud is None and holds_cloud(path)):
        return read_cloud(path), None
    try:
        return read_mesh(path), None
    except InputError as error:
        row = format_of(path)
        if cloud is None and row.bare_points and not row.read_mesh:
            raise InputError(
                f"{error}; for a point cloud, use {spelled('read_cloud', '--cloud')}"
            ) from None
        raise


def field_format(path: PathLike) -> Format:
    """Return the format in which a field would be written, or refuse the extension."""
    return output_format(path, "a field", FIELD_OUTPUTS)
