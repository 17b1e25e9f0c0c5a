"""Steps in attributes: a point that is given twice, with the value before and the value after."""

import numpy as np

from framing._core._checks import Array, Bools, Ints
from framing.curves._curves import Curves

_ROUNDING = 1e-5  # of a float: a smaller change is no step
_RESTLESS = 0.5  # of the edges: an attribute that changes along more is measured at each point
_FEW = 20  # steps, which are features even if there is one between every two edges


def steps_in(curves: Curves, staircases: bool = True) -> Bools:
    """Flag each point that repeats the one before it, but with another value of some attribute.
    Before a loop's first point comes its last.

    Radius and colour always count. But a recorder that stands still repeats its point too, so
    nothing else counts where the attribute "time" moves on. And an attribute that changes along
    most edges anyway must leap by twice what it does on any edge, and be no running count.

    Without `staircases`, an attribute that steps between most edges does not count: it has a value
    for each edge, like the radius of a tree that is made of cylinders.
    """
    steps, points = np.zeros(len(curves.points), bool), curves.points
    if not curves.attributes:
        return steps
    firsts, previous = curves.offsets[:-1], np.arange(-1, len(points) - 1)
    previous[firsts] = np.where(curves.closed, curves.offsets[1:] - 1, firsts)
    rows = np.flatnonzero(points[previous, 0] == points[:, 0])
    rows = rows[(points[rows] == points[previous[rows]]).all(axis=1) & (previous[rows] != rows)]
    if not len(rows):
        return steps
    time = curves.attributes.get("time", steps)
    paused = (time[rows] != time[previous[rows]]).reshape(len(rows), -1).any(axis=1)
    heads = np.delete(np.arange(len(points)), np.r_[rows, firsts])  # of the edges with a length
    joints = len(heads) - np.count_nonzero(~curves.closed)
    for name, values in curves.attributes.items():
        jumps = _changes(values[previous[rows]], values[rows])
        if not staircases and np.count_nonzero(jumps) > max(_FEW, _RESTLESS * joints):
            continue
        if name in ("radius", "color"):
            steps[rows] |= jumps > 0
        elif name != "ball" and jumps[~paused].any():
            usual = _changes(values[heads - 1], values[heads])
            if np.count_nonzero(usual) > _RESTLESS * len(usual):
                rising = values.dtype.kind in "iuf" and _always_rises(values, firsts)
                jumps[(jumps <= 2 * usual.max()) | rising] = 0
            steps[rows] |= (jumps > 0) & ~paused
    return steps


def _changes(before: Array, after: Array) -> Array:
    """Return the largest change in each row; 1 for any change in what is no number."""
    if before.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            sizes = np.abs(after.astype(float) - before)
            sizes[sizes < _ROUNDING * np.abs(before) * (before.dtype.kind == "f")] = 0
        sizes = np.where(np.isnan(before) != np.isnan(after), np.inf, np.nan_to_num(sizes))
    else:
        sizes = (before != after).astype(float)
    return sizes.max(axis=tuple(range(1, sizes.ndim)), initial=0)


def _always_rises(values: Array, firsts: Ints) -> bool:
    return bool(np.delete(values[1:] > values[:-1], firsts[1:] - 1, axis=0).all())
