"""The options that a sweep's notes and warnings suggest give the right shape, in a view too."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from commands import Tube, circle, table
from shapes import assert_solid, welded

import framing
from framing.errors import FramingWarning
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.surface._options import SurfaceOptions
from framing.jobs.tube._options import TubeOptions
from framing.jobs.view._input import Request, prepare
from framing.jobs.view._options import ViewOptions
from framing.view._curves import CurveSubject

BAR = [[0, 0, 0], [100, 0, 0]]
RIBBON = """#usda 1.0
( upAxis = "Z" )
def BasisCurves "road" {
 uniform token type = "linear"
 int[] curveVertexCounts = [3]
 point3f[] points = [(0, 0, 0), (5, 0, 0), (10, 0, 0)]
 normal3f[] normals = [(0, 0, 1), (0, 0, 1), (0, 0, 1)] (interpolation = "varying")
 float[] widths = [2] (interpolation = "constant")
}
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_advised_guide_lays_a_banked_road():
    x = np.linspace(0, 100, 11)
    road = table("bank.csv", np.column_stack([x, x**2 / 400, 0 * x, 5 + 0 * x]), "x,y,z,bank")
    mesh = Tube(road, "--profile ribbon --width 8").advised(r"--guide \w+", r"--roll -?\d+").mesh
    np.testing.assert_allclose(np.degrees(np.arccos(mesh.face_normals[:, 2])), 5, atol=0.05)
    assert (
        mesh.vertices[mesh.vertices[:, 0] < 1][:, 1:].prod(axis=1).min() > 0
    )  # its left is raised


def test_the_advised_guide_lays_a_ribbon_flat():
    pytest.importorskip("pxr")
    with open("ribbon.usda", "w") as file:
        file.write(RIBBON)
    mesh = Tube("ribbon.usda", "--profile ribbon").advised(r"--guide \w+", r"--roll -?\d+").mesh
    np.testing.assert_allclose(mesh.extents, [10, 2, 0], atol=1e-6)
    np.testing.assert_allclose(mesh.face_normals[:, 2], 1)


def test_joining_is_advised_only_for_curves_that_go_on_from_each_other():
    trunk = [[0, 0, 0], [0, 10, 0]]
    fork = np.column_stack([[*trunk, [6, 20, 0], *trunk, [-6, 20, 0]], np.repeat([0, 1], 3)])
    forked = Tube(table("fork.csv", fork, "x,y,z,curve"), "--radius 2 --solid")
    assert "--join" not in forked.text and forked.mesh.bounds[0, 1] == pytest.approx(0, abs=1e-6)
    bend = np.column_stack([[*trunk, [0, 10, 0], [10, 10, 0]], [0, 0, 1, 1]])
    one = Tube(table("bend.csv", bend, "x,y,z,curve"), "--radius 1").advised("--join")
    assert one.summary["curves"] == 1 and welded(one.mesh).volume == pytest.approx(3 * 20)


def test_the_advice_to_close_repeat_or_lay_flat_does_so():
    gapped = Tube(table("gap.csv", circle(61)[:-1]), "--radius 1")
    assert welded(gapped.advised("--closed").mesh).euler_number == 0
    flat = Tube("gap.csv", "--radius 1", "out.glb").advised("--up z")
    np.testing.assert_allclose(flat.mesh.extents, [22, 2, 22], atol=0.1)
    bar = table("bar.csv", BAR)
    tile = Tube(bar, "--radius 1 --periods 3").advised("--periodic")
    assert welded(tile.mesh).volume == pytest.approx(3 * 300)
    tiles = (one := Tube(bar, "--radius 1 --periodic")).again(one.named("(--periods) N") + " 2")
    assert welded(tiles.mesh).volume == pytest.approx(2 * 300)


@pytest.mark.parametrize("cure", [r"--(?:smooth|fillet) [\d.]+", "--solid"])
def test_the_advised_cures_leave_no_crossing(cure):
    legs = [
        np.linspace(a, b, 40, endpoint=False) for a, b in ([[0, 0], [20, 0]], [[20, 0], [20, 20]])
    ]
    cured = Tube(table("kink.csv", np.vstack(legs), "x,y"), "--radius 2").advised(cure)
    assert "cross" not in cured.text
    assert_solid(shape := welded(cured.mesh))
    assert shape.volume == pytest.approx(12 * 39.5, rel=0.1)


