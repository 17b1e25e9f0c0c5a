"""What curves and their frames have in common."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Bools, Floats, Ints, check_choice
from framing.curves._junctions import junctions_of
from framing.errors import InputError

UP_AXES = ("x", "y", "z", "-x", "-y", "-z")


class Bundle:
    """Polylines stored end to end."""

    points: Floats
    offsets: Ints
    closed: Bools

    @cached_property
    def junctions(self) -> Ints:
        """(m, 2) the number of the junction at each curve's first and last point; -1 if free.

        A junction is where ends of two or more curves coincide, to a millionth of their size.
        Both ends of a loop are its first point.
        """
        return junctions_of(self.points, self.offsets, self.closed)


def as_flags(values: ArrayLike, name: str, count: int) -> Bools:
    """Return a flag for each curve, from one for all or one each."""
    flags = np.asarray(values)
    if flags.shape not in ((), (count,)) or flags.dtype.kind not in "biu":
        raise InputError(f"{name} must be one flag, or one for each of {count} curves: {values!r}")
    return np.full(count, flags, bool)


def as_up(up: str | None) -> str | None:
    """Return the name of the axis that points up, if there is one."""
    if up is not None:
        check_choice(up, "up", UP_AXES)
    return up
