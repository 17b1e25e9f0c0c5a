"""The smoothest angles on a connection (Knöppel, Crane, Pinkall and Schröder 2013).

With symmetry n, the unknown is ψ = exp(inθ) with its modulus set free, so that no edge's whole
turns need be chosen. The energy is then quadratic, and its matrix is the connection Laplacian.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._runs import offsets_of
from framing.solvers._connection import Connection, Guides, complex_sums, phases_of
from framing.solvers._effort import Effort
from framing.solvers._laplacian import Laplacian
from framing.solvers._linear import EIGEN_TOLERANCE, lowest_modes, solve
from framing.solvers._multigrid import Multigrid

_SHIFT = 1e-3  # over a part's mass; it makes the matrix of a flat part definite
_FAINT = 1e-3  # below this share of its peak, the phase of a solution is mostly solver error
_ROUNDS = 16  # of the projected iteration
_RATES = 0.3, 3.0, 30.0  # one over its time steps, in units of the energy per mass
_MOMENTUM = 0.75  # the share of its last move that a round repeats
_NUDGE = 0.05  # the noise in the phase that it starts from
_LARGE = 8000  # nodes from which it may run on a coarser level
_RESOLVED = 0.02  # the most energy, over the sum of its diagonal, that such a level can show


class _System(NamedTuple):
    """The equations of some nodes, once the pins have been moved to the right-hand side."""

    nodes: Array
    multigrid: Multigrid
    forces: Array


class Relaxation:
    """The smoothest ψ on a connection, and a second one that is drawn toward modulus 1.

    A part with a guide takes one linear solve, and a part without takes its lowest eigenvector.
    The solvers count angles from `origins`, so those decide between equally good results.
    """

    def __init__(
        self,
        connection: Connection,
        symmetry: int,
        guides: Guides,
        effort: Effort,
        origins: Floats | None = None,
        tolerance: float = EIGEN_TOLERANCE,
    ) -> None:
        size, lifted = len(connection.masses), connection.lifted
        self.connection, self.symmetry, self.effort = connection, symmetry, effort
        self.origins = zeros = np.zeros(size) if origins is None else origins
        transport = connection.transport + connection.differences(zeros)
        laplacian = replace(connection, transport=transport).laplacian(symmetry)
        labels, guided = lifted(connection.labels), connection.parts_with(guides.nodes)
        guides, psi = guides.relative_to(zeros), np.zeros(size, complex)
        pins = guides.where(guides.pinned)
        psi[pins.nodes] = phases_of(symmetry * pins.angles)
        self.psi = psi = lifted(psi)
        self.eigenvalues, self.systems = np.empty(0), []
        if len(free := np.flatnonzero(guided[labels] & (psi == 0))):
            springs, pulls = map(lifted, guides.springs(size, symmetry))
            forces = (pulls + laplacian.forces(psi))[free]
            multigrid = Multigrid(laplacian.matrix(springs, free))
            psi[free] = solve(multigrid, forces, self._watched(free))
            self.systems.append(_System(free, multigrid, forces))
        if len(free := np.flatnonzero(~guided[labels])):
            self._lowest(
                laplacian, labels, free[np.argsort(labels[free], kind="stable")], tolerance
            )
        if len(psi) > size:  # turn each eigenvector so that its two copies agree, and do not cancel
            products = complex_sums(connection.labels, psi[:size] * psi[size:], len(guided))
            self.psi = connection.symmetrised(psi * phases_of(-np.angle(products) / 2)[labels])
        _solve_faint(laplacian, labels, self.psi, effort.watching(None))

    @property
    def angles(self) -> Floats:
        return self._angles_of(self.psi)

    def normalised(self, energies: Floats) -> Floats:
        """Return angles whose singularities have moved to better places, given each part's energy.

        ψ saves energy by fading, which the angles cannot do, so it misplaces its zeros: on a
        sphere any two places cost it the same. Diffusing ψ and setting its modulus back to 1, in
        turns, moves them (Merriman, Bence and Osher 1992; for cross fields, Viertel and Osting
        2019). The time step starts long, so that they travel far, and is then shortened.
        """
        connection, psi = self.connection, _unit(self.psi)
        densities = self.symmetry**2 * energies / np.bincount(connection.labels, connection.masses)
        masses = connection.lifted(connection.masses * densities[connection.labels])
        for nodes, multigrid, forces in self.systems:
            # Pins that are exactly opposite leave ψ on a saddle, where its sign jumps along a line.
            start = psi[nodes] * (1 + 1j * np.random.default_rng(0).normal(0, _NUDGE, len(nodes)))
            psi[nodes] = _diffused(multigrid, masses[nodes], forces, start, self.effort)
        return self._angles_of(connection.symmetrised(psi))

    def _angles_of(self, psi: Array) -> Floats:
        return self.origins + np.angle(psi[: len(self.origins)]) / self.symmetry

    def _watched(self, nodes: Array) -> Effort:
        def angles(x: Array) -> Floats:
            shown = self.psi.copy()
            shown[nodes] = x
            return self._angles_of(shown)

        return self.effort.watching(angles)

    def _lowest(self, laplacian: Laplacian, labels: Array, nodes: Array, tolerance: float) -> None:
        """Find the lowest eigenvalue and eigenvector of some parts, given their nodes in order."""
        masses = self.connection.lifted(self.connection.masses)
        counts, totals = np.bincount(labels[nodes], minlength=1), np.bincount(labels, masses)
        shares, totals = masses / totals[labels], totals[np.flatnonzero(counts)]
        counts = counts[counts > 0]
        starts = offsets_of(counts)
        multigrid = Multigrid(laplacian.matrix(_SHIFT * shares, nodes))
        values, psi = lowest_modes(
            multigrid, shares[nodes], starts, self._watched(nodes), tolerance
        )
        # The phase is free. Each part's first node of fair modulus gets the angle zero.
        moduli = np.abs(psi)
        peaks = np.repeat(np.maximum.reduceat(moduli, starts[:-1]), counts)
        fair = np.flatnonzero(moduli >= 0.3 * peaks)
        anchors = fair[np.searchsorted(fair, starts[:-1])]
        self.psi[nodes] = psi * np.repeat(moduli[anchors] / psi[anchors], counts)
        self.eigenvalues = np.maximum(values - _SHIFT, 0) / totals
        self.systems.append(_System(nodes, multigrid, np.zeros_like(psi)))


def smoothest(
    connection: Connection,
    symmetry: int,
    guides: Guides,
    effort: Effort,
    origins: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Return the angles of the smoothest ψ, and the lowest eigenvalue of each unguided part."""
    relaxation = Relaxation(connection, symmetry, guides, effort, origins)
    return relaxation.angles, relaxation.eigenvalues


