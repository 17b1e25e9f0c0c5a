"""Repeats, reversals, straight runs, extreme scales, many curves, and bad input."""

from itertools import pairwise

import numpy as np
import pytest
import pyvista
import trimesh
from scipy.spatial.transform import Rotation
from shapes import angle, apart, assert_sound, helix, knot, lap, unit, wander

import framing
from framing import Curves, FramingWarning, InputError, frame_curve, measure

METHODS = ["optimal", "transport", "frenet", "geodesic", "up"]
quiet = pytest.mark.filterwarnings("ignore::framing.errors.FramingWarning")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("step", ["arc", "edge", "reflection"])
def test_a_reversal_gets_finite_frames_and_a_warning(method, step):
    with pytest.warns(FramingWarning) as caught:
        frames = frame_curve([[0, 0, 0], [1, 0, 0], [0, 0, 0]], method, step=step)
    assert "straight back at point 1 (1, 0, 0)" in str(caught[0].message)
    assert_sound(frames)
    np.testing.assert_allclose(frames.tangents[:, 0], [1, 0, -1], atol=1e-15)


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("closed", [False, True])
def test_repeated_points_share_a_frame_and_change_nothing(rng, method, closed):
    points = wander(rng, 20)
    index = np.repeat(np.arange(20), rng.integers(1, 4, 20))
    noisy = points[index] * (1 + 2e-16 * rng.integers(-1, 2, (len(index), 1)))
    frames = frame_curve(Curves(noisy, closed=closed, attributes={"i": index}), method)
    assert_sound(frames)
    assert (
        apart(frames.quaternions, frame_curve(points, method, closed).quaternions[index]).max()
        < 1e-9
    )
    np.testing.assert_array_equal(frames.attributes["i"], index)


def test_a_closing_point_is_dropped_unless_the_curve_is_opened():
    t = np.linspace(0, 2 * np.pi, 41)
    curves = Curves(knot(t), attributes={"t": t})
    assert curves.closed.tolist() == [True]
    np.testing.assert_array_equal(frame_curve(curves).attributes["t"], t[:-1])
    np.testing.assert_array_equal(frame_curve(curves, closed=False).attributes["t"], t)
    assert (
        angle(frame_curve(curves, tangents=knot(t, order=1)).tangents, knot(t, order=1)[:-1]).max()
        < 1e-14
    )
    twice = frame_curve(knot(np.append(t, 0)))
    assert_sound(twice)
    assert apart(twice.quaternions[-1], twice.quaternions[0]) < 1e-12


@quiet
def test_repeated_points_keep_their_own_given_tangents():
    tangents = np.array([[1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 1, 0]])
    frames = frame_curve([[0, 0, 0], [1, 0, 0], [1, 0, 0], [1, 1, 0]], tangents=tangents)
    np.testing.assert_allclose(frames.tangents, tangents, atol=1e-15)


@pytest.mark.parametrize("step", ["arc", "edge", "reflection"])
def test_any_given_tangents_give_frames_on_them(rng, step):
    tangents = np.vstack([np.eye(3), -np.eye(3)])[rng.integers(0, 6, 200)]
    frames = frame_curve(
        np.outer(np.arange(200), [1, 0, 0]), "transport", None, tangents, step=step
    )
    assert_sound(frames)
    np.testing.assert_allclose(frames.tangents, tangents, atol=1e-14)


def test_frenet_fills_straight_runs_and_reports_inflections():
    x = np.linspace(-2, 2 * np.pi, 200)
    points = np.column_stack([x, np.where(x > 0, x - np.sin(x), 0), 0 * x])
    with pytest.warns(FramingWarning) as caught:
        frames = frame_curve(points, "frenet")
    assert [
        "undefined at point 0" in str(caught[0].message),
        "jumps" in str(caught[1].message),
    ] == [True, True]
    np.testing.assert_array_equal(frames.undefined, np.append(x[1:], 1) <= 0)
    np.testing.assert_allclose(frames.binormals[:, 2], np.where(x < np.pi, 1, -1), atol=1e-12)
    assert measure(frames).jumps == 1
    assert not frames.curvature[frames.undefined].any()
    assert_sound(frames)


