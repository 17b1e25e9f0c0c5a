import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from framing import Curves, InputError, LimitError, resample


def steps(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def test_spacing_fits_each_curve_and_keeps_its_ends(pieces):
    points = [[0, 0], [2, 0], [2, 2], [0, 2], [9, 0], [9, 0], [9, 3.1]]
    square, line = pieces(resample(Curves(points, [0, 4, 7], [True, False]), spacing=1))
    assert np.allclose(steps([*square, square[0]]), np.ones(8))
    assert np.allclose(steps(line), np.full(3, 3.1 / 3))
    assert (line[0], line[-1]) == ([9, 0, 0], [9, 3.1, 0])


def test_splines_match_scipy_for_every_size_open_or_closed(rng, pieces):
    cases = [(n, closed) for n in (2, 3, 4, 5, 12) for closed in (False, True)]
    sizes, flags = zip(*cases, strict=True)
    curves = Curves(rng.normal(size=(sum(sizes), 3)), np.cumsum([0, *sizes]), flags)
    found = pieces(resample(curves, spline=True))
    for old, new, closed in zip(pieces(curves), found, flags, strict=True):
        knots = np.array(old + old[:closed])
        s = np.r_[0, steps(knots).cumsum()]
        spline = CubicSpline(s, knots, bc_type="periodic" if closed else "not-a-knot")
        places = np.arange(8 * (len(knots) - 1) + (not closed)) / 8
        assert np.allclose(new, spline(np.interp(places, np.arange(len(s)), s)), 0, 1e-11)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_spline_through_an_uneven_circle_is_round_and_even(rng, scale):
    angles = (np.arange(24) + 0.6 * rng.random(24)) * np.pi / 12
    circle = Curves(scale * np.column_stack([np.cos(angles), np.sin(angles)]), closed=True)
    points = resample(circle, count=100, spline=True).points / scale
    bound = 5 / 384 * np.diff(angles, append=angles[0] + 2 * np.pi).max() ** 4  # Hall and Meyer
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=bound)
    assert steps([*points, points[0]]) == pytest.approx(2 * np.sin(np.pi / 100), rel=1e-3)


def test_attributes_and_orientations_follow(rng):
    turns = Rotation.random(3, rng)
    attributes = {
        "radius": [0.0, 2, 8],
        "type": [5, 6, 7],
        "color": np.array([[200], [0], [30]], np.uint8),
    }
    line = Curves([[0, 0], [2, 0], [8, 0]], attributes=attributes, orientations=turns.as_quat())
    new = resample(line, count=6)
    assert new.attributes["radius"] == pytest.approx(new.points[:, 0])
    assert new.attributes["type"].tolist() == [5, 6, 6, 6, 7, 7]
    assert new.attributes["color"].ravel().tolist() == [200, 40, 6, 14, 22, 30]
    expected = Slerp([0, 2, 8], turns)(new.points[:, 0])
    assert (Rotation.from_quat(new.orientations) * expected.inv()).magnitude().max() < 1e-12


@pytest.mark.parametrize("options", [{}, {"count": 1}, {"spacing": 0}, {"count": 5, "spacing": 1}])
def test_senseless_options_are_refused(helix, options):
    with pytest.raises(InputError):
        resample(helix, **options)


@pytest.mark.parametrize("options", [{"count": 10**15}, {"spacing": 1e-320}])
def test_too_many_points_are_refused_at_once(helix, options):
    with pytest.raises(LimitError):
        resample(helix, **options)
