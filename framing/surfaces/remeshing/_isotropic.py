"""Isotropic remeshing (Botsch and Kobbelt 2004): split, collapse, flip, relax and project.

Two things are added. The longest edges are halved first, and the short ones that this makes are
collapsed at once, so that slivers never turn into more faces than the result needs. And the last
rounds work on the smallest angles, not on valence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing.solvers._effort import Progress
from framing.spatial._boxes import meeting_any
from framing.spatial._crossings import crossing, face_boxes
from framing.surfaces._creases import USUAL_ANGLE
from framing.surfaces._topology import BORDER, CUT, find_twins
from framing.surfaces.remeshing._collapse import collapse_edges
from framing.surfaces.remeshing._editable import (
    FIXED,
    FREE,
    NO_LINE,
    EditableMesh,
    compacted,
    editable,
)
from framing.surfaces.remeshing._fans import FAIR, POOR
from framing.surfaces.remeshing._features import FeatureLines, trace_features
from framing.surfaces.remeshing._flip import flip_for_angles, flip_for_valence
from framing.surfaces.remeshing._grading import grade, sags
from framing.surfaces.remeshing._project import Reference, reference_of, weights_in
from framing.surfaces.remeshing._relax import relax
from framing.surfaces.remeshing._sizing import check_faces
from framing.surfaces.remeshing._split import LONG, SHORT, relative_lengths, split_edges

_SHALLOW, _DEEP = 0.05, 0.2  # how far a flip may move the surface, in wanted lengths
_LEVELS = 200  # more halvings and doublings than any mesh needs
_POLISHES = _REFINEMENTS = 3
_RECOVERY = 1.1  # the factor by which a size may grow in a round
_DRIFT = 1.03  # the factor by which the mean length may be off
_SAGGING = 0.11  # how far an edge may lie from the input at the end, in wanted lengths


@dataclass(frozen=True, eq=False)
class Remeshed:
    """New triangles, and where they lie on the old."""

    points: Floats  # (m, 3)
    faces: Array  # (g, 3)
    twins: Array  # (3g,)
    kept: Bools  # (3g,) the sides on feature lines
    sources: Array  # (g,) for each face an input face that no kept edge parts it from
    homes: Array  # (m,) the input face under each vertex
    weights: Floats  # (m, 3) its barycentric weights in that face
    held: Bools  # (m,) whether it is on a kept edge, or locked
    crossed: Ints  # the faces that cross where the input does not; only sought if `curved`
    reference: Reference
    features: FeatureLines
    mesh: EditableMesh  # the same triangles, to edit further


def isotropic(
    points: Floats,
    faces: Array,
    sizes: Floats,
    *,
    twins: Array | None = None,
    kept: Bools | None = None,
    locked: Bools | None = None,
    corner_angle: float = USUAL_ANGLE,
    sizing: Callable[[Floats], Floats] | None = None,
    curved: bool = False,
    roughness: float = 0.0,
    slivers: bool = False,
    rounds: int = 5,
    progress: Progress | None = None,
) -> Remeshed:
    """Remesh an oriented manifold mesh that uses all its vertices.

    Args:
        points: (n, 3).
        faces: (f, 3).
        sizes: (n,) the edge length that is wanted at each vertex.
        twins: (3f,) if they are known. The ends of a CUT side must be locked.
        kept: (3f,) the sides to keep as feature lines, beside the boundary. Twins must agree.
        locked: (n,) the vertices that must stay.
        corner_angle: a feature line has a corner, which stays, where it turns by this or more.
        sizing: gives the sizes at new points, which are otherwise interpolated.
        curved: shorten edges where the surface is tightly curved, and not only its feature
            lines; and where new faces cross.
        roughness: the height of the input's noise, which is not taken for curvature.
        slivers: let a narrow strip between feature lines have thin faces right up to its ends.
        rounds: how often to go through the steps, once edges have about the right length.
        progress: called with a stage's name and the share of it that is done.
    """
    points, faces = np.ascontiguousarray(points, float), np.ascontiguousarray(faces, np.int32)
    twins = find_twins(faces, len(points)) if twins is None else twins
    kept = twins < 0 if kept is None else kept | (twins < 0)
    mesh = editable(points, faces, twins, sizes)
    locked = np.zeros(len(points), bool) if locked is None else locked
    features = trace_features(mesh, kept, locked, corner_angle)
    reference = reference_of(points, faces, np.where(kept, BORDER, mesh.twins))
    cuts = np.unique(mesh.lines[twins == CUT])

    def wanted(mesh: EditableMesh) -> Floats:
        if sizing is not None:
            return np.array(sizing(mesh.points), float)
        if sizes.min() == sizes.max():
            return np.full(len(mesh.points), float(sizes[0]))
        weights = weights_in(reference, mesh.homes, mesh.points)
        return np.einsum("ij,ij->i", weights, sizes[faces[mesh.homes]])

    def report(done: int) -> None:
        if progress:
            progress("remeshing", done / (1 + rounds + _POLISHES))

    task = _Task(features, reference, cuts, wanted, curved, roughness, slivers)
    report(0)
    mesh = task.graded(task.roughed_out(task.with_cuts_divided(mesh)))
    for done in range(rounds):
        report(1 + done)
        mesh = task.evened(mesh)
    for done in range(_POLISHES):
        report(1 + rounds + done)
        mesh = task.polished(mesh)
    mesh = compacted(mesh)
    mesh, crossed = task.uncrossed(mesh) if curved else (mesh, np.empty(0, np.int64))
    report(1 + rounds + _POLISHES)
    return Remeshed(
        points=mesh.points,
        faces=mesh.corners.reshape(-1, 3),
        twins=np.where(np.isin(mesh.lines, cuts), CUT, mesh.twins),
        kept=mesh.lines != NO_LINE,
        sources=mesh.sources,
        homes=mesh.homes,
        weights=weights_in(reference, mesh.homes, mesh.points),
        held=mesh.kinds != FREE,
        crossed=crossed,
        reference=reference,
        features=features,
        mesh=mesh,
    )


@dataclass(frozen=True, eq=False)
class _Task:
    """The stages of remeshing, and what they share."""

    features: FeatureLines
    reference: Reference
    cuts: Array  # the directed lines along which the surface is to be joined again
    wanted: Callable[[EditableMesh], Floats]  # the sizes at a mesh's vertices
    curved: bool
    roughness: float
    slivers: bool

    def with_cuts_divided(self, mesh: EditableMesh) -> EditableMesh:
        """Divide the cuts once and for all, so that their two sides go on matching."""
        while len(self.cuts):
            chosen = np.isin(mesh.lines, self.cuts) & (relative_lengths(mesh) > LONG)
            if not chosen.any():
                return compacted(mesh)
            count, mesh = len(mesh.points), split_edges(mesh, self.features, chosen)
            mesh.kinds[count:] = FIXED
        return mesh

    def roughed_out(self, mesh: EditableMesh) -> EditableMesh:
        """Halve the longest edges and collapse the shortest, until all are roughly right."""
        for _ in range(_LEVELS):
            lengths = self._lengths(mesh)
            longest = float(lengths.max())
            flip_for_angles(mesh, _SHALLOW)
            collapsed = collapse_edges(mesh, self.features, min(SHORT, 2 * _mean(lengths)))
            if collapsed < 0.1 * len(mesh.points):
                if longest < 2 * LONG:
                    break
                mesh = self._split(mesh, self._lengths(mesh) > longest / 2)
            mesh = self.graded(mesh, 1.5)
        return mesh

    def evened(self, mesh: EditableMesh) -> EditableMesh:
        """Go once through the steps.

        A regular mesh whose edges are all a little off would pass both thresholds, so those
        move toward the middle if the mean length is wrong.
        """
        lengths = self._lengths(mesh)
        mean = _mean(lengths[lengths < 2 * LONG])
        missing = len(mesh.points) * (mean**2 - 1)  # vertices
        if mean > _DRIFT and np.count_nonzero(lengths > LONG) < missing:
            mesh = self._split(mesh, lengths > np.quantile(lengths, 1 - missing / len(lengths)))
            collapse_edges(mesh, self.features, 0.5)
        else:
            mesh = self._split(mesh, lengths > LONG)
            missing += collapse_edges(mesh, self.features, SHORT) - (lengths > LONG).sum()
            if 0 < mean < 1 / _DRIFT and missing < 0:
                lengths = (lengths := self._lengths(mesh))[lengths > 0]
                shortest = float(np.quantile(lengths, min(-1.5 * missing / len(lengths), 1)))
                collapse_edges(mesh, self.features, shortest, longest=1.5 * LONG)
        mesh = self.graded(mesh)
        flip_for_angles(mesh, _DEEP)
        flip_for_valence(mesh, _DEEP)
        relax(mesh, self.features, self.reference, 0, 1.0, 0.0)
        return mesh

    def polished(self, mesh: EditableMesh) -> EditableMesh:
        """Raise the smallest angles, and split the edges that still cut across the surface."""
        collapse_edges(mesh, self.features, SHORT, POOR)
        flip_for_angles(mesh, 2 * _SHALLOW)
        relax(mesh, self.features, self.reference, 0, 1.0, FAIR)
        if self.curved:
            mesh = compacted(mesh)
            deep = self._sags(mesh) > _SAGGING * self.wanted(mesh)[mesh.corners]
            if deep.any():
                mesh = self._split(mesh, deep & (self._lengths(mesh) > 0.7))
                flip_for_angles(mesh, _SHALLOW)
        return mesh

    def uncrossed(self, mesh: EditableMesh) -> tuple[EditableMesh, Ints]:
        """Refine where the two sides of a thin, curved wall have come to cross.

        That may not help, so the best of the attempts is returned, with its faces that cross.
        """
        faces = self._crossed(mesh)
        best = mesh, faces
        for _ in range(_REFINEMENTS):
            if not 0 < len(faces) <= 3 * len(best[1]):
                break
            sides = (3 * faces[:, None] + np.arange(3)).ravel()
            chosen = np.zeros(len(mesh.corners), bool)
            chosen[np.maximum(sides, mesh.twins[sides])] = True
            mesh = self._split(mesh, chosen & (self._lengths(mesh) > 0))
            flip_for_angles(mesh, 0.0)
            mesh = compacted(mesh)
            if len(faces := self._crossed(mesh)) < 0.7 * len(best[1]):
                best = mesh, faces
        return best

    def graded(self, mesh: EditableMesh, recovery: float = _RECOVERY) -> EditableMesh:
        """Return the mesh compacted, with the sizes that its vertices need where they now are."""
        mesh = compacted(mesh)
        wanted = self.wanted(mesh)
        # Sizes recover slowly, or edges that were shortened to follow a detail would grow again.
        np.minimum(wanted, recovery * mesh.sizes, out=mesh.sizes)
        grade(mesh, wanted, self._sags(mesh), self.slivers)
        return mesh

    def _crossed(self, mesh: EditableMesh) -> Ints:
        """Return the faces that cross others, but for those near the input's own crossings."""
        faces = mesh.corners.reshape(-1, 3)
        if not len(found := crossing(mesh.points, faces)):
            return found
        low, high = face_boxes(mesh.points, faces[found])
        margin = (high - low).max(axis=1, keepdims=True)
        return found[~meeting_any((low - margin, high + margin), self._crossed_input)]

    @cached_property
    def _crossed_input(self) -> tuple[Floats, Floats]:
        points, faces = self.reference.points, self.reference.faces
        return face_boxes(points, faces[crossing(points, faces)])

    def _sags(self, mesh: EditableMesh) -> Floats:
        return sags(mesh, self.features, self.reference, self.curved, self.roughness)

    def _lengths(self, mesh: EditableMesh) -> Floats:
        lengths = relative_lengths(mesh)
        return np.where(np.isin(mesh.lines, self.cuts), 0, lengths) if len(self.cuts) else lengths

    def _split(self, mesh: EditableMesh, chosen: Bools) -> EditableMesh:
        # A sizing function may ask for more than was foreseen. At least a third of these stay.
        check_faces((len(mesh.sources) + 2 * np.count_nonzero(chosen)) / 3)
        larger = split_edges(mesh, self.features, chosen)
        relax(larger, self.features, self.reference, len(mesh.points), 0.0, 0.0)
        return larger


def _mean(lengths: Floats) -> float:
    """Return the mean of the lengths that are not 0."""
    return float(lengths.sum() / max(np.count_nonzero(lengths), 1))