def test_geodesic_frames_pass_the_opposite_of_their_axis():
    t = np.linspace(0, 2 * np.pi, 41)
    with pytest.warns(FramingWarning, match="undefined at point 10"):
        frames = frame_curve(helix(t, 0), "geodesic")
    np.testing.assert_allclose(frames.binormals, [[0, 0, 1]] * 40, atol=1e-12)
    assert_sound(frames)


def test_up_frames_stay_level_and_do_not_flip_at_the_vertical():
    t = np.linspace(0, np.pi / 2, 30)
    frames = frame_curve(helix(t, -0.8), "up")
    np.testing.assert_allclose(frames.normals[:, 2], 0, atol=1e-14)
    assert (frames.binormals[:, 2] > 0).all()

    down = np.column_stack([np.sin(t), 0 * t, np.cos(t)])
    drop = np.outer(np.linspace(0.1, 0.9, 9), [0, 0, -1]) + [1, 0, 0]
    for heading in ([-1, 0], [1, 0], [0.6, 0.8]):
        away = np.column_stack([np.outer(1 - np.cos(t), heading) + [1, 0], -1 - np.sin(t)])
        with pytest.warns(FramingWarning, match="undefined"):
            frames = frame_curve(np.vstack([down, drop, away]), "up")
        np.testing.assert_allclose(frames.normals[:, 2], 0, atol=1e-12)
        assert angle(frames.normals[:-1], frames.normals[1:]).max() < np.radians(10)


@pytest.mark.filterwarnings("ignore:the up frame is undefined")
def test_a_loop_that_starts_in_a_gap_is_filled_across_its_seam():
    side = np.linspace(0, 1, 8, endpoint=False)[:, None]
    corners = np.array([[0, 0, 0], [0, 0, 3], [2, 0, 3], [1, 1, 0], [0, 0, 0]])
    points = np.vstack([a + side * (b - a) for a, b in pairwise(corners)])
    frames, rolled = (frame_curve(np.roll(points, k, axis=0), "up", True) for k in (0, -4))
    assert np.abs(
        np.sum(np.roll(frames.normals, -4, axis=0) * rolled.normals, axis=1)
    ) == pytest.approx(1)


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "offset"), [(1e-6, 0), (1e6, 0), (1, 5e6)])
def test_scale_and_position_do_not_matter(method, size, offset):
    line = np.outer(np.linspace(-3, -0.3, 10), unit(knot(lap(1), order=1))) + knot(lap(1))
    points = np.vstack([line, knot(lap(100))[:80]])
    frames, moved = frame_curve(points, method), frame_curve(points * size + offset, method)
    assert apart(frames.quaternions, moved.quaternions).max() < (1e-5 if offset else 1e-10)


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_many_curves_are_framed_as_each_alone(rng, method):
    pieces = [wander(rng, count) for count in (2, 3, 4, 5, 129, 128, 300)]
    closed = [False, True, False, True, True, False, True]
    together = frame_curve(
        Curves(np.vstack(pieces), np.cumsum([0, *map(len, pieces)]), closed), method
    )
    alone = [frame_curve(p, method, c).quaternions for p, c in zip(pieces, closed, strict=True)]
    np.testing.assert_allclose(together.quaternions, np.vstack(alone), atol=1e-11)
    assert_sound(together)


@pytest.mark.parametrize("offsets", [[0, 600_000], [0, 200_000, 250_001, 600_000]])
def test_threads_do_not_change_the_frames(monkeypatch, offsets):
    curves = Curves(knot(lap(600_000)), offsets, closed=True)
    found = []
    for threads in ("1", "3", "6"):
        monkeypatch.setenv("FRAMING_THREADS", threads)
        frames = frame_curve(curves)
        found.append(np.vstack([frames.quaternions, frames.ends]))
    np.testing.assert_allclose(found[1:], [found[0]] * 2, atol=1e-10)


