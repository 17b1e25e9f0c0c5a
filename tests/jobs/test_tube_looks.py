"""Looks: each is chosen for its kind of data, gives its shape, and gives way to other options."""

import json
import re
import shlex
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner

import framing
from framing.curves._backbone import with_cartoon
from framing.jobs.common._flags import job_command
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import given
from framing.jobs.surface._options import SurfaceOptions
from framing.jobs.tube._look_table import LOOKS
from framing.jobs.tube._options import TubeOptions
from framing.jobs.tube._run import load_styled
from framing.jobs.view._options import ViewOptions

TURN = np.linspace(0, 2 * np.pi, 60, endpoint=False)
CIRCLE = np.column_stack([np.cos(TURN), np.sin(TURN), 0 * TURN])
SADDLE = CIRCLE + np.outer(0.3 * np.cos(2 * TURN), [0, 0, 1])
# An ideal alpha helix about z: 100° and 1.5 Å a residue, at a radius of 2.3 Å.
_ANGLES = np.radians(100) * np.arange(24)
HELIX = np.column_stack([2.3 * np.cos(_ANGLES), 2.3 * np.sin(_ANGLES), 1.5 * np.arange(24)])
# A pleated strand along x.
STRAND = np.column_stack([3.3 * np.arange(10), np.zeros(10), 0.94 * (-1) ** np.arange(10)])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*pieces, header="x,y,z"):
    rows = [np.column_stack([piece, np.full(len(piece), k)]) for k, piece in enumerate(pieces)]
    np.savetxt("in.csv", np.vstack(rows), delimiter=",", header=header + ",curve", comments="")
    return "in.csv"


def text(name, content):
    with open(name, "w") as file:
        file.write(content)
    return name


def tube(source, flags="--look auto"):
    arguments = [source, "-o", "out.ply", "--json", *shlex.split(flags)]
    result = CliRunner().invoke(job_command("tube"), arguments)
    assert result.exit_code == 0, result.output
    summary, mesh = json.loads(result.stdout), framing.io.read_mesh("out.ply")
    return SimpleNamespace(
        **{"warnings": []} | summary | {"xyz": mesh.vertices, "rgb": mesh.colors}
    )


def as_noted(source):
    """Run the look that the plain command's note names, which is also the automatic one."""
    (flags,) = re.findall(r"--look \w+", " ".join(tube(source, "").notes))
    made = tube(source, flags)
    assert made.look == tube(source).look
    assert "--look" not in " ".join(made.notes)
    return made


def helix_file():
    pytest.importorskip("gemmi")
    lines = [
        f"ATOM  {k:5} {name:^4} ALA A{k + 1:4}    {x:8.3f}{y:8.3f}{z + rise:8.3f}  1.00  0.00\n"
        for k, (x, y, z) in enumerate(HELIX)
        for name, rise in (("CA", 0), ("C", 0.5), ("O", 1.7))
    ]
    return text("helix.pdb", "".join(lines))


@pytest.mark.parametrize("bare", [False, True])
def test_a_helix_is_a_band_on_its_cylinder_from_blue_to_red(bare):
    made = tube(table(HELIX)) if bare else as_noted(helix_file())
    assert made.look == "protein"
    middle = made.xyz[np.abs(made.xyz[:, 2] - 17) < 8]
    # A band 2.4 wide that stood out from the axis would reach from 1.1 to 3.5.
    assert np.abs(np.hypot(*middle[:, :2].T) - 2.2).max() < 0.6
    rise = 5.4 * np.arctan2(middle[:, 1], middle[:, 0]) / (2 * np.pi)
    assert np.ptp((middle[:, 2] - rise + 2.7) % 5.4) == pytest.approx(2.5, abs=0.15)
    low, high = (made.rgb[np.abs(made.xyz[:, 2] - z) < 1].mean(axis=0) for z in (4, 31))
    assert (low[:3].argmax(), high[:3].argmax()) == (2, 0)


def test_strands_are_flat_arrows_in_a_sheet_and_a_coil_alone():
    made = tube(table(STRAND, STRAND[::-1] + np.array([0, 4.8, 0])), "--look protein")
    first = made.xyz[made.xyz[:, 1] < 2.4]
    shaft = first[np.abs(first[:, 0] - 15) < 4]
    np.testing.assert_allclose(np.ptp(shaft[:, 1:], axis=0), [2, 0.5], atol=0.06)
    assert first[np.abs(first[:, 1]).argmax(), 0] == pytest.approx(8 * 3.3, abs=0.5)
    assert np.abs(first[:, 1]).max() == pytest.approx(1.7, abs=0.02)
    assert set(with_cartoon(framing.Curves(STRAND)).attributes["structure"]) == {"coil"}


