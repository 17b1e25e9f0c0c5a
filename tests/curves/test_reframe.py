from functools import partial

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.spatial.transform import Rotation

import framing
import framing.quaternion as fq
from framing import measure, resample_frames, twist_along
from framing.errors import InputError

close = partial(np.testing.assert_allclose, rtol=0, atol=1e-12)
SPLINES = ["slerp", "squad", "catmull-rom", "bspline"]


def helix(t):
    points, tangents = np.c_[np.cos(t), np.sin(t), t / 2], np.c_[-np.sin(t), np.cos(t), 0.5 + 0 * t]
    return points, tangents / np.hypot(1, 0.5)


def camera(rng, count=12, offsets=None, **attributes):
    times = 1.3e9 + np.cumsum(rng.uniform(0.5, 1.5, count))
    curves = framing.Curves(
        np.cumsum(rng.uniform(0, 1, (count, 3)), axis=0),
        offsets,
        orientations=Rotation.from_rotvec(np.cumsum(rng.uniform(0, 0.3, (count, 3)), 0)).as_quat(),
        attributes={"time": times, **attributes},
    )
    return framing.frame_curve(curves, "given")


@pytest.mark.parametrize("spline", SPLINES)
@pytest.mark.parametrize(("size", "origin"), [(1, 0), (1e-6, 0), (1e3, 5e6)])
def test_an_uneven_helix_comes_out_even_and_on_its_tangent(spline, size, origin):
    points, tangents = helix(10 * np.linspace(0, 1, 80) ** 1.5)
    frames = framing.frame_curve(points * size + origin, tangents=tangents, turns=1)
    even = resample_frames(frames, count=2000, spline=spline)
    expected = helix(np.linspace(0, 10, 2000))
    close((even.points - origin) / size, expected[0], atol=1e-5)
    close(even.tangents, expected[1], atol=1e-4)
    chords = even.points[2:] - even.points[:-2]
    close(even.tangents[1:-1], chords / np.linalg.norm(chords, axis=1, keepdims=True), atol=1e-5)
    assert twist_along(even)[-1] == pytest.approx(2 * np.pi, abs=0.02)


@pytest.mark.parametrize("symmetry", [1, 4])
@pytest.mark.parametrize("spline", SPLINES)
def test_a_loop_stays_closed_with_no_step_at_its_seam(spline, symmetry):
    knot = framing.io.read_curves("sample:trefoil").points[::6]
    frames = framing.frame_curve(
        knot, closed=True, symmetry=symmetry, objective="energy", turns=1 / symmetry
    )
    fine = resample_frames(frames, count=500, spline=spline)
    assert fine.closed.all()
    close(measure(fine).seam, 0)
    assert measure(fine).closure == measure(frames).closure
    steps = np.linalg.norm(np.roll(fine.points, -1, axis=0) - fine.points, axis=1)
    np.testing.assert_allclose(steps, steps.mean(), rtol=1e-3)
    path = np.vstack([fine.quaternions, fine.ends])
    turns = fq.distance(path[:-1], path[1:], shortest=False)
    assert turns[-1] == pytest.approx(turns[0], rel=0.1)


@pytest.mark.parametrize("spline", SPLINES)
def test_a_camera_at_given_times_follows_the_spline(rng, spline):
    frames = camera(rng, label=np.arange(12), zoom=np.arange(12.0))
    times = frames.attributes["time"]
    at = np.linspace(times[0], times[-1], 50)
    found = resample_frames(frames, times=at, spline=spline)
    close(found.quaternions, fq.Spline(frames.quaternions, times, method=spline)(at))
    close(found.attributes["zoom"], np.interp(at, times, np.arange(12)))
    close(found.attributes["label"], np.round(found.attributes["zoom"]))
    np.testing.assert_array_equal(found.attributes["time"], at)
    if spline == "bspline":
        inner = (at > times[3]) & (at < times[-4])
        close(found.points[inner], BSpline(times, frames.points[2:-2], 3)(at[inner]))
    else:
        close(resample_frames(frames, times=times, spline=spline).points, frames.points)


def test_catmull_rom_positions_reproduce_a_thrown_ball(rng):
    t = np.cumsum(rng.uniform(0.5, 1.5, 8))
    flight = framing.Curves(np.c_[t, -(t**2)], attributes={"time": t}, orientations=[0, 0, 0, 1])
    at = np.linspace(t[1], t[-2], 30)
    close(resample_frames(framing.frame_curve(flight, "given"), times=at).points[:, 1], -(at**2))


def test_each_pace_is_even(rng):
    frames = camera(rng)
    moved = resample_frames(frames, spacing=0.01)
    passed = moved.attributes["source_time"]
    dense = np.interp(np.arange(50 * len(passed) - 49) / 50, np.arange(len(passed)), passed)
    chords = np.linalg.norm(np.diff(resample_frames(frames, times=dense).points, axis=0), axis=1)
    close(chords.reshape(-1, 50).sum(axis=1), 0.01, atol=1e-6)
    close(np.diff(moved.attributes["time"], 2), 0, atol=1e-6)
    close(
        resample_frames(frames, times=moved.attributes["source_time"]).points,
        moved.points,
        atol=1e-6,
    )
    turned = resample_frames(frames, spacing=0.002, pace="rotation").quaternions
    close(2 * fq.distance(turned[:-1], turned[1:]), 0.002, atol=1e-6)
    timed = resample_frames(frames, spacing=0.25, pace="time")
    close(np.diff(timed.attributes["time"]), 0.25, atol=1e-6)


@pytest.mark.parametrize("pace", ["distance", "rotation", "time"])
def test_many_curves_are_resampled_as_each_alone(rng, pace):
    pieces = [rng.normal(size=(n, 3)) for n in (3, 9, 5)]
    closed = [False, True, False]
    together = framing.frame_curve(framing.Curves(np.vstack(pieces), [0, 3, 12, 17], closed))
    found = resample_frames(together, count=7, pace=pace)
    for k, piece in enumerate(pieces):
        alone = resample_frames(framing.frame_curve(piece, closed=closed[k]), count=7, pace=pace)
        close(found.points[7 * k : 7 * k + 7], alone.points, atol=1e-7)
        close(found.quaternions[7 * k : 7 * k + 7], alone.quaternions, atol=1e-7)


@pytest.mark.parametrize("pace", ["distance", "time"])
def test_repeated_points_keep_frames_on_the_line(pace):
    frames = framing.frame_curve([[0, 0], [0, 0], [1, 0], [1, 0], [3, 0]])
    close(resample_frames(frames, count=9, pace=pace).tangents - [1, 0, 0], 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [0, 5]}, "lasts only from 0.0 to 1.0"),
        ({"times": [1, 0]}, "must rise"),
        ({"times": [0.5]}, "at least two"),
        ({"count": 3, "spacing": 1}, "only one"),
        ({"spacing": 0}, "above 0"),
        ({"spacing": 9}, "too wide"),
        ({"spacing": 1e-15}, "ceiling"),
        ({"pace": "rotation"}, "covers no rotation"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        resample_frames(framing.frame_curve([[0, 0], [1, 0]]), **options)
