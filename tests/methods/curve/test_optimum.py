"""The ring optimiser, against a general one and under changes that must not matter."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from shapes import angle, apart, assert_sound, helix, knot, lap, path_length, wander

import framing
from framing import FramingWarning, InputError, Keyframe, frame_curve, measure


def whole_path(frames):
    q = frames.quaternions
    return np.vstack([q, frames.ends]) if frames.closed[0] else q


def steps_of(frames):
    points = np.vstack([frames.points, frames.points[:1]]) if frames.closed[0] else frames.points
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def length(q, h, closed):
    return path_length(q)


def energy(q, h, closed):
    steps = (Rotation.from_quat(q[:-1]).inv() * Rotation.from_quat(q[1:])).as_quat()
    return np.sum(np.arctan(steps[:, 0] / steps[:, 3]) ** 2 / h)


def acceleration(q, h, closed):
    rates = (Rotation.from_quat(q[1:]) * Rotation.from_quat(q[:-1]).inv()).as_rotvec() / h[:, None]
    changes = np.sum((np.roll(rates, -1, axis=0) - rates) ** 2, axis=1) / (h + np.roll(h, -1))
    return changes[: len(h) - (not closed)].sum()


def general_optimum(frames, cost, pinned, rng):
    """Slide every frame that is not pinned round its ring, from a shaken start."""
    q, h, closed = whole_path(frames), steps_of(frames), frames.closed[0]
    free = np.setdiff1d(np.arange(len(frames.points)), pinned)

    def turned(angles):
        every = np.zeros(len(frames.points))
        every[free] = angles
        every = np.append(every, every[:1]) if closed else every
        return (Rotation.from_quat(q) * Rotation.from_rotvec(np.outer(every, [1, 0, 0]))).as_quat()

    start = rng.uniform(-0.2, 0.2, len(free))
    found = minimize(
        lambda a: cost(turned(a), h, closed), start, method="BFGS", jac="3-point", tol=1e-10
    )
    return cost(q, h, closed), found.fun, np.abs(found.x).max()


@pytest.mark.parametrize("turns", [0, 1])
@pytest.mark.slow
def test_least_length_on_a_loop_matches_a_general_optimiser(rng, turns):
    frames = frame_curve(knot(lap(60, 0.4)), closed=True, turns=turns)
    ours, theirs, moved = general_optimum(frames, length, [0], rng)
    assert ours == pytest.approx(theirs, abs=1e-11)
    assert moved < 1e-5


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize(("cost", "gap"), [(length, 1e-9), (acceleration, 1e-9), (energy, 1e-9)])
@pytest.mark.slow
def test_optimum_through_keyframes_matches_a_general_optimiser(rng, closed, cost, gap):
    pinned = [4, 13, 29]
    keys = [Keyframe(index=i, roll=roll) for i, roll in zip(pinned, [0.3, 1.9, -0.6], strict=True)]
    frames = frame_curve(knot(lap(36, 0.3)), closed=closed, keyframes=keys, objective=cost.__name__)
    still = [] if closed else [*range(4), *range(30, 36)]  # beyond the outer keys there is no twist
    assert closed or np.abs(np.diff(framing.twist_along(frames))[np.r_[:4, 29:35]]).max() < 1e-12
    ours, theirs, _ = general_optimum(frames, cost, pinned + still, rng)
    assert ours <= theirs * (1 + gap)
    assert ours == pytest.approx(theirs, rel=max(gap, 1e-6))


def test_acceleration_on_a_line_is_the_natural_cubic_spline_however_fine():
    from scipy.interpolate import CubicSpline

    s, at, rolls = np.linspace(0, 1, 50_001), [0, 0.25, 0.5, 1], [0, 1.0, -0.5, 2.0]
    keys = [Keyframe(distance=d, roll=r) for d, r in zip(at, rolls, strict=True)]
    frames = frame_curve(np.outer(s, [1, 0, 0]), keyframes=keys, objective="acceleration")
    found = np.arctan2(frames.normals[:, 2], frames.normals[:, 1])
    np.testing.assert_allclose(found, CubicSpline(at, rolls, bc_type="natural")(s), atol=1e-6)


@pytest.mark.parametrize("objective", ["length", "energy", "acceleration"])
def test_optimum_ignores_sampling_start_point_and_rigid_motion(rng, objective):
    def framed(points):
        return frame_curve(points, closed=True, objective=objective)

    points = knot(lap(4000))
    frames = framed(points)
    best = measure(frames).quaternion_length
    assert measure(framed(knot(lap(4000, 0.6)))).quaternion_length == pytest.approx(best, rel=1e-5)

    shifted = framed(np.roll(points, -1234, axis=0))
    gaps = apart(np.roll(frames.quaternions, -1234, axis=0), shifted.quaternions)
    assert np.ptp(gaps) < 1e-7

    motion = Rotation.random(rng=rng)
    moved = framed(motion.apply(points) + [30, -7, 2])
    expected = (motion * Rotation.from_quat(frames.quaternions)).as_quat()
    assert apart(moved.quaternions, expected).max() < 1e-7


@pytest.mark.parametrize("symmetry", [1, 2, 5])
@pytest.mark.parametrize("extra", [-2, 0, 1])
def test_symmetry_and_turns_choose_the_twist_class(symmetry, extra):
    frames = frame_curve(knot(lap(300)), closed=True, symmetry=symmetry, turns=extra / symmetry)
    found, period = measure(frames), 2 * np.pi / symmetry
    assert_sound(frames)
    assert abs(found.twist - extra * period) <= period / 2
    assert np.exp(1j * symmetry * (found.twist + found.holonomy)) == pytest.approx(1)
    assert abs(found.seam) < 1e-12


def test_each_extra_turn_changes_the_sign_at_which_the_path_closes():
    signs = []
    for turns in range(4):
        frames = frame_curve(knot(lap(300)), closed=True, turns=turns)
        signs.append(measure(frames).closure[0])
        np.testing.assert_allclose(frames.ends[0], signs[-1] * frames.quaternions[0], atol=1e-12)
    assert all(a == -b != 0 for a, b in pairwise(signs))


@pytest.mark.parametrize("objective", ["length", "energy", "acceleration"])
def test_pinned_ends_and_keyframes_are_met(rng, objective):
    curves = framing.Curves(np.vstack([wander(rng, 30), knot(lap(50))]), [0, 30, 80], [False, True])
    rings = Rotation.from_quat(frame_curve(curves, "transport").quaternions)
    wanted = rings * Rotation.from_rotvec(np.outer(rng.uniform(-3, 3, 80), [1, 0, 0]))
    q, normals = wanted.as_quat(), wanted.apply([0, 1, 0])
    keys = [Keyframe(index=9, frame=q[9]), Keyframe(index=-20, curve=1, normal=normals[60])]
    frames = frame_curve(
        curves,
        start=q[[0, 30]],
        end=normals[[29, 79]],
        keyframes=keys,
        objective=objective,
        turns=[1, 0],
    )
    pinned = [0, 9, 29, 30, 60, 79]
    assert apart(frames.quaternions[pinned], q[pinned]).max() < 1e-9
    np.testing.assert_allclose(frames.quaternions[[0, 30]], q[[0, 30]], atol=1e-12)
    assert abs(measure(frames).seam[1]) < 1e-9
    assert_sound(frames)


@pytest.mark.parametrize("objective", ["length", "energy", "acceleration"])
@pytest.mark.parametrize("offset", [0, 5e6])
def test_a_straight_span_twists_by_arc_length(objective, offset):
    s = np.array([0, 1, 1.5, 4, 7, 10])
    line = np.outer(s, [2, 3, 6]) / 7 + offset
    frames = frame_curve(line, start=[3, -2, 0], end=[12, 18, -13], objective=objective)
    np.testing.assert_allclose(angle(frames.normals, frames.normals[0]), s * np.pi / 20, atol=1e-7)


def test_rolls_count_whole_turns_and_extra_turns_never_undo_them():
    line = np.outer(np.arange(101), [1, 0, 0])
    keys = [
        Keyframe(index=0, roll=0),
        Keyframe(index=25, roll=5 * np.pi),
        Keyframe(index=100, roll=0),
    ]
    frames = frame_curve(line, keyframes=keys, turns=4)
    rolls = np.unwrap(np.arctan2(frames.normals[:, 2], frames.normals[:, 1]))
    np.testing.assert_allclose(rolls[[0, 25, 100]], [0, 5 * np.pi, 8 * np.pi], atol=1e-12)
    assert measure(frame_curve(line, turns=0.3)).twist == pytest.approx(0.6 * np.pi)


def test_twist_too_large_for_the_sampling_is_reported():
    corner = np.array([[x, 0, 0] for x in range(-9, 0)] + [[0, y, 0] for y in range(10)])
    with pytest.warns(FramingWarning, match="spread by arc length"):
        assert measure(frame_curve(corner, turns=3)).twist == pytest.approx(6 * np.pi)
    with pytest.warns(FramingWarning, match="too large for the sampling"):
        assert_sound(frame_curve(corner, turns=40, objective="energy"))


def test_a_keyframe_off_its_ring_is_projected_and_reported():
    line = np.outer(np.arange(5), [1, 0, 0])
    with pytest.warns(FramingWarning, match=r"point 2 .*projected.*45°"):
        frames = frame_curve(line, keyframes=[Keyframe(distance=2, normal=[1, 0, 1])])
    np.testing.assert_allclose(frames.normals, [[0, 0, 1]] * 5, atol=1e-14)
    with pytest.warns(FramingWarning, match="moved from distance 2.4 to the nearest point, at 2;"):
        frame_curve(line, keyframes=[Keyframe(distance=2.4, roll=1)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"keyframes": [Keyframe(index=3, roll=0), Keyframe(index=3, roll=1)]},
            "contradict.*point 3",
        ),
        ({"keyframes": [Keyframe(index=0, normal=[0, 0, 1])], "start": [0, 1, 0]}, "contradict"),
        ({"keyframes": [Keyframe(index=9, roll=0)]}, "index 9.*5 points"),
        ({"keyframes": [Keyframe(distance=9, roll=0)]}, "distance 9.*4 long"),
        ({"keyframes": [Keyframe(index=0, curve=1, roll=0)]}, "curve 1"),
        ({"keyframes": [Keyframe(index=0, roll=np.nan)]}, "NaN"),
        ({"keyframes": [(0, 1)]}, "Keyframe"),
        ({"start": [1, 0, 0]}, "lies along the tangent at point 0"),
        ({"start": [0, 0, 0]}, "zero"),
        ({"start": [0, 1, 0], "end": [0, 1, 0], "turns": 0.5}, "whole number"),
        ({"method": "frenet", "turns": 1}, "does not use turns"),
        ({"link": 0}, "open"),
    ],
)
def test_bad_steering_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        frame_curve(np.outer(np.arange(5), [1, 0, 0]), **options)


def test_open_curves_with_nothing_to_meet_are_transported():
    points = helix(np.linspace(0, 9, 50), 0.3)
    np.testing.assert_array_equal(
        frame_curve(points).quaternions, frame_curve(points, "transport").quaternions
    )
