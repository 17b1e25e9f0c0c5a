"""What the panels show, read from their pixels and checked against the mathematics."""

import os

import numpy as np
import pytest
from matplotlib import colormaps
from pixels import (
    blue,
    colors_at,
    drawn,
    green,
    inked,
    panel,
    picture,
    red,
    stripe,
    vivid,
    where,
    words,
)
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from shapes import helix, knot, lap

import framing
from framing.io import read_mesh
from framing.quaternion import OrientationVolume

BODY, MAP, DIRECTIONS = range(3)


def trefoil(method="optimal", scale=1.0, shift=0.0):
    return framing.frame_curve(scale * knot(lap(360)) + shift, method, closed=True)


def field_on(name, **options):
    return framing.frame_surface(read_mesh(f"sample:{name}"), **options)


def poses(quaternions):
    points = np.outer(np.arange(len(quaternions)), [1.0, 0, 0])
    return framing.frame_curve(framing.Curves(points, orientations=quaternions), "given")


def arc(stop=2.0):
    """Turns about a slanted axis, from the identity."""
    axis = np.array([-0.3, 0.8, 0.52])
    angles = np.linspace(0, 2 * stop, 80)
    return Rotation.from_rotvec(np.outer(angles, axis / np.linalg.norm(axis))).as_quat()


def ends_of_bar(plotter, number):
    numbers = [word for word in words(plotter, number) if word.lstrip("-")[0].isdigit()]
    return float(numbers[-3]), float(numbers[-1])


def test_the_backend_asked_for_is_the_one_that_draws(draw):
    if not (wanted := os.environ.get("VTK_DEFAULT_OPENGL_WINDOW")):
        pytest.skip("no backend was asked for")
    assert draw(poses(arc())).render_window.GetClassName() == wanted  # VTK may fall back on another


def test_a_knot_has_a_checkered_tube_with_triads(draw):
    frames = trefoil()
    plotter, bare = draw(frames), draw(frames, glyphs=0)
    assert inked(colors_at(bare, BODY, frames.points)).mean() > 0.95
    assert stripe(panel(bare, BODY)).sum() > 300
    assert not green(panel(bare, BODY)).any()
    assert green(panel(plotter, BODY)).sum() > 200
    assert words(plotter, BODY)[0] == "optimal"
    assert float(words(plotter, BODY)[1].split()[-1]) == pytest.approx(8.296408, abs=5e-3)


def test_a_tube_can_be_given_asked_for_or_left_out(draw):
    frames = trefoil()
    thin, thick = (framing.sweep(frames, radius) for radius in (0.3, 0.6))
    areas = [
        inked(panel(draw(frames, tube=tube, glyphs=0, camera="z"), BODY)[60:]).sum()
        for tube in (False, thin, thick)
    ]
    assert areas[0] < areas[1] == pytest.approx(areas[2] / 2, rel=0.15)
    given = framing.frame_curve(
        framing.Curves(frames.points, orientations=frames.quaternions), "given"
    )
    assert not stripe(panel(draw(given, glyphs=0), BODY)).any()
    assert stripe(panel(draw(given, glyphs=0, tube=True), BODY)).sum() > 300


def test_triads_point_along_the_frames_axes(draw):
    turn = Rotation.from_euler("xyz", [0.3, 0.2, 0.9])
    frames = poses(np.tile(turn.as_quat(), (2, 1)))
    plotter = draw(frames, quaternion_map=False, camera=turn.apply([1, 1, 1]), size=(1200, 400))
    for axis, has_color in zip(turn.as_matrix().T, (red, green, blue), strict=True):
        assert has_color(colors_at(plotter, BODY, frames.points + 0.025 * axis)).all()


@pytest.mark.parametrize("projection", ["vector", "stereographic"])
@pytest.mark.parametrize("negative", [False, True])
def test_the_map_lies_where_its_projection_says(draw, projection, negative):
    q = arc(2.2)[25:]
    plotter = draw(poses(q), projection=projection, negative=negative)

    def shown(q):
        places = q[:, :3] / (1 if projection == "vector" else 1 + q[:, 3:])
        return vivid(colors_at(plotter, MAP, places)).mean()

    assert shown(q) > 0.85
    assert shown(-q) > 0.85 if negative else shown(-q[q[:, 3] < 0]) < 0.15


