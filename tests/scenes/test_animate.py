"""Curves in time: the framing over length and time, and the meshes that keep their faces."""

import warnings

import numpy as np
import pytest
from motions import elbow, rope
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import framing
from framing import Curves, animate
from framing.curves._network import continuations
from framing.errors import FramingWarning, InputError


def knot(height, points=60):
    u = np.arange(points) * 2 * np.pi / points
    r = 2 + np.cos(3 * u)
    return Curves(np.c_[r * np.cos(2 * u), r * np.sin(2 * u), height * np.sin(3 * u)], closed=True)


def between(t0, n0, t1, n1):
    """The turn about t1 from n0, carried by the shortest arc, to n1."""
    carried = n0 - (t0 + t1) * (np.vecdot(n0, t1) / (1 + np.vecdot(t0, t1)))[..., None]
    return np.arctan2(np.vecdot(np.cross(carried, n1), t1), np.vecdot(carried, n1))


def spins(frames, loop=False):
    pairs = zip(frames, frames[1:] + frames[:1] * loop, strict=False)
    return np.array([between(a.tangents, a.normals, b.tangents, b.normals) for a, b in pairs])


def twist(frames):
    return np.array([framing.measure(each).twist for each in frames])


def test_a_skipping_rope_shares_out_the_area_that_its_tangents_enclose():
    frames = animate(rope(96), loop=True, radius=0.05).frames
    spin, cones = spins(frames, loop=True), 2 * np.pi * (1 - frames[0].tangents[:, 0])
    assert np.abs(spin - spin[0]).max() < 1e-7  # the last step is like any other
    np.testing.assert_allclose(np.abs(spin.sum(axis=0)), cones, rtol=2e-3, atol=1e-6)
    assert np.abs(twist(frames)).max() < 1e-6


def test_twist_does_not_build_up_in_a_long_motion():
    short, long = (animate(rope(12 * k, 21, k), radius=0.05).frames for k in (2, 12))
    for frames in short, long:
        normals, tangents = (
            np.array([getattr(f, k) for f in frames]) for k in ("normals", "tangents")
        )
        along = between(tangents[:, :-1], normals[:, :-1], tangents[:, 1:], normals[:, 1:])
        assert np.degrees(np.abs(along).sum(axis=1)).max() < 10  # without spin, 210° each turn
    assert np.abs(spins(long)).max() == pytest.approx(np.abs(spins(short)).max(), rel=0.01)


def test_the_result_is_the_least_energy_by_a_dense_solve():
    steps = rope(7, 9, 0.4) + np.random.default_rng(0).normal(0, 0.03, (7, 9, 3))
    frames = animate(steps, radius=0.01, framing={"step": "arc"}).frames
    normals, tangents = (np.array([getattr(f, k) for f in frames]) for k in ("normals", "tangents"))
    along = between(tangents[:, :-1], normals[:, :-1], tangents[:, 1:], normals[:, 1:])
    lengths = np.linalg.norm(np.diff(steps, axis=1), axis=2)
    whole = lengths.mean(axis=0).sum()
    masses = np.convolve(lengths.mean(axis=0), [0.5, 0.5]) / whole
    paces = np.sqrt(np.square(np.diff(tangents, axis=0)).sum(axis=2) @ masses)
    weights = np.convolve(paces, [0.5, 0.5])[:, None] * whole / lengths, masses / paces[:, None]
    roots, nodes = np.sqrt(np.append(*weights)), np.eye(63).reshape(7, 9, 63)
    matrix = np.vstack([np.diff(nodes, axis=axis).reshape(-1, 63) for axis in (1, 0)])
    better = np.linalg.lstsq(roots[:, None] * matrix, roots * np.append(along, spins(frames)))[0]
    assert np.abs(along).max() > 1e-3
    assert np.abs(better).max() < 1e-7


def test_the_framing_depends_on_neither_scale_nor_sampling_nor_pauses():
    plain = animate(rope(13, 21, 13 / 24), radius=0.05).frames[-1].normals
    fine = animate(1e4 * rope(49, 81, 49 / 96) + 1e6, radius=50).frames[-1].normals[::4]
    assert np.abs(fine - plain)[1:-1].max() < 0.03
    paused = animate(rope(12)[[0, 1, 2, 3, 3, 3, *range(4, 12)]], loop=True, radius=0.05).frames
    assert np.abs(spins(paused)[3:5]).max() < 1e-3


