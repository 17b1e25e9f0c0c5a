"""Seeded trees, graphs and tubes too fat for their bends: each must give a sound solid."""

from dataclasses import replace

import igl.predicates
import numpy as np
import pytest
from shapes import lap, unit, wander, welded

from framing import Curves, Profile, sweep
from framing.io import read_mesh, write_sweep

RING = np.column_stack([np.cos(lap(8)), np.sin(lap(8))])
PROFILES = {  # each with the radius of the disc that it surely holds
    "circle": ("circle", np.cos(np.pi / 12)),
    "square": (Profile(RING[1::2]), np.sqrt(0.5)),
    "flat": (Profile(RING[1::2] * [1.4, 0.2]), 0.14),
    "star": ("star", 0.3),
    "angle": (Profile(np.array([[0, 0], [7, 0], [7, 2], [2, 2], [2, 7], [0, 7]]) / 8 - 0.1), 0.1),
    "pipe": (Profile(RING, 0.7 * RING), 0.0),
}


def tree(rng):
    lines = [wander(rng, rng.integers(2, 8))]
    for _ in range(rng.integers(2, 8)):
        branch = wander(rng, rng.integers(2, 8))
        lines.append(branch - branch[0] + lines[rng.integers(len(lines))][-1])
    return lines


def graph(rng):
    nodes = 2.5 * rng.normal(size=(7, 3)) * [1, 1, rng.integers(2)]
    pairs = np.unique(np.sort([rng.choice(7, 2, replace=False) for _ in range(10)]), axis=0)
    return list(nodes[pairs])


def lattice(rng):
    """Walks on a grid, which share steps, double back, and touch exactly."""
    moves = np.vstack([np.eye(3), -np.eye(3)])[rng.integers(6, size=(3, 6))]
    return list(np.cumsum(moves, axis=1))


def fat(rng):
    path = wander(rng, rng.integers(4, 24), rng.choice([0.5, 2])) * [1, 1, rng.integers(2)]
    return [path * rng.choice([0.1, 0.4]) + rng.choice([0, 0.03]) * rng.normal(size=path.shape)]


def trunks(rng):
    trunk = wander(rng, 6, 0.2)
    tails = trunk[-1] + np.cumsum(np.diff(trunk[-2:], axis=0) + rng.normal(size=(3, 5, 3)) / 4, 1)
    noise = rng.choice([0, 1e-7, 1e-4, 1e-2])
    return [np.vstack([trunk + noise * rng.normal(size=trunk.shape), tail]) for tail in tails]


def example(kind, seed):
    rng = np.random.default_rng(seed)
    shift = rng.choice([0, 0, 100])
    lines = [line + shift for line in kind(rng)]
    closed = kind is fat and rng.random() < 0.3
    offsets = np.cumsum([0, *map(len, lines)])
    curves = Curves(np.vstack(lines), offsets, closed=closed)
    profile, core = list(PROFILES.values())[seed % len(PROFILES)]
    radius = rng.choice([0.25, 0.5, 0.5**0.5])
    if rng.random() < 0.3:
        radius = radius * (1 + 0.4 * np.sin(curves.points.sum(axis=1)))
    options = {
        "radius": radius,
        "profile": profile,
        "join": str(rng.choice(["round", "round", "bevel"])),
        "caps": str(rng.choice(["flat", "flat", "round"])),
    }
    return curves, options, core


def awkward(seed):
    """As above, with twist, rigid sections, steps and zeros in the radius, and at any scale."""
    rng = np.random.default_rng([seed, 1])
    curves, options, _ = example(rng.choice([tree, graph, lattice, fat, trunks]), seed)
    copies = 1 + (rng.random(len(curves.points)) < 0.15)
    scale = rng.choice([1, 1, 0.1, 1e4])
    points = np.repeat(curves.points + rng.choice([0, 0, 1000]), copies, axis=0)
    offsets = np.append(0, np.cumsum(copies))[curves.offsets]
    radius = rng.choice([0, 0.2, 0.5], len(points), p=[0.1, 0.2, 0.7]) if rng.integers(2) else 0.5
    options |= {"radius": scale * radius, "twist": rng.choice([0, 3.0]) * ~curves.closed[0]}
    options |= {"join": str(rng.choice(["round", "none"])), "mitre_limit": rng.uniform(1, 3)}
    return Curves(scale * points, offsets, closed=curves.closed), options


