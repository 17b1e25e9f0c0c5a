import numpy as np
import pytest
from meshes import bumpy, columns, cylinder, dots, sphere, square
from scipy.spatial.transform import Rotation

from framing import FramingWarning, Mesh, frame_surface, gauss_map
from framing.surfaces._samples import cap, catenoid, enneper, torus


def shortest(a, b):
    axes = np.cross(a, b)
    sines = np.linalg.norm(axes, axis=-1, keepdims=True)
    return Rotation.from_rotvec(
        axes / sines.clip(1e-300) * np.arctan2(sines, dots(a, b)[..., None])
    )


@pytest.mark.parametrize(
    ("axis", "unit"), [("z", [0, 0, 1]), ("-y", [0, -1, 0]), ([2, 1, 2], None)]
)
def test_geodesic_frames_are_shortest_rotations_from_the_axis(axis, unit):
    unit = np.array(axis) / 3 if unit is None else np.array(unit, float)
    field = frame_surface(*bumpy(), "geodesic", axis=axis)
    expected = shortest(unit, columns(field)[2]) * shortest(np.array([0, 0, 1.0]), unit)
    assert (expected.inv() * Rotation.from_quat(field.quaternions)).magnitude().max() < 1e-9


def test_two_patches_cover_the_sphere_and_their_transition_winds_twice():
    vertices, faces = sphere()
    north, south, both = (
        frame_surface(vertices, faces, "geodesic", normals=vertices, **options)
        for options in ({}, {"axis": "-z"}, {"two_patch": True})
    )
    nearer = np.where(vertices[:, 2:] >= 0, columns(north)[0], columns(south)[0])
    np.testing.assert_allclose(columns(both)[0], nearer, atol=1e-12)
    turned = Rotation.from_quat(north.quaternions) * Rotation.from_quat(both.transitions)
    np.testing.assert_allclose(turned.as_matrix()[:, :, 0], columns(south)[0], atol=1e-9)
    equator = np.flatnonzero(np.abs(vertices[:, 2]) < 1e-9)
    equator = equator[np.argsort(np.arctan2(*vertices[equator, 1::-1].T))]
    angles = Rotation.from_quat(both.transitions[[*equator, equator[0]]]).as_rotvec()[:, 2]
    assert np.ptp(np.unwrap(angles)) == pytest.approx(4 * np.pi)


def test_transport_on_a_sphere_follows_great_circles():
    errors = []
    for vertices, faces in map(sphere, (3, 4, 5)):
        field = frame_surface(vertices, faces, "transport", normals=vertices, seed=20)
        expected = shortest(vertices[20], vertices).apply(columns(field)[0][20])
        near = vertices @ vertices[20] > 0
        errors.append(np.linalg.norm(columns(field)[0] - expected, axis=1)[near].max())
        assert field.singular_indices.sum() == 2
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.02


def test_transport_on_a_cylinder_keeps_its_angle_to_the_axis():
    heights = columns(frame_surface(cylinder(), method="transport", seed=31))[0][:, 2]
    assert np.ptp(heights) < 1e-12


def test_a_grid_is_framed_along_its_first_axis():
    mesh = torus(16)
    grid, normals = (rows.reshape(33, 17, 3) for rows in (mesh.vertices, mesh.normals))
    field = frame_surface(grid, method="uv", normals=normals)
    around = np.cross([0, 0, 1], mesh.vertices)
    assert (
        dots(columns(field)[0], around / np.linalg.norm(around, axis=1)[:, None]).min() > 1 - 1e-9
    )


def test_vertices_split_at_a_texture_seam_keep_their_own_charts():
    vertices = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]])
    uv = np.vstack([vertices[:3, :2], vertices[3:, 1::-1] * [1, -1]])
    field = frame_surface(vertices, [[0, 1, 2], [3, 4, 5]], "uv", uv=uv)
    np.testing.assert_allclose(columns(field)[0], [[1, 0, 0]] * 3 + [[0, 1, 0]] * 3, atol=1e-12)


def test_collapsed_texture_coordinates_are_filled_in_with_a_warning():
    mesh = square(6)
    uv = np.maximum(mesh.uv[:, ::-1], [0, 0.5])
    with pytest.warns(FramingWarning, match="no direction at 21 of 49"):
        field = frame_surface(Mesh(mesh.vertices, mesh.faces), method="uv", uv=uv)
    assert columns(field)[0][:, 1].min() > 1 - 1e-9


def sides(faces):
    return np.sort(np.stack([faces, np.roll(faces, 1, 1)], -1).reshape(-1, 2))


def open_edges(faces):
    return np.count_nonzero(np.unique(sides(faces), axis=0, return_counts=True)[1] == 1)


@pytest.mark.parametrize("make", [cap, enneper])
def test_the_gauss_map_of_a_regular_disc_is_the_field_itself(make):
    field = frame_surface(make(12))
    image = gauss_map(field)
    assert (image.cut_faces, image.sheets) == (0, 1)
    np.testing.assert_array_equal(image.quaternions, field.quaternions)
    assert dots(*field.quaternions[sides(field.faces).T]).min() > 0.9
    np.testing.assert_allclose(image.classical.vertices, make(12).normals, atol=1e-12)


def test_the_gauss_map_of_a_catenoid_is_cut_or_doubled():
    field = frame_surface(catenoid(12), method="uv")
    cut, doubled = gauss_map(field), gauss_map(field, doubled=True)
    assert cut.cut_faces > 0 and open_edges(cut.faces) > open_edges(field.faces)
    assert (doubled.cut_faces, doubled.sheets, doubled.area) == (0, 2, cut.area)
    assert open_edges(doubled.faces) == 2 * open_edges(field.faces)
    for image in cut, doubled:
        assert dots(*image.quaternions[sides(image.faces).T]).min() > 0.9
        same = dots(image.quaternions, field.quaternions[image.sources])
        np.testing.assert_allclose(np.abs(same), 1)


def test_the_doubled_map_of_a_cross_field_has_eight_sheets_and_only_singular_holes():
    image = gauss_map(frame_surface(*bumpy(), symmetry=4), doubled=True)
    assert image.sheets == 8
    assert open_edges(image.faces) == 3 * (8 * len(image.classical.faces) - len(image.faces))


def test_the_projected_gauss_map_is_stereographic():
    image = gauss_map(frame_surface(cap(8), method="geodesic"))
    v, w = image.quaternions[:, :3], image.quaternions[:, 3:]
    np.testing.assert_allclose(image.to_mesh(pole=[0, 0, 0, -1]).vertices, v / (1 + w), atol=1e-12)
    doubled = gauss_map(frame_surface(cap(8), method="geodesic"), doubled=True)
    assert np.abs(doubled.to_mesh().vertices).max() < 10
    pole = np.array([0.5, -0.5, 0.5, 0.5])
    heights = doubled.quaternions @ pole
    radii = np.linalg.norm(doubled.to_mesh(pole=pole).vertices, axis=1)
    np.testing.assert_allclose(radii**2, (1 + heights) / (1 - heights))
