"""Frames that follow a direction without spinning."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from shapes import angle, apart, assert_sound, helix, knot, lap, unit, wander

import framing
from framing import Curves, FramingWarning, InputError, Keyframe, frame_curve, measure, twist_along

DEGREE = np.radians(1)


def across(vectors, frames):
    return vectors - frames.tangents * np.vecdot(vectors, frames.tangents)[:, None]


def travel(frames):
    return np.abs(np.diff(twist_along(frames))).sum()


def looping(steps):
    """A level run, a vertical loop that drifts sideways, and a level run again."""
    t = np.linspace(0, 2 * np.pi, steps + 1)
    ring = np.column_stack([10 * np.sin(t), 3 * t / (2 * np.pi), 10 - 10 * np.cos(t)])
    return np.vstack([[[-20, 0, 0], [-10, 0, 0]], ring, [[10, 3, 0], [20, 3, 0]]])


@pytest.mark.parametrize("count", [40, 5000])
@pytest.mark.parametrize("closed", [False, True])
def test_a_clean_guide_is_followed_within_a_degree(count, closed):
    t = lap(count, 0.3)
    tube_normals = np.column_stack(
        [np.cos(3 * t) * np.cos(2 * t), np.cos(3 * t) * np.sin(2 * t), np.sin(3 * t)]
    )
    for guide in (7 * tube_normals, [0, 0, 1], "-z"):
        frames = frame_curve(knot(t), closed=closed, guide=guide)
        wanted = np.broadcast_to([0, 0, -1] if isinstance(guide, str) else guide, (count, 3))
        assert angle(frames.normals, across(wanted, frames)).max() < DEGREE
        assert abs(measure(frames).seam) < 1e-9
        assert_sound(frames)


@pytest.mark.parametrize("steps", [60, 601])
@pytest.mark.parametrize("length", [None, 0.5, 2])
def test_a_track_is_level_on_the_straights_and_does_not_spin_in_its_loop(steps, length):
    frames = frame_curve(looping(steps), guide="level", guide_length=length)
    np.testing.assert_allclose(frames.binormals[[0, 1, -2, -1]], [[0, 0, 1]] * 4, atol=DEGREE)
    assert travel(frames) < np.radians(45)


def test_level_takes_the_curves_up_axis():
    points = helix(np.linspace(0, 9, 60), 0.3)[:, [1, 2, 0]]
    expected = frame_curve(points, "up", axis="y").quaternions
    for frames in (
        frame_curve(Curves(points, up="y"), guide="level"),
        frame_curve(points, guide="level", axis="y"),
        frame_curve(Curves(points, up="y"), "up"),
    ):
        assert apart(frames.quaternions, expected).max() < DEGREE


@pytest.mark.parametrize("missing", [np.nan, 0.0, "tangent"])
@pytest.mark.parametrize("closed", [False, True])
def test_a_gap_in_the_guide_is_crossed_at_an_even_rate(missing, closed):
    t = lap(200)
    points, guide = helix(t, 0), helix(t, 0) * np.sin(t / 4 + 0.1)[:, None] + [0, 0, 1]
    full = guide.copy()
    gap = np.r_[170:200, :20] if closed else np.r_[60:110]
    guide[gap] = helix(t, 0, 1)[gap] if missing == "tangent" else missing
    frames = frame_curve(points, closed=closed, tangents=helix(t, 0, 1), guide=guide)
    assert np.delete(angle(frames.normals, full), gap).max() < DEGREE
    rates = angle(frames.normals[gap[1:]], frames.normals[gap[:-1]])
    rolls = np.arctan2(np.vecdot(frames.normals, points), frames.normals[:, 2])[gap]
    assert np.ptp(np.diff(rolls)) < 1e-9 < rates.min()


def test_the_guide_length_is_the_length_of_the_lag():
    s = np.linspace(0, 40, 4001)
    wave = 0.01 * np.cos(np.pi * s)
    guide = np.column_stack([0 * s, np.cos(wave), np.sin(wave)])
    for length in (0.1, 1.0, np.inf):
        frames = frame_curve(np.outer(s, [1, 0, 0]), guide=guide, guide_length=length)
        np.testing.assert_allclose(
            frames.normals[:, 2], wave / (1 + (np.pi * length) ** 2), atol=1e-6
        )


def test_a_guide_that_winds_faster_than_the_lag_allows_is_let_slip():
    s = np.linspace(0, 100, 20_001)
    rolls = np.where(s < 50, 0.1 * s, 5 + 4 * (s - 50))
    guide = np.column_stack([0 * s, np.cos(rolls), np.sin(rolls)])
    twists = twist_along(frame_curve(np.outer(s, [1, 0, 0]), guide=guide, guide_length=1))
    assert twists[9000] == pytest.approx(4.5, abs=0.2)
    assert abs(twists[-1] - twists[10_000]) < 2 * np.pi  # where the guide makes 32 turns


@pytest.mark.parametrize("steps", [4, 60])
@pytest.mark.parametrize("pinned", ["neither", "start", "end"])
def test_a_long_noisy_guide_is_let_slip_only_where_it_winds_fast(rng, steps, pinned):
    s = np.arange(250_000) / steps  # in guide lengths
    bursts = np.clip((s[:, None] - np.linspace(0, s[-1], 9)[1:-1]) / 6, 0, 1).sum(axis=1)
    rolls = 0.2 * s + 6 * np.pi * bursts + rng.normal(0, 0.2, len(s))
    guide = np.column_stack([0 * s, np.cos(rolls), np.sin(rolls)])
    pins = {"start": {"start": [0, 1, 0]}, "end": {"end": guide[-1]}}.get(pinned, {})
    frames = frame_curve(np.outer(s, [1, 0, 0]), guide=guide, guide_length=1, **pins)
    angles = np.unwrap(np.arctan2(frames.normals[:, 2], frames.normals[:, 1]))
    assert np.abs(angles - 0.2 * s).max() < 1  # of the 21 turns in the bursts, none is made

    # At a minimum, the change in the rate of twist balances the guide's pull.
    forces = np.diff(angles, 2) * steps**2 - np.sin(angles - rolls)[1:-1]
    assert np.abs(forces).max() < 1e-4


def test_a_ribbon_ignores_the_flips_of_its_guide():
    points = helix(np.linspace(0, 9, 40), 0.3)
    guide = points * [1, 1, 0] * np.resize([1, -1], 40)[:, None]
    curves = Curves(points, attributes={"normal": guide})
    frames = frame_curve(curves, guide="normal", symmetry=2)
    assert angle(frames.normals, across(points * [1, 1, 0], frames)).max() < DEGREE


def test_a_waving_rope_does_not_spin_from_step_to_step():
    s = np.linspace(0, 1, 60)

    def rope(time):
        return np.column_stack([4 * s, 0.3 * np.sin(6 * s - time), 0.2 * s * np.cos(5 * s - time)])

    for length in (None, np.inf):
        frames = frame_curve(rope(0), start=[0, 0, 1])
        for time in np.arange(1, 120) * 0.1:
            before, frames = frames, frame_curve(rope(time), guide=frames, guide_length=length)
            assert angle(frames.normals, across(before.normals, frames)).max() < 2 * DEGREE
        assert travel(frames) < (0.5 if length is None else 1e-5)
    finer = frame_curve(framing.resample(Curves(rope(time)), count=200), guide=frames)
    assert angle(finer.normals[[0, -1]], frames.normals[[0, -1]]).max() < 2 * DEGREE


def test_pins_turns_and_links_hold_against_a_guide():
    points = knot(lap(300))
    plain = frame_curve(points, closed=True, guide="z", guide_length=2)
    wanted = plain.binormals[100]
    keys = [Keyframe(index=100, normal=wanted)]
    for length in (None, 2):
        pinned = frame_curve(points, closed=True, guide="z", guide_length=length, keyframes=keys)
        assert angle(pinned.normals[100], wanted) + abs(measure(pinned).seam) < 1e-9
        assert angle(pinned.normals[200:], plain.normals[200:]).max() < 0.1
    turned = frame_curve(points, closed=True, guide="z", guide_length=2, turns=2)
    assert measure(turned).twist - measure(plain).twist == pytest.approx(4 * np.pi)
    assert framing.linking(frame_curve(points, closed=True, guide="z", link=0)).link == 0


@pytest.mark.parametrize("length", [None, 1.0])
def test_a_guide_on_one_branch_steers_the_others(rng, length):
    points = wander(rng, 31)
    guide = np.full((31, 3), np.nan)
    guide[12:19] = unit(rng.normal(size=3))
    options = {"guide_length": length, "step": "edge"}
    whole = frame_curve(points, guide=guide, **options)
    cuts = [np.r_[:11], np.r_[20:9:-1], np.r_[20:31]]
    joined = frame_curve([points[c] for c in cuts], guide=[guide[c] for c in cuts], **options)
    inner = np.r_[:10, 12:21, 23:33]
    gaps = angle(joined.normals[inner], whole.normals[np.concatenate(cuts)[inner]])
    assert gaps.max() < (1e-7 if length else 2 * DEGREE)


@pytest.mark.parametrize(("size", "offset"), [(1e-8, 0), (1e8, 0), (1, 1e5)])
@pytest.mark.parametrize("length", [None, 3.0])
def test_scale_motion_repeats_and_company_do_not_matter(rng, size, offset, length):
    points, guide = knot(lap(80)), np.cumsum(rng.normal(size=(80, 3)), axis=0)
    alone = frame_curve(points, closed=True, guide=guide, guide_length=length)
    motion, index = Rotation.random(rng=rng), np.r_[:30, 29:80]
    moved = size * np.vstack([motion.apply(points)[index], wander(rng, 9)]) + offset
    guides = np.vstack([motion.apply(guide)[index], rng.normal(size=(9, 3))])
    curves = Curves(moved, [0, 81, 90], [True, False])
    frames = frame_curve(curves, guide=guides, guide_length=length and length * size)
    assert angle(frames.normals[:81], motion.apply(alone.normals)[index]).max() < 1e-6


def test_a_guide_that_says_nothing_is_reported():
    with pytest.warns(FramingWarning, match="along the tangent on the whole curve from point 0"):
        frames = frame_curve(np.outer(np.arange(5), [0, 0, 1]), guide="level")
    assert_sound(frames)
    assert travel(frames) < 1e-12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"guide": "bank"}, "no guide 'bank'.*normal, level"),
        ({"guide": "radius"}, r"'radius' must be one direction.*\(3, 3\)"),
        ({"guide": [0, 0, 0]}, "zero"),
        ({"guide": [[0, 0, 1], [0, np.inf, 1], [0, 0, 1]]}, "infinite.*point 1"),
        ({"guide": [["a", "b", "c"]] * 3}, "real numbers"),
        ({"guide": "z", "guide_length": 0}, "positive"),
        ({"guide": "z", "guide_length": np.nan}, "positive"),
        ({"guide_length": 1}, "needs a guide"),
        ({"guide": "z", "method": "rmf"}, "does not use guide"),
        ({"guide": "z", "objective": "acceleration"}, "least energy"),
    ],
)
def test_bad_guides_are_refused(options, message):
    curves = Curves(np.eye(3), attributes={"normal": np.eye(3), "radius": np.ones(3)})
    with pytest.raises(InputError, match=message):
        frame_curve(curves, **options)
