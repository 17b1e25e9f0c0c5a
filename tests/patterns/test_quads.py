import warnings

import meshes
import numpy as np
import pytest
import trimesh

import framing
from benchmarks.quad_quality import corner_angles, quads_of, quality
from framing import Constraints, FramingWarning, InputError, LimitError, frame_surface, quads
from framing.patterns.quads import _build
from framing.patterns.quads._crosses import crosses_on
from framing.patterns.quads._steps import steps_on
from framing.surfaces.remeshing._isotropic import isotropic

igl = pytest.importorskip("igl")
SHARP = np.radians(35)


def made(source, faces=None, spacing=None, **options):
    """Check that a mesh's quads are valid. Return their points, corners and quality."""
    field = frame_surface(source.vertices, source.faces, symmetry=4, **options)
    mesh = quads(field, faces, spacing=spacing)
    points, corners, result = mesh.vertices, quads_of(mesh), mesh.to_trimesh()
    found = quality(source, points, corners)
    assert found.euler == source.euler_number and result.body_count == source.body_count
    assert result.is_winding_consistent and result.is_watertight == source.is_watertight
    assert igl.is_vertex_manifold(mesh.faces.astype(np.int64)).all()
    assert len(np.unique(corners)) == len(points)
    squares = igl.point_mesh_squared_distance(points, source.vertices, source.faces)[0]
    assert squares.max() < (1e-8 * source.scale) ** 2
    return points, corners, found


def sides_of(points, corners):
    """Return the middle of each side, and its vector."""
    starts, ends = points[corners.ravel()], points[np.roll(corners, -1, axis=1).ravel()]
    return (starts + ends) / 2, ends - starts


def crossings(points, corners):
    from igl.copyleft.cgal import remesh_self_intersections

    faces = corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3).astype(np.int64)
    return len(remesh_self_intersections(points, faces, detect_only=True)[2])


@pytest.mark.parametrize("seed", range(6))
def test_a_box_is_a_perfect_grid(seed):
    rng = np.random.default_rng(seed)
    box = trimesh.creation.box(rng.uniform(0.1, 1, 3) ** 2 if seed else (1, 0.7, 0.003))
    box.apply_transform(trimesh.transformations.random_rotation_matrix(rng.random(3)))
    points, corners, found = made(box, int(rng.integers(200, 900)), creases=SHARP)
    assert np.bincount(np.bincount(corners.ravel())).tolist() == [0, 0, 0, 8, len(points) - 8]
    assert found.hausdorff < 1e-9 and found.creases == 1 and found.angle < 1


def test_a_box_keeps_its_edges_when_the_field_has_no_creases():
    assert made(trimesh.creation.box().subdivide().subdivide(), 300)[2].hausdorff < 1e-9


@pytest.mark.parametrize(("minor", "count"), [(0.2, 700), (0.4, 1500), (0.5, 900), (0.5, 3000)])
def test_a_torus_is_a_perfect_grid_of_its_circles(minor, count):
    points, corners, found = made(
        trimesh.creation.torus(1, minor, 96, 48), count, method="principal"
    )
    assert found.irregular == 0 and found.angle < 3
    assert len(corners) == pytest.approx(count, rel=0.1)
    middles, vectors = sides_of(points, corners)
    around = np.cross([0, 0, 1], middles)
    cosines = meshes.dots(around, vectors) / np.linalg.norm([around, vectors], axis=2).prod(axis=0)
    assert np.degrees(np.abs(np.arcsin(np.sin(2 * np.arccos(cosines.clip(-1, 1))))) / 2).mean() < 2


def test_handles_and_parts_are_kept_at_any_scale_and_place():
    ring = trimesh.creation.torus(1, 0.4).apply_translation((3, 0, 0))
    both = ring + trimesh.creation.annulus(0.5, 1, 1) + trimesh.creation.icosphere(2, 0.01)
    vertices, faces = both.vertices, both.faces
    with warnings.catch_warnings(action="ignore", category=FramingWarning):
        for scale, shift in (1e-9, 0), (1e7, 1e10):
            made(trimesh.Trimesh(vertices * scale + shift, faces, process=False), 900)


def test_quads_follow_a_stroke_and_end_on_the_boundary():
    sheet = meshes.square(30).to_trimesh()
    centre, size = sheet.bounds.mean(axis=0), sheet.extents[0]
    stroke = centre + size * np.linspace(-0.25, 0.25, 20)[:, None] * [0.8, 0.6, 0]
    points, corners, found = made(sheet, 900, constraints=Constraints.along(stroke))
    assert found.hausdorff < 1e-9
    middles, vectors = sides_of(points, corners)
    near = np.linalg.norm(middles - centre, axis=1) < 0.12 * size
    turns = ((vectors[near] @ [1, 1j, 0]) / (0.8 + 0.6j)) ** 4
    assert np.degrees(np.abs(np.angle(turns)) / 4).mean() < 4


