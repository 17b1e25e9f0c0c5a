"""Newton's method on the guided energy.

Each step eliminates the inner points of every chain, solves for the ends at their joints, and
substitutes back: all in linear time.
"""

import numpy as np

from framing._core._checks import Bools, Floats, Ints, warn
from framing._core._compiled import in_parallel, inline, kernel
from framing.methods.curve._chains import Chains, half_misses
from framing.methods.curve._joints import Joints

_HELD = 1e30  # times the stiffness of a step: that of a pin
_ROUNDS = 300
_LARGE = 200_000  # with more points, a round must gain more to be worth another


def descend(
    chains: Chains, joints: Joints, order: int, angles: Floats, settled: float
) -> tuple[Floats, Floats]:
    """Return the nearest minimum, and for each curve the energy of its body there.

    A step below `settled` is the last, and leaves an error of about its square.
    A body whose step failed, or whose Hessian is not positive, tries again with its springs made
    stiffer, as Levenberg and Marquardt do.
    """
    bounds, bodies, count = chains.bounds, joints.bodies, len(chains.bounds) - 1
    work = np.empty(len(angles)), np.empty(len(angles))
    spikes, trial, reduced = np.empty(len(angles)), np.empty(len(angles)), np.zeros((count, 7))
    active, damping, least = np.ones(count, bool), np.zeros(count), np.full(count, np.inf)
    moves, arrays = np.zeros(count), (bounds, chains.lengths, chains.stiffness, float(order))
    going, (gain, patience) = active.copy(), (1e-4, 3) if len(angles) > _LARGE else (1e-7, 30)
    for attempt in range(_ROUNDS):
        half_misses(angles, chains.aims, order, work)
        in_parallel(
            _eliminate, bounds, *arrays, active, damping, angles, *work, spikes, reduced, cost=2
        )
        energies = np.bincount(bodies, reduced[:, 5], count)[bodies]
        if (worse := active & ~(energies <= least * (1 + 1e-11))).any():
            np.copyto(angles, trial, where=np.repeat(worse, np.diff(bounds)))
        # A slip can creep along an even guide for ever, and gain next to nothing.
        stalled = going & ~worse & (energies > least * (1 - gain)) & (attempt >= patience)
        least = np.where(active & ~worse, energies, least)
        failed = worse | (np.bincount(bodies, reduced[:, 6], count) > 0)[bodies]
        going = active & ~failed
        links, grounds, pulls = reduced[:, 0], reduced[:, 1:3].ravel(), reduced[:, 3:5].ravel()
        idle = np.repeat(~going, 2)
        # A touch of stiffness holds a body that neither guide nor pin does.
        grounds = np.where(idle, 1.0, grounds + 1e-14 * np.repeat(links, 2))
        steps = joints.solver(np.where(going, links, 1.0), grounds)(np.where(idle, 0.0, pulls))
        gains = np.bincount(np.repeat(bodies, 2), steps * pulls, count)[bodies]
        failed |= ~(gains >= -1e-13 * least)
        going = active & ~failed
        in_parallel(_substitute, bounds, bounds, going, steps, *work, spikes, angles, trial, moves)
        largest = np.zeros(count)
        np.maximum.at(largest, bodies, order * moves)
        done = going & (largest[bodies] < np.where(damping > 0, settled**2, settled))
        active &= ~(done | stalled | (damping > 1e3))
        damping = np.where(failed, np.maximum(6 * damping, 0.003), damping / 3 * (damping > 1e-4))
        if not active.any():
            break
    else:
        warn(f"the guided optimum was not quite reached in {_ROUNDS} rounds")
    return angles, least


@inline
def _spring(
    stiffness: float, sine: float, cosine: float, force: float, extra: float, held: float
) -> tuple[float, float, float]:
    """A point's ground, pull and energy, from the sine and cosine of half its miss."""
    k = max(stiffness, 0.0)
    ground = held if stiffness < 0.0 else k * (extra - 2.0 * sine * sine)
    return ground, -k * force * sine * cosine, k * (force * sine) * (force * sine)


@kernel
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
        held, force, final = _HELD / h[0], 2.0 / order, len(h) - 1
        link, twist = 1.0 / h[0], theta[1] - theta[0]
        rate, ground, pull, indefinite = link * twist, 0.0, 0.0, False
        head_ground, head_pull, energy = _spring(k[0], own[0], ahead[0], force, extra, held)
        head_pull, energy = head_pull + rate, energy + rate * twist
        for i in range(1, final):
            stiff, drawn, stored = _spring(k[i], own[i], ahead[i], force, extra, held)
            onward, twist = 1.0 / h[i], theta[i + 1] - theta[i]
            pivot = (onward + stiff) + (link + ground)
            if not pivot > 0.0:
                indefinite, link, ground, pivot = True, onward, 0.0, np.inf
            ground, pull = ground + stiff, pull + (drawn + onward * twist - rate)
            inverse, rate = 1.0 / pivot, onward * twist
            energy += stored + rate * twist
            own[i], ahead[i], back[i] = pull * inverse, onward * inverse, link * inverse
            head_ground += link * inverse * ground
            head_pull += link * inverse * pull
            link = max(link, 1e-60 * onward) * onward * inverse  # never so small as to be slow
            ground, pull = ground * onward * inverse, pull * onward * inverse
        stiff, drawn, stored = _spring(k[final], own[final], ahead[final], force, extra, held)
        ground, pull, energy = ground + stiff, pull + drawn - rate, energy + stored
        row = reduced[curve]
        row[0], row[1], row[2], row[3], row[4] = link, head_ground, ground, head_pull, pull
        row[5], row[6] = energy, indefinite


@kernel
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
