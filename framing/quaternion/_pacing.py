"""Places at even distances along splines."""

from collections.abc import Callable

import numpy as np

from framing._core._checks import Floats, Ints

Speed = Callable[[Ints, Floats], Floats]  # at some fractions of some segments, by fraction

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_TOLERANCE = 1e-8  # of a segment's length
_HALVINGS = 12
_ROUNDS = 40


class Pacing:
    """The arc length along paths whose segments lie between `bounds` (m + 1,).

    Segments are halved into pieces until Gauss's rule is accurate on each, which takes longest
    where the path nearly stops.
    """

    def __init__(self, speed: Speed, bounds: Ints) -> None:
        self._speed = speed
        index, low = np.arange(bounds[-1]), np.zeros(bounds[-1])
        sizes = self._length(index, low, low + 1)
        allowed, done = _TOLERANCE * sizes + 1e-15 * sizes.max(), []
        for width in 0.5 ** np.arange(1, _HALVINGS + 1):
            index, low = np.repeat(index, 2), np.column_stack([low, low + width]).ravel()
            halves = self._length(index, low, low + width)
            rough = np.repeat(np.abs(halves[::2] + halves[1::2] - sizes), 2) > allowed[index]
            rough &= width > 0.5**_HALVINGS
            done.append([part[~rough] for part in (index, low, low + width, halves)])
            index, low, sizes = index[rough], low[rough], halves[rough]
        columns = [np.concatenate(parts) for parts in zip(*done, strict=True)]
        order = np.lexsort((columns[1], columns[0]))
        self._index, self._low, self._high, self._sizes = (column[order] for column in columns)
        self._bounds = np.searchsorted(self._index, bounds)
        self.lengths: Floats = np.add.reduceat(self._sizes, self._bounds[:-1])

    def places(self, path: Ints, share: Floats) -> tuple[Ints, Floats]:
        """Return the segments and fractions at shares, 0 to 1, of the lengths of some paths."""
        scales = np.repeat(self.lengths, np.diff(self._bounds))
        table = np.concatenate([[0.0], np.cumsum(self._sizes / scales)])  # each path counts 1
        first, last = self._bounds[path], self._bounds[path + 1] - 1
        goal = table[first] + share
        piece = np.clip(np.searchsorted(table, goal, "right") - 1, first, last)
        fraction = self._solve(piece, (goal - table[piece]) * scales[piece])
        piece = np.select([share == 0, share == 1], [first, last], piece)
        return self._index[piece], np.where((share == 0) | (share == 1), share, fraction)

    def _length(self, index: Ints, low: Floats, high: Floats) -> Floats:
        total = np.zeros(len(index))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            total += weight * self._speed(index, low + (high - low) * (node + 1) / 2)
        return total * (high - low) / 2

    def _solve(self, piece: Ints, length: Floats) -> Floats:
        """Newton's method for the fraction at a length into each piece, kept in a bracket."""
        index, start, sizes = self._index[piece], self._low[piece], self._sizes[piece]
        low, high, i = start.copy(), self._high[piece], np.arange(len(piece))
        length = np.clip(length, 0.0, sizes)
        at = low + (high - low) * length / np.where(sizes > 0, sizes, 1.0)
        for _ in range(_ROUNDS):
            excess = self._length(index[i], start[i], at[i]) - length[i]
            rough = np.abs(excess) > _TOLERANCE * sizes[i]
            i, excess = i[rough], excess[rough]
            if not len(i):
                break
            high[i[excess > 0]], low[i[excess < 0]] = at[i[excess > 0]], at[i[excess < 0]]
            with np.errstate(divide="ignore"):
                guess = at[i] - excess / self._speed(index[i], at[i])
            at[i] = np.where((low[i] < guess) & (guess < high[i]), guess, (low[i] + high[i]) / 2)
        return at
