from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import framing.quaternion as fq
from framing.errors import InputError

TILT, TWIST = np.radians(40), np.radians(50)
EXACT = np.pi / 2 * (1 - np.cos(TILT)) * TWIST  # the cap's area times the twist's range, over 8


def joystick(shares):
    """Evenly spread poses from points of the unit cube."""
    a, b, c = np.moveaxis(shares, -1, 0)
    tilt = np.arccos(1 - a * (1 - np.cos(TILT)))
    return fq.from_hopf(np.stack([tilt, 2 * np.pi * b, TWIST * (2 * c - 1)], -1)).reshape(-1, 4)


@cache
def gridded():
    shares = np.moveaxis(np.mgrid[0:1:7j, 0:1:41j, 0:1:13j], 0, -1)
    return fq.OrientationVolume(joystick(shares ** [2, 1, 1]))


def test_a_joystick_swept_to_its_limits_has_the_known_volume():
    assert gridded().volume == pytest.approx(EXACT, rel=0.005)


def test_random_samples_fill_the_joystick_from_inside(rng):
    few, many = (fq.OrientationVolume(joystick(rng.random((n, 3)))) for n in (500, 8000))
    assert (
        0 < EXACT - many.volume < (EXACT - few.volume) / 16 ** (1 / 3)
    )  # as the spacing, or faster
    fresh = joystick(rng.random((40_000, 3)))
    assert many.volume / EXACT == pytest.approx(many.contains(fresh).mean(), abs=0.004)


def test_membership_follows_the_joysticks_limits(rng):
    coordinates = rng.uniform([0, -np.pi, -1.5], [1.2, np.pi, 1.5], (5000, 3))
    excess = np.maximum(coordinates[:, 0] - TILT, np.abs(coordinates[:, 2]) - TWIST)
    q, clear = fq.from_hopf(coordinates), np.abs(excess) > 0.01
    for signed in (q, -q):
        np.testing.assert_array_equal(gridded().contains(signed)[clear], excess[clear] < 0)


def test_clamping_a_joystick_undoes_just_the_excess_tilt(rng):
    coordinates = rng.uniform([TILT, -np.pi, -0.7], [1.5, np.pi, 0.7], (300, 3))
    q = fq.from_hopf(coordinates)
    moved = 2 * fq.distance(q, gridded().clamp(q), shortest=False)
    np.testing.assert_allclose(moved, coordinates[:, 0] - TILT, atol=0.005)


def test_clamping_finds_the_nearest_allowed_rotation(awkward, rng):
    samples = joystick(rng.random((300, 3)))
    region = fq.OrientationVolume(samples)
    clamped = region.clamp(awkward)
    assert region.contains(clamped).all()
    assert region.contains(samples).all()
    np.testing.assert_allclose(region.clamp(clamped), clamped, atol=1e-12)
    allowed = fq.normalize(rng.dirichlet([0.3] * 4, 6) @ region.cells).reshape(-1, 4)
    assert region.contains(allowed).all()
    assert (fq.similarity(awkward, clamped) >= np.abs(awkward @ allowed.T).max(1) - 1e-12).all()


def test_a_hollow_region_keeps_its_hole(rng):
    vectors = rng.uniform(-1, 1, (12_000, 3))
    length = np.linalg.norm(vectors, axis=1)
    place = Rotation.random(rng=rng)
    shell = place * Rotation.from_rotvec(vectors[(length > 0.6) & (length < 1)])
    region = fq.OrientationVolume(shell.as_quat())
    assert not region.contains(place.as_quat())
    assert 2 * fq.distance(region.clamp(place.as_quat()), place.as_quat()) > 0.5
    angles = 2 * fq.distance(region.boundary, place.as_quat())
    assert ((angles < 0.75).all(axis=1) | (angles > 0.85).all(axis=1)).all()  # two skins, no holes
    assert region.contains(
        (place * Rotation.from_rotvec(0.8 * vectors / length[:, None])).as_quat()
    ).all()


def test_all_rotations_have_volume_pi_squared_and_no_boundary(awkward, rng):
    region = fq.OrientationVolume(rng.normal(size=(1500, 4)))
    assert region.volume == pytest.approx(np.pi**2, rel=1e-7)
    assert region.boundary.shape == (0, 3, 4)
    assert region.contains(awkward).all()


@pytest.mark.parametrize("size", [1e-3, 0.3])
def test_a_box_of_any_size_has_a_closed_boundary_and_holds_its_inside(rng, size):
    grid = np.mgrid[-1:1:6j, -1:1:6j, -1:1:6j].reshape(3, -1).T
    region = fq.OrientationVolume(np.c_[size * grid, np.ones(216)])
    probes = np.vstack([rng.uniform(-1.3, 1.3, (2000, 3)), rng.integers(-13, 14, (2000, 3)) / 10])
    found = region.contains(np.c_[size * probes, np.ones(4000)])
    np.testing.assert_array_equal(found, np.abs(probes).max(axis=1) <= 1)
    corners = region.boundary[..., :3] / region.boundary[..., 3:] / size
    areas = np.linalg.norm(np.cross(*np.diff(corners, axis=1).swapaxes(0, 1)), axis=1) / 2
    assert areas.sum() == pytest.approx(24)


