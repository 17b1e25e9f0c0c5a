"""The rows of a text PLY file."""

from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._runs import offsets_of
from framing.errors import InputError
from framing.io.formats.ply._schema import Element, Properties
from framing.io.streams._decimals import line_count
from framing.io.streams._text_input import (
    COMPILED_FROM,
    Lists,
    NumberLines,
    map_blocks,
    number_lines,
)


def text_body(elements: list[Element], text: bytes, start: int, line: int) -> list[Properties]:
    """Return each element's properties. The rows start at a given byte, on a given line."""
    if len(text) >= max(COMPILED_FROM, sum(element.count for element in elements)):
        with suppress(InputError):  # it is worded below, unless the cause is an empty line
            return _in_blocks(elements, text, start)
    rows, found = number_lines(text, line, start=start), []
    for element in elements:
        if element.count > len(rows):
            raise element.cut_short()
        found.append(_properties(element, rows[: element.count]))
        rows = rows[element.count :]
    rows.refuse(rows.sizes > 0, "more rows than the header promises")
    return found


def _in_blocks(elements: list[Element], text: bytes, start: int) -> list[Properties]:
    """Read a file with a row on each line, on all cores and without holding all its numbers."""
    bounds = offsets_of(np.array([element.count for element in elements], np.int64))

    def read(block: bytes, before: int) -> tuple[int, dict[Element, Properties]]:
        rows = number_lines(block, before, compiled=True)
        expected = np.arange(before, min(before + line_count(block), bounds[-1]))
        if not np.array_equal(rows.lines, expected):
            raise InputError("an empty line, or too many rows")
        spans = zip(elements, pairwise((bounds - before).clip(0, len(rows))), strict=True)
        return len(rows), {each: _properties(each, rows[a:b]) for each, (a, b) in spans if a < b}

    blocks = map_blocks(read, text, start)
    if sum(count for count, _ in blocks) < bounds[-1]:
        raise InputError("too few rows")
    found = []
    for element in elements:
        parts = [values[element] for _, values in blocks if element in values]
        found.append({key: _joined([part.pop(key) for part in parts]) for key in list(parts[0])})
    return found


def _joined(parts: list[Any]) -> Array | Lists:
    return Lists.joined(parts) if isinstance(parts[0], Lists) else np.concatenate(parts)


def _properties(element: Element, rows: NumberLines) -> Properties:
    """Read a row a line, and ignore numbers past the declared ones, as some exporters add them."""
    values: Properties = {}
    what = f"the {element.name}"
    for are_lists, group in groupby(element.properties, lambda each: each[2] is not None):
        if are_lists:
            for title, kind, _ in group:
                lists, rows = rows.split_lists(what)
                values[title] = Lists(_typed(lists.values, kind), lists.offsets)
        else:
            scalars = list(group)
            table, rows = rows.split(len(scalars), what)
            for (title, kind, _), column in zip(scalars, table.T, strict=True):
                values[title] = _typed(column, kind)
    return values


def _typed(numbers: Floats, kind: str) -> Array:
    """Return an array of its own: of integers, if they are declared and the numbers fit them."""
    if kind[0] != "f":
        with np.errstate(invalid="ignore"):
            if ((whole := numbers.astype(kind)) == numbers).all():
                return whole
    return np.require(numbers, requirements=["C", "W"])
