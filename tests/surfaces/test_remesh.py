import re
from dataclasses import replace

import igl
import meshes
import numpy as np
import pytest
import trimesh
from igl.copyleft.cgal import remesh_self_intersections

import framing
from framing import Mesh, remesh
from framing.errors import FramingWarning, InputError, LimitError

EQUILATERAL = 3**0.5 / 4


def mesh_of(shape):
    return Mesh(np.array(shape.vertices), np.array(shape.faces))


def brick(extents=(4.0, 2.0, 1.0)):
    return mesh_of(trimesh.creation.box(extents))


def least_angles(mesh):
    return np.degrees(mesh.to_trimesh().face_angles.min(axis=1))


def crossings(mesh):
    return len(remesh_self_intersections(mesh.vertices, mesh.faces, detect_only=True)[2])


def distance(points, mesh):
    squares = igl.point_mesh_squared_distance(points, mesh.vertices, mesh.faces.astype(np.int64))[0]
    return squares.max() ** 0.5


def hausdorff(old, new):
    shape = new.to_trimesh()
    samples = trimesh.sample.sample_surface(old.to_trimesh(), 20_000, seed=0)[0]
    middles = np.vstack([shape.triangles_center, new.vertices[shape.edges_unique].mean(axis=1)])
    return max(distance(np.vstack([samples, old.vertices]), new), distance(middles, old))


def faces_per_edge(mesh):
    edges = np.sort(mesh.to_trimesh().edges, axis=1)
    return np.unique(edges, axis=0, return_counts=True)


@pytest.mark.parametrize("length", [0.07, 0.1, 0.13, 0.3])
@pytest.mark.parametrize("subdivisions", [3, 5])
def test_a_sphere_gets_even_triangles_on_its_surface(subdivisions, length):
    old = Mesh(*meshes.sphere(subdivisions))
    new = remesh(old, length)
    shape = new.to_trimesh()
    assert shape.is_volume and shape.euler_number == 2
    assert shape.edges_unique_length.mean() == pytest.approx(length, rel=0.06)
    assert least_angles(new).min() > 28 and distance(new.vertices, old) < 1e-12


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-150, 0), (1e150, 0), (1, 2**22)])
def test_a_box_keeps_its_corners_edges_and_volume(scale, shift):
    old = brick()
    new = remesh(replace(old, vertices=old.vertices * scale + shift), 0.15 * scale)
    assert {*map(tuple, old.vertices * scale + shift)} <= {*map(tuple, new.vertices)}
    new = replace(new, vertices=(new.vertices - shift) / scale)
    assert new.to_trimesh().volume == pytest.approx(8) and least_angles(new).min() > 25
    assert len(new.faces) == pytest.approx(28 / EQUILATERAL / 0.15**2, rel=0.1)


def test_a_plate_thinner_than_the_length_keeps_its_thickness():
    new = remesh(brick((10, 10, 0.01)), 1.0)
    assert new.to_trimesh().volume == pytest.approx(1) and not crossings(new)


@pytest.mark.parametrize("sections", [64, 1024, 8192])
def test_slivers_never_become_more_faces_than_the_result_needs(sections, monkeypatch):
    old = mesh_of(trimesh.creation.cylinder(1, 100, sections))
    expected = old.to_trimesh().area / EQUILATERAL / 0.4**2
    monkeypatch.setenv("FRAMING_MAX_POINTS", str(int(0.6 * expected)))  # a fifth to spare
    new = remesh(old, 0.4)
    assert len(new.faces) == pytest.approx(expected, rel=0.1) and new.to_trimesh().is_volume
    assert (least_angles(new) < 20).mean() < 0.002 and hausdorff(old, new) < 0.06


@pytest.mark.filterwarnings("ignore:remeshing lost")
@pytest.mark.parametrize("length", [0.5, 1.5, 1e6])
def test_no_length_changes_the_topology(length):
    for old in Mesh(*meshes.genus_four()), mesh_of(trimesh.creation.annulus(0.2, 1, 0.3)):
        shape = remesh(old, length).to_trimesh()
        assert shape.is_volume and shape.euler_number == old.to_trimesh().euler_number


def test_a_thin_curved_wall_does_not_cross_itself():
    old = mesh_of(trimesh.creation.annulus(0.985, 1, 1.5, sections=200))
    new = remesh(old, 0.4)
    assert not crossings(new) and new.to_trimesh().is_volume


@pytest.mark.parametrize(("radius", "length"), [(0.01, 0.3), (0.05, 0.1), (0.3, 0.2)])
def test_a_needle_keeps_its_tip_and_does_not_cross_itself(radius, length):
    old = mesh_of(trimesh.creation.cone(radius, 10, 32))
    new = remesh(old, length)
    assert not crossings(new) and new.to_trimesh().is_volume and new.vertices[:, 2].max() == 10
    assert distance(new.vertices, old) < 1e-9


