"""Closed forms, approached under refinement."""

from dataclasses import replace

import numpy as np
import pytest
from meshes import bumpy, columns, cylinder, dots, sphere, square
from scipy.spatial.transform import Rotation

from framing import curvatures, frame_surface, gauss_map
from framing.surfaces._samples import SAMPLES, cap, catenoid, ellipsoid, enneper, torus


def assert_approached(errors, last, rate=3.0):
    errors = np.abs(errors)
    assert errors[-1] < last
    assert (errors[:-1] > rate * errors[1:]).all(), errors


@pytest.mark.parametrize(
    ("make", "method", "exact", "last", "rate"),
    [
        (cap, "geodesic", 2 * np.pi * (1 - np.cos(np.pi / 4)), 1e-3, 3),
        (cap, "area", 2 * np.pi * (1 - np.cos(np.pi / 4)), 1e-3, 3),
        (
            lambda n: cap(n, np.pi * 0.75),
            "geodesic",
            2 * np.pi * (1 - np.cos(np.pi * 0.375)),
            2e-3,
            3,
        ),
        (cap, "uv", np.pi**2 / 4, 0.04, 1.7),  # the ring of faces at the pole is first order
        (torus, "uv", np.pi**2, 3e-3, 3),
        (lambda n: torus(n, 5.0, 0.5), "uv", np.pi**2, 3e-3, 3),
        (catenoid, "uv", np.pi * np.arcsin(np.tanh(1.0)), 1e-3, 3),
        (lambda n: catenoid(n, 2.0), "uv", np.pi * np.arcsin(np.tanh(2.0)), 2e-3, 3),
    ],
)
def test_areas(make, method, exact, last, rate):
    images = [gauss_map(frame_surface(make(steps), method=method)) for steps in (16, 32, 64)]
    assert_approached([image.area - exact for image in images], last, rate)
    assert all(image.area > image.lower_bound for image in images)


@pytest.mark.parametrize("mesh", [square(), cylinder()])
@pytest.mark.parametrize("method", ["uv", "smooth", "area"])
def test_planes_and_cylinders_have_no_area(mesh, method):
    assert gauss_map(frame_surface(mesh, method=method)).area < 1e-5


def test_the_bound_is_a_quarter_of_the_total_absolute_curvature():
    assert gauss_map(frame_surface(*sphere())).lower_bound == pytest.approx(np.pi, abs=1e-12)
    assert gauss_map(frame_surface(torus())).lower_bound == pytest.approx(2 * np.pi, abs=1e-3)


def test_area_is_that_of_spherical_triangles_by_their_angles():
    image = gauss_map(frame_surface(*bumpy(2), symmetry=2))
    a = image.quaternions[image.faces]
    b, c = (x - dots(x, a)[..., None] * a for x in (np.roll(a, 1, 1), np.roll(a, 2, 1)))
    angles = np.arccos(dots(b, c) / np.sqrt(dots(b, b) * dots(c, c)))
    n = np.delete(image.classical.vertices[image.classical.faces], image.face_sources, axis=0)
    holes = np.arctan2(np.abs(np.linalg.det(n)), 1 + dots(n, np.roll(n, 1, 1)).sum(axis=1)) / 2
    assert image.area == pytest.approx(angles.sum() - np.pi * len(a) + holes.sum(), abs=1e-9)


@pytest.mark.parametrize("symmetry", [1, 2, 4])
def test_the_lowest_eigenvalue_of_the_sphere_is_the_symmetry(symmetry):
    values = [frame_surface(*sphere(k), symmetry=symmetry).eigenvalue for k in range(2, 6)]
    assert (np.abs(np.array(values) / symmetry - 1) < 0.05 / 4 ** np.arange(4)).all()


def test_the_eigenvalue_has_the_unit_of_curvature():
    vertices, faces = sphere()
    assert frame_surface(3 * vertices, faces).eigenvalue == pytest.approx(1 / 9, rel=1e-2)


def torus_curvatures(x, y, z):
    cosine = (np.hypot(x, y) - 2) / 0.8
    around = cosine / np.hypot(x, y)
    return around / 0.8, (around + 1 / 0.8) / 2


@pytest.mark.parametrize(
    ("make", "exact", "last", "rate"),
    [
        (torus, torus_curvatures, 2e-3, 3),
        (catenoid, lambda x, y, z: (-(np.cosh(z) ** -4), 0 * z), 0.02, 1.8),  # at the boundary
    ],
)
def test_curvatures(make, exact, last, rate):
    errors = []
    for steps in 32, 64, 128:
        field = frame_surface(make(steps))
        found = curvatures(field)
        errors.append(
            np.abs(np.subtract(exact(*field.vertices.T), (found.gaussian, found.mean))).max()
        )
    assert_approached(errors, last, rate)


def test_the_curvature_of_a_sphere_from_estimated_normals():
    errors = []
    for vertices, faces in map(sphere, (4, 5, 6, 7)):
        found = curvatures(frame_surface(2 * vertices, faces, "geodesic"))
        errors.append(np.abs(found.gaussian - 0.25).mean() + np.abs(found.mean - 0.5).mean())
    assert_approached(errors, 1e-3, 1.5)
    exact = curvatures(frame_surface(2 * vertices, faces, "geodesic", normals=vertices))
    np.testing.assert_allclose(exact.principal, 0.5, atol=1e-9)


def test_curvature_does_not_depend_on_the_framing(rng):
    field = frame_surface(*bumpy())
    spins = Rotation.from_rotvec(rng.uniform(-3, 3, (len(field.vertices), 1)) * [0, 0, 1])
    spun = replace(field, quaternions=(Rotation.from_quat(field.quaternions) * spins).as_quat())
    np.testing.assert_allclose(curvatures(spun).principal, curvatures(field).principal, atol=1e-9)


def test_on_ennepers_surface_the_coordinate_frame_is_the_geodesic_frame():
    errors = []
    for mesh in map(enneper, (8, 16, 32)):
        uv, geodesic = (columns(frame_surface(mesh, method=m))[0] for m in ("uv", "geodesic"))
        errors.append(np.linalg.norm(uv - geodesic, axis=1).mean())
    assert_approached(errors, 3e-3)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_normals_are_those_of_their_faces(name):
    mesh = SAMPLES[name]()
    estimated = frame_surface(mesh.vertices, mesh.faces, "geodesic")
    assert dots(columns(estimated)[2], mesh.normals).min() > 0.998
    assert set(frame_surface(mesh, method="geodesic").repairs) <= {"welded_vertices"}


def test_principal_directions_of_a_torus_run_round_its_tube():
    fields = [frame_surface(torus(steps), method="principal") for steps in (16, 32, 64)]
    errors = [np.abs(dots(columns(f)[0], np.cross([0, 0, 1], f.vertices))).max() for f in fields]
    assert_approached(errors, 0.01)
    assert fields[0].symmetry == 2


def test_principal_directions_turn_half_round_each_umbilic():
    a, b, c = 1.5, 1.0, 0.7
    field = frame_surface(ellipsoid(64, (a, b, c)), method="principal")
    umbilic = np.sqrt(
        np.array([a * a * (a * a - b * b), 0, c * c * (b * b - c * c)]) / (a * a - c * c)
    )
    assert field.singular_indices.tolist() == [0.5] * 4
    assert np.abs(np.abs(field.singular_points) - umbilic).max() < 0.06


def test_principal_directions_of_a_sphere_are_the_smoothest_lines():
    field = frame_surface(*sphere(), method="principal", symmetry=2)
    assert field.singular_indices.tolist() == [0.5] * 4
