"""The mesh that is copied or bent: turned to lie along x, scaled, and repeated."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Floats, as_direction
from framing._core._limits import check_memory, check_points
from framing._core._mesh import PER_VERTEX, Mesh, split_normals, with_faces, with_vertices
from framing._core._spelling import argument
from framing._core._vectors import units
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._frames import Frames, remembered
from framing.errors import InputError
from framing.methods.curve._frame_curve import frame_curve
from framing.surfaces._input import MeshLike, as_mesh
from framing.surfaces._normals import vertex_normals
from framing.sweeps._along import positive

USUAL_FRAMING: dict[str, Any] = {"objective": "energy", "step": "edge"}  # as for tubes


def as_frames(path: CurvesLike) -> Frames:
    """Return frames, or those that curves were saved with. Other curves get an even twist."""
    if isinstance(path, Frames):
        return path
    curves = as_curves(path)
    return remembered(curves) or frame_curve(curves, **USUAL_FRAMING)


def prototype_of(
    source: MeshLike,
    forward: ArrayLike | str,
    mesh_up: ArrayLike | str | None,
    scale: float,
    centre: bool,
) -> Mesh:
    """Return a mesh with `forward` turned to x and its up to z, without unused vertices."""
    mesh = split_normals(as_mesh(source, None, None, None))
    used, faces = np.unique(mesh.faces, return_inverse=True)
    mesh = with_vertices(mesh, used, faces.reshape(-1, 3))
    if centre:
        middle = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
        mesh = replace(mesh, vertices=mesh.vertices - middle)
    along = as_direction(forward, "forward")
    # Without an up that can be used, the axes are renamed in cyclic order.
    ups = [mesh.up or "z", "z", "y"] if mesh_up is None else [mesh_up]
    if mesh_up is None and not mesh.up:
        ups[0] = "zxy"[np.abs(along).argmax()]
    sides = [np.cross(as_direction(up, "mesh_up"), along) for up in ups]
    side = next((each for each in sides if np.linalg.norm(each) > 1e-6), None)
    if side is None:
        raise InputError(
            f"the mesh's up lies along its forward axis; change {argument('mesh_up')} "
            f"or {argument('forward')}"
        )
    side /= np.linalg.norm(side)
    axes = np.array([along, side, np.cross(along, side)])
    turned = with_all_normals(moved_copies(mesh, axes[None], np.zeros((1, 3))))
    return replace(turned, vertices=turned.vertices * positive(scale, "scale"))


def length_of(mesh: Mesh, remedy: str) -> float:
    """Return a mesh's extent along x, or refuse one that has none."""
    sizes = np.ptp(mesh.vertices, axis=0)
    if sizes[0] <= 1e-9 * sizes.max():
        raise InputError(f"the mesh has no length along its forward axis; give {remedy}")
    return float(sizes[0])


def with_all_normals(mesh: Mesh) -> Mesh:
    """Fill in normals that are zero from the faces, since files need unit ones."""
    if mesh.normals is None or (known := mesh.normals.any(axis=1)).all():
        return mesh
    found = vertex_normals(mesh.vertices, mesh.faces)[0]
    return replace(mesh, normals=np.where(np.reshape(known, (-1, 1)), mesh.normals, found))


def check_room(mesh: Mesh, copies: float, what: str) -> None:
    """Refuse to hold so many times a mesh, if that is more than the limits allow."""
    check_points(copies * len(mesh.vertices), what)
    arrays = [mesh.vertices, mesh.faces, mesh.corner_uv, *mesh.attributes.values()]
    arrays += [getattr(mesh, name) for name in PER_VERTEX]
    check_memory(3 * copies * sum(np.size(a) * 8 for a in arrays if a is not None), what)


def moved_copies(mesh: Mesh, rotations: Floats, shifts: Floats) -> Mesh:
    """Return one mesh with a copy for each rotation matrix (k, 3, 3) and shift (k, 3)."""
    copies, count, faces = len(shifts), len(mesh.vertices), len(mesh.faces)
    check_room(mesh, copies, f"the mesh of {copies:,} copies")
    corners = (mesh.faces + count * np.arange(copies)[:, None, None]).reshape(-1, 3)
    whole = with_faces(mesh, np.tile(np.arange(faces), copies))
    whole = with_vertices(whole, np.tile(np.arange(count), copies), corners)
    vertices = (mesh.vertices @ rotations.mT + shifts[:, None]).reshape(-1, 3)
    normals, tangents = mesh.normals, whole.tangents
    if normals is not None:
        normals = (normals @ rotations.mT).reshape(-1, 3)
    if mesh.tangents is not None and tangents is not None:
        turned = (mesh.tangents[:, :3] @ rotations.mT).reshape(-1, 3)
        tangents = np.column_stack([units(turned), tangents[:, 3]])
    return replace(whole, vertices=vertices, normals=normals, tangents=tangents)
