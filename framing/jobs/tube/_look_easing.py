"""Easing a path for the round tube of a look, so that neighbouring sections do not cross.

Sections cross where a step is too short for the turns at its ends. If one of those ends is only a
wiggle, it is dropped. Otherwise the path doubles back there, and its two arms are pushed apart.
Everywhere else the path stays as it is.
"""

import warnings

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._runs import predecessors, successors
from framing._core._vectors import lengths_of, units
from framing.curves._assemble import counted
from framing.curves._curves import Curves
from framing.curves._path import Path, path_of
from framing.curves._simplify import held_points
from framing.methods.curve._frame_curve import frame_curve
from framing.sweeps._layout import joined
from framing.sweeps._sweep import plan_fixed_sweep

_MOST = 2.0  # of the largest radius nearby, by which the tube's wall may move
_WIGGLE = 1.25  # radii by which it may move where points are dropped
_PUSH = 0.25  # radii by which an arm is pushed in one round
_ROUNDS = 30


def eased(curves: Curves, radii: Floats, mitre_limit: float) -> Curves:
    """Return curves on which a round tube of these radii has fewer crossings, or none."""
    now, moved = curves, np.zeros(len(radii))  # how far the wall may have moved near each point
    path, tails = _crossings(now, radii, mitre_limit)
    found = len(tails)
    for _ in range(_ROUNDS):
        if not len(tails):
            break
        after = successors(path.offsets, path.closed)
        before = predecessors(after)
        sides, ends = np.array([before, after]), np.array([tails, after[tails]])
        sizes, slack = path.select(radii), path.select(moved)

        errors = _chord_errors(path.points, sizes, sides) + np.maximum(slack, slack[sides].max(0))
        costs = np.where(_droppable(now, path) & (errors < _WIGGLE * sizes), errors, np.inf)
        drop = np.zeros(len(after), bool)
        drop[_least(costs, ends)] = True
        drop &= costs < np.inf
        drop &= ~(drop[before] & (costs[before] <= costs)) & ~(drop[after] & (costs[after] < costs))

        pushes = _pushes(path.points, sizes, sides, ends[:, np.isinf(costs[ends]).all(axis=0)])
        room = _MOST * np.maximum(sizes, sizes[sides].max(axis=0)) - slack
        shifts = _allowed(now, path, pushes, path.spread(room))
        if not (drop.any() or shifts.any()):
            break
        slack = slack.copy()
        slack[before[drop]] = errors[drop]
        rows = np.flatnonzero(~path.spread(drop))
        radii, moved = radii[rows], (path.spread(slack) + lengths_of(shifts))[rows]
        now = now._with(
            points=(now.points + shifts)[rows],
            offsets=rows.searchsorted(now.offsets),
            attributes={name: values[rows] for name, values in now.attributes.items()},
            orientations=None if now.orientations is None else now.orientations[rows],
        )
        path, tails = _crossings(now, radii, mitre_limit)
    if len(tails) >= found:
        return curves
    note = (
        f"eased the path by up to {moved.max():.2g} at {counted(found - len(tails), 'step')} too "
        "tight for the tube; --in-place leaves them alone"
    )
    return now._with(notes=[*now.notes, note])


def _crossings(curves: Curves, radii: Floats, mitre_limit: float) -> tuple[Path, Ints]:
    """Return the path, and its points whose sections cross the next, as a sweep finds them."""
    with warnings.catch_warnings(action="ignore"):  # the sweep itself will warn
        frames = frame_curve(curves._with(attributes={}), "transport", step="edge")
        plan = plan_fixed_sweep(frames, radius=radii, mitre_limit=mitre_limit)
    path = path_of(frames.points, frames.offsets, frames.closed)
    return path, joined(plan, path)[1].crossings


def _least(values: Floats, pairs: Ints) -> Ints:
    """Return of each of some pairs (2, k) the one with the lesser value."""
    return np.where(values[pairs[0]] <= values[pairs[1]], pairs[0], pairs[1])


def _chord_errors(points: Floats, radii: Floats, sides: Ints) -> Floats:
    """Return how far the wall moves at each point if that is dropped from between its `sides`."""
    before, after = sides
    chords, offsets = points[after] - points[before], points - points[before]
    shares = (np.vecdot(chords, offsets) / np.vecdot(chords, chords).clip(1e-300)).clip(0, 1)
    between = radii[before] + shares * (radii[after] - radii[before])
    return lengths_of(offsets - shares[:, None] * chords) + np.abs(radii - between)


def _droppable(curves: Curves, path: Path) -> Bools:
    """Flag the points of a path that no end, attribute or small loop needs."""
    counts = np.diff(path.offsets)
    free = np.repeat(counts > 5 * path.closed, counts) & ~path.select(held_points(curves))
    free[path.offsets[:-1]] = free[(path.offsets[1:] - 1)[~path.closed]] = False
    return free


def _pushes(points: Floats, radii: Floats, sides: Ints, steps: Ints) -> Floats:
    """Return shifts that open the sharper end of each step (2, k), and lengthen a short one."""
    back, ahead = (units(points[side] - points) for side in sides)
    tips = np.unique(_least(-np.vecdot(back, ahead), steps))
    across = ahead[tips] - back[tips]
    for axis in np.eye(3)[[2, 1]]:  # a path that runs straight back opens level, if it can
        across = np.where(lengths_of(across)[:, None] > 1e-9, across, np.cross(ahead[tips], axis))
    across = units(across) * _PUSH * radii[tips, None]
    pushes = np.zeros_like(points)
    np.add.at(pushes, sides[:, tips], [-across, across])
    steps = steps[:, lengths_of(points[steps[1]] - points[steps[0]]) < radii[steps].max(axis=0)]
    along = ahead[steps[0]] * _PUSH * radii[steps].max(axis=0)[:, None]
    np.add.at(pushes, steps, [-along, along])
    return pushes


def _allowed(curves: Curves, path: Path, pushes: Floats, room: Floats) -> Floats:
    """Return a shift for each of the curves' points. Those at one junction move together, and only
    if all have the room."""
    count = len(pushes)
    nodes, junctions = np.arange(count), curves.junctions
    firsts = path.offsets[:-1]
    ends = np.column_stack([firsts, np.where(path.closed, firsts, path.offsets[1:] - 1)])
    nodes[ends[junctions >= 0]] = count + junctions[junctions >= 0]
    shifts = np.zeros((nodes.max() + 1, 3))
    np.add.at(shifts, nodes, pushes)
    nodes = path.spread(nodes)
    shifts[nodes[lengths_of(shifts[nodes]) > room]] = 0
    return shifts[nodes]
