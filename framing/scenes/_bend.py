"""`bend`: a mesh bent along framed curves."""

from __future__ import annotations  # so that `help` shows the short names of the types

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Floats, about_file, as_count, check_choice, warn
from framing._core._mesh import PER_FACE, PER_VERTEX, Mesh, with_copies
from framing._core._runs import offsets_of
from framing._core._spelling import argument, spelled
from framing._core._vectors import units
from framing.curves._convert import CurvesLike
from framing.errors import InputError
from framing.scenes._bend_cuts import refined
from framing.scenes._mitres import Mitres, mitres_of
from framing.scenes._prototype import (
    as_frames,
    check_room,
    length_of,
    moved_copies,
    prototype_of,
    with_all_normals,
)
from framing.surfaces._input import MeshLike
from framing.sweeps._along import positive

FITS = "stretch", "repeat", "keep"


def bend(
    mesh: MeshLike,
    frames: CurvesLike,
    fit: str | None = None,
    *,
    count: int | None = None,
    scale: float = 1.0,
    forward: ArrayLike | str = "x",
    mesh_up: ArrayLike | str | None = None,
    centre: bool = False,
    tolerance: float | None = None,
) -> Mesh:
    """Bend a mesh along curves, cutting its faces where the bend and the twist need it.

    The mesh's forward axis, through its origin, becomes the path, and its up goes along N2. Corners
    are mitred. A closed mesh stays closed, and if it is centred on that axis, keeps its volume per
    length within 1%. Texture coordinates, colours, attributes, materials and objects are carried
    over. Normals and tangents follow the bend, with a hard edge at a corner of over 30°.

    Args:
        mesh: a `Mesh`, or a trimesh or pyvista surface.
        frames: `Frames` of one curve or many, or anything that `frame_curve` takes. For a mesh
            that stays upright, pass `frame_curve(path, guide="level")`.
        fit: "stretch", the default, makes the mesh as long as each curve. "repeat" lays copies end
            to end, as many as need the least stretching. "keep" starts one copy at the curve's
            start, at its own length; past an open end it runs straight on.
        count: the copies on each curve. It implies "repeat".
        scale: a factor for the mesh's size.
        forward: as for `place`.
        mesh_up: as for `place`.
        centre: as for `place`.
        tolerance: about how far a face may stray from the exact bend. The default is 1/500 of the
            mesh's thickness, or less where the volume needs it.

    Raises:
        InputError: the mesh or a curve has no length, or the frames' x axes run against the path.
            A bend that is so tight that the mesh folds over, or a corner of over 168°, which
            thins it, gives only a FramingWarning.

    >>> import framing
    >>> bar = framing.sweep([[0, 0, 0], [1, 0, 0]], profile="rectangle", width=1, height=1)
    >>> elbow = bend(bar, [[0, 0, 0], [4, 0, 0], [4, 6, 0]])
    >>> round(float(elbow.to_trimesh().volume), 6)
    10.0
    """
    fit = fit or ("stretch" if count is None else "repeat")
    check_choice(fit, "fit", FITS)
    if count is not None and fit != "repeat":
        raise InputError(f"{argument('count')} is only for {argument('fit', 'repeat')}")
    count = None if count is None else as_count(count, "count", 1)
    tolerance = None if tolerance is None else positive(tolerance, "tolerance")
    prototype, path = prototype_of(mesh, forward, mesh_up, scale, centre), as_frames(frames)
    own = length_of(prototype, f"another with {argument('forward')}")
    parts, folds = [], []
    for number in range(len(path)):
        with about_file(f"curve {number}" if len(path) > 1 else None):
            mitres = mitres_of(path[number])
            length = own if fit == "keep" else mitres.length
            if length > mitres.length * (1 + 1e-9) and (path.closed | path.periodic)[number]:
                raise InputError(
                    f"the mesh is {own:.6g} long, and one lap of the curve only "
                    f"{mitres.length:.6g}; give {argument('fit', 'stretch')} or a smaller scale"
                )
            copies = count or (max(round(length / own), 1) if fit == "repeat" else 1)
            straight, margin = refined(_laid_out(prototype, copies, length), mitres, tolerance)
            part, folded = _bent(straight, mitres, margin)
        if not number:
            check_room(part, len(path), "the bent mesh")
        parts.append(part)
        folds += [(number, folded.min())] if len(folded) else []
    if folds:
        number, distance = folds[0]
        rounder = spelled("framing.fillet or framing.smooth", "--fillet or --smooth")
        warn(
            f"the mesh folds over or thins where the path bends too tightly for it, first at "
            f"arc length {distance:.4g}{f' of curve {number}' * (len(path) > 1)}; make it "
            f"smaller with {argument('scale')}, or round the path with {rounder}"
        )
    return replace(_concatenated(parts), up=path.up)


