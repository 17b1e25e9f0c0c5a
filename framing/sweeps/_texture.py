"""Texture coordinates: u runs round the profile, and v along the path."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from framing._core._checks import Bools, Floats, Ints, as_floats, warn
from framing._core._compiled import in_parallel, lean_kernel
from framing.curves._curves import Curves
from framing.curves._path import accumulate
from framing.curves._walk import curves_in
from framing.errors import InputError
from framing.sweeps._along import values_along
from framing.sweeps._layout import Layout

MODES = ("square", "normalized", "distance")


@dataclass(frozen=True, eq=False)
class Mapping:
    """How a picture lies on the walls.

    Attributes:
        mode: one of MODES, or "values".
        values: v at each point, in that last mode; else empty.
        repeats: a factor on v.
        around: the span of u.
        tallness: the picture's height over its width.
    """

    mode: str
    values: Floats
    repeats: float
    around: int
    tallness: float


def mapping_of(curves: Curves, uv: Any, repeats: float, around: int, tallness: float) -> Mapping:
    """Resolve the arguments of `sweep` that place the picture."""
    if as_floats(repeats, "repeats").ndim or repeats <= 0:
        raise InputError(f"repeats must be a positive number, got {repeats}")
    if isinstance(uv, str) and uv in MODES:
        if uv == "normalized" and repeats % 1 and curves.closed.any():
            warn(f"a picture meets round a loop only in whole repeats, so {repeats:g} was rounded")
        return Mapping(uv, np.empty(0), repeats, around, tallness)
    values = np.broadcast_to(values_along(curves, uv, "uv"), len(curves.points))
    return Mapping("values", values, repeats, around, tallness)


def along_walls(
    mapping: Mapping, layout: Layout, closed: Bools, lengths: Floats, girths: Floats
) -> Floats:
    """Return v at each ring, from the lengths of their steps and each curve's mean perimeter.

    `lengths` is used up. A loop gets a whole number of repeats, so that the picture meets.
    """
    if mapping.mode == "values":
        v = mapping.values[layout.sources] * mapping.repeats
        firsts, lasts = layout.offsets[:-1][closed], layout.offsets[1:][closed] - 1
        carried_on = 2 * v[lasts - 1] - v[lasts - 2]
        v[lasts] = v[firsts] + np.round(carried_on - v[firsts])
        return v
    totals = np.zeros(len(closed))
    accumulate(lengths, layout.offsets, totals)
    if mapping.mode == "square":
        spans = totals * mapping.around / (np.where(girths > 0, girths, totals) * mapping.tallness)
    else:
        spans = totals.copy() if mapping.mode == "distance" else np.ones(len(totals))
    spans *= mapping.repeats
    spans[closed] = np.maximum(np.round(spans[closed]), 1)
    in_parallel(_rescale, len(lengths), lengths, layout.offsets, spans / totals)
    lengths[layout.offsets[1:] - 1] = spans
    return lengths


@lean_kernel
def _rescale(first: int, last: int, values: Floats, offsets: Ints, factors: Floats) -> None:
    for curve in curves_in(offsets, first, last):
        run = values[max(offsets[curve], first) : min(offsets[curve + 1], last)]
        for j in range(len(run)):
            run[j] *= factors[curve]
