"""Small meshes, and checks that use scipy and trimesh in place of the package's own algebra."""

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from framing import Mesh
from framing.surfaces._samples import grid_mesh

METHODS = ("smooth", "area", "geodesic", "transport", "principal")


def sphere(subdivisions=3):
    ball = trimesh.creation.icosphere(subdivisions)
    return np.array(ball.vertices), np.array(ball.faces)


def bumpy(subdivisions=3):
    vertices, faces = sphere(subdivisions)
    x, y, z = vertices.T
    radii = 1 + 0.1 * np.sin(5 * x + 1) * np.sin(4 * y + 2) * np.sin(3 * z + 0.5)
    return vertices * radii[:, None], faces


def graph(height, steps=10):
    x, y = np.meshgrid(*[np.linspace(-1, 1, steps + 1)] * 2, indexing="ij")
    return grid_mesh(np.stack([x, y, height(x, y)], axis=-1))


def square(steps=10):
    return graph(lambda x, y: 0 * x, steps)


def cylinder(length=2.0, around=24, along=8):
    u, v = np.meshgrid(
        np.linspace(0, 2 * np.pi, around + 1), np.linspace(0, length, along + 1), indexing="ij"
    )
    normals = np.stack([np.cos(u), np.sin(u), 0 * u], axis=-1)
    return grid_mesh(normals + v[..., None] * [0, 0, 1], normals)


def moebius():
    u, v = np.meshgrid(np.linspace(0, 2 * np.pi, 41), np.linspace(-0.3, 0.3, 5), indexing="ij")
    radius = 1 + v * np.cos(u / 2)
    return grid_mesh(np.stack([radius * np.cos(u), radius * np.sin(u), v * np.sin(u / 2)], -1))


def genus_four():
    """The skin of a slab of cubes with four holes through it."""
    solid = np.ones((5, 5, 1), bool)
    solid[1::2, 1::2] = False
    solid, quads = np.pad(solid, 1), []
    for axis in range(3):
        a, b, c = np.roll(np.eye(3), -axis, axis=0)
        for cell in np.argwhere(np.diff(solid, axis=axis)):
            quads.append(cell + a + [0 * b, b, b + c, c])
    vertices, corners = np.unique(np.concatenate(quads), axis=0, return_inverse=True)
    faces = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return trimesh.remesh.subdivide(vertices, faces)


def soup(vertices, faces):
    return vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3)


def joined(*meshes):
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    faces = [faces + start for (_, faces), start in zip(meshes, starts, strict=False)]
    return Mesh(np.concatenate([vertices for vertices, _ in meshes]), np.concatenate(faces))


def columns(field):
    """T1, T2 and N."""
    return Rotation.from_quat(field.quaternions).as_matrix().transpose(2, 0, 1)


def dots(a, b):
    return np.sum(a * b, axis=-1)


def assert_sound(field, count):
    """Finite unit frames, for each input vertex, on the normals of an oriented manifold."""
    assert field.converged
    assert len(field.quaternions) == len(field.vertices) >= count
    np.testing.assert_array_equal(field.sources[:count], np.arange(count))
    np.testing.assert_allclose(np.linalg.norm(field.quaternions, axis=1), 1, atol=1e-12)
    np.testing.assert_allclose(field.axes, columns(field), atol=1e-12)
    mesh = trimesh.Trimesh(field.vertices, field.faces, process=False)
    uncut = set(map(tuple, mesh.edges)) - set(map(tuple, field.cuts))
    assert len(uncut) == field.faces.size - len(field.cuts)
    if field.mesh.normals is not None:
        np.testing.assert_allclose(columns(field)[2][:count], field.mesh.normals, atol=2e-6)
        return
    sums, solid = np.zeros_like(field.vertices), mesh.face_angles.min(axis=1) > 1e-3
    pulls = mesh.face_angles[..., None] * mesh.face_normals[:, None]
    np.add.at(sums, field.faces[solid], pulls[solid])
    sums[field.faces[~solid]] = 0
    clear = np.linalg.norm(sums, axis=1) > 0.1
    assert (dots(trimesh.unitize(sums), columns(field)[2])[clear] > 1 - 1e-6).all()


def twists(field):
    """The turn about the normal along each side, once the normals are brought together."""
    a, b = (
        Rotation.from_quat(field.quaternions[np.roll(field.faces, k, 1).ravel()]) for k in (0, 1)
    )
    relative = (a.inv() * b).as_quat(canonical=True)
    return np.abs(2 * np.arctan2(relative[:, 2], relative[:, 3]))
