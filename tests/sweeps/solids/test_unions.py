"""Overlapping bodies whose union has a closed form."""

import igl
import numpy as np
import pytest
from shapes import lap, unit

from framing import Curves, Profile, frame_curve, sweep
from framing.io import read_curves

SQUARE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
PIPE = Profile(SQUARE, SQUARE / 2)
ANGLE = Profile([[-1, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]])
TEE = [[[-5, 0, 0], [0, 0, 0]], [[0, 0, 0], [5, 0, 0]], [[0, 0, 0], [0, 5, 0]]]
CROSS = [[[-5, 0, 0], [5, 0, 0]], [[0, -5, 0], [0, 5, 0]]]


def network(lines, **keywords):
    return Curves(np.vstack(lines), np.cumsum([0, *map(len, lines)]), **keywords)


def level(lines):
    return frame_curve(network(lines), method="up", tangents="bisector")


def inside(shape, points):
    return igl.winding_number(shape.vertices, shape.faces, np.array(points, float)) > 0.5


def disc(sides, radius=1.0):
    return sides / 2 * np.sin(2 * np.pi / sides) * radius**2


@pytest.mark.parametrize(
    ("lines", "profile", "volume", "genus"),
    [
        (TEE, SQUARE, 40 + 16, 0),
        (CROSS, SQUARE, 80 - 8, 0),
        ([TEE[0], TEE[2]], SQUARE, 40, 0),  # two curves make the mitre that one would
        ([TEE[0], TEE[2]], ANGLE, 3 * 10 + 2 * 0.5, 0),  # its centroid is 1/6 to the outside
        (TEE[:2], ANGLE, 30, 0),
        ([CROSS[0], CROSS[0]], SQUARE, 40, 0),
        ([[[0, 0, 0], [6, 0, 0]], [[4, 0, 0], [10, 0, 0]]], ANGLE, 30, 0),
        ([[[0, 0, 0], [5, 0, 0]], [[0, 2, 0], [5, 2, 0]]], SQUARE, 40, 0),  # face to face
        ([[[0, 0, 0], [5, 0, 0], [5, 1, 0], [0, 1, 0]]], SQUARE, 6 * 3 * 2, 0),  # too tight
        ([[[0, 0, 0], [8, 0, 0], [8, 4, 0], [4, 4, 0], [4, -4, 0]]], SQUARE, 24 * 4 - 8, 1),
        (TEE, PIPE, 56 - 14.5, 2),
        ([CROSS[0], TEE[2]], PIPE, 56 - 14.5, 2),  # the branch ends on the middle of a step
    ],
)
def test_square_bodies_have_their_exact_volume(printed, lines, profile, volume, genus):
    shape = printed(level(lines), profile=profile, radius=1)
    assert shape.volume == pytest.approx(volume, rel=1e-6)
    assert (shape.body_count, shape.euler_number) == (1, 2 - 2 * genus)


def test_three_bars_fill_the_corner_of_their_cube(printed):
    shape = printed(network([[[0, 0, 0], end] for end in 5 * np.eye(3)]), profile=SQUARE, radius=1)
    assert shape.body_count == 1
    assert inside(shape, [[-0.55, -0.55, -0.55]])


@pytest.mark.parametrize(("lines", "length", "shared"), [(CROSS, 20, 16 / 3), (TEE, 15, 8 / 3)])
def test_cylinders_share_a_steinmetz_solid(printed, lines, length, shared):
    volume = printed(network(lines), radius=1, sides=128).volume
    assert length * disc(128) - volume == pytest.approx(shared, rel=1e-3)


def test_a_ring_thicker_than_its_hole_is_a_spindle_torus(printed):
    major, t = 0.5, lap(48)
    ring = Curves(major * np.column_stack([np.cos(t), np.sin(t), 0 * t]), closed=True)
    shape, rise = printed(ring, radius=1, sides=32), np.sqrt(1 - major**2)
    exact = 2 * np.pi * ((2 + major**2) * rise / 3 + major * (np.pi - np.arccos(major)))
    assert shape.volume == pytest.approx(exact, rel=1e-2)  # the two polygons lose 0.9%
    assert shape.euler_number == 2


