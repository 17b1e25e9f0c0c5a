"""Bent meshes, against volumes and shapes that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import framing
from framing import Material, Mesh, bend, frame_curve
from framing.errors import FramingWarning, InputError, LimitError

T = np.linspace(0, 2 * np.pi, 241)
CIRCLE = 5 * np.c_[np.cos(T), np.sin(T), 0 * T]
HELIX = np.c_[4 * np.cos(2 * T), 4 * np.sin(2 * T), T]
KNOT = np.c_[np.cos(2 * T), np.sin(2 * T), 0 * T] * (8 + 3 * np.cos(3 * T))[:, None]
KNOT[:, 2] = 4 * np.sin(3 * T)
STAIRS = np.array([[0.0, 0, 0], [6, 0, 0], [6, 6, 0], [6, 6, 6], [12, 6, 6]])
LINE = np.array([[0.0, 0, 0], [10, 0, 0]])


def box(*sizes, halvings=0):
    shape = trimesh.creation.box(sizes)
    for _ in range(halvings):
        shape = shape.subdivide()
    return Mesh(np.array(shape.vertices), np.array(shape.faces))


def flat_shaded(mesh):
    """Return a mesh in which no two faces share a vertex."""
    normals = np.repeat(mesh.to_trimesh().face_normals, 3, axis=0)
    vertices = mesh.vertices[mesh.faces].reshape(-1, 3)
    return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3), normals)


def length_of(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()


PATHS = {
    "circle": (CIRCLE, {}),
    "hexagon": (CIRCLE[::40], {}),
    "helix": (HELIX, {}),
    "frenet": (HELIX, {"method": "frenet"}),
    "knot": (KNOT, {"turns": 3}),
    "coarse knot": (KNOT[::12], {}),
    "hairpin": (np.array([[0.0, 0, 0], [30, 0, 0], [0, 9, 0]]), {}),
    "stairs": (STAIRS, {}),
    "twisted stairs": (STAIRS, {"turns": 0.7}),
    "slight twist": (LINE, {"turns": 0.01}),
    "twist": (np.linspace(*LINE, 9), {"turns": 2}),
    "far away": (HELIX + [5e5, 5e6, 0], {}),
}


@pytest.mark.parametrize("name", PATHS)
@pytest.mark.parametrize(("height", "halvings"), [(1, 0), (0.05, 0), (0.5, 3)])
def test_a_box_keeps_its_volume_and_stays_closed(name, height, halvings):
    points, options = PATHS[name]
    bent = bend(box(3, 1, height, halvings=halvings), frame_curve(points, **options))
    shape = trimesh.Trimesh(bent.vertices - points[0], bent.faces, process=False)
    assert shape.is_watertight and shape.is_winding_consistent
    assert shape.area_faces.min() > 0
    assert shape.volume == pytest.approx(height * length_of(points), rel=0.01)


def test_a_ring_has_the_radii_and_normals_of_an_annulus():
    bent = bend(flat_shaded(box(1, 2, 1)), frame_curve(CIRCLE, guide="level"), "repeat")
    radii = np.hypot(*bent.vertices[:, :2].T)
    outward = np.c_[bent.vertices[:, :2] / radii[:, None], 0 * radii]
    walls = np.abs(np.vecdot(bent.normals, outward)) > 0.5
    assert_allclose(np.abs(radii[walls] - 5), 1, atol=1e-3)
    assert_allclose(bent.normals[walls], (outward * (radii - 5)[:, None])[walls], atol=0.015)
    assert_allclose(np.abs(bent.vertices[np.abs(bent.normals[:, 2]) > 0.5, 2]), 0.5)


@pytest.mark.parametrize("name", ["stairs", "hexagon", "knot", "twist"])
def test_normals_agree_with_the_faces_and_seams_do_not_open(name):
    points, options = PATHS[name]
    bent = bend(flat_shaded(box(3, 1, 1)), frame_curve(points, step="edge", **options))
    agreement = np.vecdot(bent.normals[bent.faces], bent.to_trimesh().face_normals[:, None])
    # Over one flat face, a twisted wall turns by up to 9° across its width and 10° along it.
    assert agreement.min() > (np.cos(np.radians(np.hypot(9, 10))) if options else 1 - 1e-6)
    assert np.quantile(agreement, 0.01) > np.cos(np.radians(10))
    if name in ("stairs", "twist"):
        _, welded = np.unique(bent.vertices, axis=0, return_inverse=True)
        whole = trimesh.Trimesh(bent.vertices, welded.ravel()[bent.faces], process=False)
        assert whole.is_watertight


def test_a_twisted_strip_has_the_normals_of_a_helicoid_right_to_its_ends():
    corners = np.array([[0.0, -1, 0], [1, -1, 0], [1, 1, 0], [0, 1, 0]])
    strip = Mesh(corners, [[0, 1, 2], [0, 2, 3]], np.tile([0.0, 0, 1], (4, 1)))
    bent = bend(strip, frame_curve(np.linspace(*LINE, 9), start=[0, 1, 0], turns=2))
    rate, (x, y, z) = 4 * np.pi / 10, bent.vertices.T
    across = y * np.cos(rate * x) + z * np.sin(rate * x)
    exact = np.c_[-rate * across, -np.sin(rate * x), np.cos(rate * x)]
    assert_allclose(bent.normals, exact / np.hypot(1, rate * across)[:, None], atol=2e-4)


def test_normals_follow_a_stretch():
    ball = trimesh.creation.icosphere(2)
    bent = bend(Mesh(ball.vertices, ball.faces, ball.vertices), frame_curve(LINE, start=[0, 1, 0]))
    gradient = (bent.vertices - [5, 0, 0]) / [25, 1, 1]
    assert len(bent.faces) == len(ball.faces)
    assert_allclose(bent.normals, gradient / np.linalg.norm(gradient, axis=1)[:, None], atol=1e-9)


def test_all_that_rides_on_the_mesh_is_carried(tmp_path, validate_glb):
    plain = box(2, 1, 1)
    x, y, _ = plain.vertices.T
    top = (plain.to_trimesh().face_normals[:, 2] > 0.5).astype(int)
    mesh = replace(
        plain,
        corner_uv=plain.vertices[plain.faces][:, :, :2] + 10 * top[:, None, None],
        colors=np.uint8(np.outer(x + 1, [100, 0, 0, 0]) + [0, 0, 0, 255]),
        attributes={"place": plain.vertices, "side": (y > 0) * 7},
        materials=(Material("rest"), Material("top", (1, 0, 0, 1))),
        face_materials=top,
        face_attributes={"top": top},
    )
    frames = frame_curve(CIRCLE[:121], guide="level")
    bent = bend(mesh, frames)
    was = bent.attributes["place"]
    stretched = (was + [1, 0, 0]) * [frames.distance[-1] / 2, 1, 1]
    assert_allclose(bent.vertices, frames.to_world(stretched), atol=1e-3)
    on_top = bent.to_trimesh().face_normals[:, 2] > 0.5
    assert np.array_equal(bent.face_materials, on_top)
    assert np.array_equal(bent.face_attributes["top"], on_top)
    assert_allclose(
        bent.corner_uv, was[bent.faces][:, :, :2] + 10 * on_top[:, None, None], atol=1e-9
    )
    assert_allclose(bent.colors[:, 0], 100 * (was[:, 0] + 1), atol=0.51)
    assert set(bent.attributes["side"]) == {0, 7}
    bent.save(tmp_path / "a.glb")
    tube = framing.sweep(LINE, 0.5, texture="checker", quads=True)
    bend(tube, [HELIX, STAIRS], count=2).save(tmp_path / "b.glb")
    validate_glb(tmp_path / "a.glb", tmp_path / "b.glb")


def test_a_picture_runs_straight_across_a_mitred_leg():
    strip = Mesh(np.array([[0.0, -1, 0], [1, -1, 0], [1, 1, 0], [0, 1, 0]]), [[0, 1, 2], [0, 2, 3]])
    bent = bend(replace(strip, uv=strip.vertices[:, :2]), frame_curve(STAIRS[:3], guide="level"))
    edges = bent.to_trimesh().edges
    (u, v), (x, _, _) = bent.uv[edges].mean(axis=1).T, bent.vertices[edges].mean(axis=1).T
    assert_allclose(x[u < 0.5], (2 * u * (6 - v))[u < 0.5], atol=0.1)


def test_fits():
    def parts(*arguments, **options):
        bent = bend(box(3, 1, 1), LINE, *arguments, **options)
        return sorted(part.bounds[:, 0].tolist() for part in bent.to_trimesh().split())

    assert_allclose(parts(), [[0, 10]])
    assert_allclose(parts("repeat"), np.array([[0, 1], [1, 2], [2, 3]]) * 10 / 3)
    assert_allclose(parts(count=2), [[0, 5], [5, 10]])
    assert_allclose(parts("keep"), [[0, 3]])
    assert_allclose(parts("keep", scale=5), [[0, 15]])


def test_only_what_needs_it_is_cut():
    assert len(bend(box(1, 1, 1), np.linspace(*LINE, 500)).faces) == 12
    assert len(bend(box(1, 1, 1), STAIRS).faces) == 12 + 3 * 16  # a cut at each corner
    fine = framing.sweep(np.linspace(*LINE, 1000), 0.5)
    assert len(bend(fine, CIRCLE[:121]).faces) == len(fine.faces)


@pytest.mark.parametrize("tolerance", [0.1, 0.01])
def test_faces_stay_within_the_tolerance(tolerance):
    bent = bend(box(1, 1, 1), frame_curve(CIRCLE, guide="level"), tolerance=tolerance)
    middles = bent.vertices[bent.to_trimesh().edges].mean(axis=1)
    assert tolerance / 10 < 4.5 - np.hypot(*middles[:, :2].T).min() < tolerance


def test_a_band_with_a_half_twist_meets_itself():
    frames = frame_curve(CIRCLE, symmetry=2, turns=0.5)
    mesh = box(1, 2, 0.2)
    ends = bend(mesh, frames).vertices[:8]
    first, last = ends[mesh.vertices[:, 0] < 0], ends[mesh.vertices[:, 0] > 0]
    assert_allclose(first, last[::-1], atol=1e-9)


def test_a_fold_is_reported():
    with pytest.warns(FramingWarning, match="folds over .* of curve 1; .*scale="):
        bend(box(1, 2, 2), [HELIX, CIRCLE / 10])
    with pytest.warns(FramingWarning, match="thins .* arc length 10;"):
        bend(box(1, 0.01, 0.01), [*LINE, [0, 0.5, 0]])


def test_bad_input():
    cube, sheet = box(1, 1, 1), Mesh(np.eye(3) * [0, 1, 1], np.array([[0, 1, 2]]))
    with pytest.raises(InputError, match="no length along its forward axis"):
        bend(sheet, LINE)
    with pytest.raises(InputError, match="count= is only for fit='repeat'"):
        bend(cube, LINE, "keep", count=2)
    with pytest.raises(InputError, match="one lap of the curve only"):
        bend(cube, CIRCLE, "keep", scale=40)
    with pytest.raises(InputError, match="x axes that run along the path"):
        bend(cube, replace(frame_curve(LINE), points=LINE[::-1]))
    with pytest.raises(LimitError):
        bend(cube, LINE, "repeat", scale=1e-12)
