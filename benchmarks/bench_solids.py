"""Solids: neurons, tubes that need no union, a crowded junction, and a dense bundle.

FRAMING_TEST_DATA adds a real neuron, and puts real files in place of the junction and the bundle.
"""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from manifold3d import Manifold, Mesh64, OpType

import framing
from benchmarks.measure import Row, measure

BRANCHES, STEPS, POINTS, SIDES = 41, 30, 100_000, 12


def rows() -> Iterator[Row]:
    yield _beside_hulls("generated neuron", neuron(BRANCHES, STEPS))
    folder = Path(os.environ.get("FRAMING_TEST_DATA", ""), "curves")
    if (real := folder / "neuron_allen_pvalb.swc").is_file():
        yield _beside_hulls("Allen neuron", framing.io.read_curves(real))
    t = np.linspace(0, POINTS / 50, POINTS)
    coil = np.column_stack([np.cos(t), np.sin(t), t / 10])
    yield _without_union("a coil", coil)
    shifts = 3.0 * np.stack(np.unravel_index(np.arange(POINTS // 100), (32, 32, 1)), axis=1)
    yield _without_union("many arcs", coil[:100] + shifts[:, None])
    if (real := folder.parent / "reported" / "star1000.npy").is_file():
        yield _junction("star1000.npy", np.load(real), "auto")
    else:
        yield _junction("generated star", star(1000), 0.25)
    if (real := folder / "obj_hair_guides.obj").is_file():
        yield _bundle("hair guides", framing.io.read_curves(real), "auto")
    else:
        yield _bundle("generated curls", curls(98, 108), 0.1)


def neuron(branches: int, steps: int) -> framing.Curves:
    """A soma with dendrites that fork, wobble and swell as traced ones do."""
    rng = np.random.default_rng(1)
    tips = [(np.zeros(3), rng.normal(size=3), 0.45) for _ in range(5)]
    lines, radii = [], []
    for _ in range(branches):
        start, heading, radius = tips.pop(0)
        ways = heading / np.linalg.norm(heading) + np.cumsum(rng.normal(0, 0.06, (steps, 3)), 0)
        moves = ways + rng.normal(0, 0.25, (steps, 3))
        moves *= 1.15 / np.linalg.norm(moves, axis=1, keepdims=True)
        lines.append(np.vstack([start, start + np.cumsum(moves, axis=0)]))
        radii.append(radius * np.append(1, rng.uniform(0.75, 1.25, steps)))
        tips += [
            (lines[-1][-1], ways[-1] + rng.normal(0, 0.5, 3), 0.85 * radii[-1][-1]) for _ in (0, 1)
        ]
    points = np.vstack(lines)
    attributes = {"radius": np.concatenate(radii), "ball": np.where(points.any(axis=1), 0, 5.0)}
    return framing.Curves(points, (steps + 1) * np.arange(branches + 1), attributes=attributes)


def star(branches: int) -> np.ndarray:
    """Straight branches that leave the origin in random directions."""
    tips = np.random.default_rng(0).normal(size=(branches, 1, 3))
    return tips / np.linalg.norm(tips, axis=2, keepdims=True) * [[0], [10]]


def curls(count: int, points: int) -> framing.Curves:
    """Coarse coils that run through each other, as the guides of curly hair do."""
    rng = np.random.default_rng(0)
    turns = np.cumsum(rng.uniform(0.9, 1.5, (count, points)), axis=1)
    lines = np.stack([0.09 * turns, 0.55 * np.cos(turns), 0.55 * np.sin(turns)], axis=2)
    lines += rng.uniform(0, [1, 5, 5], (count, 1, 3)) + np.cumsum(
        rng.normal(0, 0.03, lines.shape), 1
    )
    return framing.Curves(lines.reshape(-1, 3), points * np.arange(count + 1))


def _hull_of_each_step(curves: framing.Curves) -> trimesh.Trimesh:
    """Unite the hull of each pair of rings, and simplify at a thousandth of the radius."""
    frames, radii = framing.frame_curve(curves, step="edge"), curves.attributes["radius"]
    turn = 2 * np.pi * np.arange(SIDES) / SIDES
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    across = frames.matrices[:, :3, 1:3].transpose(0, 2, 1)
    rings = curves.points[:, None] + radii[:, None, None] * (circle @ across)
    starts = np.setdiff1d(np.arange(len(rings)), curves.offsets[1:] - 1)
    pieces = [Manifold.hull_points(rings[k : k + 2].reshape(-1, 3)) for k in starts if radii[k]]
    soma = int(np.argmax(curves.attributes["ball"]))
    ball = Manifold.sphere(curves.attributes["ball"][soma], 4 * SIDES)
    body = Manifold.batch_boolean([*pieces, ball.translate(curves.points[soma])], OpType.Add)
    mesh = body.simplify(1e-3 * np.median(radii)).to_mesh64()
    return trimesh.Trimesh(mesh.vert_properties, mesh.tri_verts, process=False)


def _beside_hulls(what: str, curves: framing.Curves) -> Row:
    def ours() -> framing.Mesh:
        return framing.sweep(curves, "radius", SIDES, np.float32, solid=True)

    mine, peer = measure(ours, lambda: _hull_of_each_step(curves), runs=5)
    error = abs(ours().to_trimesh().volume / _hull_of_each_step(curves).volume - 1)
    assert error < 0.05
    what = f"{what}, {len(curves.points) - len(curves):,} steps"
    return Row(what, mine, "a hull a step", peer, "≥ 3", check=f"volumes differ by {error:.1%}")


def _junction(what: str, branches: np.ndarray, radius: float | str) -> Row:
    """Compare a junction of straight branches with one of a tenth of them."""

    def united(count: int) -> framing.Mesh:
        return framing.sweep(branches[:count], radius, SIDES, np.float32, solid=True)

    count = len(branches)
    many, few = measure(partial(united, count), partial(united, count // 10), runs=3)
    what = f"{what}, a junction of {count:,} branches"
    return Row(what, many, f"one of {count // 10:,}", few, "≤ 15", many.seconds / few.seconds)


def _bundle(what: str, curves: framing.Curves, radius: float | str) -> Row:
    """Compare with a bare union of the plain tubes, which leaves each one's own crossings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", framing.FramingWarning)  # that the shells cross
        tube = framing.sweep(curves, radius, SIDES, solid=True, merge=False)

    def bare() -> int:
        whole = Manifold(Mesh64(tube.vertices, tube.faces.astype(np.uint64)))
        return Manifold.batch_boolean(whole.decompose(), OpType.Add).num_tri()

    def ours() -> framing.Mesh:
        return framing.sweep(curves, radius, SIDES, np.float32, solid=True)

    mine, peer = measure(ours, bare, runs=1, warm=False)
    return Row(f"{what}, {len(curves)} curves", mine, "a union of the whole tubes", peer)


def _without_union(what: str, curves: np.ndarray) -> Row:
    """Compare with welding the plain tube, and not looking whether anything crosses."""

    def ours() -> framing.Mesh:
        return framing.sweep(curves, 0.2, solid=True)

    def welded() -> trimesh.Trimesh:
        tube = framing.sweep(curves, 0.2)
        return trimesh.Trimesh(tube.vertices, tube.faces)

    mine, peer = measure(ours, welded, runs=5)
    assert len(ours().vertices) == len(welded().vertices)
    what = f"{what}, {curves.size // 3:,} points, no union"
    return Row(what, mine, "the tube welded by trimesh", peer, check="as many vertices")
