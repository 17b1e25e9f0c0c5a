import numpy as np
import pytest

from framing.io import read_curves


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file with a given name, and read its curves."""

    def run(content, name="curve.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_curves(path, **options)

    return run


@pytest.fixture
def helix():
    t = np.linspace(0.1, 6, 24)
    return np.column_stack([3 * np.cos(t), 3 * np.sin(t), t / 2]).round(4)


@pytest.fixture
def pieces():
    """Return curves as lists of points."""
    return lambda curves: [a.tolist() for a in np.split(curves.points, curves.offsets[1:-1])]
