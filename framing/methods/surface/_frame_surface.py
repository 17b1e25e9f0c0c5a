"""`frame_surface`: from a mesh and a method to a field."""

from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Floats, as_count, as_direction, as_units, check_choice, warn
from framing._core._limits import check_memory
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.methods.solvers._effort import Effort, Progress
from framing.methods.surface._classical import geodesic_angles, patch_transitions, uv_angles
from framing.methods.surface._constraints import (
    Constraints,
    Guides,
    boundary_guides,
    principal_guides,
    user_guides,
)
from framing.methods.surface._marching import transported_angles
from framing.surfaces._assemble import assemble
from framing.surfaces._connection import Connection, connect
from framing.surfaces._field import Field
from framing.surfaces._input import as_mesh
from framing.surfaces._repair import repair
from framing.surfaces._rings import frame_axes, in_plane, swung, wrap

METHODS = ("smooth", "area", "geodesic", "transport", "principal", "uv")

_BYTES_PER_FACE = 700  # at the peak of a solve
USED_BY = {
    "axis": ("geodesic",),
    "two_patch": ("geodesic",),
    "seed": ("transport",),
    "constraints": ("smooth", "area"),
    "align_boundary": ("smooth", "area"),
    "start": ("area",),
}


def frame_surface(
    vertices: Any,
    faces: Any = None,
    method: str = "smooth",
    symmetry: int = 1,
    *,
    normals: Any = None,
    uv: Any = None,
    axis: Any = None,
    two_patch: bool = False,
    seed: int | None = None,
    constraints: Constraints | None = None,
    align_boundary: bool = False,
    start: Any = None,
    weld: bool = True,
    max_iterations: int = 1000,
    progress: Progress | None = None,
) -> Field:
    """Put a frame [T1, T2, N] on every vertex of a mesh, repairing the mesh as needed.

    Args:
        vertices: (n, 3) positions; or, without faces, a `Mesh`, a `trimesh.Trimesh`, a
            `pyvista.PolyData` or a (rows, columns, 3) grid.
        faces: (f, 3) vertex indices, or a list of polygons.
        method: "smooth", the globally smoothest field; "area", the least quaternion area;
            "geodesic", the shortest rotation from `axis` to each normal; "transport", the frame
            at `seed` carried along shortest paths; "principal", the direction of the greater
            curvature; or "uv", the direction in which u grows.
        symmetry: how many directions at a vertex are alike: 1 for vectors, 2 for lines, 4 for
            crosses. "area" needs 1. "principal" needs an even number, and takes 1 as 2.
        normals: (n, 3), in place of the mesh's own or the angle-weighted ones.
        uv: (n, 2) texture coordinates, in place of the mesh's own.
        axis: a name such as "-y" or three numbers; "z" by default.
        two_patch: take the opposite axis where that is nearer, and fill in `transitions`.
        seed: a vertex; by default the first of each part.
        constraints: pinned frames and weighted guides, for "smooth" and "area".
        align_boundary: pin T1 along the boundary, where no constraint says otherwise.
        start: a `Field` of this mesh, or (n, 4) quaternions, for "area" to improve on.
        weld: join the vertices of open edges that lie in one place.
        max_iterations: the most steps in one solve. One that needs more warns, and leaves
            `converged` false.
        progress: called during solves with a stage's name and the share of it that is done.

    Raises:
        InputError: for a mesh without faces, an index out of range, a value that is not finite,
            or an argument that the method does not use.

    >>> import framing
    >>> field = framing.frame_surface(framing.io.read_mesh("sample:ellipsoid"), symmetry=4)
    >>> field.singular_indices.tolist()
    [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
    """
    given = {"axis": axis, "two_patch": two_patch, "seed": seed, "start": start}
    given |= {"constraints": constraints, "align_boundary": align_boundary}
    symmetry = _checked_symmetry(method, symmetry, given)
    effort = Effort(as_count(max_iterations, "max_iterations", 1), progress)
    mesh = as_mesh(vertices, faces, normals, uv)
    check_memory(_BYTES_PER_FACE * len(mesh.faces), f"framing {len(mesh.faces):,} faces")
    connection = connect(repair(mesh, weld))
    pole = as_direction("z" if axis is None else axis, "axis")
    guides = _guides(connection, constraints, align_boundary, symmetry)

    eigenvalue = None
    if method == "geodesic":
        angles = geodesic_angles(connection, pole, two_patch)
    elif method == "transport":
        angles = transported_angles(connection, seed)
    elif method == "uv":
        angles = _uv(connection, mesh, symmetry, effort)
    elif method == "area":
        from framing.methods.surface._area import least_area

        angles = least_area(connection, _start(connection, start), guides, effort)
    elif method == "principal":
        angles = _smoothest(connection, symmetry, guides := principal_guides(connection), effort)[0]
    else:
        angles, eigenvalue = _smoothest(connection, symmetry, guides, effort)
    if not effort.converged:
        warn(
            f"the {method} field did not converge, and is the best found in {effort.iterations} "
            "steps; raise the limit on iterations"
        )
    if method in ("smooth", "principal") and symmetry > 1:
        angles = _on_branches(connection, angles, symmetry, guides, method)
    field = assemble(connection, mesh, angles, symmetry, method)
    return replace(
        field,
        eigenvalue=eigenvalue,
        converged=effort.converged,
        iterations=effort.iterations,
        transitions=patch_transitions(field.axes[2], pole) if two_patch else None,
    )


