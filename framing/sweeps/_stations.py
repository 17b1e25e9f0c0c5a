"""The sequence of sections along each curve, and which neighbours are joined by walls."""

from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.curves._path import Path
from framing.curves._walk import curves_in
from framing.sweeps._joins import FAN, MITRE, PIVOT, SMOOTH, Corners

_NONE = np.empty(0, np.int64)
_SHEER = 1e18  # the slope of a flat shoulder


class Stations(NamedTuple):
    """One row for each section. A loop ends with a copy of its first, for the texture's seam.

    Attributes:
        offsets: (m + 1,) each curve's first section.
        places: the point of the path at which a section stands.
        sources: the original point whose size and attributes it takes.
        kinds: its join, as in `Corners`.
        tilts: its turn about the corner's axis, from −φ/2 to φ/2; empty if there is no corner.
            At a mitre only its sign counts.
        advances: whether the wall to the next section runs along an edge of the path.
        walled: whether a wall joins it to the next section.
        seams: (m,) the first section at each curve's last place.
    """

    offsets: Ints
    places: Array
    sources: Array
    kinds: Array
    tilts: Floats
    advances: Bools
    walled: Bools
    seams: Ints


def stations_of(path: Path, corners: Corners, sizes: Floats, shoulders: bool) -> Stations:
    """Lay out the sections. `sizes` has a row for each original point, or one for all.

    A point has the sections of its join, and one more if it is repeated. If the size changes there,
    a flat shoulder joins the two; with `shoulders`, it has two sections of its own, for normals.
    """
    given = path.offsets, path.closed, corners, _repeats(path), sizes, int(shoulders)
    offsets, seams = path.offsets.copy(), np.empty(len(path.closed), np.int64)
    index = np.int32 if len(path.points if path.owner is None else path.owner) < 2**31 else np.int64

    def laid(count: int) -> Stations:
        places, kinds = np.empty(count, index), np.empty(count, np.uint8)
        sources = places if path.kept is None else np.empty(count, index)
        tilts, flags = np.zeros(count if len(corners.points) else 0), np.empty((2, count), bool)
        stations = Stations(offsets, places, sources, kinds, tilts, flags[0], flags[1], seams)
        in_parallel(_lay, path.offsets, *given, stations)
        return stations

    if len(corners.points) or path.kept is not None:
        offsets[1:] = laid(0).seams.cumsum()
    elif np.count_nonzero(path.closed):
        offsets[1:] += path.closed.cumsum()
    return laid(offsets[-1])


def _repeats(path: Path) -> tuple[Ints, Ints, Ints]:
    """Return the first and last original point at each of the path's, and that at which each
    curve arrives when it comes back to its start; nothing if no point was repeated."""
    if path.kept is None or path.returned is None:
        return _NONE, _NONE, _NONE
    starts = path.kept[path.offsets[:-1]]
    lasts, returns = np.append(path.kept[1:], len(path.spread(path.kept))) - 1, starts.copy()
    curves, firsts = np.unique(np.searchsorted(starts, path.returned) - 1, return_index=True)
    returns[curves] = path.returned[firsts]
    lasts[path.offsets[curves + 1] - 1] = returns[curves] - 1
    return path.kept, lasts, returns


@inline
def _differ(sizes: Floats, a: int, b: int) -> bool:
    return len(sizes) > 1 and (sizes[a, 0] != sizes[b, 0] or sizes[a, 1] != sizes[b, 1])


