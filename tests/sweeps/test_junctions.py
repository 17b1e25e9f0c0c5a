"""Where curves meet: no gaps, a picture that runs on, balls, and steps."""

from dataclasses import replace

import numpy as np
import pytest
from shapes import angle, assert_solid, unit, welded

import framing
from framing import Curves, sweep

STEM, AHEAD, ASIDE = np.array(
    [[[-6, 0, 0], [0, 0, 0]], [[0, 0, 0], [7, 2, 0]], [[0, 0, 0], [2, -6, 2]]], float
)


def depth(mesh, points):
    """How many shells each point lies in, from the solid angles of the faces."""
    a, b, c = unit(mesh.vertices[mesh.faces.T][:, None] - points[:, None])
    below = 1 + np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a)
    return np.arctan2(np.vecdot(a, np.cross(b, c)), below).sum(axis=1) / (2 * np.pi)


def merged(mesh):
    """The mesh with vertices merged that are equal but for rounding."""
    return welded(replace(mesh, vertices=mesh.vertices.round(9)))


@pytest.mark.parametrize("seed", range(25))
def test_a_ball_about_any_junction_is_filled(seed):
    rng = np.random.default_rng(seed)
    directions = unit(rng.normal(size=(rng.integers(2, 6), 3)) + rng.choice([0, 2]))
    arms = [np.outer([0, 5, 9], each)[:: rng.choice([1, -1])] for each in directions]
    mesh = sweep(
        arms, 1, 24, join=rng.choice(["round", "none"]), caps=rng.choice(["flat", "round"])
    )
    windings = depth(mesh, 0.95 * unit(rng.normal(size=(200, 3))))
    np.testing.assert_allclose(windings, np.round(windings), atol=1e-6)  # every shell is closed
    assert windings.min() > 0.5


@pytest.mark.parametrize("profile", ["circle", "square", "star"])
@pytest.mark.parametrize("ahead", [AHEAD, AHEAD[::-1], [[0, 0, 0], [3, 5, 0]]])
def test_a_parent_and_its_straightest_branch_are_one_mitred_tube(profile, ahead):
    pair = sweep([STEM, np.array(ahead)], 1, profile=profile, caps="none")
    far = np.sum(ahead, axis=0)
    whole = sweep([STEM[0], STEM[1], far], 1, profile=profile, caps="none")
    assert pair.to_trimesh().area == pytest.approx(whole.to_trimesh().area)
    assert len(merged(pair).outline().entities) == 2


@pytest.mark.parametrize("profile", ["circle", "rectangle"])
@pytest.mark.parametrize("backward", [False, True])
def test_the_picture_runs_on_into_the_straightest_branch(profile, backward):
    ahead = AHEAD[::-1] if backward else AHEAD
    mesh = sweep([STEM, ASIDE, ahead], 1, profile=profile, caps="none", objects=True)
    stem, branch = (np.unique(mesh.faces[mesh.face_objects == c]) for c in (0, 2))
    apart = np.linalg.norm(mesh.vertices[stem, None] - mesh.vertices[branch], axis=2)
    here, there = np.nonzero(apart < 1e-9)
    assert len(here) >= 8
    jumps = mesh.uv[stem[here]] - mesh.uv[branch[there]]
    assert mesh.uv[stem[here], 1].min() > 0.9
    np.testing.assert_allclose(jumps - np.round(jumps) * [1, 0], 0, atol=1e-9)
    a, b, c = mesh.uv[mesh.faces[mesh.face_objects == 2]].transpose(1, 0, 2)
    assert (np.linalg.det(np.stack([b - a, c - a], axis=1)) > 0).all()  # and is not mirrored
    assert mesh.uv[branch, 1].max() > 2 * mesh.uv[stem, 1].max()


def test_tangents_follow_the_picture_on_a_branch_that_runs_backward():
    mesh = sweep([STEM, AHEAD[::-1]], 1, 48, caps="none", uv_tangents=True)
    edges = mesh.vertices[mesh.faces[:, 1:]] - mesh.vertices[mesh.faces[:, :1]]
    steps = mesh.uv[mesh.faces[:, 1:]] - mesh.uv[mesh.faces[:, :1]]
    along_u = unit(np.linalg.solve(steps, edges)[:, 0])
    assert np.vecdot(mesh.tangents[mesh.faces[:, 0], :3], along_u).min() > 0.95


def test_a_ring_of_several_curves_gets_whole_repeats():
    t = np.linspace(0, 2 * np.pi, 61)
    circle = 5 * np.column_stack([np.cos(t), np.sin(t), 0 * t])
    mesh = sweep([circle[:21], circle[20:41], circle[40:]], 0.7, caps="none")
    assert_solid(merged(mesh))
    assert (mesh.uv[:, 1].min(), mesh.uv[:, 1].max()) == (0, pytest.approx(7))


