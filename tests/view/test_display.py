"""Shared colours, the 4D light, notebooks, and the page that opens offline."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from browser import FLAGS
from PIL import Image
from pixels import colors_at, drawn, inked, stripe, vivid

import framing


def trefoil():
    return framing.frame_curve(framing.io.read_curves("sample:trefoil"))


def test_a_place_has_one_colour_on_the_curve_and_on_its_map(draw):
    frames = framing.frame_curve(
        framing.sample_curve(lambda t: (np.cos(t), np.sin(t)), 0, 3), start=[0, 0, 1]
    )
    plotter = draw(frames, shade="place", glyphs=0, camera="z")
    rows = [20, 60, 100, 140, 180]
    seen = (
        colors_at(plotter, 0, frames.points[rows]),
        colors_at(plotter, 1, frames.quaternions[rows, :3]),
    )
    on_curve, on_map = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in seen)
    assert (on_curve @ on_map.T).argmax(axis=1).tolist() == list(range(5))


def test_the_4d_light_can_be_set_and_moved(draw):
    circle = framing.sample_curve(lambda t: (np.sin(t), -np.cos(t)), 0, 3)
    frames = framing.frame_curve(circle, start=[0, 1, 0])  # its map runs from w toward z

    def brightness(plotter):
        return np.array(drawn(plotter, 1, "map")["values"][1:-1])

    np.testing.assert_allclose(brightness(draw(frames, light=[1, 0, 0, 0])), 1, atol=1e-6)
    plotter = draw(frames, light=[0, 0, 0, 1])
    np.testing.assert_allclose(brightness(plotter), frames.quaternions[1:-1, 3], atol=5e-3)
    for _ in range(6):  # a quarter turn, from w to z
        plotter.iren.interactor.SetKeySym("z")
        plotter.iren.interactor.KeyPressEvent()
    np.testing.assert_allclose(brightness(plotter), frames.quaternions[1:-1, 2], atol=5e-3)


def test_results_are_pictures_in_a_notebook():
    frames, field = trefoil(), framing.frame_surface(framing.io.read_mesh("sample:cap"))
    tube = framing.sweep(frames, radius=1, texture="checker")
    for result in frames.to_curves(), frames, field, tube:
        image = np.array(Image.open(io.BytesIO(result._repr_png_())).convert("RGB"), int)
        assert 0.005 < inked(image).mean() < 0.9
        assert "\n" not in repr(result) and len(repr(result)) < 160
    assert stripe(image).mean() > 0.005


@pytest.mark.slow
def test_a_page_opens_offline_and_names_stay_text(cli, tmp_path, missing):
    if not (browser := shutil.which("chromium")):
        missing("chromium is not installed")
    name = "<img src=x onerror=document.title='run'>"
    frames = trefoil()
    rows = np.c_[frames.points, frames.distance]
    np.savetxt(tmp_path / "<b>a.csv", rows, delimiter=",", header=f"x,y,z,{name}", comments="")
    cli("view", "<b>a.csv", "--closed", "--color-by", name, "-o", "a.html")
    flags = "--dump-dom --window-size=1400,850 --virtual-time-budget=8000 --enable-logging=stderr"
    files = "--screenshot=a.png", "--user-data-dir=profile", (tmp_path / "a.html").as_uri()
    command = [browser, *FLAGS, *flags.split(), *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert "<title>&lt;b&gt;a.csv</title>" in done.stdout
    assert ">&lt;img src=x onerror=document.title='run'&gt;</div>" in done.stdout
    assert "Content Security Policy" not in done.stderr  # nothing was asked of the network
    image = np.array(Image.open(tmp_path / "a.png").convert("RGB"), int)[80:620]
    assert vivid(image[:, :700]).mean() > 0.05 and vivid(image[:, 700:]).mean() > 0.005


def test_glyphs_cover_a_face_that_is_larger_than_they_are(draw):
    corners = [[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0]]
    plotter = draw(framing.frame_surface(corners, [[0, 1, 2, 3]], symmetry=4), glyphs=200)
    x, y, _ = drawn(plotter, 0, "T1").points.T
    assert np.histogram2d(x, y, 6, [[0, 9], [0, 9]])[0].all()


@pytest.mark.parametrize(("symmetry", "name", "ways"), [(1, "stripes", 1), (4, "streamlines", 2)])
def test_a_field_can_be_drawn_as_lines(draw, symmetry, name, ways):
    grid = np.stack(np.meshgrid(np.arange(10.0), np.arange(10.0), [0]), axis=-1)[:, :, 0]
    lines = drawn(draw(framing.frame_surface(grid, symmetry=symmetry), stripes=0.5), 0, name)
    both_sides = np.linalg.norm(lines.points[::2] - lines.points[1::2], axis=1).sum()
    assert both_sides / 2 == pytest.approx(ways * 81 / 0.5, rel=0.25)
