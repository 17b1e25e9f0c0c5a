"""`framing curve` and `framing tube`, as a user runs them."""

import csv
import json

import numpy as np
import pytest
import pyvista
import trimesh
from PIL import Image
from shapes import apart, assert_solid, knot, lap, wander, welded

import framing
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.tube import _run as _tube
from framing.jobs.tube._options import TubeOptions


def loaded(path):
    return trimesh.load(path, force="mesh", process=False)


def tube(source, output, frame=None, **options):
    frame = FrameOptions(**(frame or {}))
    return _tube.run_tube(str(source), str(output), ReadOptions(), frame, TubeOptions(**options))


def test_curve_writes_frames_and_hints_at_closing(cli, tmp_path):
    np.savetxt(tmp_path / "knot.csv", knot(lap(200)), delimiter=",")
    assert "--closed" in cli("curve", "knot.csv", "-o", "open.npz").stdout
    summary = json.loads(cli("curve", "knot.csv", "-o", "out.csv", "--closed", "--json").stdout)
    assert (summary["seam_degrees"], summary["closes_at"]) == (0, "q")
    assert summary["quaternion_length"] == pytest.approx(8.2964, rel=2e-3)
    with open(tmp_path / "out.csv") as file:
        rows = [[float(row[f"q{axis}"]) for axis in "xyzw"] for row in csv.DictReader(file)]
    assert apart(rows, framing.frame_curve(knot(lap(200)), closed=True).quaternions).max() < 1e-12


def test_compare_lists_every_method(cli):
    rows = json.loads(cli("curve", "sample:trefoil", "--compare", "--json").stdout)["comparison"]
    assert {row["method"] for row in rows} == {"frenet", "transport", "geodesic", "up", "optimal"}
    assert [row["method"] for row in rows if row["seam_degrees"]] == ["transport"]
    best = min(
        (row for row in rows if not row["seam_degrees"]), key=lambda row: row["quaternion_length"]
    )
    assert (best["method"], best["objective"]) == ("optimal", "length")


def test_saved_frames_are_swept_as_they_are(cli, tmp_path):
    summary = cli(
        "curve", "sample:trefoil", "-o", "f.npz", "--link", 0, "--writhe", "--json"
    ).stdout
    assert json.loads(summary)["link"] == 0
    swept = json.loads(cli("tube", "f.npz", "-o", "t.ply", "--writhe", "--json").stdout)
    assert (swept["method"], swept["link"]) == ("given", 0)


def test_keyframes_come_from_a_file(cli, tmp_path):
    (tmp_path / "line.csv").write_text("".join(f"{x},0,0\n" for x in range(9)))
    (tmp_path / "keys.csv").write_text("index;distance;roll;nx;ny;nz\n0;;22,5\n;4;;0;0;1\n-1;;0\n")
    cli("curve", "line.csv", "-o", "f.npz", "--keyframes", "keys.csv")
    normals = framing.frame_curve(framing.io.read_curves(tmp_path / "f.npz"), "given").normals
    rolls = np.degrees(np.arctan2(normals[:, 2], normals[:, 1]))
    np.testing.assert_allclose(rolls[::2], [22.5, 56.25, 90, 45, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n", "no header"),
        ("index,roll,colour\n0,1,2\n", "line 1: column 'colour'"),
        ("index,roll\n0,x\n", "line 2: 'x' is not"),
        ("index,roll\n0.5,1\n", "whole number"),
        ("index,roll\n0,1,2\n", "no column name"),
        ("index,nx,ny,nz\n0,1,,0\n", "ny is missing"),
        ("index,distance,roll\n0,1,2\n", "line 2: a keyframe needs exactly one"),
        ("distance;roll\n1,500;2\n", "thousands"),
        ("index,roll\n", "no rows"),
    ],
)
def test_bad_keyframe_files_are_refused(tmp_path, text, message):
    (tmp_path / "keys.csv").write_text(text)
    with pytest.raises(framing.InputError, match=message):
        framing.io.read_keyframes(tmp_path / "keys.csv")


