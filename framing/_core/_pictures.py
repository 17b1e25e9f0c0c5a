"""Colours and pictures, as meshes hold them."""

import io

import numpy as np

from framing._core._checks import Array
from framing.errors import InputError

SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg"}
_READABLE = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "DDS", "PPM", "TGA")


def to_linear(srgb: Array) -> Array:
    """Undo the sRGB curve (IEC 61966-2-1) on values from 0 to 1."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def as_picture(data: bytes, name: str) -> bytes:
    """Return a PNG or JPEG file as it is, and any other picture converted to PNG."""
    from PIL import Image

    converted = io.BytesIO()
    try:
        image = Image.open(io.BytesIO(data), formats=_READABLE)
        if data.startswith(tuple(SIGNATURES)):
            image.verify()
            return data
        image.convert("RGBA").save(converted, "PNG")
    except MemoryError:
        raise
    except Exception as error:  # Pillow raises many kinds on a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        if isinstance(error, Image.UnidentifiedImageError):
            cause = f"it is none of {', '.join(_READABLE)}"
        raise InputError(f"{name}: not a readable picture file ({cause})") from error
    return converted.getvalue()
