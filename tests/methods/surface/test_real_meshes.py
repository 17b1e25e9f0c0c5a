import numpy as np
import pytest
from meshes import METHODS, assert_sound, columns, crease_misses, dots, face_indices, reported_indices, twists, whole

from framing import frame_surface, gauss_map
from framing.io import read_mesh, write_field

pytestmark = pytest.mark.filterwarnings("ignore:.*(its picture|give no direction)")

EULER = {
    "blobby-shuffled.off": 2,
    "bob_small.ply": 0,
    "bunny.off": 2,
    "fandisk.off": 2,
    "featuretype.STL": -16,
    "fertility.off": -6,
    "fuze_ascii.ply": 2,
    "multibody.stl": 4,
    "sphere_binary_solid_header.stl": 2,
    "spot.obj": 2,
}
OTHERS = (
    "CesiumMilkTruck.glb degenerate.off lilium.obj moebius.obj suzanne.obj teapot.obj truck.obj"
)


@pytest.fixture(params=[*EULER, *OTHERS.split()])
def name(request):
    return request.param


@pytest.fixture
def mesh(real_data, name):
    return read_mesh(real_data / "meshes" / name)


def test_every_method_gives_sound_frames_whose_indices_add_up(mesh, name):
    textured = mesh.uv is not None or mesh.corner_uv is not None
    runs = [(method, 1) for method in METHODS + ("uv",) * textured] + [("smooth", 2), ("smooth", 4)]
    for method, symmetry in runs:
        field = frame_surface(mesh, method=method, symmetry=symmetry)
        assert_sound(field, len(mesh.vertices))
        if name in EULER:
            assert field.singular_indices.sum() == EULER[name]


def test_least_area_makes_no_singularity_and_no_more_area(mesh):
    smooth, field = (frame_surface(mesh, method=method) for method in ("smooth", "area"))
    assert gauss_map(field).area <= gauss_map(smooth).area
    assert np.abs(field.singular_indices).sum() <= np.abs(smooth.singular_indices).sum()


def test_the_glb_is_valid(mesh, tmp_path, validate_glb):
    write_field(tmp_path / "field.glb", frame_surface(mesh))
    validate_glb(tmp_path / "field.glb")


def test_least_area_stays_smooth_on_the_flats_and_cylinders_of_a_machined_part(real_data):
    mesh = read_mesh(real_data / "meshes" / "fandisk.off")
    smooth, field = (frame_surface(mesh, method=method) for method in ("smooth", "area"))
    normals = columns(field)[2][field.faces]
    gentle = np.repeat(dots(normals, np.roll(normals, 1, axis=1)).min(axis=1) > 0.98, 3)
    assert np.quantile(twists(field)[gentle], 0.99) < np.radians(15)
    assert field.energy < 1.2 * smooth.energy
