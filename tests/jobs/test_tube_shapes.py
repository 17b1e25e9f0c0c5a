"""`framing tube`: lofts, threads and tolerances."""

import os
import re
import shutil
import subprocess

import igl
import numpy as np
import pytest
import trimesh
from commands import Tube, circle, table
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from shapes import welded

import framing

BAR = [[0, 0, 0], [100, 0, 0]]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_bar_of_two_points_twists():
    bar = table("bar.csv", BAR)
    turned = Tube(bar, "--profile rectangle --radius 5 --twist 360")
    assert turned.summary["twist_degrees"] == pytest.approx(360)
    solid = Tube(bar, "--profile rectangle --radius 5 --twist 45 --solid")
    assert solid.mesh.volume == pytest.approx(5000, rel=0.01)


def test_profiles_are_spaced_evenly_or_as_asked():
    bar, big = table("bar.csv", BAR), table("big.csv", [[3, 3], [-3, 3], [-3, -3], [3, -3]], "x,y")
    frustum = (4 + 12 + 36) / 3
    assert Tube(bar, f"--profile square --profile {big} --solid").mesh.volume == pytest.approx(
        100 * frustum
    )
    late = Tube(bar, f"--profile square@0.4 --profile {big} --profile square@0.6 --solid")
    assert late.mesh.volume == pytest.approx(80 * 4 + 20 * frustum)
    loop = Tube(
        table("loop.csv", circle(181, radius=40)), f"--profile square --profile {big} --solid"
    )
    assert loop.mesh.volume == pytest.approx(80 * np.pi * frustum, rel=1e-3)
    assert "rise from 0 to 1" in Tube(bar, "--profile square@0.7 --profile circle@0.2").text


def test_a_batch_takes_a_loft(cli):
    bar, big = table("bar.csv", BAR), table("big.txt", [[3, 3], [-3, 3], [-3, -3], [3, -3]], "x,y")
    cli(
        "batch",
        bar,
        "-o",
        "made",
        "--format",
        "stl",
        "--profile",
        "square",
        "--profile",
        f"{big}@0.5",
    )
    (name,) = (each for each in os.listdir("made") if each.endswith(".stl"))
    assert trimesh.load(f"made/{name}").volume == pytest.approx(50 * 52 / 3 + 50 * 36)


@pytest.mark.parametrize("tolerance", [0.05, 0.002])
def test_a_tolerance_follows_the_spline_into_its_bends(tolerance):
    knots = np.array([[0, 0, 0], [30, 0, 0], [50, 20, 5], [40, 45, 20], [10, 50, 10]], float)
    made = Tube(table("few.csv", knots), f"--spline --radius 1 --tolerance {tolerance} --caps none")
    chords = np.append(0, np.linalg.norm(np.diff(knots, axis=0), axis=1).cumsum())
    true = KDTree(CubicSpline(chords, knots)(np.linspace(0, chords[-1], 50_000)))
    points = np.vstack([made.mesh.vertices, made.mesh.vertices[made.mesh.edges].mean(axis=1)])
    assert tolerance / 2 < np.abs(true.query(points)[0] - 1).max() <= tolerance


def test_a_budget_reports_the_tolerance_that_it_found():
    spring = table("spring.csv", circle(900, 3, pitch=6))
    found = Tube(spring, "--radius 1 --max-faces 3000", "out.glb").summary
    assert 2500 < found["faces"] <= 3000
    assert (
        Tube(spring, f"--radius 1 --tolerance {found['tolerance']!r}").summary["faces"]
        == found["faces"]
    )


def test_the_radius_in_the_summary_is_half_the_width_if_the_height_varies_too():
    rows = table("duct.csv", np.column_stack([BAR, [2, 4], [18, 2]]), "x,y,z,w,h")
    assert Tube(rows, "--width w --height h").summary["radius"] == pytest.approx([1, 2])


def test_attributes_are_chosen_for_the_file():
    rows = np.column_stack([BAR, [1, 2], [3, 4], [0.5, 0.6]])
    track = table("track.csv", rows, "x,y,z,speed,heat,radius")
    for chosen, expected in ("heat,curvature", {"heat", "curvature"}), ("none", set()):
        Tube(track, f"--attributes {chosen}")
        assert set(framing.io.read_mesh("out.ply").attributes) == expected
    assert "no attribute 'sped'" in Tube(track, "--attributes sped").text


def sliced(name):
    """The ends of the moves that lay plastic down, in the model's own x and y, and its volume."""
    if not shutil.which("prusa-slicer"):
        assert not os.environ.get("CI"), "CI must install PrusaSlicer"
        pytest.skip("PrusaSlicer is not installed")
    options = (
        "--skirts=0 --center=0,0 --layer-height=0.3 --fill-density=100% --fill-pattern=rectilinear"
    )
    command = ["prusa-slicer", "-g", name, "-o", "out.gcode", *options.split()]
    subprocess.run(command, check=True, capture_output=True)
    with open("out.gcode") as file:
        code = file.read()
    ends, z = [], 0.0
    for line in code.splitlines():
        if found := re.match(r"G1 Z([\d.]+)", line):
            z = float(found[1])
        elif found := re.match(r"G1 X(\S+) Y(\S+) E", line):
            ends.append([float(found[1]), float(found[2]), z - 0.15])
    return np.array(ends), 1000 * float(re.search(r"used \[cm3\] = ([\d.]+)", code)[1])


@pytest.mark.slow
@pytest.mark.parametrize("part", ["duct", "rod"])
def test_a_duct_and_a_threaded_rod_slice(part):
    if part == "duct":
        flags = "--profile circle --profile rectangle --radius 15 --wall 1.5 --tolerance 0.05"
        made = Tube(table("post.csv", [[0, 0, 0], [0, 0, 30]]), f"{flags} --solid", "part.stl")
    else:  # a tooth and the core behind it, a little over one pitch high so that the turns unite
        tooth = [[-3.05, -8], [3.05, -8], [3.05, 0], [2.5, 0], [0, 2], [-2.5, 0], [-3.05, 0]]
        flags = f"--profile {table('tooth.csv', tooth, 'x,y')} --section-axis z --solid"
        made = Tube(table("helix.csv", circle(289, 4, radius=8, pitch=6)), flags, "part.stl")
    shape = welded(made.mesh)
    assert made.summary["sound"] and (made.summary["shells"], made.summary["genus"]) == (
        1,
        part == "duct",
    )
    ends, plastic = sliced("part.stl")
    assert plastic == pytest.approx(shape.volume, rel=0.06)
    ends += [*shape.bounds.mean(axis=0)[:2], shape.bounds[0, 2]]
    assert (igl.winding_number(shape.vertices, shape.faces, ends) > 0.5).mean() > 0.98