def test_chunks_do_not_part_a_junction(tmp_path, monkeypatch):
    trees = [arm + [0, 0, 20 * k] for k in range(3) for arm in (STEM, AHEAD, ASIDE)]
    shuffled = [trees[k] for k in (0, 3, 1, 2, 4, 5, 6, 7, 8)]
    monkeypatch.setattr("framing.io._sweep_files._CHUNK", 30)
    framing.io.write_sweep(tmp_path / "parts.ply", shuffled, radius=1, dtype=float)
    parts, whole = framing.io.read_mesh(tmp_path / "parts.ply"), sweep(shuffled, 1)
    assert len(parts.faces) == len(whole.faces)
    assert parts.to_trimesh().area == pytest.approx(whole.to_trimesh().area)


def test_a_soma_is_a_ball_and_its_dendrite_keeps_its_own_radius(tmp_path):
    (tmp_path / "soma.swc").write_text("1 1 0 0 0 8 -1\n2 3 30 0 0 0.5 1\n3 3 60 0 0 0.5 2\n")
    neuron = framing.io.read_curves(tmp_path / "soma.swc")
    mesh = sweep(neuron, "radius", uv_tangents=True)
    on_ball = np.isclose(np.linalg.norm(mesh.vertices, axis=1), 8)
    np.testing.assert_allclose(np.linalg.norm(mesh.vertices[~on_ball, 1:], axis=1), 0.5)
    np.testing.assert_allclose(mesh.normals[on_ball], mesh.vertices[on_ball] / 8, atol=1e-14)
    np.testing.assert_allclose(np.vecdot(mesh.normals, mesh.tangents[:, :3]), 0, atol=1e-14)
    assert depth(mesh, np.outer(np.linspace(-7.8, 59, 50), [1, 0, 0]) + 0.01).min() > 0.99
    with pytest.warns(framing.FramingWarning, match="shells cross"):
        shells = sweep(neuron, "radius", solid=True, merge=False).to_trimesh()
    assert_solid(shells)
    assert shells.volume == pytest.approx(4 / 3 * np.pi * 8**3 + 0.75 * 60, rel=0.02)
    assert np.abs(sweep(neuron, 0.5).vertices[:, 1:]).max() == pytest.approx(0.5)


def test_a_network_with_balls_and_steps_is_a_valid_glb(tmp_path, validate_glb):
    points = np.vstack([STEM, AHEAD[::-1], ASIDE, ASIDE[1], [2, -9, 9]])
    values = {"radius": [0, 1, 0.5, 1, 1, 0.7, 0.2, 0], "ball": [2, 0, 0, 0, 0, 0, 0, 0]}
    network = Curves(points, [0, 2, 4, 8], attributes=values, up="z")
    paths = tmp_path / "round.glb", tmp_path / "along.glb"
    for path in paths:
        framing.io.write_sweep(path, network, lengthwise=path.stem == "along", objects=True)
    validate_glb(*paths)


def test_a_ball_that_several_curves_end_in_is_drawn_once():
    points = np.vstack([STEM, AHEAD, ASIDE])
    values = {"radius": [0, 0, 0.2, 0.2, 0.2, 0.2], "ball": 2.0 * ~points.any(axis=1)}
    mesh = sweep(Curves(points, [0, 2, 4, 6], attributes=values), "radius")
    assert depth(mesh, np.array([[0, 1.5, 0.3]])) == pytest.approx(1)
    assert mesh.to_trimesh().area_faces.min() > 1e-6


def test_a_step_has_flat_shoulders_and_sharp_colours():
    radii = np.repeat([1.0, 3, 1], 2)
    line = np.outer([0, 10, 10, 20, 20, 30], [1, 0, 0])
    mesh = sweep(line, radii, color_by=np.repeat([0, 5, 9], 2))
    shape = mesh.to_trimesh()
    assert shape.volume == pytest.approx(3 * 10 * (1 + 9 + 1))
    assert angle(shape.face_normals[:, None], mesh.normals[mesh.faces]).max() < np.radians(15.1)
    assert not np.ptp(mesh.colors[mesh.faces], axis=1).any()
    assert_solid(welded(mesh))


def test_steps_go_all_round_a_loop():
    corners = 20 * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    points = np.vstack([np.repeat(corners, 2, axis=0)[1:-1], corners[:1]])
    radii = [1, 1, 2, 2, 1, 1, 3, 3, 1]
    loop = Curves(points, closed=True, attributes={"radius": radii})
    for mesh in sweep(loop, "radius"), sweep(loop, "radius", solid=True, merge=False):
        assert_solid(welded(mesh))
        assert welded(mesh).volume == pytest.approx(3 * 20 * (1 + 4 + 1 + 9))
