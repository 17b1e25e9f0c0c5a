"""A connection: rings joined by weighted edges. A framing is one angle θ on each ring, or node.

The twist of an edge (i, j) is flip·θj − θi + transport. With symmetry n it counts only up to 2π/n.
The energy is Σ weight × twist² over the edges, plus Σ weight × (θ − angle)² over the guides.
A connection may instead take the guides as chords: Σ weight × (2/n²)(1 − cos n(θ − angle)).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from framing._core._checks import Array, Bools, Floats
from framing._core.kernels._compiled import kernel
from framing.quaternion._rings import wrap
from framing.solvers._laplacian import Laplacian


@dataclass(frozen=True, eq=False)
class Guides:
    """Wanted angles at some nodes, with positive weights; infinite ones are pins."""

    nodes: Array
    angles: Floats
    weights: Floats

    @classmethod
    def pins(cls, nodes: Array, angles: Floats) -> "Guides":
        return cls(nodes, angles, np.full(len(nodes), np.inf))

    @classmethod
    def none(cls) -> "Guides":
        return cls.pins(np.empty(0, int), np.empty(0))

    @classmethod
    def joined(cls, several: Sequence["Guides"]) -> "Guides":
        columns = zip(*(vars(each).values() for each in (cls.none(), *several)), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def pinned(self) -> Bools:
        return np.isinf(self.weights)

    def where(self, kept: Array) -> "Guides":
        return Guides(self.nodes[kept], self.angles[kept], self.weights[kept])

    def before(self, others: "Guides") -> "Guides":
        """Return these guides, and the others at nodes that have none of these."""
        return Guides.joined([self, others.where(~np.isin(others.nodes, self.nodes))])

    def relative_to(self, angles: Floats) -> "Guides":
        """Return the guides as changes from the angles of all the nodes."""
        return Guides(self.nodes, self.angles - angles[self.nodes], self.weights)

    def imposed_on(self, angles: Floats, symmetry: int) -> Floats:
        """Return the angles with each pin met, on the branch that is nearest."""
        pins, angles = self.where(self.pinned), angles.copy()
        angles[pins.nodes] += wrap(pins.angles - angles[pins.nodes], symmetry)
        return angles

    def misses(self, angles: Floats, symmetry: int) -> Floats:
        """Return by how much the angles pass each guide's nearest branch."""
        return wrap(angles[self.nodes] - self.angles, symmetry)

    def springs(self, size: int, symmetry: int) -> tuple[Array, Array]:
        """Return each node's sum of finite weights, and its sum of weight × exp(inθ)."""
        soft = self.where(~self.pinned)
        pulls = complex_sums(soft.nodes, soft.weights * phases_of(symmetry * soft.angles), size)
        return np.bincount(soft.nodes, soft.weights, size), pulls


@dataclass(frozen=True, eq=False)
class Edges:
    """Pairs of nodes (i, j), with the angle that parallel transport adds along each.

    An edge whose flip is −1 reflects the angle, as where a curve runs against the one before it.
    Nodes must be oriented so that some spanning tree has no such edge.
    """

    ends: Array  # (e, 2) int32
    transport: Floats  # (e,)
    flips: Array | None = field(default=None, kw_only=True)  # (e,) of ±1

    @cached_property
    def reflecting(self) -> Array:
        """The edges that reflect the angle."""
        return np.empty(0, int) if self.flips is None else np.flatnonzero(self.flips < 0)

    def differences(self, values: Floats) -> Floats:
        """Return flip × the value at j, less the value at i."""
        differences = np.empty(len(self.ends))
        _differences(self.ends, values, differences)
        differences[self.reflecting] = -values[self.ends[self.reflecting]].sum(axis=1)
        return differences

    def twists(self, angles: Floats, symmetry: int = 1) -> Floats:
        """Return how far from parallel the angles are, between their nearest branches."""
        return wrap(self.differences(angles) + self.transport, symmetry)


