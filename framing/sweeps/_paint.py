"""Pictures and colours for a sweep."""

import io
from functools import cache
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, as_floats
from framing._core._mesh import Material
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.sweeps._along import values_along


@cache
def checker() -> Material:
    """Return an 8 × 8 checker with one coloured stripe, which shows twist and any seam."""
    from PIL import Image

    palette = np.array([[238, 234, 224], [44, 84, 128], [246, 168, 60], [204, 72, 40]], np.uint8)
    rows, columns = np.indices((256, 256)) // 32
    picture = Image.fromarray(((rows + columns) % 2 + 2 * (columns == 0)).astype(np.uint8))
    picture.putpalette(palette.tobytes())
    file = io.BytesIO()
    picture.convert("RGB").save(file, "PNG")
    return Material("checker", picture=file.getvalue())


def as_material(texture: Any) -> Material | None:
    """Return the material for "checker", a material or None."""
    if texture is None or isinstance(texture, Material):
        return texture
    if isinstance(texture, str) and texture == "checker":
        return checker()
    raise InputError(
        f'texture must be "checker" or a Material (see io.read_picture); got {texture!r}'
    )


def tallness(material: Material | None) -> float:
    """Return a picture's height over its width."""
    if material is None or material.picture is None:
        return 1.0
    from PIL import Image

    try:
        with Image.open(io.BytesIO(material.picture)) as picture:
            return picture.height / picture.width
    except OSError:
        raise InputError(
            f"the picture of material {material.name!r} is not a PNG or JPEG"
        ) from None


def colors_of(curves: Curves, color_by: Any, colormap: str, limits: Any) -> Array | None:
    """Return (n, 4) bytes from a colour map, or from the attribute "color" by default."""
    if color_by is None or (isinstance(color_by, str) and color_by == "color"):
        colors = curves.attributes.get("color")
        if colors is not None and colors.dtype == np.uint8 and colors.shape[1:] in ((3,), (4,)):
            return np.pad(colors, [(0, 0), (0, 4 - colors.shape[1])], constant_values=255)
        if color_by is None:
            return None
    palette = as_palette(colormap)
    values = np.broadcast_to(values_along(curves, color_by, "color_by"), len(curves.points))
    low, high = _range(values, color_by, limits)
    shares = (
        (values - low) / (high - low)
        if high - low > 1e-9 * abs(high)
        else np.full(len(values), 0.5)
    )
    return palette[np.rint(np.clip(shares, 0, 1) * 255).astype(np.uint8)]


def as_palette(colormap: Any) -> Array:
    """Return the (256, 4) bytes of a Matplotlib colour map, given its name."""
    from matplotlib import colormaps

    if not isinstance(colormap, str) or colormap not in colormaps:
        raise InputError(
            f"colormap {colormap!r} is not one of Matplotlib's, such as viridis or coolwarm"
        )
    return colormaps[colormap](np.linspace(0, 1, 256), bytes=True)


def as_color_range(limits: Any) -> Floats:
    """Return the values at the two ends of a colour map."""
    ends = as_floats(limits, "color_range")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise InputError(f"color_range must be a low and a higher value, got {limits}")
    return ends


def _range(values: Floats, color_by: Any, limits: Any) -> Floats:
    if limits is not None:
        return as_color_range(limits)
    spiky = isinstance(color_by, str) and color_by in ("curvature", "torsion")
    low, high = robust = np.percentile(values, [2, 98])
    return robust if spiky and high > low else np.array([values.min(), values.max()])
