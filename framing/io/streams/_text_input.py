"""Lines of numbers or words in text, of any lengths."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NoReturn, TypeVar

import numpy as np
import orjson
from numpy.lib.stride_tricks import sliding_window_view

from framing._core._checks import Array, Floats, Ints
from framing._core._runs import offsets_of, ranges
from framing._core.kernels._compiled import in_parallel
from framing.errors import InputError
from framing.io.streams._decimals import line_count, plain_numbers
from framing.io.streams._source import BLOCK, line_blocks

Result = TypeVar("Result")

COMPILED_FROM = 2**21  # bytes of text; less is not worth loading a kernel for


@dataclass(frozen=True, eq=False)
class Lists:
    """Lists of any lengths: list i is `values[offsets[i] : offsets[i + 1]]`."""

    values: Array
    offsets: Ints

    @classmethod
    def of_rows(cls, table: Array) -> "Lists":
        """Make a list of each row of a table."""
        return cls(table.ravel(), np.arange(0, table.size + 1, table.shape[1]))

    @classmethod
    def joined(cls, parts: Sequence["Lists"]) -> "Lists":
        sizes = np.concatenate([part.sizes for part in parts])
        return cls(np.concatenate([part.values for part in parts]), offsets_of(sizes))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)


@dataclass(frozen=True, eq=False)
class NumberLines:
    """The lines of a file that hold numbers: `values[start : start + size]` for each."""

    values: Floats
    starts: Ints
    sizes: Ints
    lines: Ints  # their numbers in the file

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Array) -> "NumberLines":
        return NumberLines(self.values, self.starts[rows], self.sizes[rows], self.lines[rows])

    def refuse(self, bad: Array | np.bool_, cause: str) -> None:
        """Raise an error about the first line for which `bad` is true, if there is one."""
        if bad.any():
            raise InputError(f"line {self.lines[np.argmax(bad)]}: {cause}")

    def table(self, width: int, what: str) -> Floats:
        """Return the first numbers of each line."""
        self.refuse(self.sizes < width, f"{what} needs {width} numbers")
        return np.require(self._leading(width), requirements=["C", "W"])

    def split(self, width: int, what: str) -> tuple[Floats, "NumberLines"]:
        """Split the lines into a table of their first numbers, perhaps a view, and the rest."""
        rest = self._after(width, what)
        return self._leading(width), rest

    def split_lists(self, what: str) -> tuple[Lists, "NumberLines"]:
        """Split each line into a list, which starts with its size, and the rest."""
        heads, rows = self.split(1, what)
        counts = heads[:, 0]
        self.refuse(~(counts >= 0) | (counts != np.floor(counts)), f"{what} has a bad count")
        sizes = np.minimum(counts, 2**53).astype(np.int64)
        rest = rows._after(sizes, what)
        if len(self) and sizes.min() == sizes.max() > 0:
            return Lists.of_rows(rows._leading(sizes[0])), rest
        return Lists(self.values[ranges(rows.starts, sizes)], offsets_of(sizes)), rest

    def _after(self, counts: Ints | int, what: str) -> "NumberLines":
        self.refuse(self.sizes < counts, f"{what} has too few numbers; is the file cut short?")
        return NumberLines(self.values, self.starts + counts, self.sizes - counts, self.lines)

    def _leading(self, width: int) -> Floats:
        """Return the first numbers of lines that have so many; a view if they are evenly spaced."""
        if not len(self):
            return np.empty((0, width))
        windows, steps = sliding_window_view(self.values, width), np.diff(self.starts)
        if len(steps) and steps.min() == steps.max() > 0:
            return windows[self.starts[0] : self.starts[-1] + 1 : steps[0]]
        return windows[self.starts]


def number_lines(
    text: bytes, lines: Ints | int = 1, compiled: bool = False, start: int = 0
) -> NumberLines:
    """Parse numbers between blanks, and skip empty lines.

    `lines` is the number in the file of the first line of `text[start:]`, or of each. `compiled`
    says that the text is part of a large one.
    """
    compiled = compiled or len(text) >= COMPILED_FROM

    def numbered(rows: Ints) -> Ints:
        return lines + rows if isinstance(lines, int) else lines[rows]

    def parse(block: bytes, row: int) -> tuple[Floats, Ints]:
        try:
            return _parsed(block, compiled)
        except ValueError:
            _refuse_word(block, numbered(row + np.arange(block.count(b"\n"))))

    parts = map_blocks(parse, text, start) or [(np.empty(0), np.empty(0, np.int64))]
    values, sizes = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    rows = NumberLines(values, offsets_of(sizes)[:-1], sizes, numbered(np.arange(len(sizes))))
    return rows if sizes.all() else rows[sizes > 0]


def _parsed(block: bytes, compiled: bool) -> tuple[Floats, Ints]:
    """Return the numbers, and how many are on each line."""
    if compiled and (plain := plain_numbers(block)) is not None:
        return plain
    # Most numbers are spelt as in JSON, whose parser is faster than `float` and as exact.
    if not block.translate(None, b"0123456789+-.eE \t\r\n"):
        letters = np.frombuffer(b"[" + block + b"0]", np.uint8).copy()
        blank = letters <= ord(" ")
        blank[0] = True
        letters[np.flatnonzero(blank[1:] > blank[:-1]) + 1] = ord(",")
        with suppress(orjson.JSONDecodeError):
            return np.fromiter(orjson.loads(letters.data), np.float64)[:-1], _words_a_line(block)
    return np.array(list(map(float, block.split())), np.float64), _words_a_line(block)


def without_comments(text: bytes) -> bytes:
    """Remove all from # to a line's end; but 1.#IND and its kin are how old Windows prints NaN."""
    if b"#" not in text:
        return text
    return re.sub(rb"#.*", b"", re.sub(rb"1\.#(?:IND|INF|[QS]NAN)\S*", b"nan", text))


