"""Putting the rings, walls and caps of some curves together as one mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._compiled import in_parallel
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Material, Mesh
from framing.curves._frames import Frames
from framing.curves._measures import step_measures
from framing.curves._path import Path
from framing.sweeps import _walls
from framing.sweeps._caps import Cap, cap_vertices
from framing.sweeps._joins import FAN, Joins
from framing.sweeps._layout import Layout, layout_of, slopes_of
from framing.sweeps._section import Rim, Section
from framing.sweeps._texture import Mapping, along_walls
from framing.sweeps.solids._weld import weld, without_collapsed


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that `sweep` was asked for, checked and resolved to arrays."""

    frames: Frames
    section: Section
    rim: Rim
    cap: Cap
    shifts: Ints
    mapping: Mapping
    join: str
    mitre_limit: float
    material: Material | None
    colors: Array | None
    uv_tangents: bool
    solid: bool
    dtype: Any
    merge: bool | None = None
    progress: Callable[[str, float], None] | None = None

    def size(self, rings: int, walls: int) -> tuple[int, int]:
        """Return the numbers of vertices and faces, given those of rings and of walls."""
        caps = 2 * int(np.count_nonzero(~self.frames.closed))
        vertices = rings * len(self.rim.points) + caps * len(self.cap.below)
        return vertices, walls * 2 * len(self.rim.edges) + caps * len(self.cap.triangles)


def build(plan: Plan, path: Path, frames: Floats, joins: Joins) -> Mesh:
    """Return the mesh along a path, which has these frames and joins."""
    layout = layout_of(path, joins, plan.section.sizes)
    walls = np.flatnonzero(layout.walled)
    mesh = _allocate(plan, *plan.size(len(layout.places), len(walls)))
    ends = np.concatenate([layout.offsets[:-1][~path.closed], layout.offsets[1:][~path.closed] - 1])
    sizes = (
        plan.section.sizes if len(plan.section.sizes) == 1 else plan.section.sizes[layout.sources]
    )
    _fill_rings(plan, path, frames, joins, layout, sizes, mesh)
    _fill_caps(plan, path, frames, layout, sizes, ends, mesh)
    _fill_faces(plan, walls, len(layout.places), len(ends), mesh.faces)
    if (joins.kinds >= FAN).any() or not sizes.all() or path.kept is not None or plan.solid:
        mesh = replace(mesh, faces=without_collapsed(mesh.vertices, mesh.faces))
    return _dress(plan, layout, ends, mesh)


def _allocate(plan: Plan, vertices: int, faces: int) -> Mesh:
    index = np.dtype(np.int32 if vertices < 2**31 else np.int64)
    carried = sum(values[:1].nbytes for values in plan.frames.attributes.values())
    floats = (8 + 4 * plan.uv_tangents) * np.dtype(plan.dtype).itemsize
    check_points(vertices, "the swept mesh")
    check_memory(vertices * (floats + carried) + faces * 3 * index.itemsize, "the swept mesh")
    return Mesh(
        vertices=np.empty((vertices, 3), plan.dtype),
        faces=np.empty((faces, 3), index),
        normals=np.empty((vertices, 3), plan.dtype),
        uv=np.empty((vertices, 2), plan.dtype),
        tangents=np.empty((vertices if plan.uv_tangents else 0, 4), plan.dtype),
    )


