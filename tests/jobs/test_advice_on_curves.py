"""The options that the notes and warnings about a curve's file or its frames suggest are right.

Each case provokes a message, takes the option from its text, and runs the command again.
"""

import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from commands import Run, circle, table

from framing import frame_curve
from framing.curves._measures import step_measures
from framing.io import read_curves
from framing.jobs.common._flags import job_command

VALUE = r"--\w+ (?:'[^']*'|[^\s;]*[^\s,;])"  # a flag and its value


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curve(name, content=None, flags=""):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    done = Run("curve", name, flags, "out.npz")
    assert not done.failed, done.text
    return done


def run(start, count=8, y=0, z=0):
    """Points a unit apart along x."""
    return [[start + k, y, z] for k in range(count)]


def text(rows, header="x,y,z"):
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])


def gapped(before, gap, after):
    return text([*before, [gap], *after])


def with_column(name, values, rows):
    return text([[*row, value] for row, value in zip(rows, values, strict=True)], f"x,y,z,{name}")


A, ON, BESIDE, FAR = run(0), run(8), run(0, y=5), run(5000)
IDS, TIMES = [0] * 8 + [1] * 8, [3, 0, 6, 1, 7, 4, 2, 5]
SHUFFLED = [A[k] for k in TIMES]
DEPTHS = [[0, 0, -1], [1, 0, -2], [2, 1, -4]]
STEEP, LEVEL = (f"md,dip,azimuth\n0,{dip},90\n10,{dip},90\n" for dip in (60, 2))
BODIES = "x,y,z,x2,y2,z2\n0,0,0,0,3,0\n5,0,0,5,3,0\n9,0,0,9,4,0\n"
DEGREES = [[10, 60, 0], [10.001, 60, 0], [10.001, 60.001, 0], [10.0002, 60.0013, 0]]


def hole(dip):
    return [[[0, 0, 0], [10 * np.cos(np.radians(dip)), 0, 10 * np.sin(np.radians(dip))]]]


TABLES = {
    "blank line": (gapped(A, "", BESIDE), "", f"blank line; ({VALUE}) reads on", [A + BESIDE]),
    "comment": (gapped(A, "#", BESIDE), "", f"comment; ({VALUE}) reads on", [A + BESIDE]),
    "blank line passed": (gapped(A, "", ON), "", f"({VALUE}) starts a curve", [A, ON]),
    "null": (gapped(A, "-999,-999,-999", ON), "", f"null value; ({VALUE}) reads on", [A + ON]),
    "empty row": (
        gapped(A, "nan,nan,nan", BESIDE),
        "",
        f"coordinates; ({VALUE}) reads on",
        [A + BESIDE],
    ),
    "jump": (text(A + FAR), "", f"pass ({VALUE}) to start a new curve", [A, FAR]),
    "jump kept": (text(A + FAR), "", f"there, or ({VALUE})", [A + FAR]),
    "id": (with_column("k", IDS, A + BESIDE), "", f"column k; ({VALUE}) reads on", [A + BESIDE]),
    "id passed": (with_column("zone_id", IDS, A + ON), "", f"curves, pass ({VALUE})", [A, ON]),
    "restart": (
        with_column("t", [*range(8)] * 2, A + BESIDE),
        "",
        rf"again \(1 time\); ({VALUE}) reads on",
        [A + BESIDE],
    ),
    "order": (with_column("time", TIMES, SHUFFLED), "", f"({VALUE}) keeps the file's", [SHUFFLED]),
    "order by length": (
        with_column("s", TIMES, SHUFFLED),
        "",
        f"({VALUE}) keeps the file's",
        [SHUFFLED],
    ),
    "decimal": (
        "x;y\n1.000;2.000\n3.000;5.500\n",
        "",
        f"({VALUE}) reads 3000",
        [[[1000, 2000, 0], [3000, 5500, 0]]],
    ),
    "heights": (text(DEPTHS, "x,y,depth"), "", f"heights, pass ({VALUE})", [DEPTHS]),
    "units": (
        "x (m),y (ft)\n0,0\n1,10\n",
        "--columns 0,1",
        f"pass ({VALUE}) to convert",
        [[[0, 0, 0], [1, 3.048, 0]]],
    ),
    "dip": (STEEP, "", f"({VALUE}) turns that over", hole(60)),
    "doubtful dip": (LEVEL, "", f"({VALUE}) turns that over", hole(2)),
    "doubtful dip kept": (LEVEL, "", f"({VALUE}) confirms it", hole(-2)),
    "segments": (
        BODIES,
        "",
        f"on each row, pass ({VALUE})",
        [[[0, 0, 0], [0, 3, 0]], [[5, 0, 0], [5, 3, 0]], [[9, 0, 0], [9, 4, 0]]],
    ),
    "no degrees": (text(DEGREES), "", f"or else ({VALUE})", [DEGREES]),
    "touching": (
        with_column("curve", IDS, A + run(7)),
        "",
        r"(--\w+) connects them",
        [run(0, 15)],
    ),
    "side by side": (
        with_column("curve", IDS, A + FAR),
        "--side-by-side",
        r"(--[\w-]+) leaves them",
        [A, FAR],
    ),
}


