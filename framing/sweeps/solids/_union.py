"""The union of a cluster's pieces, by manifold3d.

Pipes that open into each other are all their outsides less all their bores.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from manifold3d import Manifold, OpType

from framing._core._checks import Floats, Ints
from framing.sweeps._plan import Plan
from framing.sweeps.solids._cores import cut_back
from framing.sweeps.solids._junctions import ball, filling, flanges, networks_of
from framing.sweeps.solids._meetings import ends_of, without_stubs
from framing.sweeps.solids._merge_tree import Report, united
from framing.sweeps.solids._operands import ALONG, Operands, Patch, patch_of
from framing.sweeps.solids._outlines import Outline
from framing.sweeps.solids._pieces import along_curves, cap_planes, dome
from framing.sweeps.solids._steps import FREE, Steps

_EPSILON = 1e-9, 2e-11  # how far pieces overlap: of the radius, or if more of the whole cluster


class Cluster:
    """Steps, and the balls at some original points, that may be one body."""

    def __init__(self, plan: Plan, outlines: list[Outline], steps: Steps, balls: Ints) -> None:
        self.outlines, self.balls, self.mitre_limit = outlines, balls, plan.corners.mitre_limit
        self.is_round, self.tolerance = plan.section.rim.is_round, plan.tolerance
        self.radii = np.empty(0) if plan.balls is None else plan.balls[balls]
        places = np.vstack([steps.centres.reshape(-1, 3), plan.frames.points[balls]])
        self.origin = (places.min(axis=0) + places.max(axis=0)) / 2
        self.centres = plan.frames.points[balls] - self.origin
        self.steps = steps = without_stubs(steps[np.arange(len(steps))])
        meet = steps.junctions > FREE  # all the ends of a junction are put in the very same place
        _, first, which = np.unique(steps.junctions[meet], return_index=True, return_inverse=True)
        steps.centres[meet] = steps.centres[meet][first][which]
        steps.centres[:] -= self.origin
        radius = np.append(steps.reach.max(axis=1), self.radii).mean()
        self.epsilon = max(_EPSILON[0] * radius, _EPSILON[1] * np.abs(places - self.origin).max())
        self.widths = np.zeros(max(each.depth for each in outlines) + 2)  # by depth
        for each in outlines:
            self.widths[each.depth] = max(self.widths[each.depth], np.abs(each.points).max())
        self.widths /= self.widths[0]  # as shares of the outermost

    def union(self, tolerance: float, progress: Report) -> tuple[Floats, Ints, Ints, Floats]:
        """Return the vertices and faces, with no edge under tolerance, and their `_sources`."""
        for bypassing in (not self.widths[1], False):  # a bore's plugs would not survive
            operands = Operands(self.outlines[0], self.epsilon, bypassing)
            body = self._united(operands, progress)
            body = body.with_precision(tolerance / np.abs(body.bounding_box()).max())
            body = body.remove_degenerates()  # in a step of its own, which frees the old body
            if union := operands.sewn(patch_of(body)):
                break
        assert union is not None
        return union.vertices + self.origin, union.faces, *self._sources(union)

    def _united(self, operands: Operands, progress: Report) -> Manifold:
        steps, bore = self.steps, self.widths[1]
        networks = networks_of(steps, bore / 2) if bore else np.empty(0, np.int64)
        pieces, layers = sorted(self._pieces(operands), key=lambda x: x[:2]), defaultdict(list)
        for depth, step, piece in pieces:
            layers[networks[step] if len(networks) else 0, depth].append(piece)
        bodies: dict[int, Manifold] = {}
        done = 0

        def report(share: float) -> None:
            progress((done + share * len(layer)) / len(pieces))

        for (network, _), layer in reversed(layers.items()):  # the deepest first
            body = united(layer, report)
            bodies[network] = body - bodies[network] if network in bodies else body
            done += len(layer)
        return Manifold.batch_boolean(list(bodies.values()), OpType.Add)

    def _pieces(self, operands: Operands) -> Iterator[tuple[int, int, Patch]]:
        """Yield the depth of its outline, a nearby step and the solid, for every piece."""
        steps, outlines, widths = self.steps, self.outlines, self.widths
        free, meetings = ends_of(steps)
        planes = {} if outlines[0].dome else cap_planes(steps, free)
        for outline in outlines:
            operands.outline = outline
            shortened = replace(steps, centres=steps.centres.copy(), axes=steps.axes.copy())
            cores = [cut_back(shortened, ends, outline, planes) for ends in meetings]
            pieces = list(along_curves(operands, shortened, planes))
            if outline.dome:
                pieces += [(step, dome(operands, steps, step, side)) for step, side in free]
            for ends, core in zip(meetings, cores, strict=True):
                step, side = ends[0]
                # The mitres of three or more round struts would meet in a spike.
                limit = 1.0 if self.is_round and len(ends) > 2 else self.mitre_limit
                if core:
                    centre = steps.centres[step, side]
                    pieces.append((step, ball(operands, centre, core, 3 * step + side, np.inf)))
                else:
                    pieces += [(step, x) for x in filling(operands, steps, ends, limit)]
            if widths[1] and not outline.depth:
                pieces += flanges(operands, steps, meetings, widths[1])
            for k, centre in enumerate(self.centres):
                gaps = np.linalg.norm(steps.centres - centre, axis=2).min(axis=1)
                radius = self.radii[k] * widths[outline.depth]
                piece = ball(operands, centre, radius, 3 * len(steps) + k, self.tolerance)
                pieces.append((int(gaps.argmin()) if len(gaps) else 0, piece))
            yield from ((outline.depth, step, piece) for step, piece in pieces)

    def _sources(self, union: Patch) -> tuple[Ints, Floats]:
        """The two original points between which each vertex lies, and how far from the first."""
        steps, vertices, labels = (
            self.steps,
            union.vertices,
            np.zeros(len(union.vertices), np.int64),
        )
        labels[union.faces] = union.labels[:, None]
        sources, shares = np.empty((len(labels), 2), np.int64), np.zeros(len(labels))
        swept = labels < 3 * len(steps)
        sources[~swept] = self.balls[labels[~swept] - 3 * len(steps), None]
        step, kind = np.divmod(labels[swept], 3)
        gaps = np.abs(np.vecdot(vertices[swept, None] - steps.centres[step], steps.normals[step]))
        gaps[gaps < 100 * self.epsilon] = 0.0
        along = gaps[:, 0] / np.maximum(gaps.sum(axis=1), 1e-300)
        sources[swept], shares[swept] = steps.sources[step], np.where(kind == ALONG, along, kind)
        return sources, shares
