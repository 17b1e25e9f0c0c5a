"""The union of a cluster's pieces, by manifold3d.

Pipes that open into each other are all their outsides less all their bores.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from manifold3d import Manifold, OpType

from framing._core._checks import Floats, Ints
from framing.sweeps.solids._junctions import ball, ends_of, filling, flanges, networks_of
from framing.sweeps.solids._outlines import Outline
from framing.sweeps.solids._pieces import ALONG, Workshop, along_curves, cap_planes, dome
from framing.sweeps.solids._steps import FREE, Steps

_HAIR = 1e-9, 2e-11  # how far pieces overlap: of the radius, or if more of the whole cluster


@dataclass(frozen=True, eq=False)
class Cluster:
    """Steps and balls that may be one body.

    Attributes:
        back: as in a `Survey`.
        balls: the original points that have one; `centres` and `radii` are theirs.
    """

    steps: Steps
    back: Ints
    balls: Ints
    centres: Floats
    radii: Floats


def union_of(
    cluster: Cluster,
    outlines: list[Outline],
    mitre_limit: float,
    tolerance: float,
    progress: Callable[[float], None],
) -> tuple[Floats, Ints, Ints, Floats]:
    """Return the vertices, faces, sources and shares of a `Body`, with no edge under tolerance."""
    places = np.vstack([cluster.steps.centres.reshape(-1, 3), cluster.centres])
    origin = (places.min(axis=0) + places.max(axis=0)) / 2
    steps = replace(cluster.steps, centres=_snapped(cluster.steps) - origin)
    cluster = replace(cluster, steps=steps, centres=cluster.centres - origin)
    sizes = np.append(steps.reach.max(axis=1), cluster.radii)
    hair = max(_HAIR[0] * sizes.mean(), _HAIR[1] * np.abs(places - origin).max())
    shop = Workshop(hair)

    widths = np.zeros(max(each.depth for each in outlines) + 2)  # by depth, the outside's being 1
    for each in outlines:
        widths[each.depth] = max(widths[each.depth], np.abs(each.points).max())
    widths /= widths[0]
    networks = networks_of(steps, widths[1] / 2) if widths[1] else np.zeros(len(steps), int)
    layers = defaultdict(list)
    pieces = sorted(_pieces(shop, cluster, outlines, widths, mitre_limit), key=lambda x: x[:2])
    for depth, step, piece in pieces:
        layers[networks[step] if len(steps) else 0, depth].append(piece)

    bodies: dict[int, Manifold] = {}
    done = 0
    for (network, _), layer in reversed(layers.items()):  # the deepest first
        for share in _unite(layer):
            progress((done + share) / len(pieces))
        done += share
        bodies[network] = layer[0] - bodies[network] if network in bodies else layer[0]
    body = Manifold.batch_boolean(list(bodies.values()), OpType.Add)
    body = body.with_precision(tolerance / np.abs(body.bounding_box()).max())
    mesh = body.remove_degenerates().to_mesh64()
    vertices, faces = np.array(mesh.vert_properties), np.array(mesh.tri_verts, np.int64)
    labels = np.zeros(len(vertices), np.int64)
    labels[faces] = np.asarray(mesh.face_id)[:, None]
    return vertices + origin, faces, *_sources(cluster, vertices, labels, hair)


def _snapped(steps: Steps) -> Floats:
    """The centres, with all the ends of a junction in the very same place."""
    centres, meeting = steps.centres.copy(), steps.junctions > FREE
    _, first, which = np.unique(steps.junctions[meeting], return_index=True, return_inverse=True)
    centres[meeting] = centres[meeting][first][which]
    return centres


def _pieces(
    shop: Workshop, cluster: Cluster, outlines: list[Outline], widths: Floats, mitre_limit: float
) -> Iterator[tuple[int, int, Manifold]]:
    """Yield every piece, after its outline's depth and a step that it lies at."""
    steps = cluster.steps
    free, meetings = ends_of(steps)
    planes = {} if outlines[0].dome else cap_planes(steps, free)
    for outline in outlines:
        pieces = list(along_curves(shop, outline, steps, cluster.back, planes))
        if outline.dome:
            pieces += [(step, dome(shop, outline, steps, step, side)) for step, side in free]
        for ends in meetings:
            pieces += [(ends[0][0], x) for x in filling(shop, outline, steps, ends, mitre_limit)]
        if widths[1] and not outline.depth:
            pieces += flanges(shop, outline, steps, meetings, widths[1])
        for k, centre in enumerate(cluster.centres):
            gaps = np.linalg.norm(steps.centres - centre, axis=2).min(axis=1)
            radius = cluster.radii[k] * widths[outline.depth]
            piece = ball(shop, outline, centre, radius, 3 * len(steps) + k)
            pieces.append((int(gaps.argmin()) if len(gaps) else 0, piece))
        yield from ((outline.depth, step, piece) for step, piece in pieces)


def _unite(pieces: list[Manifold]) -> Iterator[float]:
    """Unite neighbours until one piece is left, and yield how many are as good as done."""
    count, rounds = len(pieces), (len(pieces) - 1).bit_length()
    for done in range(rounds):
        pairs = len(pieces) // 2
        for k in range(pairs):
            pieces[2 * k] += pieces[2 * k + 1]
            pieces[2 * k].num_tri()  # until it is asked something, a union is only noted
            yield count * (done + (k + 1) / pairs) / rounds
        del pieces[1::2]
    yield count


def _sources(cluster: Cluster, vertices: Floats, labels: Ints, hair: float) -> tuple[Ints, Floats]:
    steps = cluster.steps
    sources, shares = np.empty((len(labels), 2), np.int64), np.zeros(len(labels))
    swept = labels < 3 * len(steps)
    sources[~swept] = cluster.balls[labels[~swept] - 3 * len(steps), None]
    step, kind = np.divmod(labels[swept], 3)
    gaps = np.abs(np.vecdot(vertices[swept, None] - steps.centres[step], steps.normals[step]))
    gaps[gaps < 100 * hair] = 0.0
    along = gaps[:, 0] / np.maximum(gaps.sum(axis=1), 1e-300)
    sources[swept], shares[swept] = steps.sources[step], np.where(kind == ALONG, along, kind)
    return sources, shares
