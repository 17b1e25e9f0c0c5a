"""Which of an input's details are meant, such as creases and tips, and which are a scan's noise."""

from math import pi
from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Bools, Floats
from framing._core._vectors import lengths_of, units
from framing.surfaces._creases import USUAL_ANGLE, sharp_edges
from framing.surfaces._normals import face_normals, side_vectors
from framing.surfaces._topology import side_ends
from framing.surfaces.remeshing._features import without_stubs

_SAMPLES = 2000  # faces on which the noise is measured
_BEND, _HEIGHT = 12.0, 5.0  # random noise seldom exceeds so many times its medians
_LOOSE = 0.02  # the least share of loose ends among the vertices of creases that are noise


class Details(NamedTuple):
    sharp: Bools  # (3f,) the sides on creases
    tips: Bools  # (n,) the vertices that are pointed though no crease reaches them, as a cone's
    roughness: float  # the height of the noise


def details_of(
    points: Floats, faces: Array, twins: Array, sizes: Floats, kept: Bools, angle: float | None
) -> Details:
    """Return the details that stand out from the noise. Without an angle there are no creases."""

    def creases(angle: float) -> tuple[Bools, Array]:
        sharp = np.zeros(len(twins), bool)
        sharp[sharp_edges(points, faces, twins, angle)] = True
        return sharp, np.bincount(faces.ravel()[sharp], minlength=len(points))

    bend, height = _noise(points, faces, twins, sizes)
    sharp, degrees = creases(angle or USUAL_ANGLE)
    if np.count_nonzero(degrees == 1) < _LOOSE * np.count_nonzero(degrees):
        bend = height = 0.0  # the creases join up, as on a knurled part
    if angle is None:
        return Details(np.zeros_like(sharp), np.zeros(len(points), bool), height)
    if bend > angle:
        sharp = creases(bend)[0]
    tips = (degrees == 0) & (_defects(points, faces) > max(angle, bend, USUAL_ANGLE))
    tips[side_ends(faces, np.flatnonzero(twins < 0))] = False
    return Details(without_stubs(points, faces, sizes, sharp, kept), tips, height)


def _noise(points: Floats, faces: Array, twins: Array, sizes: Floats) -> tuple[float, float]:
    """Return how far noise may bend an edge, in radians, and how far it may displace a point.

    On a rough scan, most faces are small, and have both a ridge and a valley among their sides.
    On a smooth or machined surface, few have.
    """
    normals = face_normals(points, faces)
    areas = np.cumsum(lengths_of(normals))
    rows = areas.searchsorted(areas[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    across, sides = twins.reshape(-1, 3)[rows].ravel(), side_vectors(points, faces[rows])
    own, other = np.repeat(units(normals[rows]), 3, axis=0), units(normals[across // 3])
    sines = np.vecdot(np.cross(own, other), units(sides.reshape(-1, 3)))
    angles = (np.arctan2(sines, np.vecdot(own, other)) * (across >= 0)).reshape(-1, 3)
    lengths = lengths_of(sides).mean(axis=1)
    small = lengths < 2 * sizes[faces[rows, 0]]
    wrinkles = np.minimum(angles.max(axis=1), -angles.min(axis=1)).clip(0) * small
    return _BEND * float(np.median(wrinkles)), _HEIGHT * float(np.median(wrinkles * lengths))


def _defects(points: Floats, faces: Array) -> Array:
    """Return what the angles round each vertex lack of a full turn; NaN at an edge of no length."""
    sides = side_vectors(points, faces)
    with np.errstate(invalid="ignore", divide="ignore"):
        sides /= lengths_of(sides)[..., None]
    cosines = -np.einsum("ijk,ijk->ij", sides, np.roll(sides, 1, axis=1))
    return 2 * pi - np.bincount(faces.ravel(), np.arccos(cosines.clip(-1, 1)).ravel(), len(points))
