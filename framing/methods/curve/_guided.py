"""Frames that follow a guide without spinning.

With θ the angle from transport and γ the guide's, they minimise

    ∫ θ′² ds + ∫ (w/L²)·(2/n²)·(1 − cos n(θ − γ)) ds,

where w is the weight of the guide, n the order of its symmetry and L the guide length. A route
picks the valley, and Newton's method finds its floor. Each of its steps eliminates the inner points
of every chain, solves for the ends at their joints, and substitutes back: all in linear time.
"""

from dataclasses import dataclass, replace
from math import lcm
from numbers import Real

import numpy as np

from framing._core._checks import Bools, Floats, Ints, warn
from framing._core._compiled import in_parallel, lean_kernel
from framing.curves._network import Network
from framing.curves._path import Path
from framing.curves._rings import turn
from framing.errors import InputError
from framing.methods.curve._guides import Chains, Guide, chains_of, gathered, half_misses, stiffen
from framing.methods.curve._joints import Joints, joints_of
from framing.methods.curve._keyframes import Pins
from framing.methods.curve._routes import Marks, route

_LAG = 1 / 200  # of a curve's length: the guide length wherever nothing calls for less
_FIRM, _FIRM_LEVEL = 0.09, 0.25  # guides over 17° from the tangent, and slopes under 60°
_HELD = 1e30  # times the stiffness of a step: that of a pin
_ROUNDS = 300
_SMALL = 3000  # with no more points, loops and networks are tried from several angles


@dataclass(frozen=True, eq=False)
class _Problem:
    chains: Chains
    marks: Marks
    joints: Joints
    order: int
    points: Ints  # the ends of the chains, and the pins
    held: Floats
    exact: Bools
    ends: Ints  # (2m,) the places of the chains' ends among `points`


def follow(
    path: Path,
    frames: Floats,
    ends: Floats,
    guide: Guide,
    length: float | None,
    pins: Pins,
    symmetry: int,
    network: Network | None,
) -> Pins:
    """Turn transported frames and their ends in place, and return the pins as they now stand."""
    if length is not None and not (isinstance(length, Real) and length > 0):
        raise InputError(f"guide_length must be a positive number, got {length!r}")
    chains, joints = chains_of(path, frames, ends, guide), joints_of(path, frames, ends, network)
    bounds, bodies, order = chains.bounds, joints.bodies, lcm(symmetry, 1 + guide.level)
    grain, extents = 2 * np.pi / order, np.add.reduceat(chains.lengths, bounds[:-1])
    guided = np.maximum.reduceat(chains.stiffness, bounds[:-1]) > 0
    if (lost := np.flatnonzero(np.bincount(bodies, guided)[bodies] == 0)).size:
        warn(
            f"the guide is missing or along the tangent on the whole curve from "
            f"{path.places(path.offsets[lost])}, so it was not used there"
        )
    if length is None:
        lags = extents * (1.0 if guide.earlier else _LAG)
        firm = stiffen(chains, lags, path.cyclic, grain, _FIRM_LEVEL if guide.level else _FIRM)
    else:  # beyond these bounds the result is the same, and the arithmetic worse
        whole = np.bincount(bodies, extents)[bodies]
        stiffen(chains, np.clip(length, 1e-12 * whole, 1e4 * whole), path.cyclic, grain, np.inf)
    curves = path.curve_of(pins.points)
    pinned = pins.points + (bounds - path.offsets)[curves]
    chains.stiffness[pinned] = -1.0
    strengths, aims = (firm, chains.aims) if length is None else gathered(chains, order)

    tips = np.column_stack([bounds[:-1], bounds[1:] - 1]).ravel()
    points = np.union1d(tips, pinned) if len(pinned) else tips
    held, exact = np.full(len(points), np.nan), np.zeros(len(points), bool)
    held[(at := np.searchsorted(points, pinned))], exact[at] = pins.angles, pins.exact
    marks = Marks(strengths, aims, grain, 2 * np.pi / symmetry)
    problem = _Problem(
        chains, marks, joints, order, points, held, exact, np.searchsorted(points, tips)
    )
    grains = np.where(guided, grain, 0.0)
    grains[curves] = np.inf
    angles = _best(problem, grains, extents, search=length is not None)

    # Under a symmetry, it is a curve's first pin that is met exactly.
    curves, firsts = np.unique(curves, return_index=True)
    if (shifts := np.rint((pins.angles[firsts] - angles[pinned[firsts]]) / marks.period)).any():
        angles += marks.period * np.repeat(np.bincount(curves, shifts, len(ends)), np.diff(bounds))
    turn(ends, angles[tips[1::2]])
    turn(frames, np.delete(angles, tips[1::2][path.closed]) if path.closed.any() else angles)
    return replace(pins, angles=np.zeros(len(pinned)))


