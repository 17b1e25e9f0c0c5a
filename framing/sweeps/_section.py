"""A profile's size along the path, and the vertices that each ring of it needs."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import gcd
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.sweeps._along import size_along
from framing.sweeps._auto_radius import auto_radius
from framing.sweeps._profile import Profile, as_profile

_DEFAULT_RADIUS = 0.1


@dataclass(frozen=True, eq=False)
class Section:
    """A profile, and its (n, 2) scales along N1 and N2; one row if they never change."""

    profile: Profile
    sizes: Floats

    @property
    def reach(self) -> float:
        """How far the unscaled profile gets from the path."""
        return rim_of(self.profile).reach

    @property
    def outline(self) -> Floats:
        """The (k, 2) points of the profile; none for a circle."""
        return np.concatenate(self.profile.outlines)[: 0 if self.profile._round else None]

    @cached_property
    def even(self) -> bool:
        """Whether the profile keeps its proportions all along."""
        return bool((self.sizes[:, 0] == self.sizes[:, 1]).all())

    @property
    def order(self) -> int:
        """How many turned copies of the section coincide with it."""
        return self._where_uneven(self.profile._order)

    @property
    def symmetry(self) -> int:
        """The symmetry by which a framing should close a loop."""
        return self._where_uneven(self.profile.symmetry)

    def _where_uneven(self, order: int) -> int:
        return order if self.even else gcd(order, 2)


@dataclass(frozen=True, eq=False)
class Rim:
    """The vertices of one ring. The texture seam and each sharp corner have two.

    Attributes:
        points: (v,) which of the profile's points each vertex is.
        normals: (v,) unit complex numbers, pointing out of the material.
        u: (v,) from 0 to 1 round each outline.
        edges: (s, 2) pairs of vertices that walls join.
        perimeter: the length of the longest outline.
        reach: how far the profile gets from the path.
        triangles: (2s, 3) the wall from this ring to the one after it.
    """

    points: Ints
    normals: Array
    u: Floats
    edges: Ints
    perimeter: float
    reach: float
    triangles: Ints


def section_of(
    curves: Curves,
    profile: Any,
    sides: int | None,
    radius: Any,
    width: Any,
    height: Any,
    may_vanish: bool = False,
) -> Section:
    """Resolve the arguments of `sweep` that shape the section."""
    shape = as_profile(profile, sides)

    def size(value: Any, name: str) -> Floats:
        sizes = size_along(curves, value, name)
        if not may_vanish and not sizes.any():
            raise InputError(f"{name} must be positive somewhere, got 0")
        return sizes

    scales = {}
    for axis, (name, value) in enumerate({"width": width, "height": height}.items()):
        if value is not None:
            if (extent := extents_of(shape)[axis]) == 0:
                raise InputError(f"this profile is flat, so it has no {name} to set")
            scales[axis] = size(value, name) / extent
    if len(scales) == 2 and radius is not None:
        raise InputError("radius has no effect beside both width and height; leave it out")
    if isinstance(radius, str) and radius == "auto":
        rest = np.array([auto_radius(curves) / rim_of(shape).reach])
    elif radius is not None:
        rest = size(radius, "radius")
    else:
        usual = _DEFAULT_RADIUS if isinstance(profile, str) else 1.0
        rest = next(iter(scales.values()), np.array([usual]))
    if not scales:
        return Section(shape, rest.repeat(2).reshape(-1, 2))
    return _evened(
        shape, np.column_stack(np.broadcast_arrays(scales.get(0, rest), scales.get(1, rest)))
    )


def extents_of(profile: Profile) -> Floats:
    """Return a profile's width and height."""
    return np.ptp(np.concatenate(profile.outlines), axis=0)


def wall_triangles(edges: Ints, width: int) -> Ints:
    """Return the (2s, 3) triangles from a ring of `width` vertices to the one after it."""
    a, b = edges.T
    return np.column_stack([a, b, b + width, a, b + width, a + width]).reshape(-1, 3)


@lru_cache(maxsize=16)
def rim_of(profile: Profile) -> Rim:
    """Lay out the vertices of a ring of this profile."""
    parts, perimeter, first_point, first_vertex = [], 0.0, 0, 0
    for ring in profile._rings:
        walk = np.arange(len(ring) + profile.closed) % len(ring)
        steps = np.diff(ring[walk])
        before = np.append(steps[-1 if profile.closed else 0], steps)
        after = np.append(steps, steps[0 if profile.closed else -1])
        sharp = profile._sharp[first_point + walk]
        # A vertex to end the edge before each point, and one to start the edge after it.
        headings = np.where(sharp, [before, after], before + after).T
        used = np.column_stack([np.ones(len(walk), bool), sharp])
        used[0], used[-1] = (False, True), (True, False)
        place, index = np.nonzero(used)[0], np.cumsum(used).reshape(-1, 2) - 1 + first_vertex
        distance = np.append(0, np.cumsum(np.abs(steps)))
        normals = -1j * headings[used] / np.abs(headings[used])
        edges = np.column_stack([index[:-1, 1], index[1:, 0]])
        parts.append((first_point + walk[place], normals, distance[place] / distance[-1], edges))
        perimeter = max(perimeter, distance[-1])
        first_point, first_vertex = first_point + len(ring), first_vertex + len(place)
    points, normals, u, edges = map(np.concatenate, zip(*parts, strict=True))
    reach = max(float(np.abs(ring).max()) for ring in profile._rings)
    return Rim(points, normals, u, edges, perimeter, reach, wall_triangles(edges, len(points)))


def _evened(profile: Profile, sizes: Floats) -> Section:
    """Draw the mean proportions into the profile, so that its symmetry and perimeter are true."""
    if (flat := (sizes[:, 0] == 0) != (sizes[:, 1] == 0)).any():
        raise InputError(f"width and height may vanish only together; see point {np.argmax(flat)}")
    aspect = sizes[:, 1].mean() / sizes[:, 0].mean() if sizes.any() else 1.0
    if aspect != 1:
        profile, sizes = profile._stretched(1.0, aspect), sizes / [1.0, aspect]
    if np.allclose(sizes[:, 0], sizes[:, 1], rtol=1e-12, atol=0):
        sizes[:, 1] = sizes[:, 0]
    return Section(profile, sizes)
