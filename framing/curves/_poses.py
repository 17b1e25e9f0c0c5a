"""Editing the rotations of a sequence of poses."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Floats, as_direction, warn
from framing.curves._frames import Frames
from framing.curves._reframe import Unrolled, unrolled
from framing.quaternion import OrientationVolume, align_sequence, cap_twist, distance, smooth_twist


def calm_twist(
    frames: Frames,
    *,
    width: float | None = None,
    angle: float | None = None,
    rate: float | None = None,
    axis: ArrayLike | str = "x",
    rest: ArrayLike | None = None,
) -> Frames:
    """Smooth, and then cap, each curve's twist, as `smooth_twist` and `cap_twist` do."""
    if width is None and angle is None and rate is None:
        return frames
    nodes, about = unrolled(frames), as_direction(axis, "axis")
    q, last = nodes.quaternions, nodes.bounds[1:] - 1
    shared: dict[str, Any] = {"rest": rest, "times": nodes.times, "offsets": nodes.bounds}
    if width is not None:
        q = smooth_twist(q, about, width=width, **shared)
    if angle is not None or rate is not None:
        q = cap_twist(q, about, angle=angle, rate=rate, **shared)
    if (frames.closed & (distance(q[last], nodes.quaternions[last]) > 1e-9)).any():
        warn("a loop needs more twist to close than the cap allows, so it now has a seam")
    return _with_nodes(frames, nodes, q, on_tangent=abs(about[0]) == 1)


def clamp_frames(frames: Frames, volume: OrientationVolume) -> Frames:
    """Move each frame to the nearest orientation within a volume."""
    nodes = unrolled(frames, timed=False)
    q = align_sequence(volume.clamp(nodes.quaternions), offsets=nodes.bounds)
    return _with_nodes(frames, nodes, q, on_tangent=False)


def _with_nodes(frames: Frames, nodes: Unrolled, q: Floats, *, on_tangent: bool) -> Frames:
    last = nodes.bounds[1:] - 1
    method = frames.method if on_tangent else "given"
    at_points = np.delete(q, last[frames.closed], axis=0)
    return replace(frames, quaternions=at_points, ends=q[last], method=method)