@pytest.mark.parametrize("radius", [0.3, 1.7])
def test_a_cone_keeps_its_tip(radius):
    new = remesh(mesh_of(trimesh.creation.cone(radius, 1, 48)), 0.1)
    assert new.vertices[:, 2].max() == 1 and not crossings(new)


def test_crossings_that_remain_are_warned_of_with_a_length_that_works(monkeypatch):
    old = mesh_of(trimesh.creation.annulus(0.995, 1, 1.5, sections=200))
    assert not crossings(remesh(old, 0.4))
    monkeypatch.setattr("framing.surfaces.remeshing._thin_parts._ATTEMPTS", ())
    with pytest.warns(FramingWarning, match="faces cross") as caught:
        assert crossings(remesh(old, 0.4))
    assert not crossings(remesh(old, float(str(caught[0].message).rpartition("length of")[2])))


def test_crossings_of_the_input_get_no_warning():
    balls = [trimesh.creation.icosphere(2).apply_translation([x, 0, 0]) for x in (0, 1)]
    assert crossings(remesh(mesh_of(trimesh.util.concatenate(balls)), 0.2))


@pytest.mark.parametrize("creases", [0.6, None])
@pytest.mark.parametrize("noise", [0.005, 0.01])
def test_the_noise_of_a_scan_is_taken_for_neither_creases_nor_curvature(noise, creases):
    vertices, faces = meshes.sphere(5)
    vertices = vertices * np.random.default_rng(0).normal(1, noise, (len(vertices), 1))
    new = remesh((vertices, faces), 0.1, creases=creases)
    assert len(new.faces) == pytest.approx(4 * np.pi / EQUILATERAL / 0.1**2, rel=0.15)
    assert least_angles(new).min() > 20 and not crossings(new)


def test_a_knurl_is_not_taken_for_noise():
    rows, columns = np.mgrid[:21, :21]
    old = framing.frame_surface(np.dstack([rows, columns, (rows + 2 * columns) % 3])).mesh
    new = remesh(Mesh(old.vertices, old.faces), 1.0)
    assert distance(old.vertices, new) < 1e-9


def test_a_length_that_loses_the_shape_is_warned_of():
    with pytest.warns(FramingWarning, match="lost .* of the area"):
        remesh(mesh_of(trimesh.creation.capsule(300, 1)), 100)


def test_a_boundary_stays_in_place():
    old = meshes.square()
    new = remesh(old, 0.037)
    edges, counts = faces_per_edge(new)
    rim = np.linalg.norm(np.diff(new.vertices[edges[counts == 1]], axis=1), axis=2).sum()
    assert new.to_trimesh().area == pytest.approx(old.to_trimesh().area)
    assert rim == pytest.approx(4 * np.ptp(old.vertices[:, 0]))


def test_a_moebius_strip_stays_in_one_piece():
    shape = remesh(replace(meshes.moebius(), uv=None), 0.05).to_trimesh()
    assert shape.euler_number == 0 and not shape.is_winding_consistent


def test_three_sheets_on_one_edge_stay_joined():
    vertices = [[0, 0, 0], [0, 0, 2], [1, 0, 1], [-1, 1, 0.5], [-1, -1, 1]]
    new = remesh((vertices, [[0, 1, 2], [0, 1, 3], [0, 1, 4]]), 0.1)
    edges, counts = faces_per_edge(new)
    spine = ~new.vertices[edges][:, :, :2].any(axis=(1, 2))
    assert spine.sum() >= 16 and (counts[spine] == 3).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_heap_of_random_triangles_is_taken(seed):
    rng = np.random.default_rng(seed)
    old = Mesh(rng.integers(0, 3, (14, 3)).astype(float), rng.integers(0, 14, (25, 3)))
    new = remesh(old, 0.2)
    assert np.isfinite(new.vertices).all() and distance(new.vertices, old) < 1e-9
    assert (np.diff(np.sort(new.faces)) > 0).all()


def test_soup_and_foreign_meshes_are_taken():
    old = brick()
    for given in meshes.soup(old.vertices, old.faces), old.to_trimesh(), old.to_pyvista():
        assert remesh(given, 0.5).to_trimesh().is_volume


@pytest.mark.parametrize("form", ["function", "array", "attribute"])
def test_edges_follow_a_sizing_field(form):
    def size(points):
        return 0.12 + 0.04 * points[:, 0]

    old = brick()
    old = replace(old, attributes={"size": size(old.vertices)})
    new = remesh(old, {"function": size, "array": size(old.vertices), "attribute": "size"}[form])
    ends = new.vertices[new.to_trimesh().edges_unique]
    ratios = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) / size(ends.mean(axis=1))
    for half in ends[:, 0, 0] < 0, ends[:, 0, 0] > 0:
        assert ratios[half].mean() == pytest.approx(1, abs=0.1)
    assert least_angles(new).min() > 22


