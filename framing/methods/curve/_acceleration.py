"""Twist of least angular acceleration (Barr, Currin, Gabriel and Hughes 1992).

The objective ∫|q″ − (q·q″)q|² ds is ¼∫|ω′|² ds for the angular velocity ω. Each step has a mean ω,
its rotation vector over its length, and the sum is over the differences of neighbouring steps.
That is nearly quadratic in the twists, so a few Gauss-Newton steps solve it.

In the angles the normal equations are of fourth order, and lose all their digits by 10⁴ points.
So the twists stay unknowns beside the angles, tied to them by multipliers; the system is still
banded, with a loop folded in two, and factors in linear time.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee

from framing._core._checks import Bools, Floats, Ints, warn
from framing.curves._path import Path
from framing.curves._rings import column, turn
from framing.methods.curve._stretches import Stretches
from framing.quaternion._algebra import conjugate, log, multiply

_ROUNDS = 100


def least_acceleration(
    path: Path, frames: Floats, ends: Floats, stretches: Stretches, twists: Floats
) -> Floats:
    """Improve the twist of the step from each point, keeping each stretch's total."""
    steps, following = _steps(path, stretches)
    if not len(steps):
        return twists
    arrivals = np.roll(frames, -1, axis=0)
    arrivals[path.offsets[1:] - 1] = ends
    before, after = frames[steps], arrivals[steps]
    differences = _differences(path, steps, following)
    moves = _angle_differences(steps, following, _free_points(path, stretches))

    def cost(trial: Floats) -> float:
        return float(np.square(differences @ _rotation_vectors(before, after, trial)).sum())

    current = twists[steps]
    for _ in range(_ROUNDS):
        vectors = _rotation_vectors(before, after, current)
        change = _newton_step(differences, moves, vectors, _slopes(vectors, column(before, 0)))
        ceiling = cost(current) * (1 + 1e-12)
        while np.abs(change).sum() > 1e-9 and cost(current + change) > ceiling:
            change /= 2
        current += change
        settled = np.abs(change).max() <= 1e-9 * max(np.abs(current).max(), 1e-3)
        if settled or cost(current) > ceiling * (1 - 2e-12):
            break
    else:
        warn(f"the acceleration optimum was not reached in {_ROUNDS} rounds; resample the curve")
    twists[steps] = current
    return twists


def _steps(path: Path, stretches: Stretches) -> tuple[Ints, Ints]:
    """Return where the steps of the steered curves start, and the point after each point."""
    following = np.arange(1, len(path.points) + 1)
    following[path.offsets[1:] - 1] = np.where(path.closed, path.offsets[:-1], -1)
    steered = np.zeros(len(path.closed), bool)
    steered[stretches.curves] = True
    return np.flatnonzero(np.repeat(steered, np.diff(path.offsets)) & (following >= 0)), following


def _free_points(path: Path, stretches: Stretches) -> Bools:
    free = np.repeat(np.isin(np.arange(len(path.closed)), stretches.curves), np.diff(path.offsets))
    stops = stretches.starts + stretches.sizes
    free[stretches.starts] = False
    free[stops[~path.closed[stretches.curves]]] = False
    return free


def _differences(path: Path, steps: Ints, following: Ints) -> sparse.csr_array:
    """The matrix from steps' rotation vectors to weighted changes in angular velocity."""
    lengths = path.steps()
    means = np.add.reduceat(lengths, path.offsets[:-1]) / np.diff(path.offsets)
    h = (lengths / np.repeat(means, np.diff(path.offsets)))[steps]
    a = np.flatnonzero(following[following[steps]] >= 0)
    b = np.searchsorted(steps, following[steps[a]])
    weights, rows = (2 / (h[a] + h[b])) ** 0.5, np.arange(len(a))
    entries = np.concatenate([weights / h[b], -weights / h[a]])
    return sparse.csr_array((entries, (np.tile(rows, 2), np.concatenate([b, a]))), (len(a), len(h)))


def _angle_differences(steps: Ints, following: Ints, free: Bools) -> sparse.csc_array:
    """The matrix from changes of the free points' angles to changes of the steps' twists."""
    rows, columns = np.tile(np.arange(len(steps)), 2), np.concatenate([following[steps], steps])
    entries = np.repeat([1.0, -1.0], len(steps))
    return sparse.csc_array((entries, (rows, columns)), (len(steps), len(free)))[:, free]


def _rotation_vectors(before: Floats, after: Floats, twists: Floats) -> Floats:
    arrived = after.copy()
    turn(arrived, twists)
    steps = multiply(arrived, conjugate(before))
    return 2 * log(steps * np.copysign(1.0, steps[:, 3:]))[:, :3]


def _slopes(vectors: Floats, tangents: Floats) -> Floats:
    """The derivative of each rotation vector in its step's twist: the inverse right Jacobian."""
    half = np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True) / 2, 1e-4)
    across = np.cross(vectors, tangents)
    return (
        tangents
        + across / 2
        + (1 - half / np.tan(half)) / (4 * half**2) * np.cross(vectors, across)
    )


def _newton_step(
    differences: sparse.csr_array, moves: sparse.csc_array, vectors: Floats, slopes: Floats
) -> Floats:
    gram = (differences.T @ differences).tocoo()
    gradient = np.einsum("ij,ij->i", slopes, gram @ vectors)
    gram.data *= np.einsum("ij,ij->i", slopes[gram.row], slopes[gram.col])
    size, identity = len(vectors), sparse.eye_array(len(vectors))
    blocks = [[gram, identity, None], [identity, None, -moves], [None, -moves.T, None]]
    system = sparse.block_array(blocks, format="csr")
    right = np.concatenate([-gradient, np.zeros(system.shape[0] - size)])
    return moves @ _solve_narrow(system, right)[2 * size :]


def _solve_narrow(system: sparse.csr_array, right: Floats) -> Floats:
    """Solve a symmetric system whose graph is thin chains and loops, by ordering it as a band."""
    order = reverse_cuthill_mckee(system, symmetric_mode=True)
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    entries = system.tocoo()
    rows, columns = places[entries.row], places[entries.col]
    width = int(np.abs(rows - columns).max())
    band = np.zeros((2 * width + 1, len(order)), order="F")
    band[width + rows - columns, columns] = entries.data
    return solve_banded((width, width), band, right[order], check_finite=False)[places]
