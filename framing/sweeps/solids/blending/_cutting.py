"""Cutting the domes off a blended solid's free ends, and closing each with a flat face."""

from math import cos, radians
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from framing._core._checks import Array, Bools, Floats, Ints, warn
from framing._core._spelling import place_text
from framing._core._vectors import lengths_of, units
from framing._core.kernels._compiled import kernel
from framing.spatial._boxes import within
from framing.spatial._vectors import dot, norm, subtract, vector_at
from framing.surfaces.remeshing._editable import EditableMesh, head, next_around
from framing.sweeps.solids._meetings import ends_of, without_stubs
from framing.sweeps.solids.blending._capsules import ADJOINING, Skeleton, Tubes
from framing.sweeps.solids.blending._remeshing import Remesher

_WIDEST = 3.0  # radii: a dome that reaches further from its end is part of another tube
_SHIFTS = 0.0, 0.35, 0.7  # radii beyond an end, at which to try to cut it
_ASTRAY = cos(radians(20))  # a last step that leans further from its last radius of path is noise
_SHRINKING = 0.25  # the fall of the radius with length, beyond which an end is not a mere taper


class Ends(NamedTuple):
    """The free ends, in the capsules' coordinates. The normals point out."""

    centres: Floats
    normals: Floats
    radii: Floats


class Cut(NamedTuple):
    """A closed mesh with labelled ends, and the normal of each label."""

    points: Floats
    faces: Array
    sizes: Floats
    labels: Array
    planes: Floats


def _free_ends(tubes: Tubes) -> Ends:
    """Return the ends that are to be flat, in the order of their curves."""
    steps = without_stubs(tubes.steps)
    rows, sides = np.array(sorted(ends_of(steps)[0]), np.int64).reshape(-1, 2).T
    signs = 2 * sides - 1
    centres, radii = steps.centres[rows, sides], steps.reach[rows, sides]
    normals = signs[:, None] * steps.normals[rows, sides]

    lengths = lengths_of(steps.edges)
    distances = np.cumsum(lengths) - lengths / 2
    first, stop = (steps.curves.searchsorted(steps.curves[rows] + k) for k in (0, 1))

    def behind(span: float) -> tuple[Floats, Floats]:
        """The chord of the last so many radii of each path, and the radius at its inner end."""
        found = distances.searchsorted(distances[rows] - signs * span * radii) - (1 - sides)
        place = np.clip(found, first, stop - 1), 1 - sides
        return centres - steps.centres[place], steps.reach[place]

    chords, inner = behind(0.5)
    astray = np.vecdot(chords, normals) < _ASTRAY * lengths_of(chords)
    normals[astray] = units(chords[astray])
    # Inscribed balls shrink and stray as they near a vessel's closed end. Those further in make the
    # wall, so they give the direction too.
    shrinking = inner - radii > _SHRINKING * lengths_of(chords)
    normals[shrinking] = units(behind(1.5)[0][shrinking])
    return Ends((centres - tubes.origin) / tubes.unit, normals, radii / tubes.unit)


def flatten_ends(work: Remesher, tubes: Tubes) -> None:
    """Flatten each free end in its own plane, or else further out, where it is clear of others.

    An end that lies in another tube, and cannot be cut in its own plane, is a junction.
    """
    mesh, given = work.mesh, _free_ends(tubes)
    if not len(tips := given.centres + given.radii[:, None] * given.normals):
        return
    gaps, seeds = KDTree(mesh.points, balanced_tree=False, compact_nodes=False).query(tips)
    owners, ends = np.full(len(mesh.points), -1), given._replace(centres=given.centres.copy())
    waiting, crowded = gaps < 1.2 * given.radii, []
    for shift in _SHIFTS:
        ends.centres[waiting] = (given.centres + shift * (tips - given.centres))[waiting]
        failed, starts = np.zeros(len(tips), bool), np.where(waiting, seeds, -1)
        _find_domes(mesh, ends, starts, owners, np.empty_like(owners), failed)
        while True:
            cut, folded = _flattened(mesh.points, work.faces, mesh.sizes, owners, ends)
            if not len(folded):
                break
            failed[folded], owners[np.isin(owners, folded)] = True, -1
        if not shift:
            showing = np.flatnonzero(failed & (gaps < 0.4 * given.radii)).tolist()
            crowded = [
                k for k in showing if not _is_junction(work.surface.skeleton, given.centres[k])
            ]
        if not (waiting := failed & np.isin(np.arange(len(tips)), crowded)).any():
            break
    if crowded:
        smaller = np.count_nonzero(np.isin(crowded, owners))
        warn(
            f"{len(crowded)} of the free ends run into other tubes, as at "
            f"{place_text(tubes.origin + tubes.unit * given.centres[crowded[0]])}: {smaller} got a "
            f"smaller flat face further out, and {len(crowded) - smaller} stay round and closed"
        )
    work.surface = work.surface._replace(planes=cut.planes)
    work.restart(cut.points, cut.faces, cut.sizes, cut.labels, np.zeros(len(cut.points), np.int32))