def test_the_note_on_a_tractogram_colours_it_by_direction():
    nibabel = pytest.importorskip("nibabel")
    lines = [np.outer([1, 2, 30], axis) for axis in np.eye(3)]
    nibabel.streamlines.save(
        nibabel.streamlines.Tractogram(lines, affine_to_rasmm=np.eye(4)), "a.tck"
    )
    made = as_noted("a.tck")
    np.testing.assert_array_equal(made.rgb[:, :3].argmax(axis=1), made.xyz.argmax(axis=1))


def test_the_note_on_a_neuron_keeps_its_soma_and_shows_its_finest_branch():
    made = as_noted(text("a.swc", "1 1 0 0 0 4 -1\n2 3 10 0 0 0.01 1\n3 3 1000 0 0 0.01 2\n"))
    assert made.xyz[:, 0].min() == pytest.approx(-4, abs=0.05)
    assert np.hypot(*made.xyz[made.xyz[:, 0] > 900, 1:].T).max() == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize(("bank", "flags"), [(None, ""), (0.2, ""), (0.2, "--guide up")])
def test_a_road_is_closed_as_wide_as_its_file_says_and_banked(bank, flags):
    columns = [100 * CIRCLE, np.full(60, -3), np.full(60, 5), np.full(60, bank or 0)]
    header = "x_m,y_m,z_m,w_tr_right_m,w_tr_left_m," + ("bank_rad" if bank else "other")
    made = tube(table(np.column_stack(columns), header=header), f"--look auto {flags}")
    assert (made.look, made.closed) == ("road", 1)
    out, slope = np.hypot(*made.xyz[:, :2].T) - 100, bank or 0
    across = out * np.cos(slope) - made.xyz[:, 2] * np.sin(slope)
    above = out * np.sin(slope) + made.xyz[:, 2] * np.cos(slope)
    np.testing.assert_allclose([np.ptp(across), np.ptp(above)], [8, 0.4], atol=0.03)