def _best(problem: _Problem, grains: Floats, extents: Floats, search: bool) -> Floats:
    """Route each curve as if it were alone, tie the ends, and descend; keep each body's best."""
    chains, joints, marks, ends = problem.chains, problem.joints, problem.marks, problem.ends
    angles = route(chains, marks, problem.points, problem.held, problem.exact, search)
    tied = np.bincount(joints.nodes)[joints.nodes] > 1
    if not tied.any():
        return _descend(problem, angles, extents)[0]
    x = joints.hand_down(angles[problem.points[ends]], grains)
    pinned = ~np.isnan(problem.held[ends])
    fixed = np.flatnonzero(pinned)[::-1]
    x[joints.nodes[fixed]] = (joints.signs * (problem.held[ends] - joints.offsets))[fixed]
    free = np.ones(len(x), bool)
    free[joints.nodes[fixed]] = False
    tries = 8 if search and len(angles) <= _SMALL and free[joints.nodes[tied]].any() else 1
    least = np.full(len(extents), np.inf)
    for attempt in range(tries):
        held = problem.held.copy()
        wanted = joints.offsets + joints.signs * x[joints.nodes]
        held[ends] = np.where(tied & ~pinned, wanted, held[ends])
        start = route(chains, marks, problem.points, held, problem.exact, search)
        found, energies = _descend(problem, start, extents)
        if attempt == 0:
            angles, least = found, energies
        elif (better := energies < least * (1 - 1e-9)).any():
            angles = np.where(np.repeat(better, np.diff(chains.bounds)), found, angles)
            least = np.where(better, energies, least)
        strides = 1 + 2 * (np.arange(len(x)) % 4)  # each node visits every angle, in its own order
        x = x + free * strides * marks.period / tries
    return angles


def _descend(problem: _Problem, angles: Floats, extents: Floats) -> tuple[Floats, Floats]:
    """Return the nearest minimum, and for each curve the energy of its body there.

    A body whose step failed, or whose Hessian is not positive, tries again with its springs made
    stiffer, as Levenberg and Marquardt do.
    """
    chains, order, bodies = problem.chains, problem.order, problem.joints.bodies
    bounds, count = chains.bounds, len(extents)
    work = np.empty(len(angles)), np.empty(len(angles))
    spikes, trial, reduced = np.empty(len(angles)), np.empty(len(angles)), np.zeros((count, 7))
    active, damping, least = np.ones(count, bool), np.zeros(count), np.full(count, np.inf)
    moves, arrays = np.zeros(count), (bounds, chains.lengths, chains.stiffness, float(order))
    for _ in range(_ROUNDS):
        half_misses(angles, chains.aims, order, work)
        in_parallel(
            _eliminate, bounds, *arrays, active, damping, angles, *work, spikes, reduced, cost=2
        )
        energies = np.bincount(bodies, reduced[:, 5], count)[bodies]
        if (worse := active & ~(energies <= least * (1 + 1e-11))).any():
            np.copyto(angles, trial, where=np.repeat(worse, np.diff(bounds)))
        least = np.where(active & ~worse, energies, least)
        failed = worse | (np.bincount(bodies, reduced[:, 6], count) > 0)[bodies]
        going = active & ~failed
        links, grounds, pulls = reduced[:, 0], reduced[:, 1:3].ravel(), reduced[:, 3:5].ravel()
        idle = np.repeat(~going, 2)
        # A touch of stiffness holds a body that neither guide nor pin does.
        grounds = np.where(idle, 1.0, grounds + 1e-14 * np.repeat(links, 2))
        steps = problem.joints.solve(
            np.where(going, links, 1.0), grounds, np.where(idle, 0.0, pulls)
        )
        failed |= ~(
            np.bincount(bodies, (steps * pulls).reshape(-1, 2).sum(axis=1), count)[bodies]
            >= -1e-13 * least
        )
        going = active & ~failed
        in_parallel(_substitute, bounds, bounds, going, steps, *work, spikes, angles, trial, moves)
        largest = np.zeros(count)
        np.maximum.at(largest, bodies, order * moves)
        done = going & (largest[bodies] < np.where(damping > 0, 1e-9, 1e-4)) | (damping > 1e3)
        active &= ~done
        damping = np.where(failed, np.maximum(6 * damping, 0.003), damping / 3 * (damping > 1e-4))
        if not active.any():
            break
    else:
        warn(f"the guided optimum was not quite reached in {_ROUNDS} rounds")
    return angles, least