@pytest.mark.parametrize("profile", ["circle", "square", "star"])
@pytest.mark.parametrize("spread", [0.3, 1, 3])
def test_a_junction_has_no_notch_even_when_all_its_branches_leave_to_one_side(
    printed, rng, profile, spread
):
    ends = 6 * unit(np.array([[1, spread, 0], [1, -spread, 0.1], [1, 0, spread]]))
    shape = printed(network([[[0, 0, 0], end] for end in ends]), radius=1, profile=profile)
    core = 0.3 if profile == "star" else 0.85
    assert inside(shape, core * unit(rng.normal(size=(300, 3)))).all()
    assert shape.euler_number == 2


def test_the_bore_of_a_tee_is_open_and_pipes_that_only_cross_keep_their_walls(printed):
    along = np.linspace(-4.9, 4.9, 100)[:, None]
    tee = printed(level(TEE), profile=PIPE, radius=1)
    assert not inside(tee, np.vstack([along * [1, 0, 0], abs(along) * [0, 1, 0]])).any()
    cross = printed(level(CROSS), profile=PIPE, radius=1)
    assert cross.volume == pytest.approx(60 - 5, rel=1e-6)  # both hold 2 slabs of 2 and 4 posts


@pytest.mark.parametrize("parts", [1, 2])
def test_a_step_in_a_pipes_radius_is_closed_by_a_plate(printed, parts):
    points = np.outer([0, 10, 10, 20], [1, 0, 0])
    curves = Curves(points, [[0, 4], [0, 2, 4]][parts - 1])
    shape = printed(curves, profile=PIPE, radius=[4, 4, 1, 1])
    assert (shape.body_count, shape.euler_number) == (1, 0)
    assert not inside(shape, np.outer(np.linspace(0.1, 19.9, 50), [1, 0, 0])).any()


def test_steps_in_the_radius_stay_steps(printed):
    line = np.outer([0, 4, 4, 6, 6, 10], [1, 0, 0])
    curves = network([line, [[10, 0, 0], [12, 0, 0]]])
    shape = printed(curves, radius=[1, 1, 3, 3, 1, 1, 2, 2])
    assert shape.volume == pytest.approx(disc(12) * (8 + 2 * 9 + 2 * 4), rel=1e-6)


def test_a_tube_inside_another_is_swallowed_but_not_one_inside_a_bore(printed):
    curves = network([[[0, 0, 0], [9, 0, 0]], [[3, 0, 0], [6, 0, 0]]])
    assert printed(curves, radius=[3, 3, 1, 1]).volume == pytest.approx(disc(12, 3) * 9, rel=1e-6)
    pipes = printed(curves, radius=[3, 3, 1, 1], profile=PIPE)
    assert pipes.volume == pytest.approx(3 * (81 + 3), rel=1e-6)


@pytest.mark.parametrize("profile", ["circle", "square"])
@pytest.mark.parametrize("offset", [[0, 2, 0], [0, 2, 2], [5, 2, 2]])
def test_tubes_that_touch_in_a_line_or_a_point_are_manifold(printed, profile, offset):
    line = np.array([[0, 0, 0], [5, 0, 0]])
    volume = printed(level([line, line + offset]), radius=1, profile=profile).volume
    assert volume == pytest.approx(10 * (3 if profile == "circle" else 4), rel=1e-4)


def test_a_waist_of_no_width_is_manifold(printed):
    shape = printed(np.outer([0, 1, 2], [1, 0, 0]), radius=[1, 0, 1])
    assert shape.volume == pytest.approx(2, rel=1e-4)


def test_round_caps_shut_a_pipe_round_its_cavity(printed):
    shape = printed(CROSS[0], profile=PIPE, radius=1, caps="round")
    assert inside(shape, [[0, 0, 0], [5.3, 0, 0], [5.9, 0, 0]]).tolist() == [False, False, True]