def _rim_tables(plan: Plan, shifts: Ints) -> Floats:
    """Return the rim's table turned by each shift, snapped onto the unturned one's points."""
    profile, rim, order = plan.section.profile, plan.rim, plan.section.order
    points, tables = np.concatenate(profile._rings), []
    for shift in shifts:
        index = rim.points
        for _ in range(shift * profile._order // order):
            index = profile._image[index]
        normals = rim.normals * np.exp(2j * np.pi * shift / order)
        u = rim.u * plan.mapping.around
        tables.append([points[index].real, points[index].imag, normals.real, normals.imag, u])
    return np.array(tables)


def _fill_rings(
    plan: Plan, path: Path, frames: Floats, joins: Joins, layout: Layout, sizes: Floats, mesh: Any
) -> None:
    count, width = len(layout.places), len(plan.rim.points)
    shifts, chosen = np.unique(np.append(plan.shifts[path.closed], 0), return_inverse=True)
    variants = np.zeros(count, np.int32)
    variants[layout.offsets[1:][path.closed] - 1] = chosen[:-1]
    shapes = frames, joins.mitres, sizes, _rim_tables(plan, shifts)
    lengths = layout.per_step(joins.lengths)
    slopes = _slopes(plan, path, frames, layout, sizes, lengths)
    along = _along(plan, path, layout, sizes, lengths)

    rings = layout.places, variants
    flat = mesh.vertices.ravel(), mesh.normals.ravel(), mesh.uv.ravel()
    in_parallel(_walls.plain_rings, count, *rings, along, path.points, *shapes, *flat, cost=width)
    bent = *rings, layout.kinds, layout.tilts
    if (fans := np.flatnonzero(layout.kinds >= FAN)).size:
        in_parallel(
            _walls.fan_rings,
            len(fans),
            fans,
            *bent,
            path.points,
            *shapes,
            mesh.vertices,
            cost=width,
        )
    shaded = np.flatnonzero((layout.kinds > 0) | (len(slopes) > 0 or plan.uv_tangents))
    if len(shaded):
        arguments = shaded, *bent, slopes, *shapes, mesh.normals, mesh.tangents
        in_parallel(_walls.shade_rings, len(shaded), *arguments, cost=width)
    if plan.uv_tangents and plan.mapping.mode == "values":  # v may run backward
        rates = slopes_of(
            layout, path.closed, layout.advances.astype(float), np.diff(along, append=0)[:, None]
        )
        mesh.tangents[: count * width, 3] = np.repeat(np.where(rates < 0, -1, 1), width)


def _slopes(
    plan: Plan, path: Path, frames: Floats, layout: Layout, sizes: Floats, lengths: Floats
) -> Floats:
    """Return each ring's rates of growth and twist; nothing for a round tube of one size."""
    if len(sizes) == 1 and plan.section.profile._round:
        return np.empty((0, 3))
    growth = np.diff(np.broadcast_to(sizes, (len(lengths), 2)), axis=0, append=0)
    on_path = Frames(path.points, frames, path.offsets, path.closed, plan.frames.ends)
    twists = layout.per_step(step_measures(on_path, "edge")[0])
    return slopes_of(layout, path.closed, lengths, np.column_stack([growth, twists]))


def _along(plan: Plan, path: Path, layout: Layout, sizes: Floats, lengths: Floats) -> Floats:
    means, starts = sizes.mean(axis=1), layout.offsets[:-1]
    if plan.mapping.mode == "square" and len(layout.tilts):  # the picture goes on round a fan
        fanned = np.flatnonzero(layout.walled & ~layout.advances)
        arcs = layout.tilts[fanned + 1] - layout.tilts[fanned]
        lengths[fanned] = arcs * plan.section.reach * means[np.minimum(fanned, len(means) - 1)]
    if len(means) > 1:
        middles = (means + np.roll(means, -1)) / 2
        means = np.add.reduceat(middles * lengths, starts) / np.add.reduceat(lengths, starts)
    return along_walls(plan.mapping, layout, path.closed, lengths, means * plan.rim.perimeter)


def _fill_caps(
    plan: Plan, path: Path, frames: Floats, layout: Layout, sizes: Floats, ends: Ints, mesh: Mesh
) -> None:
    cap, width = plan.cap, len(plan.rim.points)
    if len(ends) and len(cap.below):
        rings = ends, layout.places, path.points, frames, sizes, width
        pattern = cap.below, cap.table, cap.middle, len(layout.places) * width
        outputs = mesh.vertices, mesh.normals, mesh.uv, mesh.tangents
        in_parallel(cap_vertices, len(ends), *rings, *pattern, *outputs, cost=len(cap.below))


def _fill_faces(plan: Plan, walls: Ints, rings: int, caps: int, faces: Array) -> None:
    width, cap, flat = len(plan.rim.points), plan.cap, faces.ravel()
    cap_starts = rings * width + len(cap.below) * np.arange(caps)
    for triangles, starts, step in (
        (_walls.wall_triangles(plan.rim.edges, width), walls, width),
        (cap.triangles[:, ::-1], cap_starts[: caps // 2], 1),
        (cap.triangles, cap_starts[caps // 2 :], 1),
    ):
        template = triangles.astype(faces.dtype).ravel()
        in_parallel(
            _walls.stamp, len(starts), template, starts, step, flat, cost=len(template) // 12
        )
        flat = flat[len(starts) * len(template) :]


def _dress(plan: Plan, layout: Layout, ends: Ints, mesh: Mesh) -> Mesh:
    """Carry attributes and colours to the vertices, and weld a solid."""
    attributes = dict(plan.frames.attributes)
    if plan.colors is not None:
        attributes.pop("color", None)
    material = plan.material
    if not plan.section.profile.closed or not (len(plan.cap.below) or plan.frames.closed.all()):
        material = replace(material or Material(), double_sided=True)
    mesh = replace(
        mesh,
        tangents=mesh.tangents if plan.uv_tangents else None,
        materials=(material,) if material else (),
    )
    if not (attributes or plan.colors is not None or plan.solid):
        return mesh
    walls = np.repeat(layout.sources, len(plan.rim.points))
    sources = np.concatenate([walls, np.repeat(layout.sources[ends], len(plan.cap.below))])
    if plan.solid:
        curves = np.searchsorted(plan.frames.offsets, sources, side="right")
        kept, faces = weld(mesh.vertices, mesh.faces, curves)
        mesh, sources = Mesh(mesh.vertices[kept], faces), sources[kept]
    colors = None if plan.colors is None else plan.colors[sources]
    return replace(
        mesh,
        colors=colors,
        attributes={name: values[sources] for name, values in attributes.items()},
    )
