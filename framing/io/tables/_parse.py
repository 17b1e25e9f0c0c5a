"""Finding the table in a text file: its header, its rows, and what lies between them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from framing._core._checks import Floats, Ints
from framing.curves._assemble import counted
from framing.errors import InputError
from framing.io._request import Request
from framing.io.tables._cells import SPACE, Dialect, comment_of, find_dialect, is_numeric
from framing.io.tables._header import find_header, is_row, names_in, usual_shape
from framing.io.tables._lines import Lines

_DECLARED = re.compile(r'"?sep=(.)"?[,;]*', re.IGNORECASE)  # Excel's first line
_TOTAL = re.compile(r"\W*(?:grand )?(?:total|sum|mean|average|avg|min|max)\w*\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Rows of numbers, with NaN for every cell that is not one.

    The last three fields list the rows that come just after a line of that kind.
    """

    values: Floats
    header: list[str] | None
    cells: Callable[[int], list[str]]  # of a row, as written
    place: Callable[[int], str]
    blanks: Sequence[int] | Ints = field(default_factory=list)
    comments: Sequence[int] | Ints = field(default_factory=list)
    separators: Sequence[int] | Ints = field(default_factory=list)

    def cell(self, row: int, column: int) -> str:
        cells = self.cells(row)
        return cells[column] if column < len(cells) else ""

    def label(self, column: int) -> str:
        return (self.header[column] if self.header else "") or str(column)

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


def parse_table(request: Request, data: bytes, delimiter: str | None) -> Table:
    """Return the table in UTF-8 text with "\\n" line ends."""
    lines = Lines(data)
    sample = lines.sample()
    if declared := _DECLARED.fullmatch(lines[0]):
        delimiter = delimiter or declared[1]
    dialect = find_dialect(sample, delimiter, request.decimal)
    shape = usual_shape(sample, dialect)
    header, first = find_header(request, lines, dialect, shape)
    return _Body(request, lines, first, dialect, shape, header).table()


class _Body:
    """Sorts the lines under the header into rows, gaps, separators and a footer."""

    def __init__(
        self,
        request: Request,
        lines: Lines,
        first: int,
        dialect: Dialect,
        shape: tuple[bool, ...],
        header: list[str] | None,
    ) -> None:
        self.request, self.lines, self.first = request, lines, first
        self.dialect, self.shape = dialect, shape
        if header and len(header) == len(shape) - 1 and self._starts_with_row_names():
            header = ["", *header]
        self.header, self.width = header, len(header or shape)
        self.values, self.counts = lines.numbers(first, dialect, self.width)

    def table(self) -> Table:
        kept = (self.counts == len(self.shape)) & (self.counts <= self.width)
        for column in np.flatnonzero(self.shape[: self.width])[:2]:
            kept &= ~np.isnan(self.values[:, column])
        odd = np.flatnonzero(~kept)
        kinds = np.array([self._kind(k) for k in odd.tolist()], dtype="U9")
        kept[odd[kinds == "row"]] = True
        rows = np.flatnonzero(kept)
        rows = rows[: len(rows) - self._totals(rows)]
        end = rows[-1] + 1 if len(rows) else 0
        for index in odd[(kinds == "faulty") | ((kinds == "words") & (odd < end))][:1]:
            raise self._fault(index)
        if len(rows) < 2:
            raise InputError(
                "a curve needs at least two distinct points, and the table has one row"
            )
        if footer := np.count_nonzero(self.counts[end:]):
            self.request.note(f"left out {counted(footer, 'line')} below the table")
        after = [np.searchsorted(rows, odd[kinds == k]) for k in ("blank", "comment", "separator")]
        return Table(
            self.values[:end] if len(rows) == end else self.values[rows],
            self.header,
            lambda row: self._cells(rows[row]),
            lambda row: self.lines.place(self.first + rows[row]),
            *(np.unique(places[(places > 0) & (places < len(rows))]) for places in after),
        )

    def _cells(self, index: int) -> list[str]:
        return self.dialect.split(self.lines[self.first + index])

    def _starts_with_row_names(self) -> bool:
        """R leaves its column of row names, which count from 1, out of the header."""
        below = range(min(3, len(self.lines) - self.first))
        return all(self._cells(index)[:1] == [str(index + 1)] for index in below)

    def _kind(self, index: int) -> str:
        line = self.lines[self.first + index]
        if not self.counts[index]:
            comment = comment_of(line)
            if comment is None:
                return "blank"
            return "ignored" if is_row(comment, self.dialect, self.shape) else "comment"
        cells = self._cells(index)
        shape = [is_numeric(cell) for cell in cells]
        start = next(cell for cell in cells if cell.strip())
        ragged = self.header is not None and self.dialect.delimiter != SPACE
        fits = len(cells) == self.width or (ragged and len(cells) < self.width)
        lead = is_numeric(start) or (fits and not any(map(str.isalpha, start)))
        if ragged and fits and index and start == cells[0]:  # one more row of the curve above
            lead = lead or cells[:1] == self._cells(index - 1)[:1]
        if not any(shape) or not (lead or is_row(line, self.dialect, self.shape)):
            repeated = names_in(line, self.dialect) == self.header
            short = len(cells) < len(self.shape) or not (any(shape) or fits)
            return "separator" if repeated or (short and sum(shape) < 2) else "words"
        return "row" if fits else "faulty"

    def _totals(self, rows: Ints) -> int:
        """Count the last rows that are labelled as totals or the like."""
        labels: list[str] = []
        for index in rows[::-1]:
            label = next(filter(_TOTAL.fullmatch, self._cells(index)), None)
            if label is None or label in labels:  # a label that repeats names a curve
                return 0 if label else len(labels)
            labels.append(label)
        return 0

    def _fault(self, index: int) -> InputError:
        place, found = self.lines.place(self.first + index), self.lines[self.first + index][:60]
        if self.counts[index] == self.width:
            return InputError(f"{place}: expected numbers, found {found!r}; mend or remove it")
        return InputError(
            f"{place}: expected {self.width} columns, found {self.counts[index]} in {found!r}; "
            "mend the line, or pass --delimiter"
        )