def _laid_out(mesh: Mesh, copies: int, length: float) -> Mesh:
    """Return copies end to end, stretched to reach from x = 0 to a length."""
    check_room(mesh, copies, f"the mesh of {copies:,} copies")
    x = mesh.vertices[:, 0]
    row = moved_copies(mesh, np.tile(np.eye(3), (copies, 1, 1)), np.zeros((copies, 3)))
    shares = (x - x.min()) / np.ptp(x) + np.arange(copies)[:, None]  # so that ends meet exactly
    row.vertices[:, 0] = shares.ravel() / copies * length
    return _deformed(row, *np.diag([length / copies / np.ptp(x), 1, 1])[:, None])


def _bent(mesh: Mesh, mitres: Mitres, margin: float) -> tuple[Mesh, Floats]:
    """Return a straight mesh bent, and the distances at which it folds or thins."""
    # A vertex at a corner takes the derivative on one side. With normals, it is doubled for that.
    x, sides = mesh.vertices[:, 0], np.zeros(len(mesh.vertices))
    at_corner = np.diff(np.searchsorted(mitres.corners, [x - margin, x + margin]), axis=0)[0] > 0
    if at_corner.any():
        ahead = x[mesh.faces].mean(axis=1, keepdims=True) > x[mesh.faces]
        leaning = np.where(ahead, 1, -1) * at_corner[mesh.faces]
        sides[mesh.faces] = leaning
        if mesh.normals is not None:
            apart = (sides[mesh.faces] != leaning).ravel()
            copied, which = np.unique(mesh.faces.ravel()[apart], return_inverse=True)
            mesh, sides = with_copies(mesh, apart, copied, which), np.r_[sides, -sides[copied]]
    columns = mitres.derivatives(mesh.vertices + np.outer(sides, [2 * margin, 0, 0]), margin)
    folded = mesh.vertices[np.vecdot(columns[0], np.cross(*columns[1:])) < -1e-6, 0]
    folded = np.r_[folded, mitres.hairpins[mitres.hairpins <= x.max()]]
    vertices = mitres.bent(mesh.vertices) + mitres.origin
    return with_all_normals(_deformed(replace(mesh, vertices=vertices), *columns)), folded


def _deformed(mesh: Mesh, x: Floats, y: Floats, z: Floats) -> Mesh:
    """Carry normals and tangents through a map whose Jacobian has these columns."""
    normals, tangents = mesh.normals, mesh.tangents
    if normals is not None:
        a, b, c = normals.T[:, :, None]
        normals = units(a * np.cross(y, z) + b * np.cross(z, x) + c * np.cross(x, y))
    if tangents is not None:
        a, b, c, sign = tangents.T[:, :, None]
        along = a * x + b * y + c * z
        if normals is not None:
            along -= normals * np.vecdot(along, normals)[:, None]
        tangents = np.hstack([units(along), sign])
    return replace(mesh, normals=normals, tangents=tangents)


def _concatenated(parts: list[Mesh]) -> Mesh:
    """Join meshes that have the same arrays, materials and objects."""
    first, starts = parts[0], offsets_of(np.array([len(part.vertices) for part in parts]))
    parts = [replace(p, faces=p.faces + start) for p, start in zip(parts, starts, strict=False)]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("vertices", *PER_VERTEX, *PER_FACE)
        if getattr(first, name) is not None
    }
    for kind in "attributes", "face_attributes":
        tables = [getattr(part, kind) for part in parts]
        arrays[kind] = {key: np.concatenate([each[key] for each in tables]) for key in tables[0]}
    return replace(first, **arrays)