def test_a_densely_sampled_curve_is_as_solid_as_a_coarse_one(draw):
    frames = framing.frame_curve(knot(lap(50_000)), closed=True)
    plotter = draw(frames, tube=False, glyphs=0)
    assert (colors_at(plotter, BODY, frames.points[::100]).max(axis=1) < 200).all()
    assert vivid(colors_at(plotter, MAP, frames.quaternions[::100, :3])).mean() > 0.9


def test_the_map_is_coloured_by_its_hidden_component(draw):
    field = field_on("cap", method="geodesic")  # (x, y, 0, w), a flat disc in the map
    near, far = np.array([[-0.2, 0.2, 0], [-0.1, 0.62, 0]])
    plotter = draw(field)
    table = colormaps["plasma"](np.linspace(0, 0.88, 201))[:, :3]
    for place in near, far:
        (color,) = colors_at(plotter, MAP, place)
        likeness = table @ color / np.linalg.norm(table, axis=1)
        assert likeness.argmax() / 100 - 1 == pytest.approx(np.sqrt(1 - place @ place), abs=0.03)


def test_the_4d_light_is_the_sine_of_its_angle_to_the_curve(draw):
    q = arc()
    plotter = draw(poses(q), shade="light")
    tangents = np.gradient(q, axis=0)
    along = tangents @ [0.2, 0.4, 0.4, 0.8] / np.linalg.norm(tangents, axis=1)
    shades = drawn(plotter, MAP, "map").point_data["values"]
    np.testing.assert_allclose(shades[1:-1], np.sqrt(1 - along**2)[1:-1], atol=2e-3)
    assert "4D light" in words(plotter, MAP)
    assert (picture(plotter) != picture(draw(poses(q)))).any(axis=-1).sum() > 1000


def test_a_quarter_turn_in_4d_swaps_x_with_the_hidden_component(draw):
    q = arc()
    plotter = draw(poses(q), turn=(np.pi / 2, 0, 0))
    swapped = np.column_stack([-q[:, 3], q[:, 1:3]])
    assert vivid(colors_at(plotter, MAP, swapped)).mean() > 0.85


def test_each_ring_holds_the_frames_with_one_tangent(draw):
    frames = trefoil()
    plotter = draw(frames, rings=6, projection="stereographic")
    rings = drawn(plotter, MAP, "rings").points.reshape(6, -1, 3)
    curve = drawn(plotter, MAP, "map").points

    def lifted(x):
        squares = (x * x).sum(axis=-1, keepdims=True)
        return Rotation.from_quat(np.concatenate([2 * x, 1 - squares], axis=-1))

    for ring in rings:
        assert KDTree(curve).query(ring[0])[0] < 1e-9
        tangents = lifted(ring[np.linalg.norm(ring, axis=1) < 20]).apply([1, 0, 0])
        assert np.ptp(tangents, axis=0).max() < 1e-9
    assert inked(panel(plotter, MAP)).sum() > 500 + inked(panel(draw(frames), MAP)).sum()


def test_a_path_through_the_pole_draws_no_line_across_the_map(draw):
    angles = np.linspace(0, 2 * np.pi, 400)
    q = np.column_stack([0 * angles, np.sin(angles), 0 * angles, np.cos(angles)])
    plotter = draw(poses(q), projection="stereographic", rings=3)
    for name in "map", "rings":
        data = drawn(plotter, MAP, name)
        a, b = data.points[data.lines.reshape(-1, 3)[:, 1:].T]
        assert np.linalg.norm(a - b, axis=1).max() < 1


def test_the_tangent_map_of_a_helix_is_a_circle_of_latitude(draw):
    t = np.linspace(0, 7, 200)
    plotter = draw(framing.frame_curve(helix(t, 0.75)), direction_map=True)
    circle = np.column_stack([0.8 * np.cos(t), 0.8 * np.sin(t), 0.6 + 0 * t])
    assert words(plotter, DIRECTIONS)[0] == "tangent map"
    assert stripe(colors_at(plotter, DIRECTIONS, circle)).mean() > 0.85
    assert stripe(colors_at(plotter, DIRECTIONS, circle * [1, 1, -1])).mean() < 0.05


