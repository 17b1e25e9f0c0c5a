"""The steps of a multigrid cycle on one level, for a matrix A = L + D + Lᴴ and a basis P.

They are repeated too often to run as Python, and take seconds to compile. So scipy takes the same
steps until small work has been repeated enough to be worth that.
"""

from typing import TYPE_CHECKING, cast

import numpy as np

from framing._core._checks import Array
from framing._core.kernels._compiled import kernel
from framing._core.kernels._jit import Kernel
from framing.solvers._hermitian import Hermitian, Rows, multiply

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PER_LEVEL, _PER_ENTRY = 3e-3, 2e-6  # the seconds that scipy adds to a typical solve


def level_of(matrix: Hermitian, basis: "csr_array") -> "CompiledLevel | ScipyLevel":
    """Return whichever gives its results sooner. They agree to rounding."""
    if cast(Kernel, _sweep_forward).put_off(_PER_LEVEL + _PER_ENTRY * len(matrix.values)):
        return ScipyLevel(matrix, basis)
    for loop in multiply, _sweep_forward, _sweep_back, _restrict, _prolong:
        cast(Kernel, loop).skip_python()
    return CompiledLevel(matrix, basis)


class CompiledLevel:
    def __init__(self, matrix: Hermitian, basis: "csr_array") -> None:
        self.matrix, self.times = matrix, matrix.times
        self.rows = basis.indptr.view(np.uint32), basis.indices.view(np.uint32), basis.data
        self.scratch = np.empty(len(matrix.diagonal), matrix.values.dtype)

    def down(self, b: Array, x: Array, residual: Array) -> None:
        """Put a Gauss-Seidel sweep from zero in x, and Pᴴ(b − Ax) in `residual`."""
        _sweep_forward(self.matrix, b, x, self.scratch)
        residual.fill(0)
        _restrict(self.rows, self.scratch, residual)

    def up(self, b: Array, x: Array, correction: Array) -> None:
        """Add P × correction to x, and sweep back."""
        _prolong(self.rows, correction, b, x, self.scratch)
        _sweep_back(self.matrix, self.scratch, x)


class ScipyLevel:
    def __init__(self, matrix: Hermitian, basis: "csr_array") -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        self.diagonal, self.lower, self.basis = matrix.diagonal, matrix.lower(), basis
        self.upper, self.adjoint = self.lower.T.conj(), basis.T.conj()
        # In its own order, a triangular matrix is its own factor.
        triangle = (self.lower + diags_array(self.diagonal)).tocsc()
        self.sweep = splu(triangle, "NATURAL", 0.0, relax=1, panel_size=1).solve

    def times(self, x: Array, out: Array) -> Array:
        return np.add(self.lower @ x + self.upper @ x, self.diagonal * x, out=out)

    def down(self, b: Array, x: Array, residual: Array) -> None:
        x[:] = self.sweep(b)
        residual[:] = -(self.adjoint @ (self.upper @ x))

    def up(self, b: Array, x: Array, correction: Array) -> None:
        x[:] = self.sweep(b - self.lower @ (x + self.basis @ correction), "H")


@kernel
def _sweep_forward(matrix: Hermitian, b: Array, x: Array, rest: Array) -> None:
    """Solve (D + L)x = b, and leave the residual −Lᴴx in `rest`."""
    diagonal, starts, columns, values = matrix
    for i in range(len(b)):
        total = b[i]
        for k in range(starts[i], starts[i + 1]):
            total -= values[k] * x[columns[k]]
        x[i] = total = total * (1.0 / diagonal[i])
        rest[i] = 0.0
        for k in range(starts[i], starts[i + 1]):
            rest[columns[k]] -= values[k].conjugate() * total


@kernel
def _sweep_back(matrix: Hermitian, b: Array, x: Array) -> None:
    """Replace x by the solution of (D + Lᴴ)y = b − Lx. This uses b up."""
    diagonal, starts, columns, values = matrix
    for i in range(len(b) - 1, -1, -1):
        total = b[i]
        for k in range(starts[i], starts[i + 1]):
            total -= values[k] * x[columns[k]]
        x[i] = total = total * (1.0 / diagonal[i])
        for k in range(starts[i], starts[i + 1]):
            b[columns[k]] -= values[k].conjugate() * total


@kernel
def _restrict(basis: Rows, fine: Array, coarse: Array) -> None:
    starts, columns, values = basis
    for i in range(len(fine)):
        own = fine[i]
        for k in range(starts[i], starts[i + 1]):
            coarse[columns[k]] += values[k].conjugate() * own


@kernel
def _prolong(basis: Rows, coarse: Array, b: Array, x: Array, copy: Array) -> None:
    """Add the coarse correction to x, and copy b for the sweep back."""
    starts, columns, values = basis
    for i in range(len(x)):
        total = x[i]
        for k in range(starts[i], starts[i + 1]):
            total += values[k] * coarse[columns[k]]
        x[i], copy[i] = total, b[i]
