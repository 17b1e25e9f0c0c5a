"""Frames as a table with one header line and a row a point, and as TUM poses."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from framing._core._checks import Array, Ints, warn
from framing._core._runs import blocks
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.errors import InputError
from framing.io.results._frame_record import (
    END,
    PERIODIC,
    QUATERNION,
    RESERVED,
    UP,
    VERSION,
    check_version,
    record_curves,
    stored_attributes,
    unescaped,
    version_of,
)
from framing.io.streams._files import PathLike
from framing.io.streams._sink import writing
from framing.io.streams._source import suffix_of
from framing.io.streams._text_output import spreadsheet_text, text_rows
from framing.io.tables._table import Table

_NUMERIC_UP = 3  # the version from which the up axis is a number; version 2 has its name
_AXIS_NUMBERS = {"x": 1, "y": 2, "z": 3, "-x": -1, "-y": -2, "-z": -3}
_BARE = re.compile(r"[\w.+-]+(?: [\w.+-]+)*|")  # text that needs no quotes
_PART = re.compile(r"(.*?)((?:\[\d+\])*)")  # color[0] is a part of color


def write(path: PathLike, frames: Frames) -> None:
    separator = "\t" if suffix_of(path) == ".tsv" else ","
    with writing(path) as stream:
        for rows in blocks(len(frames.points), 2**16):
            columns = _columns(frames, rows)
            if not rows.start:
                stream.write((separator.join(columns) + "\n").encode())
            stream.writelines(_text(list(columns.values()), separator))


def write_tum(path: PathLike, frames: Frames) -> None:
    """Write rows of time, position and quaternion; a blank line parts one curve from the next."""
    times = np.asarray(frames.attributes.get("time", ()))
    if times.shape != (len(frames.points),) or times.dtype.kind not in "iuf":
        times = np.arange(len(frames.points))
    if len(frames.closed) > 1:
        warn(f"{path}: TUM holds one trajectory, so other tools will join the curves into one")
    columns = times.astype(float), frames.points, frames.quaternions
    with writing(path) as stream:
        stream.write(b"# timestamp tx ty tz qx qy qz qw\n")
        for first, last in zip(frames.offsets[:-1], frames.offsets[1:], strict=True):
            stream.write(b"\n" if first else b"")
            stream.writelines(text_rows(*(column[first:last] for column in columns)))


def is_frame_table(table: Table) -> bool:
    return "format_version" in (table.header or ())


def table_frames(table: Table) -> Curves:
    """Return the curves of a table that `write` wrote."""
    at = {name: column for column, name in enumerate(table.header or ())}

    def numbers(*names: str) -> Array:
        if missing := [name for name in names if name not in at]:
            raise InputError(f"not a table of frames on curves: it has no column {missing[0]}")
        return table.finite([at[name] for name in names])

    version = numbers("format_version").max()
    check_version(version, _NUMERIC_UP)
    curve, closed = numbers("curve", "closed").T
    first = np.flatnonzero(np.r_[True, curve[1:] != curve[:-1]])
    record: dict[str, Any] = {
        "format_version": VERSION,
        "points": numbers("x", "y", "z"),
        "quaternions": numbers(*QUATERNION),
        "offsets": np.append(first, len(curve)),
        "closed": closed[first],
    }
    if END[0] in at:
        record["ends"] = numbers(*END)[first]
    for name, rows in ("symmetry", 0), ("undefined", slice(None)), (PERIODIC, first):
        if name in at:
            record[name] = numbers(name)[rows, 0]
    if "name" in at:
        record["names"] = _texts(table, at["name"], first)
    if "step" in at:
        record["step"] = table.cell(0, at["step"])
    if UP in at and version >= _NUMERIC_UP:
        axes = {number: axis for axis, number in _AXIS_NUMBERS.items()}
        if (number := numbers(UP)[0, 0]) not in axes:
            raise InputError(f"{UP} must be 1, 2 or 3 for x, y or z, or minus that; got {number:g}")
        record[UP] = axes[number]
    elif UP in at:
        record[UP] = _texts(table, at[UP], first[:1])[0]
    return record_curves(record, _attributes(table, at))


def _columns(frames: Frames, rows: slice) -> dict[str, Array]:
    """Return the columns of some rows. A column that would only state a default is left out."""
    curve = np.searchsorted(frames.offsets, np.arange(rows.start, rows.stop), "right") - 1
    columns = dict(zip("xyz", frames.points[rows].T, strict=True))
    columns |= zip(QUATERNION, frames.quaternions[rows].T, strict=True)
    columns |= {"curve": curve, "closed": frames.closed[curve].astype(np.int64)}
    for name, values in stored_attributes(frames, rows).items():
        for part in np.ndindex(values.shape[1:]):
            columns[name + "".join(f"[{k}]" for k in part)] = values[:, *part]
    if frames.closed.any():
        columns |= zip(END, frames.ends[curve].T, strict=True)
    if frames.names is not None:
        columns["name"] = np.array(frames.names[curve[0] : curve[-1] + 1], object)[curve - curve[0]]
    if frames.undefined is not None:
        columns["undefined"] = frames.undefined[rows]
    for name in "symmetry", "step":
        if getattr(frames, name) != getattr(Frames, name):
            columns[name] = np.full(len(curve), getattr(frames, name))
    if frames.periodic.any():
        columns[PERIODIC] = frames.periodic[curve].astype(np.int64)
    if frames.up is not None:
        columns[UP] = np.full(len(curve), _AXIS_NUMBERS[frames.up])
    version = _NUMERIC_UP if frames.up else version_of(frames)
    return columns | {"format_version": np.full(len(curve), version)}


def _text(columns: list[Array], separator: str) -> Iterator[bytes]:
    if not any(column.dtype.kind in "UO" for column in columns):
        yield from text_rows(*columns, separator=separator)
        return
    parts: list[list[bytes]] = []
    for is_text, run in groupby(columns, lambda column: column.dtype.kind in "UO"):
        if is_text:
            parts += [_cells(column.tolist()) for column in run]
        else:
            parts.append(b"".join(text_rows(*run, separator=separator)).splitlines())
    yield b"\n".join(map(separator.encode().join, zip(*parts, strict=True))) + b"\n"


def _cells(texts: list[str]) -> list[bytes]:
    """Quote texts. An apostrophe guards a formula, and also an apostrophe, so it can come off."""
    cells = {}
    for text in set(texts):
        safe = "'" + text if text.startswith("'") else spreadsheet_text(text.replace("\0", ""))
        safe = safe if _BARE.fullmatch(safe) else '"' + safe.replace('"', '""') + '"'
        cells[text] = safe.encode(errors="replace")
    return [cells[text] for text in texts]


def _texts(table: Table, column: int, rows: Ints) -> list[str]:
    cells = (table.cell(row, column) for row in rows.tolist())
    return [cell.removeprefix("'") for cell in cells]


def _attributes(table: Table, at: dict[str, int]) -> dict[str, Array]:
    parts: dict[str, list[tuple[str, Array]]] = {}
    for title, column in at.items():
        if title and title not in RESERVED and (match := _PART.fullmatch(title)):
            parts.setdefault(match[1], []).append((match[2], _attribute(table, column)))
    arrays = {}
    for name, columns in parts.items():
        shape = [int(k) + 1 for k in re.findall(r"\d+", columns[-1][0])]
        if np.prod(shape, dtype=float) != len(columns):
            raise InputError(f"some columns of the attribute {name} are missing")
        array = np.column_stack([values for _, values in columns]).reshape(-1, *shape)
        is_color = name == "color" and array.dtype.kind == "i" and not (array >> 8).any()
        arrays[name] = array.astype(np.uint8) if is_color else array
    return unescaped(arrays)


def _attribute(table: Table, column: int) -> Array:
    """Return a column as integers, floats or text, whichever it was written from."""
    values = table.values[:, column].copy()
    holes = np.flatnonzero(np.isnan(values))
    if not len(holes):
        whole = table.cell(0, column).lstrip("-").isdecimal() and not (values % 1).any()
        return values.astype(np.int64) if whole and np.abs(values).max() <= 2**53 else values
    words = _texts(table, column, holes)
    if not set(words) <= {"nan", "inf", "-inf"}:
        return np.array(_texts(table, column, np.arange(len(values))))
    values[holes] = list(map(float, words))
    return values