def test_the_gauss_map_of_a_hemisphere_is_a_hemisphere(draw):
    plotter = draw(field_on("cap"), direction_map=True)
    above, below = colors_at(plotter, DIRECTIONS, [[0, 0.5, 0.7], [0, 0.3, -0.8]])
    assert stripe(above) and not inked(below)


@pytest.mark.parametrize(("name", "value"), [("curvature", 0.8), ("torsion", 0.4), ("twist", 0.4)])
def test_a_helix_is_coloured_by_its_exact_values(draw, name, value):
    frames = framing.frame_curve(helix(np.linspace(0, 9, 300), 0.5), "frenet")
    middle = frames.points[20:-20]
    for limits, has_color in ((0.98 * value - 1, 0.98 * value), red), ((1.02 * value, 9), blue):
        plotter = draw(frames, color_by=name, color_range=limits, colormap="bwr", glyphs=0)
        assert has_color(colors_at(plotter, BODY, middle)).all()


def test_a_torus_is_red_outside_and_blue_in_the_hole(draw):
    field = field_on("torus")
    plotter = draw(field, color_by="curvature", colormap="bwr", camera="z", glyphs=0)
    radii = np.linalg.norm(field.vertices[:, :2], axis=1)
    inner, outer = radii.min(), radii.max()
    places = np.outer([0.99 * inner + 0.01 * outer, 0.05 * inner + 0.95 * outer], [1, 0, 0])
    hole, rim = colors_at(plotter, BODY, places)
    assert hole[2] > 2 * hole[0] and rim[0] > 1.2 * rim[2]
    low, high = ends_of_bar(plotter, BODY)
    assert -low == high == pytest.approx(2 / (inner * (outer - inner)), rel=0.1)


@pytest.mark.parametrize("name", ["torsion", "twist"])
def test_principal_frames_on_a_cylinder_have_no_torsion_or_twist(draw, name):
    import pyvista

    wall = pyvista.CylinderStructured(theta_resolution=48, z_resolution=12)
    mesh = wall.points.reshape(-1, wall.dimensions[1], 3)
    field = framing.frame_surface(mesh, method="principal", symmetry=2)
    values = drawn(draw(field, color_by=name), BODY, "body").point_data["values"]
    assert np.median(np.abs(values)) < 1e-3  # the curvature is 2


@pytest.mark.parametrize(("index", "has_color", "other"), [(1, red, blue), (-1, blue, red)])
def test_singularities_are_marked_by_sign(draw, index, has_color, other):
    x, y = np.mgrid[-1:1:12j, -1:1:12j].reshape(2, -1)
    corner = np.arange(144).reshape(12, 12)[:-1, :-1].ravel()
    faces = np.concatenate([corner[:, None] + k for k in ([0, 12, 13], [0, 13, 1])])
    rim = np.flatnonzero(np.maximum(abs(x), abs(y)) == 1)
    pins = framing.Constraints(rim, np.column_stack([x - 0.1, index * y, 0 * x])[rim])
    field = framing.frame_surface(np.column_stack([x, y, 0 * x]), faces, constraints=pins)
    plotter = draw(field, camera="z")
    assert has_color(colors_at(plotter, BODY, field.singular_points)).all()
    assert not other(panel(plotter, BODY)).any()
    assert words(plotter, BODY)[-1] == f"● {'+' if index > 0 else '−'}1 ×1"


def test_arrows_follow_the_field(draw):
    field = field_on("enneper")
    arrows = drawn(draw(field, glyphs=100), BODY, "T1").points.reshape(-1, 5, 3)
    shafts = arrows[:, 1] - arrows[:, 0]
    rows = KDTree(field.vertices).query(arrows[:, :2].mean(axis=1))[1]
    t1 = Rotation.from_quat(field.quaternions[rows]).apply([1, 0, 0])
    assert 50 < len(arrows) / 2 < 200  # they are on both sides
    assert (np.einsum("ij,ij->i", shafts, t1) > 0.99 * np.linalg.norm(shafts, axis=1)).all()


