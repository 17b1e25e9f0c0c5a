"""Columns that say which curve a row belongs to, found by name or by how they behave."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._runs import offsets_of
from framing._core._vectors import lengths_of
from framing.io.tables._links import breaks
from framing.io.tables._table import Table

_HEAD = 20_000  # rows in which ids that take turns must show


@dataclass(frozen=True)
class Grouping:
    """The rows in the order of their curves, where each curve starts, and what it is called."""

    rows: Ints | slice
    offsets: Ints
    names: list[str] | None = None
    column: int | None = None  # of the ids

    def row(self, index: int) -> int:
        return index if isinstance(self.rows, slice) else int(self.rows[index])

    def cut(self, cuts: Ints) -> "Grouping":
        """Start more curves, which keep the names of those that they were part of."""
        offsets = np.union1d(self.offsets, cuts).astype(np.int64)
        owners = np.searchsorted(self.offsets, offsets[:-1], "right") - 1
        names = self.names and [self.names[k] for k in owners.tolist()]
        return Grouping(self.rows, offsets, names, self.column)


def by_name(table: Table, column: int, *, sure: bool, lone: bool = False) -> Grouping | None:
    """Give each value a curve, unless the column numbers the points instead.

    If it is not `sure` to name curves, each curve's rows must also be together. With `lone`,
    curves may have a single row.
    """
    ids = ids_of(table, column)
    kept = np.flatnonzero(~_unassigned(table, column, ids))
    _, first, which, sizes = np.unique(ids[kept], True, True, True)
    runs = np.count_nonzero(np.diff(which)) + 1
    if (2 * len(first) > len(kept) + sure and not lone) or (not sure and runs > len(first)):
        return None
    order, moved = np.argsort(first), runs > len(first) or len(kept) < len(ids)
    rows = kept[np.argsort(first[which], kind="stable")] if moved else slice(None)
    names = _names(table, column, kept[first[order]])
    return Grouping(rows, offsets_of(sizes[order]), names, column)


def by_runs(table: Table, columns: Iterable[int], points: Floats) -> Grouping | None:
    """Find the column whose runs of equal values the path breaks off between."""
    best, found = (0.0, False), None
    for column in columns:
        cuts = changes_in(table, column)
        if not 0 < len(cuts) < len(points) // 2:
            continue
        moved = (points[cuts] != points[cuts - 1]).any(axis=1)
        votes = breaks(points, cuts, 1.25 if table.name(column).is_id() else 2)[moved]
        rank = 2.0 * votes.sum() - len(votes), column in table.texts
        if rank[0] > 0 and rank > best:
            best, found = rank, column
    return None if found is None else runs_of(table, found)


def by_turns(table: Table, columns: Iterable[int], points: Floats) -> Grouping | None:
    """Find a column whose values take turns, and whose rows lie far closer when gathered."""
    best, found, head = np.inf, None, points[:_HEAD]
    for column in columns:
        if column not in table.texts and not (table.values[:_HEAD, column] % 1 == 0).all():
            continue
        ids = ids_of(table, column)[:_HEAD]
        rows = np.argsort(ids, kind="stable")
        same = ids[rows][1:] == ids[rows][:-1]
        if same.sum() >= max(len(ids) / 2, 3) and (ids[1:] != ids[:-1]).mean() > 0.5:
            gathered = lengths_of(np.diff(head[rows], axis=0))[same].mean()
            if 0 < gathered < min(best, np.median(lengths_of(np.diff(head, axis=0))) / 3):
                best, found = gathered, column
    return None if found is None else by_name(table, found, sure=True)


def runs_of(table: Table, column: int) -> Grouping:
    offsets = np.r_[0, changes_in(table, column), len(table.values)]
    return Grouping(slice(None), offsets, _names(table, column, offsets[:-1]), column)


def changes_in(table: Table, column: int) -> Ints:
    ids = ids_of(table, column)
    return np.flatnonzero(ids[1:] != ids[:-1]) + 1


def ids_of(table: Table, column: int) -> Array:
    """Return a value for each row. An empty cell, as under a merged one, repeats the last."""
    ids: Array = table.values[:, column]
    if column in table.texts:
        ids = table.texts[column]
    elif (odd := np.flatnonzero(~(np.abs(ids) <= 2**53))).size:  # words, or too long for a float
        ids = ids.astype(str)
        ids[odd] = [table.cell(row, column).strip() for row in odd.tolist()]
    else:
        return ids
    return ids[np.maximum.accumulate(np.where(ids != "", np.arange(len(ids)), 0))]


def _unassigned(table: Table, column: int, ids: Array) -> Bools:
    """Find empty ids that stand for no curve, like a tracker's spare spots, and not for a merged
    cell or a slip amid one curve's rows.
    """
    empty = np.isnan(table.values[:, column])
    if column in table.texts:
        empty = table.texts[column] == ""
    else:
        empty[empty] = [
            not table.cell(row, column).strip() for row in np.flatnonzero(empty).tolist()
        ]
    given = np.flatnonzero(~empty)
    if not empty.any() or len(np.unique(ids[given])) == len(given):
        return np.zeros(len(ids), bool)
    between = (np.diff(given) > 1) & (ids[given][1:] != ids[given][:-1])
    return empty & (between.any() or empty[0] or empty[-1])


def _names(table: Table, column: int, rows: Ints) -> list[str]:
    return [table.cell(row, column).strip() for row in rows.tolist()]
