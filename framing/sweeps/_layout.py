"""The sequence of rings along each curve, and which neighbours are joined by walls."""

from dataclasses import dataclass

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing.curves._path import Path
from framing.sweeps._joins import MITRE, Joins


@dataclass(frozen=True, eq=False)
class Layout:
    """One row a ring. A loop ends with a second copy of its first ring, for the texture's sake.

    Attributes:
        offsets: (m + 1,) each curve's first ring.
        places: the point of the path at which a ring stands.
        sources: the original point whose size and attributes it takes.
        kinds: its join, as in `Joins`.
        tilts: its turn about the corner's axis, from −φ/2 to φ/2; empty if there is no corner.
        advances: whether the wall to the next ring runs along an edge of the path.
        walled: whether a wall joins it to the next ring.
    """

    offsets: Ints
    places: Ints
    sources: Ints
    kinds: Array
    tilts: Floats
    advances: Bools
    walled: Bools

    def per_step(self, values: Floats) -> Floats:
        """Move values on the path's steps to the rings that those steps leave; 0 at other rings."""
        return values if len(values) == len(self.places) else values[self.places] * self.advances


def layout_of(path: Path, joins: Joins, sizes: Floats) -> Layout:
    """Lay out the rings. `sizes` has a row for each original point, or one for all."""
    count, firsts = len(path.points), path.offsets[:-1]
    loops = np.flatnonzero(path.closed)
    if not len(joins.corners) and not len(loops) and path.kept is None:
        places, advances = np.arange(count), np.ones(count, bool)
        advances[path.offsets[1:] - 1] = False
        return Layout(
            path.offsets, places, places, np.zeros(count, np.uint8), np.empty(0), advances, advances
        )

    # Each point has the rings of its join, one more if it is repeated, and one if it ends a loop.
    repeated, repeats = _repeats(path)
    counts = np.ones(count, np.int64)
    counts[joins.corners] = joins.rings
    counts[repeated] += 1
    counts[path.offsets[loops + 1] - 1] += 1
    starts = np.concatenate([[0], np.cumsum(counts)])
    offsets, places = starts[path.offsets], np.repeat(np.arange(count), counts)
    closing, leaving = offsets[loops + 1] - 1, starts[1:] - 1
    leaving[path.offsets[loops + 1] - 1] -= 1
    advances = np.zeros(len(places), bool)
    advances[leaving] = True
    advances[offsets[1:] - 1] = False

    kinds, walled = np.zeros(len(places), np.uint8), advances.copy()
    tilts = np.zeros(len(places) if len(joins.corners) else 0)
    corner = np.repeat(np.arange(len(joins.corners)), joins.rings)
    rank = np.arange(len(corner)) - (np.cumsum(joins.rings) - joins.rings)[corner]
    rings = starts[joins.corners][corner] + rank
    kinds[rings] = joins.kinds[corner]
    tilts[rings] = joins.turns[corner] * (rank / (joins.rings[corner] - 1) - 0.5)
    walled[rings] |= (kinds[rings] != MITRE) & (rank < joins.rings[corner] - 1)

    again = leaving[repeated]
    places[closing] = firsts[loops]
    for copies, originals in ((again, again - 1), (closing, offsets[loops])):
        kinds[copies] = kinds[originals]
        if len(tilts):
            tilts[copies] = tilts[originals]
    sources = places if path.kept is None else path.kept[places]
    sources[again] = repeats
    if len(sizes) > 1:  # a change of size at a repeated point is a flat shoulder
        walled[again - 1] = (sizes[repeats] != sizes[sources[again - 1]]).any(axis=1)
    return Layout(offsets, places, sources, kinds, tilts, advances, walled)


def _repeats(path: Path) -> tuple[Ints, Ints]:
    """Return the points of the path that were repeated, and the last original point of each."""
    if path.kept is None or path.owner is None:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    owners = path.owner.copy()
    owners[path.returned] = -1
    lasts = np.flatnonzero((owners != np.append(owners[1:], -1)) & (owners >= 0))
    repeated = np.flatnonzero(lasts != path.kept)
    return repeated, lasts[repeated]


def slopes_of(layout: Layout, closed: Bools, lengths: Floats, changes: Floats) -> Floats:
    """Return each ring's rates of change, from the (r, k) changes over the steps either side."""
    table = np.column_stack([lengths, changes * layout.advances[:, None]])
    sums = table + np.roll(table, 1, axis=0)  # a curve's last ring has no step, so none leaks
    firsts, lasts = layout.offsets[:-1][closed], layout.offsets[1:][closed] - 1
    smooth = layout.kinds[firsts] == 0
    sums[firsts[smooth]] = sums[lasts[smooth]] = sums[firsts[smooth]] + sums[lasts[smooth]]
    return sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], 1.0)
