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
