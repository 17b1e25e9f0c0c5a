"""The way that guided frames take: where they follow the guide round, and where they let it slip.

The guided energy has a local minimum for each such choice, so the choice is made first, on a few
marks that stand for the guide. Where following is plainly cheapest, the frames run from each mark
to the nearest copy of the next. Elsewhere dynamic programming tries all ways on a grid of angles.
"""

from dataclasses import dataclass
from math import cos, isnan

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._compiled import in_parallel, inline, kernel
from framing.curves._path import accumulate
from framing.methods.curve._chains import Chains

_EASY = 0.2  # following is plainly cheapest if it costs less than this share of a mark's strength
_BUDGET = 4e6  # pairs of angles to try, which sets how fine the grid is
_MOST = 5e7  # a search that would need more numbers than this in memory is left out


@dataclass(frozen=True, eq=False)
class Marks:
    """A strength at each point of the chains, mostly 0, and an aim where it is not.

    Aims count up to the `grain`. Held angles count up to the `period`, a multiple of it.
    """

    strengths: Floats
    aims: Floats
    grain: float
    period: float


def route(
    chains: Chains, marks: Marks, points: Ints, held: Floats, exact: Bools, search: bool
) -> Floats:
    """Return an angle for each point, that runs straight from mark to mark.

    `points` rise, and include both ends of every chain. `held` has the angle at each, or NaN if it
    is free. Between two `exact` ones whole turns count. A chain's first held angle is met exactly.
    """
    is_first = np.isin(points, chains.bounds, assume_unique=True)
    legs = np.flatnonzero(~is_first) - 1
    starts, stops, lefts, rights = points[legs], points[legs + 1], held[legs], held[legs + 1]
    strict = exact[legs] & exact[legs + 1]
    twists, found = np.zeros(len(chains.aims)), np.empty((len(legs), 4))
    heads, _, laps, counts = found.T
    ways = chains.lengths, marks.strengths, marks.aims, marks.grain, starts, stops, lefts, rights
    work = np.concatenate([[0], np.cumsum(stops - starts)])
    in_parallel(_follow, work, *ways, strict, marks.period, twists, found)
    if search and counts.any():
        wells = np.where(np.isnan(lefts + rights), 1, round(marks.period / marks.grain))
        wells = np.where(strict, laps, wells) * (counts > 0)
        fineness = np.clip(np.sqrt(_BUDGET / np.vdot(counts, wells**2)), 12, 64) // 1
        states = (fineness * wells).astype(np.int64)
        states[(counts + 2) * states > _MOST] = 0
        work = np.concatenate([[0], np.cumsum(counts * states**2 // 16 + stops - starts)])
        room = int(((counts + 3) * states).max()) + 1
        arguments = *ways, states, marks.grain / fineness, twists, found
        in_parallel(_search, work.astype(np.int64), *arguments, scratch=room)
    accumulate(twists, chains.bounds, heads[is_first[legs]])
    return twists


@inline
def _nearest(angle: float, period: float) -> float:
    return angle - period * np.rint(angle * (1.0 / period))


@inline
def _spread(lengths: Floats, start: int, stop: int, turn: float, twists: Floats) -> None:
    """Add a turn evenly to the steps between two points."""
    h, own, span = lengths[start:stop], twists[start:stop], 0.0
    for length in h:
        span += length
    rate = turn / span
    for j in range(len(h)):
        own[j] += rate * h[j]


@kernel
def _follow(
    first: int,
    last: int,
    lengths: Floats,
    strengths: Floats,
    aims: Floats,
    grain: float,
    starts: Ints,
    stops: Ints,
    lefts: Floats,
    rights: Floats,
    strict: Bools,
    period: float,
    twists: Floats,
    found: Floats,
) -> None:
    """Twist from each mark to the nearest copy of the next.

    A leg's row of `found` gets its first angle, its twist, the grains that a search would have to
    span, and the number of its marks if another way could be cheaper.
    """
    for leg in range(first, last):
        start, stop, left, right = starts[leg], stops[leg], lefts[leg], rights[leg]
        head = angle = left
        before, span, total, count, doubt, strength = start, 0.0, 0.0, 2, False, np.inf
        cheapest, weak = np.inf, (start, stop)  # the link on which a slip costs least
        for i in range(start + (not isnan(left)), stop + 1):
            span += lengths[i - 1] if i > start else 0.0
            fixed = i == stop and not isnan(right)
            if not (fixed or strengths[i] > 0.0):
                continue
            aim, weaker = (right, strength) if fixed else (aims[i], min(strength, strengths[i]))
            if isnan(angle):
                head = aim
            else:
                turn = _nearest(aim - angle, grain)
                if i == before + 1:
                    twists[before] = turn
                else:
                    _spread(lengths, before, i, turn, twists)
                doubt |= (turn * (2.0 * np.pi / grain)) ** 2 > _EASY * weaker * span
                if grain - 2.0 * abs(turn) < cheapest * span:
                    cheapest, weak = (grain - 2.0 * abs(turn)) / span, (before, i)
                    found[leg, 1] = turn
                total += turn
            before, angle, span, strength, count = i, aim, 0.0, strengths[i], count + 1
        head = 0.0 if isnan(head) else head
        slips = 0.0 if isnan(right) else np.rint((right - head - total) / grain)
        if isnan(left):
            head += grain * slips
        elif slips := slips if strict[leg] else _nearest(slips, np.rint(period / grain)):
            if abs(slips) > 1.0:
                weak = start, stop
            elif not strict[leg] and period < 2.5 * grain:  # either way will do
                slips = -1.0 if found[leg, 1] > 0.0 else 1.0
            _spread(lengths, weak[0], weak[1], grain * slips, twists)
            doubt = True
        found[leg, 0], found[leg, 3] = head, count * doubt
        found[leg, 2] = 2.0 * np.rint(max(abs(slips), abs(total / grain + slips))) + 3.0


@inline
def _advance(
    costs: Floats, whole: int, part: float, quantum: float, span: float, twice: Floats, new: Floats
) -> None:
    """Add to each state of the next mark the least cost of coming there from one of this mark.

    The states lie round a circle, and the next mark's are turned by `whole` quanta and a `part`.
    """
    size, rate = len(costs), 1.0 / span
    i = (whole - size // 2) % size
    for j in range(2 * size):
        twice[j], i = costs[i], i + 1 if i + 1 < size else 0
    for j in range(size):
        new[j] = np.inf
    for back in range(size + 1):
        turn, sources = part + (size // 2 - back) * quantum, twice[back:]
        for j in range(size):
            cost = sources[j] + rate * turn * turn
            new[j] = cost if cost < new[j] else new[j]


@inline
def _move_to(costs: Floats, state: int, part: float, quantum: float, span: float) -> int:
    """How many quanta the cheapest way to this place on the circle turns by."""
    size, best, found = len(costs), np.inf, 0
    i = (state - size // 2) % size
    for move in range(size // 2, size // 2 - size - 1, -1):
        turn = part + move * quantum
        if costs[i] * span + turn * turn < best:
            best, found = costs[i] * span + turn * turn, move
        i = i + 1 if i + 1 < size else 0
    return found


@kernel
def _search(
    first: int,
    last: int,
    lengths: Floats,
    strengths: Floats,
    aims: Floats,
    grain: float,
    starts: Ints,
    stops: Ints,
    lefts: Floats,
    rights: Floats,
    states: Ints,
    quantum: float,
    twists: Floats,
    found: Floats,
    scratch: Floats,
) -> None:
    """Find the cheapest way along each leg. State j of a mark is j quanta from its aim."""
    order = 2.0 * np.pi / grain
    for leg in range(first, last):
        start, stop, left, right, size = (
            starts[leg],
            stops[leg],
            lefts[leg],
            rights[leg],
            states[leg],
        )
        if size == 0:
            continue
        pull, twice, table = scratch[:size], scratch[size : 3 * size], scratch[3 * size :]
        for j in range(size):
            table[j], pull[j] = 0.0, 2.0 / order**2 * (1.0 - cos(order * j * quantum))
        costs, row, angle, span = table[:size], 0, np.nan, 0.0
        for i in range(start, stop + 1):
            held = left if i == start else right if i == stop else np.nan
            if strengths[i] > 0.0 or not isnan(held):
                aim = aims[i] if isnan(held) else held
                if not isnan(angle):
                    whole, row = np.rint((aim - angle) / quantum), row + size
                    new = table[row : row + size]
                    _advance(
                        costs, int(whole), aim - angle - whole * quantum, quantum, span, twice, new
                    )
                    costs = new
                for j in range(size):
                    costs[j] += strengths[i] * pull[j] if isnan(held) else np.inf if j else 0.0
                angle, span = aim, 0.0
            span += lengths[i]
        state, after, span = 0, -1, 0.0
        for j in range(size):
            state = j if costs[j] < costs[state] else state
        for i in range(stop, start - 1, -1):
            held = left if i == start else right if i == stop else np.nan
            if i < stop:
                twists[i], span = 0.0, span + lengths[i]
            if strengths[i] > 0.0 or not isnan(held):
                aim = aims[i] if isnan(held) else held
                if after >= 0:
                    whole, row = np.rint((angle - aim) / quantum), row - size
                    part, state = angle - aim - whole * quantum, state + int(whole)
                    move = _move_to(table[row : row + size], state, part, quantum, span)
                    _spread(lengths, i, after, part + move * quantum, twists)
                    state = (state - move) % size
                angle, after, span = aim, i, 0.0
        head = angle + _nearest(state * quantum, grain)
        if isnan(left) and not isnan(right):
            head = right
            for j in range(start, stop):
                head -= twists[j]
        found[leg, 0] = head
