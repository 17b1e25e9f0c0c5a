"""Simulated annealing of the angles, which chooses whole turns where many cycles conflict.

Each node in turn moves past the angle that suits its neighbours best, with some noise: the
over-relaxed heat bath of Adler (1981). Angles are counted in periods here, so that rounding wraps.
"""

from math import pi, sqrt
from typing import NamedTuple, cast

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._runs import offsets_of
from framing._core.kernels._compiled import kernel
from framing._core.kernels._jit import Kernel
from framing.solvers._connection import Connection, Guides
from framing.solvers._effort import Effort

_COLD = 0.015  # the last temperature, in a part's typical weight × period²
_OVER = 1.7  # the over-relaxation
_QUENCH = 0.1  # the share of the sweeps, at the end, that have no noise
_BATCH = 10_000_000  # links visited between two reports of progress
_COMPILED = 200_000  # links visited in a run, from which compiling is quicker than Python
_SHIFTS = 4096  # each sweep reads one table of noise, from one of at least so many places


class _Links(NamedTuple):
    """What pulls on each node, in compressed rows: toward flip × a neighbour's angle + offset."""

    starts: Array
    neighbours: Array
    flips: Floats
    offsets: Floats
    shares: Floats  # of the node's total weight
    spreads: Floats  # (n,) the size of each node's noise at temperature 1


class Annealer:
    """Runs of annealing on one connection.

    The noise is seeded, and angles count from `origins`, so no result depends on angle zero.
    """

    def __init__(
        self, connection: Connection, symmetry: int, guides: Guides, origins: Floats
    ) -> None:
        self.links = _links(connection, symmetry, guides, origins)
        self.origins, self.period = origins, 2 * pi / symmetry
        self.random = np.random.default_rng(0)
        self.noise = self.random.standard_normal(2 * len(origins) + _SHIFTS)

    def run(self, start: Floats, hot: float, sweeps: int, effort: Effort) -> Floats:
        """Return a start heated to some temperature, and then cooled."""
        quench, batch = int(_QUENCH * sweeps), _BATCH // (len(self.links.shares) + 1) + 1
        heats = np.append(np.sqrt(np.geomspace(hot, _COLD, sweeps - quench)), np.zeros(quench))
        shifts = self.random.integers(len(start) + _SHIFTS, size=sweeps)
        turns = np.append((start - self.origins) / self.period, 0.0)
        if sweeps * len(self.links.shares) > _COMPILED:
            cast(Kernel, _sweep).skip_python()
        for first in range(0, sweeps, batch):
            some = slice(first, first + batch)
            _sweep(self.links, heats[some], self.noise, shifts[some], turns)
            effort.report("annealing", min(first + batch, sweeps) / sweeps)
        return self.origins + (turns - np.rint(turns))[:-1] * self.period


def _links(connection: Connection, symmetry: int, guides: Guides, start: Floats) -> _Links:
    """Return the pulls on changes from the start. A guide is a link to one more, fixed, node."""
    size, (i, j), soft = len(start), connection.ends.T, guides.where(~guides.pinned)
    twists, ones = connection.twists(start, symmetry), np.ones(len(soft.nodes))
    flips = np.ones(len(i)) if connection.flips is None else connection.flips
    nodes = np.concatenate([i, j, soft.nodes])
    others = np.concatenate([j, i, np.full(len(ones), size)]).astype(np.uint32)
    offsets = np.concatenate([twists, -flips * twists, -soft.misses(start, symmetry)])
    flips = np.concatenate([flips, flips, ones])
    weights = np.concatenate([connection.weights, connection.weights, soft.weights])
    loops = nodes == others  # one that does not reflect is the same at any angle
    pulling = (weights > 0) & ~np.isin(nodes, guides.nodes[guides.pinned]) & ~(loops & (flips > 0))
    rows = np.flatnonzero(pulling)
    rows = rows[np.argsort(nodes[rows], kind="stable")]
    nodes, weights = nodes[rows], weights[rows]
    totals = np.bincount(nodes, weights * (1 + loops[rows]), size)
    parts, count = connection.labels[nodes], connection.labels.max() + 1
    ordinary = np.minimum(weights, 10 * np.median(weights)) if len(rows) else weights
    typical = np.bincount(parts, ordinary, count) / np.bincount(parts, minlength=count).clip(1)
    variances = typical[connection.labels] / np.where(totals > 0, 2 * totals, np.inf)
    return _Links(
        offsets_of(np.bincount(nodes, minlength=size)).astype(np.uint32),
        others[rows],
        flips[rows],
        offsets[rows] * (symmetry / (2 * pi)),
        weights / totals[nodes],
        np.sqrt(variances) * sqrt(_OVER * (2 - _OVER)),
    )


@kernel
def _sweep(links: _Links, heats: Floats, noise: Floats, shifts: Array, turns: Floats) -> None:
    starts, neighbours, flips, offsets, shares, spreads = links
    for sweep in range(len(heats)):
        heat, shift = heats[sweep], shifts[sweep]
        for i in range(len(spreads)):
            own, pull = turns[i], 0.0
            for k in range(starts[i], starts[i + 1]):
                twist = flips[k] * turns[neighbours[k]] + offsets[k] - own
                pull += shares[k] * (twist - np.rint(twist))
            turns[i] = own + _OVER * pull + heat * spreads[i] * noise[shift + i]
