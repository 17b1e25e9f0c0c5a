"""Junctions of many branches, and repairs of many faults."""

import functools
import operator

import numpy as np
import pytest
import trimesh
from manifold3d import Manifold
from shapes import unit

from framing import sweep
from framing.spatial._crossings import crossing
from framing.sweeps.solids import _union
from framing.sweeps.solids._cores import cut_back
from framing.sweeps.solids._merge_tree import united
from framing.sweeps.solids._operands import Operands, patch_of
from framing.sweeps.solids._repair import mended


@pytest.mark.parametrize("lean", [0, 2])
def test_a_junction_of_many_branches_is_one_body_round_its_centre(printed, rng, lean):
    tips = 10 * unit(unit(rng.normal(size=(30, 3))) + np.array([lean, 0, 0]))
    shape = printed(np.stack([0 * tips, tips], axis=1), radius=0.5)
    assert shape.body_count == 1
    assert np.linalg.norm(shape.vertices, axis=1).min() > 0.45


@pytest.mark.parametrize("tolerance", [1e-9, 0.05])
def test_repair_reports_just_the_faces_that_still_cross(rng, tolerance):
    ball = trimesh.creation.icosphere(1)
    points = ball.vertices + rng.normal(0, 0.2, ball.vertices.shape)
    assert len(crossing(points, ball.faces))
    vertices, faces, faulty = mended(points, np.array(ball.faces), 2.0**-8, tolerance)
    assert faulty.tolist() == crossing(vertices, faces).tolist()


def spokes(rng, count, lean=0):
    """Branches from the origin, spread fairly evenly along a golden spiral."""
    heights, turns = np.linspace(-0.98, 0.98, count), 2.4 * np.arange(count)
    ways = np.c_[heights, np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(turns), np.sin(turns)]]
    tips = 6 * unit(ways + rng.normal([lean, 0, 0], 0.03, (count, 3)))
    return np.stack([0 * tips, tips], axis=1)


@pytest.mark.parametrize(
    ("count", "lean", "options", "cut"),
    [
        (60, 0, {}, True),
        (60, 0, {"radius": np.tile([0.4, 0.33], 60)}, True),
        (90, 0, {"sides": 4}, True),
        (60, 0, {"sides": 8, "wall": 0.1}, True),
        (60, 2, {}, False),  # the back of the junction shows
        (40, 0, {"twist": 2}, False),
    ],
)
def test_cutting_branches_back_leaves_their_union(
    sound, rng, monkeypatch, count, lean, options, cut
):
    lines, radii = spokes(rng, count, lean), []
    options = {"radius": 0.4, "sides": 6, "solid": True} | options
    monkeypatch.setattr(_union, "cut_back", lambda *a: radii.append(cut_back(*a)) or radii[-1])
    shape = sound(sweep(lines, **options))
    assert all(radii) if cut else not any(radii)
    monkeypatch.setattr(_union, "cut_back", lambda *a: 0.0)
    whole = sweep(lines, **options).to_trimesh()
    assert shape.euler_number == whole.euler_number
    assert (shape.volume, shape.area) == pytest.approx((whole.volume, whole.area), rel=1e-6)


def test_a_crowd_and_pieces_that_are_apart_unite_as_they_would_one_by_one(rng):
    """Sixty bars share a point, and cubes are strewn among them, some wholly inside others."""
    bar = Manifold.cube((6, 0.2, 0.2), center=True)
    solids = [bar.scale((1, 1, 1) + rng.random(3)).rotate(360 * rng.random(3)) for _ in range(60)]
    for centre in rng.uniform(-3, 3, (40, 3)):
        solids += [Manifold.cube((size,) * 3, center=True).translate(centre) for size in (0.3, 0.9)]
    pieces = [patch_of(solid) for solid in solids]
    shares = []
    union = united([piece._replace(labels=np.zeros(12, int)) for piece in pieces], shares.append)
    expected = functools.reduce(operator.add, solids)
    assert union.genus() == expected.genus()
    assert union.volume() == pytest.approx(expected.volume(), rel=1e-9)
    assert union.surface_area() == pytest.approx(expected.surface_area(), rel=1e-9)
    assert shares == sorted(shares) and shares[-1] == 1


def test_long_branches_of_a_crowd_are_sewn_on_alike_by_any_number_of_threads(
    rng, monkeypatch, sound
):
    lines = spokes(rng, 50)[:, 1:] * np.linspace(0, 1, 21)[:, None]
    sewn, sew = [], Operands.sewn
    monkeypatch.setattr(Operands, "sewn", lambda a, b: sewn.append(len(a.bypassed)) or sew(a, b))
    meshes = []
    for threads in "13":
        monkeypatch.setenv("FRAMING_THREADS", threads)
        meshes.append(sweep(lines, 0.1, 6, solid=True))
    assert len(sewn) == 2 and all(sewn)  # neither union had to be done again without the bypass
    assert sound(meshes[0]).body_count == 1
    assert np.array_equal(meshes[0].vertices, meshes[1].vertices)
    assert np.array_equal(meshes[0].faces, meshes[1].faces)