def map_blocks(read: Callable[[bytes, int], Result], text: bytes, start: int = 0) -> list[Result]:
    """Return `read(block, lines before it)` for runs of whole lines, each with its line end.

    The blocks are shared between the cores. Of several errors, the earliest is raised.
    """
    bounds = line_blocks(text, start)
    before = [0, *accumulate(line_count(memoryview(text)[a:b]) for a, b in bounds[:-1])]
    results: list[Any] = [None] * len(bounds)

    def work(first: int, last: int) -> None:
        for i in range(first, last):
            block = text[slice(*bounds[i])]
            try:
                results[i] = read(block if block.endswith(b"\n") else block + b"\n", before[i])
            except InputError as error:
                results[i] = error
                return

    in_parallel(work, len(results), cost=BLOCK)
    for result in results:
        if isinstance(result, InputError):
            raise result
    return results


def _words_a_line(block: bytes) -> Ints:
    """Count the words on each line."""
    letters = np.frombuffer(block, np.uint8)
    blank = letters <= ord(" ")
    word_ends = np.flatnonzero(blank[1:] > blank[:-1])
    return np.diff(np.searchsorted(word_ends, np.flatnonzero(letters == ord("\n"))), prepend=0)


def _refuse_word(block: bytes, lines: Ints) -> NoReturn:
    for number, line in zip(lines, block.split(b"\n"), strict=False):
        for word in line.split():
            try:
                float(word)
            except ValueError:
                shown = word[:40].decode(errors="replace")
                hint = "; write decimals with a point" if b"," in word else ""
                raise InputError(f"line {number}: {shown!r} is not a number{hint}") from None
    raise AssertionError("every word is a number")


def worded_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that has some."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def numbers(words: Sequence[str], line: int, least: int = 0) -> list[float]:
    """Return words as finite numbers. Some locales write these formats with decimal commas."""
    if len(words) < least:
        raise InputError(f"line {line}: expected {least} numbers, found {len(words)}")
    values = []
    for word in words:
        try:
            value = float(word.replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"line {line}: {word[:40]!r} is not a finite number")
        values.append(value)
    return values


def whole(word: str, line: int) -> int:
    """Return a word as a whole number, which may be written like 12.0."""
    if word.isdecimal() and len(word) < 16:
        return int(word)
    (value,) = numbers([word], line)
    if not value.is_integer() or abs(value) > 2**53:
        raise InputError(f"line {line}: expected a whole number, found {word[:40]!r}")
    return int(value)