@pytest.mark.slow
def test_a_spacing_is_met_and_may_vary():
    ball = trimesh.Trimesh(*meshes.sphere(4))
    corners = made(ball, spacing=0.12)[1]
    assert len(corners) == pytest.approx(4 * np.pi / 0.12**2, rel=0.15)

    def wanted(points):
        return 0.1 * 2 ** points[:, 2]

    for spacing in wanted, wanted(ball.vertices):
        middles, vectors = sides_of(*made(ball, spacing=spacing)[:2])
        shares = np.linalg.norm(vectors, axis=1) / wanted(middles)
        for band in middles[:, 2] < -0.5, middles[:, 2] > 0.5:
            assert shares[band].mean() == pytest.approx(1, abs=0.2)
    assert len(made(ball, 600, wanted)[1]) == pytest.approx(600, rel=0.1)


def test_a_hole_far_smaller_than_the_quads_is_refined():
    plate, drill = trimesh.creation.box((1, 1, 0.2)), trimesh.creation.cylinder(0.01, 1, 24)
    points, corners, found = made(plate.difference(drill), 1000, creases=SHARP)
    assert found.creases > 0.99 and not crossings(points, corners)
    assert corner_angles(points, corners).max() < 179


def test_too_few_quads_are_refined_with_a_warning():
    with pytest.warns(FramingWarning, match="10 quads are too few .* so it has"):
        points, corners, found = made(trimesh.creation.torus(1, 0.05), 10, method="principal")
    assert found.hausdorff < 0.03 and not crossings(points, corners)


def test_a_detail_that_is_lost_is_named():
    outline = [(0, -1), (0.7, -0.7), (1, 0), (0.7, 0.7), (1e-4, 1), (1e-4, 2), (0, 2)]
    ball = trimesh.creation.revolve(outline, sections=12, process=False)
    ball.merge_vertices()
    with pytest.warns(FramingWarning, match=r"detail near \("):
        made(ball, 300, method="principal")


@pytest.mark.parametrize("seed", range(3))
def test_even_coordinates_of_noise_give_a_manifold_of_quads(monkeypatch, seed):
    rng = np.random.default_rng(seed)

    def noise(faces, *_):
        return rng.normal(0, 0.4, (faces.max() + 1, 2)).view(complex)[faces, 0]

    monkeypatch.setattr(_build, "grid_on", noise)
    source = trimesh.creation.annulus(0.5, 1, 1)
    if not seed:
        source = trimesh.Trimesh(source.vertices, source.faces[source.face_normals[:, 2] < 0.5])
    with warnings.catch_warnings(action="ignore", category=FramingWarning):
        made(source, 150, creases=SHARP)


def test_a_surface_that_was_cut_is_not_torn_silently():
    with warnings.catch_warnings(action="ignore", category=FramingWarning):
        field = frame_surface(meshes.moebius(), symmetry=4)
    with pytest.warns(FramingWarning) as caught:
        quads(field, 400)
    assert "the quads are open near" in str(caught[0].message)


def test_bad_input():
    field = frame_surface(*meshes.sphere(1), symmetry=4)
    for arguments, error, message in [
        ({"faces": 0}, InputError, "faces must be a whole number, at least 1"),
        ({"faces": 2.5}, InputError, "faces must be a whole number"),
        ({"spacing": -1}, InputError, "spacing must be positive"),
        ({"spacing": "gap"}, InputError, "no attribute 'gap'"),
        ({"faces": 10**12}, LimitError, "1e\\+12 quads"),
        ({"spacing": 1e-300}, LimitError, "quads"),
    ]:
        with pytest.raises(error, match=message):
            quads(field, **arguments)
    with pytest.raises(InputError, match="has symmetry 2; use symmetry=4"):
        quads(frame_surface(*meshes.sphere(1), symmetry=2))
    with pytest.raises(InputError, match="result of frame_surface"):
        quads(field.mesh)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count", "machined", "irregular", "hausdorff"),
    [  # the irregular vertices of Instant Meshes, and the lesser distance of it and QuadriFlow
        ("fandisk.off", 2500, True, 120, 0.0064),
        ("featuretype.STL", 6000, True, 408, 0.0195),
        ("fertility.off", 4000, False, 180, 0.0056),
        ("spot.obj", 3000, False, 152, 0.0098),
    ],
)
def test_real_meshes_beat_the_peers(real_data, name, count, machined, irregular, hausdorff):
    mesh = framing.io.read_mesh(real_data / "meshes" / name)
    options = {"creases": SHARP} if machined else {"method": "principal"}
    points, corners, found = made(trimesh.Trimesh(mesh.vertices, mesh.faces), count, **options)
    assert found.unpaired == 0 and found.angle < 6 and not crossings(points, corners)
    assert found.irregular < irregular and found.hausdorff < hausdorff
    assert found.creases > 0.95 or not machined
    assert len(corners) == pytest.approx(count, rel=0.1)


def test_triangles_without_area_give_finite_steps():
    ball = trimesh.creation.icosphere(2)
    even = isotropic(ball.vertices, ball.faces, np.full(len(ball.vertices), 0.3))
    even.points[even.faces[0]] = even.points[even.faces[0, 0]]
    spacing = np.full(len(even.points), 0.5)
    crosses = crosses_on(even, np.ones((len(ball.faces), 3, 3)), spacing)
    assert np.isfinite(steps_on(even, crosses, spacing, spacing, None).wanted).all()
