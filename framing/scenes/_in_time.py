"""Framing curves that move, as one connection over length and time.

The points of all the steps are a grid of rings. An edge along a curve carries its twist, and an
edge in time the spin of one section. The energy is ∫∫ (twist² + spin²), with length counted in
curves and time in the radians that the tangents have turned. So it depends on neither the sampling
nor the pace, a curve at rest does not spin, and twist cannot build up however long the motion is.

The whole turns of each edge are not left to the minimiser, since a singularity in this grid would
be a visible jerk. They follow from carrying the first step's frames through time, and one Poisson
solve then gives the exact minimum.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, about_file, warn
from framing._core._runs import offsets_of
from framing._core._spelling import argument
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.curves._network import network_of
from framing.curves._path import Path, path_of
from framing.methods.curve._frame_curve import frame_curve
from framing.methods.curve._joints import joints_of
from framing.quaternion._rings import align, angles_to, column, turn, turn_curves, wrap
from framing.solvers._connection import Connection, Guides
from framing.solvers._effort import Effort
from framing.solvers._minimum import without_drift
from framing.solvers._poisson import poisson
from framing.sweeps._along import curve_numbers
from framing.sweeps._planning import FOR_TUBES, frames_for
from framing.sweeps._section import Section

_STEERING = "guide", "start", "end", "keyframes"  # arguments that leave no angle free
_WINDING = "turns", "link", "closure"  # those that choose the whole turns
_STEPS = 1000  # the most in one solve
_LEAST = 1e-3  # of the mean: the shortest edge and the slowest step that the weights allow for
_RIGHT_ANGLE = 2.0  # as a squared distance between unit vectors
_STILL = 1e-6  # radians a step


def framed_steps(
    steps: list[Curves], section: Section, framing: Mapping[str, Any], loop: bool
) -> list[Frames]:
    """Frame the steps for a tube of this section. `framing` has arguments of `frame_curve`."""
    given = {name: value for name, value in framing.items() if value is not None}
    if given.get("method", "optimal") != "optimal" or given.keys() & _STEERING:
        return _steered(steps, section, framing, loop)
    first = frames_for(steps[0], section, given)
    how: dict[str, Any] = {name: (FOR_TUBES | given).get(name) for name in ("tangents", "step")}
    grid = _Grid(first, [frame_curve(step, "transport", **how) for step in steps], loop)
    if not given.keys() & _WINDING:
        grid.unwind()
    elif np.any(given.get("turns", 0)):  # twist that was asked for costs nothing
        grid.twists -= grid.twists[0].copy()
    return grid.frames(grid.least_angles())


class _Grid:
    """The first step's frames carried through all the steps without spin, and what that costs.

    Each point of the path is a row, and a loop has one more for its end. Rows that are tied, at a
    seam or a junction, share a node. A loop in time has its first step again at the end.

    Attributes:
        angles: (steps, rows) the turn of each frame from that of parallel transport.
        twists: (steps, edges) from each of the rows `tails` to the next, whole turns included.
        spins: (steps − 1, rows), which are zero but for what ties force.
        swings: (steps − 1, rows) the squared distance that each tangent moves.
        nodes: (rows,) the node of each, and `senses` which way the row turns when that does.
    """

    def __init__(self, first: Frames, transported: list[Frames], loop: bool) -> None:
        self.first, self.transported, self.loop = first, transported, loop
        self.path = path = path_of(first.points, first.offsets, first.closed, first.periodic)
        bounds = path.offsets + offsets_of(path.closed)
        self.curves, self.lasts = curve_numbers(bounds), bounds[1:] - 1
        self.tails = np.delete(np.arange(bounds[-1]), self.lasts)
        self.own = np.delete(np.arange(bounds[-1]), self.lasts[path.closed])
        sequence = transported + transported[:1] * loop
        rings = np.stack([self._rows(each) for each in sequence])
        shape, flat = rings.shape[:2], rings.reshape(-1, 4)

        ends = np.column_stack([bounds[:-1], self.lasts]).ravel()
        leaders, self.senses, offsets = self._ties(rings, ends)
        self.leaders, self.nodes = np.unique(leaders, return_inverse=True)
        turns = angles_to(flat[: -shape[1]], flat[shape[1] :]).reshape(-1, shape[1])
        turns[:, ends] += np.diff(offsets, axis=0)
        changes = -self.senses * (self.senses * turns)[:, leaders]
        self.spins = wrap(changes + turns)
        changes[:, ends] += np.diff(offsets, axis=0)
        start = angles_to(rings[0], self._rows(first))
        self.angles = np.cumsum(np.vstack([start, wrap(changes)]), axis=0)
        twists = wrap(self.angles[:, self.tails + 1] - self.angles[:, self.tails])
        self.twists = np.cumsum(wrap(np.diff(twists, axis=0, prepend=0)), axis=0)
        tangents = column(flat, 0).reshape(*shape, 3)
        self.swings = np.square(np.diff(tangents, axis=0)).sum(axis=2)

    def _rows(self, frames: Frames) -> Floats:
        rows = np.empty((len(self.curves), 4))
        rows[self.own], rows[self.lasts] = self.path.select(frames.quaternions), frames.ends
        return rows

    def _ties(self, rings: Floats, ends: Array) -> tuple[Array, Floats, Floats]:
        """Return the first row that each is tied to, their senses, and the turn that each of the
        `ends` needs at each step to keep its tie."""
        network, count = network_of(self.first), len(self.lasts)
        every = [joints_of(self.path, q[self.own], q[self.lasts], network) for q in rings]
        joints, sides = replace(every[0], offsets=np.zeros(2 * count)), np.ones(2 * count)
        ways = joints.propagate(sides, np.zeros(count))
        senses = np.rint(sides[::2])[self.curves]
        senses[ends] = np.rint(joints.signs * ways[joints.nodes])
        # A branch that swings past the one that it continues has no steady tie to it.
        loose = np.any([each.signs != joints.signs for each in every], axis=0)
        apart = np.arange(2 * count)
        apart[1::2] -= self.path.cyclic
        nodes = np.where(loose, -1 - apart, joints.nodes)
        _, firsts, places = np.unique(nodes, return_index=True, return_inverse=True)
        leaders = np.arange(len(self.curves))
        leaders[ends] = ends[firsts[places]]
        return leaders, senses, np.stack([each.offsets for each in every])

    def unwind(self) -> None:
        """Take from each closed curve the whole turns of twist that it has on average.

        Where a tangent swings past a right angle in one step, as between distant snapshots, there
        is no continuity to keep. The curve sheds its whole turns there, or they would add up.
        """
        curves, cyclic = self.curves[self.tails], self.path.cyclic
        if not cyclic.any():
            return
        closing = self.tails.searchsorted(self.lasts - 1)
        shed = np.zeros(len(self.tails))
        for twists, swings in zip(self.twists[1:], self.swings[:, self.tails], strict=True):
            twists -= shed
            if len(edges := np.flatnonzero((swings > _RIGHT_ANGLE) & cyclic[curves])):
                edges = edges[np.argsort(-swings[edges])]
                broken, firsts = np.unique(curves[edges], return_index=True)
                totals = _sums(curves, twists)[broken]
                twists[edges[firsts]] -= totals - wrap(totals)
                shed[edges[firsts]] += totals - wrap(totals)
        totals = _sums(curves, self.twists.mean(axis=0))
        self.twists[:, closing] -= (totals - wrap(totals)) * cyclic

    def least_angles(self) -> Floats:
        """Return the angles of least energy, for each step but a loop's repeated one."""
        count, size, nodes = len(self.transported), len(self.leaders), self.nodes
        tails, senses, effort = self.tails, self.senses, Effort(_STEPS)
        path, rows = self.path, tails - offsets_of(self.path.closed)[self.curves[tails]]
        lengths = np.stack(
            [replace(path, points=path.select(f.points)).steps()[rows] for f in self.transported]
        )
        lengths = np.maximum(lengths, _LEAST * _means(lengths.mean(axis=0), self.curves[tails]))
        usual, flips = lengths.mean(axis=0), senses[tails] * senses[tails + 1]
        masses = _sums(np.append(tails, tails + 1), np.tile(usual / 2, 2))
        still = Connection(
            np.column_stack([nodes[tails], nodes[tails + 1]]).astype(np.int32),
            np.zeros(len(tails)),
            usual.mean() / usual,
            _sums(nodes, masses),
            flips=flips,
        )
        parts = still.labels[nodes]
        units = _means(_sums(self.curves, masses), parts[self.lasts])[self.curves]
        paces = self._paces(masses, parts)
        spans = (paces + np.roll(paces, 1, axis=0)) / 2  # the time that each step stands for
        if not self.loop:
            spans = np.vstack([paces[:1] / 2, spans[1:], paces[-1:] / 2])

        spins = senses * self.spins
        if self.loop:
            spins[-1] += self._holonomy(still, effort)[nodes]
        bases = size * np.arange(count, dtype=np.int32)
        later = np.column_stack([bases, np.roll(bases, -1)])[: len(spins)]
        pairs = still.ends + bases[:, None, None], later[:, None] + nodes[:, None].astype(np.int32)
        twists = np.append(senses[tails] * self.twists[:count], spins)
        grid = Connection(
            np.concatenate([each.reshape(-1, 2) for each in pairs]),
            twists,
            np.append((spans * units)[:, tails] / lengths, masses / units / paces),
            np.tile(still.masses, count),
            flips=np.append(np.tile(flips, count), np.ones(spins.size)),
            known_labels=np.tile(still.labels, count),
        )
        changes = poisson(grid, twists, Guides.none(), effort).reshape(count, size)
        if not effort.converged:
            warn("the framing in time did not converge, and is the best that was found")
        return self.angles[:count] + senses * changes[:, nodes]

    def _paces(self, masses: Floats, parts: Array) -> Floats:
        """Return for each step and row how far the tangents of its connected part turn, as a root
        mean square."""
        squares = np.stack([_sums(parts, masses * each) for each in self.swings])
        paces = np.sqrt(squares / _sums(parts, masses))
        return np.maximum(paces, np.maximum(_LEAST * paces.mean(axis=0), _STILL))[:, parts]

    def _holonomy(self, still: Connection, effort: Effort) -> Floats:
        """Return the least turn of each node, unwrapped along the curves, that ends a loop in time
        on its first frames. `still` is the connection of one step."""
        missed = (self.senses * (self.angles[0] - self.angles[-1]))[self.leaders]
        gained, none = self.senses[self.tails] * (self.twists[-1] - self.twists[0]), Guides.none()
        turns = without_drift(still, none, poisson(still, gained, none, effort), missed)
        turns += wrap(missed - turns)
        means = _sums(still.labels, still.masses * turns)
        means /= _sums(still.labels, still.masses)
        turns -= ((means - wrap(means)) * still.free_parts(none))[still.labels]
        if (slipped := np.abs(gained + still.differences(turns)) > np.pi).any():
            warn(
                f"curve {self.curves[self.tails[np.argmax(slipped)]]} gains whole turns of twist "
                "in each loop, as when it passes through itself, so its frames must slip once"
            )
        return turns

    def frames(self, angles: Floats) -> list[Frames]:
        """Turn the transported frames, in place, and return them."""
        for frames, own in zip(self.transported, _unwrapped(angles, self.curves), strict=True):
            turn(frames.quaternions, _spread(self.path, frames, own[self.own], own[self.lasts]))
            turn(frames.ends, own[self.lasts])
            vars(frames).update(method=self.first.method, symmetry=self.first.symmetry)
        for before, frames in zip(self.transported, self.transported[1:], strict=False):
            agreement = np.vecdot(before.quaternions, frames.quaternions)
            opposite = np.add.reduceat(agreement, frames.offsets[:-1]) < 0
            turn_curves(
                frames.quaternions, frames.ends, frames.offsets, np.where(opposite, 2 * np.pi, 0.0)
            )
        return self.transported