def test_the_advised_radius_just_fits():
    tight = Tube(table("tight.csv", circle(40, 0.5, radius=1)), "--radius 2")
    radius = re.search(r"fits there is ([\d.]+)", tight.text)[1]
    assert float(radius) == pytest.approx(1, abs=0.01)
    assert "cross" not in Tube("tight.csv", f"--radius {radius}").text


def test_the_advice_for_unmerged_shells_unites_them():
    cross = np.column_stack([[[-5, 0, 0], [5, 0, 0], [0, -5, 0], [0, 5, 0]], [0, 0, 1, 1]])
    made = Tube(
        table("cross.csv", cross, "x,y,z,curve"), "--profile square --radius 1 --solid --no-merge"
    )
    assert made.advised("--merge").mesh.volume == pytest.approx(80 - 8)


def test_the_advised_level_guide_does_not_spin():
    t = np.linspace(0, np.pi, 61)
    loop = table("over.csv", np.column_stack([10 * np.sin(t), 0.3 * t, 10 - 10 * np.cos(t)]))
    spun = Tube(loop, "--method up --profile ribbon --width 2")
    advised = spun.advised(r"(--guide \w+) in place of --method up", without="--method up")
    assert abs(spun.summary["twist_degrees"]) > 150 > 15 > abs(advised.summary["twist_degrees"])


def test_the_advice_to_keep_a_files_orientations_does_so():
    turned = np.tile([np.sin(np.pi / 4), 0, 0, np.cos(np.pi / 4)], (2, 1))
    poses = table("poses.csv", np.column_stack([BAR, turned]), "x,y,z,qx,qy,qz,qw")
    mesh = Tube(poses, "--profile ribbon --width 2").advised("--method given").mesh
    np.testing.assert_allclose(mesh.extents, [100, 0, 2], atol=1e-6)


def test_the_advice_for_a_neuron_colours_it_and_keeps_its_soma():
    with open("cell.swc", "w") as file:
        file.write("1 1 0 0 0 4 -1\n2 3 10 0 0 0.1 1\n3 3 20 0 0 0.1 2\n4 2 0 30 0 0.1 1\n")
    mesh = Tube("cell.swc").advised("--look neuron").mesh
    assert len(np.unique(framing.io.read_mesh("out.ply").colors, axis=0)) >= 3
    assert mesh.bounds[0, 0] == pytest.approx(-4, abs=0.05)
    assert np.hypot(*mesh.vertices[mesh.vertices[:, 0] > 19, 1:].T).max() == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("flags", "remedy", "volume"),
    [
        ("--profile square --radius 2 --wall 3", r"--wall [\d.]+", 1600),
        ("--profile square --radius 2 --max-faces 5", r"--max-faces \d+", 1600),
        ("--profile square --radius 2 --merge", "--solid", 1600),
    ],
)
def test_what_an_error_says_would_fit_does(flags, remedy, volume):
    refused = Tube(table("bar.csv", BAR), flags)
    assert refused.failed
    assert welded(refused.advised(remedy).mesh).volume == pytest.approx(volume, rel=1e-3)


def saddle():
    """A loop on which a transported frame comes back turned."""
    t = np.linspace(0, 2 * np.pi, 121)
    heights = 4 * np.sin(2 * t + np.sin(t))
    return table("saddle.csv", circle(121) + np.outer(heights, [0.5, 0, 1]) * np.cos(t)[:, None])


def test_the_advice_for_a_seam_closes_it():
    gapped = Tube(saddle(), "--profile square --radius 0.5 --method transport --twist 50")
    twist = gapped.named(r"a twist that is a multiple of ([\d.]+)°")
    closed = gapped.again(gapped.named(r"--method \w+") + f" --twist {twist}")
    assert "seam" not in closed.text
    walls = [np.degrees(welded(each.mesh).face_adjacency_angles) for each in (gapped, closed)]
    warps = [np.minimum(each, abs(90 - each)).max() for each in walls]
    assert warps[0] > 20 > warps[1]


