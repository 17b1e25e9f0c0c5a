"""Clouds and operators through files and commands."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import pyvista
import trimesh
from scipy.sparse import csr_array

import framing
from framing import InputError, frame_cloud, operators
from framing.io import read_cloud, read_field, write_field
from tests.clouds.test_clouds import ball

POINTS = ball(600)
COLORS = np.arange(1800).reshape(-1, 3) % 256


def write_ply(path, names, table):
    header = [f"property float {name}" for name in names.split()]
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(table)}", *header]
    path.write_bytes("\n".join([*header, "end_header\n"]).encode() + table.astype("<f4").tobytes())
    return path


@pytest.fixture(scope="module")
def field():
    colors = COLORS.astype(np.uint8)
    cloud = framing.Mesh(
        POINTS, np.empty((0, 3), int), colors=colors, attributes={"a": POINTS[:, 0]}
    )
    return frame_cloud(cloud, symmetry=4)


def test_the_centres_and_colours_of_splats(tmp_path):
    table = np.column_stack([POINTS, 0 * POINTS, 0 * POINTS + [-9, 0.5, 9], POINTS[:, 0]])
    names = "x y z nx ny nz f_dc_0 f_dc_1 f_dc_2 opacity"
    cloud = read_cloud(write_ply(tmp_path / "splats.ply", names, table))
    assert np.allclose(cloud.vertices, POINTS) and cloud.normals is None
    assert (cloud.colors[:, :3] == [0, 163, 255]).all() and "opacity" in cloud.attributes


@pytest.mark.parametrize("name", ["a.xyz", "a.pts", "a.csv", "a.asc", "a.npy", "a.npz"])
def test_tables_and_arrays(tmp_path, name):
    path, table = tmp_path / name, np.column_stack([2 * POINTS, COLORS, -POINTS])
    titles = "X,Y,Z,R,G,B,Nx,Ny,Nz"
    if name == "a.npz":
        np.savez(path, points=2 * POINTS, normals=-POINTS, colors=COLORS)
    elif name == "a.npy":
        np.save(path, table)
    else:
        header = {"a.xyz": "", "a.pts": "600", "a.csv": titles, "a.asc": "//" + titles}[name]
        np.savetxt(path, table, delimiter="," if "," in header else " ", header=header, comments="")
    cloud = read_cloud(path)
    assert np.allclose(cloud.vertices, 2 * POINTS) and np.allclose(cloud.normals, -POINTS)
    assert np.array_equal(cloud.colors[:, :3], COLORS) and not cloud.attributes


def test_an_obj_of_vertices_alone(tmp_path):
    np.savetxt(tmp_path / "a.obj", POINTS, "v %.17g %.17g %.17g")
    assert np.array_equal(read_cloud(tmp_path / "a.obj").vertices, POINTS)


def test_a_point_that_is_not_finite_is_named(tmp_path):
    np.save(tmp_path / "a.npy", np.vstack([POINTS, [np.nan] * 3]))
    with pytest.raises(InputError, match=r"a\.npy: point 600"):
        read_cloud(tmp_path / "a.npy")


@pytest.mark.parametrize("pack", [None, {"bits": 48}])
def test_a_saved_field_reads_back(tmp_path, field, pack):
    write_field(tmp_path / "a.npz", field, pack=pack, operators=(found := operators(field, 3)))
    back = read_field(tmp_path / "a.npz")
    assert repr(back) == repr(field) and back.eigenvalue == field.eigenvalue
    assert np.allclose(back.axes, field.axes, atol=1e-3 if pack else 0)
    assert np.array_equal(back.singular_points, field.singular_points)
    assert np.array_equal(back.mesh.colors[:, :3], COLORS)
    assert (operators(back).laplacian != found.laplacian).nnz == 0


def test_the_first_file_of_a_cloud_still_opens():
    field = read_field(Path(__file__).parents[1] / "released" / "cloud-3.npz")
    assert field.singular_indices.sum() == 2
    assert np.allclose(field.axes[2], field.vertices, atol=0.3)


@pytest.mark.parametrize("name", ["a.vtp", "a.ply"])
def test_vtk_reads_the_points_and_frames(tmp_path, field, name):
    write_field(tmp_path / name, field)
    data = pyvista.read(tmp_path / name)
    assert np.allclose(data.points, POINTS) and np.allclose(data["Normals"], field.axes[2])
    if name == "a.vtp":
        assert data.n_verts == 600 and np.allclose(data["T1"], field.axes[0])
        assert data["singular_index"].sum() == 2


def test_a_glb_has_points_and_glyphs(tmp_path, field, validate_glb):
    write_field(tmp_path / "a.glb", field)
    validate_glb(tmp_path / "a.glb")
    shapes = trimesh.load(tmp_path / "a.glb").geometry
    assert np.allclose(shapes["points"].vertices, POINTS, atol=1e-6) and len(shapes) > 1


def test_files_of_faces_are_refused(tmp_path, field):
    with pytest.raises(InputError, match=r"\.rosy file needs a mesh"):
        write_field(tmp_path / "a.rosy", field)
    assert not list(tmp_path.iterdir())


def test_the_command_frames_a_cloud_with_its_operators(tmp_path, cli):
    write_ply(tmp_path / "a.ply", "x y z", POINTS)
    summary = json.loads(cli("surface", "a.ply", "-o", "a.npz", "--operators", 4, "--json").stdout)
    assert (summary["points"], summary["index_sum"]) == (600, 2)
    saved = np.load(tmp_path / "a.npz")
    parts = (saved[f"operators_gradient_{part}"] for part in ("data", "indices", "indptr"))
    slopes = csr_array(tuple(parts)) @ saved["vertices"][:, 2]
    assert np.allclose(slopes.real, read_field(tmp_path / "a.npz").axes[0][:, 2])
    assert saved["operators_eigenvalues"] == pytest.approx([0, 2, 2, 2], abs=0.1)


@pytest.mark.slow
def test_the_commands_other_ways(tmp_path, cli):
    assert '"points"' in cli("surface", "sample:torus", "--cloud", "--compare", "--json").stdout
    cli("surface", "sample:torus", "-o", "a.npz", "--operators")
    assert np.load(tmp_path / "a.npz")["operators_eigenvectors"].shape[1] == 0
    assert ".npz" in cli("surface", "sample:cap", "-o", "a.ply", "--operators", status=1).stderr
    assert "--creases" in cli("surface", "sample:cap", "--cloud", "--creases", 30, status=1).stderr


@pytest.mark.slow
def test_view_draws_the_singularities(tmp_path, cli):
    np.savetxt(tmp_path / "a.xyz", POINTS)
    cli("view", "a.xyz", "--symmetry", 4, "-o", "a.png")
    red, green, blue = pyvista.read_texture(tmp_path / "a.png").to_array().T[:3].astype(int)
    assert ((red > 2 * green) & (red > 2 * blue) & (red > 120)).sum() > 50


@pytest.mark.parametrize(
    "data",
    [
        b"v 0 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3\n",
        b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 2 0\n3 0 1 2\n",
        b"0 0 0\n1 0 0\n0 2 0\n",
        "0 0 0\n1 0 0\n0 2 0\n".encode("utf-16"),
    ],
)
def test_a_mesh_or_a_table_on_standard_input_is_a_cloud(monkeypatch, data):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert read_cloud("-").vertices.tolist() == [[0, 0, 0], [1, 0, 0], [0, 2, 0]]
