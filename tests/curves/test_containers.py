"""What curves may be given as, and what can be asked of them and their frames."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation
from shapes import knot, lap

import framing
from framing import Curves, InputError, frame_curve, sample_curve


def coil(t):
    return np.cos(t), np.sin(t), 0.3 * t


def test_lists_and_stacks_are_many_curves(rng):
    stack = rng.normal(size=(3, 5, 3))
    for given in stack, list(stack), stack.tolist(), [Curves(each) for each in stack]:
        assert frame_curve(given).offsets.tolist() == [0, 5, 10, 15]
    square = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]
    ragged = frame_curve([stack[0, :2], square, np.c_[square, np.ones(5)]])
    assert (ragged.offsets.tolist(), ragged.closed.tolist()) == ([0, 2, 6, 10], [False, True, True])
    with pytest.raises(InputError, match=r"curve 1: points\[0\] is NaN"):
        frame_curve([square, [[np.nan, 0], [1, 1]]])


@pytest.mark.parametrize("make", [CubicSpline, make_interp_spline])
def test_a_spline_is_sampled_over_its_range(make):
    t = np.linspace(1, 7, 30)
    frames = frame_curve(make(t, np.column_stack(coil(t))))
    assert frames.attributes["t"][[0, -1]].tolist() == [1, 7]
    np.testing.assert_allclose(
        frames.points, np.column_stack(coil(frames.attributes["t"])), atol=1e-4
    )


@pytest.mark.parametrize(
    ("given", "advice"),
    [(np.ones((3, 9)), "points.T"), ("a.csv", "read_curves"), (coil, "sample_curve")],
)
def test_near_misses_are_told_what_to_do(given, advice):
    for function in frame_curve, framing.sweep:
        with pytest.raises(InputError, match=advice):
            function(given)


def test_curves_and_frames_are_sequences_of_curves(rng):
    points = rng.normal(size=(12, 3))
    curves = Curves(points, [0, 3, 8, 12], [0, 1, 0], names="abc", attributes={"k": np.arange(12)})
    frames = frame_curve(curves)
    for whole in curves, frames:
        assert len(whole) == 3 and [len(each.points) for each in whole] == [3, 5, 4]
        assert whole["b"].closed.all() and whole[-1].attributes["k"].tolist() == [8, 9, 10, 11]
        assert whole[::-2].names == whole[[2, 0]].names == ("c", "a")
        assert len(repr(whole)) < 100 and "12 points on 3 curves" in repr(whole)
        with pytest.raises(IndexError):
            whole[3]
    np.testing.assert_allclose(frames[1].normals, frame_curve(curves[1]).normals, atol=1e-12)
    with pytest.raises(InputError, match=r"frames\[0\].at"):
        frames.at(0)


def test_matrices_are_the_rigid_transforms_of_the_frames():
    frames = frame_curve(sample_curve(coil, 0, 9))
    np.testing.assert_allclose(
        frames.matrices[:, :3, :3], Rotation.from_quat(frames.quaternions).as_matrix(), atol=1e-14
    )
    np.testing.assert_allclose(frames.matrices @ [0, 0, 0, 1], np.c_[frames.points, np.ones(201)])
    np.testing.assert_allclose(
        frames.distance, np.hypot(1, 0.3) * frames.attributes["t"], rtol=1e-4
    )


def test_frames_at_distances_match_a_helix():
    frames = frame_curve(sample_curve(coil, 0, 2 * np.pi, 2000, periodic=True), "frenet")
    t = np.array([5, 0.1, 9, -2])
    there = frames.at(t * np.hypot(1, 0.3))
    np.testing.assert_allclose(there.points, np.column_stack(coil(t)), atol=1e-4)
    np.testing.assert_allclose(there.normals, -np.column_stack(coil(t)) * [1, 1, 0], atol=1e-4)
    assert frames.at(1.0).matrices.shape == (1, 4, 4)
    with pytest.raises(InputError, match="from 0 to 2, got 3"):
        frame_curve([[0, 0], [2, 0]]).at([1, 3])


CURVES = {
    "loop": (Curves(knot(lap(90)), closed=True), 1.0),
    "periodic": (sample_curve(coil, 0, 2 * np.pi, 40, periodic=True), 0.4),
    "corners": (Curves([[0, 0, 0], [50, 0, 0], [50, 0, 0], [50, 4, 0], [50, 4, 9]]), 0.9),
}


@pytest.mark.parametrize("name", CURVES)
def test_to_local_undoes_to_world(rng, name):
    curves, reach = CURVES[name]
    frames = frame_curve(curves, turns=0.25 if name == "corners" else 1, objective="energy")
    length = framing.measure(frames).arc_length[0]
    local = rng.uniform(
        [0, -0.7 * reach, -0.7 * reach], [length, 0.7 * reach, 0.7 * reach], (20, 200, 3)
    )
    if name != "loop":
        local[..., 0] = 3 * local[..., 0] - length
    np.testing.assert_allclose(frames.to_local(frames.to_world(local)), local, atol=1e-8)
    far = rng.normal(0, 30, (500, 3))
    if name == "corners":
        np.testing.assert_allclose(frames.to_world(frames.to_local(far)), far, atol=1e-7)


def test_to_world_puts_offsets_along_the_normals():
    frames = frame_curve(sample_curve(coil, 0, 9))
    local = np.c_[frames.distance, np.full((201, 2), [0.2, -0.1])]
    expected = frames.points + 0.2 * frames.normals - 0.1 * frames.binormals
    np.testing.assert_allclose(frames.to_world(local), expected, atol=1e-12)


def test_a_mesh_saves_itself(tmp_path):
    mesh = framing.sweep([[0, 0, 0], [1, 0, 0]])
    mesh.save(tmp_path / "rod.ply")
    assert np.array_equal(framing.io.read_mesh(tmp_path / "rod.ply").vertices, mesh.vertices)
