"""A sweep as a list of steps, each between two flat sections.

Neighbours share their section, as they do in the mesh. But a corner that is past the mitre limit,
or has no room for its mitre, is opened: both steps end square, and a wedge fills the outside.
"""

from dataclasses import dataclass, fields

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing.curves._path import path_of
from framing.quaternion._rings import column
from framing.sweeps._joins import MITRE
from framing.sweeps._layout import joined
from framing.sweeps._plan import Plan
from framing.sweeps.solids._outlines import twist_allowed

FREE, INSIDE = -1, -2

_LEAST_COSINE = 0.45  # between a step and its sections' normals; a mitre at 120° has 0.5


@dataclass(frozen=True, eq=False)
class Steps:
    """One row a step. Where the second axis has length 2, it is the first section and the last.

    Attributes:
        curves: (s,) the curve of each.
        sources: (s, 2) the original points whose sizes and attributes the sections take.
        centres: (s, 2, 3).
        normals: (s, 2, 3) unit vectors, pointing on along the path.
        axes: (s, 2, 2, 3) where the profile's unit x and y go, from the centre.
        reach: (s, 2) how far from the centre each section, and its wedge or cap, may get.
        junctions: (s, 2) the junction at which a curve ends there, FREE, or INSIDE.
        joined: (s,) whether its last section is the first of the next step along the curve.
        plain: (s,) whether its walls surely run forward and do not cross each other.
        creased: (s,) whether its walls are warped, so that their diagonals matter.
        turns: (s,) the angle of the opened corner after it, or 0.
        inward: (s, 3) the direction of that turn, in the plane of the last section.
        facets: (s,) how many that corner's wedge has; 0 for a mitre.
        suspect: (s,) whether it may touch something. `broad_phase` finds this, and `back`.
        back: (s,) how many steps back lies the nearest in its curve that it may touch, or 0.
    """

    curves: Ints
    sources: Ints
    centres: Floats
    normals: Floats
    axes: Floats
    reach: Floats
    junctions: Ints
    joined: Bools
    plain: Bools
    creased: Bools
    turns: Floats
    inward: Floats
    facets: Ints
    suspect: Bools
    back: Ints

    def __len__(self) -> int:
        return len(self.curves)

    def __getitem__(self, rows: Array) -> "Steps":
        return Steps(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def edges(self) -> Floats:
        return self.centres[:, 1] - self.centres[:, 0]

    def offsets(self, step: Array | int | slice, side: int, points: Array) -> Floats:
        """Return where points of the profile lie on some sections, seen from their centres."""
        return np.stack([points.real, points.imag], axis=-1) @ self.axes[step, side]

    def section(self, step: int | slice, side: int, points: Array) -> Floats:
        """Return where points of the profile lie on a section, or on several."""
        return self.centres[step, side][..., None, :] + self.offsets(step, side, points)


def steps_of(plan: Plan) -> Steps:
    """Return the steps of a plan, but for those whose size is 0 throughout."""
    frames, section = plan.frames, plan.section
    path = path_of(frames.points, frames.offsets, frames.closed)
    ends, joins = joined(plan, path)
    corners, kinds, angles, counts = joins.corners
    quaternions, sizes = ends.frames, np.broadcast_to(section.sizes, (len(frames.points), 2))

    count, firsts, lasts = len(path.points), path.offsets[:-1], path.offsets[1:] - 1
    following = np.arange(1, count + 1)
    following[lasts] = np.where(path.closed, firsts, -1)
    starts = np.flatnonzero(following >= 0)
    places, curves = np.column_stack([starts, following[starts]]), path.curve_of(starts)
    arriving = np.arange(count) if path.kept is None else path.kept
    leaving = arriving.copy()  # a repeated point is left with the values of its last copy
    if path.owner is not None and path.returned is not None:
        originals = np.setdiff1d(np.arange(len(path.owner)), path.returned)
        leaving[path.owner[originals]] = originals
    sources = np.column_stack([leaving[places[:, 0]], arriving[places[:, 1]]])

    junctions = np.full((count, 2), INSIDE)
    junctions[firsts[~path.closed], 0] = frames.junctions[~path.closed, 0]
    junctions[lasts[~path.closed], 1] = frames.junctions[~path.closed, 1]
    normals = column(quaternions, 0)
    square = np.stack([column(quaternions, 1), column(quaternions, 2)], axis=1)
    mitres, scales = joins.mitres, sizes[sources]
    first, last = firsts[frames.periodic], lasts[frames.periodic]  # both lean as the seam does
    mitres[last] = np.vecdot(square[last], mitres[first, None] @ square[first])
    mitred = square + mitres[:, :, None] * (mitres[:, None] @ square)
    stretch = 1 + np.vecdot(mitres, mitres)
    stretch[corners[kinds != MITRE]] = 1.0
    # The joins do not give a mitre's angle, so it is found from the stretch.
    angles = np.where(kinds == MITRE, 2 * np.arccos(1 / stretch[corners]), angles)
    steps = Steps(
        curves=curves,
        sources=sources,
        centres=path.points[places],
        normals=normals[places],
        axes=mitred[places] * scales[..., None],
        reach=section.reach * np.maximum(scales[..., 0], scales[..., 1]) * stretch[places],
        junctions=junctions[places, [0, 1]],
        joined=(following[places[:, 1]] >= 0) & scales[:, 1, 0].astype(bool),
        plain=np.ones(len(places), bool),
        creased=np.zeros(len(places), bool)
        if plan.creased is None
        else plan.creased[sources[:, 0]],
        turns=np.zeros(len(places)),
        inward=np.zeros((len(places), 3)),
        facets=np.zeros(len(places), np.int64),
        suspect=np.ones(len(places), bool),
        back=np.ones(len(places), np.int64),
    )
    steps.joined[:] &= (sizes[arriving] == sizes[leaving]).all(axis=1)[places[:, 1]]

    leave, arrive = np.full((2, count), -1)  # the steps on the two sides of each point
    leave[places[:, 0]] = arrive[places[:, 1]] = np.arange(len(places))
    points = section.outermost
    shut = (leave[corners] >= 0) & (arrive[corners] >= 0)
    steps.plain[:] = _run_forward(steps, points)
    while True:
        cramped = ~(steps.plain[arrive[corners]] & steps.plain[leave[corners]])
        if not len(chosen := np.flatnonzero(shut & (cramped | (kinds != MITRE)))):
            break
        at, turns = corners[chosen], angles[chosen]
        toward = mitres[at] / np.linalg.norm(mitres[at], axis=1, keepdims=True)
        inward = (toward[:, None] @ square[at])[:, 0]
        for rows, side, tilts in ((leave[at], 0, turns / 2), (arrive[at], 1, -turns / 2)):
            cosine, sine = np.cos(tilts)[:, None], np.sin(tilts)[:, None]
            tilted = cosine * inward - sine * normals[at]
            axes = square[at] + toward[:, :, None] * (tilted - inward)[:, None]
            steps.axes[rows, side] = axes * scales[rows, side, :, None]
            steps.normals[rows, side] = cosine * normals[at] + sine * inward
        steps.joined[rows], steps.turns[rows], steps.inward[rows] = False, turns, tilted
        steps.facets[rows] = np.where(kinds[chosen] == MITRE, 0, counts[chosen] - 1)
        changed, shut[chosen] = np.concatenate([leave[at], arrive[at]]), False
        steps.plain[changed] = _run_forward(steps[changed], points)

    # A loop's last section is its first, turned by a symmetry.
    closing = arrive[firsts[path.closed]]
    phases = np.exp(2j * np.pi * plan.shifts[path.closed] / section.order)[:, None] * [1, 1j]
    steps.axes[closing, 1] = np.stack([phases.real, phases.imag], axis=2) @ steps.axes[closing, 1]
    steps.plain[:] &= _twists(steps) < twist_allowed(section.rim)
    return steps if steps.reach.all() else steps[steps.reach.max(axis=1) > 0]


def _run_forward(steps: Steps, points: Array) -> Bools:
    """Whether each section is wholly on its own side of the other's plane."""
    edges, forward = steps.edges, np.ones(len(steps), bool)
    lengths, reach = np.sqrt(np.vecdot(edges, edges)), np.abs(points).max()
    for side, sign in ((0, 1), (1, -1)):
        normals = steps.normals[:, side]
        room = np.vecdot(edges, normals)
        slopes = sign * np.vecdot(steps.axes[:, 1 - side], normals[:, None])
        forward &= room > _LEAST_COSINE * lengths
        close = np.flatnonzero(reach * np.hypot(*slopes.T) > 0.999 * room)
        (x, y), least = slopes[close].T, np.full(len(close), np.inf)
        for point in points if len(close) else ():
            np.minimum(least, x * point.real + y * point.imag, out=least)
        forward[close] &= least > -0.999 * room[close]
    return forward


def _twists(steps: Steps) -> Floats:
    """How far each last section, seen along its step, is from a scaled copy of the first."""
    edges, (a, b) = steps.edges, steps.axes[:, 0].transpose(1, 0, 2)
    (xx, yx), (xy, yy) = (
        np.vecdot(steps.axes[:, 1], dual[:, None]).T
        for dual in (np.cross(b, edges), np.cross(edges, a))
    )
    twists = np.arctan2(np.abs(xy - yx) + np.hypot(xx - yy, xy + yx), xx + yy)
    return np.where(steps.reach.all(axis=1), twists, 0.0)
