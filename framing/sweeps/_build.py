"""Putting sections, walls, caps and balls together as one mesh.

The vertices are those of the sections in order, then those of the caps at the curves' starts, those
at their ends, any further kind of cap likewise, and the balls. The faces follow the same order.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Array, Ints
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Material, Mesh
from framing._core.kernels._compiled import in_parallel
from framing.spatial._weld import weld, without_collapsed
from framing.sweeps._caps import Cap, cap_vertices, flat_cap_vertices, place_balls, unit_ball
from framing.sweeps._faces import alternate, quads_of, stamp, wall_faces
from framing.sweeps._layout import Layout
from framing.sweeps._tables import own_tables
from framing.sweeps._texture import lay_lengthwise
from framing.sweeps._walls import VertexArrays, fill_sections

_NONE = np.empty(0, np.int64)


class Piece:
    """A range of a layout's sections, and what else goes into one mesh with them.

    Attributes:
        sections: those from `start` to `stop`, and the next one too if a wall leads to it.
        caps: each pattern, the sections that bear it, and how many of those begin a curve.
        balls: the points that have one, and `ball` their pattern.
        groups: for the sections, each kind of cap and the balls, the point that each one takes
            its values from, and how many vertices one has.
    """

    def __init__(self, layout: Layout, start: int, stop: int) -> None:
        stations, plan = layout.stations, layout.plan
        self.sections = slice(start, stop + int(stations.walled[stop - 1]))
        self.groups = [(stations.sources[self.sections], len(plan.section.rim.points))]
        self.caps: list[tuple[Cap, Ints, int]] = []
        for cap, flags in layout.caps.items():
            ends = [stations.offsets[:-1][flags[:, 0]], stations.offsets[1:][flags[:, 1]] - 1]
            if stop - start < len(stations.places):
                ends = [each[(start <= each) & (each < stop)] for each in ends]
            if len(cap.below) and len(sections := np.concatenate(ends)):
                self.caps.append((cap, sections, len(ends[0])))
                self.groups.append((stations.sources[sections], len(cap.below)))
        self.balls = _NONE if plan.balls is None or start else np.flatnonzero(plan.balls)
        self.ball = None
        if plan.balls is not None and len(self.balls):
            self.ball = unit_ball(plan.section.rim, plan.tolerance / plan.balls.max())
            self.groups.append((self.balls, len(self.ball.vertices)))


def build(layout: Layout, piece: Piece, every_face: bool = False) -> Mesh:
    """Return the mesh of a piece; with `every_face`, also those that fans leave without area."""
    vertices, normals, uv, tangents = vertices_of(layout, piece)
    faces, walls = _faces(layout, piece, vertices, every_face)
    shading = {"normals": normals, "uv": uv, "tangents": tangents if len(tangents) else None}
    return _with_attributes(layout, piece, vertices, faces, shading, walls)


def vertices_of(layout: Layout, piece: Piece) -> VertexArrays:
    """Return a piece's vertices with their normals, texture coordinates and tangents."""
    plan, stations, texture = layout.plan, layout.stations, layout.texture
    width, count = len(plan.section.rim.points), piece.sections.stop - piece.sections.start
    dtype, tangents = plan.output.dtype, plan.appearance.uv_tangents
    total = sum(len(rows) * each for rows, each in piece.groups)
    carried = sum(values[:1].nbytes for values in plan.frames.attributes.values())
    walls = int(np.count_nonzero(stations.walled[piece.sections]))
    faces = plan.size(0, walls)[1] * (12 if total < 2**31 else 24)
    check_points(total, "the swept mesh")
    check_memory(total * ((8 + 4 * tangents) * dtype.itemsize + carried) + faces, "the swept mesh")
    shapes = (total, 3), (total, 3), (total, 2), (total * tangents, 4)
    arrays = VertexArrays(*(np.empty(shape, dtype) for shape in shapes))

    base, placement = piece.sections.start, layout.placement
    if plan.section.varies or plan.axis is not None:
        tables = own_tables(plan, layout.path, stations, placement, layout.shifts, piece.sections)
        placement = placement._replace(rims=tables)
    flat = VertexArrays(*(array.ravel() for array in arrays))
    in_parallel(fill_sections, count, base, width, stations, placement, texture, flat, cost=width)
    start = count * width
    if tangents and len(texture.signs):
        arrays.tangents[:start, 3] = np.repeat(texture.signs[piece.sections], width)
    if plan.appearance.mapping.lengthwise:
        lay_lengthwise(plan.appearance.mapping, *(each[:start] for each in arrays[1:]))
    for cap, sections, firsts in piece.caps:
        pattern, size = (cap.below, cap.table), len(cap.below)
        if cap.domed or tangents:
            at = sections, firsts, base, stations, placement, width, *pattern, cap.middle, start
            in_parallel(cap_vertices, len(sections), *at, arrays, cost=4 * size)
        else:
            frames = placement.frames.take(stations.places.take(sections), axis=0)
            on = (sections - base) * width, firsts, frames, *pattern, flat.vertices[: 3 * start]
            rest = tuple(each[start:].ravel() for each in arrays[:3])
            in_parallel(flat_cap_vertices, len(sections), *on, rest, cost=size)
        start += len(sections) * size
    if piece.ball and plan.balls is not None:
        place_balls(piece.ball, plan.frames, piece.balls, plan.balls[piece.balls], arrays)
    return arrays