def _sums(groups: Array, values: Floats) -> Floats:
    return np.bincount(groups, values).astype(float, copy=False)


def _means(values: Floats, groups: Array) -> Floats:
    """Return for each value the mean of its group."""
    return _sums(groups, values)[groups] / np.bincount(groups)[groups]


def _unwrapped(angles: Floats, curves: Array) -> Floats:
    """Return rows of angles without whole turns between neighbours, which would flip signs."""
    steps = np.diff(angles, axis=1, prepend=0)
    laps = np.cumsum(np.rint(steps / (2 * np.pi)), axis=1)
    return angles - 2 * np.pi * (laps - laps[:, curves.searchsorted(curves)])


def _spread(path: Path, frames: Frames, angles: Floats, ends: Floats) -> Floats:
    """Return an angle for every point, given those of the path's points and the curves' ends."""
    angles = path.spread(angles)
    if path.returned is not None:
        angles[path.returned] = ends[curve_numbers(frames.offsets)[path.returned]]
    return angles


def _steered(
    steps: list[Curves], section: Section, framing: Mapping[str, Any], loop: bool
) -> list[Frames]:
    """Frame each step by itself. Where a guide leaves a choice, keep near the step before."""
    framed: list[Frames] = []
    for number, step in enumerate(steps):
        with about_file(f"step {number}"):
            frames = frames_for(step, section, framing)
        if framed and framing.get("guide") is not None and frames.symmetry > 1:
            last = framed[-1]
            for own, earlier in (frames.quaternions, last.quaternions), (frames.ends, last.ends):
                turn(own, _side(angles_to(own, earlier), frames.symmetry))
            align(frames.quaternions, frames.ends, frames.offsets)
        framed.append(frames)
    later = framed[1:] + framed[:1] * loop
    for number, (before, after) in enumerate(zip(framed, later, strict=False)):
        if np.abs(wrap(angles_to(before.quaternions, after.quaternions))).max() > np.pi / 2:
            names = [name for name in _STEERING if framing.get(name) is not None] or ["method"]
            cause = argument(names[0]).rstrip("=")
            cause = "their given frames" if framing.get("method") == "given" else cause
            warn(
                f"frames spin by over 90° after step {number}; without {cause}, all the steps are "
                "framed together and do not"
            )
            break
    return framed


def _side(behind: Floats, symmetry: int) -> Floats:
    """Return the turns of the symmetry that bring frames nearest those that are some angles on.

    Near halfway between two such turns it goes over gradually, so that a ribbon does not tear.
    """
    rest = wrap(behind, symmetry)
    return behind - np.sign(rest) * np.minimum(np.abs(rest), 2 * (np.pi / symmetry - np.abs(rest)))
