"""Curves that meet: no twist at a junction, and the least energy round cycles."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from junctions import at_end, bowed, slip
from scipy.optimize import minimize
from shapes import angle, apart, assert_sound, knot, lap, unit, wander

from framing import Curves, Keyframe, frame_curve, measure


def tree(rng, count):
    """Branches that each start at the end of an earlier one, and the number of that one."""
    branches, parents = [wander(rng, 6)], [-1]
    while len(branches) < count:
        parents.append(int(rng.integers(len(branches))))
        points = wander(rng, int(rng.integers(2, 8)))
        branches.append(points - points[0] + branches[parents[-1]][-1])
    return branches, parents


@pytest.mark.parametrize("seed", range(6))
def test_each_branch_of_a_tree_continues_its_parent(seed):
    rng = np.random.default_rng(seed)
    branches, parents = tree(rng, 30)
    places = rng.permutation(30) if seed % 2 else np.arange(30)
    frames = frame_curve([branches[k] for k in np.argsort(places)], step=("arc", "edge")[seed % 2])
    assert_sound(frames)
    assert np.abs(measure(frames).twist).max() < 1e-12
    for child, parent in enumerate(parents[1:], start=1):
        assert abs(slip(frames, 2 * places[parent] + 1, 2 * places[child])) < 1e-9


def test_the_direction_of_the_curves_does_not_matter():
    fork = np.array([1.0, 1, 1])
    rng = np.random.default_rng(1)
    branches = [np.array([[-3, 0, 0], [-1, 1, 0], fork])]
    branches += [np.array([fork, fork + way, fork + 2 * np.array(way) + rng.normal(size=3) / 3])
                 for way in ([1, 0.6, 0.5], [1, -0.9, 0.1])]  # fmt: skip
    for flips in product((0, 1), repeat=3):
        frames = frame_curve([b[::-1] if f else b for b, f in zip(branches, flips, strict=True)])
        assert np.abs(measure(frames).twist).max() < 1e-12
        for child in (1, 2):
            assert abs(slip(frames, 1 - flips[0], 2 * child + flips[child])) < 1e-9


@pytest.mark.parametrize("symmetry", [1, 4])
def test_a_loop_cut_into_pieces_is_framed_as_the_whole(symmetry):
    points = knot(lap(90, 0.3))
    options = {"objective": "energy", "step": "edge", "symmetry": symmetry}
    whole = measure(frame_curve(points, closed=True, **options))
    pieces = [points[:11], points[10:50][::-1], points[np.r_[49:90, 0]]]
    found = measure(frame_curve(pieces, **options))
    np.testing.assert_allclose(found.twist / found.arc_length, (whole.twist / whole.arc_length)[0])


@pytest.mark.parametrize("seed", range(12))
def test_cycles_share_their_holonomy_as_a_general_optimiser_does(seed):
    rng = np.random.default_rng(seed)
    corners, symmetry = 4 * rng.normal(size=(4, 3)), (1, 1, 2, 4)[seed % 4]
    edges = [rng.permutation(pair) for pair in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]]
    curves = [bowed(rng, *corners[pair]) for pair in edges]
    frames = frame_curve(curves, objective="energy", symmetry=symmetry)
    plain, found = frame_curve(curves, "transport"), measure(frames)

    # An end that is turned by u about its way out is tied to its hub if u + u_hub + slip = 0.
    nodes, signs, offsets = np.ravel(edges), np.ones(12), np.zeros(12)
    for node in range(4):
        meeting = np.flatnonzero(nodes == node)
        outs = np.array([at_end(plain, end)[0] for end in meeting])
        hub = meeting[np.argmin(outs @ outs.sum(axis=0))]
        others = meeting[meeting != hub]
        for end in others:
            assert abs(np.sin(symmetry * slip(frames, hub, end) / 2)) < 1e-9
            signs[end], offsets[end] = -1, -slip(plain, hub, end)

    def energy(x):
        u = offsets + signs * x[nodes]
        twists = np.angle(np.exp(1j * symmetry * (u[::2] + u[1::2]))) / symmetry
        return np.sum(twists**2 / found.arc_length)

    best = min(minimize(energy, start).fun for start in rng.uniform(-3, 3, (25, 4)))
    assert np.sum(found.twist**2 / found.arc_length) == pytest.approx(best, abs=1e-8)


def test_pins_steer_the_network_and_start_frames_each_curve_alone(rng):
    points = wander(rng, 31)
    pieces = [points[:11], points[10:21][::-1], points[20:]]
    normals = frame_curve(points, turns=0.3, objective="energy", step="edge").normals
    options = {"objective": "energy", "step": "edge"}
    keys = [Keyframe(index=3, normal=normals[3]), Keyframe(index=6, curve=2, normal=normals[26])]
    whole = frame_curve(
        points, keyframes=[keys[0], Keyframe(index=26, normal=normals[26])], **options
    )
    joined = frame_curve(pieces, keyframes=keys, **options)
    assert angle(joined.normals[np.r_[:10, 20:11:-1, 23:33]],
                 whole.normals[np.r_[:10, 11:20, 21:31]]).max() < 1e-9  # fmt: skip

    one = frame_curve(pieces, keyframes=keys[1:], symmetry=6)
    assert angle(one.normals[28], normals[26]) < 1e-9
    assert abs(slip(one, 1, 3)) + abs(slip(one, 2, 4)) + np.abs(measure(one).twist).sum() < 1e-9

    alone = np.vstack([frame_curve(piece, start=[0, 0, 1]).quaternions for piece in pieces])
    assert apart(frame_curve(pieces, start=[0, 0, 1]).quaternions, alone).max() < 1e-12


def test_a_loop_on_a_stalk_closes_and_continues_it(rng):
    loop, stalk = knot(lap(50)), wander(rng, 5)
    curves = Curves(np.vstack([stalk - stalk[-1] + loop[0], loop]), [0, 5, 55], [False, True])
    frames = frame_curve(curves)
    assert abs(slip(frames, 1, 2)) + abs(measure(frames).seam[1]) < 1e-9


def test_curves_that_set_out_together_share_their_frames(rng):
    trunk = wander(rng, 8)
    frames = frame_curve([np.vstack([trunk, trunk[-1] + unit(way)]) for way in np.eye(3)])
    for first in (9, 18):
        assert apart(frames.quaternions[:7], frames.quaternions[first : first + 7]).max() < 1e-9


def test_a_large_lattice_has_no_twist_at_its_crossings(rng):
    grid = np.stack(np.meshgrid(np.arange(16.0), np.arange(16.0), indexing="ij"), axis=-1)
    grid = np.dstack([grid, np.sin(grid[..., 0] / 3) * np.cos(grid[..., 1] / 4)])
    rods = [
        np.stack([g[:-1], g[1:]], axis=2).reshape(-1, 2, 3) for g in (grid, grid.swapaxes(0, 1))
    ]
    frames = frame_curve(np.vstack(rods), symmetry=4)
    for rod in (k for k in range(14 * 16) if 0 < k % 16 < 15):
        assert abs(np.sin(2 * slip(frames, 2 * rod + 1, 2 * (rod + 16)))) < 1e-9
    # The sheet's own normal meets every tie nearly, and twists by at most its mixed derivative.
    assert np.sqrt(np.mean(measure(frames).twist ** 2)) < 1 / 24


def test_a_tree_needs_no_scipy():
    script = (
        "import sys, framing\n"
        "framing.frame_curve([[[0, 0], [1, 0]], [[1, 0], [2, 1]], [[1, 0], [2, -1]]])\n"
        "assert 'scipy.sparse' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