def test_a_tee_from_a_neuron_file_is_one_shell(printed, tmp_path):
    path = tmp_path / "tee.swc"
    path.write_text("1 3 0 0 0 1 -1\n2 3 10 0 0 1 1\n3 3 20 0 0 1 2\n4 3 10 10 0 1 2\n")
    shape = printed(read_curves(path))
    assert (shape.body_count, shape.euler_number) == (1, 2)


def test_a_soma_is_a_ball_with_its_dendrite_at_its_own_radius(printed, tmp_path):
    path = tmp_path / "soma.swc"
    path.write_text("1 1 0 0 0 8 -1\n2 3 30 0 0 0.5 1\n3 3 60 0 0 0.5 2\n")
    shape = printed(read_curves(path))
    on_ball = np.isclose(np.linalg.norm(shape.vertices, axis=1), 8, rtol=1e-2)
    assert np.linalg.norm(shape.vertices[~on_ball, 1:], axis=1) == pytest.approx(0.5, rel=1e-4)
    assert shape.volume == pytest.approx(4 / 3 * np.pi * 8**3 + 52 * disc(12, 0.5), rel=0.02)
    assert shape.body_count == 1


def test_a_soma_without_neurites_is_a_ball(printed):
    attributes = {"radius": [0.0, 0.0], "ball": [2.0, 0.0]}
    shape = printed(Curves([[0, 0, 0], [1, 0, 0]], attributes=attributes))
    assert shape.volume == pytest.approx(4 / 3 * np.pi * 8, rel=0.02)


def test_the_inlet_of_a_wobbling_shared_trunk_is_flat(printed, rng):
    trunk = np.outer(np.arange(40) / 4, [1, 0, 0])
    trunk[2:] += 0.02 * rng.normal(size=(38, 3))
    tails = [trunk[-1] + np.outer(np.arange(1, 9), [1, side, 0]) for side in (0.5, -0.5)]
    shape = printed(network([np.vstack([trunk, tail]) for tail in tails]), radius=3)
    assert shape.vertices[:, 0].min() > -1e-5
    cap = (np.abs(shape.triangles[..., 0]) < 1e-5).all(axis=1)
    assert shape.area_faces[cap].sum() == pytest.approx(disc(12, 3), rel=0.05)


def test_periods_with_a_corner_at_the_seam_keep_their_mitred_ends(sound):
    curves = Curves([[0, 0], [3, 2], [4, 0], [6, 0]], periodic=True)
    area = disc(12, 0.2) * 4 * (13**0.5 + 5**0.5 + 2)
    assert sound(sweep(curves, 0.2, periods=4, solid=True)).volume == pytest.approx(area)
    assert sound(sweep(curves, 1.5, periods=4, solid=True)).body_count == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_speck_of_a_step_does_not_tilt_the_cap(printed, order):
    line = np.array([[0, 0, 0], [5, 0, 0], [10, 0, 0], [10, 1e-4, 0], [10, 1e-4, 1e-5]])
    shape = printed(line[::order], radius=1)
    assert shape.bounds[:, 0] == pytest.approx([0, 10], abs=1e-3)
    assert shape.volume == pytest.approx(30, rel=1e-4)


@pytest.mark.parametrize("degrees", [100, 130, 140])
def test_a_sharp_mitre_keeps_its_volume_in_a_union(printed, degrees):
    """A mitre adds outside what it takes inside. The short bar is buried, and forces a union."""
    turn = np.radians(degrees)
    bent = [[-20, 0, 0], [0, 0, 0], [20 * np.cos(turn), 20 * np.sin(turn), 0]]
    bar = [[-15, 0, 0], [-12, 0, 0]]
    sizes = [1, 1, 1, 0.5, 0.5]
    shape = printed([bent, bar], radius=sizes, profile="square", mitre_limit=4)
    assert shape.volume == pytest.approx(4 * 40, rel=1e-5)