def test_a_stray_sample_is_allowed_but_not_bridged(rng):
    stray = fq.hopf_fibre("z", 2.5)
    region = fq.OrientationVolume(np.vstack([joystick(rng.random((500, 3))), stray]))
    assert region.contains([stray, fq.hopf_fibre("z", 2.0)]).tolist() == [True, False]


def test_bad_input(rng):
    with pytest.raises(InputError, match="hinge"):
        fq.OrientationVolume(fq.hopf_fibre("z", rng.random(50)))
    with pytest.raises(InputError, match="no four samples"):
        fq.OrientationVolume(joystick(rng.random((50, 3))), gap=1e-3)
    with pytest.raises(InputError, match="at most"):
        fq.OrientationVolume(joystick(rng.random((50, 3))), gap=3)
    with pytest.raises(InputError, match="zero"):
        gridded().clamp([0, 0, 0, 0])


def box(low, high, steps=4):
    """A region with flat faces: a box in the chart that divides by w."""
    sides = [np.linspace(a, b, steps) for a, b in zip(low, high, strict=True)]
    return np.stack(np.meshgrid(*sides, [1.0]), axis=-1).reshape(-1, 4)


def box_volume(low, high):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = (np.array(high) - low) / 2
    x, y, z = np.meshgrid(*(a + h * (nodes + 1) for a, h in zip(low, half, strict=True)))
    density = (1 + x * x + y * y + z * z) ** -2
    return half.prod() * np.einsum("ijk,i,j,k", density, weights, weights, weights)


def test_the_signed_distance_to_a_box_is_that_to_its_nearest_face(rng):
    place = Rotation.random(rng=rng).as_quat()
    region = fq.OrientationVolume(fq.multiply(place, box([-0.2] * 3, [0.2] * 3)))
    q = fq.normalize(np.c_[rng.uniform(-0.35, 0.35, (400, 3)), np.ones(400)])
    beyond = np.arcsin((np.abs(q[:, :3]) - 0.2 * q[:, 3:]) / np.hypot(1, 0.2))
    moved = fq.multiply(place, q) * rng.choice([-1, 1], (400, 1))
    found, inside = region.signed_distance(moved), beyond.max(axis=1) < 0
    facing = np.sort(beyond)[:, 1] < -0.03
    assert 40 < inside.sum() < 360
    np.testing.assert_allclose(found[inside | facing], beyond.max(1)[inside | facing], atol=1e-12)
    np.testing.assert_allclose(found[~inside], fq.distance(moved, region.clamp(moved))[~inside])
    assert region.signed_distance(moved.reshape(2, 200, 4)).shape == (2, 200)
    assert region.signed_distance(moved[0]) == found[0]


def test_a_sample_in_the_middle_is_no_edge():
    region = fq.OrientationVolume(np.vstack([[0, 0, 0, 1], box([-0.2] * 3, [0.2] * 3)]))
    assert region.signed_distance([0, 0, 0, 1]) == pytest.approx(-np.arctan(0.2))


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ([-0.2, -0.2, -0.2], [0.2, 0.2, 0.2]),
        ([-0.03, 0.05, -0.31], [0.4, 0.33, 0.11]),
        ([-0.1, -0.1, -0.1], [0.1, 0.05, 0.2]),
        ([0.2, -0.2, -0.2], [0.5, 0.2, 0.2]),
        ([0.6, 0.6, 0.6], [0.9, 0.9, 0.9]),
    ],
    ids=["the same", "across a corner", "inside", "touching", "apart"],
)
def test_two_boxes_overlap_in_a_box(rng, low, high):
    place = Rotation.random(rng=rng).as_quat()
    a = fq.OrientationVolume(fq.multiply(place, box([-0.2] * 3, [0.2] * 3)), gap=2)
    b = fq.OrientationVolume(-fq.multiply(place, box(low, high, 5)), gap=2)
    exact = box_volume(np.clip(low, -0.2, 0.2), np.clip(high, -0.2, 0.2))
    assert (a.overlap(b), b.overlap(a)) == pytest.approx((exact, exact), rel=1e-8, abs=1e-13)


def test_the_overlap_of_ragged_regions_is_the_share_of_rotations_in_both(rng):
    turn = Rotation.from_rotvec([0.3, 0.2, 0.5]).as_quat()
    a = fq.OrientationVolume(joystick(rng.random((400, 3))))
    b = fq.OrientationVolume(fq.multiply(turn, joystick(rng.random((300, 3)))))
    q = joystick(rng.random((40_000, 3)))
    assert a.overlap(b) == pytest.approx(b.overlap(a), rel=1e-8)
    assert a.overlap(b) / EXACT == pytest.approx((a.contains(q) & b.contains(q)).mean(), abs=0.008)


def test_all_rotations_have_no_edge_and_hold_any_region(rng):
    everything = fq.OrientationVolume(Rotation.random(600, rng=rng).as_quat(), gap=2)
    part = fq.OrientationVolume(box([-0.2] * 3, [0.2] * 3))
    assert everything.signed_distance([0, 0, 0, 1]) == -np.inf
    assert (everything.overlap(part), part.overlap(everything)) == pytest.approx([part.volume] * 2)
    with pytest.raises(InputError, match="must be an OrientationVolume, got ndarray"):
        part.overlap(part.cells)
