"""Arrays whose rows are vectors."""

import numpy as np

from framing._core._checks import Floats


def lengths_of(rows: Floats) -> Floats:
    """Return the rows' lengths, faster than `numpy.linalg.norm` does for short rows."""
    return np.sqrt(np.einsum("...i,...i", rows, rows))


def units(rows: Floats) -> Floats:
    """Return rows of length one, or zero where they are zero."""
    return rows / lengths_of(rows).clip(1e-300)[:, None]
