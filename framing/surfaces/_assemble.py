"""From angles on a repaired surface back to the user's own vertices and faces."""

from dataclasses import replace

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._mesh import Mesh
from framing.quaternion._signs import align_mesh
from framing.surfaces._charts import chart_turns, corner_uv
from framing.surfaces._connection import Connection
from framing.surfaces._field import Field
from framing.surfaces._repair import Surface
from framing.surfaces._rings import slide, swung
from framing.surfaces._singularities import windings
from framing.surfaces._topology import CUT, side_ends

_SAME_NORMAL = 1e-6


def assemble(
    connection: Connection, mesh: Mesh, angles: Floats, symmetry: int, method: str
) -> Field:
    """Return the field of some angles, as if no solver had been needed."""
    surface, count = connection.surface, len(mesh.vertices)
    frames = align_mesh(slide(connection.bases, angles), surface.faces).quaternions
    own = np.take(frames, surface.places, axis=0)
    own[surface.places < 0] = (0, 0, 0, 1)
    apart = _fit_own_normals(own, surface, mesh) | (surface.places < 0)
    if method == "uv" and (uv := corner_uv(mesh)) is not None:
        shared = np.bincount(surface.places + 1)[surface.places + 1] > 1  # a weld may hide a seam
        seams = chart_turns(own, mesh.vertices, mesh.faces, uv) * shared
        own, apart = slide(own, seams), apart | (seams != 0)

    # A surface vertex takes the row of the first input vertex that has its frame, or a new row.
    rows, alike = np.full(len(frames), -1), np.flatnonzero(~apart)[::-1]
    rows[surface.places[alike]] = alike
    added = np.flatnonzero(rows < 0)
    rows[added] = count + np.arange(len(added))
    sources = np.append(np.arange(count), surface.sources[added])
    welded = np.where(surface.places < 0, sources[:count], rows[surface.places])

    order = np.full(len(mesh.faces), -1, np.int32)
    order[surface.face_sources] = np.arange(len(surface.faces))
    kept = np.flatnonzero(order >= 0)
    order = order[kept]
    turns = windings(connection, angles, symmetry)[order]
    return Field(
        vertices=np.take(mesh.vertices, sources, axis=0),
        faces=np.take(rows, np.take(surface.faces, order, axis=0)),
        quaternions=np.concatenate([own, frames[added]]),
        singular_faces=np.flatnonzero(turns),
        singular_indices=turns[turns != 0] / symmetry,
        symmetry=symmetry,
        method=method,
        energy=connection.energy(angles, symmetry),
        eigenvalue=None,
        converged=True,
        iterations=0,
        sources=sources,
        welded=np.append(welded, rows[added]),
        face_sources=kept,
        cuts=rows[side_ends(surface.faces, np.flatnonzero(surface.twins == CUT))],
        repairs=surface.repairs,
        mesh=_with_faces(mesh, surface, order, kept),
    )


def _fit_own_normals(own: Floats, surface: Surface, mesh: Mesh) -> Array:
    """Swing frames onto the given normals where welding averaged them. Return which were."""
    if mesh.normals is None:
        return np.zeros(len(own), bool)
    unused, solved = surface.places < 0, surface.normals[surface.places]
    distances = np.linalg.norm(mesh.normals - solved, axis=1)
    apart = mesh.normals.any(axis=1) & (unused | (distances > _SAME_NORMAL) & (distances < 3**0.5))
    own[apart] = swung(own[apart], mesh.normals[apart])
    return apart


def _with_faces(mesh: Mesh, surface: Surface, order: Array, kept: Array) -> Mesh:
    """Return the input with only the faces that were kept, wound as they were repaired."""
    if len(kept) == len(mesh.faces) and not surface.flips.any():
        return mesh
    return replace(
        mesh,
        faces=surface.corners[order].astype(np.int64),
        corner_uv=None if mesh.corner_uv is None else surface.from_input(mesh.corner_uv)[order],
        face_materials=None if mesh.face_materials is None else mesh.face_materials[kept],
    )
