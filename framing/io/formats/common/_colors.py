"""Colours and pictures, between the forms that mesh files want."""

import io

import numpy as np

from framing._core._checks import Array
from framing.errors import InputError
from framing.io.streams._source import parsing

_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg"}
_READABLE = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "DDS", "PPM", "TGA")


def to_linear(srgb: Array) -> Array:
    """Undo the sRGB curve (IEC 61966-2-1) on values from 0 to 1."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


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


def _bytes(values: Array) -> Array:
    values = np.nan_to_num(values)
    if values.dtype.kind == "f" and values.max(initial=0) < 2:
        values = np.clip(values, 0, 1) * 255
    elif values.dtype.kind == "u" and values.max(initial=0) > 255:
        values = values * (255 / np.iinfo(values.dtype).max)
    return np.clip(np.rint(values), 0, 255)


def picture_kind(picture: bytes) -> str:
    """Return "png" or "jpeg"."""
    for signature, kind in _SIGNATURES.items():
        if picture.startswith(signature):
            return kind
    raise InputError("a material's picture must be the bytes of a PNG or JPEG file")


def as_picture(data: bytes, name: str) -> bytes:
    """Return a PNG or JPEG file as it is, and any other picture converted to PNG."""
    from PIL import Image

    converted = io.BytesIO()
    with parsing(name, "picture"):
        try:
            image = Image.open(io.BytesIO(data), formats=_READABLE)
        except Image.UnidentifiedImageError:
            raise ValueError(f"it is none of {', '.join(_READABLE)}") from None
        if data.startswith(tuple(_SIGNATURES)):
            image.verify()
            return data
        image.convert("RGBA").save(converted, "PNG")
    return converted.getvalue()
