"""What the `area` method minimises, and its gradient.

A spherical triangle's area depends only on its sides. An edge whose normals are an angle α apart
and whose frames are twisted by d has length ℓ with cos ℓ = cos(α/2)·cos(d/2). Everything is
written in the gaps 1 − cos ℓ, which keep their digits when small.
"""

from math import atan2, copysign, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Floats
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.solvers._connection import Guides
from framing.solvers._hermitian import Hermitian
from framing.solvers._laplacian import Laplacian, Solver
from framing.solvers._multigrid import Multigrid
from framing.spatial._vectors import dot, subtract, vector_at
from framing.surfaces._connection import MeshConnection

SMOOTHING = 0.01  # times the smoothness energy is added, since area is blind on flat parts
_ROUNDING = 0.01  # of a face's gaps: the scale at which the kink of a zero area is rounded off
_GUIDING = 1 / 8  # on a sphere, area grows by this much of the smoothness energy
_WALLS = pi / 2, 0.9 * pi  # an edge's twist meets a spring at its starting size, within these


class _Faces(NamedTuple):
    """The faces that are not singular."""

    edges: Array  # (f, 3)
    roundings: Floats  # (f,)
    areas: Floats  # (f,) at the last point that was evaluated
    rates: Floats  # (f, 3) their derivatives by the gaps


class AreaObjective:
    """Area, smoothness, guides and walls, as a function of the change in the angles."""

    def __init__(
        self,
        connection: MeshConnection,
        start: Floats,
        guides: Guides,
        smoothness: float = SMOOTHING,
    ) -> None:
        surface, self.connection, self.size = connection.surface, connection, len(start)
        self.smooth_weights = smoothness * connection.weights
        self.twists, self.smooth_twists = connection.edges.twists(start), connection.twists(start)
        self.walls = np.abs(self.twists).clip(*_WALLS)
        self.free = np.ones(self.size, bool)
        self.free[guides.nodes[guides.pinned]] = False
        self.guides = guides.where(~guides.pinned).relative_to(start)

        self.swings = np.empty(len(self.twists))
        _swing_gaps(connection.edges.ends, surface.normals, self.swings)
        edges = connection.side_edges.reshape(-1, 3)[connection.windings(start, 1) == 0]
        roundings = _ROUNDING * np.einsum("fk->f", self.swings[edges]) + 1e-3 / len(surface.faces)
        self.faces = _Faces(edges, roundings, np.empty(len(edges)), np.empty(edges.shape))
        self.gaps = np.empty((2, len(self.twists)))  # and their derivatives by the twists

    def __call__(self, change: Floats) -> tuple[float, Floats]:
        """Return the value and the gradient; the value is infinite if a twist has passed ±π."""
        connection, ends, faces = self.connection, self.connection.edges.ends, self.faces
        in_parallel(_gaps, len(ends), ends, self.twists, self.swings, change, self.gaps)
        in_parallel(_areas, len(faces.areas), faces, self.gaps[0])
        forces, gradient = np.zeros(len(ends)), np.zeros(self.size)
        _chain(faces.edges.ravel(), faces.rates.ravel(), self.gaps[1], forces)
        value = faces.areas.sum() + _walls(ends, self.twists, self.walls, change, forces, gradient)
        value += _smoothness(
            connection.ends, self.smooth_twists, self.smooth_weights, change, gradient
        )
        misses, weights = change[self.guides.nodes] - self.guides.angles, self.guides.weights
        value += _GUIDING * np.sum(weights * 4 * np.sin(misses / 2) ** 2)
        np.add.at(gradient, self.guides.nodes, _GUIDING * 2 * weights * np.sin(misses))
        self.change = change
        return float(value), gradient * self.free

    def preconditioner(self) -> Solver:
        """Return multigrid on a definite stand-in for the Hessian at the last point evaluated.

        Its area part is the cotangent Laplacian of Pinkall and Polthier (1993), along the rings.
        """
        connection, ends = self.connection, self.connection.edges.ends
        # Walls are felt ahead of time, or else steps would keep running into them.
        nearness = np.abs(self.twists + connection.edges.differences(self.change)) / self.walls
        weights = 2.0 * np.minimum(nearness, 1.0) ** 6
        _area_stiffness(self.faces, self.swings, self.gaps[0], weights)
        smooth = 2 * np.maximum(self.smooth_weights, 1e-6 * connection.weights)
        others = connection.ends
        same = (ends[:, 0] == others[:, 0]) & (ends[:, 1] == others[:, 1])
        pairs = np.concatenate([ends, others[~same]])
        weights = np.concatenate([weights + smooth * same, smooth[~same]])
        laplacian = Laplacian.of(pairs, weights, 1.0, self.size)
        # Turning all frames of a part alike changes nothing; the small term holds that still.
        diagonal = laplacian.diagonal * (1 + 1e-10) + 1e-4 * SMOOTHING / self.size
        np.add.at(diagonal, self.guides.nodes, 2 * _GUIDING * self.guides.weights)
        loose = self.free[pairs[:, 0]] & self.free[pairs[:, 1]]
        multigrid = Multigrid(Hermitian.from_pairs(diagonal, pairs, laplacian.values * loose))
        return lambda vector: multigrid.apply(vector, np.empty_like(vector))


