"""Values along a path, from a number, an array, an attribute's name or a function."""

from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, as_floats
from framing.curves._curves import Curves
from framing.curves._derivatives import derivatives
from framing.curves._path import distances_along, path_of, step_lengths
from framing.errors import InputError

_DERIVED = ("curvature", "torsion", "distance")


def values_along(curves: Curves, value: Any, name: str) -> Floats:
    """Return a finite value for each point, or a single one for a number."""
    if isinstance(value, str):
        value, name = named_values(curves, value, name), f"{name} {value!r}"
    elif callable(value):
        value = value(fractions(curves))
    values = curves.align(as_floats(value, name))
    if values.shape not in ((), (len(curves.points),)):
        raise InputError(
            f"{name} must be one number or one for each of {len(curves.points)} points, "
            f"got shape {values.shape}"
        )
    return np.atleast_1d(values)


def named_values(curves: Curves, key: str, name: str) -> Array:
    """Return an attribute, or the curvature, torsion or distance if none has that name."""
    if key in curves.attributes:
        return curves.attributes[key]
    if key not in _DERIVED:
        known = ", ".join(dict.fromkeys([*curves.attributes, *_DERIVED]))
        raise InputError(f"{name}: there is no attribute {key!r}; choose from {known}")
    if key == "distance":
        return _distances(curves)[0]
    path = path_of(curves.points, curves.offsets, curves.closed)
    return path.spread(getattr(derivatives(path), key))


def fractions(curves: Curves) -> Floats:
    """Return the share of its curve's length that lies before each point."""
    along, lengths = _distances(curves)
    return along / np.repeat(np.where(lengths > 0, lengths, 1.0), np.diff(curves.offsets))


def _distances(curves: Curves) -> tuple[Floats, Floats]:
    return distances_along(
        step_lengths(curves.points, curves.offsets, curves.closed), curves.offsets
    )
