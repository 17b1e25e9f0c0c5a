"""A preconditioner for connection Laplacians.

It is smoothed-aggregation multigrid (Vaněk, Mandel and Brezina 1996), except that an aggregate's
basis function is not constant: it is its root's phase, transported to each member.
"""

from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from framing._core._checks import Array, Bools, Floats
from framing._core.kernels._compiled import inline, kernel
from framing.errors import InputError
from framing.solvers._hermitian import Hermitian, Rows
from framing.solvers._level import level_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DIRECT = 96  # the most unknowns to invert outright; BLAS gives so few to one thread
_STRONG = 0.06  # a link is strong from this share of the mean of its two diagonal entries
_DAMPING = 0.7  # of the Jacobi step that smooths the basis


class Multigrid:
    """An approximate inverse of a positive definite matrix, itself positive definite."""

    def __init__(self, matrix: Hermitian) -> None:
        self.matrix, self.times = matrix, matrix.times
        self.coarser: Multigrid | None = None
        if not np.isfinite(matrix.diagonal.sum() + matrix.values.sum()):  # aggregation would fail
            raise InputError("the solver met weights or angles that are not finite")
        if len(matrix.diagonal) <= _DIRECT:
            self.inverse = np.linalg.inv(matrix.dense())
            return
        self.basis = basis = _basis(matrix)
        self.level = level_of(matrix, basis)
        self.times = self.level.times
        self.coarser = Multigrid(_project(matrix, basis))
        self.below = np.empty((4, basis.shape[1]), matrix.values.dtype)

    def lumped(self, masses: Floats) -> Floats:
        """Return the masses of the next coarser level's unknowns."""
        return abs(self.basis).T @ masses

    def apply(self, b: Array, x: Array) -> Array:
        """Put about A⁻¹b in x: a Gauss-Seidel sweep, two coarse corrections, and a sweep back."""
        if self.coarser is None:
            return np.einsum("ij,j->i", self.inverse, b, out=x)
        residual, correction, remainder, second = self.below
        self.level.down(b, x, residual)
        self.coarser.apply(residual, correction)
        if self.coarser.coarser is not None and 4 * len(residual) < len(b):
            residual -= self.coarser.times(correction, remainder)
            correction += self.coarser.apply(residual, second)
        self.level.up(b, x, correction)
        return x

    def smooth(self, b: Array, x: Array) -> Array:
        """Take the roughest error out of x, by two Gauss-Seidel sweeps."""
        for _ in range(2):
            self.level.up(b, x, np.zeros_like(self.below[0]))
        return x


def _project(matrix: Hermitian, basis: "csr_array") -> Hermitian:
    """Return PᴴAP, as H + Hᴴ for H = Pᴴ(D/2 + L)P."""
    adjoint = basis.T.tocsr()
    np.conjugate(adjoint.data, out=adjoint.data)
    left = adjoint @ matrix.lower()  # in this order, nothing is as large as A
    adjoint.data *= (matrix.diagonal / 2)[adjoint.indices]
    half = (left + adjoint) @ basis
    whole = (half + half.T.conj()).tocoo()
    below = whole.row > whole.col
    pairs = np.column_stack([whole.row[below], whole.col[below]]).astype(np.int32)
    return Hermitian.from_pairs(whole.diagonal().real.copy(), pairs, whole.data[below])


