from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal


def test_trimesh_gets_texture_normals_and_attributes(random_mesh):
    mesh = random_mesh()
    other = mesh.to_trimesh()
    assert_array_equal(other.faces, mesh.faces)
    assert_allclose(other.vertex_normals, mesh.normals)
    assert_array_equal(other.visual.uv, mesh.uv)
    assert other.visual.material.baseColorTexture.getpixel((0, 0)) == (255, 0, 0)
    assert_array_equal(other.vertex_attributes["radius"], mesh.attributes["radius"])
    assert_array_equal(other.vertex_attributes["color"], mesh.colors)
    assert_array_equal(replace(mesh, uv=None).to_trimesh().visual.vertex_colors, mesh.colors)


def test_pyvista_gets_texture_normals_and_attributes(random_mesh):
    mesh = random_mesh(real=np.float32, index=np.int32)
    mesh = replace(mesh, attributes={**mesh.attributes, "name": np.array(["é"] * 12)})
    other = mesh.to_pyvista()
    assert_array_equal(other.regular_faces, mesh.faces)
    assert_array_equal(other.point_data.active_normals, mesh.normals)
    assert_array_equal(other.active_texture_coordinates, mesh.uv)
    assert_array_equal(other["RGBA"], mesh.colors)
    assert_array_equal(other["radius"], mesh.attributes["radius"])
    assert other.GetPointData().GetAbstractArray("name").GetValue(3) == "é"
    assert other.texture.to_array()[0, 0].tolist() == [255, 0, 0, 255]


def test_seams_append_vertices_and_move_none(random_mesh, rng):
    mesh = replace(random_mesh(), uv=None, corner_uv=rng.integers(0, 2, (12, 3, 2)) / 2)
    other = mesh.to_trimesh()
    assert_array_equal(other.vertices[:12], mesh.vertices)
    assert_array_equal(other.triangles, mesh.vertices[mesh.faces])
    assert_array_equal(other.visual.uv[other.faces], mesh.corner_uv)
    distinct = {
        (v, *uv) for v, uv in zip(mesh.faces.flat, mesh.corner_uv.reshape(-1, 2), strict=True)
    }
    assert len(other.vertices) == len(distinct)
