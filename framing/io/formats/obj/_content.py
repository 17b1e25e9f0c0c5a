"""The statements of a Wavefront OBJ file, as arrays."""

import re
from collections import defaultdict
from functools import partial

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._runs import offsets_of
from framing.errors import InputError
from framing.io.formats.common._colors import color_bytes
from framing.io.streams._decimals import plain_corners
from framing.io.streams._text_input import (
    COMPILED_FROM,
    NumberLines,
    map_blocks,
    number_lines,
    without_comments,
)

_TABLES = {"v": "vertex", "vt": "texture coordinate", "vn": "normal"}  # as a corner lists them
_WORDED = ("f", "l", "o", "g", "curv", "surf", "mtllib", "usemtl")
_IGNORED = re.compile(
    "[sp]|vp|mg|cstype|deg|bmat|step|curv2|parm|trim|hole|scrv|sp|end|con|bevel"
    "|[cd]_interp|lod|maplib|usemap|(shadow|trace)_obj|[cs]tech"
)


class Content:
    """A file's vertex tables, the corners of its `f` or its `l` elements, and its other lines.

    Of the other kind of element, `words` has only a few lines, to show that there are some.
    """

    def __init__(self, text: bytes, element: str) -> None:
        read = partial(_Block, element, len(text) >= COMPILED_FROM)
        self.element, self.line = element, 1
        self.arrays: dict[str, list[Array]] = defaultdict(list)
        self.words: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self.unknown = ""  # a remark on the first line that is not OBJ
        for block in map_blocks(read, _continued(text)):
            for key, arrays in block.arrays.items():
                self.arrays[key] += arrays
            for key, statements in block.words.items():
                self.words[key] += statements
            self.line, self.unknown = block.line, self.unknown or block.unknown

    def joined(self, key: str) -> Array:
        """Return a table; or, for a key like "v lines", the line that each of its rows is on."""
        parts = self.arrays[key] or [np.empty(0)]
        self.arrays[key] = [np.concatenate(parts) if len(parts) > 1 else parts[0]]
        return self.arrays[key][0]

    def offsets(self) -> tuple[Ints, Ints]:
        """Return where each element's corners start, and the line that each element is on."""
        return offsets_of(self.joined("sizes")), self.joined(f"{self.element} lines")

    def rows(self, keyword: str) -> Ints:
        """Return each corner's row in one table, from 0; -1 where the corner names none."""
        numbers = self.joined(self.element)[:, list(_TABLES).index(keyword)]
        rows, table_lines = numbers - np.int64(1), self.joined(f"{keyword} lines")
        if rows.dtype.kind == "i" and rows.min() >= 0 and rows.max() < len(table_lines):
            return rows
        lines = np.repeat(self.joined(f"{self.element} lines"), self.joined("sizes"))
        backward = numbers < 0
        rows[backward] = numbers[backward] + np.searchsorted(table_lines, lines[backward])
        sound = (rows >= 0) & (rows < len(table_lines)) & (rows == np.floor(rows))
        if keyword != "v":
            sound |= numbers == 0
        if not sound.all():
            corner = np.argmin(sound)
            raise InputError(
                f"line {lines[corner]}: there is no {_TABLES[keyword]} "
                f"{numbers[corner]:.15g}; the file has {len(table_lines):,}, numbered from 1"
            )
        return rows.astype(np.int64, copy=False)

    def colors(self) -> Array | None:
        """Return the colours that follow the positions, if any do; the others are white."""
        parts = self.arrays["colors"]
        if not any(part.size for part in parts):
            return None
        given = np.concatenate([p if p.size else np.full((len(p), 3), np.nan) for p in parts])
        return np.where(np.isnan(given[:, :1]), np.uint8(255), color_bytes(given))

    def latest(self, lines: Ints, *keywords: str) -> tuple[list[str], Ints]:
        """Return the texts of some statements, after "", and the one in force at each line."""
        statements = [(0, ""), *sorted(pair for key in keywords for pair in self.words[key])]
        places, texts = zip(*statements, strict=True)
        return list(texts), np.searchsorted(places, lines) - 1


