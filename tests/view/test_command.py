"""`framing view -o`, and what it refuses."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pixels import green, inked, red, stripe, vivid
from scipy.spatial.transform import Rotation

import framing
from framing.cli import main
from framing.view import plot

HEADLESS = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have OpenGL")


def load(path):
    return np.asarray(Image.open(path).convert("RGB")).astype(int)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in this process, which has VTK loaded already."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["framing", *line.split(), "--json"])
        with pytest.raises(SystemExit) as stop:
            main()
        output, errors = capsys.readouterr()
        assert stop.value.code == status, errors
        return errors if status else json.loads(output)

    return run


@pytest.mark.slow
def test_the_readme_picture_needs_no_display_and_shows_the_seam(cli, tmp_path):
    options = "--methods transport,optimal --start z --camera z --glyphs 0 --no-map --size 540x370"
    done = cli("view", "sample:trefoil", *options.split(), "-o", "seam.png", env=HEADLESS)
    assert "WARN" not in done.stderr  # VTK's, of the missing display
    for path in tmp_path, Path(__file__).parents[2] / "docs" / "images":
        image = load(path / "seam.png")
        assert image.shape == (370, 540, 3)
        columns = stripe(image[290:]).any(axis=0)
        assert not columns[:133].any()
        assert columns[137:195].all() and columns[345:465].all()


def test_compare_reports_each_methods_length(run):
    rows = run("view sample:trefoil --compare -o a.png")["comparison"]
    lengths = {row["method"]: row["quaternion_length"] for row in rows}
    exact = {"frenet": 13.943, "transport": 8.175979, "optimal (length)": 8.296408}
    assert {name: lengths[name] for name in exact} == pytest.approx(exact, abs=5e-3)
    assert all(stripe(column).sum() > 500 for column in np.split(load("a.png"), len(rows), axis=1))


def test_compare_reports_each_methods_area(run):
    rows = run("view sample:cap --methods geodesic,uv -o a.png")["comparison"]
    assert [row["area"] for row in rows] == pytest.approx([1.840302, np.pi**2 / 4], rel=0.02)
    geodesic, polar = np.split(load("a.png")[:400], 2, axis=1)
    assert not red(geodesic).any() and red(polar).sum() > 50  # the pole is a singularity


@pytest.mark.parametrize(
    ("command", "source", "saved"),
    [
        ("curve", "sample:helix --method frenet", "a.npz"),
        ("curve", "sample:trefoil --method up", "a.csv"),
        ("surface", "sample:ellipsoid --method principal --symmetry 2", "a.npz"),
    ],
)
def test_a_saved_result_is_shown_as_it_was_framed(run, command, source, saved):
    run(f"{command} {source} -o {saved}")
    fresh = run(f"view {source} --size 600x300 -o fresh.png")
    again = run(f"view {saved} --size 600x300 -o saved.png")
    assert again["method"] == ("given" if saved == "a.csv" else fresh["method"])
    a, b = load("fresh.png"), load("saved.png")
    assert (np.abs(a - b).max(axis=-1) > 60).sum() < 0.05 * inked(a).sum()


@pytest.mark.slow
def test_curves_and_meshes_can_be_piped_in(cli, tmp_path):
    square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n"
    for text, measure in (square, "area"), ("0,0,0\n1,0,0\n2,0,0\n", "quaternion_length"):
        done = cli("view", "-", "--size", "400x200", "-o", "a.png", "--json", input=text)
        assert json.loads(done.stdout)[measure] == pytest.approx(0, abs=1e-12)
        assert inked(load(tmp_path / "a.png")[45:170, :200]).mean() > 0.02


def test_poses_show_their_own_orientations_and_their_volume(run, rng):
    turns = Rotation.from_rotvec(rng.uniform(-0.8, 0.8, (300, 3)))
    t = np.linspace(0, 6, 300)
    np.savetxt("poses.tum", np.column_stack([t, np.cos(t), np.sin(t), t / 9, turns.as_quat()]))
    summary = run("view poses.tum --volume poses.tum --size 600x300 -o a.png")
    steps = (turns[:-1].inv() * turns[1:]).magnitude()
    assert summary["quaternion_length"] == pytest.approx(steps.sum() / 2)
    assert green(load("a.png")[:, :300]).sum() > 50
    np.savetxt("joint.csv", turns.as_quat(), delimiter=",", header="qx,qy,qz,qw", comments="")
    assert "only its volume" in run("view joint.csv --volume joint.csv -o b.png")["notes"][0]
    assert vivid(load("b.png")[100:600]).mean() > 0.05


def test_a_files_own_colours_give_way_to_the_checker_unless_asked_for(run):
    Path("a.vect").write_text("VECT\n1 3 1\n3\n1\n0 0 0\n1 0 0\n2 1 0\n0 1 0 1\n")
    for texture, has_color in ("", False), ("--texture none", True):
        run(f"view a.vect {texture} --glyphs 0 --no-map --size 300x300 -o a.png")
        assert green(load("a.png")).any() == has_color


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.csv", "absent.csv"),
        ("sample:helix --color-by mood", "choose from curvature, torsion, twist"),
        ("sample:cap --color-by mood", "choose from curvature, mean-curvature"),
        ("sample:helix --color-by twist --colormap mauve", "not one of Matplotlib's"),
        ("sample:helix --color-by twist --color-range 1,0", "a low and a higher value"),
        ("sample:helix --size 10x10", "from 200 to 8192"),
        ("sample:helix --size big", "--size must be numbers like 800x600"),
        ("sample:helix --turn-4d 1,nan,0", "turn"),
        ("sample:helix --camera 0,0,0", "--camera"),
        ("sample:helix --glyphs -1", "--glyphs"),
        ("sample:helix --methods best", "choose from frenet"),
        ("sample:helix --method smooth", "smooth"),
        ("sample:helix --two-patch", "--two-patch does not apply to curves"),
        ("sample:cap --radius 1", "--radius does not apply to a surface"),
        ("sample:cap --no-map --rings 3", "--rings does not apply with --no-map"),
        ("sample:helix --volume sample:helix", "no orientations"),
    ],
)
def test_bad_options_are_named_and_an_old_picture_is_kept(run, line, message):
    Path("a.png").write_text("old")
    assert message in run(f"view {line} -o a.png", status=1)
    assert Path("a.png").read_text() == "old"


def test_only_png_is_written(run):
    assert "ends in .png" in run("view sample:helix -o a.jpg", status=1)


def test_plot_refuses_what_is_not_one_set_of_framings():
    short, long = (framing.frame_curve(np.eye(3)[:count]) for count in (2, 3))
    with pytest.raises(framing.InputError, match="results of frame_curve"):
        plot(np.eye(3))
    with pytest.raises(framing.InputError, match="the same curves"):
        plot([short, long])


@linux
def test_a_window_without_a_display_suggests_a_picture(cli):
    assert "pass -o PICTURE.png" in cli("view", "sample:helix", status=1, env=HEADLESS).stderr


@linux
def test_without_opengl_the_package_is_named(cli, tmp_path):
    for library in "EGL.so.1", "GL.so.1", "OSMesa.so.8", "OSMesa.so.6":
        for name in library, library.rpartition(".")[0]:
            (tmp_path / f"lib{name}").touch()  # found first, and cannot be loaded
    env = HEADLESS | {"LD_LIBRARY_PATH": str(tmp_path)}
    (line,) = cli("view", "sample:helix", "-o", "a.png", status=1, env=env).stderr.splitlines()
    assert "install libosmesa6" in line
    assert not (tmp_path / "a.png").exists()
