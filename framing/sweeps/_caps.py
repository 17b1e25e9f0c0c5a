"""Patterns that are stamped many times: caps at open ends, and balls such as a neuron's soma."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, pi
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._mesh import Mesh
from framing._core.kernels._compiled import kernel_with
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.quaternion._kernels import arc, axes, quaternion_at, rotate
from framing.quaternion._rings import column
from framing.spatial._triangulate import triangulate
from framing.spatial._vectors import (
    add,
    combine,
    dot,
    put_vector,
    reject,
    scale,
    subtract,
    unit,
    vector_at,
)
from framing.spatial._weld import distinct_rows
from framing.sweeps._along import size_along
from framing.sweeps._hollow import wall_strip
from framing.sweeps._joins import arc_step
from framing.sweeps._profile import Profile
from framing.sweeps._section import Rim, Section, wall_triangles
from framing.sweeps._stations import Stations
from framing.sweeps._walls import Placement, VertexArrays

CAPS = ("flat", "round", "none")


@dataclass(frozen=True, eq=False)
class Cap:
    """The pattern of the cap at a curve's end; at its start it is mirrored.

    Attributes:
        below: for each vertex, the vertex of the rim that it rises from; a dome repeats the rim.
        table: its shrinkage toward the middle, its rise as a share of `height`, and its u and v.
        triangles: (t, 3).
        middle: x and y of the profile's middle, and the height at the profile's own size.
        style: as for `cap_of`.
    """

    below: Ints
    table: Floats
    triangles: Ints
    middle: tuple[float, float, float]
    style: str = "none"

    @property
    def domed(self) -> bool:
        return self.middle[2] > 0


@lru_cache(maxsize=32)
def cap_of(rim: Rim, style: str, least: int = 0) -> Cap:
    """Return the pattern of a cap. A round one is a dome of ever smaller copies of the profile.

    A "knuckle" is a dome for junctions, shrunk to stay inside a tube of the same radius. A dome
    has at `least` so many steps from its rim to its tip.
    """
    points = rim.profile_points
    if style == "none" or not rim.closed:
        no_vertices, no_triangles = np.empty(0, np.int64), np.empty((0, 3), np.int64)
        return Cap(no_vertices, np.empty((0, 4)), no_triangles, (0.0, 0.0, 0.0))
    triangles = triangulate(rim.outlines)
    a, b, c = points[triangles].T
    middle = np.average((a + b + c) / 3, weights=((b - a).conjugate() * (c - a)).imag)
    reach = np.abs(points - middle).max()
    if style == "flat":
        below = np.unique(rim.points, return_index=True)[1]
        shrink = spread = np.ones(len(below))
        rise, height = np.zeros(len(below)), 0.0
    else:
        width, count = len(rim.points), int(np.clip(len(points) // 4, 4 - (style == "knuckle"), 24))
        count = max(count, least)
        below = np.tile(np.arange(width), count + 1)
        spread = np.repeat(np.linspace(1, 0, count + 1), width)
        shrink, rise = np.sin(spread * np.pi / 2), np.sin((1 - spread) * np.pi / 2)
        if style == "knuckle" and rim.is_round:
            inset = np.where(rise > 0, max(np.cos(np.pi / len(points)) ** 2, 0.85), 1.0)
            shrink, rise = shrink * inset, rise * inset
        strips = rim.triangles + width * np.arange(count)[:, None, None]
        triangles = np.concatenate([*strips[:-1], strips[-1, ::2]])  # the tip's quads collapse
        height = min(reach, np.ptp(points.real) / 2 * 1.2, np.ptp(points.imag) / 2 * 1.2)
        height = reach if rim.is_round else height
    uv = 0.5 + 0.5j + spread * (points[rim.points[below]] - middle) / (2 * reach)
    table = np.column_stack([shrink, rise, uv.real, uv.imag])
    centre = float(middle.real), float(middle.imag), float(height)
    return Cap(below, table, triangles, centre, style)


def end_caps(section: Section, cap: Cap, tolerance: float) -> tuple[Cap, Cap]:
    """Return a cap as it must be at the first and last points of curves, given a tolerance or 0."""
    if cap.style == "none" or not (section.varies or (tolerance and cap.domed)):
        return cap, cap
    least = ceil(pi / 2 / arc_step(section.reach * section.sizes.max(), tolerance))
    rims, like = [section.rim] * 2, section.profile
    if section.shares is not None:
        ends = section.points_at(np.array([section.shares.argmin(), section.shares.argmax()]))
        given = like.closed, like._sharp, False, (1, like._image)
        rims = [Rim(Profile._unchecked(like._by_outline(points), *given)) for points in ends]
    first, last = (cap_of(rim, cap.style, least) for rim in rims)
    if section.filled is not None and cap.style == "flat":  # its bore differs from end to end
        strip = wall_strip(section.filled)
        return replace(first, triangles=strip), replace(last, triangles=strip)
    return first, last


@kernel_with(apart=True)
def flat_cap_vertices(
    first: int,
    last: int,
    rims: Ints,
    firsts: int,
    frames: Floats,
    below: Ints,
    table: Floats,
    walls: Array,
    caps: tuple[Array, Array, Array],
) -> None:
    """Fill flattened arrays with the usual caps, which copy the vertices of a section.

    `rims` has the first vertex of each one's section among the flattened `walls`, and `frames` its
    frame. The first `firsts` caps begin curves.
    """
    vertices, normals, uv = caps
    count = len(below)
    for e in range(first, last):  # a short loop, which fetches several far sections at a time
        for j in range(count):
            k, wall = 3 * (e * count + j), 3 * (rims[e] + below[j])
            for axis in range(3):
                vertices[k + axis] = walls[wall + axis]
    for e in range(first, last):
        sign = -1.0 if e < firsts else 1.0
        normal = scale(axes(quaternion_at(frames, e))[0], sign)
        outward, pairs = normals[3 * e * count :], uv[2 * e * count :]
        for j in range(count):
            outward[3 * j], outward[3 * j + 1], outward[3 * j + 2] = normal
            pairs[2 * j], pairs[2 * j + 1] = 0.5 + sign * (table[j, 2] - 0.5), table[j, 3]


@kernel_with(apart=True)
def cap_vertices(
    first: int,
    last: int,
    sections: Ints,
    firsts: int,
    base: int,
    stations: Stations,
    placement: Placement,
    width: int,
    below: Ints,
    table: Floats,
    middle: tuple[float, float, float],
    start: int,
    arrays: VertexArrays,
) -> None:
    """Fill the caps on `sections`, the first `firsts` of which begin curves; the rest end them.

    The vertices are those of the sections from `base` on, and the caps' go from `start` on.
    """
    vertices, normals, uv, tangents = arrays
    places, sizes = stations.places, placement.sizes
    for e in range(first, last):
        r, sign = sections[e], -1.0 if e < firsts else 1.0
        t, n1, n2 = axes(quaternion_at(placement.frames, places[r]))
        row = min(stations.sources[r], len(sizes) - 1)
        sx, sy = sizes[row, 0], sizes[row, 1]
        centre = vector_at(placement.points, places[r])
        centre = add(centre, combine(sx * middle[0], n1, sy * middle[1], n2))
        out, height = scale(t, sign), middle[2] * min(sx, sy)
        for place in range(min(width, len(below))):  # all that rise from one vertex of the rim
            wall = (r - base) * width + below[place]
            foot = vector_at(vertices, wall)
            offset, side = subtract(foot, centre), out
            if height > 0.0:
                side = unit(reject(add(vector_at(normals, wall), (0.0, 0.0, 0.0)), t))  # in float64
            for j in range(place, len(below), width):
                k, shrink, rise, normal = start + e * len(below) + j, table[j, 0], table[j, 1], out
                if rise == 0.0:  # the very same numbers as the wall's, so that the two weld
                    put_vector(vertices, k, foot)
                else:
                    raised = combine(shrink, offset, rise * height, out)
                    put_vector(vertices, k, add(centre, raised))
                if height > 0.0 and shrink > 0.0:
                    normal = unit(combine(shrink * height, side, rise * dot(side, offset), out))
                put_vector(normals, k, normal)
                uv[k, 0], uv[k, 1] = 0.5 + sign * (table[j, 2] - 0.5), table[j, 3]
                if len(tangents):
                    put_vector(tangents, k, rotate(arc(out, normal), scale(n1, sign)))
                    tangents[k, 3] = 1.0


def balls_of(curves: Curves, radius: Any) -> Floats | None:
    """Return the attribute "ball", with each ball once, though several curves may end in it.

    There are balls if the tube's radius is the attribute "radius", or an array of radii that vary
    or are the same as it. If they are a multiple of it, so are the balls.
    """
    if "ball" not in curves.attributes or radius is None or callable(radius):
        return None
    factor = 1.0
    if isinstance(radius, str):
        if radius != "radius":
            return None
    else:
        given, own = size_along(curves, radius, "radius"), curves.attributes.get("radius")
        if np.size(radius) < len(curves.points):
            return None
        if own is not None and own.any() and np.allclose(given * own.max(), own * given.max()):
            factor = given.max() / own.max()
        elif not np.ptp(given):
            return None
    radii = factor * size_along(curves, "ball", "ball")
    rows = np.flatnonzero(radii)
    keys = np.column_stack([curves.points[rows], radii[rows]])
    once, firsts = np.zeros(len(radii)), rows[distinct_rows(keys)[0]]
    once[firsts] = radii[firsts]
    return once if len(rows) else None


def unit_ball(rim: Rim, tolerance: float) -> Mesh:
    """Return a ball about the x axis, finer than tubes with this rim since it is larger.

    It is within the tolerance of a true one of radius 1, unless that is 0.
    """
    steps = int(np.clip(len(rim.edges), 16, 64))  # from pole to pole
    if tolerance:
        steps = max(ceil(pi / arc_step(1.0, tolerance / 2)), 3)
    row, place = np.indices((steps + 1, 2 * steps + 1)).reshape(2, -1)
    girth = np.where(row % steps, np.sin(np.pi * row / steps), 0.0)
    turn = np.exp(1j * np.pi * (place % (2 * steps)) / steps)
    points = np.column_stack([-np.cos(np.pi * row / steps), girth * turn.real, girth * turn.imag])
    edges, width = np.arange(2 * steps)[:, None] + np.arange(2), 2 * steps + 1
    strips = wall_triangles(edges, width) + width * np.arange(steps)[:, None, None]
    return Mesh(
        points + 0.0,
        np.concatenate([strips[0, 1::2], *strips[1:-1], strips[-1, ::2]]),
        uv=np.column_stack([place, row]) / (2 * steps),
        tangents=np.column_stack([0 * row, -turn.imag, turn.real, np.ones(len(row))]),
    )


def place_balls(ball: Mesh, frames: Frames, rows: Ints, radii: Floats, mesh: VertexArrays) -> None:
    """Fill the last vertices of a mesh with a ball at each of these points."""
    assert ball.uv is not None and ball.tangents is not None
    axes = np.stack([column(frames.quaternions[rows], k) for k in range(3)], axis=1)
    normals, own = ball.vertices @ axes, slice(-len(rows) * len(ball.vertices), None)
    mesh.vertices[own] = (frames.points[rows, None] + radii[:, None, None] * normals).reshape(-1, 3)
    mesh.normals[own], mesh.uv[own] = normals.reshape(-1, 3), np.tile(ball.uv, (len(rows), 1))
    if len(mesh.tangents):
        mesh.tangents[own, :3] = (ball.tangents[:, :3] @ axes).reshape(-1, 3)
        mesh.tangents[own, 3] = 1.0