@pytest.mark.parametrize("cure", [r"--around \d+", r"--symmetry \d+"])
def test_the_advice_for_a_picture_on_a_turned_loop_makes_it_meet(cure):
    def jumps():
        """How many places have vertices whose texture coordinates differ by part of a picture."""
        mesh = framing.io.read_mesh("out.obj")
        _, firsts, places = np.unique(mesh.vertices.round(4), True, True, axis=0)
        apart = mesh.uv - mesh.uv[firsts][places]
        return np.count_nonzero(np.abs(apart - apart.round()) > 1e-3)

    flags = "--profile polygon --sides 3 --radius 0.5 --symmetry 3 --around 1"
    knot = np.linspace(0, 2 * np.pi, 241)
    points = np.column_stack(
        [
            np.sin(knot) + 2 * np.sin(2 * knot),
            np.cos(knot) - 2 * np.cos(2 * knot),
            -np.sin(3 * knot),
        ]
    )
    turned = Tube(table("knot.csv", 5 * points), flags, "out.obj")
    assert jumps()
    turned.advised(cure)
    assert not jumps()


def test_the_advised_tangents_keep_a_tube_square_to_its_path():
    across = np.tile([0, 0, np.sin(np.pi / 4), np.cos(np.pi / 4)], (2, 1))
    poses = table("poses.csv", np.column_stack([BAR, across]), "x,y,z,qx,qy,qz,qw")
    frames = framing.frame_curve(framing.io.read_curves(poses), "given")
    with pytest.warns(FramingWarning, match="skewed") as caught:
        framing.sweep(frames, 1, profile="square")
    tangents = re.search(r"tangents='(\w+)'", str(caught[0].message))[1]
    frames = framing.frame_curve(frames.to_curves(), "given", tangents=tangents)
    assert framing.sweep(frames, 1, profile="square").to_trimesh().volume == pytest.approx(400)


def test_the_advice_for_a_distant_tube_keeps_its_digits():
    far = np.add(BAR, 1e7)
    with pytest.warns(FramingWarning, match="float32 rounds") as caught:
        framing.sweep(far, 0.1, dtype="float32")
    dtype = re.search(r"use (\w+)", str(caught[0].message))[1]
    rim = framing.sweep(far, 0.1, dtype=dtype).vertices[:, 1:] - 1e7
    np.testing.assert_allclose(np.hypot(*rim.T), 0.1, atol=1e-8)
    rounded = Tube(table("far.csv", np.linspace(*far, 400)), "--radius 0.1", "out.stl")
    for kind in re.findall("[A-Z]+", rounded.named("write (.*) to keep them")):
        framing.io.write_sweep(name := f"far.{kind.lower()}", far, radius=0.1)
        rim = framing.io.read_mesh(name).vertices[:, 1:] - 1e7
        np.testing.assert_allclose(np.hypot(*rim.T), 0.1, atol=1e-6)


@pytest.mark.parametrize(
    ("cure", "size", "length"), [(r"--units \w+", "--radius 1", 2000), ("--scale-to", "", 50)]
)
def test_the_advice_on_a_printed_size_gives_that_size(cure, size, length):
    small = Tube(table("rod.csv", [[0, 0], [2, 0]], "x (m),y (m)"), size, "out.3mf")
    sized = small.again(small.named(cure) + " 50" * (not size))
    assert sized.mesh.extents[0] == pytest.approx(length) and "true size" not in sized.text


def test_the_advice_for_an_open_3mf_closes_it():
    with pytest.warns(FramingWarning, match="closed surfaces") as caught:
        framing.sweep(tile := framing.Curves(BAR, periodic=True), 1).save("open.3mf")
    name = re.search(r"pass (\w+)=True", str(caught[0].message))[1]
    framing.sweep(tile, 1, **{name: True}).save("closed.3mf")
    assert framing.io.read_mesh("closed.3mf").to_trimesh().volume == pytest.approx(300)


