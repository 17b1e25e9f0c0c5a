import numpy as np
import pytest
import pyvista
import trimesh
from meshes import (
    METHODS,
    assert_sound,
    bumpy,
    columns,
    dots,
    joined,
    moebius,
    soup,
    sphere,
    square,
)

from framing import Constraints, InputError, LimitError, curvatures, frame_surface, gauss_map

TRIANGLE = np.eye(3), [[0, 1, 2]]


def test_a_clean_mesh_comes_back_as_it_was():
    vertices, faces = bumpy()
    field = frame_surface(vertices, faces)
    assert field.repairs == {}
    np.testing.assert_array_equal(field.vertices, vertices)
    np.testing.assert_array_equal(field.faces, faces)


@pytest.mark.parametrize("crack", [0, 1e-7])
def test_soup_is_welded_and_every_copy_gets_the_frame(rng, crack):
    vertices, faces = bumpy(2)
    loose, numbers = soup(vertices, faces)
    loose += crack * rng.uniform(-1, 1, loose.shape)
    field, whole = frame_surface(loose, numbers), frame_surface(vertices, faces)
    assert field.repairs == {"welded_vertices": len(loose) - len(vertices)}
    np.testing.assert_allclose(columns(field), columns(whole)[:, faces.ravel()], atol=1e-3)
    np.testing.assert_array_equal(field.welded[numbers], field.faces)
    assert frame_surface(loose, numbers, weld=False).repairs == {}


def test_fine_detail_in_a_large_scene_is_not_welded_away():
    patch = square(4)
    mesh = joined((patch.vertices * 1e-8, patch.faces), (np.eye(3), np.array([[0, 1, 2]])))
    assert frame_surface(mesh).repairs == {}


@pytest.mark.parametrize("share", [0.2, 0.8])
def test_a_closed_mesh_of_mixed_winding_ends_up_facing_out(rng, share):
    vertices, faces = sphere(2)
    flipped = rng.random(len(faces)) < share
    faces[flipped] = faces[flipped, ::-1]
    field = frame_surface(vertices, faces)
    assert field.repairs == {"flipped_faces": flipped.sum()}
    assert dots(columns(field)[2], vertices).min() > 0.99


def test_a_consistent_or_open_mesh_keeps_its_side():
    vertices, faces = sphere(1)
    assert dots(columns(frame_surface(vertices, faces[:, ::-1]))[2], vertices).max() < -0.99
    patch = square(4)
    patch.faces[3:] = patch.faces[3:, ::-1]
    field = frame_surface(patch)
    assert field.repairs == {"flipped_faces": 3} and columns(field)[2][:, 2].max() < -0.99


def test_given_normals_decide_the_side_and_unfit_ones_are_replaced():
    vertices, faces = sphere(2)
    normals = -3 * vertices
    normals[0], normals[1] = 0, vertices[1]
    field = frame_surface(vertices, faces, normals=normals)
    assert field.repairs == {"flipped_faces": len(faces), "replaced_normals": 2}
    assert dots(columns(field)[2], vertices).max() < -0.99


def test_creased_normals_are_kept_while_the_field_runs_across():
    box = trimesh.creation.box()
    field = frame_surface(*soup(box.vertices, box.faces), normals=np.repeat(box.face_normals, 3, 0))
    assert_sound(field, 36)
    assert field.singular_indices.sum() == 2 and len(field.vertices) == 36 + 8


@pytest.mark.parametrize("method", METHODS)
def test_a_pinched_vertex_gets_a_frame_on_each_side(method):
    vertices, faces = sphere(1)
    mesh = joined((vertices, faces), (2 * vertices[0] - vertices, faces[:, ::-1]))
    mesh.faces[mesh.faces == 42] = 0
    field = frame_surface(mesh, method=method)
    assert field.repairs == {"split_vertices": 1, "unused_vertices": 1}
    assert field.sources[84:].tolist() == [0] and field.singular_indices.sum() == 4
    assert dots(*columns(field)[2][[0, 84]]) == pytest.approx(-1)
    assert_sound(field, 84)


@pytest.mark.parametrize("method", METHODS)
def test_three_faces_on_an_edge_are_cut_apart(method):
    vertices = [[0, 0, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, -1, 0]]
    field = frame_surface(vertices, [[0, 1, 2], [0, 1, 3], [1, 0, 4]], method)
    assert field.repairs == {"nonmanifold_edges": 1, "split_vertices": 4}
    assert_sound(field, 5)


@pytest.mark.parametrize("method", METHODS)
def test_a_moebius_strip_is_cut_once_across(method):
    field = frame_surface(moebius(), method=method)
    assert 4 <= field.repairs["orientation_cuts"] <= 8
    assert len(field.cuts) == 2 * field.repairs["orientation_cuts"]
    assert len(field.faces) == 320
    cut_open = trimesh.Trimesh(field.vertices, field.faces, process=False)
    assert cut_open.euler_number == 1 and cut_open.is_winding_consistent
    assert_sound(field, 205)


def test_collapsed_and_repeated_faces_are_dropped():
    vertices, faces = sphere(1)
    field = frame_surface(vertices, np.vstack([[3, 3, 5], faces, faces[7], faces[9, ::-1]]))
    assert field.repairs == {"collapsed_faces": 1, "duplicate_faces": 2}
    np.testing.assert_array_equal(field.face_sources, 1 + np.arange(80))
    np.testing.assert_array_equal(field.faces, faces)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("direction", [[1, 0, 0], [0, 0, 1], [0.1, 0.2, 0.3], [0, 0, 0]])