def assert_pieces(curves, expected, atol=1e-9):
    assert np.diff(curves.offsets).tolist() == list(map(len, expected))
    np.testing.assert_allclose(curves.points, np.concatenate(expected), atol=atol)


@pytest.mark.parametrize(("content", "flags", "advice", "expected"), TABLES.values(), ids=TABLES)
def test_advice_on_a_table(content, flags, advice, expected):
    advised = curve("in.csv", content, flags).advised(advice)
    assert_pieces(advised.curves, expected)


def test_advice_on_degrees():
    geod = pytest.importorskip("pyproj").Geod(ellps="WGS84")
    advised = curve("in.csv", text(DEGREES)).advised(f"pass ({VALUE}) if they are longitude")
    metres = geod.line_length(*np.transpose(DEGREES)[:2])
    assert advised.summary["arc_length"] == pytest.approx(metres, rel=1e-6)


def atoms(points):
    line = "ATOM  {:5}  CA  ALA A{:4}    {:8.3f}{:8.3f}{:8.3f}  1.00  0.00           C\n"
    return "".join(line.format(k + 1, k + 1, *p) for k, p in enumerate(points))


def snapshot(time, chains):
    rows = [[c + 1, *p] for c, chain in enumerate(chains) for p in chain]
    return (
        f"ITEM: TIMESTEP\n{time}\nITEM: NUMBER OF ATOMS\n{len(rows)}\nITEM: BOX BOUNDS pp pp pp\n"
        + "0 20\n" * 3
        + "ITEM: ATOMS id mol x y z\n"
        + "".join(" ".join(map(str, [k + 1, *row])) + "\n" for k, row in enumerate(rows))
    )


CHAINS = [(3.8 * np.array(run(0, 4, y))).tolist() for y in (0, 2)]
MODELS = "".join(f"MODEL     {k + 1:4}\n{atoms(c)}ENDMDL\n" for k, c in enumerate(CHAINS))
DUMP = snapshot(0, [A]) + snapshot(100, [BESIDE])
ACROSS = [run(0, 20), run(0, y=4), run(0, y=8)]
OTHER_FILES = {
    "model": ("in.pdb", MODELS, "", r"(--\w+) picks another", "2", CHAINS[1:]),
    "all models": ("in.pdb", MODELS, "", r"(--\w+) picks another, or all", "all", CHAINS),
    "snapshot": ("in.lammpstrj", DUMP, "--model all", r"(--\w+) picks one", "2", [BESIDE]),
    "chance": ("in.lammpstrj", snapshot(0, ACROSS), "", r"(--[\w-]+) leaves them", "", ACROSS),
}


