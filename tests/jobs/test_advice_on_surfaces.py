"""The options that the notes and warnings about a surface suggest are right."""

import numpy as np
import pytest
import trimesh
from commands import Run
from meshes import box, bumpy, crease_misses, soup, sphere, square
from PIL import Image

import framing
from framing.io import read_field, read_mesh


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def surface(mesh, flags="", output="out.npz"):
    framing.Mesh(*mesh).save("in.obj")
    return Run("surface", "in.obj", flags, output)


def test_the_advised_creases_run_the_field_along_a_box():
    surface(box(2), "--symmetry 4").advised(r"--creases \d+")
    assert crease_misses(read_field("out.npz")).max() < 1e-3


def test_more_iterations_find_the_smoothest_field():
    short = surface(bumpy(), "--max-iterations 2")
    assert short.again(short.named(r"raise (--[\w-]+)") + " 500").summary["converged"]
    best = framing.frame_surface(*bumpy())
    assert read_field("out.npz").energy == pytest.approx(best.energy, rel=1e-4)


def test_the_advised_mesh_fits_the_file_of_a_repaired_field():
    repaired = surface(soup(*sphere(1)), output="out.rawfield")
    repaired.again(repaired.named(r"(--[\w-]+) FILE") + " fits.obj")
    normals = read_mesh("fits.obj").to_trimesh().face_normals
    arms = np.loadtxt("out.rawfield", skiprows=1)
    np.testing.assert_allclose(np.vecdot(arms, normals), 0, atol=1e-6)


def test_the_advised_symmetry_leaves_a_sheen_no_seams():
    def seams():
        """How many vertices have a tangent that is not along that of their twin."""
        mesh = read_mesh("out.glb")
        _, firsts, places = np.unique(mesh.vertices, True, True, axis=0)
        along = np.vecdot(mesh.tangents[:, :3], mesh.tangents[firsts][places, :3])
        return np.count_nonzero(np.abs(along) < 0.999)

    crossed = surface(sphere(2), "--symmetry 4 --anisotropy 0.8", "out.glb")
    assert seams()
    crossed.advised(r"--symmetry \d")
    assert not seams()


def test_the_advised_method_keeps_the_tangents_of_a_normal_map():
    vertices, faces = (flat := square(3)).vertices, flat.faces
    picture = Image.new("RGB", (2, 2), (128, 128, 255))
    material = trimesh.visual.material.PBRMaterial(normalTexture=picture)
    uv = vertices[:, :2] @ [[0.6, -0.8], [0.8, 0.6]]
    visual = trimesh.visual.TextureVisuals(uv, material)
    trimesh.Trimesh(vertices, faces, visual=visual).export("in.glb")
    Run("surface", "in.glb", "", "out.glb").advised(r"--method \w+")
    tangents = read_mesh("out.glb").tangents
    np.testing.assert_allclose(tangents[:, :3] - [0.6, 0.8, 0], 0, atol=1e-5)
