"""Sparse Hermitian matrices, of which half is stored."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from framing._core._checks import Array, Floats
from framing._core.kernels._compiled import kernel

if TYPE_CHECKING:  # scipy.sparse is slow to import, and most curves never need it
    from scipy.sparse import csr_array

Rows = tuple[Array, Array, Array]  # compressed sparse rows: starts, columns and values


class Hermitian(NamedTuple):
    """A sparse Hermitian matrix: its diagonal, and the compressed rows of what lies below it."""

    diagonal: Floats
    starts: Array
    columns: Array
    values: Array

    @classmethod
    def from_pairs(cls, diagonal: Floats, pairs: Array, values: Array) -> "Hermitian":
        """Return the matrix with a value added at each (i, j), and its conjugate at (j, i)."""
        starts = np.zeros(len(diagonal) + 2, np.uint32)
        columns, lower = np.empty(len(values), np.uint32), np.empty_like(values)
        count = _assemble(pairs, values, cls(diagonal, starts, columns, lower))
        return cls(diagonal, starts[:-1], columns[:count], lower[:count])

    def lower(self) -> "csr_array":
        from scipy.sparse import csr_array

        parts = self.values, self.columns.view(np.int32), self.starts.view(np.int32)
        return csr_array(parts, shape=(len(self.diagonal),) * 2)

    def dense(self) -> Array:
        size = len(self.diagonal)
        lower = np.zeros((size, size), self.values.dtype)
        rows = np.repeat(np.arange(size), np.diff(self.starts).astype(np.intp))
        np.add.at(lower, (rows, self.columns), self.values)
        return lower + lower.conj().T + np.diag(self.diagonal)

    def times(self, x: Array, out: Array) -> Array:
        multiply(self, x, out)
        return out


@kernel
def _assemble(pairs: Array, values: Array, matrix: Hermitian) -> int:
    diagonal, starts, columns, lower = matrix
    for e in range(len(values)):
        starts[max(pairs[e, 0], pairs[e, 1]) + 2] += pairs[e, 0] != pairs[e, 1]
    for row in range(2, len(starts)):
        starts[row] += starts[row - 1]
    for e in range(len(values)):
        i, j, value = pairs[e, 0], pairs[e, 1], values[e]
        if i == j:
            diagonal[i] += 2.0 * value.real
            continue
        if i < j:
            i, j, value = j, i, value.conjugate()
        columns[starts[i + 1]], lower[starts[i + 1]] = j, value
        starts[i + 1] += 1
    return starts[-1]


@kernel
def multiply(matrix: Hermitian, x: Array, out: Array) -> None:
    diagonal, starts, columns, values = matrix
    for i in range(len(x)):
        own = x[i]
        total = own * diagonal[i]
        for k in range(starts[i], starts[i + 1]):
            total += values[k] * x[columns[k]]
            out[columns[k]] += values[k].conjugate() * own
        out[i] = total
