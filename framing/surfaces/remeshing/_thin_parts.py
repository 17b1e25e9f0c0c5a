"""Holding the shape of parts so much thinner than the edges that their new faces cross.

The input is divided there into patches whose faces look about the same way, and their borders are
kept like creases. A needle then stays a pyramid of long faces, where even ones would be countless.
"""

from collections.abc import Callable

import numpy as np

from framing._core._checks import Bools
from framing.errors import LimitError
from framing.spatial._boxes import meeting_any
from framing.spatial._crossings import face_boxes
from framing.surfaces.remeshing._isotropic import Remeshed

# For one attempt after another: the side of the cubes that unit normals are sorted into, and how
# far from a crossing face that is done, in its own widths.
_ATTEMPTS = (1.0, 0.5), (0.5, 0.5), (0.2, 0.5), (0.05, 1.0), (0.01, 2.0), (0.001, 4.0)
_ASKEW = np.linalg.qr([[3, 1, 4], [1, 5, 9], [2, 6, 5]])[0]  # no likely normal is on a border


def without_crossings(first: Remeshed, kept: Bools, again: Callable[[Bools], Remeshed]) -> Remeshed:
    """Remesh `again` with more sides kept until no faces cross; return the best attempt."""
    best = last = first
    for cell, reach in _ATTEMPTS:
        if not len(last.crossed):
            break
        kept = kept | _borders_near_crossings(last, cell, reach)
        try:
            last = again(kept)
        except LimitError:
            break
        best = min(best, last, key=lambda attempt: len(attempt.crossed))
    return best


def _borders_near_crossings(attempt: Remeshed, cell: float, reach: float) -> Bools:
    """Return the input's sides between patches, near the faces of an attempt that cross."""
    given = attempt.reference
    low, high = face_boxes(attempt.points, attempt.faces[attempt.crossed])
    margin = reach * (high - low).max(axis=1, keepdims=True)
    near = meeting_any(face_boxes(given.points, given.faces), (low - margin, high + margin))
    patches, near = np.floor(given.normals @ _ASKEW / cell), np.repeat(near, 3)
    apart = (np.repeat(patches, 3, axis=0) != patches[given.twins // 3]).any(axis=1)
    return apart & (near | near[given.twins]) & (given.twins >= 0)
