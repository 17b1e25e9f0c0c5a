import numpy as np
import pytest
import trimesh
from meshes import (
    assert_sound,
    box,
    bumpy,
    columns,
    crease_misses,
    degrees_between,
    dots,
    face_columns,
    face_indices,
    genus_four,
    reported_indices,
    soup,
    sphere,
    whole,
)
from scipy.spatial.transform import Rotation

from framing import Constraints, InputError, frame_surface, gauss_map
from framing.surfaces._samples import cap, torus

SHARP = np.radians(35)
TURN = Rotation.from_rotvec([0.4, -0.9, 0.6])


def washer():
    """As CAD programs export it: slivers, and every vertex on a crease."""
    solid = trimesh.creation.annulus(0.3, 4, 9, sections=40)
    return np.array(solid.vertices), np.array(solid.faces)


@pytest.mark.parametrize("subdivisions", [0, 3])
def test_crosses_on_a_box_follow_its_edges_and_turn_at_its_corners(subdivisions):
    vertices, faces = box(subdivisions)
    field = frame_surface(TURN.apply(vertices), faces, symmetry=4, creases=SHARP)
    assert_sound(field, len(vertices))
    for axis in *columns(field), *face_columns(field):
        np.testing.assert_allclose(np.abs(TURN.inv().apply(axis)).max(axis=1), 1, atol=1e-9)
    assert (
        degrees_between(columns(field)[2][field.faces], face_columns(field)[2][:, None]).max()
        < 1e-6
    )
    assert field.singular_indices.tolist() == [0.25] * 8 and len(set(field.singular_faces)) == 8
    np.testing.assert_allclose(
        np.abs(TURN.inv().apply(field.singular_points)) - [0.5, 1, 1.5], 0, atol=1e-9
    )
    assert len(field.creases) == 12 * 2**subdivisions and field.repairs == {}
    assert len(gauss_map(field).faces) == len(faces)


@pytest.mark.parametrize(
    ("method", "symmetry"),
    [("smooth", 1), ("smooth", 2), ("smooth", 4), ("smooth", 6), ("area", 1), ("principal", 4)],
)
@pytest.mark.parametrize(("mesh", "euler"), [(washer(), 0), (genus_four(), -6), (box(2), 2)])
def test_creased_singularities_are_those_of_the_faces_and_add_up(mesh, euler, method, symmetry):
    field = frame_surface(*mesh, method, symmetry, creases=SHARP)
    assert field.singular_indices.sum() == pytest.approx(euler)
    np.testing.assert_allclose(face_indices(field), reported_indices(field), atol=1e-12)


@pytest.mark.parametrize("symmetry", [1, 2, 4])
def test_the_field_runs_round_the_rims_of_a_coarse_stl(symmetry):
    vertices, faces = washer()
    loose = soup(TURN.apply(vertices).astype(np.float32), faces)
    field = frame_surface(*loose, symmetry=symmetry, creases=SHARP)
    assert crease_misses(field).max() < 0.01 and not len(field.singular_faces)
    if symmetry == 1:  # one way round, on both sides of all four rims
        east = trimesh.unitize(np.cross(TURN.apply([0, 0, 1]), field.vertices))
        assert abs(dots(columns(field)[0], east).mean()) > 0.9999


def test_a_face_without_area_neither_hides_a_crease_nor_makes_one():
    vertices, faces = box()
    a, b, c = next(f for f in faces if np.count_nonzero(vertices[f[0]] != vertices[f[1]]) == 1)
    others = faces[(faces != [a, b, c]).any(axis=1)]
    vertices = TURN.apply(np.vstack([vertices, (vertices[a] + vertices[b]) / 2])).astype(np.float32)
    field = frame_surface(
        vertices, [*others, [a, 8, c], [8, b, c], [a, b, 8]], symmetry=4, creases=SHARP
    )
    assert len(field.creases) == 13 and field.singular_indices.tolist() == [0.25] * 8
    np.testing.assert_allclose(
        np.abs(TURN.inv().apply(columns(field)[2])).max(axis=1), 1, atol=1e-4
    )


