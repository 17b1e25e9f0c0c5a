"""A radius that suits some curves."""

from math import inf

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._compiled import in_parallel, lean_kernel
from framing.curves._curves import Curves
from framing.curves._path import path_of
from framing.curves._walk import edge, span_of
from framing.quaternion._vectors import add, norm, subtract, unit


def auto_radius(curves: Curves) -> float:
    """Return a few percent of the curves' size: less if there are many, or they bend tightly.

    It stops shrinking at a tenth of that, so that noisy curves stay visible.
    """
    path = path_of(curves.points, curves.offsets, curves.closed)
    low, high = (ends.reduceat(path.points, path.offsets[:-1]) for ends in (np.minimum, np.maximum))
    whole = np.linalg.norm(high.max(axis=0) - low.min(axis=0))
    typical = np.median(np.linalg.norm(high - low, axis=1))
    widest = min(0.035 * whole / len(curves) ** (1 / 3), 0.15 * typical)
    room = np.empty(len(curves))
    in_parallel(_room, path.offsets, *path.arrays, room, cost=4)
    return float(f"{np.clip(0.8 * room.min(), 0.1 * widest, widest):.3g}")


@lean_kernel
def _room(
    first: int, last: int, points: Floats, offsets: Ints, closed: Bools, room: Floats
) -> None:
    """A radius at which no mitre on each curve takes more than half an edge."""
    for curve in range(first, last):
        span, least = span_of(offsets, closed, curve), inf
        for i in range(span[0], span[1]):
            before, after = edge(points, span, i - 1), edge(points, span, i)
            a, b = unit(before), unit(after)
            reach = 2.0 * norm(subtract(b, a)) / min(norm(before), norm(after))
            least = min(least, norm(add(a, b)) / max(reach, 1e-300))
        room[curve] = least
