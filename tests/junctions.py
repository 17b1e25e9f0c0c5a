"""Branches to build networks from, and the twist between two ends that meet."""

import numpy as np
from scipy.spatial.transform import Rotation
from shapes import angle


def bowed(rng, a, b, count=7):
    t = np.linspace(0, 1, count)[:, None]
    bows = np.sin(np.pi * t) * rng.normal(size=3) + np.sin(2 * np.pi * t) * rng.normal(size=3) / 2
    return a + t * (b - a) + 0.3 * np.linalg.norm(b - a) * bows * (t < 1)


def at_end(frames, end):
    """The direction in which a curve leaves one of its ends, and N1 there."""
    curve, side = divmod(end, 2)
    i = frames.offsets[curve + side] - side
    return frames.tangents[i] * (1 - 2 * side), frames.normals[i]


def carried(normal, a, b):
    axis = np.cross(a, b)
    return Rotation.from_rotvec(axis / (np.linalg.norm(axis) + 1e-300) * angle(a, b)).apply(normal)


def slip(frames, source, target):
    """The angle about the target's tangent from N1, carried out of the source, to its own N1."""
    (back, normal), (out, own) = at_end(frames, source), at_end(frames, target)
    normal = carried(normal, -back, out)
    return np.arctan2(np.cross(normal, own) @ out, normal @ own)