def test_hair_thins_to_its_tips():
    hairs = [[[k % 6, k // 6, z] for z in range(0, 50, 5)] for k in range(30)]
    made = tube(table(*hairs))
    off = np.hypot(*(made.xyz[:, :2] - made.xyz[:, :2].round()).T)
    assert made.look == "hair"
    assert off[made.xyz[:, 2] > 44.99].max() == pytest.approx(0.2 * off.max(), rel=0.01)


def test_a_vessel_keeps_its_radius():
    rows = [[0, 0, z, 3] for z in range(20)]
    made = tube(table(rows, header="x,y,z,radius"), "--look vessel")
    assert np.hypot(*made.xyz[:, :2].T).max() == pytest.approx(3)


def test_yarn_follows_the_spline_through_its_points():
    made = tube(table(CIRCLE[::10]), "--look yarn --closed --radius 0.01")
    assert np.hypot(*made.xyz[:, :2].T).min() > 0.98  # the hexagon comes in to 0.87


def test_scattered_loops_are_gathered_with_a_note_unless_told_not_to():
    source = table(SADDLE, SADDLE + 1000, SADDLE - 1000)
    made = tube(source, "--look auto --closed")
    assert made.look == "knot"
    assert np.ptp(made.xyz, axis=0).max() < 5
    assert "--in-place" in " ".join(made.notes)
    assert np.ptp(tube(source, "--look auto --closed --in-place").xyz) > 2000


def test_routes_far_apart_are_gathered_with_their_neighbours_and_their_heights():
    arc = CIRCLE[:30] / 200
    places = [[14, 45, 100], [14.011, 45, 100], [14.3, 45.2, 900]]
    source = table(*(arc + place for place in places), header="longitude,latitude,elevation")
    gathered, apart = (
        tube(source, "--look auto --radius 5"),
        tube(source, "--look auto --radius 5 --in-place"),
    )
    assert np.ptp(gathered.xyz[:, :2], axis=0).max() < 4000 < np.ptp(apart.xyz[:, 0]) / 5
    low, low_apart = (made.xyz[made.xyz[:, 2] < 500] for made in (gathered, apart))
    assert np.ptp(low[:, 0]) == pytest.approx(np.ptp(low_apart[:, 0]), rel=0.02)
    assert gathered.xyz[:, 2].max() == pytest.approx(905, abs=1)


@pytest.mark.parametrize("flags", ["", "--radius 0.5", "--radius 0.5 --solid"])
def test_the_note_on_landmarks_gives_separate_balls(flags):
    points = np.array([[0, 0, 0], [30, 0, 0], [0, 40, 0], [0, 0, 9]])
    source = text("a.fcsv", "".join(f"p,{x},{y},{z}\n" for x, y, z in points))
    made = tube(source, f"--look auto {flags}") if flags else as_noted(source)
    assert "joined" not in " ".join(made.notes)
    assert made.radius == pytest.approx(0.5 if flags else 0.61, abs=0.001)
    balls = trimesh.load("out.ply").split(only_watertight=False)
    np.testing.assert_allclose(
        sorted(ball.bounds.mean(axis=0).round(3).tolist() for ball in balls),
        sorted(points.tolist()),
        atol=0.01,
    )
    np.testing.assert_allclose([ball.extents.max() for ball in balls], 2 * made.radius, rtol=0.01)


@pytest.mark.parametrize("bonded", [True, False])
def test_the_atoms_of_a_dump_are_beads_with_bonds_only_in_a_chain(bonded):
    places = np.arange(20) if bonded else np.arange(20) * 7 % 20
    head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n20\nITEM: BOX BOUNDS pp pp pp\n"
    head += "0 50\n" * 3 + "ITEM: ATOMS id mol type xu yu zu\n"
    rows = "".join(f"{k + 1} 1 {1 + (x > 9)} {x} {k % 2 / 1e3} 0\n" for k, x in enumerate(places))
    made = tube(text("a.lammpstrj", head + rows))
    assert (made.look, len(np.unique(made.rgb, axis=0))) == ("polymer", 2)
    shape = trimesh.load("out.ply")
    assert shape.bounds[1, 2] == pytest.approx(0.35, abs=0.01)
    assert (np.ptp(shape.triangles[:, :, 0], axis=1).max() > 0.5) == bonded


def test_streamlines_that_mirror_each_other_differ_in_colour():
    lines = [np.outer([1, 2, 30], way) for way in ([1, 2, 3], [-1, 2, 3], [-1, -2, -3])]
    assert len(np.unique(tube(table(*lines), "--look tractogram").rgb, axis=0)) == 2


def test_a_coarse_smooth_loop_is_rounded_and_a_stick_knot_is_not():
    for stride, least in (3, 0.989), (10, 0.856):
        made = tube(table(CIRCLE[::stride]), "--look knot --closed --radius 0.01")
        middles = trimesh.load("out.ply").triangles.mean(axis=1)
        assert np.hypot(*middles[:, :2].T).min() == pytest.approx(
            least, abs=0.02 if stride > 3 else 0.002
        )
        assert made.closed == 1


_NOISE = np.random.default_rng(5).normal(0, 0.15, (200, 3))
TIGHT = {
    "jitter": [np.outer(np.arange(200) / 4, [1, 0, 0]) + _NOISE],
    "spur": [[[0, 0, 0], [20, 0, 0], [20, 9, 0], [20, 0.1, 0], [50, 0, 0]]],
    "forks": [
        [[0, 0, 0], [20, 0, 0]],
        [[20, 0, 0], [20.05, 0.02, 0]],
        [[20, 0, 0], [9, 9, 9]],
        [[20.05, 0.02, 0], [50, 35, 0]],
        [[20.05, 0.02, 0], [9, -9, 9]],
    ],
}


@pytest.mark.parametrize("name", TIGHT)
def test_a_look_eases_tight_turns_by_at_most_two_radii(name):
    shapely = pytest.importorskip("shapely")
    source, flags = table(*TIGHT[name]), "--look route --radius 0.5"
    assert "sections cross" in " ".join(tube(source, f"{flags} --in-place").warnings)
    made = tube(source, flags)
    assert not made.warnings
    assert "eased the path" in " ".join(made.notes)
    groups = ReadOptions(), FrameOptions(), TubeOptions(look="route", radius="0.5")
    before, after = framing.io.read_curves(source), load_styled(source, *groups).curves
    np.testing.assert_array_equal(after.junctions, before.junctions)
    for old, new in zip(before, after, strict=True):
        lines = (shapely.LineString(each.points[:, :2]) for each in (old, new))
        assert 0 <= shapely.hausdorff_distance(*lines) <= 1


@pytest.mark.slow
def test_no_real_file_has_crossing_sections_under_its_look(real_data):
    for pattern in "dxf_spline*", "gpx_*", "neuron_*", "ply_tree*", "traj_tum*", "svg_github*":
        for path in (real_data / "curves").glob(pattern):
            assert not tube(str(path)).warnings, path


@pytest.mark.parametrize(
    ("look", "pieces", "header"),
    [
        ("drawing", [CIRCLE[:30]], "x,y,z"),
        ("wire", [SADDLE[:30]], "x,y,z"),
        ("route", [CIRCLE[:30] / 100 + 45], "longitude,latitude,elevation"),
        ("well", [[[0, 0, 0], [500, 5, 30], [1000, 30, 40]]], "md,inclination,azimuth"),
        ("trajectory", [np.hstack([SADDLE[:30], [[1, 0, 0, 0]] * 30])], "x,y,z,qw,qx,qy,qz"),
    ],
)
def test_auto_goes_by_what_a_table_holds(look, pieces, header):
    assert tube(table(*pieces, header=header)).look == look


@pytest.mark.parametrize("look", LOOKS)
def test_any_look_takes_any_curves_and_is_in_the_help(look):
    for rows in [[0, 0, 0], [0, 0, 9]], 9 * SADDLE:
        made = tube(table(rows), f"--look {look}")
        assert np.isfinite(made.xyz).all()
        assert np.ptp(made.xyz, axis=0).max() == pytest.approx(np.ptp(rows), rel=0.5)
    assert look in fields(TubeOptions)[0].metadata["help"]


def test_every_option_of_a_look_can_be_given_at_its_default():
    groups = ReadOptions, FrameOptions, TubeOptions
    defaults = {each.name: (group, each.default) for group in groups for each in fields(group)}
    for name in {name for look in LOOKS.values() for name in look.options}:
        group, default = defaults[name]
        typed = default is None or given(group(**{name: json.loads(json.dumps(default))}))
        assert typed, name


def test_options_beside_a_look_win_even_at_their_defaults():
    source = table([[0, 0, 0], [0, 0, 4], [0, 0, 8]])
    flags = "--profile circle --caps flat --no-spline --radius 2 --color red"
    made, plain = tube(source, f"--look protein {flags}"), tube(source, flags)
    np.testing.assert_array_equal(made.xyz, plain.xyz)
    np.testing.assert_array_equal(made.rgb, plain.rgb)


@pytest.mark.parametrize("look", ["protein", "hair", "route"])
def test_a_look_moves_with_steps_that_keep_their_points(look):
    source = table(HELIX, HELIX * [1, 1, 1.05], HELIX * [1.2, 1, 1.3])
    arguments = [source, "-o", "a.glb", "--json", "--animate", "--look", look]
    summary = json.loads(CliRunner().invoke(job_command("tube"), arguments).stdout)
    assert (summary["look"], summary["steps"]) == (look, 3)
    assert len(np.unique(framing.io.read_mesh("a.glb").colors, axis=0)) > (look != "hair")


def test_a_rope_that_starts_flat_is_no_drawing():
    source = table(CIRCLE[:30], SADDLE[:30])
    arguments = [source, "-o", "a.glb", "--json", "--animate", "--look", "auto"]
    assert json.loads(CliRunner().invoke(job_command("tube"), arguments).stdout)["look"] == "wire"


@pytest.mark.parametrize("look", ["hair", "landmarks"])
def test_a_look_keeps_its_sizes_while_the_curves_grow(look):
    line = np.outer(np.arange(5), [0, 0, 1])
    arguments = [table(line, 9 * line), "-o", "a.usda", "--animate", "--look", look]
    assert CliRunner().invoke(job_command("tube"), arguments).exit_code == 0
    usd = pytest.importorskip("pxr.Usd")
    stage = usd.Stage.Open("a.usda")
    (points,) = (p.GetAttribute("points") for p in stage.Traverse() if p.GetTypeName() == "Mesh")
    first, last = (np.array(points.Get(time)) for time in points.GetTimeSamples())
    assert last[:, 2].max() >= 36
    assert np.abs(last[:, :2]).max() == pytest.approx(np.abs(first[:, :2]).max())


@pytest.mark.slow
def test_a_batch_takes_a_look_and_the_options_beside_it():
    source, flags = table(HELIX), "--look auto --caps flat --profile circle"
    arguments = [source, "-o", "all", "--format", "ply", "--workers", "1", *flags.split()]
    subprocess.run([sys.executable, "-m", "framing", "batch", *arguments], check=True)
    (written,) = Path("all").glob("*.ply")
    np.testing.assert_array_equal(framing.io.read_mesh(written).vertices, tube(source, flags).xyz)


def test_the_viewer_draws_the_tube_of_a_look():
    pytest.importorskip("pyvista")
    from framing.jobs.view._input import Request, prepare

    source, groups = table(HELIX), (ViewOptions(), ReadOptions(), FrameOptions())
    (mesh,) = prepare(source, Request(*groups, TubeOptions(look="auto"), SurfaceOptions())).look[
        "tube"
    ]
    assert not any(material.picture for material in mesh.materials)
    assert len(np.unique(mesh.colors, axis=0)) > 100
    np.testing.assert_allclose(
        np.ptp(mesh.vertices, axis=0), np.ptp(tube(source).xyz, axis=0), 1e-5
    )


def test_an_unknown_look_is_refused_with_the_known_ones():
    result = CliRunner().invoke(job_command("tube"), [table(HELIX), "-o", "a.ply", "--look", "x"])
    assert result.exit_code == 1
    assert "auto or one of protein, neuron" in result.output