def test_what_only_moves_along_keeps_its_frames():
    steps = [knot(1.0).points + k for k in range(4)]
    frames = animate(steps, loop=True, closed=True).frames
    still = framing.frame_curve(knot(1.0), objective="energy", step="edge")
    for each in frames:
        np.testing.assert_allclose(each.quaternions, still.quaternions, atol=1e-7)


@pytest.mark.parametrize("profile", ["circle", "square"])
def test_a_closed_curve_keeps_its_linking_number_while_its_writhe_changes(profile):
    steps = [knot(2.2 + 2 * np.sin(a)) for a in np.arange(48) * np.pi / 24]
    frames = animate(steps, True, 0.05, profile=profile).frames
    alone = [framing.frame_curve(each, symmetry=frames[0].symmetry) for each in steps]
    assert np.ptp([framing.linking(each).link for each in alone]) > 0.2
    assert np.ptp([framing.linking(each).link for each in frames]) < 1e-6
    assert max(abs(framing.measure(each).seam[0]) for each in frames) < 1e-9
    assert np.abs(spins(frames, loop=True)).max() < 0.25
    assert abs(twist(frames).mean()) <= np.pi


def test_unrelated_snapshots_of_a_ring_do_not_wind_it_up():
    rng, u = np.random.default_rng(2), np.arange(80)[:, None] * np.pi / 40
    waves = np.hstack([wave(u * [1, 2, 3]) / [1, 2, 3] for wave in (np.cos, np.sin)])
    frames = animate(waves @ rng.normal(size=(60, 6, 3)), True, 1e-4, closed=True).frames
    assert np.abs(twist(frames)).max() <= np.pi


def test_a_period_that_gains_twist_in_each_loop_is_told_of():
    a, u = np.meshgrid(np.arange(120) * np.pi / 60, np.arange(120) * np.pi / 60, indexing="ij")
    # These tangents cover the sphere once.
    tangents = np.stack([np.sin(u), np.sin(a), 1.5 + np.cos(u) + np.cos(a)], axis=-1)
    steps = [Curves(np.cumsum(np.r_[t, t[:1]], axis=0), periodic=True) for t in tangents]
    with pytest.warns(FramingWarning, match="curve 0 gains whole turns"):
        animate(steps, True, 0.01)


def wobbling(corners, edges, steps=16):
    """Curved struts between corners that move round small circles, while the whole turns."""
    rng, s = np.random.default_rng(1), np.linspace(0, 1, 6)[:, None]
    corners, bows = np.array(corners, float), rng.normal(0, 0.1, (len(edges), 3))
    u, v = rng.normal(0, 0.08, (2, *corners.shape))
    for a in np.arange(steps) * 2 * np.pi / steps:
        at, whole = corners + u * np.cos(a) + v * np.sin(a), Rotation.from_euler("z", a)
        struts = zip(edges, bows, strict=True)
        yield [whole.apply(at[i] * (1 - s) + at[j] * s + s * (1 - s) * b) for (i, j), b in struts]


TETRAHEDRON = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
NETWORKS = {
    "fork": ([[0, 0, -1], [0, 0, 0], [1, 0, 1], [-1, 0.3, 1]], [(0, 1), (1, 2), (3, 1)]),
    "ring": (TETRAHEDRON, [(0, 1), (2, 1), (2, 3), (3, 0)]),
    "cage": (TETRAHEDRON, [(0, 1), (0, 2), (3, 0), (1, 2), (1, 3), (2, 3)]),
}


@pytest.mark.parametrize("loop", [False, True])
@pytest.mark.parametrize("kind", NETWORKS)
def test_a_network_stays_joined_and_moves_smoothly(kind, loop):
    animation = animate(wobbling(*NETWORKS[kind], steps=48), loop, 0.03)
    pairs = continuations(animation.frames[0]).ravel()
    assert (pairs >= 0).any()
    for frames in animation.frames:
        rows = np.column_stack([frames.offsets[:-1], frames.offsets[1:] - 1]).ravel()
        ways = frames.tangents[rows] * np.tile([-1, 1], len(frames))[:, None]
        ends, others = np.flatnonzero(pairs >= 0), pairs[pairs >= 0]
        normals = frames.normals[rows]
        missed = between(ways[ends], normals[ends], -ways[others], normals[others])
        assert np.abs(missed).max() < 1e-7
    spin = spins(animation.frames, loop)
    assert np.abs(spin).max() < 0.3  # the whole turns by 0.13 a step
    assert np.abs(spin - np.roll(spin, 1, axis=0))[1 - loop :].max() < 0.1


