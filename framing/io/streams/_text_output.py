"""Numbers as text that reads back exactly, and users' text made safe for where it goes."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import orjson

from framing._core._checks import Array

_NUMBERS_AT_ONCE = 2**17


def text_rows(*columns: Array, separator: str = " ", prefix: str = "") -> Iterator[bytes]:
    """Yield blocks of lines, a line for each row of arrays of shape (n,) or (n, k) side by side.

    A float is the shortest text that reads back as the same float32 or float64, and an integer
    has no point. A separator of several characters gives one to each gap in turn.
    """
    tables = _merged([column[:, None] if column.ndim == 1 else column for column in columns])
    gaps, start = separator.encode(), prefix.encode()
    step = max(1, _NUMBERS_AT_ONCE // sum(table.shape[1] for group in tables for table in group))
    for first in range(0, len(columns[0]), step):
        parts = [
            _lines(np.hstack([table[first : first + step] for table in group]), gaps)
            for group in tables
        ]
        if len(parts) > 1:
            rows = zip(*(part.split(b"\n") for part in parts), strict=True)
            parts = [b"\n".join(map(gaps[-1:].join, rows))]
        yield start + (parts[0].replace(b"\n", b"\n" + start) if start else parts[0]) + b"\n"


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if formula else text


def header_names(
    names: Iterable[str], *, taken: Iterable[str] = (), unsafe: str = r"[^A-Za-z0-9_.+-]"
) -> list[str]:
    """Make each name one word for a one-line header, unlike the others and those `taken`.

    Whatever matches the pattern `unsafe` becomes an underscore.
    """
    used, words = set(taken), []
    for name in names:
        word = base = re.sub(unsafe, "_", name)[:200] or "unnamed"
        number = 1
        while word in used:
            number += 1
            word = f"{base}_{number}"
        used.add(word)
        words.append(word)
    return words


def _merged(tables: list[Array]) -> list[list[Array]]:
    """Group neighbours that have one type, since a group is formatted in one call."""
    groups: list[list[Array]] = []
    for table in tables:
        if groups and groups[-1][0].dtype == table.dtype:
            groups[-1].append(table)
        elif table.shape[1]:
            groups.append([table])
    return groups


def _lines(table: Array, gaps: bytes) -> bytes:
    kind = {"b": np.dtype(np.uint8), "f": np.dtype("f4" if table.itemsize <= 4 else "f8")}
    values = np.ascontiguousarray(table, kind.get(table.dtype.kind, table.dtype.newbyteorder("=")))
    if np.isfinite(values).all():
        text = orjson.dumps(values.ravel(), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    else:  # JSON has no spelling for these
        text = ",".join(map(str, values.ravel())).encode()
    letters = np.frombuffer(text, np.uint8).copy()
    row = np.append(np.resize(np.frombuffer(gaps, np.uint8), table.shape[1] - 1), ord("\n"))
    letters[np.flatnonzero(letters == ord(","))] = np.tile(row, len(table))[:-1]
    return letters.tobytes()
