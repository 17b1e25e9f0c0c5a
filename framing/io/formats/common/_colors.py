"""Colours and pictures, between the forms that mesh files want."""

import numpy as np

from framing._core._checks import Array
from framing._core._pictures import SIGNATURES
from framing.errors import InputError


def to_srgb(linear: Array) -> Array:
    """Apply the sRGB curve to values from 0 to 1."""
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def color_bytes(values: Array, alpha: Array | None = None) -> Array:
    """Return RGB or RGBA rows as RGBA bytes. Floats run to 1, unless some are plainly bytes.

    Alpha may come apart, in a type of its own. Either way it has a scale of its own.
    """
    colors = np.full((len(values), 4), 255, np.uint8)
    colors[:, : min(values.shape[1], 3)] = _bytes(values[:, :3])
    if alpha is not None or values.shape[1] > 3:
        colors[:, 3] = _bytes(values[:, 3] if alpha is None else alpha)
    return colors


def shown_colors(linear: Array) -> Array:
    """Return linear RGBA rows as sRGB bytes."""
    return color_bytes(np.column_stack([to_srgb(linear[:, :3]), linear[:, 3].clip(0, 1)]))


def _bytes(values: Array) -> Array:
    if values.dtype == np.uint8:
        return values
    values = np.nan_to_num(values)
    if values.dtype.kind == "f" and values.max(initial=0) < 2:
        values = np.clip(values, 0, 1) * 255
    elif values.dtype.kind == "u" and values.max(initial=0) > 255:
        values = values * (255 / np.iinfo(values.dtype).max)
    return np.clip(np.rint(values), 0, 255)


def picture_kind(picture: bytes) -> str:
    """Return "png" or "jpeg"."""
    for signature, kind in SIGNATURES.items():
        if picture.startswith(signature):
            return kind
    raise InputError("a material's picture must be the bytes of a PNG or JPEG file")
