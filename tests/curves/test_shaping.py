"""Smoothing and fillets, against closed forms."""

import numpy as np
import pytest

import framing
from framing import Curves, FramingWarning, InputError, fillet, resample, smooth

PIPE = [[0, 0, 0], [1000, 0, 0], [1000, 50, 0], [1000, 50, 800]]


def circle(t, radius=10):
    return radius * np.column_stack([np.cos(t), np.sin(t), 0 * t])


def length(curves):
    return framing.measure(framing.frame_curve(curves)).arc_length.sum()


@pytest.mark.parametrize(("wave", "left"), [(0.5, 1 / 961), (1, 1 / 16), (2, 0.81), (4, 0.996)])
def test_a_wave_keeps_the_stated_share_however_it_is_sampled(rng, wave, left):
    x = np.sort(40 * rng.random(6000) ** 2)
    y = 1e-3 * np.sin(2 * np.pi * x / wave)
    inner = (x > 4) & (x < 36)
    after = smooth(np.column_stack([x, y]), 1).points[inner, 1]
    assert after @ y[inner] / (y[inner] @ y[inner]) == pytest.approx(left, abs=0.01)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_noisy_loop_keeps_its_size_and_has_no_seam(rng, scale):
    t = np.sort(rng.uniform(0, 2 * np.pi, 3000))
    noisy = scale * (circle(t) + rng.normal(0, 0.1, (3000, 3)))
    clean = smooth(Curves(noisy, closed=True), 10 * scale).points / scale
    radii = np.linalg.norm(clean, axis=1)
    assert abs(radii.mean() - 10) < 0.01 and np.abs(radii - 10).max() < 0.04
    rolled = smooth(Curves(np.roll(noisy, 1000, axis=0), closed=True), 10 * scale).points / scale
    assert np.abs(np.roll(rolled, -1000, axis=0) - clean).max() < 1e-3


def test_a_loop_shorter_than_the_length_does_not_collapse():
    loop = Curves(circle(np.arange(9) * 2 * np.pi / 9), closed=True)
    np.testing.assert_allclose(np.linalg.norm(smooth(loop, 1e3).points, axis=1), 10, rtol=2e-3)


def test_ends_junctions_repeats_and_attributes_stay(rng):
    arms = [np.cumsum(np.r_[np.zeros((1, 3)), rng.normal(size=(n, 3))], axis=0) for n in (1, 2, 50)]
    arms[2][7] = arms[2][6]
    star = Curves(np.concatenate(arms), [0, 2, 5, 56], attributes={"k": np.arange(56)}, up="z")
    after = smooth(star, 5)
    ends = [0, 1, 2, 4, 5, 55]
    assert np.array_equal(after.points[ends], star.points[ends])
    assert np.array_equal(after.points[11], after.points[12])
    assert after.junctions.tolist() == [[0, -1]] * 3 and after.up == "z"
    assert after.attributes["k"].tolist() == list(range(56))


def test_a_period_is_smoothed_across_its_seam(rng):
    t = np.linspace(0, 2 * np.pi, 801)
    exact = circle(t) + np.outer(t, [0, 0, 2])
    noise = rng.normal(0, 0.05, (801, 3))
    noise[-1] = noise[0] = [0.3, 0, 0]
    after = smooth(Curves(exact + noise, periodic=True), 10).points
    np.testing.assert_allclose(after[-1] - after[0], [0, 0, 4 * np.pi], atol=1e-9)
    assert np.abs(np.linalg.norm(after[:, :2], axis=1) - 10).max() < 0.04


def test_smoothing_cures_crossing_sections(rng):
    t = np.linspace(0, 5, 500)
    noisy = circle(t, 20) + rng.normal(0, 0.1, (500, 3))
    with pytest.warns(FramingWarning, match="cross"):
        framing.sweep(noisy, radius=2)
    assert len(framing.sweep(smooth(noisy, 5), radius=2).faces)


