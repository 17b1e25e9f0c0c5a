"""Small flat marks, spread evenly over a surface, that show its field."""

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._mesh import Material, Mesh
from framing.surfaces._field import Field

_COUNT = 1200  # about so many, on any surface
_TRIES = 12  # places tried for each
_LENGTH, _WIDTH, _LIFT = 0.42, 0.07, 0.06  # as shares of the spacing
_UNLIT = {"extensions": {"KHR_materials_unlit": {}}}
_LOOKS = tuple(
    Material(name, (*color, 1), double_sided=True, gltf=_UNLIT)
    for name, color in [
        ("directions", (0.01, 0.02, 0.05)),
        ("positive singularities", (0.8, 0.02, 0.02)),
        ("negative singularities", (0.02, 0.15, 0.9)),
    ]
)
_POLES = np.vstack([np.eye(3), -np.eye(3)])
_OCTAHEDRON = np.array([[x, y, z] for x in (0, 3) for y in (1, 4) for z in (2, 5)])


def glyph_mesh(field: Field, mesh: Mesh) -> Mesh:
    """Return a pointed arm along each direction, on both sides, and a bead on each singularity."""
    assert mesh.normals is not None and mesh.tangents is not None
    faces, weights, spacing = _spread(mesh.vertices[mesh.faces])
    corners, symmetry = mesh.faces[faces], field.symmetry
    points, t1, given = mesh.vertices[corners], mesh.tangents[corners, :3], mesh.normals[corners]
    angles = branches(t1, given, symmetry)[..., None] * 2 * np.pi / symmetry
    t1 = np.einsum(
        "nk,nkj->nj", weights, np.cos(angles) * t1 + np.sin(angles) * np.cross(given, t1)
    )
    normals = _unit(np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]))
    t2 = _unit(np.cross(normals, t1))
    axes = np.stack([np.cross(t2, normals), t2, normals], axis=1)
    arms = np.einsum("nk,nkj->nj", weights, points)[:, None] + spacing * _arms(symmetry) @ axes
    beads = field.singular_points[:, None] + spacing / 2 * _POLES[_OCTAHEDRON.ravel()]
    vertices = np.concatenate([arms.reshape(-1, 3), beads.reshape(-1, 3)])
    signs = np.repeat(np.where(field.singular_indices > 0, 1, 2), len(_OCTAHEDRON))
    return Mesh(
        vertices,
        np.arange(len(vertices)).reshape(-1, 3),
        materials=_LOOKS,
        face_materials=np.append(np.zeros(arms.size // 9, int), signs),
        up=mesh.up,
        object_names=("glyphs",),
    )


def branches(t1: Array, normals: Array, symmetry: int) -> Ints:
    """Count the steps of symmetry that turn each corner's T1 (f, 3, 3) nearest to the first's."""
    along, across = (
        np.einsum("nkj,nj->nk", each, t1[:, 0]) for each in (t1, np.cross(normals, t1))
    )
    return np.rint(np.arctan2(across, along) * symmetry / (2 * np.pi)).astype(np.int64) % symmetry


def _spread(triangles: Floats) -> tuple[Ints, Floats, float]:
    """Return the faces and barycentric weights of places that keep apart, and their spacing."""
    from scipy.spatial import KDTree

    sides = triangles[:, 1:] - triangles[:, :1]
    extent = np.abs(sides).max()
    areas = np.cumsum(np.linalg.norm(np.cross(*np.moveaxis(sides / extent, 1, 0)), axis=1)) / 2
    spacing, random = extent * np.sqrt(areas[-1] / _COUNT), np.random.default_rng(0)
    faces = np.searchsorted(areas, random.uniform(0, areas[-1], _COUNT * _TRIES))
    weights = random.dirichlet(np.ones(3), len(faces))
    places = np.einsum("nk,nkj->nj", weights, triangles[faces]) / spacing
    tree, free, kept = KDTree(places), np.ones(len(faces), bool), []
    for index in range(len(faces)):
        if free[index]:
            kept.append(index)
            free[tree.query_ball_point(places[index], 2 * _LENGTH)] = False
    return faces[kept], weights[kept], float(spacing)


def _arms(symmetry: int) -> Floats:
    """Return one glyph's triangles in its own frame. A lone arm is an arrowhead on its centre."""
    tail, width = (-_LENGTH, 1.6 * _WIDTH) if symmetry == 1 else (0, _WIDTH)
    outline = np.array([_LENGTH, tail + 1j * width, tail - 1j * width])
    flat = np.outer(np.exp(2j * np.pi * np.arange(symmetry) / symmetry), outline).ravel()
    return np.array([[z.real, z.imag, side * _LIFT] for side in (1, -1) for z in flat])


def _unit(vectors: Floats) -> Floats:
    vectors = vectors / np.maximum(np.abs(vectors).max(axis=1, keepdims=True), 1e-300)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
