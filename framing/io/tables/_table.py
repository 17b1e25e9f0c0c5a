"""A table once it has been parsed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._limits import check_memory
from framing.errors import InputError
from framing.io.tables._cells import is_word
from framing.io.tables._columns import Name

_MARKS = "blanks", "comments", "separators", "ends"
_LONGEST_LABEL = 200  # characters; each cell of a column takes the room of the longest


@dataclass(frozen=True)
class Table:
    """Rows of numbers, with NaN for every cell that is not one.

    `blanks`, `comments` and `separators` list the rows that come just after a line of that kind,
    and `ends` those after a count or a row of nulls.
    """

    values: Floats
    header: list[str] | None
    cells: Callable[[int], list[str]]  # of a row, as written
    place: Callable[[int], str]
    blanks: Sequence[int] | Ints = field(default_factory=list)
    comments: Sequence[int] | Ints = field(default_factory=list)
    separators: Sequence[int] | Ints = field(default_factory=list)
    ends: Sequence[int] | Ints = field(default_factory=list)
    units: Mapping[int, str] = field(default_factory=dict)  # of columns whose cells have them
    title: Callable[[int], str] = lambda row: ""  # any line of text just above a row

    def cell(self, row: int, column: int) -> str:
        cells = self.cells(row)
        return cells[column] if column < len(cells) else ""

    def label(self, column: int) -> str:
        return (self.header[column] if self.header else "") or str(column)

    def name(self, column: int) -> Name:
        return Name.of(self.label(column))

    def unit(self, column: int) -> str | None:
        return self.units.get(column) or self.name(column).unit

    def finite(self, columns: list[int], remedy: str = "mend or remove the row") -> Floats:
        """Return some columns, all of whose cells must be finite numbers."""
        whole = columns == list(range(self.values.shape[1]))
        values = self.values if whole else self.values.take(columns, axis=1)
        if not np.isfinite(values).all():
            row, k = np.argwhere(~np.isfinite(values))[0].tolist()
            cell = self.cell(row, columns[k]).strip()[:40]
            found = f"{cell!r}, not a finite number" if cell else "empty"
            raise InputError(
                f"{self.place(row)}: column {self.label(columns[k])} is {found}; {remedy}"
            )
        return values

    @cached_property
    def texts(self) -> dict[int, Array]:
        """The columns that hold more words than numbers."""
        count = len(self.values)
        holes = np.isnan(self.values)
        numbers = count - holes.sum(axis=0) if holes.any() else np.empty(0)
        cells: dict[int, list[str]] = {k: [] for k in np.flatnonzero(2 * numbers <= count).tolist()}
        for row in map(self.cells, range(count if cells else 0)):
            for column, found in cells.items():
                found.append(row[column].strip()[:_LONGEST_LABEL] if column < len(row) else "")
        texts = {}
        for column, found in cells.items():
            words = set(filter(is_word, set(found)))
            if words and sum(map(words.__contains__, found)) >= numbers[column]:
                check_memory(4 * count * max(map(len, words)), "a column of text")
                texts[column] = np.array(found)
        return texts

    def without(self, dropped: Bools, mark: str) -> "Table":
        """Return the table less some rows, whose places go on the list called `mark`."""
        rows = np.flatnonzero(~dropped)
        marks = {name: getattr(self, name) for name in _MARKS}
        marks[mark] = np.union1d(marks[mark], np.flatnonzero(dropped))
        for name, places in marks.items():
            marks[name] = np.setdiff1d(np.searchsorted(rows, places), [0, len(rows)])
        return replace(
            self,
            values=self.values[rows],
            cells=lambda row: self.cells(rows[row]),
            place=lambda row: self.place(rows[row]),
            title=lambda row: self.title(rows[row]),
            **marks,
        )
