"""A damaged file gives finite curves or an error of ours: no other exception, and no output."""

import gzip
import json

import numpy as np
import pytest

from framing import Curves, FramingError, frame_curve
from framing.io import write_frames
from tests.io.curves import samples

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
    "a.dat": "3\n0mm 0mm\n1mm 0mm\n1cm 1mm\n2\n5mm 5mm\n6mm 5mm\n",
    "b.csv": "k,t,x,y,nx,ny,nz\na,0,0,0,0,0,1\na,2,2,1,0,0,1\na,1,1,0,0,1,0\n"
    "a,0,-999,-999,0,0,0\nb,0,9,9,0,0,1\nb,1,8,9,0,0,1\n",
    "c.csv": "hole,x,y,z,depth,dip,azi\nA,1,2,3,5,-60,10\nA,,,,9,-50,20\nB,4,4,4,7,-90,\n",
    "a.kml": samples.KML,
    "a.fcsv": samples.FCSV,
    "a.mrk.json": samples.markups(("ClosedCurve", "LPS")),
    "b.svg": '<svg viewBox="0 0 9 9" width="2em"><symbol id="s" viewBox="0 0 2 2"><rect '
    'width="50%" height="1" rx=".2"/></symbol><use href="#s" x="1" width="4"/></svg>',
    "a.usda": samples.usda(
        'def BasisCurves "a" {\nint[] curveVertexCounts = [4]\nfloat[] widths = [1, 2]\n'
        "point3f[] points = [(0, 0, 0), (1, 1, 0), (2, 1, 0), (3, 0, 1)]\n}"
    ),
}
POINTS = np.arange(15.0).reshape(5, 3) ** 2
BINARIES = {
    "a.hair": samples.hair(POINTS, [1, 2]),
    "a.bcc": samples.bcc(POINTS, [2, -3]),
    "a.kmz": samples.kmz(doc=samples.KML),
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


@pytest.mark.filterwarnings("ignore::framing.errors.FramingWarning")
@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.slow
def test_damaged_text(read, rng, name, capfd):
    assert len(read(TEXTS[name], name))
    survives(read, name, damaged(TEXTS[name].encode(), rng, 60))
    survives(read, name, damaged(gzip.compress(TEXTS[name].encode(), mtime=0), rng, 10))
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore::framing.errors.FramingWarning")
@pytest.mark.parametrize("name", BINARIES)
def test_damaged_binary(read, rng, name, capfd):
    assert len(read(BINARIES[name], name))
    survives(read, name, damaged(BINARIES[name], rng, 150))
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore::framing.errors.FramingWarning")
@pytest.mark.parametrize("name", ["a.csv", "a.npz", "a.json", "a.vtp"])
def test_damaged_frames(read, rng, tmp_path, helix, name, capfd):
    curves = Curves(helix[:8], [0, 4, 8], [0, 1], attributes={"v": helix[:8]}, names=["a", "b"])
    write_frames(tmp_path / name, frame_curve(curves))
    survives(read, name, damaged((tmp_path / name).read_bytes(), rng, 60))
    assert capfd.readouterr() == ("", "")
