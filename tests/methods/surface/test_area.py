from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
from meshes import bumpy, cylinder, genus_four, graph, twists
from scipy.spatial.transform import Rotation

from framing import InputError, Mesh, frame_surface, gauss_map
from framing.methods.surface._area_objective import SMOOTHING, AreaObjective
from framing.methods.surface._constraints import Guides
from framing.surfaces._connection import connect
from framing.surfaces._gauss_map import face_areas
from framing.surfaces._repair import repair
from framing.surfaces._rings import slide
from framing.surfaces._samples import cap, catenoid, enneper, helicoid

HILLS = graph(lambda x, y: 0.3 * np.sin(2 * x + 1) * np.cos(3 * y) + 0.2 * x * y, 20)


def spun(field, angles):
    turns = Rotation.from_rotvec(angles[:, None] * [0, 0, 1])
    return (Rotation.from_quat(field.quaternions) * turns).as_quat()


def area_of(field):
    return gauss_map(field).area


@pytest.mark.parametrize("spread", [0.2, 0.9])
def test_the_gradient_matches_finite_differences(rng, spread):
    connection = connect(repair(Mesh(*bumpy(1))))
    guides = Guides(np.array([1, 1, 7]), np.array([0.3, 2.0, -1.0]), np.array([0.5, 1.0, 2.0]))
    objective = AreaObjective(connection, rng.uniform(-spread, spread, 42), guides)
    change = rng.uniform(-0.01, 0.01, 42)
    slopes = [
        (objective(change + h)[0] - objective(change - h)[0]) / 2e-6 for h in 1e-6 * np.eye(42)
    ]
    np.testing.assert_allclose(objective(change)[1], slopes, atol=1e-7)


def test_the_objective_is_the_area_and_the_stated_smoothness_term(rng):
    connection, none = connect(repair(cap(12))), Guides.none()
    angles = rng.uniform(-0.2, 0.2, len(connection.bases))
    value = AreaObjective(connection, 0 * angles, none)(angles)[0]
    area = face_areas(slide(connection.bases, angles), connection.surface.faces, [], 1)[0].sum()
    assert value == pytest.approx(area + SMOOTHING * connection.energy(angles, 1), rel=1e-3)


@pytest.mark.parametrize("mesh", [cap(24), enneper(20), helicoid(12), HILLS])
def test_every_start_on_an_open_patch_leads_to_one_optimum(rng, mesh):
    geodesic = frame_surface(mesh, method="geodesic")
    starts = [geodesic, frame_surface(mesh, method="transport", seed=len(mesh.vertices) // 2 + 6)]
    starts += [spun(geodesic, rng.uniform(-r, r, len(mesh.vertices))) for r in (1, np.pi, np.pi)]
    best = frame_surface(mesh, method="area")
    for start in starts:
        field = frame_surface(mesh, method="area", start=start)
        assert field.converged and not len(field.singular_faces)
        assert area_of(field) == pytest.approx(area_of(best), rel=1e-4)
        turns = Rotation.from_quat(best.quaternions).inv() * Rotation.from_quat(field.quaternions)
        assert (turns[0].inv() * turns).magnitude().max() < 0.02  # but for one turn of them all


def test_a_general_optimiser_of_pure_area_finds_hardly_less():
    ours = frame_surface(enneper(6), method="area")
    found = scipy.optimize.minimize(
        lambda angles: area_of(replace(ours, quaternions=spun(ours, angles))), np.zeros(49)
    )
    assert found.fun == pytest.approx(area_of(ours), rel=1e-4)
    assert found.fun < 0.995 * area_of(frame_surface(enneper(6), method="geodesic"))


@pytest.mark.parametrize("mesh", [Mesh(*bumpy()), Mesh(*genus_four()), catenoid(12), HILLS])
@pytest.mark.parametrize("method", ["smooth", "geodesic", "transport", "area"])
def test_the_result_has_no_more_area_or_singularities_than_its_start(mesh, method):
    start = frame_surface(mesh, method=method)
    field = frame_surface(mesh, method="area", start=start)
    assert field.converged and area_of(field) <= area_of(start) + 1e-12
    assert len(field.singular_faces) <= len(start.singular_faces)


def test_singularities_stay_where_the_smoothest_field_has_them():
    smooth, field = (frame_surface(*bumpy(4), method) for method in ("smooth", "area"))
    np.testing.assert_array_equal(field.singular_faces, smooth.singular_faces)
    assert area_of(field) < 0.95 * area_of(smooth)


def test_a_jump_round_a_cylinder_costs_no_area_but_is_smoothed_away():
    mesh = cylinder()
    start = spun(frame_surface(mesh, method="uv"), 1.0 * (mesh.vertices[:, 0] > 0.1))
    start = spun(replace(frame_surface(mesh), quaternions=start), 0.1 * mesh.vertices[:, 2])
    assert twists(frame_surface(mesh, method="area", start=start)).max() < 0.01


def test_a_start_must_belong_to_the_mesh():
    with pytest.raises(InputError, match="another mesh"):
        frame_surface(cap(8), method="area", start=frame_surface(cap(6)))
    with pytest.raises(InputError, match=r"start must have shape \(49, 4\)"):
        frame_surface(enneper(6), method="area", start=np.ones((5, 4)))
