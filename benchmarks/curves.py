"""The curves that the benchmarks share."""

import numpy as np
import pyvista

import framing
from framing._core._checks import Floats


def knot(t: Floats) -> Floats:
    reach = 8 + 3 * np.cos(3 * t)
    return np.column_stack([reach * np.cos(2 * t), reach * np.sin(2 * t), 5 * np.sin(3 * t)])


def strands(points: int, count: int, closed: bool = False) -> framing.Curves:
    """Return curves that wind along a trefoil in steps of about 0.05 rad, and drift off it."""
    size = points // count
    laps = max(round(size / 300), 1) if closed else size / 300
    t = np.linspace(0, 2 * np.pi, size, endpoint=False)
    one = knot(laps * t) + 0.05 * knot(t)
    shifts = np.random.default_rng(0).uniform(-50, 50, (count, 1, 3))
    return framing.Curves((one + shifts).reshape(-1, 3), np.arange(count + 1) * size, closed)


def as_polydata(curves: framing.Curves) -> pyvista.PolyData:
    lines = pyvista.CellArray.from_arrays(curves.offsets, np.arange(len(curves.points)))
    return pyvista.PolyData(curves.points, lines=lines)