@pytest.mark.slow
def test_ten_million_steps_leave_frames_unit_and_on_their_tangents():
    points = helix(np.linspace(0, 2e5, 10_000_001), 0.01)
    q = frame_curve(points, turns=3).quaternions
    assert np.abs(np.einsum("ij,ij->i", q, q) - 1).max() < 1e-12
    at = np.r_[1:10_000_000:997, 9_999_000:10_000_000]
    bisectors = unit(points[at] - points[at - 1]) + unit(points[at + 1] - points[at])
    assert angle(Rotation.from_quat(q[at]).apply([1, 0, 0]), bisectors).max() < 1e-12


def test_given_orientations_are_kept_or_swung_onto_the_path(rng):
    frames = frame_curve(knot(lap(200)), "frenet", True)
    cameras = Rotation.from_quat(frames.quaternions) * Rotation.from_euler("y", 90, degrees=True)
    curves = Curves(
        frames.points, closed=True, orientations=cameras.as_quat() * rng.choice([-1, 1], (200, 1))
    )
    kept = frame_curve(curves, "given")
    assert_sound(kept)
    assert apart(kept.quaternions, cameras.as_quat()).max() < 1e-14
    assert (
        apart(frame_curve(curves, "given", tangents="smooth").quaternions, frames.quaternions).max()
        < 1e-12
    )
    assert frame_curve(frames.to_curves(), "given") is frames


def test_other_libraries_curves_are_taken():
    points = knot(lap(30))
    expected = frame_curve(points, closed=True).quaternions
    loop = np.vstack([points, points[:1]])
    for source in (
        pyvista.lines_from_points(points, close=True),
        pyvista.lines_from_points(loop),
        trimesh.load_path(loop),
    ):
        np.testing.assert_allclose(frame_curve(source).quaternions, expected, atol=1e-12)
    line = pyvista.MultipleLines(points)
    line["r"] = np.arange(30.0)
    np.testing.assert_array_equal(frame_curve(line).attributes["r"], np.arange(30))
    for mesh in (pyvista.Sphere(), trimesh.creation.box()):
        with pytest.raises(InputError, match="frame_surface"):
            frame_curve(mesh)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 0, 0]],), "two distinct points"),
        ((np.empty((0, 3)),), "two distinct points"),
        (([[1, 2, 3]] * 5,), "two distinct points"),
        ((Curves([[0, 0], [1, 0], [2, 2], [2, 2]], [0, 2, 4]),), "curve 1 needs"),
        (([[0, 0, 0], [1, np.nan, 0]],), r"points\[1\] is NaN"),
        (([[0, 0, 0], [1, 0, 0], [np.inf, 0, 0]],), r"points\[2\] is infinite"),
        (([[0, 0, 0], [1e200, 0, 0]],), "rescale"),
        ((np.zeros((3, 5)),), r"\(n, 3\), got \(3, 5\)"),
        (([[0, 0, 0], [1, 0]],), "regular array"),
        ((None,), "real numbers"),
        ((np.eye(3), "best"), "one of optimal"),
        ((np.eye(3), "given"), "orientations"),
        ((np.eye(3), "optimal", [True, False]), "one flag"),
        ((np.eye(3), "optimal", None, np.eye(3)[:2]), r"\(3, 3\)"),
        ((np.eye(3), "optimal", None, np.diag([1, 0, 1])), r"tangents\[1\] is zero"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        frame_curve(*arguments)


@pytest.mark.parametrize("offsets", [[0, 2], [1, 4], [0, 3, 2, 4], [0.0, 4.0], [[0, 4]], [0, 1, 4]])
def test_bad_offsets_are_refused(offsets):
    with pytest.raises(InputError, match="offsets|two distinct"):
        framing.Curves(np.eye(4, 3), offsets)


def test_the_sign_does_not_hang_on_rounding(rng):
    points = knot(lap(200))
    expected = frame_curve(points, closed=True).quaternions
    for shift in rng.uniform(-100, 100, (20, 3)):
        moved = frame_curve(points + shift, closed=True)
        np.testing.assert_allclose(moved.quaternions, expected, atol=1e-8)