SIGNS = {  # of a feature, in each kind of file
    "--quads": {
        "OBJ": r"\nf( \S+){4}\n",
        "PLY": "element face 64\n",  # 24 quads, and 40 triangles in the caps
        "VTP": 'NumberOfPolys="64"',
        "USD": r"faceVertexCounts = \[[3, ]*4",
    },
    "--objects": {
        "GLB": '"left".*"right"',
        "OBJ": "o left.*o right",
        "3MF": '"left".*"right"',
        "USD": 'Mesh "left".*Mesh "right"',
    },
    "--texture checker": {"GLB": "baseColorTexture", "OBJ": "usemtl", "USD": "UsdUVTexture"},
}


@pytest.mark.parametrize(("feature", "signs"), SIGNS.items(), ids=SIGNS)
def test_the_formats_that_are_named_for_a_feature_hold_it(feature, signs):
    Path(two := "two.csv").write_text("x,y,name\n0,0,left\n9,0,left\n0,5,right\n9,5,right\n")
    flags = f"{feature} --radius 1 --no-merge"
    kinds = re.findall(r"[A-Z0-9]{3,}", Tube(two, flags, "out.stl").named("only (.*) files hold"))
    assert set(kinds) == set(signs)
    for kind in kinds:
        path = Path(f"out.{kind.lower()}")
        if kind == "USD":
            pytest.importorskip("pxr")
            path = Path("out.usda")
        done = Tube(two, flags, str(path))
        assert not done.failed and "only" not in done.text
        content = done.written
        if kind == "3MF":
            content = zipfile.ZipFile(path).read("3D/3dmodel.model")
        assert re.search(signs[kind].encode(), content, re.DOTALL), kind


def view(source, tube, **options):
    groups = ViewOptions(**options), ReadOptions(), FrameOptions(), tube, SurfaceOptions()
    return prepare(source, Request(*groups))


def test_the_sides_that_a_view_of_many_points_names_give_tubes(monkeypatch):
    monkeypatch.setattr("framing.view._curves._MOST_QUADS", 100)
    line = table("line.csv", np.linspace(*BAR, 50))
    (sides,) = re.findall(r"--sides (\d+)", " ".join(view(line, TubeOptions()).summary["notes"]))
    (tube,) = view(line, TubeOptions(sides=int(sides))).look["tube"]
    assert len(tube.faces) == 2 * 4 * 49 + 4


@pytest.mark.parametrize("tolerance", [None, 0.05])
def test_compared_frames_have_the_twist_of_their_tubes(tolerance):
    tube = TubeOptions(profile="ribbon", radius="1", twist="90", roll=30, tolerance=tolerance)
    shown = view(table("bend.csv", circle(5, 0.1)), tube, compare=True)
    for frames, mesh in zip(shown.framed.values(), shown.look["tube"], strict=True):
        assert len(frames.points) == 5 < len(mesh.vertices) / 2
        for edge in (frames.points + frames.normals)[[0, -1]]:
            assert np.linalg.norm(mesh.vertices - edge, axis=1).min() < 0.05


def test_glyphs_stay_beside_a_tube_that_has_sections_between_its_points():
    frames = framing.frame_curve([[0, 0], [40, 0], [80, 5]])
    subject = CurveSubject(frames, framing.sweep(frames, 1, twist=6))
    np.testing.assert_allclose(subject._reaches, 1, rtol=0.01)


@pytest.mark.parametrize(
    ("values", "output"),
    [(1.7e9 + np.arange(3) / 1e3, "out.glb"), (2**60 + np.arange(3), "out.ply")],
)
def test_the_formats_that_are_named_for_a_rounded_attribute_hold_it(values, output):
    np.savez("in.npz", points=np.arange(3)[:, None] * [1.0, 0, 0], stamp=values)
    for kind in re.findall("[A-Z]{3}", Tube("in.npz", "", output).named("; ([^;]*) holds? it as")):
        kept = framing.io.read_mesh(Tube("in.npz", "", f"out.{kind.lower()}").output)
        assert np.array_equal(
            kept.attributes["stamp"], values[kept.vertices[:, 0].round().astype(int)]
        )
