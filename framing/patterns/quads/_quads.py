"""`quads`: a mesh of quads that follows a cross field."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from framing._core._checks import Array, Floats, as_count, warn
from framing._core._limits import within_memory
from framing._core._mesh import Mesh
from framing._core._spelling import argument, place_text
from framing.errors import InputError
from framing.patterns._sheet import sheet_of
from framing.patterns._spacing import Spacing
from framing.patterns.quads._build import EDGE, build
from framing.patterns.quads._faults import faults_of, triangles_of
from framing.patterns.quads._source import Source, check_count, source_of
from framing.solvers._effort import Progress
from framing.surfaces._field import Field
from framing.surfaces.remeshing._isotropic import isotropic
from framing.surfaces.remeshing._sizing import checked_lengths

Sizing = Callable[[Floats], Floats]

USUAL_FACES = 5000
_RETRIES = 2
_FINER, _GROWTH = 0.45, 0.3  # the factor on the spacing at a fault, and its growth with distance
_DETAIL = 0.35  # of the wanted size
_FEW, _DETAILED = 2500, 0.15  # with more details, by count and share, refining costs too much
_EXCESS = 1.25  # of the count that was asked for, beyond which there is a warning


def quads(
    field: Field,
    faces: int | None = None,
    *,
    spacing: Spacing = None,
    progress: Progress | None = None,
) -> Mesh:
    """Make a mesh of quads whose edges follow a cross field.

    The result has only quads. It is manifold, with the parts, holes and genus of the field's
    surface. Its vertices lie on that, and its edges on the boundaries and on the field's creases;
    if the field has none, on those of a machined part. Quads are smaller where bends, holes or thin
    parts need it, and may be oblong, which spares irregular vertices.

    It warns if quads still fold over or miss a thin part, if that took far more quads than were
    asked for, and if the surface had to be cut open, as a Möbius strip is.

    Args:
        field: a result of `frame_surface`, of symmetry 4.
        faces: about how many quads to make; 5,000 unless a spacing is given.
        spacing: the length of their sides: a number, one for each vertex, the name of an attribute
            of the mesh, or a function of (n, 3) points. With `faces` too, it is scaled to fit that.
        progress: called with a stage's name and the share of it that is done.

    Returns:
        A mesh in which faces 2k and 2k + 1 are the halves abc and acd of quad k. Its `quads` says
        so, and OBJ, PLY, VTP and USD files get the quads whole.

    Raises:
        InputError: for another symmetry, or a size that is not positive.
        LimitError: for so many quads that they would pass the limits.

    >>> import framing
    >>> field = framing.frame_surface(framing.io.read_mesh("sample:torus"), symmetry=4)
    >>> mesh = framing.quads(field, faces=300)
    >>> int(mesh.quads.sum()) == len(mesh.vertices), mesh.to_trimesh().is_watertight
    (True, True)
    """
    sheet = sheet_of(field, spacing)
    check_symmetry(field.symmetry)
    count = wanted_count(faces, spacing)
    surface = source_of(field, sheet, count)
    unit = surface.unit

    def sizing(points: Floats) -> Floats:
        assert callable(spacing)
        return checked_lengths(spacing(points * unit), len(points), "spacing") * surface.factor

    with within_memory("making quads"):
        best = last = _attempt(surface, sizing if callable(spacing) else None, count, progress)
        for _ in range(_RETRIES):
            affordable = len(last.details) <= max(_FEW, _DETAILED * len(last.samples))
            if affordable and 0 < len(last.faults) <= 4 * len(best.faults):  # not if far worse
                last = _attempt(surface, _finer(last), count, progress)
                best = min(best, last, key=lambda attempt: len(attempt.faults))
    made = len(best.triangles) // 2
    if len(field.cuts):
        place = place_text(field.vertices[field.cuts[0]].mean(axis=0))
        warn(f"the quads are open near {place}, as the surface is one-sided or not manifold there")
    if len(best.faults):
        place = place_text(best.faults[0] * unit)
        warn(f"quads fold over or miss a detail near {place}, as it is too small for them")
    elif count is not None and made > _EXCESS * count:
        warn(f"{count:,} quads are too few for the thin parts and holes, so it has {made:,}")
    flags = np.arange(2 * made) % 2 == 0
    return Mesh(best.points * unit, best.triangles, quads=flags, up=sheet.up)


def check_symmetry(symmetry: int) -> None:
    if symmetry != 4:
        raise InputError(
            f"quads follow a cross field, and this has symmetry {symmetry}; "
            f"use {argument('symmetry', 4)}"
        )


def wanted_count(faces: int | None, spacing: object) -> int | None:
    """Return the number of quads to aim at, or None if the spacing decides."""
    if faces is None:
        return USUAL_FACES if spacing is None else None
    check_count(count := as_count(faces, "faces", 1))
    return count


class _Attempt(NamedTuple):
    points: Floats
    triangles: Array
    faults: Floats  # (k, 3) places
    samples: Floats  # (n, 3) points all over the input
    spacing: Floats  # (n,) what was asked for at those
    details: Floats  # (d, 3) those at which the triangles had to be far finer


def _attempt(
    surface: Source, sizing: Sizing | None, count: int | None, progress: Progress | None
) -> _Attempt:
    even = isotropic(
        surface.points,
        surface.faces,
        EDGE * surface.spacing,
        twins=surface.twins,
        kept=surface.sharp,
        locked=surface.corners,
        corner_angle=np.pi,
        sizing=sizing and (lambda points: EDGE * np.minimum(sizing(points), 1)),
        curved=True,
        slivers=True,
        rounds=2,
        progress=progress,
    )
    given = surface.spacing[surface.faces[even.homes]]
    spacing = sizing(even.points) if sizing else np.einsum("ij,ij->i", even.weights, given)
    result = build(even, surface.directions, spacing, count, progress)
    triangles = triangles_of(result)
    at_input = sizing(surface.points) if sizing else surface.spacing
    samples = np.concatenate([even.points, surface.points])
    faults = faults_of(result, triangles, samples, np.append(spacing, at_input))
    details = even.points[even.mesh.sizes < _DETAIL * EDGE * spacing]
    return _Attempt(result.places.points, triangles, faults, even.points, spacing, details)


def _finer(attempt: _Attempt) -> Sizing:
    """Return the spacing of an attempt, made finer round its faults and small details."""
    from scipy.spatial import KDTree

    distances = KDTree(np.concatenate([attempt.faults, attempt.details])).query(attempt.samples)[0]
    spacing = np.minimum(attempt.spacing, _FINER * attempt.spacing + _GROWTH * distances)
    tree = KDTree(attempt.samples)
    return lambda points: spacing[tree.query(points)[1]]
