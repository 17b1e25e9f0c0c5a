"""`remesh`: even triangles on the surface of any mesh."""

from dataclasses import replace
from math import frexp, pi

import numpy as np

from framing._core._checks import Array, Bools, Floats, as_floats, warn
from framing._core._limits import within_memory
from framing._core._mesh import Mesh, with_faces, with_vertices
from framing._core._spelling import place_text
from framing._core._vectors import lengths_of
from framing.errors import InputError
from framing.solvers._effort import Progress
from framing.surfaces._creases import USUAL_ANGLE
from framing.surfaces._input import MeshLike, as_mesh
from framing.surfaces._normals import face_normals
from framing.surfaces._repair import repair
from framing.surfaces._topology import CUT, side_ends
from framing.surfaces.remeshing._details import details_of
from framing.surfaces.remeshing._isotropic import Remeshed, isotropic
from framing.surfaces.remeshing._sizing import (
    Length,
    check_affordable,
    checked_lengths,
    length_text,
    lengths_at,
)
from framing.surfaces.remeshing._thin_parts import without_crossings
from framing.surfaces.remeshing._transfer import borders, transferred

_MUCH = 0.2  # of the area


def remesh(
    mesh: MeshLike | tuple[Array, Array],
    length: Length = None,
    *,
    creases: float | None = USUAL_ANGLE,
    weld: bool = True,
    progress: Progress | None = None,
) -> Mesh:
    """Return nearly equilateral triangles whose vertices lie on a mesh's surface.

    The mesh is first repaired as by `frame_surface`. Its topology, boundaries, creases and their
    corners are kept, and so are the tips of cones, texture seams and the borders between materials,
    objects and face labels. Edges are shorter, down to a fifth of the length, beside such lines
    that are short, and where they or the surface are too tightly curved for it. A part that is
    thinner still keeps long, narrow faces, so that they do not cross. Faces that cross where the
    input does not get a warning. An edge with over two faces is divided, but never made longer.

    Colours, texture coordinates and attributes are interpolated; whole numbers and text come from
    the nearest vertex. Normals are carried over only on a surface without creases.

    Args:
        mesh: a `Mesh`, a `trimesh.Trimesh`, a `pyvista.PolyData`, a (rows, columns, 3) grid, or a
            pair of vertices and faces.
        length: of the edges: a number, one for each vertex, the name of an attribute of the mesh,
            or a function of (n, 3) points. By default, that of about 20,000 faces.
        creases: keep the edges at which faces meet at this angle or more, in radians; 35° by
            default. None keeps none. A lone crease that is shorter than two edges is taken for
            noise, and so are those that the roughness of a scan accounts for.
        weld: join the vertices of open edges that lie in one place.
        progress: called with a stage's name and the share of it that is done.

    Raises:
        InputError: for a mesh without area, or a length that is not positive.
        LimitError: for a length that would pass the limits. The message names one that fits.

    >>> import framing
    >>> torus = framing.remesh(framing.io.read_mesh("sample:torus"), 0.2)
    >>> shape = framing.Mesh(torus.vertices, torus.faces).to_trimesh()  # not cut at texture seams
    >>> shape.is_watertight, round(float(shape.edges_unique_length.mean()), 1)
    (True, 0.2)
    """
    if creases is not None and (as_floats(creases, "creases").ndim or not 0 < creases <= pi):
        raise InputError(f"creases must be an angle in radians, over 0 and up to π; got {creases}")
    pair = isinstance(mesh, tuple) and len(mesh) == 2 and np.ndim(mesh[0]) == 2
    given = as_mesh(*(mesh if pair else (mesh, None)), None, None)  # type: ignore[misc, call-arg]
    surface = repair(given, weld)
    faces, twins = surface.faces, surface.twins
    unit = 2.0 ** frexp(surface.size)[1]  # a power of two, so that corners stay exactly in place
    points = given.vertices[surface.welds] / unit
    if not (area := lengths_of(face_normals(points, faces)).sum()):
        raise InputError("the surface has no area to remesh")
    sizes = lengths_at(given, length, surface.welds)

    kept = borders(surface) | (twins < 0)
    scaled = np.minimum(sizes, unit) / unit
    with np.errstate(over="ignore"):  # a length that is far too short is refused next
        details = details_of(points, faces, twins, scaled, kept, creases)
    kept |= details.sharp
    check_affordable(points, faces, sizes, kept, unit)

    def sizing(places: Floats) -> Floats:
        assert callable(length)
        return (
            np.minimum(checked_lengths(length(places * unit), len(places), "length"), unit) / unit
        )

    # The repair has cut the surface where it is not a manifold. Those places are joined again.
    cut = np.bincount(surface.welds)[surface.welds] > 1
    cut[side_ends(faces, np.flatnonzero(twins == CUT))] = True

    def attempt(kept: Bools, stage: str = "remeshing thin parts") -> Remeshed:
        return isotropic(
            points,
            faces,
            scaled,
            twins=twins,
            kept=kept,
            locked=cut | details.tips,
            corner_angle=creases or USUAL_ANGLE,
            sizing=sizing if callable(length) else None,
            curved=True,
            roughness=details.roughness,
            progress=progress and (lambda _, share: progress(stage, share)),
        )

    with within_memory("remeshing"):
        new = without_crossings(attempt(kept, "remeshing"), kept, attempt)
        result = transferred(surface, new, bool(details.sharp.any()))
        result = replace(result, vertices=new.points * unit)
    if len(new.crossed):
        vertex = new.faces[new.crossed[0], 0]
        shorter = float(f"{unit * new.mesh.sizes[new.faces[new.crossed]].min() / 3:.2g}")
        warn(
            f"{len(new.crossed)} faces cross where the input is much thinner than the edges, as "
            f"near {place_text(result.vertices[vertex])}; try {length_text(shorter)}"
        )
    if (loss := 1 - lengths_of(face_normals(new.points, new.faces)).sum() / area) > _MUCH:
        warn(
            f"remeshing lost {loss:.0%} of the area, in details that are much finer than the "
            "edges; ask for shorter ones to keep them"
        )
    if not cut.any():
        return result
    at_cut = np.isin(new.points[:, 0], points[cut, 0]) & new.held
    at_cut[side_ends(new.faces, np.flatnonzero(new.twins == CUT))] = True
    return _rejoined(result, at_cut)


def _rejoined(mesh: Mesh, candidates: Bools) -> Mesh:
    """Join those of some vertices that lie in exactly one place."""
    rows, targets = np.flatnonzero(candidates), np.arange(len(candidates))
    _, firsts, which = np.unique(mesh.vertices[rows], True, True, axis=0)
    targets[rows] = rows[firsts[which.ravel()]]
    if mesh.uv is not None and (mesh.uv != mesh.uv[targets]).any():
        mesh = replace(mesh, uv=None, corner_uv=mesh.uv[mesh.faces])
    left, numbers = np.unique(targets, return_inverse=True)
    mesh = with_vertices(mesh, left, numbers[mesh.faces])
    return with_faces(mesh, (mesh.faces != np.roll(mesh.faces, 1, axis=1)).all(axis=1))
