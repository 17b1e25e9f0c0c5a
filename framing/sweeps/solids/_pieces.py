"""Solids that do not cross themselves, whose union is the sweep of one outline.

A clean stretch of a curve is one piece. A step whose rings cross is the convex hull of the two,
for each convex part of the outline. Every piece is grown by a tiny amount of its own, so that
pieces which would only touch overlap, and no two faces coincide.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import cos, radians, tan

import numpy as np
from manifold3d import MIN_RELATIVE_PRECISION, Manifold, Mesh64

from framing._core._checks import Array, Floats, Ints
from framing.sweeps._section import wall_triangles
from framing.sweeps.solids._outlines import Outline, behind
from framing.sweeps.solids._steps import Steps

# A face's label is three times its step, plus where in the step it takes its attributes from.
FIRST, LAST, ALONG = range(3)

Plane = tuple[Floats, Floats]  # a point, and the direction of the side that is kept

_WOBBLE = cos(radians(30))  # the most that a path turns near its end without meaning to


@dataclass(eq=False)
class Workshop:
    """Makes labelled pieces. `hair` is about how far each is grown."""

    hair: float
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def growth(self, outline: Outline) -> float:
        """A bore grows by more than what it is cut from, so that it breaks through the caps."""
        return self.hair * 8.0**outline.depth * (1 + self.random.random())

    def hull(
        self, outline: Outline, points: Floats, label: int, planes: tuple[Plane, ...] = ()
    ) -> Manifold:
        middle, growth = points.mean(axis=0), self.growth(outline)
        piece = Manifold.hull_points(points - middle).with_precision(MIN_RELATIVE_PRECISION)
        for point, inward in planes:
            piece = piece.trim_by_plane(inward, inward @ (point - middle))
        factor = 1 + 2 * growth / max(np.abs(points - middle).max(), growth)
        mesh = piece.to_mesh64()  # hulls moved by manifold3d 4.0 itself have crashed its unions
        vertices, faces = np.asarray(mesh.vert_properties), np.asarray(mesh.tri_verts)
        return _labelled(middle + factor * vertices, faces, np.full(len(faces), label))

    def loft(self, outline: Outline, rings: Floats, normals: Floats, labels: Ints) -> Manifold:
        """Join (k, w, 3) rings by k − 1 labelled walls, and cap the ends, which have normals."""
        count, width = rings.shape[:2]
        middles, growth = rings.mean(axis=1, keepdims=True), self.growth(outline)
        rings = rings + (rings - middles) * (growth / np.abs(rings - middles).max())
        around = np.column_stack([np.arange(width), np.roll(np.arange(width), -1)])
        walls = wall_triangles(around, width) + width * np.arange(count - 1)[:, None, None]
        caps = outline.triangles[:, ::-1], outline.triangles + width * (count - 1)
        numbers = np.arange(count * width).reshape(count, width)
        for end, outward in ((0, -normals[0]), (-1, normals[1])):
            if (rings[end] == rings[end, 0]).all():  # a tip: faces that collapse are dropped
                numbers[end] = numbers[end, 0]
            rings[end] += growth * outward
        faces = numbers.ravel()[np.concatenate([walls.reshape(-1, 3), *caps])]
        names = np.repeat(labels, 2 * width), np.repeat(labels[[0, -1]], len(outline.triangles))
        return _labelled(rings.reshape(-1, 3), faces, np.concatenate(names))


def _labelled(vertices: Floats, faces: Array, labels: Ints) -> Manifold:
    if not len(faces):
        return Manifold()
    return Manifold(Mesh64(vertices, faces.astype(np.uint64), face_id=labels.astype(np.uint64)))


def along_curves(
    shop: Workshop, outline: Outline, steps: Steps, back: Ints, planes: dict[int, tuple[Plane, ...]]
) -> Iterator[tuple[int, Manifold]]:
    """Yield the stretches, steps and wedges in order, each with its first step.

    Each step may touch the one that is `back` before it, and is cut off by its `planes`.
    """
    whole = steps.plain.copy()
    whole[list(planes)] = False
    fresh = np.diff(steps.curves, prepend=-1) != 0
    fresh[1:] |= ~(steps.joined & whole)[:-1] | ~whole[1:]
    start = 0
    for step in np.flatnonzero(fresh | (back > 0)).tolist():
        if fresh[step] or step - back[step] >= start:
            fresh[start := step] = True
    for first, stop in pairwise([*np.flatnonzero(fresh).tolist(), len(steps)]):
        last = stop - 1
        if whole[first]:
            starts = ring(steps, slice(first, stop), 0, outline.points)
            rings = np.concatenate([starts, ring(steps, last, 1, outline.points)[None]])
            normals = steps.normals[[first, last], [0, 1]]
            yield first, shop.loft(outline, rings, normals, 3 * np.arange(first, stop) + ALONG)
        else:
            for part in outline.parts:
                points = np.vstack([ring(steps, first, side, part) for side in (0, 1)])
                yield first, shop.hull(outline, points, 3 * first + ALONG, planes.get(first, ()))
        if steps.turns[last]:
            for piece in _wedge(shop, outline, steps, last, planes.get(last, ())):
                yield last, piece


def ring(steps: Steps, step: int | slice, side: int, points: Array) -> Floats:
    """Return where points of the profile lie on a ring, or on several."""
    return steps.centres[step, side][..., None, :] + steps.offsets(step, side, points)


def dome(shop: Workshop, outline: Outline, steps: Steps, step: int, side: int) -> Manifold:
    """Return the round cap on a ring."""
    assert outline.dome is not None
    (x, y, height), normal = outline.dome.middle, steps.normals[step, side]
    shrink, rise = np.unique(outline.dome.table[:, :2], axis=0)[:: 1 - 2 * side].T[..., None, None]
    middle = ring(steps, step, side, np.array([x + 1j * y]))
    height *= (2 * side - 1) * np.linalg.norm(steps.axes[step, side], axis=1).min()
    rings = middle + shrink * (ring(steps, step, side, outline.points) - middle)
    labels = np.full(len(rings) - 1, 3 * step + side)
    return shop.loft(outline, rings + rise * height * normal, np.array([normal, normal]), labels)


def cap_planes(steps: Steps, ends: list[tuple[int, int]]) -> dict[int, tuple[Plane, ...]]:
    """Return the flat caps that each step would poke through, where the path wobbles near its end.

    If it really bends there, the tube swings round past its cap, and is left whole.
    """
    planes: dict[int, tuple[Plane, ...]] = {}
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
        if (sign * steps.normals[rows] @ inward > _WOBBLE).all():
            for row in rows.tolist():
                planes[row] = (*planes.get(row, ()), (point, inward))
    return planes


def _wedge(
    shop: Workshop, outline: Outline, steps: Steps, step: int, planes: tuple[Plane, ...]
) -> Iterator[Manifold]:
    """Swing the outer half of a step's last ring round the corner."""
    inward, onward, turn = steps.inward[step], steps.normals[step, 1], steps.turns[step]
    tilts = np.linspace(0, turn, max(steps.facets[step], 1) + 1)[:, None]
    moves = (np.cos(tilts) - 1) * inward - np.sin(tilts) * onward
    if not steps.facets[step]:
        moves = np.insert(moves, 1, -tan(turn / 2) * onward, axis=0)
    for part in outline.parts:
        offsets = steps.offsets(step, 1, part)
        outer = behind(offsets, offsets @ inward)
        depths = outer @ inward
        if len(outer) < 3 or depths.min() > -shop.hair:
            continue
        rings = steps.centres[step, 1] + outer + depths[:, None] * moves[:, None]
        solid = len(outline.parts) == 1 and (offsets @ inward).max() >= 0  # it has no hollow
        for points in [rings] if solid else map(np.array, pairwise(rings)):
            yield shop.hull(outline, points.reshape(-1, 3), 3 * step + LAST, planes)
