"""The conventions of glTF 2.0 that its readers and its writers share."""

from typing import Any

from framing._core._checks import Array

COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
SHAPES = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(1, 7)
LINE_MODES, FACE_MODES = {LINES, LINE_LOOP, LINE_STRIP}, {TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN}
UNLIT: dict[str, Any] = {"extensions": {"KHR_materials_unlit": {}}}  # a flat colour
GLYPHS = "framing_glyphs"  # the extra of a node that illustrates a surface, and is no part of it
OFFSETS, MISSING = "offsets", "missing"  # the extras of a mesh that restore its attributes


def flip_v(uv: Array) -> Array:
    """Convert between v up the picture, as in a Mesh, and v down it, as in glTF."""
    flipped = uv.copy()
    flipped[:, 1] = 1 - uv[:, 1]
    return flipped
