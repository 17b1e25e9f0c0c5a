"""The edges of PLY files."""

import numpy as np

from framing._core._checks import Array
from framing.curves._curves import Curves
from framing.curves._graphs import graph_curves
from framing.errors import InputError
from framing.io._request import Request, not_curves
from framing.io.formats.ply._columns import take, take_colors
from framing.io.formats.ply._elements import parse_ply
from framing.io.formats.ply._schema import Properties
from framing.io.streams._source import read_bytes
from framing.io.streams._text_input import Lists

_EDGE_ELEMENTS = ("edge", "edges", "line", "lines")
_ENDS = [("vertex1", "vertex2"), ("v1", "v2"), ("v0", "v1"), ("source", "target")]


def read(request: Request) -> Curves:
    elements, _ = parse_ply(read_bytes(request.path), request.name)
    vertices = _scalars(elements.get("vertex", {}))
    edges = next((elements[name] for name in _EDGE_ELEMENTS if name in elements), {})
    has_faces = any(map(len, elements.get("face", {}).values()))
    if not any(map(len, edges.values())):
        raise not_curves("a mesh (it has no edges)") if has_faces else InputError("no edges")
    if not {"x", "y"} <= vertices.keys():
        raise InputError("the vertices have no x and y")
    if has_faces:
        request.note("read the edges and left out the faces")
    on_edges = _scalars(edges)
    lines = _lines(edges, on_edges)
    if not (np.abs(lines.values) < 2**53).all() or (lines.values % 1).any():
        raise InputError("an edge names a vertex by something other than a whole number")
    return graph_curves(
        request.notes,
        np.column_stack([vertices.pop(axis) for axis in "xyz" if axis in vertices]),
        lines.values.astype(np.int64),
        lines.offsets,
        attributes=_by_role(vertices),
        line_attributes=_by_role(on_edges),
    )


def _scalars(properties: Properties) -> dict[str, Array]:
    return {name.lower(): a for name, a in properties.items() if not isinstance(a, Lists)}


def _lines(edges: Properties, scalars: dict[str, Array]) -> Lists:
    """Return each edge's vertices, and take them out of its scalars."""
    for ends in _ENDS:
        if set(ends) <= scalars.keys():
            return Lists.of_rows(np.column_stack([scalars.pop(end) for end in ends]).astype(float))
    for values in edges.values():
        if isinstance(values, Lists):
            return Lists(values.values.astype(float), values.offsets)
    raise InputError("the edges have neither vertex1 and vertex2 nor a list of vertices")


def _by_role(scalars: dict[str, Array]) -> dict[str, Array]:
    if (colors := take_colors(scalars)) is not None:
        scalars["color"] = colors
    if (normals := take(dict(scalars), "nx ny nz", "normal_x normal_y normal_z")) is not None:
        scalars["normal"] = normals
    return scalars
