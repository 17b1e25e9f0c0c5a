"""Columns that run along a curve, such as a time, a length or a count."""

import re
from datetime import UTC, date, datetime, time

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._vectors import lengths_of
from framing.io._request import Request
from framing.io.tables._links import breaks, runs_on
from framing.io.tables._table import Table
from framing.io.tables._units import SECONDS, unit_named

_TIME = re.compile(r"\w*time\w*|t|(?:frame|step|iter|iteration)(?:id|no|nr|number|index|idx)?|age")
_ALONG = re.compile(
    r"\w*(?:length|dist|distance|abscissa|index|idx|order|sequence)|[sin]|seq|md|measureddepth"
    r"|arc|chainage|station|(?:point|pt|node|vertex)(?:id|no|nr|num|number)?"
)
_EPOCH = 6e8, 4.2e9  # seconds from 1970 to 1989 and to 2103


def is_time(table: Table, column: int) -> bool:
    return bool(_TIME.fullmatch("".join(table.name(column).words)))


def is_clock(table: Table, column: int) -> bool:
    return is_time(table, column) or bool(_ALONG.fullmatch("".join(table.name(column).words)))


def restarts(points: Floats, offsets: Ints, values: Floats, *, named: bool) -> Ints:
    """Return the rows within curves at which a column starts again and the path does too."""
    inner = _inner(offsets)
    for rising in (values, np.abs(values - values[0])) if np.isfinite(values).all() else ():
        changes = np.diff(rising)
        falls = np.flatnonzero((changes < 0) & inner) + 1
        if not len(falls) or 2 * len(falls) >= len(values):
            continue
        bounds = np.union1d(offsets, falls)
        at = np.searchsorted(bounds, falls)
        start, stop = rising[bounds[at - 1]], rising[falls - 1]
        again = (
            (rising[falls] <= (start + stop) / 2) & (stop > start) & (bounds[at + 1] > falls + 1)
        )
        rises = np.count_nonzero(changes[inner] > 0) / (inner.sum() - len(falls) or 1)
        if again.mean() <= 0.5 or rises < (0.5 if named else 0.9):
            continue
        cuts = falls[again]
        if named and (rising[cuts] == start[again]).all():
            found = runs_on(points, cuts).mean() <= 0.5
        else:
            every = np.union1d(offsets[1:-1], cuts)
            found = breaks(points, every)[np.isin(every, cuts)].mean() > 0.5
            found = found and (not named or in_order(points, offsets, values, sure=True) is None)
        if found:
            return cuts
    return offsets[:0]


def out_of_order(offsets: Ints, values: Floats) -> bool:
    """Say whether a column both rises and falls within some curve."""
    changes = np.append(np.diff(values) * _inner(offsets), 0)
    rises, falls = (
        np.logical_or.reduceat(each, offsets[:-1]) for each in (changes > 0, changes < 0)
    )
    return bool((rises & falls).any() and np.isfinite(values).all())


def in_order(points: Floats, offsets: Ints, values: Floats, *, sure: bool) -> Ints | None:
    """Return the rows sorted by a column within each curve, if that untangles the path."""
    if not out_of_order(offsets, values):
        return None
    inner = _inner(offsets)
    rows = np.lexsort((values, np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))))
    before, after = (lengths_of(np.diff(p, axis=0))[inner].sum() for p in (points, points[rows]))
    distinct = np.diff(values[rows])[inner].all()
    return rows if distinct and after <= before * (1 + 1e-9 if sure else 0.7) else None


def times_of(table: Table, column: int) -> Floats | None:
    """Return a column of numbers, or one of ISO dates or times of day as seconds."""
    if column not in table.texts:
        return table.values[:, column]
    try:
        return np.array([_seconds(text) for text in table.texts[column].tolist()])
    except ValueError:
        return None


def in_seconds(request: Request, table: Table, column: int, values: Array) -> Floats:
    """Convert times by the unit in their name or, if they count from 1970, by their size."""
    label = table.label(column)
    last = re.findall(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+", label)[1:][-1:]
    unit, why = table.unit(column) or unit_named("".join(last)), ""
    if unit is None:
        fits = [
            name
            for name, size in SECONDS.items()
            if size < 1 and ((values > _EPOCH[0] / size) & (values < _EPOCH[1] / size)).all()
        ]
        unit, why = next(iter(fits), None), ", which its size implies,"
    if unit not in SECONDS or unit == "s" or column in table.texts:
        return values
    request.note(f"time: column {label}, converted from {unit}{why} to seconds")
    size = SECONDS[unit]
    return values * size if size > 1 else values / round(1 / size)


def _seconds(text: str) -> float:
    if re.match(r"\d\d:", text):
        moment = datetime.combine(date(1970, 1, 1), time.fromisoformat(text))
    else:
        moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _inner(offsets: Ints) -> Array:
    """Say which steps lie within a curve."""
    inner = np.ones(offsets[-1] - 1, bool)
    inner[offsets[1:-1] - 1] = False
    return inner
