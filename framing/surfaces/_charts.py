"""The directions in which a mesh's texture coordinates grow."""

from math import cos, pi

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._mesh import Mesh
from framing.surfaces._normals import lengths_of, sum_rows
from framing.surfaces._rings import in_plane

_ONE_CHART = cos(pi / 3)  # corners whose directions differ by more lie across a seam
_OWN_CHART = pi / 12  # a vertex that is this far from the mean at its weld keeps its own direction


def corner_uv(mesh: Mesh) -> Floats | None:
    """Return the (f, 3, 2) texture coordinates, if the mesh has any."""
    if mesh.corner_uv is not None:
        return np.asarray(mesh.corner_uv, float)
    return None if mesh.uv is None else np.asarray(mesh.uv, float)[mesh.faces]


def uv_derivatives(points: Floats, faces: Array, uv: Floats) -> tuple[Floats, Floats]:
    """Return each face's directions of growing u and v, unit or else zero (Lengyel 2001)."""
    edges, steps = points[faces[:, 1:]] - points[faces[:, :1]], uv[:, 1:] - uv[:, :1]
    edges /= np.abs(edges).max() or 1.0
    (u1, v1), (u2, v2) = np.where(np.isfinite(steps), steps, 0).transpose(1, 2, 0)[..., None]
    area = u1 * v2 - u2 * v1
    sign = np.sign(area) * (np.abs(area) > 1e-12 * (np.abs(u1 * v2) + np.abs(u2 * v1)))
    along = (
        sign * (v2 * edges[:, 0] - v1 * edges[:, 1]),
        sign * (u1 * edges[:, 1] - u2 * edges[:, 0]),
    )
    u, v = (rows / lengths_of(rows).clip(1e-300)[:, None] for rows in along)
    return u, v


def u_directions(points: Floats, faces: Array, uv: Floats, groups: Array, count: int) -> Floats:
    """Return the mean direction of growing u in each group of corners; zero where there is none.

    The mean is weighted by corner angle. Only corners that roughly agree with the group's widest
    count, so that the charts on the two sides of a seam do not blur or cancel.
    """
    directions = np.repeat(uv_derivatives(points, faces, uv)[0], 3, axis=0)
    sides = np.roll(points[faces], -1, axis=1) - points[faces]
    sides /= np.abs(sides).max() or 1.0
    before = -np.roll(sides, 1, axis=1)
    sines = np.linalg.norm(np.cross(sides, before), axis=2)
    angles = np.arctan2(sines, np.einsum("fki,fki->fk", sides, before)).ravel()
    weights = (angles + 1e-6) * directions.any(axis=1)
    leaders, groups = np.zeros(count, int), groups.ravel()
    order = np.argsort(weights.round(6), kind="stable")
    leaders[groups[order]] = order
    weights *= np.einsum("ij,ij->i", directions, directions[leaders[groups]]) > _ONE_CHART
    sums = sum_rows(groups, directions * weights[:, None], count)
    return sums / lengths_of(sums).clip(1e-300)[:, None]


def chart_turns(frames: Floats, points: Floats, faces: Array, uv: Floats) -> Floats:
    """Return the turn from each frame to its vertex's own direction of u, where that is large."""
    tangents = in_plane(frames, u_directions(points, faces, uv, faces, len(frames)))
    turns = np.angle(tangents)
    return turns * ((np.abs(tangents) > 1e-6) & (np.abs(turns) > _OWN_CHART))