@dataclass(frozen=True, eq=False)
class Connection(Edges):
    """Edges with weights of about 1, between nodes with masses."""

    weights: Floats  # (e,)
    masses: Floats  # (n,)
    known_labels: Array | None = field(default=None, kw_only=True)  # spares finding `labels`
    chordal: bool = field(default=False, kw_only=True)  # whether guides add up as vectors do

    @cached_property
    def labels(self) -> Array:
        """The connected part of each node, numbered from 0."""
        if self.known_labels is not None:
            return self.known_labels
        from scipy.sparse import coo_array, csgraph

        graph = coo_array((self.weights, tuple(self.ends.T)), (len(self.masses),) * 2)
        return csgraph.connected_components(graph, directed=False)[1]

    def parts_with(self, nodes: Array) -> Bools:
        """Return whether each part has any of some nodes."""
        return np.bincount(self.labels[nodes], minlength=self.labels.max() + 1) > 0

    def free_parts(self, guides: Guides) -> Bools:
        """Return whether each part may turn as a whole: it has no guide and no reflection."""
        return ~self.parts_with(np.append(guides.nodes, self.ends[self.reflecting, 0]))

    def energy(self, angles: Floats, symmetry: int) -> float:
        """Return the sum of weight × twist². On a surface it tends to ∫|∇θ|² dA."""
        twist = self.twists(angles, symmetry)
        return float(np.einsum("e,e,e->", self.weights, twist, twist))

    def energies(self, angles: Floats, symmetry: int, guides: Guides) -> Floats:
        """Return the energy of each part, with that of its guides."""
        soft, count = guides.where(~guides.pinned), self.labels.max() + 1
        edges = self.weights * self.twists(angles, symmetry) ** 2
        misses = soft.misses(angles, symmetry)
        misses = np.sin(misses * symmetry / 2) * (2 / symmetry) if self.chordal else misses
        springs = soft.weights * misses**2
        if count == 1:  # the usual case, and several times as fast
            return np.array([edges.sum() + springs.sum()])
        along: Array = np.bincount(self.labels[self.ends[:, 0]], edges, count)
        return along + np.bincount(self.labels[soft.nodes], springs, count)

    def laplacian(self, symmetry: int) -> Laplacian:
        """Return the connection Laplacian, which acts on ψ = exp(inθ).

        A reflection conjugates ψ, which is not linear. If there is any, the matrix is that of the
        double cover: the nodes and then a conjugate copy, with reflecting edges between the two.
        """
        size, pairs = len(self.masses), self.ends
        if len(self.reflecting):
            pairs = pairs.copy()
            pairs[self.reflecting, 1] += size
            pairs, size = np.concatenate([pairs, (pairs + size) % (2 * size)]), 2 * size
        phases = self.lifted(phases_of(symmetry * self.transport))
        return Laplacian.of(pairs, self.lifted(self.weights), phases, size)

    def lifted(self, values: Array) -> Array:
        """Return the values of nodes or edges for those of `laplacian`, which may be doubled."""
        return np.append(values, values.conj()) if len(self.reflecting) else values

    def symmetrised(self, psi: Array) -> Array:
        """Return the nearest lifted values in which the second copy is conjugate to the first."""
        size = len(self.masses)
        return psi if len(psi) == size else self.lifted((psi[:size] + psi[size:].conj()) / 2)


def phases_of(angles: Floats) -> Array:
    """Return exp(i·angles), faster than `np.exp` does."""
    phases = np.empty(len(angles), complex)
    np.cos(angles, out=phases.real)
    np.sin(angles, out=phases.imag)
    return phases


def complex_sums(groups: Array, values: Array, count: int) -> Array:
    return np.bincount(groups, values.real, count) + 1j * np.bincount(groups, values.imag, count)


@kernel
def _differences(ends: Array, values: Floats, differences: Floats) -> None:
    for e in range(len(ends)):
        differences[e] = values[ends[e, 1]] - values[ends[e, 0]]
