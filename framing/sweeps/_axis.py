"""Sections in planes through an axis, as the profile of a screw thread or a cam is drawn."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from framing._core._checks import Floats, as_direction, as_floats
from framing._core._runs import successors
from framing._core._spelling import place_text, spelled
from framing._core._vectors import lengths_of
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.errors import InputError
from framing.quaternion._rings import column


class Axis(NamedTuple):
    """A line through a point, with a unit direction."""

    point: Floats
    direction: Floats

    def outward(self, points: Floats) -> Floats:
        """Return the shortest vector from the line to each point."""
        offsets = points - self.point
        return offsets - np.outer(offsets @ self.direction, self.direction)

    def angles(self, starts: Floats, stops: Floats) -> Floats:
        """Return the counter-clockwise turn about the line from each start to its stop."""
        a, b = self.outward(starts), self.outward(stops)
        return np.arctan2(np.cross(a, b) @ self.direction, np.vecdot(a, b))


def as_axis(value: Any) -> Axis:
    """Return the line for a direction through the origin, or for a point and a direction."""
    if isinstance(value, str) or (rows := as_floats(value, "section_axis")).size != 6:
        return Axis(np.zeros(3), as_direction(value, "section_axis"))
    point, direction = rows.reshape(2, 3)
    return Axis(point, as_direction(direction, "section_axis"))


def senses(curves: Curves | Frames, axis: Axis) -> Floats:
    """Return 1 for each curve that goes counter-clockwise round the axis, and −1 for the others."""
    points, firsts = curves.points, curves.offsets[:-1]
    following = points[successors(curves.offsets, curves.closed)]
    angles = axis.angles(points, following)
    signs = np.where(np.add.reduceat(angles, firsts) < 0, -1.0, 1.0)
    angles *= np.repeat(signs, np.diff(curves.offsets))
    lengths = lengths_of(following - points)
    stalls = (angles * lengths_of(axis.outward(points)) <= 1e-6 * lengths) | (angles > 0.99 * np.pi)
    if (stalls := stalls & (lengths > 1e-12 * np.abs(points).max())).any():
        where = place_text(points[np.argmax(stalls)])
        form = spelled("section_axis=(point, direction)", "--section-axis X,Y,Z,DX,DY,DZ")
        raise InputError(
            f"the path must keep going round the section axis, and does not at {where}; for an "
            f"axis that is not through the origin, give a point and a direction as {form}"
        )
    return signs


def about_axis(frames: Frames, axis: Axis) -> Frames:
    """Return frames with N2 away from the axis, and T round it the way that each curve goes."""
    from scipy.spatial.transform import Rotation

    signs = np.repeat(senses(frames, axis), np.diff(frames.offsets))
    outward, along = axis.outward(frames.points), np.outer(signs, axis.direction)
    outward /= lengths_of(outward)[:, None]
    columns = np.stack([np.cross(along, outward), along, outward], axis=2)
    quaternions = Rotation.from_matrix(columns).as_quat()
    flips = np.vecdot(quaternions[1:], quaternions[:-1]) < 0
    quaternions[1:] *= np.where(flips.cumsum() % 2, -1.0, 1.0)[:, None]
    lasts = quaternions[frames.offsets[1:] - 1]
    ends = np.where(frames.closed[:, None], quaternions[frames.offsets[:-1]], lasts)
    ends *= np.where(np.vecdot(ends, lasts) < 0, -1.0, 1.0)[:, None]
    return replace(frames, quaternions=quaternions, ends=ends, undefined=None)


def drifts(axis: Axis, starts: Floats, stops: Floats, frames: Floats) -> tuple[Any, Any, Any]:
    """Return how a section moves from each start to its stop, given the frame that it is seen in.

    These are its shift within its own plane; how far its centre goes round; and how much further a
    point goes for each unit of N1 and N2. The first and last are complex.
    """

    def in_plane(vectors: Floats) -> Any:
        return np.vecdot(vectors, column(frames, 1)) + 1j * np.vecdot(vectors, column(frames, 2))

    near, far = lengths_of(axis.outward(starts)), lengths_of(axis.outward(stops))
    along = in_plane(np.broadcast_to(axis.direction, starts.shape))
    outward = along * 1j * np.sign(axis.angles(starts, stops))
    angles = np.abs(axis.angles(starts, stops))
    shifts = along * ((stops - starts) @ axis.direction) + outward * (far - near)
    return shifts, angles * (near + far) / 2, angles * outward
