"""Linear systems and lowest eigenvectors, by multigrid.

Sums are taken in kernels and not by BLAS, so results do not depend on the number of threads.
"""

from math import sqrt

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core.kernels._compiled import inline, kernel
from framing.solvers._effort import Effort
from framing.solvers._hermitian import Hermitian
from framing.solvers._multigrid import Multigrid

Vectors = tuple[Array, ...]
Search = tuple[Ints, Floats, Vectors, Vectors, Array]  # parts, masses, basis, images and residual

TOLERANCE = 1e-9  # of the error, relative to the solution, in the energy norm
EIGEN_TOLERANCE = 1e-5  # of the residual likewise; the eigenvalue's error is about its square
_ROUGH_TOLERANCE, _ROUGH_STEPS = 1e-2, 30  # for a first guess on a coarser level
_LARGE = 10_000  # unknowns from which that guess pays


def inner(a: Array, b: Array) -> float:
    """Return the real part of aᴴb."""
    return float(np.einsum("i,i->", a.view(float), b.view(float)))


def solve(
    matrix: Hermitian | Multigrid,
    b: Array,
    effort: Effort,
    stage: str = "guided field",
    tolerance: float = TOLERANCE,
) -> Array:
    """Return A⁻¹b by preconditioned conjugate gradients. Solves can share a `Multigrid` of A."""
    multigrid = matrix if isinstance(matrix, Multigrid) else Multigrid(matrix)
    x, direction, work = np.zeros((3, len(b)), b.dtype)
    residual, first, previous = b.copy(), 0.0, 1.0
    for _ in effort.steps():
        size = inner(residual, multigrid.apply(residual, work))
        first = first or size
        if size <= 0 or effort.reached(stage, sqrt(size / first), tolerance, x):
            break
        direction *= size / previous
        direction += work
        length = size / inner(direction, multigrid.times(direction, work))
        x += length * direction
        residual -= length * work
        previous = size
    return x


def _first_guess(multigrid: Multigrid, masses: Floats, parts: Ints) -> Array:
    """Return fixed noise, which has some of every mode; if large, on top of the coarse solution."""
    noise = np.random.default_rng(0).uniform(-1, 1, 2 * len(masses)).view(complex)
    if len(masses) < _LARGE or multigrid.coarser is None or not multigrid.basis.nnz:
        return noise
    basis = multigrid.basis
    # Aggregates are numbered part by part; a tiny part may have none.
    seen = np.append(0, np.maximum.accumulate(basis.indices) + 1)
    below = np.unique(seen[basis.indptr[parts]]).astype(np.int64)
    lumped, effort = multigrid.lumped(masses), Effort(_ROUGH_STEPS)
    coarse = lowest_modes(multigrid.coarser, lumped, below, effort, _ROUGH_TOLERANCE)[1]
    return basis @ coarse + 1e-3 * noise


def lowest_modes(
    multigrid: Multigrid, masses: Floats, parts: Ints, effort: Effort, tolerance: float
) -> tuple[Floats, Array]:
    """Return the least λ and its x, with Ax = λMx, for each diagonal block of a definite matrix.

    This is LOBPCG (Knyazev 2001), with one vector a block. x moves to the best combination of
    itself, its preconditioned residual w, and its last step p.
    """
    start = _first_guess(multigrid, masses, parts)
    basis, images = np.zeros((2, 3, len(masses)), complex)  # x, w, p; and A times those
    residual = masses * start
    search = parts, masses, tuple(basis), tuple(images), residual
    multigrid.times(multigrid.apply(residual, basis[0]), images[0])
    stiffness, mass = np.zeros((2, len(parts) - 1, 3, 3), complex)
    errors = np.empty(len(parts) - 1)
    _gram(search, stiffness, mass, errors)
    active = np.ones(len(errors), bool)
    values, mixes = _best_mixes(stiffness, mass)
    for _ in effort.steps():
        _advance(search, active, values, mixes)
        multigrid.times(multigrid.apply(residual, basis[1]), images[1])
        _gram(search, stiffness, mass, errors)
        errors = np.sqrt(np.abs(errors / values))
        active &= errors > tolerance
        if effort.reached("smoothest field", errors[active].max(initial=0), tolerance, basis[0]):
            break
        values[active], mixes[active] = _best_mixes(stiffness[active], mass[active])
    return values, basis[0].copy()


