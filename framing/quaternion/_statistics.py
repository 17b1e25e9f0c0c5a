"""The middle of a set of rotations."""

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Floats, as_floats, warn
from framing.errors import InputError
from framing.quaternion._algebra import conjugate, exp, multiply
from framing.quaternion._arrays import as_rotations, as_sequence, first_place
from framing.quaternion._charts import to_chart

_ROUNDS = 1000


def mean(q: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Return the geodesic mean (..., 4), with w ≥ 0, of each set of rotations (..., n, 4).

    It minimises the sum of squared distances, times `weights` (..., n), which are not negative.
    Signs do not matter. The minimum is unique if some rotation is within a quarter turn of all;
    otherwise it is the local one next to the chordal mean. A set with no middle gets a warning.

    >>> mean([[0, 0, 0, 1], [0, 0, -0.6, -0.8]], [0, 2]).round(12)
    array([0. , 0. , 0.6, 0.8])
    """
    sets = as_rotations(q)
    if sets.ndim < 2 or not sets.shape[-2]:
        raise InputError(f"q must have shape (..., n, 4) with n at least 1, got {sets.shape}")
    shares = _shares(weights, sets.shape[:-1])
    middle, tied = chordal_mean(sets, shares)
    if tied.any():
        warn(f"{first_place('q', tied)} is spread so evenly that its mean is not unique")
    for _ in range(_ROUNDS):
        pulls = to_chart(multiply(conjugate(middle)[..., None, :], sets), "log")
        step = np.zeros_like(middle)
        step[..., :3] = (shares[..., None, :] @ pulls)[..., 0, :]
        middle = as_rotations(multiply(middle, exp(step)))
        if np.abs(step).max(initial=0.0) < 1e-14:
            break
    else:
        warn(f"the mean still moved by {np.abs(step).max():.1e} after {_ROUNDS} rounds")
    return np.where(middle[..., 3:] < 0, -middle, middle) + 0.0


def align_set(q: ArrayLike) -> Floats:
    """Return (n, 4) rotations in no order with every sign on the side of their sum.

    The first keeps its sign.

    >>> align_set([[0, 0, 0.6, 0.8], [0, 0, 0, -1], [0, 0, 0.8, 0.6]])[:, 3]
    array([0.8, 1. , 0.6])
    """
    rows = as_sequence(q)
    signs = np.where(rows @ chordal_mean(rows, np.ones(len(rows)))[0] < 0, -1.0, 1.0)
    while (wrong := signs * (rows @ (signs @ rows)) < 0).any():  # each round lengthens the sum
        signs[wrong] *= -1
    return rows * (signs * signs[:1])[:, None] + 0.0


def chordal_mean(sets: Floats, weights: Floats) -> tuple[Floats, np.ndarray]:
    """Return the main axis of each set's scatter matrix, and whether another ties with it."""
    values, axes = np.linalg.eigh(np.swapaxes(sets * weights[..., None], -1, -2) @ sets)
    return axes[..., 3], values[..., 3] - values[..., 2] <= 1e-12 * values[..., 3]


def _shares(weights: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    array = np.ones(shape[-1]) if weights is None else as_floats(weights, "weights")
    try:
        fits = array.shape[-1:] == shape[-1:] and np.broadcast_shapes(array.shape, shape)
    except ValueError:
        fits = False
    if not fits:
        raise InputError(f"weights must have shape (..., {shape[-1]}) like q, got {array.shape}")
    if (array < 0).any():
        raise InputError(f"{first_place('weights', array < 0)} is negative")
    if not array.any(axis=-1).all():
        raise InputError(f"{first_place('weights', ~array.any(axis=-1))} are all zero")
    return array / array.sum(axis=-1, keepdims=True)
