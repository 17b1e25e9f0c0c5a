"""Least quaternion area, with each vertex sliding on its ring (Hanson 2006, chapter 23).

Area as a function of the angles has many local minima, but only because twists wrap at ±π. The
twist of each edge is therefore followed continuously from the start, and kept within ±π. That
leaves a nearly convex problem, in which no singularity is made, moved or lost.
"""

from collections import deque

import numpy as np

from framing._core._checks import Floats
from framing.methods.solvers._effort import Effort
from framing.methods.solvers._linear import inner
from framing.methods.solvers._multigrid import Multigrid
from framing.methods.surface._area_objective import AreaObjective
from framing.methods.surface._constraints import Guides
from framing.methods.surface._smooth import smoothest
from framing.surfaces._connection import Connection
from framing.surfaces._gauss_map import face_areas
from framing.surfaces._rings import slide
from framing.surfaces._singularities import windings

_TOLERANCE = 1e-6  # of the decrease still to be expected, relative to the objective
_MEMORY = 6  # steps that L-BFGS remembers
_FIRST_RENEWAL = 2  # the preconditioner is rebuilt after this many steps, then ever more rarely


def least_area(
    connection: Connection, start: Floats | None, guides: Guides, effort: Effort
) -> Floats:
    """Return angles of no more area than the start, and with no more singularities."""
    if start is None:
        return _descend(connection, _smooth_start(connection, guides, effort), guides, effort)
    start = start.copy()
    start[guides.vertices[guides.pinned]] = guides.angles[guides.pinned]
    if tangles := _singularities(connection, start):
        smooth = _smooth_start(connection, guides, effort)
        if _singularities(connection, smooth) < tangles:
            untangled = _descend(connection, smooth, guides, effort)
            if _area(connection, untangled) <= _area(connection, start):
                return untangled
    return _descend(connection, start, guides, effort)


def _smooth_start(connection: Connection, guides: Guides, effort: Effort) -> Floats:
    """Return the smoothest field, or the geodesic frame if that is regular and has less area."""
    smooth = smoothest(connection, 1, guides, effort)[0]
    geodesic = np.zeros_like(smooth)
    if len(guides.vertices) or _singularities(connection, geodesic):
        return smooth
    return min(smooth, geodesic, key=lambda angles: _area(connection, angles))


def _singularities(connection: Connection, angles: Floats) -> int:
    return int(np.count_nonzero(windings(connection, angles, 1)))


def _area(connection: Connection, angles: Floats) -> float:
    singular = np.flatnonzero(windings(connection, angles, 1))
    frames = slide(connection.bases, angles)
    return float(face_areas(frames, connection.surface.faces, singular, 1)[0].sum())


def _descend(connection: Connection, start: Floats, guides: Guides, effort: Effort) -> Floats:
    """Minimise from a start. The lesser terms may buy smoothness with area, but not beyond it."""
    ceiling = _area(connection, start)
    change = _minimize(AreaObjective(connection, start, guides), effort)
    for share in (1, 1 / 2, 1 / 4, 1 / 8):
        if _area(connection, angles := start + share * change) <= ceiling:
            return angles
    return start


def _minimize(objective: AreaObjective, effort: Effort) -> Floats:
    """L-BFGS (Nocedal 1980), with multigrid on a bound of the Hessian as its first guess."""
    x = np.zeros(objective.size)
    value, gradient = objective(x)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    renewal = 0
    for step in effort.steps():
        if step == renewal:
            multigrid, renewal = Multigrid(objective.stiffness()), 2 * step + _FIRST_RENEWAL
        direction = -_inverse_hessian_times(gradient, history, multigrid)
        slope = inner(gradient, direction)
        if effort.reached("least area", -slope / (value + 1e-6), _TOLERANCE):
            break
        for _ in range(60):
            new_value, new_gradient = objective(x + direction)
            if new_value <= value + 1e-4 * slope:
                break
            direction, slope = direction / 2, slope / 2
        else:
            effort.converged = False
            break
        change = new_gradient - gradient
        if (bend := inner(direction, change)) > 0:
            history.append((direction, change, bend))
        x, value, gradient = x + direction, new_value, new_gradient
    return x


def _inverse_hessian_times(
    vector: Floats, history: deque[tuple[Floats, Floats, float]], multigrid: Multigrid
) -> Floats:
    vector, shares = vector.copy(), []
    for step, change, bend in reversed(history):
        shares.append(inner(step, vector) / bend)
        vector -= shares[-1] * change
    result = multigrid.apply(vector, np.empty_like(vector))
    for step, change, bend in history:
        result += (shares.pop() - inner(change, result) / bend) * step
    return result