@pytest.mark.filterwarnings("ignore:the frenet frame")
def test_glb_files_of_every_feature_are_valid(tmp_path, validate_glb):
    Image.new("RGB", (64, 16), "teal").save(tmp_path / "band.jpg")
    np.savetxt(tmp_path / "zigzag.csv", [[0, 0, 0], [9, 0, 0], [1, 2, 0], [1, 2, 0], [1, 2, 6]])
    jobs = [
        *((f"sample:{name}", {}) for name in ("trefoil", "cinquefoil", "helix", "inflection")),
        ("sample:trefoil", {"profile": "rectangle", "texture": str(tmp_path / "band.jpg")}),
        ("sample:trefoil", {"profile": "ribbon", "color_by": "torsion"}),
        ("sample:helix", {"profile": "star", "caps": "round", "twist": "720", "solid": True}),
        (
            "sample:helix",
            {"radius": "distance", "width": None, "uv": "distance", "profile": "square"},
        ),
        ("sample:inflection", {"frame": {"method": "frenet"}, "width": "0.3", "height": "0.1"}),
        (tmp_path / "zigzag.csv", {"caps": "round"}),
        (tmp_path / "zigzag.csv", {"corners": "bevel", "profile": "polygon"}),
    ]
    paths = [tmp_path / f"{k}.glb" for k in range(len(jobs))]
    with pytest.warns(framing.FramingWarning, match="sections cross"):  # the growing radius
        for path, (source, options) in zip(paths, jobs, strict=True):
            tube(source, path, **options)
    validate_glb(*paths)
    for path in paths[:5]:
        assert_solid(welded(loaded(path)))
    assert loaded(paths[4]).visual.material.baseColorTexture.size == (64, 16)


@pytest.mark.filterwarnings("ignore:neighbouring sections cross")
@pytest.mark.parametrize(
    "name",
    [
        "knot_trefoil_tight.vect",
        "obj_trefoil.obj",
        "obj_hair_guides.obj",
        "vmtk_aorta_centerline.vtp",
    ],
)
def test_real_curves_become_valid_tubes(real_data, tmp_path, validate_glb, name):
    summary = tube(real_data / "curves" / name, tmp_path / "tube.glb")
    validate_glb(tmp_path / "tube.glb")
    if "trefoil" in name:
        assert summary["closed"] == 1
        assert_solid(welded(loaded(tmp_path / "tube.glb")))


@pytest.mark.parametrize("suffix", ["stl", "ply", "obj"])
def test_solids_with_a_profile_from_a_file(tmp_path, suffix):
    (tmp_path / "line.csv").write_text("0,0,0\n10,0,0\n10,10,0\n")
    (tmp_path / "pipe.csv").write_text("1,1\n1,-1\n-1,-1\n-1,1\n\n.5,.5\n.5,-.5\n-.5,-.5\n-.5,.5\n")
    (tmp_path / "pipe.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg">'
        '<path d="M10 10h40v40h-40z M20 20h20v20h-20z"/></svg>'
    )
    for options in ({"profile": "pipe.csv"}, {"profile": "pipe.svg", "width": "2"}):
        options["profile"] = str(tmp_path / options["profile"])
        tube(tmp_path / "line.csv", tmp_path / f"out.{suffix}", solid=True, **options)
        solid = trimesh.load(tmp_path / f"out.{suffix}")
        assert_solid(solid)
        assert solid.volume == pytest.approx(3 * 20, rel=1e-6)


def test_a_round_tube_closes_by_one_of_its_sides(tmp_path):
    summary = tube("sample:trefoil", tmp_path / "t.stl", {"turns": "1/6"}, sides=6)
    assert summary["seam_degrees"] == 0
    assert_solid(trimesh.load(tmp_path / "t.stl"))


def test_chunks_add_up_to_the_whole_and_warn_once(rng, tmp_path, monkeypatch):
    pieces = [wander(rng, 20, 0.1) for _ in range(30)] + [
        np.array([[0, 0, 0], [1, 0, 0], [0, 0.01, 0]])
    ]
    offsets = np.cumsum([0, *map(len, pieces)])
    curves = framing.Curves(
        np.vstack(pieces), offsets, attributes={"radius": rng.uniform(0.1, 0.2, 603)}
    )
    framing.io.write_frames(tmp_path / "in.npz", framing.frame_curve(curves))
    for name, size in (("whole.ply", 10**6), ("parts.ply", 700)):
        monkeypatch.setattr("framing.io._sweep_files._CHUNK", size)
        with pytest.warns(framing.FramingWarning, match="of curve 30") as caught:
            tube(tmp_path / "in.npz", tmp_path / name, color_by="curvature")
        assert len(caught) == 1
    whole, parts = loaded(tmp_path / "whole.ply"), loaded(tmp_path / "parts.ply")
    assert (len(parts.faces), parts.volume) == (len(whole.faces), pytest.approx(whole.volume))
    files = tmp_path / "whole.ply", tmp_path / "parts.ply"
    colors = [np.unique(pyvista.read(file)["RGBA"], axis=0) for file in files]
    assert len(colors[0]) > 50
    np.testing.assert_array_equal(*colors)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", [], "empty"),
        ("1,2,3\n1,2,3\n", [], "two distinct points"),
        ("0,0,0\n1,nan,0\n2,0,0\n", [], "line 2"),
        ("0,0,0\n1,0,0\n", ["--radius", "-1"], "negative"),
        ("0,0,0\n1,0,0\n", ["--sides", "2"], "at least 3"),
        ("0,0,0\n1,0,0\n", ["--texture", "gone.png"], "gone.png"),
        ("0,0,0\n1,0,0\n", ["--texture", "in.csv"], "picture"),
        ("0,0,0\n1,0,0\n", ["--profile", "blob"], "one of circle"),
    ],
)
@pytest.mark.slow
def test_bad_input_is_one_line_and_harms_no_file(cli, tmp_path, content, options, message):
    (tmp_path / "in.csv").write_text(content)
    (tmp_path / "out.glb").write_text("precious")
    error = cli("tube", "in.csv", "-o", "out.glb", *options, status=1).stderr.splitlines()[-1]
    assert error.startswith("error: ") and message in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.glb"]
    assert (tmp_path / "out.glb").read_text() == "precious"


