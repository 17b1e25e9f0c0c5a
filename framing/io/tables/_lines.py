"""A text table as numbered lines, and those lines as rows of numbers."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._limits import check_memory
from framing.io.tables._cells import SPACE, Dialect, comment_of
from framing.io.tables._units import ratio, split_unit

_COMPILED_FROM = 2**18  # bytes; below this, Python is done before the kernel has been loaded
_CHUNK = 2**22
_LONGEST = 200  # characters of a cell of text; each takes the room of its column's longest
_QUOTED = re.compile(rb'(?<![^,;\t\n])"(?:[^"]|"")*+"(?=[,;\t\n])')


class Lines:
    """The lines of UTF-8 text. A line break inside a quoted cell is kept as a carriage return."""

    def __init__(self, data: bytes) -> None:
        data = data if data.endswith(b"\n") else data + b"\n"
        if b'"' in data:
            data = _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b"\r"), data)
        self.data, self._bytes = data, np.frombuffer(data, np.uint8)
        if len(data) > 16 * _CHUNK:
            check_memory(16 * data.count(b"\n"), "the table")
        ends = [
            np.flatnonzero(self._bytes[at : at + _CHUNK] == 10) + (at + 1)
            for at in range(0, len(data), _CHUNK)
        ]
        self._starts = np.concatenate([[0], *ends])
        self._units: dict[tuple[int, str], list[int]] = {}  # rows, by column and unit

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: int | np.integer) -> str:
        return self.data[self._starts[index] : self._starts[index + 1] - 1].decode()

    def place(self, index: int | np.integer) -> str:
        """Return where a line is, as an editor counts."""
        hidden = self.data.count(b"\r", 0, self._starts[index])
        return f"line {index + hidden + 1}"

    def sample(self, count: int = 24) -> list[str]:
        """Return the lines at the start, and the next that is not blank at places all through."""
        found = set(range(min(count, len(self))))
        for place in np.linspace(0, len(self) - 1, count).astype(int).tolist():
            found.add(next((k for k in range(place, len(self))[:4] if self[k].strip()), place))
        return [self[index] for index in sorted(found)]

    def numbers(self, first: int, dialect: Dialect, width: int) -> tuple[Floats, Ints]:
        """Return the lines from `first` on as rows, NaN where a cell is no number, and their
        numbers of cells. A comment has no cells.
        """
        size = len(self) - first
        check_memory(size * (16 * width + 64), "the table")  # all that reading it takes
        values, counts = np.empty((size, width)), np.full(size, -1)
        if len(self.data) >= _COMPILED_FROM:
            from framing.io.tables._scan import scan

            starts = self._starts[first:]
            scan(self._bytes, starts, dialect.delimiter, dialect.decimal, values, counts)
        padding = [np.nan] * width
        for row in np.flatnonzero(counts < 0).tolist():
            line = self[first + row]
            cells = dialect.split(line) if comment_of(line) is None else []
            numbers = list(map(dialect.number, cells[:width]))
            for column in range(len(numbers)) if math.isnan(sum(numbers)) else ():
                text, unit = split_unit(cells[column])
                if unit and not math.isnan(number := dialect.number(text)):
                    numbers[column] = number
                    self._units.setdefault((column, unit), []).append(row)
            values[row] = numbers + padding[len(cells) :]
            counts[row] = len(cells)
        return values, counts

    def column(self, at: Ints, dialect: Dialect, column: int) -> Array:
        """Return one cell of some lines as text. Plain ASCII lines are cut all at once."""
        text, starts = self._bytes, self._starts[at]
        if dialect.delimiter == SPACE:
            edges = np.flatnonzero(np.diff(text > 32, prepend=False))
            firsts, lasts = edges[::2], edges[1::2]
        else:
            lasts = np.flatnonzero((text == ord(dialect.delimiter)) | (text == 10))
            firsts = np.r_[0, lasts[:-1] + 1]
        cell = np.searchsorted(firsts, starts) + column
        present, cell = cell < len(firsts), np.minimum(cell, len(firsts) - 1)
        first = firsts[cell]
        sizes = (lasts[cell] - first) * (present & (first < self._starts[at + 1]))
        special = np.flatnonzero((text == ord('"')) | (text == ord("#")) | (text > 126))
        odd = np.flatnonzero(np.isin(at, np.searchsorted(self._starts, special, "right") - 1))
        rows = (dialect.split(self[index]) for index in at[odd].tolist())
        spelled = [row[column] if column < len(row) else "" for row in rows]
        width = min(max(int(sizes.max()), 1, *map(len, spelled)), _LONGEST)
        check_memory(12 * width * len(at), "a column of text")
        letters = np.zeros((len(at), width), np.uint32)
        for k in range(width):
            letters[:, k] = text.take(first + k, mode="clip") * (k < sizes)
        cells = letters.view(f"U{width}")[:, 0]
        cells[odd] = spelled
        return np.char.strip(cells)

    def unify(self, values: Floats, rows: Ints, named: Sequence[str | None]) -> dict[int, str]:
        """Convert the cells with units, in some rows of `numbers`, and return the columns' units.

        A column takes the unit that is `named` for it, or else the table's commonest of its kind.
        """
        found = {key: np.intersect1d(at, rows) for key, at in self._units.items()}
        found = {key: at for key, at in found.items() if len(at)}
        totals: Counter[str] = Counter()
        for (_, unit), at in found.items():
            totals[unit] += len(at)
        targets = {}
        for column in {column for column, _ in found}:
            own = {unit: at for (k, unit), at in found.items() if k == column}
            first = next(iter(own))
            alike = (unit for unit, _ in totals.most_common() if ratio(unit, first) > 0)
            targets[column] = target = named[column] or next(alike)
            factors = np.full(len(values), 1.0 if named[column] else ratio(first, target))
            if not named[column] and len(own) > 1:  # a bare number among several has no meaning
                factors[values[:, column] != 0] = np.nan
            for unit, at in own.items():
                factors[at] = ratio(unit, target)
            values[:, column] *= factors
        return targets
