"""Open curves that repeat: the frames meet the next copy's."""

import numpy as np
import pytest
from shapes import angle, apart, assert_sound, helix

from framing import Curves, InputError, Keyframe, frame_curve, measure, twist_along

T = np.linspace(0, 2 * np.pi, 41)
YARN = np.column_stack([2 * T, np.sin(T + 0.3) + np.cos(2 * T), np.cos(T) - 0.4 * np.sin(3 * T)])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "energy", "step": "edge", "turns": 2},
        {"objective": "acceleration", "tangents": "smooth"},
        {"objective": "acceleration", "end": [0, 0, 1]},
        {"objective": "acceleration", "keyframes": [Keyframe(index=9, roll=1, rate=0.5)]},
        {"keyframes": [Keyframe(index=9, roll=1), Keyframe(index=30, roll=0)], "turns": 1},
        {"start": [0, 0, 1], "end": [0, 0, 1]},
        {"guide": "z"},
        {"guide": "level", "guide_length": 2.0, "start": [0, 1, 1]},
        {"method": "up"},
    ],
)
def test_the_last_frame_is_the_first(options):
    frames = frame_curve(Curves(YARN, periodic=True), **options)
    assert frames.periodic.all()
    assert apart(frames.quaternions[0], frames.quaternions[-1]) + abs(measure(frames).seam) < 1e-9
    assert_sound(frames)


@pytest.mark.parametrize("objective", ["length", "energy", "acceleration"])
@pytest.mark.parametrize("tangents", ["bisector", "smooth"])
def test_it_does_not_matter_where_the_period_is_cut(objective, tangents):
    later = np.vstack([YARN[13:], YARN[1:14] + YARN[-1] - YARN[0]])
    a, b = (
        frame_curve(Curves(p, periodic=True), objective=objective, tangents=tangents)
        for p in (YARN, later)
    )
    assert np.ptp(apart(a.quaternions[np.r_[13:41, 1:14]], b.quaternions)) < 1e-7


def test_one_turn_of_a_helix_is_like_any_other():
    frames = frame_curve(Curves(helix(T, 0.1), periodic=True), "frenet")
    assert angle(frames.normals, helix(T, 0, 2)).max() < 1e-9
    np.testing.assert_allclose(frames.curvature, 1 / 1.01, rtol=1e-4)
    for symmetry in (1, 12):
        frames = frame_curve(
            Curves(helix(T, 0.1), periodic=True),
            tangents="smooth",
            step="reflection",
            symmetry=symmetry,
        )
        torsion = 2 * np.pi * 0.1 / np.sqrt(1.01)
        least = np.angle(np.exp(1j * symmetry * torsion)) / symmetry
        np.testing.assert_allclose(twist_along(frames), least * T / T[-1], atol=1e-4)


def test_a_straight_period_and_repeated_points_close_too():
    assert_sound(frame_curve(Curves([[0, 0, 0], [1, 2, 3]], periodic=True)))
    frames = frame_curve(Curves(YARN[np.r_[0, :41, 40]], periodic=True))
    assert apart(frames.quaternions[0], frames.quaternions[-1]) < 1e-9


@pytest.mark.parametrize("guide", [None, "z"])
def test_ends_that_cannot_meet_are_refused(guide):
    with pytest.raises(InputError, match="periodic curve ends as it starts"):
        frame_curve(Curves(YARN, periodic=True), start=[0, 0, 1], end=[0, 1, 0], guide=guide)
