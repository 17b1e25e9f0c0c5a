"""Framings that need no solver: geodesic reference frames, and those of a parameterisation."""

import numpy as np

from framing._core._checks import Bools, Floats
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.surfaces._charts import corner_uv, u_directions
from framing.surfaces._connection import Connection
from framing.surfaces._rings import frame_axes, in_plane, reference_frames, slide, swung


def geodesic_angles(connection: Connection, axis: Floats, two_patch: bool) -> Floats:
    """Return the angles of arc(axis→N)·arc(z→axis); in the south of two patches, of −axis."""
    normals = connection.surface.normals
    angles = _geodesic(connection.bases, normals, axis)
    if two_patch:
        south = np.einsum("ij,j->i", normals, axis) < 0
        angles[south] = _geodesic(connection.bases[south], normals[south], -axis)
    return angles


def _geodesic(bases: Floats, normals: Floats, axis: Floats) -> Floats:
    frames = swung(np.repeat(reference_frames(axis[None]), len(normals), axis=0), normals)
    return np.angle(in_plane(bases, frame_axes(frames)[0]))


def patch_transitions(normals: Floats, axis: Floats) -> Floats:
    """Return the rotation about z that turns the north patch's frame into the south's."""
    bases = reference_frames(normals)
    angles = _geodesic(bases, normals, -axis) - _geodesic(bases, normals, axis)
    return slide(np.tile((0.0, 0.0, 0.0, 1.0), (len(angles), 1)), np.angle(np.exp(1j * angles)))


def uv_angles(connection: Connection, mesh: Mesh) -> tuple[Floats, Bools]:
    """Return the angle of growing u at each vertex, and whether it has one."""
    surface, uv = connection.surface, corner_uv(mesh)
    if uv is None:
        raise InputError("the method uv needs texture coordinates, and the mesh has none")
    directions = u_directions(
        surface.points, surface.faces, surface.from_input(uv), surface.faces, len(surface.points)
    )
    tangents = in_plane(connection.bases, directions)
    return np.angle(tangents), np.abs(tangents) > 1e-6
