"""Dropping the sections that a sweep does not need, to stay within a tolerance.

The path is simplified with the sizes, twist and colours as further coordinates. Then each chord is
split again while the sections of either sweep lie too far from the walls of the other.
"""

from dataclasses import replace

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._vectors import lengths_of
from framing.curves._bundle import share_network
from framing.curves._simplify import color_levels, held_points, needed_points
from framing.quaternion._algebra import multiply
from framing.quaternion._geometry import shortest_arc
from framing.sweeps._course import Course
from framing.sweeps._deviation import Comparison
from framing.sweeps._plan import Plan

_UV_ERROR = 1 / 256  # of a picture


def thinned(plan: Plan, tolerance: float, needed: Bools | bool = False) -> Plan:
    """Return the plan without the sections that it can spare and stay within a distance of itself.

    The walls that remain may twist far, and `refined` then divides them evenly. The sections
    that are flagged as `needed` stay.
    """
    course, frames = Course(plan), plan.frames
    rows, offsets, own = course.opened()
    lines = frames.points[rows], offsets, np.zeros(len(frames.closed), bool)
    turned = np.append(0, np.cumsum(course.twists[rows] * own))[:-1]
    lengths, levels = _features(course, rows, own, turned)
    held = (_held(course) | needed)[rows]
    rigid = plan.corners.join == "none"  # no mitre makes up for the chord, so the two errors add
    tolerance /= 1 + rigid
    comparison = None if rigid else Comparison(course, tolerance)
    while True:
        kept = needed_points(lines, tolerance, lengths=lengths, levels=levels, held=held)
        at = np.flatnonzero(kept)
        twists = np.diff(turned[at], append=0)[own[at]]
        chosen = rows[at[own[at]]]
        fewer = plan.at_points(chosen)
        new = Course(fewer)
        moved = _moved_sections(course, new, chosen, tolerance)
        split = _too_few(new)
        if comparison is not None:
            sections, steps = comparison.faults(new, chosen)
            moved, split = moved | sections, split | steps
        split |= _steps_that_tilt(course, new, chosen, moved)
        starts, stops = at[own[at]][split], np.append(at[1:], at[-1])[own[at]][split]
        middles = ((starts + stops) // 2)[stops > starts + 1]
        if not len(middles):
            break
        held = kept
        held[middles] = True
    if len(chosen) == len(frames.points):
        return plan
    quaternions, ends, bounds = fewer.frames.quaternions, frames.ends, fewer.frames.offsets
    if not rigid:  # each frame is turned as the line that halves its corner has turned
        old, now = (course.arriving + course.directions)[chosen], new.arriving + new.directions
        halved = (lengths_of(old) > 1e-6) & (lengths_of(now) > 1e-6)
        turns = np.tile([0.0, 0.0, 0.0, 1.0], (len(chosen), 1))
        turns[halved] = shortest_arc(old[halved], now[halved])
        quaternions = multiply(turns, quaternions)
        ends = multiply(turns[np.where(frames.closed, bounds[:-1], bounds[1:] - 1)], ends)
    frames = replace(fewer.frames, quaternions=quaternions, ends=ends)
    share_network(plan.frames, frames)
    return replace(fewer, frames=frames, twists=np.where(new.lengths > 0, twists, 0.0))


def _features(course: Course, rows: Ints, own: Bools, turned: Floats) -> tuple[Floats, Floats]:
    """Return the columns that must stay near their chords: lengths, and values to be kept to 1."""
    plan, section = course.plan, course.plan.section
    widest = np.maximum.reduceat(course.reach, plan.frames.offsets[:-1])[course.curves[rows]]
    lengths, levels = [widest * turned], [np.zeros((len(rows), 0))]
    if len(section.sizes) > 1:
        lengths += list(section.reach * section.sizes[rows, : 2 - section.even].T)
    if section.loft is not None and section.shares is not None:
        travel = section.loft.travel(np.where(own, section.shares[rows], 1.0))
        lengths.append(travel * widest / section.reach)
    if plan.appearance.colors is not None:
        levels.append(color_levels(plan.appearance.colors[rows]))
    if len(values := plan.appearance.mapping.values):
        levels.append(values[rows, None] / _UV_ERROR)
    return np.column_stack(lengths), np.hstack(levels)


def _held(course: Course) -> Bools:
    """Flag the points that stay at any tolerance: steps, balls, and where other curves end."""
    plan, frames = course.plan, course.plan.frames
    shown = {"radius": plan.section.sizes, "color": plan.appearance.colors}
    varying = {name: rows for name, rows in shown.items() if rows is not None and len(rows) > 1}
    held = held_points(replace(frames, attributes={**frames.attributes, **varying}).to_curves())
    if len(plan.appearance.mapping.values):  # a loop's closing v is carried on from its last two
        stops = frames.offsets[1:][frames.closed]
        held[stops - 1] = held[stops - 2] = True
    if len(frames.closed) > 1:
        places = frames.points.view("V24")[:, 0]
        ends = np.concatenate([frames.offsets[:-1], frames.offsets[1:] - 1])
        near = np.flatnonzero(np.isin(frames.points[:, 0], frames.points[ends, 0]))
        held[near[np.isin(places[near], places[ends])]] = True
    return held


def _tilts(old: Course, new: Course, rows: Ints) -> tuple[Floats, Floats]:
    """Return how far the steps before and after each remaining point have turned."""
    before, after = new.arriving - old.arriving[rows], new.directions - old.directions[rows]
    return lengths_of(before), lengths_of(after)


def _moved_sections(old: Course, new: Course, rows: Ints, tolerance: float) -> Bools:
    """Flag the ends that have tilted too far, or the rigid sections that now narrow their walls."""
    frames = new.plan.frames
    if new.plan.corners.join == "none":
        errors = new.secants - old.secants[rows]
    else:
        ends = np.zeros(len(rows), bool)
        ends[np.column_stack([frames.offsets[:-1], frames.offsets[1:] - 1])[~frames.closed]] = True
        errors = ends * np.maximum(*_tilts(old, new, rows))
    return old.reach[rows] * errors > tolerance


def _steps_that_tilt(old: Course, new: Course, rows: Ints, moved: Bools) -> Bools:
    """Flag the steps to blame for some moved sections: the one that turned most, or both."""
    before, after = _tilts(old, new, rows)
    leaving, arriving = moved & (after >= 0.7 * before), moved & (before >= 0.7 * after)
    return (new.lengths > 0) & (leaving | arriving[new.following])


def _too_few(new: Course) -> Bools:
    """Flag the steps of curves that come back to their start in under three."""
    frames = new.plan.frames
    few = np.add.reduceat(new.lengths > 0, frames.offsets[:-1], dtype=np.int64) < 3
    firsts, lasts = frames.points[frames.offsets[:-1]], frames.points[frames.offsets[1:] - 1]
    return (few & (frames.closed | (firsts == lasts).all(axis=1)))[new.curves]