def test_attributes_and_colours_are_carried_over():
    old = brick()
    x = old.vertices[:, 0]
    colors = np.tile(np.where(x > 0, 200, 0)[:, None], 4).astype(np.uint8)
    named = {
        "place": old.vertices,
        "side": np.sign(x).astype(int),
        "text": np.where(x > 0, "r", "l"),
    }
    new = remesh(replace(old, colors=colors, attributes=named, up="z"), 0.3)
    x = new.vertices[:, 0]
    np.testing.assert_allclose(new.attributes["place"], new.vertices, atol=1e-12)
    assert np.abs(new.colors[:, 0] - 50 * (x + 2)).max() <= 0.5 + 1e-9 and new.up == "z"
    assert set(new.attributes["side"]) == {-1, 1} and set(new.attributes["text"][x > 1.5]) == {"r"}


def test_borders_between_labels_are_kept():
    vertices, faces = meshes.sphere(3)
    old = Mesh(vertices, faces)
    labels = (vertices[faces].mean(axis=1)[:, 2] > 0.3).astype(int)
    new = remesh(replace(old, face_attributes={"boundary": labels}), 0.06)
    areas = np.bincount(new.face_attributes["boundary"], new.to_trimesh().area_faces)
    np.testing.assert_allclose(areas, np.bincount(labels, old.to_trimesh().area_faces), rtol=0.003)


def test_a_texture_keeps_its_seam():
    turns, heights = np.meshgrid(np.linspace(0, 1, 41), np.linspace(0, 1, 3))
    grid = np.stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns), heights], axis=-1)
    old = framing.frame_surface(grid).mesh
    uv = np.column_stack([turns.ravel(), heights.ravel()])
    new = remesh(Mesh(grid.reshape(-1, 3), old.faces, uv=uv), 0.11)
    x, y, z = new.vertices[new.faces].T
    u, v = new.corner_uv.T
    assert np.ptp(u, axis=0).max() < 0.04 and np.abs(v - z).max() < 1e-9
    assert np.abs(np.exp(2j * np.pi * u) - (x + 1j * y)).max() < 0.004


def test_a_length_over_the_limits_is_refused_with_one_that_fits(monkeypatch):
    monkeypatch.setenv("FRAMING_MAX_POINTS", "5000")
    for length in 0.01, 1e-300:
        with pytest.raises(LimitError, match="would fit") as refusal:
            remesh(brick(), length)
    fits = float(re.search(r"a length of (\S+) would fit", str(refusal.value))[1])
    assert 2000 < len(remesh(brick(), fits).vertices) < 5000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"length": 0}, "must be positive"),
        ({"length": np.nan}, "NaN"),
        ({"length": [1, 2]}, "one for each of 8"),
        ({"length": "size"}, "no attribute 'size'"),
        ({"length": lambda points: points[:, 0]}, "must be positive"),
        ({"creases": 35}, "radians"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        remesh(brick(), **arguments)


def test_a_surface_without_area_is_refused():
    with pytest.raises(InputError, match="no area"):
        remesh(([[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[0, 1, 2]]), 0.1)


def test_progress_rises_to_one():
    shares = []
    remesh(brick(), 0.5, progress=lambda stage, share: shares.append(share))
    assert shares == sorted(shares) and len(shares) > 5 and shares[-1] == 1


@pytest.mark.parametrize("weld", [True, False])
def test_faces_of_no_area_round_a_pole_do_not_make_it_one_sided(weld):
    """The pole has four vertices in one place, which the eight faces round it use twice."""
    turns = np.arange(8) * np.pi / 4
    vertices = [[0, 0, 1]] * 4 + [[np.cos(t), np.sin(t), 0.5] for t in turns]
    faces = [[k % 4, 4 + k, 4 + (k + 1) % 8] for k in range(8)]
    faces += [[(k + 1) % 4, k % 4, 4 + (k + 1) % 8] for k in range(8)]
    field = framing.frame_surface(vertices, faces, weld=weld)
    assert not {"flipped_faces", "orientation_cuts"} & field.repairs.keys()
    assert (meshes.columns(field)[2][:, 2] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["more/plate_holes.STL", "meshes/featuretype.STL", "users/knob.stl"]
)
def test_machined_parts_keep_their_shape(real_data, name):
    if not (real_data / name).exists():
        pytest.skip(f"no {name}")
    old = framing.io.read_mesh(real_data / name)
    new, shape = remesh(old), old.to_trimesh()
    assert len(new.faces) == pytest.approx(20_000, rel=0.1) and not crossings(new)
    assert (least_angles(new) < 20).mean() < 0.02 and new.to_trimesh().is_volume
    assert new.to_trimesh().volume == pytest.approx(shape.volume, rel=0.005)
    assert hausdorff(old, new) < 0.002 * np.linalg.norm(shape.extents)
    for faces in 1000, 4400:
        assert not crossings(remesh(old, (shape.area / EQUILATERAL / faces) ** 0.5))
