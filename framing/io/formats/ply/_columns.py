"""What the properties of a PLY element mean."""

import numpy as np

from framing._core._checks import Array
from framing.io.formats.common._colors import color_bytes

_COLORS = {  # and the names of their alpha
    "red green blue": ("alpha",),
    "diffuse_red diffuse_green diffuse_blue": ("diffuse_alpha", "alpha"),
    "r g b": ("a", "alpha"),
}


def take(columns: dict[str, Array], *spellings: str) -> Array | None:
    """Remove the first set of columns that is all there, in any case, and return it as a table."""
    titles = {title.lower(): title for title in reversed(columns)}
    titles |= {title: title for title in columns}
    for words in map(str.split, spellings):
        if all(word in titles for word in words):
            with np.errstate(invalid="ignore"):
                return np.column_stack([columns.pop(titles[word]) for word in words])
    return None


def take_colors(columns: dict[str, Array]) -> Array | None:
    """Remove a colour and return its three or four channels as bytes."""
    for spelling, alphas in _COLORS.items():
        if (rgb := take(columns, spelling)) is not None:
            alpha = take(columns, *alphas)
            return color_bytes(rgb)[:, :3] if alpha is None else color_bytes(rgb, alpha[:, 0])
    return None