def _checked_symmetry(method: str, symmetry: int, given: dict[str, Any]) -> int:
    check_choice(method, "method", METHODS)
    symmetry = as_count(symmetry, "symmetry", 1)
    for name, value in given.items():
        if value is not None and value is not False and method not in USED_BY[name]:
            users = " or ".join(USED_BY[name])
            raise InputError(f"{name} is for the method {users}, not {method}")
    if symmetry > 360:
        raise InputError(f"symmetry must be at most 360; got {symmetry}")
    if method == "area" and symmetry != 1:
        raise InputError(f"the method area needs symmetry 1, got {symmetry}; use smooth")
    if method == "principal" and symmetry > 1 and symmetry % 2:
        raise InputError(
            f"curvature directions are lines, so need an even symmetry; got {symmetry}"
        )
    return max(symmetry, 2) if method == "principal" else symmetry


def _guides(
    connection: Connection, constraints: Constraints | None, boundary: bool, symmetry: int
) -> Guides:
    if not isinstance(constraints, Constraints | None):
        raise InputError(f"constraints must be Constraints, got {type(constraints).__name__}")
    guides = user_guides(connection, constraints, symmetry) if constraints else Guides.none()
    return guides.before(boundary_guides(connection, symmetry)) if boundary else guides


def _smoothest(
    connection: Connection, symmetry: int, guides: Guides, effort: Effort
) -> tuple[Floats, float | None]:
    from framing.methods.surface._smooth import smoothest  # scipy.sparse is slow to import

    return smoothest(connection, symmetry, guides, effort)


def _uv(connection: Connection, mesh: Mesh, symmetry: int, effort: Effort) -> Floats:
    """Return the angles of growing u, filled in smoothly where it has no direction."""
    angles, known = uv_angles(connection, mesh)
    if known.all():
        return angles
    warn(
        f"the texture coordinates give no direction at {np.count_nonzero(~known)} of "
        f"{len(known)} vertices; those were filled in smoothly"
    )
    pins = Guides(np.arange(len(known)), angles, np.full(len(known), np.inf)).where(known)
    return np.where(known, angles, _smoothest(connection, symmetry, pins, effort)[0])


def _start(connection: Connection, start: Any) -> Floats | None:
    """Return the angles of a starting field."""
    if start is None:
        return None
    surface = connection.surface
    if not isinstance(start, Field):
        frames = as_units(start, "start", 4, len(surface.places))[surface.sources]
    elif np.array_equal(start.face_sources, np.sort(surface.face_sources)):
        frames = np.empty_like(connection.bases)
        rows = np.searchsorted(start.face_sources, surface.face_sources)
        frames[surface.faces] = start.quaternions[start.faces[rows]]
    else:
        raise InputError("start is a field of another mesh")
    return np.angle(in_plane(connection.bases, frame_axes(swung(frames, surface.normals))[0]))


def _on_branches(
    connection: Connection, angles: Floats, symmetry: int, guides: Guides, method: str
) -> Floats:
    """Choose among the like directions: as the guides ask, and elsewhere continuously."""
    angles, labels = connection.combed(angles, symmetry), connection.surface.labels
    misses = guides.angles - angles[guides.vertices]
    turns = misses - wrap(misses, symmetry)
    parts, firsts = np.unique(labels[guides.vertices], return_index=True)
    part_turns = np.zeros(labels[-1] + 1)
    part_turns[parts] = turns[firsts]
    guided = angles[guides.vertices] + turns
    angles += part_turns[labels]
    if method == "smooth":
        angles[guides.vertices] = guided
    return angles
