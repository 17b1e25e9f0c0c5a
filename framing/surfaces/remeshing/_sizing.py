"""The edge length that is wanted at each place, and whether the result can be afforded."""

from collections.abc import Callable
from math import ceil, floor, log10, sqrt
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Array, Floats, as_floats
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Mesh
from framing._core._spelling import spelled
from framing._core._vectors import lengths_of
from framing.errors import InputError, LimitError
from framing.surfaces._input import MAX_FACES
from framing.surfaces._normals import face_normals, side_vectors

Length: TypeAlias = ArrayLike | str | Callable[[Any], ArrayLike] | None

_USUAL_FACES = 20_000
_EQUILATERAL = sqrt(3) / 4  # the area of a triangle with sides of 1
_BYTES_PER_FACE = 850  # at the peak


def usual_length(mesh: Mesh) -> float:
    """Return the length that gives about 20,000 faces, to three digits."""
    extent = float(np.ptp(mesh.vertices, axis=0).max())
    area = lengths_of(face_normals(mesh.vertices / extent, mesh.faces)).sum() / 2
    return float(f"{extent * sqrt(area / _USUAL_FACES / _EQUILATERAL):.3g}")


def lengths_at(mesh: Mesh, length: Length, rows: Array, name: str = "length") -> Floats:
    """Return the wanted length at some of a mesh's vertices. Errors call it by `name`."""
    if length is None:
        length = usual_length(mesh)
    elif callable(length):
        return checked_lengths(length(mesh.vertices[rows]), len(rows), name)
    elif isinstance(length, str):
        if length not in mesh.attributes:
            known = ", ".join(mesh.attributes) or "none"
            raise InputError(f"the mesh has no attribute {length!r} for a {name}; it has {known}")
        length = mesh.attributes[length]
    return checked_lengths(length, len(mesh.vertices), name)[rows]


def checked_lengths(length: object, count: int, name: str) -> Floats:
    """Return (count,) positive lengths from one, or from so many."""
    values = as_floats(length, name)
    if values.shape not in ((), (count,)):
        raise InputError(
            f"{name} must be a number, or one for each of {count} vertices; "
            f"got shape {values.shape}"
        )
    if values.min() <= 0:
        where = f" at vertex {values.argmin()}" if values.ndim else ""
        raise InputError(f"{name} must be positive, got {values.min():g}{where}")
    return np.full(count, values)


def length_text(length: float) -> str:
    """Spell the advice to remesh at a length."""
    return spelled(f"a length of {length:.2g}", f"--remesh {length:.2g}")


def check_affordable(points: Floats, faces: Array, sizes: Floats, kept: Array, unit: float) -> None:
    """Refuse sizes whose result would pass the limits, and name a length that fits.

    The points are in multiples of `unit`, and the sizes are not.
    """
    least = float(sizes.min())
    densities = (least / sizes)[faces]
    # Over a face on which the size is linear, the mean of 1 / size² is near this product.
    density = np.sort(densities, axis=1)[:, :2].mean(axis=1) * densities.mean(axis=1)
    area = float(lengths_of(face_normals(points, faces)) @ density) / 2
    sides = lengths_of(side_vectors(points, faces).reshape(-1, 3))
    rim = float(sides[kept] @ densities.ravel()[kept])

    def fault(length: float, margin: float = 1.0) -> LimitError | None:
        steps = min(unit / length, 1e100)
        try:
            check_faces(margin * steps * max(area * steps / _EQUILATERAL, rim))
        except LimitError as error:
            return error
        return None

    if (error := fault(least)) is None:
        return
    fits = max(least, unit * 1e-9)
    while fault(fits, 1.5) and fits < unit:
        fits *= 1.2
    digit = 10.0 ** (floor(log10(fits)) - 1)
    fits = ceil(fits / digit) * digit
    if least == sizes.max():
        remedy = length_text(fits)
    else:
        remedy = f"the same lengths, scaled so that the least is {fits:.2g},"
    raise LimitError(f"at an edge length of {least:g}, {error}; {remedy} would fit")


def check_faces(count: float) -> None:
    """Refuse to make so many faces, if that would pass the limits."""
    if count > MAX_FACES:
        raise LimitError(f"about {count:.2g} faces are over the ceiling of {MAX_FACES:,}")
    check_points(count / 2, "the new mesh")
    check_memory(_BYTES_PER_FACE * count, f"a mesh of {count:,.0f} faces")
