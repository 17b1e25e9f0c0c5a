"""What a field is asked to follow: the user's constraints, the boundary, the curvature."""

from dataclasses import dataclass

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints, as_floats, as_units, warn
from framing.errors import InputError
from framing.surfaces._connection import Connection
from framing.surfaces._curvature import shape_operators
from framing.surfaces._rings import frame_axes, in_plane, swung, wrap
from framing.surfaces._topology import BORDER, side_ends

_WEIGHTS = 1e-6, 1e12  # less would vanish in the matrix; more is a pin
_CLEAR = 0.1  # the anisotropy at which a curvature direction weighs as much as a neighbour
_BLURS = 2  # rounds of averaging with the neighbours, against noise at the scale of an edge


@dataclass(frozen=True, eq=False, init=False)
class Constraints:
    """Where T1 must point, or should.

    Args:
        vertices: (k,) indices of the mesh's own vertices.
        directions: (k, 3) vectors, of which only the tangent part counts; or (k, 4) frames as
            quaternions x, y, z, w, which are swung onto the normals. One row stands for all.
        weights: one number or (k,). Infinity, the default, is a pin that is met exactly. Others
            are guides: at 1 a guide pulls about as hard as two neighbouring vertices.

    >>> Constraints([0, 7], [1, 0, 0], weights=[float("inf"), 0.5]).directions.shape
    (2, 3)
    """

    vertices: Ints
    directions: Floats
    weights: Floats

    def __init__(self, vertices: object, directions: object, *, weights: object = np.inf) -> None:
        indices = np.atleast_1d(as_floats(vertices, "vertices"))
        if np.asarray(vertices).dtype.kind == "b" or indices.ndim > 1 or (indices % 1).any():
            raise InputError("constrained vertices must be a list of whole numbers")
        width = 4 if as_floats(directions, "directions").shape[-1:] == (4,) else 3
        try:
            strengths = np.broadcast_to(np.asarray(weights, float), indices.shape).copy()
        except (TypeError, ValueError):
            raise InputError(f"weights must be one number, or {len(indices)} numbers") from None
        if len(bad := np.flatnonzero(~(strengths >= 0))):
            raise InputError(f"weights[{bad[0]}] is {strengths[bad[0]]}; it must be 0 or more")
        object.__setattr__(self, "vertices", indices.clip(-(2**62), 2**62).astype(np.int64))
        object.__setattr__(
            self, "directions", as_units(directions, "directions", width, len(indices))
        )
        object.__setattr__(self, "weights", strengths)


@dataclass(frozen=True, eq=False)
class Guides:
    """Wanted angles at a surface's vertices, with positive weights; infinite ones are pins."""

    vertices: Array
    angles: Floats
    weights: Floats

    @classmethod
    def none(cls) -> "Guides":
        return cls(np.empty(0, int), np.empty(0), np.empty(0))

    @property
    def pinned(self) -> Bools:
        return np.isinf(self.weights)

    def where(self, kept: Bools) -> "Guides":
        return Guides(self.vertices[kept], self.angles[kept], self.weights[kept])

    def before(self, others: "Guides") -> "Guides":
        """Return these guides, and the others at vertices that have none of these."""
        others = others.where(~np.isin(others.vertices, self.vertices))
        return Guides(*map(np.append, vars(self).values(), vars(others).values()))

    def springs(self, size: int, symmetry: int) -> tuple[Array, Array]:
        """Return each vertex's sum of finite weights, and its sum of weight × exp(inθ)."""
        soft = self.where(~self.pinned)
        pulls = soft.weights * np.exp(1j * symmetry * soft.angles)
        return np.bincount(soft.vertices, soft.weights, size), _sum(soft.vertices, pulls, size)


def _sum(groups: Array, values: Array, count: int) -> Array:
    return np.bincount(groups, values.real, count) + 1j * np.bincount(groups, values.imag, count)


