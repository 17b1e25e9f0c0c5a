"""Runs of rows that are stored end to end."""

from collections.abc import Iterator

import numpy as np

from framing._core._checks import Array, Bools, Ints


def offsets_of(sizes: Array) -> Ints:
    """Return the running total of some sizes, from 0."""
    offsets = np.zeros(np.size(sizes) + 1, np.int64)
    np.cumsum(sizes, dtype=np.int64, out=offsets[1:])
    return offsets


def ranks(sizes: Ints) -> Ints:
    """Count from zero within each run."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def ranges(starts: Ints, sizes: Ints, steps: Ints | int = 1) -> Ints:
    """Return runs of consecutive indices end to end. A step of -1 makes a run count down."""
    if isinstance(steps, int) and steps == 1:  # the usual case needs half the work
        return np.repeat(starts - offsets_of(sizes)[:-1], sizes) + np.arange(sizes.sum())
    steps = np.broadcast_to(steps, len(sizes))
    return np.repeat(starts, sizes) + ranks(sizes) * np.repeat(steps, sizes)


def successors(offsets: Ints, closed: Bools | bool) -> Ints:
    """Return the row after each. After a run's last comes its first if it is closed, or itself."""
    following, lasts = np.arange(1, offsets[-1] + 1), offsets[1:] - 1
    following[lasts] = np.where(closed, offsets[:-1], lasts)
    return following


def blocks(count: int, size: int = 2**15) -> Iterator[slice]:
    """Cut rows into runs that are worked on within the processor's cache."""
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def predecessors(after: Ints) -> Ints:
    """Return the point before each, given `successors`. An open curve's first is its own."""
    before = np.arange(len(after))
    inner = np.flatnonzero(after != before)
    before[after[inner]] = inner
    return before
