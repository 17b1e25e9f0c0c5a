"""The multigrid cycle is the same, whether kernels or scipy take its steps."""

import numpy as np
import pytest
from processes import python

from framing._core.kernels._jit import Kernel
from framing.solvers._laplacian import Laplacian
from framing.solvers._level import CompiledLevel, ScipyLevel
from framing.solvers._multigrid import Multigrid


def grid_matrix(rng, kind, added=1e-3, side=32):
    """A grid with uneven weights, of which some edges are given twice."""
    nodes = np.arange(side**2, dtype=np.int32).reshape(side, side)
    pairs = np.vstack([np.column_stack([n[:-1].ravel(), n[1:].ravel()]) for n in (nodes, nodes.T)])
    pairs = np.vstack([pairs, pairs[::7, ::-1]])
    gauge = np.exp(1j * rng.uniform(0, 7, side**2))
    phases = gauge[pairs[:, 0]] / gauge[pairs[:, 1]] if kind is complex else 1.0
    return Laplacian.of(pairs, rng.uniform(0.5, 2, len(pairs)), phases, side**2).matrix(added)


@pytest.mark.parametrize("added", [1e-3, 1e3])  # with the second, no link is strong
@pytest.mark.parametrize("kind", [float, complex])
def test_scipy_takes_the_same_steps_as_the_kernels(rng, monkeypatch, kind, added):
    matrix = grid_matrix(rng, kind, added)
    b, results = rng.normal(size=len(matrix.diagonal)).astype(kind), []
    for level in CompiledLevel, ScipyLevel:
        monkeypatch.setattr(Kernel, "put_off", lambda *_, level=level: level is ScipyLevel)
        multigrid = Multigrid(matrix)
        assert isinstance(multigrid.level, level)
        product = multigrid.times(b, np.empty_like(b))
        np.testing.assert_allclose(product, matrix.dense() @ b, atol=1e-10)
        results.append(multigrid.apply(b, np.empty_like(b)))
    np.testing.assert_allclose(*results, rtol=0, atol=1e-11 * abs(results[0]).max())


@pytest.mark.slow
def test_the_first_small_surface_needs_no_compiler(tmp_path):
    command = "-Ximporttime", "-m", "framing", "surface", "sample:torus"
    first = python(*command, NUMBA_CACHE_DIR=tmp_path)
    assert "scipy.sparse" in first.stderr and "numba" not in first.stderr
    assert first.stdout == python(*command, FRAMING_COMPILE="always").stdout