def user_guides(connection: Connection, constraints: Constraints, symmetry: int) -> Guides:
    """Return constraints as angles on the rings."""
    places, asked = connection.surface.places, constraints.vertices
    _refuse(asked, (asked < 0) | (asked >= len(places)), f"is not in 0 to {len(places) - 1}")
    _refuse(asked, places[asked] < 0, "is on no face")
    vertices, directions = places[asked], constraints.directions
    if directions.shape[1] == 4:
        directions = frame_axes(swung(directions, connection.surface.normals[vertices]))[0]
    tangents = in_plane(connection.bases[vertices], directions)
    _refuse(asked, np.abs(tangents) < 1e-6, "has a direction along its normal; give a tangent one")
    weights = _solvable(constraints.weights, connection.surface.labels[vertices])
    guides = Guides(vertices, np.angle(tangents), weights)
    pins, held = guides.where(guides.pinned), np.zeros(len(connection.bases))
    held[pins.vertices] = pins.angles
    clash = np.abs(wrap(held[pins.vertices] - pins.angles, symmetry)) > 1e-6
    _refuse(asked[guides.pinned], clash, "is pinned in two directions; keep one, or give weights")
    overruled = ~guides.pinned & np.isin(vertices, pins.vertices)
    return guides.where((weights > 0) & ~overruled)


def _solvable(weights: Floats, parts: Ints) -> Floats:
    """Make pins of huge weights, and raise those of a part together if all of them are tiny.

    Only the ratios of tiny weights shape a field, and those are kept.
    """
    (least, most), peaks = _WEIGHTS, np.zeros(parts.max(initial=0) + 1)
    np.maximum.at(peaks, parts, weights)
    weights, peaks = np.where(weights > most, np.inf, weights), peaks[parts]
    tiny = (peaks > 0) & (peaks < least)
    weights[tiny] = weights[tiny] / peaks[tiny] * least
    return weights


def _refuse(vertices: Ints, wrong: Bools, cause: str) -> None:
    if wrong.any():
        raise InputError(f"constrained vertex {vertices[wrong.argmax()]} {cause}")


def boundary_guides(connection: Connection, symmetry: int) -> Guides:
    """Pin T1 along the boundary, the surface on its left; but not at corners whose sides clash."""
    surface = connection.surface
    ends = side_ends(surface.faces, np.flatnonzero(surface.twins == BORDER))
    if not len(ends):
        warn("the surface has no boundary to align to")
    along = np.repeat(surface.points[ends[:, 1]] - surface.points[ends[:, 0]], 2, axis=0)
    angles = np.angle(in_plane(connection.bases[ends.ravel()], along))
    vertices, first, groups = np.unique(ends.ravel(), return_index=True, return_inverse=True)
    sums = _sum(groups, np.exp(1j * symmetry * angles), len(vertices))
    means = angles[first] + wrap(np.angle(sums) / symmetry - angles[first], symmetry)
    return Guides(vertices, means, np.full(len(vertices), np.inf)).where(np.abs(sums) > 0.5)


def principal_guides(connection: Connection) -> Guides:
    """Guide T1 along the greater principal curvature: firmly where it is clear, not at umbilics."""
    surface = connection.surface
    mean, skew = shape_operators(surface.points, surface.faces, connection.bases)
    for _ in range(_BLURS):
        skew = _blurred(connection, skew)
    # A curvature far below one over the part's size is flat.
    flat = 1e-4 / np.add.reduceat(connection.masses, surface.parts[:-1])[surface.labels]
    anisotropy = np.abs(skew) / np.sqrt(mean**2 + np.abs(skew) ** 2 + flat)
    guides = Guides(np.arange(len(mean)), np.angle(skew) / 2, (anisotropy / _CLEAR) ** 4)
    return guides.where(anisotropy > _CLEAR / 4)


def _blurred(connection: Connection, lines: Array) -> Array:
    """Average a line field, given as size × exp(2iθ), over each vertex and its neighbours."""
    (i, j), size = connection.edges.ends.T, len(lines)
    carried, masses = np.exp(2j * connection.edges.turns), connection.masses
    weighted = masses * lines
    sums = _sum(i, weighted[j] * carried, size) + _sum(j, weighted[i] / carried, size)
    totals = np.bincount(i, masses[j], size) + np.bincount(j, masses[i], size)
    return (weighted + sums) / (masses + totals)
