"""The options that a batch's rows suggest are right."""

import re

import numpy as np
import pytest

from framing.io import read_field

pytestmark = pytest.mark.slow

SURFACES = "batch", "in", "-o", "out", "--job", "surface", "--workers", 1


def test_the_advised_cloud_frames_a_scan_that_runs_row_by_row(bench, cli):
    x, y = np.mgrid[:12, :40]
    y[1::2] = y[1::2, ::-1]
    bench.mesh("in/ball.obj")
    np.savetxt(bench.folder / "in/scan.xyz", np.column_stack([x.flat, y.flat, 0.75 * x.ravel()]))
    first = cli(*SURFACES)
    assert bench.outputs() == {"ball.obj.npz"}
    cli(*SURFACES, re.search(r"(--\w+) frames them", first.stdout + first.stderr)[1])
    normals = read_field(bench.folder / "out/scan.xyz.npz").axes[2]
    np.testing.assert_allclose(np.abs(normals @ [-0.6, 0, 0.8]), 1, atol=1e-9)


@pytest.mark.parametrize(
    ("flag", "low", "high"), [("--timeout", 1e-4, 600), ("--memory-limit", "20MB", "4GB")]
)
def test_raising_the_limit_that_is_named_lets_a_file_through(bench, cli, flag, low, high):
    bench.mesh("in/ball.obj")
    cli(*SURFACES, "--remesh", 0.1, flag, low, status=1)
    named = re.search(r"raise (--[\w-]+)", bench.report()["ball.obj"]["error"])[1]
    cli(*SURFACES, "--remesh", 0.1, named, high)
    assert named == flag
    assert read_field(bench.folder / "out/ball.obj.npz").singular_indices.sum() == 2
