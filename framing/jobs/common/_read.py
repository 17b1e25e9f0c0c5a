"""The first step of every job on curves: reading and shaping them."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from framing._core._checks import Floats, Ints, about_file
from framing._core._runs import offsets_of
from framing.curves._curves import Curves
from framing.curves._fillet import fillet
from framing.curves._resample import resample, spline_within
from framing.curves._simplify import simplify
from framing.curves._smooth import smooth
from framing.curves._trim import trim
from framing.errors import InputError
from framing.io import read_curves
from framing.io.streams._source import name_of
from framing.jobs.common._groups import ReadOptions

_SHAPING = "periodic up side_by_side trim smooth fillet resample spacing spline simplify"


def load_curves(
    source: str,
    options: ReadOptions,
    named: Iterable[str | None] = (),
    fineness: tuple[float, float] | None = None,
) -> Curves:
    """Read a file's curves as the options say. Their notes are lines for the summary.

    `named` are the values of other options that may name an attribute. `fineness` has the last two
    arguments of `spline_within`, for a spline that is given no count or spacing.
    """
    curves = read_curves(source, **reading_arguments(options, named))
    with about_file(name_of(source)):
        return shaped_curves(curves, options, fineness)


def reading_arguments(options: ReadOptions, named: Iterable[str | None] = ()) -> dict[str, Any]:
    """Return the keywords of `read_curves`."""
    reading = asdict(options)
    for name in _SHAPING.split():
        del reading[name]
    wanted = *(options.properties or "").split(","), *named
    reading["properties"] = [name.strip() for name in wanted if name]
    reading["format"] = reading.pop("input_format")
    return reading


def shaped_curves(
    curves: Curves, options: ReadOptions, fineness: tuple[float, float] | None = None
) -> Curves:
    """Trim, smooth and resample curves as the options say."""
    if options.up is not None:
        curves = curves._with(up=options.up.lower().removeprefix("+"))
    if options.periodic:
        curves = curves._with(periodic=curves.closed.all() or ~curves.closed)
    if options.side_by_side:
        curves = side_by_side(curves, np.arange(len(curves)))
    if options.trim is not None:
        curves = trim(curves, *_range(options.trim))
    if options.smooth is not None:
        curves = smooth(curves, options.smooth)
    if options.fillet is not None:
        curves = fillet(curves, options.fillet)
    count, spacing = options.resample, options.spacing
    if options.spline and fineness and count is spacing is None:
        curves = spline_within(curves, *fineness)
    elif count is not None or spacing is not None or options.spline:
        curves = resample(curves, count=count, spacing=spacing, spline=bool(options.spline))
    if options.simplify is not None:
        curves = simplify(curves, options.simplify)
    return curves


def boxes(curves: Curves, groups: Ints | None = None) -> tuple[Floats, Floats]:
    """Return the low and high corners of the box round each curve, or each numbered group."""
    low, high = (f.reduceat(curves.points, curves.offsets[:-1]) for f in (np.minimum, np.maximum))
    if groups is None:
        return low, high
    order, starts = np.argsort(groups), offsets_of(np.bincount(groups))[:-1]
    return np.minimum.reduceat(low[order], starts), np.maximum.reduceat(high[order], starts)


def side_by_side(curves: Curves, groups: Ints) -> Curves:
    """Centre each numbered group of curves in a cell of a square grid in x and y, in reading order.

    Curves on a map keep their heights.
    """
    low, high = boxes(curves, groups)
    rows, columns = np.divmod(np.arange(len(low)), np.ceil(np.sqrt(len(low))))
    cells = 1.1 * (high - low).max() * np.column_stack([columns, -rows, 0 * rows])
    shifts = (cells - (low + high) / 2) * [1, 1, "longitude" not in curves.attributes]
    shifts = np.repeat(shifts[groups], np.diff(curves.offsets), axis=0)
    note = "moved the curves side by side; --in-place leaves them where they are"
    return curves._with(points=curves.points + shifts, notes=[*curves.notes, note])


def _range(text: str) -> tuple[float | None, float | None]:
    try:
        start, stop = (float(part) if part.strip() else None for part in text.split(","))
    except ValueError:
        raise InputError(
            f"--trim must be two arc lengths, such as 10,50 or 10,-5 or 10,inf; got {text!r}"
        ) from None
    return start, stop
