from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import framing
import framing.quaternion as fq
from framing import twist_along
from framing.errors import InputError

close = partial(np.testing.assert_allclose, rtol=0, atol=1e-12)
AXIS = np.array([1, 2, -2]) / 3


def poses(rng, twist):
    """Random swings across the axis, which make a transport, and then the twist."""
    transported = [Rotation.random(rng=rng)]
    for swing in np.cross(rng.normal(size=(len(twist) - 1, 3)) * 0.2, AXIS):
        transported.append(transported[-1] * Rotation.from_rotvec(swing))
    q = (Rotation.concatenate(transported) * Rotation.from_rotvec(np.outer(twist, AXIS))).as_quat()
    return q * rng.choice([-1, 1], (len(q), 1))


def test_twist_against_transport_counts_whole_turns(rng):
    twist = np.cumsum(rng.uniform(-1, 3, 60))
    q = poses(rng, twist)
    close(fq.unwrapped_twist(q, AXIS), twist - twist[0])
    close(fq.unwrapped_twist(q, AXIS, offsets=[0, 20, 60])[20:], twist[20:] - twist[20])


def test_twist_from_a_rest_pose_ignores_where_the_swing_has_been(rng):
    twist, rest = np.linspace(1, 9, 40), Rotation.random(rng=rng)
    swings = Rotation.from_rotvec(np.cross(rng.uniform(-1, 1, (40, 3)), AXIS))
    q = (rest * swings * Rotation.from_rotvec(np.outer(twist, AXIS))).as_quat()
    close(fq.unwrapped_twist(q, AXIS, rest=rest.as_quat()), twist)
    capped = fq.cap_twist(q, AXIS, angle=0.5, rest=rest.as_quat())
    close(fq.unwrapped_twist(capped, AXIS, rest=rest.as_quat()), 0.5)


def test_caps_hold_and_the_axis_stays_put(rng, same_rotations):
    twist, times = 2 * np.sin(np.linspace(0, 9, 200)), np.cumsum(rng.uniform(0.5, 1.5, 200))
    q = poses(rng, twist)
    close(fq.unwrapped_twist(fq.cap_twist(q, AXIS, angle=1), AXIS), np.clip(twist, -1, 1))
    slowed = fq.cap_twist(q, AXIS, rate=0.05, times=times)
    close(np.abs(np.diff(fq.unwrapped_twist(slowed, AXIS)) / np.diff(times)).max(), 0.05)
    close(fq.rotate(slowed, AXIS), fq.rotate(q, AXIS))
    same_rotations(fq.cap_twist(q, AXIS, angle=3, rate=1), q)


def test_smoothing_has_the_stated_width_and_keeps_axis_ends_and_trend(rng, same_rotations):
    times = np.cumsum(rng.uniform(0.5, 1.5, 401))
    q = poses(rng, 0.1 * (times - times[0]) + (np.arange(401) == 200))
    smooth = fq.smooth_twist(q, AXIS, width=7, times=times)
    close(fq.rotate(smooth, AXIS), fq.rotate(q, AXIS))
    same_rotations(smooth[[0, -1]], q[[0, -1]])
    bump = fq.unwrapped_twist(smooth, AXIS) - 0.1 * (times - times[0])
    variance = np.average((times - times[200]) ** 2, weights=bump * np.gradient(times))
    assert variance == pytest.approx(7**2, rel=1e-6)


def test_frenet_frames_on_a_helix_twist_by_its_total_torsion():
    t = np.linspace(0, 8 * np.pi, 2001)
    frames = framing.frame_curve(np.c_[np.cos(t), np.sin(t), t / 2], "frenet")
    close(twist_along(frames), t * 0.5 / np.hypot(1, 0.5), atol=2e-4)
    close(twist_along(frames), fq.unwrapped_twist(frames.quaternions), atol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: fq.cap_twist(q), "an angle, a rate or both"),
        (lambda q: fq.cap_twist(q, angle=-1), "not negative"),
        (lambda q: fq.smooth_twist(q, width=np.nan), "NaN"),
        (lambda q: fq.smooth_twist(q, width=1, times=[0, 2, 1, 3]), "must rise"),
        (lambda q: fq.unwrapped_twist(q, [0, 0, 0]), "axis is zero"),
        (lambda q: twist_along(q), "must be Frames"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(np.eye(4))
