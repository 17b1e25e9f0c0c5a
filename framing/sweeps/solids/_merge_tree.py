"""The order in which many pieces are united, two parts at a time.

A boolean copies both its operands, and tests each edge of one against each face of the other whose
box meets its own. So the pieces are halved in space into cells. In a cell, those that are apart are
composed into one part, with no boolean, and small parts are united first. Pieces too crowded for
that, as at a junction of many branches, are halved to the last, and each pair of halves is turned
to lie along the axes, where the boxes are small.
"""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from manifold3d import Manifold

from framing._core._checks import Floats, Ints
from framing._core._runs import offsets_of
from framing._core.kernels._compiled import in_parallel, kernel
from framing.spatial._boxes import next_neighbour, sorted_tree
from framing.sweeps.solids._operands import Patch, composed

Report = Callable[[float], None]  # is told the share that is done

_COST = 100  # of a face in a boolean, as `in_parallel` counts
_LARGE = 20_000  # faces; manifold3d itself shares a larger boolean between the cores
_CELL = 80_000  # faces; larger interwoven parts take more time and memory for each face
_CROWD = 48  # a piece is crowded if one of its boxes meets more pieces than this
_CROWDED = -1  # in place of a colour


class _Merge(NamedTuple):
    """Unite two parts, turned by a rotation, and keep the result in place of the first."""

    first: int
    second: int
    rotation: Floats


class _Subtree(NamedTuple):
    """Pieces with so many faces in all, which become one part after some rounds of merges."""

    faces: int
    rounds: int
    part: int


def united(pieces: list[Patch], progress: Report) -> Manifold:
    """Return the union of pieces that do not cross themselves."""
    if len(pieces := [piece for piece in pieces if len(piece.faces)]) < 2:
        return pieces[0].manifold() if pieces else Manifold()
    tree = _MergeTree(pieces)
    parts = tree.parts
    for done in range(len(tree.rounds)):
        merges = tree.rounds[done]
        sizes = [parts[each.first].num_tri() + parts[each.second].num_tri() for each in merges]
        if max(sizes) < _LARGE:
            in_parallel(_merge, offsets_of(np.array(sizes)), merges, parts, cost=_COST)
        else:
            _merge(0, len(merges), merges, parts)
        progress((done + 1) / len(tree.rounds))
    return parts.popitem()[1]


def _merge(first: int, last: int, merges: list[_Merge], parts: dict[int, Manifold]) -> None:
    for one, other, rotation in merges[first:last]:
        there, back = (np.column_stack([each, np.zeros(3)]) for each in (rotation, rotation.T))
        union = parts.pop(one).transform(there) + parts.pop(other).transform(there)
        union.status()  # a union is only noted until it is asked something; this frees the GIL
        parts[one] = union.transform(back)


class _MergeTree:
    """The `parts` to start from, and `rounds` of merges, which in each round can run at once."""

    def __init__(self, pieces: list[Patch]) -> None:
        self.pieces = pieces = sorted(pieces, key=lambda piece: -len(piece.faces))
        self.sizes, self.colours = np.array([len(each.faces) for each in pieces]), _colours(pieces)
        self.centres = np.array([piece.vertices.mean(axis=0) for piece in pieces])
        offsets = (each.vertices - c for each, c in zip(pieces, self.centres, strict=True))
        self.moments = np.array([each.T @ each / len(each) for each in offsets])
        self.parts: dict[int, Manifold] = {}
        self.rounds: dict[int, list[_Merge]] = defaultdict(list)
        self._halved(np.arange(len(pieces)))

    def _halved(self, rows: Ints) -> _Subtree:
        sizes, crowded = self.sizes[rows], self.colours[rows] == _CROWDED
        if len(rows) == 1 or (sizes.sum() <= _CELL and not crowded.any()):
            return self._cell(rows)
        axes = _axes(self.centres[rows], self.moments[rows].sum(axis=0))
        if crowded.any() and not crowded.all():
            keys, cut = ~crowded, int(crowded.sum())
        elif 3 * sizes.max() > sizes.sum():  # a large piece waits, so as to be copied only once
            keys, cut = -sizes, 1
        else:
            keys, cut = self.centres[rows] @ axes[2], len(rows) // 2
        first, second = map(self._halved, np.split(rows[np.argsort(keys, kind="stable")], [cut]))
        return self._joined(first, second, axes if crowded.all() else np.eye(3))

    def _cell(self, rows: Ints) -> _Subtree:
        waiting: list[_Subtree] = []
        for colour in sorted(set(self.colours[rows].tolist())):
            part = composed([self.pieces[row] for row in rows[self.colours[rows] == colour]])
            heappush(waiting, _Subtree(len(part.faces), 0, name := len(self.parts)))
            self.parts[name] = part.manifold()
        while len(waiting) > 1:
            heappush(waiting, self._joined(heappop(waiting), heappop(waiting), np.eye(3)))
        return waiting[0]

    def _joined(self, a: _Subtree, b: _Subtree, rotation: Floats) -> _Subtree:
        self.rounds[before := max(a.rounds, b.rounds)].append(_Merge(a.part, b.part, rotation))
        return _Subtree(a.faces + b.faces, before + 1, a.part)


def _axes(centres: Floats, moments: Floats) -> Floats:
    """Return a rotation whose last row is the direction in which the centres are spread most.

    The other rows follow the pieces' own principal axes, as given by their second moments.
    """
    offsets = centres - centres.mean(axis=0)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T
    axes[:2] = np.linalg.eigh(axes[:2] @ moments @ axes[:2].T)[1].T @ axes[:2]
    return axes * np.sign(np.linalg.det(axes))


def _colours(pieces: list[Patch]) -> Ints:
    """Colour the pieces greedily, so that those of one colour are apart, unless _CROWDED."""
    lows, highs = zip(*(piece.boxes() for piece in pieces), strict=True)
    owners = np.repeat(np.arange(len(pieces)), [len(each) for each in lows])
    tree, order = sorted_tree(np.concatenate(lows), np.concatenate(highs))
    colours, notes = np.zeros(len(pieces), np.int64), np.full((2, len(pieces)), -1)
    _colour(tree, owners[order], len(tree) // 2 + np.argsort(order), colours, notes)
    return colours


@kernel
def _colour(tree: Floats, owners: Ints, leaves: Ints, colours: Ints, notes: Ints) -> None:
    """Give each piece the lowest colour that no earlier piece has whose boxes meet its own.

    `owners` has the piece at each leaf, and `leaves` has the leaves of one piece after another.
    The `notes` are the latest piece that cannot have each colour, and box that met each piece.
    """
    barred, seen = notes[0], notes[1]
    for box in range(len(leaves)):
        piece, met = owners[leaves[box] - len(tree) // 2], 0
        leaf = next_neighbour(tree, leaves[box], 0)
        while leaf and colours[piece] != _CROWDED:
            other = owners[leaf - len(tree) // 2]
            if other < piece and colours[other] != _CROWDED:
                barred[colours[other]] = piece
            while barred[colours[piece]] == piece:
                colours[piece] += 1
            met, seen[other] = met + int(seen[other] != box), box
            if met > _CROWD:
                colours[piece] = _CROWDED
            leaf = next_neighbour(tree, leaves[box], leaf)