@lean_kernel
def _eliminate(
    first: int,
    last: int,
    bounds: Ints,
    lengths: Floats,
    stiffness: Floats,
    order: float,
    active: Bools,
    damping: Floats,
    angles: Floats,
    sines: Floats,
    cosines: Floats,
    spikes: Floats,
    reduced: Floats,
) -> None:
    """Reduce each chain to a row of `reduced`: the link between its ends, their grounds and pulls,
    its energy, and whether a pivot was not positive.

    Each inner point's step is then sines + cosines·(the next one's) + spikes·(the first one's).
    """
    for curve in range(first, last):
        if not active[curve]:
            continue
        start, stop, extra = bounds[curve], bounds[curve + 1], 1.0 + damping[curve]
        h, k, theta = lengths[start:stop], stiffness[start:stop], angles[start:stop]
        own, ahead, back = sines[start:stop], cosines[start:stop], spikes[start:stop]
        link = ground = pull = head_ground = head_pull = energy = rate = 0.0
        indefinite, held = False, _HELD / h[0]
        for i in range(len(h)):
            s, spring = own[i], max(k[i], 0.0)
            conductance = 1.0 / h[i] if i + 1 < len(h) else 0.0
            twist = theta[min(i + 1, len(h) - 1)] - theta[i]
            energy += conductance * twist * twist + spring * (2.0 / order * s) ** 2
            ground += held if k[i] < 0.0 else spring * (extra - 2.0 * s * s)
            pull += conductance * twist - rate - spring * (2.0 / order) * s * ahead[i]
            rate = conductance * twist
            if i == 0:
                head_ground, head_pull, link, ground, pull = ground, pull, conductance, 0.0, 0.0
            elif i + 1 < len(h):
                pivot = link + conductance + ground
                indefinite |= not pivot > 0.0
                inverse = 1.0 / (pivot if pivot > 0.0 else np.inf)
                own[i], ahead[i], back[i] = pull * inverse, conductance * inverse, link * inverse
                head_ground, head_pull = head_ground + back[i] * ground, head_pull + back[i] * pull
                link = link * ahead[i] if link > 1e-60 * conductance else 1e-70 * conductance
                ground, pull = ground * ahead[i], pull * ahead[i]
        row = reduced[curve]
        row[0], row[1], row[2], row[3], row[4] = link, head_ground, ground, head_pull, pull
        row[5], row[6] = energy, indefinite


@lean_kernel
def _substitute(
    first: int,
    last: int,
    bounds: Ints,
    going: Bools,
    steps: Floats,
    own: Floats,
    ahead: Floats,
    back: Floats,
    angles: Floats,
    earlier: Floats,
    moves: Floats,
) -> None:
    """Take each chain's step, keep the angles from before it, and note its largest move."""
    for curve in range(first, last):
        if going[curve]:
            start, final = bounds[curve], bounds[curve + 1] - 1
            head, step, largest = steps[2 * curve], steps[2 * curve + 1], 0.0
            for i in range(final, start - 1, -1):
                if i < final:
                    step = own[i] + back[i] * head + ahead[i] * step if i > start else head
                earlier[i], angles[i] = angles[i], angles[i] + step
                largest = abs(step) if abs(step) > largest else largest
            moves[curve] = largest
