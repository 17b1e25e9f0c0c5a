"""Geomview VECT: three counts, points a curve (negative if closed), colours a curve, data."""

import re

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._runs import offsets_of, ranges
from framing.curves._assemble import assemble
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.io._request import Request, as_colors
from framing.io.streams._text_input import numbers, worded_lines


def read(request: Request) -> Curves:
    values = _values(request.text())
    curves, points, colors = _counts(values[:3], 3).tolist()
    expected = 3 + 2 * curves + 3 * points
    if min(curves, points, colors) < 0 or len(values) < expected:
        raise InputError(
            f"the header promises {curves:,} curves of {points:,} points, but the file holds "
            f"{len(values):,} numbers; it is damaged or cut short"
        )
    signed, shades = _counts(values[3 : 3 + 2 * curves], 2 * curves).reshape(2, -1)
    sizes = np.abs(signed)
    if sizes.sum() != points:
        raise InputError(f"the curves' sizes add up to {sizes.sum()}, not the header's {points}")
    if len(values) - expected not in (0, 4 * colors):
        raise InputError(
            f"expected {4 * colors} numbers for colours after the points, found "
            f"{len(values) - expected}; the file is damaged"
        )
    return assemble(
        request.notes,
        values[3 + 2 * curves : expected].reshape(-1, 3),
        offsets_of(sizes),
        closed=signed < 0,
        attributes=_colors(values[expected:].reshape(-1, 4), shades, sizes),
    )


def _values(text: str) -> Floats:
    lines = worded_lines(re.sub(r"[{}=]", " ", text))
    line, words = next(lines, (1, [""]))
    if words[0].upper() != "VECT" or "BINARY" in words:
        raise InputError(f"line {line}: expected VECT in text form, found {' '.join(words)[:40]!r}")
    values = numbers(words[1:], line)
    for line, words in lines:
        values += numbers(words, line)
    return np.array(values)


def _counts(values: Floats, count: int) -> Ints:
    if len(values) < count or (values % 1).any() or (np.abs(values) > 2**40).any():
        raise InputError("the counts after VECT are missing or are not whole numbers")
    return values.astype(np.int64)


def _colors(rgba: Floats, shades: Ints, sizes: Ints) -> dict[str, Array]:
    """A curve has a colour a point, one colour, or none of its own and so the latest one.

    Alpha is left out: knot tools fill it with anything, zero included.
    """
    each = shades == sizes
    if not len(rgba) or shades.sum() != len(rgba) or not (each | np.isin(shades, (0, 1))).all():
        return {}
    first = np.maximum(np.cumsum(shades) - np.maximum(shades, 1), 0)
    return {"color": as_colors(rgba[:, :3])[ranges(first, sizes, each.astype(np.int64))]}
