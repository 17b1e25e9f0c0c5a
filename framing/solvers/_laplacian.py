"""The Laplacian of a weighted graph whose edges each carry a phase."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from framing._core._checks import Array, Floats
from framing.solvers._hermitian import Hermitian

if TYPE_CHECKING:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import SuperLU

Solver = Callable[[Floats], Floats]

_DENSE = 150  # so few nodes need no sparse solver


@dataclass(frozen=True, eq=False)
class Laplacian:
    """A Hermitian matrix, by its diagonal and its entries at pairs of nodes."""

    diagonal: Array
    pairs: Array
    values: Array

    @classmethod
    def of(cls, pairs: Array, weights: Floats, phases: Array | float, size: int) -> "Laplacian":
        """Return the matrix of Σ weight × |phase·xj − xi|²."""
        diagonal = np.bincount(pairs[:, 0], weights, size) + np.bincount(pairs[:, 1], weights, size)
        return cls(diagonal, pairs, -weights * phases)

    def matrix(self, added: Floats | float, nodes: Array | None = None) -> Hermitian:
        """Return the matrix with more on its diagonal; or its rows and columns of some nodes."""
        diagonal = self.diagonal + added
        if nodes is None or np.array_equal(nodes, np.arange(len(diagonal))):
            return Hermitian.from_pairs(diagonal, self.pairs, self.values)
        places = np.full(len(diagonal), -1, np.int32)
        places[nodes] = np.arange(len(nodes))
        kept = places >= 0
        inside = kept[self.pairs[:, 0]] & kept[self.pairs[:, 1]]
        pairs = places[self.pairs[inside]]
        return Hermitian.from_pairs(diagonal[nodes], pairs, self.values[inside])

    def factored(self, added: Array) -> Solver:
        """Return a direct solver of the real matrix plus a diagonal; of NaN if that is singular."""
        size = len(added)
        try:
            if size > _DENSE:
                return self.factors(added).solve
            entries, (rows, columns) = self._entries(added)
            matrix = np.bincount(rows * size + columns, entries, size * size)
            return np.linalg.inv(matrix.reshape(size, size)).dot
        except (np.linalg.LinAlgError, RuntimeError):
            return lambda right: right * np.nan

    def factors(self, added: Array) -> "SuperLU":
        """Return the sparse factors of the matrix plus a diagonal, with pivots on the diagonal."""
        from scipy.sparse.linalg import splu

        return splu(self.sparse(added), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def sparse(self, added: Array | float = 0.0) -> "csc_array":
        from scipy.sparse import csc_array

        return csc_array(self._entries(added), (len(self.diagonal),) * 2)

    def _entries(self, added: Array | float) -> tuple[Array, tuple[Array, Array]]:
        nodes, (i, j) = np.arange(len(self.diagonal)), self.pairs.T
        entries = np.concatenate([self.diagonal + added, self.values, self.values.conj()])
        return entries, (np.concatenate([nodes, i, j]), np.concatenate([nodes, j, i]))

    def forces(self, held: Array) -> Array:
        """Return what some values, zero at the free nodes, put on the right-hand side."""
        forces, nonzero = np.zeros_like(held), held != 0
        near = nonzero[self.pairs[:, 0]] | nonzero[self.pairs[:, 1]]
        (i, j), values = self.pairs[near].T, self.values[near]
        np.subtract.at(forces, i, values * held[j])
        np.subtract.at(forces, j, values.conj() * held[i])
        return forces