def _is_junction(skeleton: Skeleton, centre: Floats) -> bool:
    """Whether a point lies in two stretches of tube."""
    capsules = skeleton.capsules
    rows = within(skeleton.tree, np.arange(len(capsules.cells)), centre, centre)
    offsets, axes = centre - capsules.starts[rows], capsules.directions[rows]
    along = np.clip(np.vecdot(offsets, axes), 0, capsules.lengths[rows])
    radii = capsules.radii[rows, 0] + along * capsules.slopes[rows]
    spans = capsules.along[rows[lengths_of(offsets - along[:, None] * axes) < radii]]
    return bool(len(spans) and spans[:, 0].max() - spans[:, 1].min() >= ADJOINING)


def _flattened(
    points: Floats, faces: Array, sizes: Floats, owners: Ints, ends: Ends
) -> tuple[Cut, Ints]:
    """Put a fan in place of each dome; also return the ends whose fans fold over."""
    beyond = (owners >= 0)[faces]
    counts = beyond.sum(axis=1)
    crossed = counts % 3 > 0

    # Each face that a plane crosses is turned so that its first corner is alone on its side.
    lost = counts[crossed] == 1
    turns = (beyond[crossed] == lost[:, None]).argmax(axis=1)
    a, b, c = np.take_along_axis(faces[crossed], (turns[:, None] + np.arange(3)) % 3, axis=1).T
    edges = np.array([[a, b], [a, c]], np.int64).transpose(0, 2, 1)
    edges = np.where(lost[:, None], edges, edges[..., ::-1]).reshape(-1, 2)
    keys, which = np.unique(edges @ [len(points), 1], return_inverse=True)
    outer, inner = np.divmod(keys, len(points))
    found, label = np.unique(owners[outer], return_inverse=True)
    centres, normals = ends.centres[found], ends.normals[found]
    above, below = (np.vecdot(points[k] - centres[label], normals[label]) for k in (outer, inner))
    rims = points[outer] + (above / (above - below))[:, None] * (points[inner] - points[outer])
    middles, least = np.zeros((len(found), 3)), np.full(len(found), np.inf)
    np.add.at(middles, label, rims / np.bincount(label)[label, None])
    np.minimum.at(least, label, sizes[inner])

    ab, ac = len(points) + which.reshape(2, -1)
    own = label[ab - len(points)]
    fans = np.column_stack(
        [np.where(lost, ab, ac), np.where(lost, ac, ab), len(points) + len(rims) + own]
    )
    walls = [
        np.array([a, ab, ac]).T[~lost],
        np.array([ab, b, c]).T[lost],
        np.array([ab, c, ac]).T[lost],
    ]
    points, sizes = np.vstack([points, rims, middles]), np.concatenate([sizes, sizes[inner], least])
    p, q, r = points[fans.T]
    folded = np.unique(own[np.vecdot(np.cross(q - p, r - p), normals[own]) < 0])
    faces = np.vstack([faces[counts == 0], *walls, fans])
    labels = np.append(np.zeros(len(faces) - len(fans), np.int32), own + 1).astype(np.int32)
    planes = np.vstack([np.zeros(3), normals])
    return Cut(points, faces, sizes, labels, planes), found[folded]


@kernel
def _find_domes(
    mesh: EditableMesh, ends: Ends, seeds: Ints, owners: Ints, queue: Ints, failed: Bools
) -> None:
    """Give each end the vertices beyond its plane that are connected with its seed, if they are
    all near it and none is next to another end's."""
    for end in range(len(seeds)):
        centre, normal = vector_at(ends.centres, end), vector_at(ends.normals, end)
        seed = seeds[end]
        if seed < 0 or owners[seed] >= 0:
            continue
        if dot(subtract(vector_at(mesh.points, seed), centre), normal) <= 0.0:
            continue
        queue[0], owners[seed], done, count = seed, end, 0, 1
        while done < count and not failed[end]:
            side = first = mesh.firsts[queue[done]]
            done += 1
            while side >= 0:
                other = head(mesh, side)
                offset = subtract(vector_at(mesh.points, other), centre)
                failed[end] |= 0 <= owners[other] != end
                if owners[other] < 0 and dot(offset, normal) > 0.0:
                    failed[end] |= norm(offset) > _WIDEST * ends.radii[end]
                    queue[count], owners[other], count = other, end, count + 1
                side = next_around(mesh.twins, side, first)
        for k in range(count * failed[end]):
            owners[queue[k]] = -1
