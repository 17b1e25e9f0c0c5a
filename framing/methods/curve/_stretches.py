"""The stretches of curve between pins, and the twist that each must take up."""

from dataclasses import dataclass

import numpy as np

from framing._core._checks import Floats, Ints
from framing.curves._path import Path, distances_along
from framing.curves._rings import wrap
from framing.errors import InputError
from framing.methods.curve._keyframes import Pins


@dataclass(frozen=True, eq=False)
class Stretches:
    """Runs of `sizes` steps from `starts`, which may pass a loop's seam, and their total twists."""

    curves: Ints
    starts: Ints
    sizes: Ints
    totals: Floats


def stretches_between(
    path: Path, pins: Pins, holonomy: Floats, symmetry: int, turns: Floats
) -> Stretches:
    """Give each stretch the least twist that meets its pins, and a share of its curve's turns."""
    firsts, sizes = path.offsets[:-1], np.diff(path.offsets)
    curves = path.curve_of(pins.points)
    counts = np.bincount(curves, minlength=len(firsts))
    bound = path.cyclic | (counts > 1)
    units = _whole_units(turns * bound, symmetry)

    # From each pin to the next; from a loop's last pin, round to its first.
    index = np.arange(len(curves))
    is_last = np.append(curves[1:] != curves[:-1], True)[: len(curves)]
    target = np.where(is_last, index + 1 - counts[curves], index + 1)
    steps = pins.points[target] - pins.points + is_last * sizes[curves]
    gaps = pins.angles[target] - pins.angles - is_last * holonomy[curves]
    exact = pins.exact & pins.exact[target] & ~is_last
    totals = np.where(exact, gaps, wrap(gaps, 2 * np.pi / symmetry))
    real = ~is_last | path.cyclic[curves]
    if path.periodic is not None:  # a period's last point is its first, with no step between
        seams = path.periodic[curves] & is_last & (steps == 1)
        if (apart := seams & (np.abs(totals) > 1e-6)).any():
            raise InputError(
                f"the frames asked for at {path.place(pins.points[apart][0])} and at the start "
                f"differ by {abs(np.degrees(totals[apart][0])):.4g}°, but a periodic curve ends as "
                "it starts; leave one out"
            )
        real &= ~seams
    curves, starts, steps, totals = curves[real], pins.points[real], steps[real], totals[real]
    if units[curves].any():
        totals += 2 * np.pi / symmetry * _share(path, curves, starts, steps, units)

    # Loops with no pin, and open curves free to turn, are one stretch each.
    whole = np.flatnonzero(np.where(path.cyclic, counts == 0, ~bound & (turns != 0)))
    closing = wrap(-holonomy[whole], 2 * np.pi / symmetry) + 2 * np.pi / symmetry * units[whole]
    return Stretches(
        np.concatenate([curves, whole]),
        np.concatenate([starts, firsts[whole]]),
        np.concatenate([steps, sizes[whole] - ~path.cyclic[whole]]),
        np.concatenate([totals, np.where(path.cyclic[whole], closing, 2 * np.pi * turns[whole])]),
    )


def _whole_units(turns: Floats, symmetry: int) -> Floats:
    units = np.round(turns * symmetry)
    if (wrong := np.abs(turns * symmetry - units) > 0.01).any():
        allowed = "a whole number" if symmetry == 1 else f"a multiple of 1/{symmetry}"
        raise InputError(
            f"turns must be {allowed} for a closed or pinned curve of symmetry {symmetry}, "
            f"got {turns[wrong][0]:g}"
        )
    return units


def _share(path: Path, curves: Ints, starts: Ints, sizes: Ints, units: Floats) -> Floats:
    """Split each curve's whole units between its stretches, by their lengths."""
    along, lengths = distances_along(path.steps(), path.offsets)
    laps = starts + sizes >= path.offsets[curves + 1]
    stops = starts + sizes - laps * np.diff(path.offsets)[curves]
    spans = along[stops] + laps * lengths[curves] - along[starts]
    before, totals = distances_along(spans, np.searchsorted(curves, np.arange(len(units) + 1)))
    is_last = np.append(curves[1:] != curves[:-1], True)
    given = np.round(before / totals[curves] * units[curves])
    return np.where(is_last, units[curves], np.roll(given, -1)) - given
