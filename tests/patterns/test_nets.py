"""Stripes of a cross field: a net of two families, and a square texture."""

import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

import framing
from framing.errors import InputError


@pytest.fixture(scope="module")
def ellipsoid():
    field = framing.frame_surface(framing.io.read_mesh("sample:ellipsoid"), symmetry=4)
    return field, framing.stripes(field, 0.17)


def test_a_flat_square_gets_a_square_grid():
    grid = np.dstack([*np.meshgrid(*2 * [np.linspace(0, 1, 14)]), np.zeros((14, 14))])
    field = framing.frame_surface(grid, symmetry=4, align_boundary=True)
    curves = framing.stripes(field, 0.125).curves
    low, high = (
        np.array([end(line.points, axis=0) for line in curves]) for end in (np.min, np.max)
    )
    assert len(curves) == 16
    for axis in 0, 1:
        along = high[:, axis] - low[:, axis] > 1 - 1e-6
        for ends in low, high:
            assert np.allclose(np.sort(ends[along, 1 - axis]), np.arange(0.5, 8) / 8, atol=1e-5)


def test_the_net_has_no_loose_stubs(ellipsoid):
    field, pattern = ellipsoid
    curves = pattern.curves
    assert len(pattern.forks) > 10
    fine = framing.resample(curves, spacing=5e-4).points
    ends = np.column_stack([curves.offsets[:-1], curves.offsets[1:] - 1])[~curves.closed]
    tips, behind = curves.points[ends.ravel()], curves.points[(ends + np.array([1, -1])).ravel()]
    tree = KDTree(fine)
    assert len(tips) > 10
    for tip, way in zip(tips, tips - behind, strict=True):
        # Another line passes the tip sideways, or others end at the same singularity.
        near = fine[tree.query_ball_point(tip, 2e-3)] - tip
        aside = np.linalg.norm(np.cross(near, way / np.linalg.norm(way)), axis=1).max()
        assert aside > 5e-4 or np.count_nonzero(np.linalg.norm(tips - tip, axis=1) < 1e-9) > 2
    area = trimesh.Trimesh(field.vertices, field.faces).area
    assert len(fine) * 5e-4 == pytest.approx(2 * area / 0.17, rel=0.08)


def test_the_texture_is_square_and_lies_along_the_crosses(ellipsoid):
    field, pattern = ellipsoid
    mesh = pattern.mesh
    sides, steps = (
        each[mesh.faces[:, 1:]] - each[mesh.faces[:, :1]] for each in (mesh.vertices, mesh.uv)
    )
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    gradients = np.linalg.pinv(sides) @ steps * 0.17  # (f, 3, 2)
    lengths = np.linalg.norm(gradients, axis=1)
    assert np.average(np.abs(lengths - 1).max(axis=1), weights=areas) < 0.2
    assert np.average(np.linalg.det(steps) > 0, weights=areas) > 0.99
    along = gradients[..., 0] / lengths[:, :1]
    nearest = KDTree(field.vertices).query(mesh.vertices[mesh.faces].mean(axis=1))[1]
    cosines = np.abs(np.einsum("kfi,fi->kf", field.axes[:2, nearest], along)).max(axis=0)
    assert np.average(np.degrees(np.arccos(cosines.clip(0, 1))), weights=areas) < 8
    tangents = mesh.tangents[mesh.faces, :3]
    assert (
        np.average(np.einsum("fki,fi->fk", tangents, along).min(axis=1) > 0.7, weights=areas) > 0.98
    )


def test_a_picture_that_turns_by_quarters_has_no_seam(ellipsoid):
    mesh = ellipsoid[1].mesh
    shades = np.cos(2 * np.pi * mesh.uv).sum(axis=1)
    pairs = KDTree(mesh.vertices).query_pairs(1e-12, output_type="ndarray")
    assert len(pairs) > 100
    assert np.allclose(shades[pairs[:, 0]], shades[pairs[:, 1]], atol=1e-6)


def test_tiles_are_square(ellipsoid):
    with pytest.raises(InputError, match="tiles of a cross field are square.*aspect=1"):
        framing.stripes(ellipsoid[0], aspect=2)