def test_fillets_are_arcs_and_runs_stay_straight():
    pipe = fillet(Curves(PIPE, attributes={"s": [0.0, 1000, 1050, 1850]}), 20)
    first = pipe.points[1:20]
    np.testing.assert_allclose(np.linalg.norm(first - [980, 20, 0], axis=1), 20)
    np.testing.assert_allclose(first[[0, -1]], [[980, 0, 0], [1000, 20, 0]], atol=1e-9)
    np.testing.assert_allclose(pipe.attributes["s"][[0, 1, 10, -1]], [0, 980, 1000, 1850])
    assert length(pipe) == pytest.approx(1850 - 80 + 20 * np.pi, abs=0.03)


def test_an_arc_swallows_the_points_of_its_straight_runs():
    bend = fillet(resample([[0, 0], [10, 0], [10, 10]], spacing=0.25), 1.2).points
    inside = (bend[:, 0] > 8.8) & (bend[:, 1] < 1.2)
    np.testing.assert_allclose(np.linalg.norm(bend[inside] - [8.8, 1.2, 0], axis=1), 1.2)
    assert len(bend) == 2 * 36 + 19 and (np.diff(bend, axis=0) > -1e-12).all()


@pytest.mark.parametrize("degrees", [30, 60, 115, 135])
def test_a_finely_sampled_corner_of_whole_degrees_has_room_for_its_fillet(degrees):
    s, angle = np.linspace(0, 8, 150)[:, None], np.radians(degrees)
    corner = np.vstack([s[:0:-1] * [-1, 0, 0], s * [np.cos(angle), np.sin(angle), 0]])
    expected = 16 - 4 * np.tan(angle / 2) + 2 * angle
    assert length(fillet(corner, 2)) == pytest.approx(expected, abs=0.003)


def test_a_square_with_the_largest_fillet_is_a_circle():
    square = Curves([[1, 1], [-1, 1], [-1, -1], [1, -1]], closed=True)
    ring = fillet(square, 1)
    assert ring.closed.all() and len(ring.points) == 72
    np.testing.assert_allclose(np.linalg.norm(ring.points, axis=1), 1)


def test_a_fillet_that_does_not_fit_is_reported_and_shrunk():
    with pytest.warns(FramingWarning, match=r"2 corners.* 25, at \(1000, 0, 0\)"):
        pipe = fillet(PIPE, 100)
    assert length(pipe) == pytest.approx(1850 - 100 + 25 * np.pi, abs=0.03)
    with pytest.warns(FramingWarning, match=r"is 0, at \(1, 0, 0\)"):
        assert len(fillet([[0, 0, 0], [1, 0, 0], [0, 0, 0]], 1).points) == 3


def test_a_period_is_filleted_at_its_seam():
    zigzag = fillet(Curves([[0, 0], [5, 5], [10, 0]], periodic=True), 1)
    lift = 2**0.5 - 1
    np.testing.assert_allclose(zigzag.points[[0, -1]], [[0, lift, 0], [10, lift, 0]], atol=1e-12)


def test_a_spline_that_swings_wide_names_fillet():
    with pytest.warns(FramingWarning, match="swings.*framing.fillet"):
        resample(PIPE, spline=True)


@pytest.mark.parametrize("shape", [smooth, fillet])
@pytest.mark.parametrize("size", [0, -1, np.nan, [1, 2]])
def test_a_senseless_size_is_refused(shape, size):
    with pytest.raises(InputError):
        shape(PIPE, size)


@pytest.mark.parametrize("size", 10.0 ** np.arange(-6, 7, 2))
def test_any_length_smooths_curves_of_few_points(rng, size):
    pieces = [
        rng.normal(size=(n, 3)) * 10.0 ** rng.integers(-3, 3) for n in rng.integers(2, 6, 200)
    ]
    before, after = np.concatenate(pieces), smooth(pieces, size).points
    extents = np.repeat([np.ptp(each) for each in pieces], [len(each) for each in pieces])
    assert (np.linalg.norm(after - before, axis=1) <= (0.02 if size < 1e-5 else 2) * extents).all()
