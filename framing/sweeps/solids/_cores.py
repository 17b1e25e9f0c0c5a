"""The ball that a junction's branches fill, if there are many and they leave it in every direction.

Branches cut each other most finely just where they start, and all that work would be buried. So
they start a little way out, and the ball replaces what was cut off. The union stays the same.
"""

from collections.abc import Container

import numpy as np
from manifold3d import Manifold

from framing._core._checks import Array, Floats
from framing._core._vectors import lengths_of, units
from framing.spatial._polygons import wedges
from framing.surfaces._normals import face_normals
from framing.sweeps.solids._meetings import End
from framing.sweeps.solids._operands import patch_of
from framing.sweeps.solids._outlines import Outline
from framing.sweeps.solids._steps import Steps

_MANY = 32  # fewer branches seldom fill a ball, and are quickly united anyway
_FLAT = 1e-9  # the radians by which a flat wall may twist
_MARGIN = 1.05  # for the flat faces of the ball
_SQUARE = 0.9  # the least cosine between a branch and the normal of its first section


def cut_back(steps: Steps, ends: list[End], outline: Outline, trimmed: Container[int]) -> float:
    """Shorten the steps at a junction in place, and return the radius of the ball that mends them.

    Return 0 and leave them if that ball might show. The steps in `trimmed` are not swept whole.
    """
    if len(ends) < _MANY or outline.section.varies or any(step in trimmed for step, _ in ends):
        return 0.0
    rows, sides = np.array(ends).T
    near, far = (rows, sides), (rows, 1 - sides)
    edges = steps.centres[far] - steps.centres[near]
    lengths, directions = lengths_of(edges), units(edges)
    first = steps.offsets(*near, outline.points)  # both sections are seen from the junction
    last = steps.offsets(*far, outline.points) + edges[:, None]
    square = np.abs(np.vecdot(directions, steps.normals[near])) > _SQUARE
    if not (square & steps.plain[rows]).all() or _are_warped(first, last):
        return 0.0

    shares = np.minimum(steps.reach[near] / lengths, 1 / 3)[:, None, None]
    radius = _MARGIN * lengths_of(np.vstack([first, first + shares * (last - first)])).max()
    across = np.cross(steps.axes[rows], directions[:, None, None])
    width = _inradius(outline.points) * np.linalg.svdvals(across).min()
    # Each point of the ball must be within the walls of the nearest branch, and short of its end.
    if radius * _widest_gap(directions) >= width or radius >= (last @ directions[..., None]).min():
        return 0.0
    steps.centres[near] += shares[:, 0] * edges
    steps.axes[near] += shares * (steps.axes[far] - steps.axes[near])
    return float(radius)


def _are_warped(first: Floats, last: Floats) -> bool:
    """Whether any wall between sections (k, w, 3) is not flat, so that a cut would reshape it."""
    sides = np.stack([np.roll(first, 1, axis=1) - first, np.roll(last, 1, axis=1) - last], axis=2)
    spans = np.concatenate([sides, (last - first)[:, :, None]], axis=2)
    return bool((np.abs(np.linalg.det(spans)) > _FLAT * lengths_of(spans).prod(axis=2)).any())


def _inradius(points: Array) -> float:
    """Return how far the origin is inside the lines of all the edges of an outline."""
    edges = np.roll(points, -1) - points
    return float((wedges(points, edges) / np.abs(edges)).min())


def _widest_gap(directions: Floats) -> float:
    """Return the sine of the angle from these to the direction furthest from them, at most 90°."""
    vertices, faces, _ = patch_of(Manifold.hull_points(directions))
    cosines = np.vecdot(units(face_normals(vertices, faces)), vertices[faces[:, 0]])
    return float(np.sqrt(1 - max(cosines.min(), 0) ** 2)) if len(faces) else 1.0