def test_curves_that_touch_for_a_moment_are_framed_apart():
    steps = [[each, each * [-1, 1, 1] - [k, 0, 0]] for k, each in enumerate(rope(8, 11))]
    both, alone = animate(steps, True, 0.05), animate(rope(8, 11), True, 0.05)
    np.testing.assert_allclose(both.frames[5][0].normals, alone.frames[5].normals, atol=1e-6)


def test_a_periodic_curve_meets_its_next_copy_in_every_step():
    x = np.linspace(0, 2 * np.pi, 31)
    heights = 0.6 + 0.5 * np.sin(np.arange(12) * np.pi / 6)
    steps = [Curves(np.c_[x, np.cos(x), h * np.sin(x)], periodic=True) for h in heights]
    for frames in animate(steps, loop=True).frames:
        np.testing.assert_allclose(frames.normals[0], frames.normals[-1], atol=1e-9)


@pytest.mark.parametrize("join", ["round", "bevel"])
@pytest.mark.parametrize("profile", ["circle", "square"])
def test_a_straight_bar_folds_with_one_set_of_faces(profile, join):
    options = {"radius": 0.1, "profile": profile, "join": join, "texture": "checker"}
    animation = animate([elbow(a) for a in np.radians([0, 5, 60, 150, 0])], **options)
    for frames, mesh in zip(animation.frames, animation.meshes, strict=True):
        still = framing.sweep(frames, **options)
        assert mesh.faces is animation.meshes[0].faces
        assert mesh.uv is animation.meshes[0].uv
        assert KDTree(still.vertices).query(mesh.vertices)[0].max() < 1e-9
        assert KDTree(mesh.vertices).query(still.vertices)[0].max() < 1e-9
        assert mesh.to_trimesh().volume == pytest.approx(still.to_trimesh().volume)
        assert mesh.to_trimesh().area == pytest.approx(still.to_trimesh().area)
        np.testing.assert_allclose(np.linalg.norm(mesh.normals, axis=1), 1)


def test_a_corner_travels_along_a_chain():
    turns = np.pi / 2 * np.eye(5, 6, 1).cumsum(axis=1)
    steps = np.cumsum(np.stack([np.cos(turns), np.sin(turns), 0 * turns], axis=-1), axis=1)
    for mesh in animate(steps, width=0.2, profile="square").meshes:
        assert mesh.to_trimesh().volume == pytest.approx(5 * 0.04)


def test_a_curve_may_grow_from_points_that_coincide():
    steps = [np.c_[np.minimum(np.arange(6), k), np.zeros((6, 2))] for k in (1, 2.5, 5)]
    meshes = animate(steps, width=1, profile="square").meshes
    volumes = [mesh.to_trimesh().volume for mesh in meshes]
    np.testing.assert_allclose(volumes, [1, 2.5, 5], rtol=1e-5)


def test_a_loop_keeps_its_steps_in_size_even_at_its_seam():
    square = np.array([[0, 0, 0], [1, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 0], [0, 0, 0]])
    sizes = {"size": [0.1, 0.1, 0.05, 0.05, 0.05, 0.05, 0.1]}
    steps = [Curves(square * k, closed=True, attributes=sizes) for k in (1, 2)]
    for step, mesh in zip(steps, animate(steps, radius="size").meshes, strict=True):
        still = framing.sweep(step, "size")
        assert mesh.to_trimesh().volume == pytest.approx(still.to_trimesh().volume)


@pytest.mark.parametrize(
    "options",
    [
        {"radius": "size"},
        {"width": "size", "height": 0.1, "profile": "rectangle"},
        {"radius": 0.1, "twist": 9.0, "roll": 1.0, "profile": "star", "caps": "round"},
        {"radius": "size", "profile": {0: "circle", 1: "square"}, "uv_tangents": True},
    ],
)
def test_each_mesh_is_the_sweep_of_its_frames(options):
    sizes = 0.05 + 0.01 * np.arange(4)[:, None] + np.linspace(0, 0.02, 21)
    steps = [
        Curves(p, attributes={"size": s}) for p, s in zip(rope(4, 21, 0.2), sizes, strict=True)
    ]
    animation = animate(steps, True, **options)
    for frames, mesh in zip(animation.frames, animation.meshes, strict=True):
        np.testing.assert_allclose(
            mesh.vertices, framing.sweep(frames, **options).vertices, atol=1e-4
        )