def _faces(layout: Layout, piece: Piece, vertices: Array, every_face: bool) -> tuple[Array, int]:
    """Return the faces, and how many of them are walls."""
    plan, stations, sizes = layout.plan, layout.stations, layout.plan.section.sizes
    start, stamps = (piece.sections.stop - piece.sections.start) * len(plan.section.rim.points), []
    for cap, sections, firsts in piece.caps:
        starts = np.arange(start, start + len(cap.below) * len(sections), len(cap.below))
        start += len(cap.below) * len(sections)
        if len(sizes) > 1:  # a tip needs no cap
            wide = sizes[stations.sources[sections], 0] > 0
            starts, firsts = starts[wide], int(wide[:firsts].sum())
        stamps += [(cap.triangles[:, ::-1], starts[:firsts]), (cap.triangles, starts[firsts:])]
    if piece.ball:
        stamps.append((piece.ball.faces, np.arange(start, len(vertices), len(piece.ball.vertices))))
    spare = sum(len(triangles) * len(starts) for triangles, starts in stamps)
    if every_face:
        stations = stations._replace(advances=stations.walled)
    faces = wall_faces(stations, piece.sections, plan.section.rim, sizes, vertices, spare)
    rest, width = faces[len(faces) - spare :], len(plan.section.rim.points)
    if plan.creased is not None and len(faces) > spare:
        alternate(
            faces[: len(faces) - spare], layout.stations, piece.sections.start, width, plan.creased
        )
    for triangles, starts in stamps:
        rest = stamp(triangles, starts, rest)
    if plan.solid:
        faces = without_collapsed(vertices, faces)
    return faces, len(faces) - spare


def _with_attributes(
    layout: Layout, piece: Piece, vertices: Array, faces: Array, shading: dict[str, Any], walls: int
) -> Mesh:
    """Make a mesh with its material, colours, attributes and objects, and weld a solid."""
    plan, width = layout.plan, len(layout.plan.section.rim.points)
    material, colors = plan.appearance.material, plan.appearance.colors
    objects = plan.output.objects
    watertight = len(plan.ends.cap.below) or (
        plan.frames.closed.all() or (plan.ends.tiles and plan.cyclic.all())
    )
    if not (plan.section.rim.closed and watertight):
        material = replace(material or Material(), double_sided=True)
    extras: dict[str, Any] = {"materials": (material,) if material else (), "up": plan.frames.up}
    if plan.output.quads:
        extras["quads"] = quads_of(faces, width) & (np.arange(len(faces)) < walls)
    carried = dict(plan.frames.attributes)
    if colors is not None:
        carried.pop("color", None)
    if not (carried or colors is not None or plan.solid or objects):
        return Mesh(vertices, faces, **shading, **extras)

    rows = np.concatenate([each for each, _ in piece.groups])
    counts = np.concatenate([np.full(len(each), count) for each, count in piece.groups])
    kept: Any = slice(None)
    if plan.solid or objects:
        curves = (np.searchsorted(plan.frames.offsets, rows, side="right") - 1).astype(np.int32)
    if objects:
        low, high = curves.min(), curves.max()
        extras["face_objects"] = np.repeat(curves - low, counts)[faces[:, 0]]
        extras["object_names"] = objects[low : high + 1]
    if plan.solid:
        curves[len(rows) - len(piece.balls) :] = -1 - np.arange(len(piece.balls))
        kept, faces = weld(vertices, faces, np.repeat(curves, counts))
        vertices, shading = vertices[kept], {}

    def spread(values: Array, rows: Ints = rows) -> Array:
        return np.repeat(values[rows], counts, axis=0)[kept]

    if colors is not None:
        colors = spread(colors, _color_sources(layout, piece, rows))
    attributes = {name: spread(values) for name, values in carried.items()}
    return Mesh(vertices, faces, colors=colors, attributes=attributes, **shading, **extras)


def _color_sources(layout: Layout, piece: Piece, rows: Ints) -> Ints:
    """Return the points to take colours from: a shoulder has the colour of its wider side."""
    stations, sizes, walls = layout.stations, layout.plan.section.sizes, piece.sections
    if layout.path.kept is None or len(sizes) == 1 or layout.plan.solid:
        return rows
    sections = np.flatnonzero((stations.walled[walls] & ~stations.advances[walls])[:-1])
    rows = rows.copy()
    wider = sizes[rows[sections + 1], 0] > sizes[rows[sections], 0]
    rows[sections] = rows[sections + 1] = rows[sections + wider]
    return rows
