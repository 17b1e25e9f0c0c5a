"""Sections that are added beside a corner, where a square one would cross the mitre.

They lean as the mitre does, and less with distance. A lean is a vector across the step: the plane
of the section has the normal direction + lean. Beside a round or bevelled join, and where two
curves are mitred together, no section is added that near.
"""

from typing import NamedTuple

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._vectors import lengths_of
from framing.quaternion._rings import column
from framing.sweeps._course import Course

CLEARANCE = 1.2  # times the length of a mitre, within which no square section is added
_FADING = 2.0  # times that length, over which the lean fades


class Room(NamedTuple):
    """Whether there is room for each of some new sections, and how it must lean to have it."""

    fits: Bools
    leans: Floats


def room_for(course: Course, rows: Ints, along: Floats, may_lean: bool) -> Room:
    """Fit in sections at these shares of the steps from these points."""
    plan, count = course.plan, len(rows)
    if plan.corners.join == "none":
        return Room(np.ones(count, bool), np.zeros((count, 3)))
    ends, lengths = np.stack([rows, course.following[rows]]), course.lengths[rows]
    distances = np.stack([along, 1 - along]) * lengths
    slopes, plain = mitres_of(course)
    clearances = CLEARANCE * (course.reach * slopes)[ends]
    clear = (distances > clearances).all(axis=0)
    if not (may_lean and (slopes * plain).max() > 1e-6):
        return Room(clear, np.zeros((count, 3)))

    directions = course.directions[rows]
    normals = column(plan.frames.quaternions, 0)[ends]
    normals = normals if plan.leans is None else normals + plan.leans[ends]
    facing = np.vecdot(normals, directions)
    free = plain[ends] & (facing > 0.1)
    leans = (normals / facing.clip(0.1)[..., None] - directions) * free[..., None]
    reach, clearances = course.reach[ends].max(axis=0), clearances * ~free
    room = lengths - clearances.sum(axis=0)
    fading = _FADING * reach * np.linalg.norm(leans, axis=2)
    fading = np.where(fading.sum(axis=0) < room, fading, room)
    weights = (1 - distances / np.maximum(fading, 1e-300)).clip(0)
    leaning = CLEARANCE * reach * lengths_of(leans[0] - leans[1]) < room
    fits = np.where(leaning, (distances > clearances).all(axis=0), clear)
    return Room(fits, (weights[..., None] * leans).sum(axis=0) * leaning[:, None])


def mitres_of(course: Course) -> tuple[Floats, Bools]:
    """Return the tangent of each section's tilt, and flags for those that are one flat section."""
    plan, frames = course.plan, course.plan.frames
    slopes = np.sqrt(np.maximum(course.secants**2 - 1, 0))
    if plan.leans is not None:
        slopes += lengths_of(plan.leans)
    plain = course.secants <= plan.corners.mitre_limit
    ends = np.column_stack([frames.offsets[:-1], frames.offsets[1:] - 1]).ravel()
    plain[ends[frames.periodic.repeat(2)]] = False  # a solid's outer ends are square
    if plan.ends.partners is not None:
        outward = course.directions[ends] * np.tile([[1], [-1]], (len(frames.closed), 1))
        met = np.flatnonzero((partners := plan.ends.partners.ravel()) >= 0)
        one, other = outward[met], outward[partners[met]]
        slopes[ends[met]] = lengths_of(one + other) / np.maximum(lengths_of(one - other), 1.0)
        plain[ends[met]] = False
    return slopes, plain