@kernel
def _lay(
    first: int,
    last: int,
    offsets: Ints,
    closed: Bools,
    joins: Corners,
    repeats: tuple[Ints, Ints, Ints],
    sizes: Floats,
    shoulders: int,
    stations: Stations,
) -> None:
    """Fill the stations' rows. If there are none, count each curve's sections into `seams`."""
    corners, styles, turns, counts = joins
    kept, lasts, returns = repeats
    starts, places, sources, kinds, tilts, advances, walled, seams = stations
    c, high = 0, len(corners)
    while c < high:
        middle = (c + high) // 2
        c, high = (middle + 1, high) if corners[middle] < offsets[first] else (c, middle)
    for curve in range(first, last):
        start, stop = offsets[curve], offsets[curve + 1]
        end, opening = stop if closed[curve] else stop - 1, c
        i, r = start, starts[curve] if len(places) else 0
        while i <= end:
            if not len(kept):  # up to the next corner, each point is one section
                plain = min(corners[c] if c < len(corners) else end, end) - i
                for j in range(plain if len(places) else 0):
                    places[r + j], kinds[r + j] = i + j, SMOOTH
                    advances[r + j] = walled[r + j] = True
                i, r = i + plain, r + plain
                if i < end and styles[c] == MITRE and counts[c] == 2:  # the usual corner
                    if len(places):
                        places[r] = places[r + 1] = i
                        kinds[r] = kinds[r + 1] = MITRE
                        advances[r] = walled[r] = False
                        advances[r + 1] = walled[r + 1] = True
                        tilts[r], tilts[r + 1] = -0.5 * turns[c], 0.5 * turns[c]
                    i, r, c = i + 1, r + 2, c + 1
                    continue
            place, corner = (i, c) if i < stop else (start, opening)
            kind, turn, count = SMOOTH, 0.0, 1
            if corner < len(corners) and corners[corner] == place:
                kind, turn = int(styles[corner]), turns[corner]
                count, c = (counts[corner], c + 1) if i < stop else (1, c)
            source, again, stepped, total = place, place, False, count
            if len(kept):
                source, again = (kept[i], lasts[i]) if i < stop else (returns[curve], kept[start])
                stepped = _differ(sizes, source, again)
                if stepped or (source != again and i < stop):
                    total += 3 if stepped and shoulders else 1
            if i == end:
                seams[curve] = r if len(places) else r + total
            fanned, shoulder = FAN <= kind <= PIVOT, count - 1 + int(total > count + 1)
            for rank in range(total if len(places) else 0):
                k, leaves = r + rank, rank == total - 1 and i < end
                places[k], kinds[k], advances[k] = place, kind, leaves
                sources[k] = source if rank <= shoulder else again
                walled[k] = leaves or (fanned if rank < count - 1 else stepped and rank == shoulder)
                if len(tilts):
                    share = min(rank / (count - 1), 1.0) if count > 1 else 0.0
                    tilts[k] = turn * (share - 0.5)
            i, r = i + 1, r + total


def slopes_of(
    stations: Stations, cyclic: Bools, lengths: Floats, twists: Floats, sizes: Floats
) -> Floats:
    """Return the rates at which the two sizes grow and the section twists, at each section.

    `lengths` and `twists` are those of the path's steps; the twists may be left out. The stations
    must have sections for its shoulders.
    """
    slopes = np.empty((len(stations.places), 3))
    in_parallel(_slopes, len(slopes), stations, cyclic, lengths, twists, sizes, slopes, cost=2)
    return slopes


@kernel
def _slopes(
    first: int,
    last: int,
    stations: Stations,
    cyclic: Bools,
    lengths: Floats,
    twists: Floats,
    sizes: Floats,
    slopes: Floats,
) -> None:
    offsets, places, sources, _, _, advances, walled, _ = stations
    for curve in curves_in(offsets, first, last):
        start, end = offsets[curve], offsets[curve + 1] - 1
        meets = cyclic[curve]
        for r in range(max(start, first), min(end + 1, last)):
            run = dx = dy = spin = 0.0
            before = r - 1 if r > start else end - 1 if meets else end
            for k in (before, start if meets and r == end else r):
                if walled[k] and len(sizes) > 1:
                    a, b = sources[k], sources[k + 1]
                    dx, dy = dx + sizes[b, 0] - sizes[a, 0], dy + sizes[b, 1] - sizes[a, 1]
                if advances[k]:
                    run += lengths[places[k]]
                    spin += twists[places[k]] if len(twists) else 0.0
            rate = 1.0 / run if run > 0.0 else _SHEER / max(abs(dx) + abs(dy), 1e-200)
            slopes[r, 0], slopes[r, 1], slopes[r, 2] = dx * rate, dy * rate, spin * rate
