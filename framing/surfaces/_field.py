"""A framing of a surface, and the mesh that shows it to a renderer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._mesh import Mesh, split_seams
from framing.surfaces._charts import chart_turns, corner_uv, uv_derivatives
from framing.surfaces._normals import face_normals
from framing.surfaces._rings import frame_axes, slide


@dataclass(frozen=True, eq=False)
class Field:
    """A frame [T1, T2, N] at every vertex of a mesh. `frame_surface` makes these.

    The first n rows are the input's n vertices, in order. Copies follow only where one vertex
    needs several frames: where the surface is pinched or cut, or its given normals are creased.

    Attributes:
        vertices: (m, 3) positions.
        faces: (f, 3) the repaired surface: welded, consistently wound, in the input's order.
        quaternions: (m, 4) unit x, y, z, w. With symmetry s, T1 is one of s directions that are
            all alike. Signs and branches are continuous, but for the seams that topology forces.
        singular_faces: (k,) the rows of `faces` round which the field turns.
        singular_indices: (k,) how often it turns there: signed multiples of 1 / symmetry.
        symmetry: the number of directions at each vertex.
        method: what chose the frames.
        energy: ∫|∇θ|² dA, the smoothness energy; it has no unit.
        eigenvalue: of the connection Laplacian on the largest part, for an unconstrained `smooth`
            field; else None.
        converged: whether every solve met its tolerance.
        iterations: how many steps the solvers took.
        sources: (m,) the input vertex behind each row.
        welded: (m,) the row that stands for each row in `faces`; its own, unless it was welded.
        face_sources: (f,) the input triangle behind each face.
        cuts: (c, 2) the sides of faces at which the surface was cut open, as rows.
        repairs: how often each kind of repair was made; empty for a clean mesh.
        mesh: the input, with its own vertices, uv and materials, and a face for each of `faces`.
        transitions: (m, 4) for a two-patch field, the rotation t about the body's z for which
            south = north·t; else None.
    """

    vertices: Floats
    faces: Ints
    quaternions: Floats
    singular_faces: Ints
    singular_indices: Floats
    symmetry: int
    method: str
    energy: float
    eigenvalue: float | None
    converged: bool
    iterations: int
    sources: Ints
    welded: Ints
    face_sources: Ints
    cuts: Ints
    repairs: Mapping[str, int]
    mesh: Mesh
    transitions: Floats | None = None

    @property
    def axes(self) -> Array:
        """T1, T2 and N with shape (3, m, 3), so that `t1, t2, normals = field.axes`."""
        return frame_axes(self.quaternions)

    @property
    def singular_points(self) -> Floats:
        """(k, 3) the centres of the singular faces."""
        return self.vertices[self.faces[self.singular_faces]].mean(axis=1)

    def to_mesh(self) -> Mesh:
        """Return the input's mesh with N as its normals and T1 as its tangents.

        It keeps the texture coordinates, materials, colours and attributes. Its first vertices
        are the field's rows; copies follow where texture seams or mirrored charts need them.
        """
        return framed_mesh(self)[0]


def framed_mesh(field: Field) -> tuple[Mesh, Ints, Floats]:
    """Return `field.to_mesh()`, and the field's row and the frame at each of its vertices."""
    given, points, sources = field.mesh, field.vertices, field.sources
    # A corner keeps its own vertex, unless that has the frame of another fan of faces.
    faces = np.where(field.welded[given.faces] == field.faces, given.faces, field.faces)
    numbers = {"rows": np.arange(len(sources))}
    numbered = Mesh(points, faces, attributes=numbers, corner_uv=corner_uv(given))
    split = split_seams(numbered)
    rows, faces, uv = split.attributes["rows"], split.faces, split.uv
    frames, signs = field.quaternions[rows], np.ones(len(rows))
    if field.method == "uv" and uv is not None:
        faces, copies, signs = _split_mirrored(split.vertices, faces, uv)
        rows, uv, frames = rows[copies], uv[copies], frames[copies]
        frames = slide(frames, chart_turns(frames, points[rows], faces, uv[faces]))
    t1, _, normals = frame_axes(frames)
    sources = sources[rows]
    mesh = replace(
        given,
        vertices=points[rows],
        faces=faces,
        normals=normals,
        uv=uv,
        tangents=np.column_stack([t1, signs]),
        colors=None if given.colors is None else given.colors[sources],
        attributes={name: values[sources] for name, values in given.attributes.items()},
        corner_uv=None,
    )
    return mesh, rows, frames


def _split_mirrored(points: Floats, faces: Array, uv: Floats) -> tuple[Array, Ints, Floats]:
    """Copy vertices between plain and mirrored faces. Return the faces, sources and handedness."""
    u, v = uv_derivatives(points, faces, uv[faces])
    hands = np.einsum("ij,ij->i", np.cross(face_normals(points, faces), u), v)
    plain, mirrored = np.zeros((2, len(points)), bool)
    plain[faces[hands > 0]] = mirrored[faces[hands < 0]] = True
    both = np.flatnonzero(plain & mirrored)
    moved = np.arange(len(points))
    moved[both] = len(points) + np.arange(len(both))
    signs = np.append(np.where(mirrored & ~plain, -1.0, 1.0), np.full(len(both), -1.0))
    faces = np.where(hands[:, None] < 0, moved[faces], faces)
    return faces, np.append(np.arange(len(points)), both), signs
