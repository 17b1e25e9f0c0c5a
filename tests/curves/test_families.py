from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

import framing
import framing.quaternion as fq
from framing import curve_distances, similar_curves
from framing.errors import InputError


def family(pieces, method="transport"):
    offsets = np.cumsum([0, *map(len, pieces)])
    return framing.frame_curve(framing.Curves(np.vstack(pieces), offsets), method)


def coil(pitch, t):
    return np.c_[np.cos(t), np.sin(t), pitch * t + 0.05 * t**2]


def wiggles(rng, count):
    return list(np.cumsum(np.cumsum(rng.normal(size=(count, 20, 3)), axis=1) + 3, axis=1))


def test_place_size_and_sampling_do_not_count():
    t = np.linspace(0, 1, 400)
    found = curve_distances(family([coil(0.3, 6 * t), 1e3 * coil(0.3, 6 * t**1.3) + 5e6]))
    assert found[0, 1] < 1e-3


def test_each_freedom_removes_just_its_own_difference(rng):
    points = wiggles(rng, 1)[0]
    frames, turn = family([points]), Rotation.from_rotvec([0.3, 0.4, 0])
    turned, backwards = family([turn.apply(points)]), family([points[::-1]])
    rolled = replace(
        frames, quaternions=fq.multiply(frames.quaternions, fq.hopf_fibre("x", 2, axis="x"))
    )
    assert curve_distances(frames, turned, free_roll=False) == pytest.approx(0.25, abs=1e-12)
    assert curve_distances(frames, turned, free_roll=False, rigid=True) < 1e-12
    assert curve_distances(frames, rolled, free_roll=False) == pytest.approx(1, abs=1e-12)
    assert curve_distances(frames, rolled) < 1e-12
    assert curve_distances(frames, backwards) > 0.5
    assert curve_distances(frames, backwards, either_way=True) < 1e-12


@pytest.mark.parametrize("rigid", [False, True])
@pytest.mark.parametrize("free_roll", [False, True])
def test_the_closed_form_is_the_optimum_and_a_metric(rng, rigid, free_roll):
    frames = family(wiggles(rng, 12))
    d = curve_distances(frames, rigid=rigid, free_roll=free_roll)
    np.testing.assert_allclose(d, d.T, atol=1e-12)
    assert (d[:, None] <= d[:, :, None] + d[None] + 1e-12).all()

    def sampled(rows):
        along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(frames.points[rows], axis=0), axis=1))]
        spline = fq.Spline(frames.quaternions[rows], along / along[-1], method="slerp")
        return spline((np.arange(64) + 0.5) / 64)

    a, b = sampled(slice(0, 20)), sampled(slice(20, 40))

    def apart(x):
        moved = fq.multiply(Rotation.from_rotvec(x[:3] * rigid).as_quat(), a)
        moved = fq.multiply(moved, fq.hopf_fibre("x", x[3] * free_roll, axis="x"))
        return np.arccos(abs(np.sum(moved * b, axis=1).mean()))

    best = min(minimize(apart, start).fun for start in rng.normal(size=(3, 4)))
    assert d[0, 1] == pytest.approx(best, abs=1e-7)


def test_the_search_orders_coils_by_pitch(rng):
    t, pitches = np.linspace(0, 6, 100), [0.5, 1.5, 0.55, 0.9, 0.3]
    frames = family([Rotation.random(rng=rng).apply(coil(pitch, t)) for pitch in pitches])
    assert similar_curves(frames, 0, rigid=True).indices.tolist() == [2, 4, 3, 1]
    assert similar_curves(frames, family([coil(1.4, t)]), rigid=True, count=1).indices.tolist() == [
        1
    ]


def test_similar_fornix_streamlines_are_neighbours_in_the_brain(real_data):
    curves = framing.io.read_curves(real_data / "curves" / "tract_fornix300.trk")
    frames = framing.frame_curve(curves, "transport")
    ends = np.hstack([curves.points[curves.offsets[:-1]], curves.points[curves.offsets[1:] - 1]])
    gaps = np.linalg.norm(ends[:, None] - ends, axis=-1)
    near = [gaps[k, similar_curves(frames, k, count=3).indices] for k in range(0, 300, 10)]
    assert np.median(near) < np.median(gaps) / 4
    piece = curves.points[curves.offsets[77] : curves.offsets[78]]
    disguised = family([Rotation.from_rotvec([1, 2, 0.5]).apply(piece[::-1]) * 2])
    found = similar_curves(frames, disguised, rigid=True, either_way=True)
    assert found.indices[0] == 77
    assert found.distances[0] < 1e-9 < found.distances[1]


def test_bad_input(rng):
    frames = family(wiggles(rng, 2))
    for like, message in ((2, "no curve 2"), (-1, "at least 0"), (frames, "one curve")):
        with pytest.raises(InputError, match=message):
            similar_curves(frames, like)
    with pytest.raises(InputError, match="must be Frames"):
        curve_distances(frames.points)
