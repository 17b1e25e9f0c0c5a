"""Solids that do not cross themselves, whose union is the sweep of one outline.

A clean stretch of a curve is one piece. A step whose sections cross is the convex hull of the two,
for each convex part of the outline.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import cos, radians, tan

import numpy as np

from framing.sweeps.solids._operands import ALONG, LAST, Operands, Patch, Planes, Stretch
from framing.sweeps.solids._outlines import behind
from framing.sweeps.solids._steps import Steps

_WOBBLE = cos(radians(55))  # a smaller turn near the end of a path counts as noise
_KINK = 0.05  # the share of its length there that may turn further, and still be noise


def along_curves(
    operands: Operands, steps: Steps, planes: dict[int, Planes]
) -> Iterator[tuple[int, Patch]]:
    """Yield the stretches, steps and wedges in order, each with its first step."""
    whole, outline = steps.plain.copy(), operands.outline
    whole[list(planes)] = False
    fresh = np.diff(steps.curves, prepend=-1) != 0
    fresh[1:] |= ~(steps.joined & whole)[:-1] | ~whole[1:]
    start = 0
    for step in np.flatnonzero(fresh | (steps.back > 0)).tolist():
        if fresh[step] or step - steps.back[step] >= start:
            fresh[start := step] = True
    for first, stop in pairwise([*np.flatnonzero(fresh).tolist(), len(steps)]):
        last = stop - 1
        if whole[first]:
            rows = slice(first, stop)
            ends = outline.at(steps.sources[first, 0]), outline.at(steps.sources[last, 1])
            starts = steps.section(rows, 0, outline.points_at(steps.sources[rows, 0]))
            sections = np.vstack([starts, steps.section(last, 1, ends[1].points)[None]])
            normals = steps.normals[[first, last], [0, 1]]
            labels = 3 * np.arange(first, stop) + ALONG
            stretch = Stretch(~steps.suspect[rows], steps.creased[rows], ends)
            yield first, operands.loft(sections, normals, labels, stretch)
        else:
            cuts = planes.get(first, ())  # the caps that cut this step off
            near, far = map(outline.at, steps.sources[first])
            both = steps.section(first, 0, near.points), steps.section(first, 1, far.points)
            for part in max(near.corners, far.corners, key=len):
                points = np.vstack([section[part] for section in both])
                yield first, operands.hull(points, 3 * first + ALONG, cuts)
        if steps.turns[last]:
            for piece in _wedge(
                operands.at(steps.sources[last, 1]), steps, last, planes.get(last, ())
            ):
                yield last, piece
            if not outline.depth and not outline.section.rim.is_round:
                yield from ((last, piece) for piece in _ledges(operands, steps, last))


def dome(operands: Operands, steps: Steps, step: int, side: int) -> Patch:
    """Return the round cap on a section."""
    operands = operands.at(steps.sources[step, side])
    points, cap = operands.outline.points, operands.outline.dome
    assert cap is not None
    (x, y, height), normal = cap.middle, steps.normals[step, side]
    shrink, rise = np.unique(cap.table[:, :2], axis=0)[:: 1 - 2 * side].T[..., None, None]
    middle = steps.section(step, side, np.array([x + 1j * y]))
    height *= (2 * side - 1) * np.linalg.norm(steps.axes[step, side], axis=1).min()
    sections = middle + shrink * (steps.section(step, side, points) - middle)
    labels = np.full(len(sections) - 1, 3 * step + side)
    sections += rise * height * normal
    return operands.loft(sections, np.array([normal, normal]), labels)


def cap_planes(steps: Steps, ends: list[tuple[int, int]]) -> dict[int, Planes]:
    """Return the flat caps that each step would poke through, where the path wobbles near its end.

    If it really bends there, the tube swings round past its cap, and is left whole.
    """
    planes: dict[int, Planes] = {}
    lengths = np.linalg.norm(steps.edges, axis=1)
    for end, side in ends:
        sign, reach = 1 - 2 * side, steps.reach[end, side]
        first, stop = np.searchsorted(steps.curves, steps.curves[end] + np.arange(2))
        rows = np.arange(first, stop)[::sign]
        rows = rows[np.cumsum(lengths[rows]) - lengths[rows] < reach]
        point, inward = steps.centres[end, side], sign * steps.normals[end, side]
        rises = np.linalg.norm(steps.axes[rows] @ inward, axis=2)
        sizes = np.linalg.norm(steps.axes[rows], axis=3).max(axis=2)
        rises *= steps.reach[rows] / np.where(sizes > 0, sizes, 1)
        rows = rows[((steps.centres[rows] - point) @ inward < rises - 1e-9 * reach).any(axis=1)]
        steep = (sign * steps.normals[rows] @ inward).min(axis=1) < _WOBBLE
        if lengths[rows[steep]].sum() < _KINK * min(reach, lengths[rows].sum()):
            for row in rows.tolist():
                planes[row] = (*planes.get(row, ()), (point, inward))
    return planes


def _ledges(operands: Operands, steps: Steps, step: int) -> Iterator[Patch]:
    """Put a plate on the inner half of both square ends at an opened corner of a hollow tube.

    Unless the profile is round, the other leg does not cover them, and the bore would be open.
    """
    section = operands.outline.section
    if len(section.rim.outlines) == 1:
        return
    following = step + 1
    if following == len(steps) or steps.curves[following] != steps.curves[step]:
        following = int(np.searchsorted(steps.curves, steps.curves[step]))
    for end, side, other in (step, 1, following), (following, 0, step):
        outline = operands.outline.at(row := steps.sources[end, side])
        every = section.points_at(np.array([row]))[0]
        outer = steps.offsets(end, side, outline.points)
        inner = steps.offsets(end, side, np.delete(every, outline.index))
        thickness = 0.7 * np.linalg.norm(outer[:, None] - inner, axis=2).min()
        onward = (2 * side - 1) * steps.normals[end, side]
        away = (2 * side - 1) * steps.normals[other, 1 - side]  # along the other leg
        for part in outline.corners:
            half = behind(outer[part], -outer[part] @ away)
            if len(half) > 2 and (half @ away).max() > operands.epsilon:
                plate = steps.centres[end, side] + np.vstack([half, half + thickness * onward])
                yield operands.hull(plate, 3 * end + side)


def _wedge(operands: Operands, steps: Steps, step: int, planes: Planes) -> Iterator[Patch]:
    """Swing the outer half of a step's last section round the corner."""
    inward, onward, turn = steps.inward[step], steps.normals[step, 1], steps.turns[step]
    tilts = np.linspace(0, turn, max(steps.facets[step], 1) + 1)[:, None]
    moves = (np.cos(tilts) - 1) * inward - np.sin(tilts) * onward
    if not steps.facets[step]:
        moves = np.insert(moves, 1, -tan(turn / 2) * onward, axis=0)
    for part in (parts := operands.outline.parts):
        offsets = steps.offsets(step, 1, part)
        outer = behind(offsets, offsets @ inward)
        depths = outer @ inward
        if len(outer) < 3 or depths.min() > -operands.epsilon:
            continue
        sections = steps.centres[step, 1] + outer + depths[:, None] * moves[:, None]
        solid = len(parts) == 1 and (offsets @ inward).max() >= 0  # it has no hollow
        for points in [sections] if solid else map(np.array, pairwise(sections)):
            yield operands.hull(points.reshape(-1, 3), 3 * step + LAST, planes)
