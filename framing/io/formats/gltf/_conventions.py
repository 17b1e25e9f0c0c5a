"""The conventions of glTF 2.0 that its reader and its writer share."""

from framing._core._checks import Array

COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
SHAPES = ("SCALAR", "VEC2", "VEC3", "VEC4")
UV_SET = "uv_{}"  # the attribute of a Mesh that holds texture coordinates after the first set


def flip_v(uv: Array) -> Array:
    """Convert between v up the picture, as in a Mesh, and v down it, as in glTF."""
    flipped = uv.copy()
    flipped[:, 1] = 1 - uv[:, 1]
    return flipped
