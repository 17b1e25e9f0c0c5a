"""The method uv, against Morten Mikkelsen's own MikkTSpace."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import trimesh
from meshes import bumpy, columns, degrees_between, face_columns, soup

from framing import Mesh, frame_surface
from framing.io import read_mesh
from framing.surfaces._samples import ellipsoid, torus

TESTS = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def assert_like_mikktspace():
    if not (shutil.which("node") and (TESTS.parent / "node_modules" / "mikktspace").is_dir()):
        assert not os.environ.get("CI"), "CI must install mikktspace"
        pytest.skip("mikktspace is not installed; run `npm install`")

    def check(given, share):
        """Compare on the faces with area in the picture; on others it has no answer."""
        mesh = (field := frame_surface(given, method="uv")).to_mesh()
        normals = (
            mesh.normals[mesh.faces] if given.normals is None else given.normals[field.mesh.faces]
        )
        corners = mesh.vertices[mesh.faces], normals, (uv := mesh.uv[mesh.faces])
        data = np.concatenate([each.ravel() for each in corners]).astype(np.float32).tobytes()
        printed = subprocess.check_output(["node", TESTS / "mikktspace.js"], input=data)
        theirs, ours = (
            np.frombuffer(printed, np.float32).reshape(-1, 3, 4),
            mesh.tangents[mesh.faces],
        )
        alike = (degrees_between(theirs[..., :3], ours[..., :3]) < 0.1) & (
            theirs[..., 3] == ours[..., 3]
        )
        assert alike[np.linalg.det(uv[:, 1:] - uv[:, :1]) != 0].mean() >= share

    return check


def test_seams_mirrors_and_hard_edges(assert_like_mikktspace):
    vertices, faces = bumpy(2)
    corners = vertices[faces]
    sides = np.abs(corners.sum(axis=1)).argmax(axis=1)  # a cube map, mirrored on three sides
    uv = np.stack(
        [np.delete(corner, side, axis=1) for corner, side in zip(corners, sides, strict=True)]
    )
    assert_like_mikktspace(Mesh(vertices, faces, corner_uv=uv), 1)
    flat = np.repeat(trimesh.Trimesh(vertices, faces, process=False).face_normals, 3, axis=0)
    assert_like_mikktspace(Mesh(*soup(vertices, faces), flat, uv.reshape(-1, 2)), 1)
    assert_like_mikktspace(torus(8), 1)
    assert_like_mikktspace(ellipsoid(8), 1)


@pytest.mark.filterwarnings("ignore:.*(its picture|give no direction)")
@pytest.mark.parametrize("name", ["CesiumMilkTruck.glb", "fuze_ascii.ply", "spot.obj"])
def test_real_meshes(assert_like_mikktspace, real_data, name):
    assert_like_mikktspace(read_mesh(real_data / "meshes" / name), 0.99)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("degrees", [3, 28])
def test_charts_that_are_a_little_apart_keep_their_own_tangents(shared, degrees):
    vertices = np.array([[x, y, 0.0] for x in range(3) for y in range(2)])
    faces = np.array([[0, 2, 3], [0, 3, 1], [2, 4, 5], [2, 5, 3]])
    turns = np.exp(1j * np.radians([0, 0, degrees, degrees]))[:, None]
    charts = (vertices[faces] @ [1, 1j, 0]) / turns
    uv, expected = (
        np.stack([charts.real, charts.imag], -1),
        np.dstack([turns.real, turns.imag, 0 * turns.real]),
    )
    given = (
        Mesh(vertices, faces, corner_uv=uv)
        if shared
        else Mesh(*soup(vertices, faces), uv=uv.reshape(-1, 2))
    )
    mesh = (field := frame_surface(given, method="uv")).to_mesh()
    np.testing.assert_allclose(mesh.tangents[mesh.faces][..., :3] - expected, 0, atol=1e-9)
    np.testing.assert_allclose(face_columns(field)[0], expected[:, 0], atol=1e-9)
    rows = degrees_between(columns(field)[0][given.faces], expected)
    assert np.isin(rows.round(6), [0, degrees] if shared else [0]).all()


@pytest.mark.parametrize("method", ["smooth", "uv"])
@pytest.mark.parametrize("degrees", [2, 16, 50])
def test_given_normals_are_kept_at_a_knife_edge(method, degrees):
    angle = np.radians(degrees)
    vertices = np.array([[0, 0, 0], [0, 1, 0], [-1, 0.1, 0], [-np.cos(angle), 0.9, -np.sin(angle)]])
    faces = np.array([[0, 1, 2], [1, 0, 3]])
    normals = np.repeat(trimesh.Trimesh(vertices, faces, process=False).face_normals, 3, axis=0)
    loose = soup(vertices, faces)
    field = frame_surface(*loose, method, normals=normals, uv=loose[0][:, :2])
    mesh = field.to_mesh()
    assert field.repairs == {"welded_vertices": 2}
    np.testing.assert_allclose(columns(field)[2][:6], normals, atol=1e-9)
    np.testing.assert_allclose(mesh.normals[mesh.faces.ravel()], normals, atol=1e-9)


def test_the_hard_edges_of_an_obj_file_are_kept(assert_like_mikktspace, tmp_path):
    vertices, faces = bumpy(1)
    flat = trimesh.Trimesh(vertices, faces, process=False).face_normals
    lines = [f"v {x} {y} {z}\nvt {x} {y + z / 3}" for x, y, z in vertices]
    lines += [f"vn {x} {y} {z}" for x, y, z in flat]
    lines += ["f " + " ".join(f"{i}/{i}/{f}" for i in face) for f, face in enumerate(faces + 1, 1)]
    (tmp_path / "a.obj").write_text("\n".join(lines))
    given = read_mesh(tmp_path / "a.obj")
    mesh = (field := frame_surface(given, method="uv")).to_mesh()
    assert len(field.mesh.vertices) == len(vertices) and field.repairs == {}
    assert degrees_between(mesh.normals[mesh.faces], flat[:, None]).max() < 1e-3
    assert_like_mikktspace(given, 1)