def test_frames_are_used_as_they_are_and_a_guide_decides_each_step():
    given = [framing.frame_curve(step, start=[0, 1, 0]) for step in rope(4, 11, 0.1)]
    for mine, kept in zip(given, animate(given).frames, strict=True):
        np.testing.assert_array_equal(mine.quaternions, kept.quaternions)
    level = animate(rope(12, height=0.3), True, framing={"guide": "level"}).frames
    assert max(np.abs(each.normals[:, 2]).max() for each in level) < 0.02
    with pytest.warns(FramingWarning, match="spin by over 90° after step 1"):
        animate([*given[:2], framing.frame_curve(given[2].points, start=[0, -1, 0])])


def test_a_ribbon_keeps_its_sides_where_its_guide_gains_half_a_turn():
    x = np.linspace(0, 10, 101)
    rolls = [0 * x, np.pi * np.clip(x - 4, 0, 1)]
    guides = [np.c_[0 * x, np.cos(roll), np.sin(roll)] for roll in rolls]
    steps = [Curves(np.c_[x, 0 * x], attributes={"across": guide}) for guide in guides]
    frames = animate(steps, profile="ribbon", framing={"guide": "across"}).frames
    np.testing.assert_allclose(frames[1].normals[[0, -1]], frames[0].normals[[0, -1]], atol=1e-3)
    assert np.abs(spins(frames)).max() <= np.pi / 3 + 1e-9


def test_turns_that_were_asked_for_stay():
    frames = animate(rope(12), True, framing={"turns": 2}).frames
    np.testing.assert_allclose(twist(frames), 4 * np.pi, atol=1e-6)


def test_a_loop_drops_a_last_step_that_repeats_the_first():
    animation = animate(rope(13, 9, 13 / 12), loop=True, fps=6)
    assert (len(animation.frames), len(animation.times), animation.duration) == (12, 12, 2)


def test_ends_that_meet_for_a_moment_do_not_close_a_curve():
    angles = np.linspace(0, 1, 20) * np.array([[5], [2 * np.pi], [5]])
    frames = animate(np.stack([np.cos(angles), np.sin(angles)], axis=-1)).frames
    assert [(len(each.points), each.closed[0]) for each in frames] == [(20, False)] * 3


def test_crossings_are_reported_once_whichever_step_has_them():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        animate([rope(1, height=h)[0] for h in (0.1, 3, 4)], radius=0.5)
    assert ["sections cross" in str(each.message) for each in caught] == [True]


LINE = rope(1, 9)[0]


@pytest.mark.parametrize(
    ("steps", "options", "message"),
    [
        ([LINE, LINE, LINE[1:], LINE[2:]], {}, "step 2 has 8 points, and step 0 has 9"),
        ([[LINE, LINE + 1], [LINE]], {}, "step 1 has 1 curve, and step 0 has 2"),
        ([[LINE, LINE[1:]], [LINE[1:], LINE]], {}, "step 1 has 8 points on curve 0"),
        ([LINE, Curves(LINE, closed=True)], {}, "step 1 and step 0 differ in whether curve 0 is"),
        ([LINE, LINE * np.nan], {}, "step 1: "),
        ([LINE, LINE * 0], {}, "step 1: .*two distinct"),
        ([LINE], {}, "at least two steps, got 1"),
        ([], {}, "at least two steps, got 0"),
        (LINE, {}, r"\(t, n, 3\) array .* got shape \(9, 3\)"),
        (3, {}, "got int"),
        ([LINE, LINE], {"times": [1, 1]}, "that of step 1 does not"),
        ([LINE, LINE], {"times": [1]}, "one for each of 2 steps"),
        ([LINE, LINE], {"fps": 0}, "fps must be a positive"),
        ([LINE, LINE], {"solid": True}, "does not take solid"),
        ([LINE, LINE], {"radious": 1}, "radious"),
    ],
)
def test_bad_input_is_named(steps, options, message):
    with pytest.raises(InputError, match=message):
        animate(steps, **options)


def test_beads_keep_their_size_between_steps_however_their_chain_turns():
    steps = np.random.default_rng(2).normal(0, 9, (3, 6, 3))
    sizes = {"radius": np.zeros(6), "ball": np.full(6, 0.5)}
    moving = animate([Curves(step, attributes=sizes) for step in steps], radius="radius")
    first, second, _ = moving.meshes
    halfway = ((first.vertices + second.vertices) / 2)[np.unique(first.faces)]
    distances = np.linalg.norm(halfway[:, None] - steps[:2].mean(axis=0), axis=2)
    np.testing.assert_allclose(distances.min(axis=1), 0.5)