def near_miss(seed):
    """A tube about as thick as its bends and its other parts allow."""
    rng = np.random.default_rng(seed)
    t = lap(rng.choice([6, 12, 30, 80]))[:, None] * np.arange(1, 4)
    path = (np.cos(t) @ rng.normal(size=(3, 3)) + np.sin(t) @ rng.normal(size=(3, 3))) / 2
    radius = rng.uniform(0.02, 0.25) * (1 + rng.choice([0, 0.8]) * np.sin(t[:, rng.integers(3)]))
    closed = bool(rng.integers(2))
    return Curves(path * [1, 1, rng.uniform(0.3, 1)], closed=closed), {
        "radius": radius,
        "profile": list(PROFILES.values())[seed % len(PROFILES)][0],
        "twist": 0.0 if closed else rng.choice([0, 8.0]),
    }


def check_shape(shape, curves, options, core):
    """The solid holds the core of each step, and strays no further than a mitre can."""
    rows = np.setdiff1d(np.arange(len(curves.points)), curves.offsets[1:] - 1)
    starts, edges = curves.points[rows], curves.points[rows + 1] - curves.points[rows]
    radii = np.broadcast_to(options["radius"], len(curves.points))
    if core:
        across = unit(np.cross(edges, np.random.default_rng(0).normal(size=edges.shape)))
        probes = starts + edges / 2 + 0.5 * core * radii.min() * across
        outside = igl.winding_number(shape.vertices, shape.faces, probes) < 0.5
        ends = np.isin(rows, [*curves.offsets, *curves.offsets - 2])  # may be cut off by the cap
        assert not (outside & ~ends & (np.linalg.norm(edges, axis=1) > radii.max() / 2)).any()
    if not curves.closed.any():
        seen = shape.vertices[:, None] - starts
        shares = np.clip(np.vecdot(seen, edges) / np.vecdot(edges, edges).clip(1e-30), 0, 1)
        gaps = np.linalg.norm(seen - shares[..., None] * edges, axis=2).min(axis=1)
        assert gaps.max() <= 2.001 * radii.max()


@pytest.mark.filterwarnings("ignore:the curve runs straight back")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [tree, graph, lattice, fat, trunks])
def test_the_solid_is_sound_and_of_the_right_shape(printed, kind, seed):
    curves, options, core = example(kind, seed)
    shape = printed(curves, **options)
    check_shape(shape, curves, options, core)
    if core and kind in (tree, fat, trunks):
        assert shape.body_count == 1


@pytest.mark.filterwarnings("ignore:the curve runs straight back", "ignore:STL holds only")
@pytest.mark.parametrize("seed", [*range(24), 155, 157, 169, 194, 328])
def test_awkward_options_give_a_sound_solid_too(printed, seed):
    curves, options = awkward(seed)
    printed(curves, **options)


@pytest.mark.filterwarnings("ignore:the curve runs straight back")
@pytest.mark.parametrize("seed", range(6))
def test_a_solid_in_float64_stays_sound_in_float32(sound, seed):
    curves, options, _ = example([fat, trunks][seed % 2], seed)
    mesh = sweep(curves, solid=True, **options)
    sound(mesh)
    sound(replace(mesh, vertices=mesh.vertices.astype(np.float32)))


@pytest.mark.filterwarnings("ignore::framing.errors.FramingWarning")
def test_unmerged_shells_are_called_sound_just_when_libigl_finds_no_crossing(tmp_path):
    verdicts = []
    for seed in range(100):
        curves, options = near_miss(seed)
        path = tmp_path / "shells.stl"
        verdicts.append(
            write_sweep(path, curves, solid=True, merge=False, **options).soundness["sound"]
        )
        shape = welded(read_mesh(path))
        assert (
            verdicts[-1] != igl.predicates.find_self_intersections(shape.vertices, shape.faces)[0]
        ), seed
    assert min(verdicts.count(True), verdicts.count(False)) > 15


@pytest.mark.parametrize("seed", range(8))
def test_long_branches_are_sewn_back_in_whole(printed, seed):
    rng = np.random.default_rng(seed)
    lines = [line - line[0] for line in (wander(rng, 40, 0.1) for _ in range(4))]
    straight = Profile([[-1, -1], [0, -1], [1, -1], [1, 1], [-1, 1]])  # a point that is no corner
    profile = ["circle", "star", straight, PROFILES["pipe"][0]][seed % 4]
    assert printed(lines, radius=0.3, profile=profile).body_count == 1
