"""How far apart lines are, and whether so many can be afforded."""

from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, as_floats
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Mesh
from framing._core._vectors import lengths_of
from framing.errors import InputError
from framing.surfaces._normals import face_normals
from framing.surfaces.remeshing._sizing import Length, checked_lengths, lengths_at

Spacing = Length

_LINES_ACROSS = 60  # at the default spacing, on a square of the surface's area
_BYTES_PER_FACE, _BYTES_PER_POINT = 1200, 250  # at the peak


def spacing_on(mesh: Mesh, spacing: Any, sources: Array) -> Floats:
    """Return the spacing at each row, given the mesh's vertex behind it."""
    area = area_of(mesh)
    if spacing is None:
        spacing = float(f"{area**0.5 / _LINES_ACROSS:.2g}")
    elif not isinstance(spacing, str) and not callable(spacing):
        spacing = as_floats(spacing, "spacing")
        if spacing.shape == (len(sources),):  # given for each row already
            return checked_lengths(spacing, len(sources), "spacing")
    return lengths_at(mesh, spacing, sources, "spacing")


def area_of(mesh: Mesh) -> float:
    """Return a surface's area, or refuse one that has none."""
    area = float(lengths_of(face_normals(mesh.vertices, mesh.faces)).sum() / 2)
    if area == 0:
        raise InputError("the surface has no area to draw lines on")
    return area


def check_work(points: float, faces: float, spacing: float | None) -> None:
    """Refuse lines that would pass the limits."""
    what = "the result" if spacing is None else f"the result at a spacing of {spacing:g}"
    check_points(points, what)
    check_memory(_BYTES_PER_POINT * points + _BYTES_PER_FACE * faces, what)


def crossings(points: Floats, faces: Array, spacing: Floats) -> float:
    """Return about how often lines of any direction cross the edges (Cauchy and Crofton)."""
    total = 0.0
    for start, end in zip(faces.T, np.roll(faces.T, 1, axis=0), strict=True):
        with np.errstate(over="ignore"):
            lengths = lengths_of(points[start] - points[end])
            total += (lengths / (spacing[start] + spacing[end])).sum()
    return 2 * total / np.pi


def check_spacing(mesh: Mesh, spacing: Spacing) -> None:
    """Refuse a spacing that is wrong, or too fine whatever the field."""
    widths = spacing_on(mesh, spacing, np.arange(len(mesh.vertices)))
    check_work(crossings(mesh.vertices, mesh.faces, widths), 0, widths.min())
