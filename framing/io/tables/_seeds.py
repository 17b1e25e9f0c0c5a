"""Tables of the points from which streamlines start."""

import numpy as np

from framing._core._checks import Floats
from framing.errors import InputError
from framing.io.streams._files import PathLike
from framing.io.streams._source import name_of
from framing.io.tables._records import read_records

_POINT, _DIRECTION = ("x", "y", "z"), ("dx", "dy", "dz")
_EXAMPLE = "x,y,z or x,y,z,dx,dy,dz"


def read_seeds(path: PathLike) -> tuple[Floats, Floats | None]:
    """Return a table's points, and their directions if it has them. Points alone need no header."""
    records = read_records(path, _POINT + _DIRECTION, _EXAMPLE, others=True, unnamed=_POINT)
    if not records[0].cells.keys() >= set(_POINT):
        raise InputError(f"{name_of(path)}: a column is missing; the header must have {_EXAMPLE}")
    points, directions = [], []
    for record in records:
        points.append(record.vector(*_POINT))
        directions.append(record.vector(*_DIRECTION))
        if points[-1] is None:
            raise record.error("a seed needs x, y and z")
        if (directions[-1] is None) != (directions[0] is None):
            raise record.error("give every seed a direction, or none")
    return np.array(points), None if directions[0] is None else np.array(directions)
