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


def box(subdivisions=0, extents=(1.0, 2.0, 3.0)):
    solid = trimesh.creation.box(extents)
    for _ in range(subdivisions):
        solid = solid.subdivide()
    return np.array(solid.vertices), np.array(solid.faces)


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), dots(a, b)))


def face_columns(field):
    return Rotation.from_quat(field.face_quaternions).as_matrix().transpose(2, 0, 1)


def whole(field):
    """The field's faces as one trimesh, joined again by position."""
    places = (field.vertices / np.ptp(field.vertices)).round(6) + 0.0
    _, firsts, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    vertices = field.vertices[firsts]
    return trimesh.Trimesh(vertices, numbers.ravel()[field.faces], process=False), numbers.ravel()


def face_indices(field):
    """The index of the faces' frames round each vertex of `whole`, by unfolding pairs of faces."""
    (mesh, _), (t1, _, normals), period = (
        whole(field),
        face_columns(field),
        2 * np.pi / field.symmetry,
    )
    ends, total = mesh.face_adjacency_edges, np.array(mesh.vertex_defects)
    along = mesh.vertices[ends[:, 1]] - mesh.vertices[ends[:, 0]]
    f, g = mesh.face_adjacency.T
    a, b = (
        np.arctan2(dots(np.cross(along, t1[k]), normals[k]), dots(along, t1[k])) for k in (f, g)
    )
    forward = ((mesh.faces[f] == ends[:, :1]) & (np.roll(mesh.faces[f], -1, 1) == ends[:, 1:])).any(
        1
    )
    jumps = ((b - a + period / 2) % period - period / 2) * np.where(forward, 1, -1)
    np.add.at(total, ends[:, 1], jumps)
    np.add.at(total, ends[:, 0], -jumps)
    inner = np.bincount(ends.ravel(), minlength=len(total)) == np.bincount(
        mesh.faces.ravel(), minlength=len(total)
    )
    return np.rint(total / period) / field.symmetry * (inner & mesh.referenced_vertices)


def reported_indices(field):
    mesh, numbers = whole(field)
    return np.bincount(numbers[field.singular_vertices], field.singular_indices, len(mesh.vertices))


def crease_misses(field, degrees=35):
    """The angle from each sharp edge to the nearest direction, on each of its two faces."""
    mesh = whole(field)[0]
    sharp = mesh.face_adjacency_angles > np.radians(degrees)
    along = np.diff(mesh.vertices[mesh.face_adjacency_edges[sharp]], axis=1)
    angles = degrees_between(face_columns(field)[0][mesh.face_adjacency[sharp]], along)
    period = 360 / np.lcm(field.symmetry, 2)
    return np.abs((angles + period / 2) % period - period / 2)
