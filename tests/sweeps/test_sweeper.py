"""Sweeping again when only the points have moved."""

import numpy as np
import pytest
from shapes import angle, assert_solid, knot, lap, welded

import framing
from framing import Curves, InputError, frame_curve, sweep

T = np.linspace(0, 6, 60)


def rope(time):
    return np.column_stack([T, 0.5 * np.sin(T - time), 0.2 * np.sin(2 * T + 3 * time)])


@pytest.mark.parametrize(
    "points", [rope(0), [[0, 0, 0], [5, 0, 0], [5, 0, 0], [5, 5, 0], [5, 5, 5]]]
)
@pytest.mark.parametrize("options", [{}, {"profile": "star", "twist": 2.0, "caps": "round"}])
def test_unmoved_points_give_the_sweep_itself(points, options):
    options = options | {"radius": lambda s: 0.1 + s / 10, "uv_tangents": True, "color_by": "x"}
    tube, plain = framing.Sweeper(points, **options), sweep(points, **options)
    for mesh in tube.mesh, tube.move(points):
        for name in ("vertices", "normals", "uv", "tangents", "faces", "colors"):
            np.testing.assert_allclose(getattr(mesh, name), getattr(plain, name), atol=1e-12)


def test_given_frames_are_swept_as_they_are():
    tube, frames = framing.Sweeper(rope(0), profile="rectangle"), frame_curve(rope(1), "up")
    moved, plain = tube.move(frames), sweep(frames, profile="rectangle")
    np.testing.assert_allclose(moved.vertices, plain.vertices, atol=1e-14)
    np.testing.assert_allclose(moved.normals, plain.normals, atol=1e-14)


@pytest.mark.parametrize(
    "shape", [rope, lambda time: Curves(knot(lap(90)) * [1, 1, 1 + np.sin(time) / 2], closed=True)]
)
def test_a_waving_tube_does_not_spin_and_keeps_its_faces(shape):
    tube = framing.Sweeper(shape(0))
    first = last = tube.mesh
    for time in np.arange(1, 40) / 20:
        mesh = tube.move(shape(time))
        assert mesh.faces is first.faces and mesh.uv is first.uv
        assert angle(mesh.normals, last.normals).max() < np.radians(6)
        last = mesh
    assert_solid(welded(last))


@pytest.mark.parametrize("before", [0, 60, 150])
@pytest.mark.parametrize("after", [0, 20, 100, 170])
def test_corners_may_come_and_go(before, after):
    def bent(degrees):
        phi = np.radians(degrees)
        return 30 * np.array(
            [[-1, 0, 0], [0, 0, 0], [np.cos(phi), 0.6 * np.sin(phi), 0.8 * np.sin(phi)]]
        )

    mesh = framing.Sweeper(bent(before), 1).move(bent(after))
    np.testing.assert_allclose(np.linalg.norm(mesh.normals, axis=1), 1)
    volume = mesh.to_trimesh().volume
    if after < 120:
        assert volume == pytest.approx(3 * 60, rel=0.01)
    elif before < 120:  # the mitre stops at its limit
        near = np.linalg.norm(mesh.vertices, axis=1)
        assert 1.9 < near[near < 20].max() <= 2 + 1e-9


def test_what_would_change_the_faces_is_refused():
    tube = framing.Sweeper(rope(0))
    with pytest.raises(InputError, match="has 60 points, got 59"):
        tube.move(rope(0)[1:])
    with pytest.raises(InputError, match="coincide"):
        tube.move(np.repeat(rope(0)[::2], 2, axis=0))
    with pytest.raises(InputError, match="does not take solid"):
        framing.Sweeper(rope(0), solid=True)
