"""A text table as numbered lines, and those lines as rows of numbers."""

import re

import numpy as np

from framing._core._checks import Floats, Ints
from framing._core._limits import check_memory
from framing.io.tables._cells import Dialect, comment_of

_COMPILED_FROM = 2**18  # bytes; below this, Python is done before the kernel has been loaded
_CHUNK = 2**22
_QUOTED = re.compile(rb'(?<![^,;\t\n])"(?:[^"]|"")*+"(?=[,;\t\n])')


class Lines:
    """The lines of UTF-8 text. A line break inside a quoted cell is kept as a carriage return."""

    def __init__(self, data: bytes) -> None:
        data = data if data.endswith(b"\n") else data + b"\n"
        if b'"' in data:
            data = _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b"\r"), data)
        self.data, self._bytes = data, np.frombuffer(data, np.uint8)
        ends = [
            np.flatnonzero(self._bytes[at : at + _CHUNK] == 10) + (at + 1)
            for at in range(0, len(data), _CHUNK)
        ]
        self._starts = np.concatenate([[0], *ends])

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
        check_memory(8 * size * width, "the table")
        values, counts = np.empty((size, width)), np.full(size, -1)
        if len(self.data) >= _COMPILED_FROM:
            from framing.io.tables._scan import scan

            starts = self._starts[first:]
            scan(self._bytes, starts, dialect.delimiter, dialect.decimal, values, counts)
        padding = [np.nan] * width
        for row in np.flatnonzero(counts < 0).tolist():
            line = self[first + row]
            cells = dialect.split(line) if comment_of(line) is None else []
            values[row] = [*map(dialect.number, cells[:width]), *padding[len(cells) :]]
            counts[row] = len(cells)
        return values, counts