def _best_mixes(stiffness: Array, mass: Array) -> tuple[Floats, Array]:
    """Return the lowest eigenpair of each small pencil, whose vectors may be zero or dependent."""
    lengths = np.sqrt(np.einsum("pii->pi", mass).real)
    scales = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)
    spreads, axes = np.linalg.eigh(mass * scales[:, :, None] * scales[:, None], UPLO="U")
    kept = spreads > 1e-10
    axes *= scales[:, :, None] * (kept / np.sqrt(np.where(kept, spreads, 1)))[:, None]
    reduced = axes.conj().mT @ stiffness @ axes
    ceiling = 2 * np.abs(reduced).sum(axis=(1, 2))
    values, vectors = np.linalg.eigh(reduced + np.eye(3) * (~kept * ceiling[:, None])[:, None])
    mixes = (axes @ vectors)[:, :, 0]
    return values[:, 0].copy(), mixes * np.exp(-1j * np.angle(mixes[:, :1]))


@inline
def _put_hermitian(matrix: Array, diagonal: tuple[float, ...], upper: tuple[complex, ...]) -> None:
    for k, (i, j) in enumerate(((0, 1), (0, 2), (1, 2))):
        matrix[k, k], matrix[i, j], matrix[j, i] = diagonal[k], upper[k], upper[k].conjugate()


@inline
def _real_inner(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@kernel
def _gram(search: Search, stiffness: Array, mass: Array, errors: Floats) -> None:
    """Project A and M onto (x, w, p) in each part, and measure the residual by w."""
    parts, masses, basis, images, residual = search
    for part in range(len(parts) - 1):
        xax = waw = pap = xmx = wmw = pmp = error = 0.0
        xaw = xap = wap = xmw = xmp = wmp = 0j
        for i in range(parts[part], parts[part + 1]):
            x, w, p, m = basis[0][i], basis[1][i], basis[2][i], masses[i]
            aw, ap = images[1][i], images[2][i]
            mw, mp = complex(m * w.real, m * w.imag), complex(m * p.real, m * p.imag)
            xax, xmx = xax + _real_inner(x, images[0][i]), xmx + m * _real_inner(x, x)
            waw, wmw = waw + _real_inner(w, aw), wmw + _real_inner(w, mw)
            pap, pmp = pap + _real_inner(p, ap), pmp + _real_inner(p, mp)
            xaw, xmw = xaw + x.conjugate() * aw, xmw + x.conjugate() * mw
            xap, xmp = xap + x.conjugate() * ap, xmp + x.conjugate() * mp
            wap, wmp = wap + w.conjugate() * ap, wmp + w.conjugate() * mp
            error += _real_inner(w, residual[i])
        _put_hermitian(stiffness[part], (xax, waw, pap), (xaw, xap, wap))
        _put_hermitian(mass[part], (xmx, wmw, pmp), (xmw, xmp, wmp))
        errors[part] = error


@kernel
def _advance(search: Search, active: Array, values: Floats, mixes: Array) -> None:
    parts, masses, basis, images, residual = search
    for part in range(len(parts) - 1):
        if active[part]:
            a, b, c, value = mixes[part, 0].real, mixes[part, 1], mixes[part, 2], values[part]
            for i in range(parts[part], parts[part + 1]):
                p, ap = b * basis[1][i] + c * basis[2][i], b * images[1][i] + c * images[2][i]
                x, ax = a * basis[0][i] + p, a * images[0][i] + ap
                basis[0][i], images[0][i], basis[2][i], images[2][i] = x, ax, p, ap
                residual[i] = ax - value * masses[i] * x