def _diffused(
    multigrid: Multigrid, masses: Floats, forces: Array, psi: Array, effort: Effort
) -> Array:
    """Return ψ after rounds of each time step. A smooth one takes them on a coarser level."""
    matrix, coarser = multigrid.matrix, multigrid.coarser
    if coarser and len(psi) > _LARGE and masses.sum() < _RESOLVED * coarser.matrix.diagonal.sum():
        basis, adjoint = multigrid.basis, multigrid.basis.T.conj()
        start = _unit(adjoint @ (masses * psi))
        x = basis @ _diffused(coarser, multigrid.lumped(masses), adjoint @ forces, start, effort)
        return multigrid.smooth(forces, np.where(x == 0, psi, x))
    x = np.zeros_like(psi)
    for done, rate in enumerate(_RATES, 1):
        stiffer = Multigrid(matrix._replace(diagonal=matrix.diagonal + rate * masses))
        for _ in range(_ROUNDS):
            before = x.copy()
            _diffuse(stiffer, rate * masses * psi + forces, x)
            psi = _unit(x + _MOMENTUM * (x - before))
        effort.report("placing singularities", done / len(_RATES))
    return x


def _diffuse(multigrid: Multigrid, b: Array, x: Array) -> None:
    """Move x toward A⁻¹b by one multigrid cycle."""
    x += multigrid.apply(b - multigrid.times(x, np.empty_like(x)), np.empty_like(x))


def _unit(x: Array) -> Array:
    moduli = np.abs(x)
    return np.where(moduli > 1e-300, x * (1 / moduli.clip(1e-300)), 1)


def _solve_faint(laplacian: Laplacian, labels: Array, psi: Array, effort: Effort) -> None:
    """Solve again wherever ψ has died away, as it does along thin limbs, holding the rest."""
    moduli, peaks = np.abs(psi), np.zeros(labels.max() + 1)
    np.maximum.at(peaks, labels, moduli)
    faint = moduli < _FAINT * peaks[labels]
    # Only the faint nodes and their neighbours take part.
    touching = np.flatnonzero(faint[laplacian.pairs[:, 0]] | faint[laplacian.pairs[:, 1]])
    near, pairs = np.unique(laplacian.pairs[touching], return_inverse=True)
    pairs = pairs.reshape(-1, 2).astype(np.int32)
    laplacian = Laplacian(laplacian.diagonal[near], pairs, laplacian.values[touching])
    faint, values = faint[near], psi[near]
    # Lone faint nodes are just the zeros of ψ.
    while effort.converged and faint[laplacian.pairs].all(axis=1).any():
        forces = laplacian.forces(np.where(faint, 0, _unit(values)))[faint]
        values[faint] = solve(laplacian.matrix(0.0, np.flatnonzero(faint)), forces, effort)
        if (still := np.abs(values[faint]) < _FAINT).all():
            break
        faint[faint] = still
    psi[near] = values


def projected(
    connection: Connection,
    symmetry: int,
    guides: Guides,
    start: Floats,
    progress: Callable[[float], None] | None = None,
) -> Floats:
    """Return smooth angles near a start, for many singularities and guides of finite weight.

    An eigenvector dies away where singularities crowd, and has too few there. Here each round
    takes one multigrid cycle toward (L + M)⁻¹Mψ, and then sets |ψ| back to 1 at every node.
    """
    springs, pulls = map(connection.lifted, guides.springs(len(start), symmetry))
    masses, psi = map(connection.lifted, (connection.masses, phases_of(symmetry * start)))
    multigrid = Multigrid(connection.laplacian(symmetry).matrix(masses + springs))
    x = np.zeros_like(psi)
    for done in range(_ROUNDS):
        _diffuse(multigrid, masses * psi + pulls, x)
        x = connection.symmetrised(x)
        psi = _unit(x)
        if progress:
            progress((done + 1) / _ROUNDS)
    return np.angle(psi[: len(start)]) / symmetry
