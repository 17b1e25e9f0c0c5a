"""A damaged file gives finite curves or an error of ours: no other exception, and no output."""

import gzip
import json

import numpy as np
import pytest

from framing import Curves, FramingError, frame_curve
from framing.io import write_frames

TEXTS = {
    "a.csv": 'Title\ncurve;X (m);Y (m);r\na;0,5;1;2\na;1,5;"2";2\n\nb;3;4,25;1\nb;4;5;1\nEnd\n',
    "a.xyz": "1 0 1 0\n2 1 -1 0\n3 -2 1 -1\nX\n4 0 0 1\n5 0 0 -1\n\n6 -1 -1e0 0\n1 0 1 0\n",
    "a.txt": "# poses\n0.1 0 0 0 0 0 0 1\n0.2 1 0 0 0 0.6 0 0.8\n0.3 1 1 0 0 1 0 0\n",
    "a.obj": "o a\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 2\nl 1 2 3\nl 2 -1\n",
    "a.swc": "1 1 0 0 0 5 -1\n2 3 1 0 0 2 1\n3 3 2 1 0 1 2\n4 3 2 -1 0 0.5 2\n",
    "a.vect": "VECT\n2 5 1\n-3 2\n1 0\n0 0 0\n1 0 0\n0 1 0\n5 5 5\n6 5 5\n1 0 0 1\n",
    "a.ply": "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\n"
    "element edge 1\nproperty list uchar int vertex_indices\nend_header\n0 0\n1 1\n2 0 1\n",
    "a.geojson": json.dumps({"type": "Polygon", "coordinates": [[[0, 0], [0.1, 0], [0, 0.1, 5]]]}),
    "a.svg": '<svg><path transform="rotate(9)" d="M0 0h5a2 2 0 0 1 2 2c1 1 2 1 3 0z"/></svg>',
}
INSERTS = [b"-", b"9" * 12, b"e999", b"nan", b"\n", b'"', b",", b" ", b"\xff", b"#", b"0"]


def damaged(data, rng, count):
    for _ in range(count):
        at, end = sorted(rng.integers(len(data), size=2).tolist())
        insert = INSERTS[rng.integers(len(INSERTS))]
        yield data[:at]
        yield data[:at] + data[end:]
        yield data[:at] + insert + data[at:]
        yield data[:at] + rng.bytes(1) + data[at + 1 :]


def survives(read, name, versions):
    refused = 0
    for data in versions:
        try:
            assert np.isfinite(read(data, name).points).all()
        except FramingError as error:
            assert name in str(error) and "\n" not in str(error), data
            refused += 1
    assert refused


@pytest.mark.filterwarnings("ignore:.*stretched")
@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text(read, rng, name, capfd):
    assert len(read(TEXTS[name], name))
    survives(read, name, damaged(TEXTS[name].encode(), rng, 100))
    survives(read, name, damaged(gzip.compress(TEXTS[name].encode(), mtime=0), rng, 10))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["a.csv", "a.npz", "a.json", "a.vtp"])
def test_damaged_frames(read, rng, tmp_path, helix, name, capfd):
    curves = Curves(helix[:8], [0, 4, 8], [0, 1], attributes={"v": helix[:8]}, names=["a", "b"])
    write_frames(tmp_path / name, frame_curve(curves))
    survives(read, name, damaged((tmp_path / name).read_bytes(), rng, 60))
    assert capfd.readouterr() == ("", "")