def test_normals_smoothed_over_a_crease_give_way_to_each_sides_own():
    vertices, faces = box(1)
    smoothed = trimesh.Trimesh(vertices, faces, process=False).vertex_normals
    mesh = frame_surface(vertices, faces, normals=smoothed, creases=SHARP).to_mesh()
    flat = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).face_normals
    np.testing.assert_allclose(mesh.normals[mesh.faces] - flat[:, None], 0, atol=1e-12)


def test_a_pin_on_a_crease_holds_on_the_side_that_it_lies_in():
    vertices, faces = box(2)
    edge = np.flatnonzero((vertices == [0.5, 0, 1.5]).all(axis=1))
    field = frame_surface(vertices, faces, creases=SHARP, constraints=Constraints(edge, [1, 0, 0]))
    t1, _, normals = columns(field)[:, field.sources == edge]
    np.testing.assert_allclose(t1[normals[:, 2] > 0.5], [[1, 0, 0]], atol=1e-12)
    np.testing.assert_allclose(np.abs(t1[normals[:, 0] > 0.5]), [[0, 1, 0]], atol=1e-12)


def test_a_smooth_mesh_is_framed_alike_with_and_without_the_option():
    one, other = (frame_surface(*bumpy(), symmetry=4, creases=angle) for angle in (None, 1.0))
    np.testing.assert_array_equal(one.quaternions, other.quaternions)


@pytest.mark.parametrize("symmetry", [1, 2, 4, 6])
@pytest.mark.parametrize("mesh", [bumpy(), sphere(1), genus_four(), washer()])
def test_frames_on_faces_lie_in_them_and_turn_round_a_corner_of_each_singular_one(mesh, symmetry):
    field = frame_surface(*mesh, symmetry=symmetry)
    np.testing.assert_allclose(face_columns(field)[2], whole(field)[0].face_normals, atol=1e-9)
    np.testing.assert_allclose(face_indices(field), reported_indices(field), atol=1e-12)
    assert (field.faces[field.singular_faces] == field.singular_vertices[:, None]).any(axis=1).all()


def test_frames_on_faces_approach_the_field():
    field = frame_surface(torus(48), method="principal")
    centres = field.vertices[field.faces].mean(axis=1)
    east = trimesh.unitize(np.cross([0, 0, 1], centres))
    assert np.abs(dots(face_columns(field)[0], east)).max() < 0.03


@pytest.mark.parametrize(
    ("mesh", "options"),
    [
        (box(3), {"symmetry": 4}),
        (box(3, (1, 1, 1)), {"symmetry": 4}),
        (box(3), {}),
        (box(2), {"creases": SHARP}),
        (box(0), {"creases": SHARP, "symmetry": 2}),
        (sphere(), {"symmetry": 2}),
        (bumpy(), {"symmetry": 3}),
        (bumpy(), {"method": "area"}),
        (bumpy(), {"method": "principal", "symmetry": 4}),
        (bumpy(), {"method": "transport"}),
        (bumpy(), {"singularities": {3: 1, 200: 1}}),
        ((cap(12).vertices, cap(12).faces), {"method": "area"}),
    ],
)
def test_a_field_moves_rigidly_with_its_mesh(mesh, options):
    vertices, faces = mesh
    here, there = (
        frame_surface(v, faces, **options) for v in (vertices, 7 * TURN.apply(vertices) + 3)
    )
    assert degrees_between(TURN.apply(columns(here)[0]), columns(there)[0]).max() < 0.1


def test_free_crosses_on_a_turned_box_lie_along_its_edges():
    vertices, faces = box(4)
    field = frame_surface(TURN.apply(vertices), faces, symmetry=4)
    assert crease_misses(field).mean() < 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"creases": 35}, "radians"),
        ({"creases": 0}, "over 0"),
        ({"creases": True}, "finite number"),
        ({"creases": np.nan}, "finite number"),
        ({"creases": 0.6, "method": "transport"}, "creases is for the method"),
    ],
)
def test_bad_creases(options, message):
    with pytest.raises(InputError, match=message):
        frame_surface(*box(), **options)
