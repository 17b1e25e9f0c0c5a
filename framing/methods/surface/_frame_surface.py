"""`frame_surface`: from a mesh and a method to a field."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import pi
from numbers import Real
from typing import Any

import numpy as np

from framing._core._checks import Floats, as_count, as_direction, check_choice, warn
from framing._core._limits import check_memory
from framing._core._spelling import argument
from framing.errors import InputError
from framing.methods.surface._classical import geodesic_angles, patch_transitions, uv_field
from framing.methods.surface._constraints import Constraints
from framing.methods.surface._marching import transported_angles
from framing.methods.surface._solved import solved_field
from framing.methods.surface._start import as_start
from framing.solvers._effort import Effort
from framing.surfaces._assemble import assemble, surface_tangents
from framing.surfaces._connection import connect
from framing.surfaces._field import Field
from framing.surfaces._input import MeshLike, as_mesh
from framing.surfaces._repair import repair

METHODS = ("smooth", "area", "geodesic", "transport", "principal", "uv", "acceleration")
CURVATURES = ("signed", "absolute")

_BYTES_PER_FACE = 700  # at the peak of a solve
_SOLVED = ("smooth", "area", "principal", "acceleration")
USED_BY = {
    "axis": ("geodesic",),
    "two_patch": ("geodesic",),
    "seed": ("transport",),
    "constraints": _SOLVED,
    "align_boundary": _SOLVED,
    "singularities": _SOLVED,
    "creases": (*_SOLVED, "geodesic", "uv"),
    "strength": ("principal", "smooth"),
    "curvature": ("principal", "smooth"),
    "start": _SOLVED,
    "smoothness": ("area", "acceleration"),
}


def frame_surface(
    vertices: MeshLike,
    faces: Any = None,
    method: str = "smooth",
    symmetry: int = 1,
    *,
    normals: Any = None,
    uv: Any = None,
    axis: Any = None,
    two_patch: bool = False,
    seed: int | None = None,
    constraints: Constraints | Sequence[Constraints] | None = None,
    align_boundary: bool = False,
    start: Any = None,
    weld: bool = True,
    max_iterations: int = 1000,
    progress: Callable[..., None] | None = None,
    creases: float | None = None,
    strength: float | None = None,
    curvature: str | None = None,
    singularities: Mapping[int, float] | None = None,
    smoothness: float | None = None,
) -> Field:
    """Put a frame [T1, T2, N] on every vertex of a mesh, repairing the mesh as needed.

    Args:
        vertices: (n, 3) positions; or, without faces, a `Mesh`, a `trimesh.Trimesh`, a
            `pyvista.PolyData` or a (rows, columns, 3) grid.
        faces: (f, 3) vertex indices, or a list of polygons.
        method: "smooth", the field of least `energy`; "area", the least quaternion area;
            "acceleration", the frames whose rate of turn changes least;
            "geodesic", the shortest rotation from `axis` to each normal; "transport", the frame
            at `seed` carried along shortest paths; "principal", a smooth field that follows the
            greater curvature; or "uv", the direction in which u grows, as in MikkTSpace.
        symmetry: how many directions at a vertex are alike: 1 for vectors, 2 for lines, 4 for
            crosses. "area" needs 1. "principal" needs an even number, and takes 1 as 2.
        normals: (n, 3), in place of the mesh's own or the angle-weighted ones.
        uv: (n, 2) texture coordinates, in place of the mesh's own.
        axis: a name such as "-y" or three numbers; "z" by default.
        two_patch: take the opposite axis where that is nearer, and fill in `transitions`.
        seed: a vertex; by default the first of each part.
        constraints: pins, guides and strokes, or a list of them, for the solved methods: "smooth",
            "area", "principal" and "acceleration".
        align_boundary: pin T1 along the boundary, where no constraint says otherwise.
        start: what a solved method improves on, in place of its own search: a method's name,
            (n, 4) quaternions, or a `Field` of this mesh. If the mesh has moved since, that field
            moves with it. The result is the nearest minimum, and T1 stays on the start's branch.
        weld: join the vertices of open edges that lie in one place.
        max_iterations: the most steps in one solve. One that needs more warns, and leaves
            `converged` false.
        progress: called during solves with a stage's name and the share of it that is done. A
            function that needs a third argument, or names one `field`, also gets the field so far.
        creases: an angle in radians, such as 0.6. Where faces meet at that or more, each keeps its
            own normal, and the field of a solved method runs along the edge.
        strength: how firmly the field follows curvature, at any size and density of the mesh. For
            "principal" it is 10 by default, which suits scans; for "smooth", 0.
        curvature: "signed", the default, for lines along the greater signed curvature; or
            "absolute", along the one of greater size, which runs across ridges and valleys alike.
        singularities: indices by vertex, like {3: 0.25}; the field has no others, but at creases.
        smoothness: the share of the smoothness energy that "area" and "acceleration" add; 0.01 by
            default.

    Raises:
        InputError: for a mesh without faces, an index out of range, a value that is not finite,
            an argument that the method does not use, or indices whose sum cannot be.

    Notes:
        **Input.** A grid's first axis is u. A `Trimesh`'s normals are always recomputed. Without
        `creases`, given normals are kept unless they are zero or face backward. With it, those that
        were smoothed over a crease are replaced too, and "uv" and "geodesic" use the creases only
        for their normals. A face without area takes a neighbour's normal, so it neither hides a
        crease nor makes one. `Field` lists the repairs.

        **"smooth"** starts from the field of Knöppel, Crane, Pinkall and Schröder (2013): the
        lowest eigenvector of the connection Laplacian on each part, or one linear solve if the part
        has constraints. It then moves the singularities to better places, and finds the exact
        minimum for those. The start departs from the paper in three ways:

        - Weights are the cotangents of the intrinsic Delaunay triangulation, so none is negative,
          and masses are lumped.
        - Transport along an edge is the shortest rotation between the two normals.
        - Where the eigenvector dies away, as along a thin limb, that region is solved again with
          the rest held.

        Without constraints, turning all frames alike costs nothing. Lines and crosses then take the
        turn that lies best across the surface's bends, and other fields start along an edge.

        **"principal"** guides the smoothest field by curvature. Each vertex pulls by its area × |k₁
        − k₂|, and the pulls on a connected body sum to `strength`. A first, weak solve places the
        singularities, and a second draws the field onto the curvature without moving them.
        Curvature that changes from one vertex to the next is taken for noise, and averaged over a
        few edges.

        **"area"** starts from the "smooth", "uv", "transport" and "geodesic" fields, bent to meet
        the constraints, and from one with as few singularities as topology allows. Of the results
        with no more area than the smoothest field, it finishes the one with fewest singularities,
        and then least area. That is the optimum for its singularities, but is not proved global.
        Area cannot tell fields apart on flat and cylindrical parts, which is why `smoothness` is
        added. On a shallow pinned patch that term outweighs the area, and 0 gives the least area
        itself. With a `start`, the result never has more area or more singularities than that. They
        stay in their faces, unless the smoothest field has fewer and leads to less area, which
        untangles a random start. That rule does not apply to a field of another pose.

        **"acceleration"** minimises Σ|Δq − (q·Δq)q|² / mass (Hanson 2006, section 22.5), from the
        "smooth" field and with its singularities. On a scan most of that sum is noise in the
        normals, so `smoothness` times the energy is added, each relative to its value at the start.
        It factors a matrix, which takes seconds at 35,000 vertices.

        **"uv"** gives `Field.to_mesh` and mesh files the tangents of Morten Mikkelsen's MikkTSpace.
        Corners share a tangent only if they have the same position, normal, texture coordinates and
        handedness. `Field.quaternions` has the frame of each vertex's widest chart, or the mean
        where a picture repeats across a seam. Where u has no direction, tangents are filled in
        smoothly, with a warning; MikkTSpace returns (1, 0, 0) there.

        **"transport"** gives directions only, and no distances from the seed.

        **Constraints.** `align_boundary` leaves constrained vertices alone. Prescribed
        `singularities` combine with constraints and curvature, and `{}` asks for none. Vertices on
        creases keep the indices that the creases give them.

    >>> import framing
    >>> field = framing.frame_surface(framing.io.read_mesh("sample:ellipsoid"), symmetry=4)
    >>> field.singular_indices.tolist()
    [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
    """
    given = {"axis": axis, "two_patch": two_patch, "seed": seed, "start": start}
    given |= {"constraints": constraints, "align_boundary": align_boundary, "creases": creases}
    given |= {"strength": strength, "curvature": curvature, "singularities": singularities}
    given |= {"smoothness": smoothness}
    symmetry = checked_symmetry(method, symmetry, given)
    limit = as_count(max_iterations, "max_iterations", 1)
    mesh = as_mesh(vertices, faces, normals, uv)
    check_memory(_BYTES_PER_FACE * len(mesh.faces), f"framing {len(mesh.faces):,} faces")
    connection = connect(repair(mesh, weld, creases))
    pole = as_direction("z" if axis is None else axis, "axis")

    def so_far(angles: Floats) -> Field:
        field = assemble(connection, angles, symmetry, method)
        return replace(field, converged=False, iterations=effort.iterations)

    effort = effort_for(limit, progress, so_far)
    if isinstance(start, str):
        its = {name: value for name, value in given.items() if start in USED_BY[name]}
        its |= {"start": None, "weld": weld, "max_iterations": limit}
        start = frame_surface(mesh, None, start, symmetry, **its)
    if start is not None:
        given["start"] = as_start(connection, start)
    if method in _SOLVED:
        given = {name: value if method in USED_BY[name] else None for name, value in given.items()}
        field = solved_field(connection, method, symmetry, given, effort)
    else:
        tangents = surface_tangents(connection.surface) if method == "uv" else None
        if tangents is not None:
            angles = uv_field(connection, tangents, symmetry, effort)
        elif method == "geodesic":
            angles = geodesic_angles(connection, pole, two_patch)
        else:
            angles = transported_angles(connection, seed)
        field = assemble(connection, angles, symmetry, method, tangents)
    transitions = patch_transitions(field.axes[2], pole) if given["two_patch"] else None
    return spent(replace(field, transitions=transitions), effort)


def spent(field: Field, effort: Effort) -> Field:
    """Return the field with the account of its solves, and warn if one of them failed."""
    if not effort.converged:
        warn(
            f"the {field.method} field did not converge, and is the best found in "
            f"{effort.iterations} steps; raise {argument('max_iterations').rstrip('=')}"
        )
    return replace(field, converged=effort.converged, iterations=effort.iterations)


def checked_symmetry(method: str, symmetry: int, given: dict[str, Any]) -> int:
    """Check the arguments against the method, and return the symmetry that it will use."""
    check_choice(method, "method", METHODS)
    symmetry = as_count(symmetry, "symmetry", 1)
    methods = {method}
    if isinstance(start := given["start"], str) and method in _SOLVED:
        check_choice(start, "start", METHODS)
        methods.add(start)
    for name, value in given.items():
        if value is not None and value is not False and methods.isdisjoint(USED_BY[name]):
            users = " or ".join(USED_BY[name])
            raise InputError(f"{name} is for the method {users}, not {method}")
    if symmetry > 360:
        raise InputError(f"symmetry must be at most 360; got {symmetry}")
    if method == "area" and symmetry != 1:
        raise InputError(f"the method area needs symmetry 1, got {symmetry}; use smooth")
    symmetry = max(symmetry, 2) if method == "principal" else symmetry
    for name in "creases", "strength", "smoothness":
        value = given[name]
        number = isinstance(value, Real) and not isinstance(value, bool)
        if value is not None and not (number and 0 <= value < np.inf):
            raise InputError(f"{name} must be a finite number, 0 or more; got {value!r}")
    if given["creases"] is not None and not 0 < given["creases"] <= pi:
        raise InputError(
            f"creases is an angle in radians, over 0 and at most π; got {given['creases']:g} "
            "(35° is 0.61)"
        )
    if (given["strength"] or method == "principal") and symmetry % 2:
        raise InputError(
            f"curvature directions are lines, so need an even symmetry; got {symmetry}. "
            "Use symmetry 2 for lines, or 4 for crosses"
        )
    if given["curvature"] is not None:
        check_choice(given["curvature"], "curvature", CURVATURES)
        if "principal" not in methods and not given["strength"]:
            raise InputError("curvature needs a strength, or the method principal")
    if given["singularities"] is not None and given["start"] is not None:
        raise InputError("a start has its own singularities; give start or singularities")
    return symmetry


def effort_for(limit: int, progress: Any, field_of: Callable[[Floats], Field]) -> Effort:
    """Return an account that reports to `progress`: with the field, if that asks for one."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, got {type(progress).__name__}")
    try:
        signature = inspect.signature(progress)
    except (TypeError, ValueError):  # None, or a built-in function
        return Effort(limit, progress)
    named = signature.parameters.get("field")
    if named and named.kind is named.KEYWORD_ONLY and named.default in (named.empty, None):
        return Effort(limit, show=lambda stage, share, x: progress(stage, share, field=field_of(x)))
    for third in list(signature.parameters.values())[2:3]:
        positional = third.kind in (third.POSITIONAL_ONLY, third.POSITIONAL_OR_KEYWORD)
        optional = third.name == "field" and third.default is None
        if positional and (optional or third.default is third.empty):
            return Effort(limit, show=lambda stage, share, x: progress(stage, share, field_of(x)))
    return Effort(limit, progress)