@kernel
def _swing_gaps(ends: Array, normals: Floats, swings: Floats) -> None:
    """1 − cos(α/2) for each edge."""
    for e in range(len(ends)):
        chord = subtract(vector_at(normals, ends[e, 0]), vector_at(normals, ends[e, 1]))
        sine_squared = min(0.25 * dot(chord, chord), 1.0)
        swings[e] = sine_squared / (1.0 + sqrt(1.0 - sine_squared))


@inline
def _twist(ends: Array, twists: Floats, change: Floats, e: int) -> float:
    return twists[e] + (change[ends[e, 1]] - change[ends[e, 0]])


@inline
def _pull(ends: Array, e: int, force: float, gradient: Floats) -> None:
    gradient[ends[e, 0]] -= force
    gradient[ends[e, 1]] += force


@kernel
def _gaps(
    first: int, last: int, ends: Array, twists: Floats, swings: Floats, change: Floats, out: Floats
) -> None:
    """Each edge's gap, and its derivative by the twist."""
    for e in range(first, last):
        sine = sin(0.25 * _twist(ends, twists, change, e))
        out[0, e] = swings[e] + 2.0 * (1.0 - swings[e]) * sine * sine
        out[1, e] = (1.0 - swings[e]) * sine * sqrt(1.0 - sine * sine)


@inline
def _volume(u: float, v: float, w: float, rounding: float) -> float:
    """√det Gram(a, b, c) from the gaps, rounded off near zero."""
    determinant = 2.0 * (u * v + v * w + w * u - u * v * w) - u * u - v * v - w * w
    return sqrt(max(determinant, 0.0) + rounding * rounding)


@kernel
def _areas(first: int, last: int, faces: _Faces, gaps: Floats) -> None:
    """tan(E/2) = √det Gram / (1 + a·b + b·c + c·a), and the derivatives of E by the gaps."""
    triples, roundings, areas, rates = faces
    for f in range(first, last):
        u, v, w = gaps[triples[f, 0]], gaps[triples[f, 1]], gaps[triples[f, 2]]
        y, x = _volume(u, v, w, roundings[f]), 4.0 - u - v - w
        areas[f] = 2.0 * atan2(y, x)
        factor = 2.0 / (y * (x * x + y * y))
        rates[f, 0] = factor * (x * (v + w - u - v * w) + y * y)
        rates[f, 1] = factor * (x * (w + u - v - w * u) + y * y)
        rates[f, 2] = factor * (x * (u + v - w - u * v) + y * y)


@kernel
def _chain(edges: Array, rates: Floats, slopes: Floats, forces: Floats) -> None:
    """Sum the derivatives of the faces' areas by each edge's twist."""
    for side, edge in enumerate(edges):
        forces[edge] += rates[side] * slopes[edge]


@kernel
def _walls(
    ends: Array, twists: Floats, walls: Floats, change: Floats, forces: Floats, gradient: Floats
) -> float:
    """Return the energy in the walls; add their forces and the given ones to the gradient."""
    total = 0.0
    for e in range(len(ends)):
        twist = _twist(ends, twists, change, e)
        depth = max(abs(twist) - walls[e], 0.0)
        total += depth * depth if abs(twist) <= max(pi - 1e-9, abs(twists[e])) else np.inf
        _pull(ends, e, forces[e] + copysign(2.0 * depth, twist), gradient)
    return total


@kernel
def _smoothness(
    ends: Array, twists: Floats, weights: Floats, change: Floats, gradient: Floats
) -> float:
    total = 0.0
    for e in range(len(ends)):
        twist = _twist(ends, twists, change, e)
        total += weights[e] * twist * twist
        _pull(ends, e, 2.0 * weights[e] * twist, gradient)
    return total


@kernel
def _area_stiffness(faces: _Faces, swings: Floats, gaps: Floats, weights: Floats) -> None:
    for f in range(len(faces.edges)):
        a, b, c = faces.edges[f, 0], faces.edges[f, 1], faces.edges[f, 2]
        factor = 0.125 / _volume(gaps[a], gaps[b], gaps[c], faces.roundings[f])
        u, v, w = _chord_gap(swings[a]), _chord_gap(swings[b]), _chord_gap(swings[c])
        weights[a] += factor * (v + w - u)
        weights[b] += factor * (w + u - v)
        weights[c] += factor * (u + v - w)


@inline
def _chord_gap(swing: float) -> float:
    """An eighth of the squared distance between two normals, which is near their gap.

    Being the sides of a flat triangle, three of these give a form that is never negative.
    """
    return swing * (1.0 - 0.5 * swing)