def test_a_face_without_area_gets_a_normal_across_it(method, direction):
    field = frame_surface(np.outer([0, 1, 3], direction), [[0, 1, 2]], method, weld=False)
    assert field.repairs == {"degenerate_faces": 1}
    np.testing.assert_allclose(columns(field)[2] @ direction, 0, atol=1e-8)
    assert not curvatures(field).principal.any()


@pytest.mark.parametrize("method", METHODS)
def test_any_heap_of_triangles_is_framed(rng, method):
    for size in [5, 8, 12, 30, 150] * 6:
        vertices = rng.integers(0, 4, (size, 3)) + rng.choice([0, 0.3]) * rng.random((size, 3))
        field = frame_surface(vertices, rng.integers(0, size, (3 * size, 3)), method)
        assert_sound(field, size)
        assert np.isfinite([field.energy, gauss_map(field).area, *curvatures(field).mean]).all()


def test_meshes_of_other_libraries_and_their_arrays_are_taken():
    vertices, faces = bumpy(2)
    theirs = trimesh.Trimesh(vertices, faces, process=False)
    data = pyvista.PolyData.from_regular_faces(vertices, faces)
    expected = frame_surface(vertices, faces).quaternions
    arrays = (theirs.vertices, theirs.faces), (data.points, faces.astype(np.uint16))
    for arguments in (theirs,), (data,), *arrays, (vertices.tolist(), faces.astype(float)):
        np.testing.assert_array_equal(frame_surface(*arguments).quaternions, expected)
    assert columns(frame_surface(pyvista.Plane(), method="uv"))[2][:, 2].min() > 0.999


def test_polygons_are_cut_into_triangles_that_lie_inside_them():
    vertices = [[2, 1, 0], [1, 1, 0], [1, 2, 0], [0, 2, 0], [0, 0, 0], [2, 0, 0], [3, 0, 0]]
    field = frame_surface(vertices, [[0, 1, 2, 3, 4, 5], [5, 6, 0]])
    assert field.repairs == {}
    assert trimesh.Trimesh(field.vertices, field.faces).area == pytest.approx(3.5)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((np.eye(3),), {}, "no faces"),
        ((np.eye(3), []), {}, "no faces"),
        ((np.eye(3), np.empty((0, 3), int)), {}, "no faces"),
        ((pyvista.Line(),), {}, "no faces"),
        ((trimesh.PointCloud(np.eye(3)),), {}, "no faces"),
        ((pyvista.ImageData(),), {}, "extract_surface"),
        (("bunny.obj",), {}, "read_mesh"),
        ((np.eye(3), [[0, 1, 2], [0, 1, 3]]), {}, "face 1 has the index 3"),
        ((np.eye(3), [[0, 1, -1]]), {}, "face 0 has the index -1"),
        ((np.eye(3), [[0, 1, 1.5]]), {}, "whole numbers"),
        ((np.eye(3), [[0, 1]]), {}, "three or more"),
        ((np.eye(3), [0, 1, 2]), {}, "rows of vertex indices"),
        ((np.eye(3), [[0, 1, 2], 1]), {}, "rows of vertex indices"),
        ((np.eye(3), [[0, 1, 1]]), {}, "collapsed"),
        ((np.eye(3) * [1, np.nan, 1], [[0, 1, 2]]), {}, r"vertices\[0\] is NaN"),
        ((np.eye(3)[:, :2], [[0, 1, 2]]), {}, r"shape \(n, 3\)"),
        ((square(), "area"), {}, "method="),
        (TRIANGLE, {"method": "best"}, "one of smooth"),
        (TRIANGLE, {"method": "uv"}, "texture coordinates"),
        (TRIANGLE, {"symmetry": 0}, "at least 1"),
        (TRIANGLE, {"method": "area", "symmetry": 4}, "symmetry 1"),
        (TRIANGLE, {"method": "principal", "symmetry": 3}, "even"),
        (TRIANGLE, {"axis": "x"}, "for the method geodesic"),
        (TRIANGLE, {"seed": 0}, "for the method transport"),
        (TRIANGLE, {"method": "transport", "seed": 3}, "seed must be"),
        (TRIANGLE, {"normals": np.ones((2, 3))}, r"shape \(3, 3\)"),
        (TRIANGLE, {"constraints": {0: (1, 0, 0)}}, "must be Constraints"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(InputError, match=message):
        frame_surface(*arguments, **options)


def test_a_mesh_beyond_the_ceiling_is_refused_before_any_work(monkeypatch):
    monkeypatch.setenv("FRAMING_MAX_BYTES", "10000")
    with pytest.raises(LimitError, match="1,280 faces"):
        frame_surface(*sphere())


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_pole_whose_vertices_differ_by_rounding_is_welded(kind):
    u, v = np.meshgrid(*(np.linspace(0, k * np.pi, 12 * k + 1, dtype=kind) for k in (2, 1)))
    grid = np.stack([np.sin(v) * np.cos(u), np.sin(v) * np.sin(u), np.cos(v)], axis=-1)
    field = frame_surface(grid, method="area")
    assert trimesh.Trimesh(field.vertices, field.faces, process=False).is_watertight
    assert field.singular_indices.sum() == 2 and field.energy < 100


def test_results_describe_themselves_in_one_line():
    field = frame_surface(*sphere(2), symmetry=4)
    assert repr(field) == "<Field: smooth, symmetry 4, 162 vertices, 320 faces, 8 singularities>"
    for result in gauss_map(field), curvatures(field), Constraints(range(99), [1, 0, 0]):
        assert len(repr(result)) < 100 and "\n" not in repr(result)
