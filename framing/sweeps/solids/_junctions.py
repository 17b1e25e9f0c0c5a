"""The pieces that stand where curves end: caps, what fills a junction, balls and flanges."""

from collections.abc import Iterator
from math import ceil, pi, sqrt

import numpy as np
from manifold3d import Manifold

from framing._core._checks import Array, Floats, Ints
from framing.sweeps._joins import arc_step
from framing.sweeps.solids._meetings import End, directions_of, one_way
from framing.sweeps.solids._operands import Operands, Patch
from framing.sweeps.solids._outlines import behind
from framing.sweeps.solids._steps import INSIDE, Steps

_LATITUDES = np.radians([22.5, 45, 67.5, 90])[:, None, None]


def filling(operands: Operands, steps: Steps, ends: list[End], limit: float) -> Iterator[Patch]:
    """Fill a junction as a corner is filled: by mitres, or past the limit by a dome.

    Only the space behind all the ends needs it. A convex outline's sections are hulled as well,
    which smooths over any difference in their sizes or attitudes.
    """
    directions, centre = directions_of(steps, ends), steps.centres[ends[0]]
    outlines = [operands.outline.at(steps.sources[end]) for end in ends]
    trunk = one_way(directions)
    clouds = [
        (3 * step + side, _run_on(steps.offsets(step, side, part), own, directions, limit))
        for (step, side), own, outline in zip(ends, directions, outlines, strict=True)
        for part in outline.parts
        if not trunk
    ]
    if all(len(each.parts) == 1 for each in outlines):
        sections = [steps.offsets(*end, o.points) for end, o in zip(ends, outlines, strict=True)]
        clouds = [(3 * ends[0][0] + ends[0][1], np.vstack(sections + [each for _, each in clouds]))]
    for label, points in clouds:
        if len(points) > 3 and np.linalg.svdvals(points - points[0])[2] > operands.epsilon:
            yield operands.hull(centre + points, label)


def ball(operands: Operands, centre: Floats, radius: float, label: int, tolerance: float) -> Patch:
    """Return a ball within a tolerance, and with more sides than the outline, as it is larger."""
    sides = min(max(4 * len(operands.outline.points), 32), 128)
    sides = max(sides, ceil(2 * pi / arc_step(radius, tolerance / 3)))
    sphere = Manifold.sphere(1.0, sides).to_mesh64()
    return operands.hull(centre + radius * np.array(sphere.vert_properties), label)


def flanges(
    operands: Operands, steps: Steps, meetings: list[list[End]], bore: float
) -> Iterator[tuple[int, Patch]]:
    """Close a pipe's end with a plate where the pipe that goes on is too thin to reach its wall.

    The profile's bore is `bore` times as wide as its outside.
    """
    inside = ~steps.joined[:-1] & (np.diff(steps.curves) == 0)
    for ends in meetings + [[(step, 1), (step + 1, 0)] for step in np.flatnonzero(inside).tolist()]:
        sizes = [np.linalg.svdvals(steps.axes[end])[1] for end in ends]
        *_, second, widest = np.argsort(sizes)
        if sizes[second] < sizes[widest] * (1 + bore) / 2:
            step, side = ends[widest]
            own = operands.at(steps.sources[step, side])
            wall = (1 - bore) * sizes[widest] * np.abs(own.outline.points).max()
            move = (2 * side - 1) * wall * steps.normals[step, side]
            start = steps.section(step, side, own.outline.points)
            sections = np.array([start, start + move][:: 2 * side - 1])
            normals = steps.normals[step, [side, side]]
            yield step, own.loft(sections, normals, np.array([3 * step + side]))


def networks_of(steps: Steps, bore: float) -> Ints:
    """Number the steps by the pipes that open into each other: where one ends on another's path."""
    names, edges = steps.curves.copy(), steps.edges
    squares, bores = np.vecdot(edges, edges), bore * steps.reach.max(axis=1)
    for end in np.unique(steps.centres[steps.junctions != INSIDE], axis=0):
        seen = end - steps.centres[:, 0]
        shares = np.clip(np.vecdot(seen, edges) / squares, 0, 1)
        gaps = np.linalg.norm(seen - shares[:, None] * edges, axis=1)
        met = names[gaps <= bores]
        names[np.isin(names, met)] = met.min()
    return names


def _run_on(polygon: Array, own: Floats, directions: Floats, limit: float) -> Floats:
    """Return the points whose hull extends a convex part of a section to meet the other ends."""
    others = directions[directions @ own < 1 - 1e-9]
    polygon = _behind_all(polygon, others)
    if len(polygon) < 3:
        return np.empty((0, 3))
    slopes = -others / (1 - others @ own)[:, None]  # how far a point is from each mitre
    if len(slopes) > 1:
        polygon = np.vstack([polygon, *(_behind_all(polygon, slope - slopes) for slope in slopes)])
    radii, runs = np.linalg.norm(polygon, axis=1), (polygon @ slopes.T).min(axis=1)
    if (runs <= sqrt(limit**2 - 1) * (1 + 1e-9) * radii + 1e-9 * radii.max()).all():
        return np.vstack([polygon, polygon - runs[:, None] * own])
    dome = (np.cos(_LATITUDES) * polygon - np.sin(_LATITUDES) * radii[:, None] * own).reshape(-1, 3)
    return np.vstack([polygon, dome])


def _behind_all(polygon: Array, normals: Floats) -> Array:
    """Return the part of a convex polygon that is behind several planes through the origin.

    Of many planes, few cut anything off, and the others are passed over together.
    """
    while len(cutting := np.flatnonzero((polygon @ normals.T > 0).any(axis=0))):
        polygon, normals = behind(polygon, polygon @ normals[cutting[0]]), normals[cutting[1:]]
    return polygon