class _Block:
    """The same for a run of lines, which can be read apart from the others."""

    def __init__(self, element: str, large: bool, block: bytes, before: int) -> None:
        self.element, self.line, self._large, self.unknown = element, before + 1, large, ""
        self.arrays: dict[str, list[Array]] = defaultdict(list)
        self.words: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._add(block)

    def _add(self, block: bytes) -> None:
        letters = np.frombuffer(block + b"\n\n", np.uint8).copy()
        ends = np.flatnonzero(letters[:-2] == ord("\n")) + 1
        starts, lines = np.append(0, ends[:-1]), self.line + np.arange(len(ends))
        heads = [letters[place:].take(starts) for place in range(3)]
        if ((heads[0] == ord(" ")) | (heads[0] == ord("\t"))).any():
            self._add(re.sub(rb"(?m)^[ \t]+", b"", block))
            return
        left = (heads[0] != ord("#")) & (heads[0] != ord("\n")) & (heads[0] != ord("\r"))
        for keyword in (*_TABLES, "f", "l"):
            chosen = heads[len(keyword)] <= ord(" ")
            for place, letter in enumerate(keyword.encode()):
                chosen &= heads[place] == letter
            if not chosen.any():
                continue
            left &= ~chosen
            if keyword in (*_TABLES, self.element):
                for place in range(len(keyword)):
                    letters[starts[chosen] + place] = ord(" ")
                own = slice(None) if chosen.all() else np.repeat(chosen, ends - starts)
                text = letters[:-2][own].tobytes()
                self._add_numbers(keyword, without_comments(text), lines[chosen])
            else:
                left[np.argmax(chosen)] = True
        for start, end, line in np.column_stack([starts[left], ends[left], lines[left]]).tolist():
            keyword, *rest = block[start:end].decode().split(maxsplit=1) or ["s"]
            if keyword in _WORDED:
                self.words[keyword].append((line, "".join(rest).strip()))
            elif not (self.unknown or _IGNORED.fullmatch(keyword)):
                self.unknown = f"line {line}: {keyword[:40]!r} is not OBJ; such lines are skipped"
        self.line += len(ends)

    def _add_numbers(self, keyword: str, text: bytes, lines: Ints) -> None:
        if self.element == "l" and (b"," in text or not text.isascii()):  # a locale's signs
            text = text.replace(b",", b".").replace("−".encode(), b"-")
        if keyword == self.element:
            table, sizes = _corners(text, lines, self._large)
            lines = lines[sizes > 0]
            self.arrays["sizes"].append(sizes[sizes > 0])
        else:
            rows, what = number_lines(text, lines, self._large), f"a {_TABLES[keyword]}"
            if len(rows) < len(lines):
                line = np.setdiff1d(lines, rows.lines)[0]
                raise InputError(f"line {line}: {what} has no numbers")
            table = _padded(rows, 2) if keyword == "vt" else rows.table(3, what)
        if keyword == "v":
            if not np.isfinite(table).all():
                rows.refuse(~np.isfinite(table).all(axis=1), "a vertex is NaN or infinite")
            colors, plain = table[:, :0], rows.sizes < 6
            if not plain.all():
                colors = np.where(plain[:, None], np.nan, _padded(rows, 6)[:, 3:])
            self.arrays["colors"].append(colors)
        if len(table):
            self.arrays[keyword].append(table)
            self.arrays[f"{keyword} lines"].append(lines)


def _continued(text: bytes) -> bytes:
    """Join continued lines, keeping the line numbers."""
    if b"\\" not in text:
        return text
    return re.sub(
        rb"(?m)^[ \t]*[vfl](?:.*\\\r?\n)+.*",
        lambda lines: re.sub(rb"\\\r?\n", b" ", lines[0]) + b"\n" * lines[0].count(b"\n"),
        text,
    )


def _corners(text: bytes, lines: Ints, large: bool) -> tuple[Array, Ints]:
    """Return a row for each corner, v/vt/vn with 0 for a missing index, and how many a line has."""
    if large and (plain := plain_corners(text)) is not None:
        return plain
    text = text.replace(b"//", b"/0/")
    letters = np.frombuffer(text, np.uint8).copy()
    blanks, slashes = np.flatnonzero(letters <= ord(" ")), np.flatnonzero(letters == ord("/"))
    last = letters[blanks] == ord("\n")
    letters[blanks] = ord("\n")
    letters[slashes] = np.where(letters[slashes - 1] == ord("\n"), ord("/"), ord(" "))
    rows = number_lines(letters.tobytes(), lines[np.cumsum(last) - last], large)
    return _padded(rows, 3), np.diff(np.searchsorted(rows.lines, lines, "right"), prepend=0)


def _padded(rows: NumberLines, width: int) -> Floats:
    """Return the first numbers of each line, with zeros where it has too few."""
    if (rows.sizes >= width).all():
        return rows.table(width, "a line")
    places = np.arange(width)
    values = rows.values.take(rows.starts[:, None] + places, mode="clip")
    return np.where(places < rows.sizes[:, None], values, 0)
