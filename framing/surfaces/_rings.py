"""The ring of a normal: all frames [T1, T2, N] that share it, one for each angle."""

from math import atan2, cos, pi, sin

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._compiled import in_parallel, inline, kernel
from framing.quaternion._kernels import (
    Quaternion,
    arc,
    axes,
    conjugate,
    inner,
    multiply,
    put_quaternion,
    quaternion_at,
)
from framing.quaternion._vectors import put_vector, vector_at


@inline
def twist_between(p: Quaternion, q: Quaternion) -> float:
    """The turn about z in p̄·q, from −2π to 2π: how far q is from p carried to its normal."""
    return 2.0 * atan2(multiply(conjugate(p), q)[2], inner(p, q))


@inline
def slid(q: Quaternion, angle: float) -> Quaternion:
    """q·exp(angle·z/2)."""
    return multiply(q, (0.0, 0.0, sin(0.5 * angle), cos(0.5 * angle)))


def wrap(angles: Floats, symmetry: float = 1) -> Floats:
    """Return angles reduced to within ±π/symmetry. Opposite angles stay opposite."""
    period = 2 * pi / symmetry
    return angles - period * np.rint(angles / period)


def reference_frames(normals: Floats) -> Floats:
    """Return arc(z→N), the frame at angle zero on each normal's ring."""
    return swung(np.tile((0.0, 0.0, 0.0, 1.0), (len(normals), 1)), normals)


def swung(frames: Floats, normals: Floats) -> Floats:
    """Return frames carried to new normals by the shortest rotation."""
    result = np.empty_like(frames)
    in_parallel(_swing, len(frames), frames, normals, result, cost=2)
    return result


@kernel
def _swing(first: int, last: int, frames: Floats, normals: Floats, result: Floats) -> None:
    for i in range(first, last):
        q = quaternion_at(frames, i)
        put_quaternion(result, i, multiply(arc(axes(q)[2], vector_at(normals, i)), q))


def slide(frames: Floats, angles: Floats) -> Floats:
    """Return frames turned about their normals."""
    result = np.empty_like(frames)
    in_parallel(_slide, len(frames), frames, angles, result, cost=2)
    return result


@kernel
def _slide(first: int, last: int, frames: Floats, angles: Floats, result: Floats) -> None:
    for i in range(first, last):
        put_quaternion(result, i, slid(quaternion_at(frames, i), angles[i]))


def twists(frames: Floats, pairs: Array) -> Floats:
    """Return `twist_between` the frames of each pair of vertices."""
    result = np.empty(len(pairs))
    in_parallel(
        _twists, len(pairs), frames, pairs.astype(np.int32, "C", copy=False), result, cost=2
    )
    return result


@kernel
def _twists(first: int, last: int, frames: Floats, pairs: Array, result: Floats) -> None:
    for e in range(first, last):
        p, q = quaternion_at(frames, pairs[e, 0]), quaternion_at(frames, pairs[e, 1])
        result[e] = twist_between(p, q)


def frame_axes(frames: Floats) -> Floats:
    """Return T1, T2 and N, with shape (3, n, 3)."""
    result = np.empty((3, len(frames), 3))
    in_parallel(_axes, len(frames), np.require(frames, float, ["C", "W"]), *result)
    return result


@kernel
def _axes(first: int, last: int, frames: Floats, t1: Floats, t2: Floats, n: Floats) -> None:
    for i in range(first, last):
        x, y, z = axes(quaternion_at(frames, i))
        put_vector(t1, i, x)
        put_vector(t2, i, y)
        put_vector(n, i, z)


def in_plane(frames: Floats, vectors: Floats) -> Array:
    """Return the tangent part of a vector at each frame, as the complex number v·T1 + i v·T2."""
    x, y = np.einsum("kij,ij->ki", frame_axes(frames)[:2], vectors)
    return x + 1j * y