def test_the_input_is_never_the_output_and_bad_usage_is_status_two(cli, tmp_path):
    (tmp_path / "in.csv").write_text("0,0,0\n1,0,0\n")
    assert "replace an input" in cli("curve", "in.csv", "-o", "./in.csv", status=1).stderr
    assert "best" in cli("curve", "in.csv", "--method", "best", status=2).stderr


@pytest.mark.parametrize(
    ("second", "texture", "pictured"), [(0, None, True), (255, None, False), (255, "checker", True)]
)
def test_a_files_colours_replace_the_checker_only_if_they_differ(
    tmp_path, second, texture, pictured
):
    colors = np.array([[255, 0, 0], [255, second, 0]], np.uint8)
    line = framing.Curves([[0, 0, 0], [1, 0, 0]], attributes={"color": colors})
    framing.io.write_frames(tmp_path / "in.npz", framing.frame_curve(line))
    tube(tmp_path / "in.npz", tmp_path / "out.glb", texture=texture)
    mesh = framing.io.read_mesh(tmp_path / "out.glb")
    assert (mesh.materials[0].picture is not None, mesh.colors is None) == (pictured, pictured)
    kept = mesh.attributes["color"] if pictured else mesh.colors[:, :3]
    np.testing.assert_array_equal(np.unique(kept, axis=0), np.unique(colors, axis=0))


def test_flags_for_looks_and_sizes(cli, tmp_path):
    t = np.linspace(0, 2 * np.pi, 25)
    np.savetxt(tmp_path / "turn.csv", np.column_stack([np.cos(t), np.sin(t), t / 2]))
    flags = "--periodic --periods 3 --scale-to 90 --min-radius 4 --color 255,128,0 --quads --json"
    summary = json.loads(cli("tube", "turn.csv", "-o", "a.ply", *flags.split()).stdout)
    mesh = framing.io.read_mesh(tmp_path / "a.ply")
    assert np.ptp(mesh.vertices[:, 2]) == pytest.approx(90, rel=1e-6)
    assert (summary["points"], summary["radius"]) == (73, 4)
    assert 8 < summary["scale"] < 90 / (3 * np.pi)
    assert (mesh.colors == [255, 128, 0, 255]).all()
    assert_solid(welded(mesh))


@pytest.mark.parametrize(
    ("profile", "flips"), [("ribbon", True), ("star", False), ("circle", False)]
)
def test_a_guide_is_followed_whatever_the_profiles_symmetry(tmp_path, profile, flips):
    """It turns by 50° a step, more than half the angle between a star's tips."""
    angles, signs = np.radians(50) * np.arange(12), (-1 if flips else 1) ** np.arange(12)
    guide = np.column_stack([0 * angles, np.cos(angles), np.sin(angles)])
    line = framing.Curves(
        np.outer(np.arange(12), [1, 0, 0]), attributes={"n": guide * signs[:, None]}
    )
    done = framing.io.write_sweep(tmp_path / "a.ply", line, framing={"guide": "n"}, profile=profile)
    assert np.vecdot(done.frames.normals, guide).min() > np.cos(np.radians(2))


def test_a_map_that_will_stand_upright_gets_a_hint(tmp_path):
    (tmp_path / "track.csv").write_text("0,0\n90,0\n90,50\n")
    notes = [tube(tmp_path / "track.csv", tmp_path / name)["notes"] for name in ("a.glb", "a.ply")]
    assert ["--up z" in " ".join(each) for each in notes] == [True, False]