def _basis(matrix: Hermitian) -> "csr_array":
    """Return the prolongator: a column for each aggregate of strongly linked unknowns."""
    from scipy.sparse import csr_array

    size, kind = len(matrix.diagonal), matrix.values.dtype
    starts, count = np.zeros(size + 2, np.int32), 2 * len(matrix.values)
    links = starts, np.empty(count, np.int32), np.empty(count, kind)
    _strong_links(matrix, kind.kind == "f", links, np.empty((size, 2)), np.empty(count // 2, bool))
    owners, phases = np.full(size, -1, np.int32), np.ones(size, kind)
    width = _aggregate(links, owners, phases)
    rows, count = np.zeros(size + 1, np.int32), starts[size] + size
    columns, values = np.empty(count, np.int32), np.empty(count, kind)
    count = _smooth(links, owners, phases, (rows, columns, values))
    return csr_array((values[:count].copy(), columns[:count].copy(), rows), shape=(size, width))


@inline
def _modulus(z: complex) -> float:
    return sqrt(z.real * z.real + z.imag * z.imag)


@kernel
def _strong_links(matrix: Hermitian, real: bool, links: Rows, sums: Floats, strong: Bools) -> None:
    """List each unknown's strong neighbours, with the share of each in a Jacobi step.

    Weak links are lumped into the diagonal, so that the step still keeps a parallel field. In a
    real matrix nothing is transported, so a positive entry is never strong.
    """
    diagonal, rows, columns, values = matrix
    starts, neighbours, pulls = links
    for i in range(len(diagonal)):
        sums[i, 0], sums[i, 1] = diagonal[i], 0.0
        for k in range(rows[i], rows[i + 1]):
            j, size = columns[k], -values[k].real if real else _modulus(values[k])
            strong[k] = size > 0.0 and size * size > _STRONG**2 * diagonal[i] * diagonal[j]
            if strong[k]:
                starts[i + 2], starts[j + 2] = starts[i + 2] + 1, starts[j + 2] + 1
                sums[i, 1], sums[j, 1] = sums[i, 1] + size, sums[j, 1] + size
            else:
                sums[i, 0], sums[j, 0] = sums[i, 0] - size, sums[j, 0] - size
    for i in range(len(diagonal)):
        starts[i + 2] += starts[i + 1]
        sums[i, 0] = max(sums[i, 0], sums[i, 1])
    for i in range(len(diagonal)):
        for k in range(rows[i], rows[i + 1]):
            if strong[k]:
                j, value = columns[k], values[k]
                own, other = starts[i + 1], starts[j + 1]
                neighbours[own], pulls[own] = j, value * (-1.0 / sums[i, 0])
                neighbours[other], pulls[other] = i, value.conjugate() * (-1.0 / sums[j, 0])
                starts[i + 1], starts[j + 1] = own + 1, other + 1


@kernel
def _aggregate(links: Rows, owners: Array, phases: Array) -> int:
    """Give each root its neighbours, then join the rest to the aggregate that pulls them most."""
    starts, neighbours, pulls = links
    count = 0
    for i in range(len(owners)):
        free = owners[i] < 0 and starts[i] < starts[i + 1]
        for k in range(starts[i], starts[i + 1]):
            free = free and owners[neighbours[k]] < 0
        if free:
            owners[i] = count
            for k in range(starts[i], starts[i + 1]):
                owners[neighbours[k]] = count
                phases[neighbours[k]] = pulls[k].conjugate() * (1.0 / _modulus(pulls[k]))
            count += 1
    for i in range(len(owners)):
        if owners[i] == -1:
            best = 0.0
            for k in range(starts[i], starts[i + 1]):
                j, size = neighbours[k], _modulus(pulls[k])
                if owners[j] >= 0 and size > 1.01 * best:  # rounding must not break ties
                    best, owners[i], phases[i] = size, -2 - owners[j], phases[j] * pulls[k] / size
    for i in range(len(owners)):
        if owners[i] < -1:  # marked thus, so that none joined through another latecomer
            owners[i] = -2 - owners[i]
    return count


@kernel
def _smooth(links: Rows, owners: Array, phases: Array, basis: Rows) -> int:
    starts, neighbours, pulls = links
    rows, columns, values = basis
    count = 0
    for i in range(len(owners)):
        if owners[i] >= 0:
            columns[count], values[count] = owners[i], phases[i] * (1.0 - _DAMPING)
            count += 1
        for k in range(starts[i], starts[i + 1]):
            j, place = neighbours[k], rows[i]
            while place < count and columns[place] != owners[j]:
                place += 1
            if place == count:
                columns[count], values[count] = owners[j], 0.0
                count += 1
            values[place] += pulls[k] * phases[j] * _DAMPING
        rows[i + 1] = count
    return count
