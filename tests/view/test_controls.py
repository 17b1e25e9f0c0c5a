"""Keys and clicks sent straight to an off-screen plotter, and large inputs."""

import numpy as np
import pytest
import trimesh
from pixels import colors_at, drawn, inked, magenta, panel, picture, where, words
from shapes import helix, knot, lap

import framing
from framing.io import read_mesh

BODY, MAP, DIRECTIONS = range(3)


def press(plotter, *keys):
    for key in keys:
        plotter.iren.interactor.SetKeySym(key)
        plotter.iren.interactor.KeyPressEvent()


def drag(plotter, button, start, end):
    device = plotter.iren.interactor
    device.SetEventPosition(*start)
    device.InvokeEvent(f"{button}ButtonPressEvent")
    device.SetEventPosition(*end)
    device.InvokeEvent(f"{button}ButtonReleaseEvent")


def click(plotter, number, point):
    (pixel,) = where(plotter, number, point)
    drag(plotter, "Left", pixel, pixel)


def lit(plotter, number, name):
    data = drawn(plotter, number, f"{name} picked")
    cells = data.regular_faces if data.n_lines == 0 else data.lines.reshape(-1, 3)[:, 1:]
    return data.points[np.unique(cells)]


@pytest.fixture
def cap():
    """A hemisphere, whose map is (−y, x, 0) / √(2 + 2z)."""
    mesh = read_mesh("sample:cap")
    return framing.frame_surface(mesh.vertices, mesh.faces, method="geodesic")


def test_a_patch_of_a_surface_lights_its_image_in_every_panel(draw, cap):
    plotter = draw(cap, camera="z", direction_map=True, glyphs=0, size=(1100, 440))
    normal = np.array([0.48, 0.36, 0.8])
    image = np.array([-0.36, 0.48, 0]) / np.sqrt(3.6)
    click(plotter, BODY, normal)
    for number, place in enumerate([normal, image, normal]):
        on, off = magenta(colors_at(plotter, number, [place, place * [-1, -1, 1]]))
        assert on and not off
    press(plotter, "c")
    click(plotter, MAP, -image)
    on, off = magenta(colors_at(plotter, BODY, [normal * [-1, -1, 1], normal]))
    assert on and not off


def test_a_box_picks_the_region_inside_it(draw, cap):
    plotter = draw(cap, camera="z", glyphs=0)
    drag(plotter, "Right", *where(plotter, BODY, [[0.2, -1.02, 0], [1.02, 1.02, 0]]))
    assert lit(plotter, BODY, "body")[:, 0].min() == pytest.approx(0.15, abs=0.06)
    assert lit(plotter, MAP, "map")[:, 1].min() > 0
    drag(plotter, "Left", (2, 200), (2, 200))
    assert not magenta(picture(plotter)).any()


def test_a_pick_shows_in_all_the_compared_methods(draw):
    points = knot(lap(200))
    framings = [framing.frame_curve(points, each, closed=True) for each in ("frenet", "optimal")]
    plotter = draw(framings, camera="z", size=(800, 800))
    click(plotter, 0, points[0])
    assert all(magenta(panel(plotter, number)).sum() > 10 for number in range(6))


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        (["m"], {"projection": "stereographic"}),
        (["l"], {"shade": "light"}),
        (["n"], {"negative": True}),
        (["g"], {"rings": 24}),
        (["m", "n", "g", "l"] * 2, {}),
        (["Left", "Left", "Up"], {"turn": np.radians([15, -7.5, 0])}),
        (["Next", "0"], {}),
    ],
)
@pytest.mark.slow
def test_keys_give_the_picture_that_options_give(draw, keys, options):
    frames = framing.frame_curve(knot(lap(200)), closed=True)
    plotter, asked = draw(frames), draw(frames, **options)
    press(plotter, *keys)
    if "turn" in options:  # the keys leave the camera where it was
        plotter.renderers[MAP].camera = asked.renderers[MAP].camera
    assert words(plotter, MAP) == words(asked, MAP)
    assert (np.abs(picture(plotter) - picture(asked)).max(axis=-1) > 40).sum() < 20


@pytest.mark.slow
def test_ten_thousand_curves_are_all_drawn_and_one_can_be_picked(draw, rng):
    count, coil = 10_000, helix(np.linspace(0, 1, 40), 0.5)
    points = coil * rng.uniform(0.5, 1.5, (count, 1, 3)) + rng.uniform(0, 3, (count, 1, 3))
    points[77] = coil + [5, 0, 0]
    curves = framing.Curves(points.reshape(-1, 3), 40 * np.arange(count + 1))
    plotter = draw(framing.frame_curve(curves), camera="y")
    assert drawn(plotter, BODY, "body").n_lines == 39 * count
    assert drawn(plotter, MAP, "map").n_lines >= 39 * count
    assert drawn(plotter, BODY, "T").n_lines <= 100
    click(plotter, BODY, points[77, 20])
    np.testing.assert_array_equal(lit(plotter, BODY, "body"), points[77])
    assert magenta(panel(plotter, MAP)).sum() > 30


@pytest.mark.slow
def test_a_million_faces_are_all_drawn_under_few_arrows(draw):
    torus = trimesh.creation.torus(2, 1, major_sections=1000, minor_sections=500, process=False)
    field = framing.frame_surface(torus, method="principal", symmetry=2)
    plotter = draw(field, camera="z")
    assert drawn(plotter, BODY, "body").n_cells == drawn(plotter, MAP, "map").n_cells == 10**6
    assert drawn(plotter, BODY, "T1").n_lines < 10_000
    assert inked(colors_at(plotter, BODY, [[2, 0, 1], [0, 0, 0]])).tolist() == [True, False]