@pytest.fixture(scope="module")
def volume():
    grid = np.mgrid[-0.1:0.1:4j, 0.3:0.7:7j, -0.5:-0.1:7j].reshape(3, -1).T
    return OrientationVolume(np.column_stack([grid, np.sqrt(1 - (grid**2).sum(axis=1))]))


def test_a_volume_fills_its_region_of_the_map(draw, volume):
    plotter = draw(trefoil(), volume=volume)  # as near to either copy, so the volume keeps its sign
    inside, outside = colors_at(plotter, MAP, [[0, 0.55, -0.3], [0, -0.6, 0.35]])
    assert inside[1] > inside[0] + 30 and not vivid(outside)
    assert "■ orientation volume" in words(plotter, MAP)
    alone = draw(volume)
    assert words(alone, 0)[0] == "orientation volume"
    assert vivid(colors_at(alone, 0, drawn(alone, 0, "volume").center)).all()


@pytest.mark.parametrize(("lean", "sign"), [(0.3, 1), (-0.3, -1), (1e-12, 1), (-1e-12, 1)])
def test_the_nearer_copy_of_a_volume_is_drawn_whatever_the_rounding(draw, volume, lean, sign):
    square = np.array([0, -volume.centre[3], 0, volume.centre[1]])  # at right angles to the centre
    q = square + np.outer([-0.1, 0, 0.1], [1, 0, 0, 0]) + lean * volume.centre
    plotter = draw(poses(q / np.linalg.norm(q, axis=1, keepdims=True)), volume=volume)
    middle = drawn(plotter, MAP, "volume").center
    np.testing.assert_allclose(middle, sign * np.array([0, 0.5, -0.3]), atol=1e-6)


def test_the_transported_stripe_stops_at_the_seam_and_the_optimal_one_goes_on(draw):
    plotter = draw([trefoil("transport"), trefoil()], size=(800, 800))
    shares = []
    for close in 2, 3:
        columns = stripe(panel(plotter, close)).any(axis=0)
        shares.append([columns[120:198].mean(), columns[202:280].mean()])
    assert shares == [[0, 1], [1, 1]]
    assert words(plotter, 2) == [f"the seam misses by {np.degrees(2.816921):.0f}°"]
    assert words(plotter, 3) == ["the seam meets"]


def test_compared_surfaces_show_their_areas_through_one_camera(draw):
    fields = {
        "$a_1$ | b": field_on("cap", method="geodesic"),
        "polar": field_on("cap", method="uv"),
    }
    plotter = draw(fields, size=(800, 700))
    area = float(words(plotter, 0)[1].split()[-1])
    assert area == pytest.approx(2 * np.pi * (1 - np.cos(np.pi / 4)), rel=1e-3)
    assert words(plotter, 0)[0] == r"\$a_1\$ ∣ b"  # VTK's spelling of plain text
    top = [0, 0, 1]
    assert (where(plotter, 1, top) - where(plotter, 0, top)).tolist() == [[400, 0]]


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 5e6)])
def test_size_and_place_do_not_change_the_picture(draw, scale, shift):
    usual, other = (
        picture(draw(frames, quaternion_map=False, camera=(1, 2, 3)))
        for frames in (trefoil(), trefoil(scale=scale, shift=shift))
    )
    assert (np.abs(usual - other).max(axis=-1) > 60).sum() < 0.01 * inked(usual).sum()


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (trefoil, {"color_by": "torsion", "rings": 12, "direction_map": True}),
        (trefoil, {"projection": "stereographic", "negative": True, "rings": 12}),
        (lambda: [trefoil(each) for each in ("frenet", "up", "optimal")], {"size": (900, 800)}),
        (lambda: field_on("torus"), {"projection": "stereographic", "size": (400, 200)}),
        (lambda: field_on("helicoid"), {"color_by": "twist", "size": (500, 900)}),
        (lambda: poses(arc(0.1)), {}),
        (lambda: framing.frame_curve([[0, 0, 0], [0, 0, 1]]), {"direction_map": True}),
    ],
)
def test_every_panel_is_filled_and_nothing_reaches_its_edge(draw, make, options):
    plotter = draw(make(), **options)
    for number in range(len(plotter.renderers)):
        ink = inked(panel(plotter, number))
        assert not (ink[[0, -1]].any() or ink[:, [0, -1]].any())
        assert ink.mean() > 0.005
