"""What happens at the ends of curves: a cap, a mitre with what comes next, or a knuckle.

At a junction, the two ends that continue each other are mitred as if they were one curve. Every
other end there gets a knuckle: a dome about the junction, which fills any notch.
"""

from dataclasses import dataclass

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._compiled import kernel
from framing.curves._path import Path
from framing.curves._walk import bisector
from framing.quaternion._kernels import arc, axes, multiply, put_quaternion, quaternion_at
from framing.quaternion._vectors import dot, put_vector, scale, subtract, unit, vector_at
from framing.sweeps._caps import Cap, cap_of
from framing.sweeps._plan import Plan


@dataclass(frozen=True, eq=False)
class Ends:
    """The ends of some curves; end 2c is the first point of curve c, and end 2c + 1 its last.

    Attributes:
        frames: the path's frames, with those at mitred ends turned into the mitre's plane.
        beyond: (2m, 3) the edge that each end is mitred with, or zero; empty if none is.
        caps: each pattern, and (m, 2) flags for the ends that have it.
    """

    frames: Floats
    beyond: Floats
    caps: list[tuple[Cap, Array]]


def ends_of(plan: Plan, path: Path, frames: Floats) -> Ends:
    """Decide on each end of a path that has these frames."""
    periodic, closed = plan.frames.periodic, path.closed[:, None]
    free = np.repeat(~(closed | (periodic[:, None] & plan.tiles)), 2, axis=1)
    if plan.partners is None and not periodic.any():
        return Ends(frames, np.empty((0, 3)), [(plan.cap, free)])

    partners = np.full(free.shape, -1) if plan.partners is None else plan.partners.copy()
    if plan.join == "none":
        partners[:] = -1
    partners[periodic] = 2 * np.flatnonzero(periodic)[:, None] + [1, 0]
    frames, beyond = frames.copy(), np.zeros((partners.size, 3))
    sharpest = 2 / plan.mitre_limit**2 - 1  # the cosine of the turn
    ends = partners.ravel(), periodic, int(plan.tiles), sharpest
    _meet(path.points, path.offsets, *ends, frames, beyond)
    if plan.junctions is None or not plan.section.profile.closed:
        return Ends(frames, beyond, [(plan.cap, free)])

    joined = (plan.junctions >= 0) & ~closed & ~periodic[:, None]
    mitred = joined & (partners >= 0)
    profile, knuckled = plan.section.profile, joined & ~mitred
    if not profile._round:  # a dome would show through a flat wall that passes by
        passed = np.zeros(plan.junctions.max() + 2, bool)
        passed[plan.junctions[mitred | closed]] = True
        knuckled &= ~passed[plan.junctions]
    flat = joined & ~knuckled
    if not len(plan.cap.below):  # without caps, a way through stays open if nothing would show
        flat &= ~mitred | _stepped(plan, partners)
    patterns = plan.cap, *(cap_of(profile, plan.rim, style) for style in ("flat", "knuckle"))
    if patterns[0] is patterns[1]:
        return Ends(frames, beyond, [(plan.cap, free & ~knuckled), (patterns[2], knuckled)])
    return Ends(frames, beyond, list(zip(patterns, (free & ~joined, flat, knuckled), strict=True)))


def _stepped(plan: Plan, partners: Ints) -> Array:
    """Flag the ends whose partners have another size."""
    offsets, sizes = plan.frames.offsets, plan.section.sizes
    own = sizes[np.minimum(np.column_stack([offsets[:-1], offsets[1:] - 1]), len(sizes) - 1)]
    return (own != own.reshape(-1, 2)[partners]).any(axis=2)


@kernel
def _meet(
    points: Floats,
    offsets: Ints,
    partners: Ints,
    periodic: Array,
    tiles: int,
    sharpest: float,
    frames: Floats,
    beyond: Floats,
) -> None:
    """Give each end the edge of its partner, or part the two if their mitre would be too long."""
    for end in range(len(partners)):
        other, sign = partners[end], 1.0 if end % 2 else -1.0
        if other < 0:
            continue
        i, j = offsets[(end + 1) // 2] - end % 2, offsets[(other + 1) // 2] - other % 2
        own = scale(subtract(vector_at(points, i), vector_at(points, i + 1 - end % 2 * 2)), sign)
        far = scale(subtract(vector_at(points, j + 1 - other % 2 * 2), vector_at(points, j)), sign)
        tangent, seam = unit(own), periodic[end // 2]
        if (seam and tiles) or dot(tangent, unit(far)) >= sharpest:
            put_vector(beyond, end, far)
            if seam:  # its frames already cross it
                continue
            tangent = bisector(tangent, unit(far))
        else:
            partners[end] = -1
            if not seam:
                continue
        q = quaternion_at(frames, i)
        put_quaternion(frames, i, multiply(arc(axes(q)[0], tangent), q))
