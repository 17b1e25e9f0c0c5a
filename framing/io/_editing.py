"""Picking some of a file's curves, and joining those that meet."""

from collections.abc import Sequence

import numpy as np

from framing._core._checks import Bools, Floats, Ints
from framing._core._runs import offsets_of, ranges
from framing.curves._assemble import counted
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.io._request import listed

_TOUCHING = 1e-3  # of the shorter end step
_MOST_TO_JOIN = 100_000  # more curves than this are strands, not the pieces of a drawing


def selected(curves: Curves, choice: str | Sequence[str | int]) -> Curves:
    """Keep the curves with some names or, failing a name, numbers from 0."""
    names = np.array(curves.names or (), object)
    items = (
        choice
        if not isinstance(choice, str)
        else [choice]
        if choice in names
        else choice.split(",")
    )
    keep = np.zeros(len(curves), bool)
    for item in items:
        if isinstance(item, str) and item.strip() in names:
            keep |= names == item.strip()
        elif str(item).strip().isdecimal() and int(item) < len(curves):
            keep[int(item)] = True
        else:
            known = f"a name ({listed(dict.fromkeys(names))}) or " if len(names) else ""
            raise InputError(f"--select takes {known}0 to {len(curves) - 1}; got {item!r}")
    chosen, sizes = np.flatnonzero(keep), np.diff(curves.offsets)[keep]
    rows, note = ranges(curves.offsets[chosen], sizes), f"selected {len(chosen)} of {len(curves)}"
    return _taken(curves, rows, offsets_of(sizes), chosen, curves.closed[keep], note)


def joined(curves: Curves) -> Curves:
    """Join open curves end to end wherever exactly two ends meet."""
    from framing.curves._graphs import chains

    nodes = _meeting_places(curves)
    halves, bounds = chains(nodes)
    which, backward = halves >> 1, halves & 1
    first = halves[bounds[:-1]]
    loops = nodes.ravel()[first] == nodes.ravel()[halves[bounds[1:] - 1] ^ 1]
    sizes = np.diff(curves.offsets)[which] - 1  # each piece's last point is the next one's first
    sizes[bounds[1:] - 1] += ~loops
    starts = np.where(backward, curves.offsets[which + 1] - 1, curves.offsets[which])
    rows, offsets = ranges(starts, sizes, 1 - 2 * backward), offsets_of(sizes)[bounds]
    note = f"joined {counted(len(curves), 'curve')} into {len(first):,}"
    return _taken(curves, rows, offsets, first >> 1, loops | curves.closed[first >> 1], note)


def touching(curves: Curves) -> int:
    """Count the places where just two curves end, by sorting: it is quicker than a tree."""
    if not 1 < len(curves) <= _MOST_TO_JOIN:
        return 0
    free, places, reach = _free_ends(curves)
    order = np.argsort(places @ np.sqrt([1, 2, 5]))
    free, places, reach = free[order], places[order], reach[order]
    near = np.linalg.norm(np.diff(places, axis=0), axis=1) <= np.minimum(reach[1:], reach[:-1])
    crowded = np.r_[False, near][:-1] | np.r_[near, False][1:]
    return int(np.count_nonzero(near & ~crowded & (np.diff(free >> 1) != 0)))


def _free_ends(curves: Curves) -> tuple[Ints, Floats, Floats]:
    """Return the ends of open curves as 2 × curve + side, their places, and how far they reach."""
    ends = np.column_stack([curves.offsets[:-1], curves.offsets[1:] - 1])
    steps = np.linalg.norm(curves.points[ends] - curves.points[ends + np.array([1, -1])], axis=2)
    free = np.flatnonzero(np.repeat(~curves.closed, 2))
    return free, curves.points[ends.ravel()[free]], _TOUCHING * steps.ravel()[free]


def _meeting_places(curves: Curves) -> Ints:
    """Return (m, 2) numbers for the curves' ends, alike where they touch."""
    from scipy.spatial import KDTree

    free, places, reach = _free_ends(curves)
    nodes = np.arange(2 * len(curves))
    if len(free):
        distances, nearest = KDTree(places).query(places, k=3)
        other = np.where(nearest[:, 0] == np.arange(len(free)), nearest[:, 1], nearest[:, 0])
        pair = (distances[:, 1] <= reach) & (distances[:, 2] > reach)
        pair &= pair[other] & (other[other] == np.arange(len(free)))
        nodes[free[pair]] = np.minimum(free, free[other])[pair]
    return nodes.reshape(-1, 2)


def _taken(
    curves: Curves, rows: Ints, offsets: Ints, origins: Ints, closed: Bools, note: str
) -> Curves:
    return Curves(
        curves.points[rows],
        offsets,
        closed,
        attributes={name: values[rows] for name, values in curves.attributes.items()},
        orientations=None if curves.orientations is None else curves.orientations[rows],
        names=curves.names and [curves.names[k] for k in origins],
        notes=[*curves.notes, note],
        periodic=curves.periodic[origins] & ~closed,
        up=curves.up,
    )