@pytest.mark.parametrize(
    ("name", "content", "flags", "advice", "value", "expected"),
    OTHER_FILES.values(),
    ids=OTHER_FILES,
)
def test_advice_on_atoms(name, content, flags, advice, value, expected):
    first = curve(name, content, flags)
    assert_pieces(first.again(f"{first.named(advice)} {value}").curves, expected, atol=1e-5)


def test_advice_on_a_workbook():
    book = pytest.importorskip("openpyxl").Workbook()
    for sheet, rows in (book.active, A), (book.create_sheet("Other"), BESIDE):
        for row in rows:
            sheet.append(row)
    book.save("in.xlsx")
    first = curve("in.xlsx")
    flag, title = first.named(r"(--\w+) picks another"), first.named(r"of .*?(\w+); --")
    assert_pieces(first.again(f"{flag} {title}").curves, [BESIDE])


def test_advice_on_maps():
    pytest.importorskip("pyproj")
    line = "<LineString><coordinates>10,60,100 10,60.001,130</coordinates></LineString>"
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark>{line}</Placemark></kml>'
    raised = curve("in.kml", kml).advised(f"({VALUE}) keeps them")
    assert raised.curves.points[:, 2].tolist() == [100, 130]

    features = [
        {
            "type": "Feature",
            "properties": {"lanes": lanes},
            "geometry": {"type": "LineString", "coordinates": [[lon, 0], [lon + 0.001, 0]]},
        }
        for lanes, lon in ((2, 0), (4, 90))
    ]
    world = curve("in.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    wide = world.advised(f"({VALUE}) keeps one")
    assert wide.curves.attributes["lanes"].tolist() == [2, 2, 4, 4]
    one = world.again(world.named(r"(--\w+) picks one curve") + " 1").curves
    assert np.diff(one.points, axis=0)[0] == pytest.approx([111.32, 0, 0], abs=0.01)


ARC = circle(9, 0.5)
QUADRATIC_EDGES = (
    "# vtk DataFile Version 2.0\narc\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 9 double\n"
    + "".join(f"{x} {y} {z}\n" for x, y, z in ARC)
    + "CELLS 4 16\n3 0 2 1\n3 2 4 3\n3 4 6 5\n3 6 8 7\nCELL_TYPES 4\n21 21 21 21\n"
)
YARN = struct.pack("<3sB2sBBQQ40xi27f", b"BCC", 0x44, b"C0", 3, 2, 1, 9, 9, *ARC.ravel())
MARKUP = json.dumps(
    {"markups": [{"type": "Curve", "controlPoints": [{"position": p} for p in ARC.tolist()]}]}
)


@pytest.mark.parametrize(
    ("name", "content"),
    [("in.vtk", QUADRATIC_EDGES), ("in.bcc", YARN), ("in.mrk.json", MARKUP)],
    ids=["vtk", "bcc", "slicer"],
)
def test_the_advised_spline_rounds_the_points_of_an_arc(name, content):
    if name == "in.vtk":
        pytest.importorskip("vtkmodules")
    advised = curve(name, content).advised(r"(--\w+) (?:rounds them|draws a smooth)")
    assert advised.summary["arc_length"] == pytest.approx(10 * np.pi, rel=1e-3)
    np.testing.assert_allclose(np.linalg.norm(advised.curves.points, axis=1), 10, rtol=1e-3)


@pytest.mark.parametrize("jog", [1, 0.07])
def test_the_fillet_that_is_advised_for_a_spline_keeps_to_the_path(jog):
    pipe = table("pipe.csv", [[0, 0], [50, 0], [50, jog], [100, jog], [100, 40]], "x,y")
    swung = curve(pipe, flags="--spline")
    assert np.ptp(swung.curves.points[swung.curves.points[:, 0] < 90, 1]) > 3 * jog
    advised = swung.advised(f"use ({VALUE}) in its place", without="--spline")
    points = advised.curves.points
    assert "warning" not in advised.text
    assert np.ptp(points[points[:, 0] < 90, 1]) == pytest.approx(jog)
    edges = np.diff(points[:, 0] + 1j * points[:, 1])
    assert np.abs(np.angle(edges[1:] / edges[:-1], deg=True)).max() < 5.001


def test_the_radius_and_the_count_that_are_said_to_fit_do():
    tight = curve(table("z.csv", [[0, 0], [9, 0], [9, 2], [20, 2]], "x,y"), flags="--fillet 5")
    fitted = tight.again("--fillet " + tight.named(r"the least is ([\d.]+)"))
    assert "warning" not in fitted.text
    assert fitted.summary["arc_length"] == pytest.approx(18 + np.pi, rel=1e-3)

    rows = np.column_stack([[0, 1, 1, 3, 3, 7], [0] * 6, [1, 1, 2, 2, 3, 3]])
    few = curve(table("steps.csv", rows, "x,y,radius"), flags="--resample 3")
    kept = few.again("--resample " + few.named(r"(\d+) would keep them all")).curves
    assert np.array_equal(np.column_stack([kept.points[:, :2], kept.attributes["radius"]]), rows)


def twists(done):
    return np.degrees(step_measures(frame_curve(done.curves, "given"))[0])


@pytest.mark.parametrize(
    ("flags", "advice", "degrees"),
    [
        ("--turns 0.25 --symmetry 4 --objective length", f"for even twist use ({VALUE})", 90),
        ("--turns 2 --objective length", f"({VALUE}) does so without", 720),
        ("--turns 1 --objective acceleration", f"rounds; use ({VALUE})", 360),
    ],
)
def test_the_advised_objective_twists_evenly(flags, advice, degrees, monkeypatch):
    monkeypatch.setattr("framing.methods.curve._acceleration._ROUNDS", 0)
    corner = table("corner.csv", run(0, 21) + [[20, k, 0] for k in range(1, 21)])
    advised = curve(corner, flags=f"--start 0,0,1 --end 0,0,1 {flags}").advised(advice)
    assert "warning" not in advised.text
    np.testing.assert_allclose(twists(advised)[:-1], degrees / 40)


def test_resampling_makes_room_for_turns_and_for_a_keyframe():
    bar = table("bar.csv", [[0, 0, 0], [5, 0, 0], [10, 0, 0]])
    lost = curve(bar, flags="--start 0,0,1 --end 0,0,1 --turns 3")
    assert twists(lost.again(f"--{lost.named('; (resample)')} 31")).sum() == pytest.approx(1080)
    keys = table("keys.csv", [[0, 0, 1, 0], [3, 0, 0, 1]], "distance,nx,ny,nz")
    moved = curve(bar, flags=f"--keyframes {keys}")
    placed = moved.again(f"--{moved.named('; (resample)')} 11")
    np.testing.assert_allclose(frame_curve(placed.curves, "given").normals[3], [0, 0, 1], atol=1e-9)


def test_the_advised_output_and_json_give_what_was_left_out():
    def said(job, *arguments):
        return CliRunner().invoke(job_command(job), arguments).stdout

    poses = table("poses.csv", [[0, 0, 0, 0, 0, 0, 1], [4, 0, 0, 1, 0, 0, 0]], "x,y,z,qx,qy,qz,qw")
    command = "poses", poses, "--resample", "3"
    flag = re.search(r"pass (-\w+) FILE", said(*command))[1]
    said(*command, flag, "out.npz")
    assert_pieces(read_curves("out.npz"), [[[0, 0, 0], [2, 0, 0], [4, 0, 0]]])

    rods = [[x, 3 * k, k] for k in range(30) for x in (0, 9)]
    command = "tube", table("rods.csv", rods, "x,y,curve"), "-o", "out.ply", "--solid"
    flag = re.search(r"(--\w+) lists all", said(*command))[1]
    assert len(json.loads(said(*command, flag))["ends"]) == 60
