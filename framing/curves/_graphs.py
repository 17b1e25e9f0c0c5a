"""From edges to curves: chained through vertices of two edges, and split everywhere else."""

from collections.abc import Mapping, Sequence

import numpy as np

from framing._core._checks import Array, Ints
from framing.curves._assemble import assemble, counted
from framing.curves._curves import Curves
from framing.errors import InputError


def graph_curves(
    notes: list[str],
    points: Array,
    indices: Ints,
    offsets: Ints,
    *,
    attributes: Mapping[str, Array],
    line_attributes: Mapping[str, Array] | None = None,
    line_names: Sequence[str] | None = None,
) -> Curves:
    """Make curves of lines, where line k runs through `indices[offsets[k]:offsets[k + 1]]`."""
    outside = (indices < 0) | (indices >= len(points))
    if outside.any():
        raise InputError(f"a line uses point {indices[outside][0]}, of only {len(points)} points")
    lines = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    if not _apart(indices, offsets):
        indices, offsets, lines = _rechain(notes, indices, lines)
    if unused := (np.bincount(indices, minlength=len(points)) == 0).sum():
        notes.append(f"left out {counted(unused, 'point')} on no line")
    columns = {name: values[lines] for name, values in (line_attributes or {}).items()}
    columns |= {name: values[indices] for name, values in attributes.items()}
    names = None
    if line_names and len(lines):
        names = [line_names[k] for k in lines.take(offsets[:-1], mode="clip")]
    return assemble(notes, points[indices], offsets, attributes=columns, names=names)


def chains(edges: Ints) -> tuple[Ints, Ints]:
    """Return the half-edges of every chain end to end, and the chains' offsets.

    Half-edge 2e runs along edge e of the (k, 2) array, and 2e + 1 against it. Chains come in the
    order of their first edges, and run the way that edge does.
    """
    tails = edges.ravel()
    order = np.argsort(tails, kind="stable")
    pairs = order[np.bincount(tails)[tails[order]] == 2].reshape(-1, 2)
    following = np.full(len(tails), -1)
    following[pairs ^ 1] = pairs[:, ::-1]
    after, seen = following.tolist(), bytearray(len(edges))

    def walk(half: int) -> list[int]:
        path = []
        while half >= 0 and not seen[half >> 1]:
            seen[half >> 1] = True
            path.append(half)
            half = after[half]
        return path

    halves: list[int] = []
    sizes = []
    for edge in range(len(edges)):
        if not seen[edge]:
            ahead, behind = walk(2 * edge), walk(after[2 * edge + 1])
            halves += [half ^ 1 for half in reversed(behind)] + ahead
            sizes.append(len(ahead) + len(behind))
    return np.array(halves, np.int64), np.cumsum([0, *sizes])


def _apart(indices: Ints, offsets: Ints) -> bool:
    """Say whether no point is used twice, other than to close a line."""
    long = np.diff(offsets) > 3
    closing = (indices[offsets[:-1][long]] == indices[offsets[1:][long] - 1]).sum()
    return bool(len(indices) - np.count_nonzero(np.bincount(indices)) == closing)


def _rechain(notes: list[str], indices: Ints, lines: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the chains' indices and offsets, and the line that each of their points is from."""
    at = np.flatnonzero((lines[:-1] == lines[1:]) & (indices[:-1] != indices[1:]))
    edges = np.column_stack([indices[at], indices[at + 1]])
    keys = edges.min(axis=1) * (indices.max() + 1) + edges.max(axis=1)
    distinct = np.sort(np.unique(keys, return_index=True)[1])
    if len(distinct) < len(edges):
        notes.append(f"left out {counted(len(edges) - len(distinct), 'repeated edge')}")
    edges, lines = edges[distinct], lines[at[distinct]]
    halves, offsets = chains(edges)
    if junctions := (np.bincount(edges.ravel()) > 2).sum():
        notes.append(f"split into curves at {counted(junctions, 'junction')}")
    halves = np.insert(halves, offsets[1:], halves[offsets[1:] - 1] ^ 1)  # each chain's far end
    return edges.ravel()[halves], offsets + np.arange(len(offsets)), lines[halves >> 1]
