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


def streamlines(points: int) -> framing.Curves:
    """Return short, gently bending curves, as in a tractogram."""
    return _scattered(_paths(points // 50, 50, 0.85, 4, 0.6))


def tracks(points: int) -> framing.Curves:
    """Return long steps, of which a sixth end in a corner and a few turn back, as from a GPS."""
    return _scattered(_paths(points // 300, 300, 11, 13, 0.9))


def backbones(points: int) -> framing.Curves:
    """Return chains that turn by nearly a right angle at every point, as a protein's atoms do."""
    return _scattered(_paths(points // 70, 70, 3.8, 85, 0.08))


def trees(points: int) -> framing.Curves:
    """Return binary trees of jagged branches, whose "radius" tapers and varies, as in a neuron."""
    branches, size = 31, 32
    paths = _paths(max(points // (branches * size), 1) * branches, size, 1.15, 31, 0.62)
    paths = paths.reshape(-1, branches, size, 3)
    for branch in range(1, branches):
        paths[:, branch] += paths[:, (branch - 1) // 2, -1:]
    levels = np.floor(np.log2(np.arange(branches) + 1))[:, None] + np.linspace(0, 1, size)
    radii = 0.4 * 0.75**levels * (1 + 0.2 * np.sin(7 * np.pi * levels))
    curves = _scattered(paths)
    values = {"radius": np.tile(radii.ravel(), len(paths))}
    return framing.Curves(curves.points, curves.offsets, False, attributes=values)


def random_walk(points: int) -> framing.Curves:
    return framing.Curves(np.random.default_rng(0).normal(size=(points, 3)).cumsum(axis=0))


def rope(time: float = 0.0) -> Floats:
    """Return the 200 points of a waving rope."""
    t = np.linspace(0, 10, 200)
    return np.column_stack([t, np.sin(t - time), 0.5 * np.cos(1.3 * t + time)])


def _paths(count: int, size: int, step: float, degrees: float, spread: float) -> Floats:
    """Return (count, size, 3) walks from the origin, whose turns are log-normal about a median."""
    rng, count = np.random.default_rng(0), max(count, 1)
    paths, heading = np.zeros((count, size, 3)), _unit(rng.normal(size=(count, 3)))
    for i in range(1, size):
        turn = np.radians(degrees * rng.lognormal(0, spread, (count, 1))).clip(max=3)
        aside = _unit(np.cross(heading, rng.normal(size=(count, 3))))
        heading = np.cos(turn) * heading + np.sin(turn) * aside
        paths[:, i] = paths[:, i - 1] + step * heading
    return paths


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _scattered(paths: Floats) -> framing.Curves:
    """Return the paths as curves, with each along the first axis in a place of its own."""
    shifts = np.random.default_rng(1).uniform(-50, 50, (len(paths), *[1] * (paths.ndim - 2), 3))
    points = (paths + shifts).reshape(-1, 3)
    return framing.Curves(points, np.arange(0, len(points) + 1, paths.shape[-2]), False)


def as_polydata(curves: framing.Curves) -> pyvista.PolyData:
    lines = pyvista.CellArray.from_arrays(curves.offsets, np.arange(len(curves.points)))
    return pyvista.PolyData(curves.points, lines=lines)
