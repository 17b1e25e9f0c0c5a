"""Curvature as a guide."""

import numpy as np

from framing._core._checks import Array, Floats
from framing.methods.solvers._effort import Effort
from framing.methods.solvers._linear import solve
from framing.methods.surface._constraints import Guides
from framing.methods.surface._smooth import Laplacian, phases_of
from framing.surfaces._connection import Connection
from framing.surfaces._curvature import shape_operators

STRENGTH = 10.0
_BLUR = 0.01  # of the root of a body's area: curvature is averaged over this length, against noise
_ROUND = 0.1  # ∫|k1 − k2| dA over that root, below which a body is nearly a plane or a sphere
_TIE = 0.05  # |H| over half of |k1 − k2|, below which the two curvatures are alike in size


def curvature_guides(
    connection: Connection, strength: float, absolute: bool, effort: Effort
) -> Guides:
    """Guide T1 along the greater curvature, by area × |k1 − k2|.

    The weights of a connected body sum to the strength, so its size and density do not count.
    """
    surface, masses = connection.surface, connection.masses
    bodies = surface.bodies[surface.labels]
    areas = np.bincount(bodies, masses)[bodies]
    mean, skew = shape_operators(surface.points, surface.faces, connection.bases)
    holds = masses / (areas * _BLUR**2)
    skew = _blurred(connection, skew, phases_of(2 * connection.delaunay.turns), holds, effort)
    weights = 2 * masses * np.abs(skew) / np.sqrt(areas)
    weights /= np.maximum(np.bincount(bodies, weights), _ROUND)[bodies]
    if absolute:  # |k1| > |k2| where H > 0
        lead = _blurred(connection, mean, 1.0, holds, effort) / np.abs(skew).clip(1e-300) + _TIE
        skew, weights = np.where(lead < 0, -skew, skew), weights * np.abs(lead).clip(0, 1)
    angles = connection.near_marks(np.angle(skew) / 2, 2)
    guides = Guides(np.arange(len(mean)), angles, min(strength, 1e12) * weights)
    felt = np.bincount(surface.labels, weights) > 1e-4 * np.bincount(surface.labels, masses / areas)
    felt &= np.bincount(surface.labels, guides.weights) > 1e-8
    return guides.where(felt[surface.labels] & (guides.weights > 0))


def _blurred(
    connection: Connection, values: Array, phases: Array | float, holds: Floats, effort: Effort
) -> Array:
    """Return the values after one implicit step of diffusion."""
    size = len(values)
    laplacian = Laplacian.of(connection.delaunay.ends, connection.weights, phases, size)
    matrix = laplacian.among(np.ones(size, bool), holds)
    return solve(matrix, holds * values, effort.watching(None), "curvature", 1e-6)
