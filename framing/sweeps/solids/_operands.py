"""The operands of a boolean union: closed meshes with a label on each face.

Every piece is grown by a tiny amount of its own, so that pieces which would only touch overlap,
and no two faces coincide. Long runs of walls that touch nothing bypass the union: they are cut
out of their piece, which is plugged, and are sewn back in afterwards.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from manifold3d import MIN_RELATIVE_PRECISION, Manifold, Mesh64

from framing._core._checks import Bools, Floats, Ints
from framing.spatial._weld import coinciding
from framing.sweeps._section import other_diagonals, wall_triangles
from framing.sweeps.solids._outlines import Outline
from framing.sweeps.solids._shells import renumbered

# A face's label is three times its step, plus where in the step it takes its attributes from.
FIRST, LAST, ALONG = range(3)

Planes = tuple[tuple[Floats, Floats], ...]  # each is a point, and the direction that is kept

_PLUG = 2**31 - 1  # a label
_LONG_RUN = 6  # steps; a run keeps one at each end when it is bypassed


class Stretch(NamedTuple):
    """What is known of the walls along a stretch of a curve."""

    clear: Bools  # those that touch nothing
    creased: Bools  # those that are warped
    ends: tuple[Outline, Outline]  # the outline at its first section and at its last


class Patch(NamedTuple):
    """Labelled faces."""

    vertices: Floats
    faces: Ints
    labels: Ints

    def manifold(self) -> Manifold:
        if not len(self.faces):
            return Manifold()
        faces, labels = self.faces.astype(np.uint64), self.labels.astype(np.uint64)
        return Manifold(Mesh64(self.vertices, faces, face_id=labels))

    def boxes(self) -> tuple[Floats, Floats]:
        """Return the low and high corners of boxes that cover a piece: one for each step of it."""
        starts = np.flatnonzero(np.diff(self.labels, prepend=-1))
        corners, kept = self.vertices[self.faces.ravel()], self.labels[starts] != _PLUG
        low, high = (ends.reduceat(corners, 3 * starts) for ends in (np.minimum, np.maximum))
        return low[kept], high[kept]


@dataclass(eq=False)
class Operands:
    """Makes the current outline's pieces, grown by about `epsilon`, and keeps bypassed walls."""

    outline: Outline
    epsilon: float
    bypassing: bool
    bypassed: list[Patch] = field(default_factory=list)
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def growth(self) -> float:
        """A bore grows by more than what it is cut from, so that it breaks through the caps."""
        return self.epsilon * 8.0**self.outline.depth * (1 + self.random.random())

    def at(self, row: int) -> "Operands":
        """Return the operands for the outline as it is at an original point of the path."""
        return replace(self, outline=self.outline.at(row))

    def hull(self, points: Floats, label: int, planes: Planes = ()) -> Patch:
        """Return the convex hull of some points, cut off by planes."""
        middle, growth = points.mean(axis=0), self.growth()
        piece = Manifold.hull_points(points - middle)
        for point, inward in planes:
            piece = piece.with_precision(MIN_RELATIVE_PRECISION)
            piece = piece.trim_by_plane(inward, inward @ (point - middle))
        factor = 1 + 2 * growth / max(np.abs(points - middle).max(), growth)
        hull = patch_of(piece)  # hulls moved by manifold3d 4.0 itself have crashed its unions
        labels = np.full(len(hull.faces), label)
        return Patch(middle + factor * hull.vertices, hull.faces, labels)

    def loft(
        self, sections: Floats, normals: Floats, labels: Ints, stretch: Stretch | None = None
    ) -> Patch:
        """Join (k, w, 3) sections by k − 1 labelled walls, and cap the ends, which have normals."""
        count, width = sections.shape[:2]
        none = np.zeros(count - 1, bool)
        stretch = stretch or Stretch(none, none, (self.outline, self.outline))
        offsets, growth = sections - sections.mean(axis=1, keepdims=True), self.growth()
        sections = sections + offsets * (growth / np.abs(offsets).max())
        numbers = np.arange(count * width).reshape(count, width)
        for end, outward in ((0, -normals[0]), (-1, normals[1])):
            if (sections[end] == sections[end, 0]).all():  # a tip: faces that collapse are dropped
                numbers[end] = numbers[end, 0]
            sections[end] += growth * outward
        around = (np.arange(width)[:, None] + [0, 1]) % width
        walls = wall_triangles(around, width) + width * np.arange(count - 1)[:, None, None]

        kept, starts, stops = np.ones(count - 1, bool), [0], [count - 1]
        if len(odd := 1 + 2 * np.flatnonzero(stretch.creased[1::2])):
            walls[odd] = other_diagonals(walls[odd])
        first, last = stretch.ends
        flags = stretch.clear & (self.bypassing and not self.outline.section.varies)
        runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= _LONG_RUN] + [1, -1]:
            kept[start:stop], starts, stops = False, [*starts, stop], [*stops, start]
            faces = walls[start:stop].reshape(-1, 3) - width * start
            names = np.repeat(labels[start:stop], 2 * width)
            self.bypassed.append(Patch(sections[start : stop + 1].reshape(-1, 3), faces, names))
        caps = [first.triangles[:, ::-1] + width * section for section in starts]
        caps += [last.triangles + width * section for section in stops]
        ends = np.full((2, len(starts)), _PLUG)
        ends[:, 0] = labels[[0, -1]]
        faces = numbers.ravel()[np.concatenate([walls[kept].reshape(-1, 3), *caps])]
        names = np.append(np.repeat(labels[kept], 2 * width), np.repeat(ends, len(caps[0])))
        return Patch(sections.reshape(-1, 3), faces, names)

    def sewn(self, union: Patch) -> Patch | None:
        """Put the bypassed walls in place of their plugs; None if those did not survive whole."""
        if not self.bypassed:
            return union
        plugs = union.labels == _PLUG
        rest = Patch(union.vertices, union.faces[~plugs], union.labels[~plugs])
        vertices, faces, labels = composed([rest, *self.bypassed])
        rims = np.unique(union.faces[plugs])
        rows = np.append(rims, np.arange(len(union.vertices), len(vertices)))
        numbers = np.arange(len(vertices))
        numbers[rows] = rows[coinciding(vertices[rows], np.full(len(rows), self.epsilon / 16))]
        sewn = Patch(vertices, numbers[faces], labels)
        starts, stops = sewn.faces.ravel(), sewn.faces[:, [1, 2, 0]].ravel()
        closed = np.array_equal(np.sort(starts << 32 | stops), np.sort(stops << 32 | starts))
        return sewn if closed else None


def composed(parts: list[Patch]) -> Patch:
    """Return several patches as one."""
    vertices, _, labels = zip(*parts, strict=True)
    return Patch(np.concatenate(vertices), renumbered(parts), np.concatenate(labels))


def patch_of(solid: Manifold) -> Patch:
    """Return a solid's arrays."""
    mesh = solid.to_mesh64()
    faces, labels = np.array(mesh.tri_verts, np.int64), np.array(mesh.face_id, np.int64)
    return Patch(np.array(mesh.vert_properties), faces, labels)
