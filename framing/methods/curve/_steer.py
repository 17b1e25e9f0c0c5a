"""Turning transported frames so that they meet their pins and close their loops."""

import numpy as np

from framing._core._checks import Floats, warn
from framing.curves._path import Path, accumulate
from framing.curves._rings import angles_to, turn
from framing.methods.curve._keyframes import Pins
from framing.methods.curve._stretches import Stretches, stretches_between
from framing.methods.curve._twist import least_energy, least_length

OBJECTIVES = ("length", "energy", "acceleration")


def steer(
    path: Path,
    frames: Floats,
    ends: Floats,
    pins: Pins,
    objective: str,
    symmetry: int,
    turns: Floats,
) -> None:
    """Add the optimal twist to transported frames and their ends, in place."""
    if not (path.cyclic.any() or len(pins.points) or turns.any()):
        return
    holonomy = angles_to(frames[path.offsets[:-1]], ends)
    stretches = stretches_between(path, pins, holonomy, symmetry, turns)
    angles = _twists(path, frames, ends, stretches, objective)
    end_angles = np.zeros(len(ends))
    accumulate(angles, path.offsets, end_angles)
    if len(pins.points):
        curves, firsts = np.unique(path.curve_of(pins.points), return_index=True)
        shifts = np.zeros(len(ends))
        shifts[curves] = pins.angles[firsts] - angles[pins.points[firsts]]
        angles += np.repeat(shifts, np.diff(path.offsets))
        end_angles += shifts
    turn(frames, angles)
    turn(ends, end_angles)


def _twists(
    path: Path, frames: Floats, ends: Floats, stretches: Stretches, objective: str
) -> Floats:
    if objective == "length":
        twists = least_length(path, frames, ends, stretches)
    else:
        twists = least_energy(path, stretches)
    if objective == "acceleration":
        from framing.methods.curve._acceleration import least_acceleration

        twists = least_acceleration(path, frames, ends, stretches, twists)
    if objective == "acceleration" or (np.abs(stretches.totals) > np.pi).any():
        _keep_within_half_turns(path, twists)
    return twists


def _keep_within_half_turns(path: Path, twists: Floats) -> None:
    """Drop whole turns that fall inside one step, where no frame could show them."""
    over = np.flatnonzero(np.abs(twists) > np.pi + 1e-9)
    if len(over):
        twists[over] -= 2 * np.pi * np.round(twists[over] / (2 * np.pi))
        warn(
            f"the twist is too large for the sampling: the step from {path.places(over)} needs "
            "over half a turn, so whole turns were lost there; resample, or ask for fewer turns"
        )
