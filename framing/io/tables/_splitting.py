"""Where one curve of a table ends and the next begins."""

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing.curves._assemble import counted
from framing.io._request import Request
from framing.io.streams._text_input import offsets_of
from framing.io.tables._parse import Table


def by_id(table: Table, column: int, *, sure: bool) -> tuple[Ints, Ints, list[str]] | None:
    """Return the rows in the order of their curves, the offsets and the curves' names.

    Return None if the column numbers the points instead. Unless it is `sure` to name curves,
    each curve's rows must also be together.
    """
    ids: Array = table.values[:, column]
    if np.isnan(ids).any() or np.abs(ids).max() > 2**53:
        ids = _numbered([table.cell(row, column).strip() for row in range(len(ids))])
    _, first, which, sizes = np.unique(ids, True, True, True)
    runs = np.count_nonzero(np.diff(which)) + 1
    if 2 * len(first) > len(ids) + sure or (not sure and runs > len(first)):
        return None
    order = np.argsort(first)
    names = [table.cell(row, column).strip() for row in first[order].tolist()]
    return np.argsort(first[which], kind="stable"), offsets_of(sizes[order]), names


def by_lines(request: Request, table: Table, points: Floats) -> Ints:
    """Return the offsets of the curves that separators, blank lines and comments mark out."""
    cuts = np.asarray(table.separators, np.int64)
    if len(cuts):
        request.note(f"started a new curve at {counted(len(cuts), 'line')} of text")
    every = np.concatenate([cuts, table.blanks, table.comments]).astype(np.int64)
    for noun, rows in ("blank line", table.blanks), ("comment", table.comments):
        if not len(gaps := np.setdiff1d(rows, cuts).astype(np.int64)):
            continue
        if request.gaps is None or (noun == "comment" and request.gaps == "split"):
            split = _breaks_off(points, gaps, every, closely=noun == "blank line")
        else:
            split = request.gaps == "split"
        if split:
            cuts = np.union1d(cuts, gaps)
            request.note(f"started a new curve at {counted(len(gaps), noun)}; --gaps skip reads on")
        elif noun == "blank line":
            request.note(f"read on across {counted(len(gaps), noun)}; --gaps split starts a curve")
    return np.concatenate([[0], cuts, [len(points)]])


def by_index(request: Request, index: Floats) -> Ints:
    """Return the rows at which a count of points starts again, other than to close a curve."""
    again = np.flatnonzero((np.diff(index)[:-1] < 0) & (np.diff(index)[1:] > 0)) + 1
    again = np.union1d(again, np.flatnonzero(np.diff(index)[:-1] == 0) + 1)
    if len(again):
        request.note(f"started a new curve where the count starts again ({len(again):,} times)")
    return again


def _numbered(labels: list[str]) -> Ints:
    """Number labels as they come. An empty one, as under a merged cell, repeats the last."""
    numbers: dict[str, int] = {}
    last = ""
    return np.array([numbers.setdefault(last := each or last, len(numbers)) for each in labels])


def _breaks_off(points: Floats, gaps: Ints, every: Ints, *, closely: bool) -> bool:
    """Say whether the path jumps at any of some gaps or, looking `closely`, stalls or kinks.

    The measure is what it does elsewhere, away from `every` gap.
    """
    inside = np.ones(len(points) - 1, bool)
    inside[every - 1] = False
    if 2 * len(gaps) > len(inside):  # double spacing: single points are no curves
        return False
    steps = np.diff(points, axis=0)
    lengths = np.hypot.reduce(steps, axis=1)
    across, longest = lengths[gaps - 1], lengths[inside].max(initial=0)
    if (across > 3 * longest).any():
        return True
    lone = (gaps == 1) | (gaps == len(points) - 1)  # a cut there would lose the point
    if not closely or lone.all():
        return False
    across = across[~lone]
    if (across > 1.5 * longest).any() or (not across.all() and lengths[inside].all()):
        return True
    kinks, within = np.hypot.reduce(np.diff(steps, axis=0), axis=1), inside[:-1] & inside[1:]
    return bool(kinks[~within].max() > 1.5 * kinks[within].max(initial=0) + 0.25 * longest)
