"""Positions, frames and sizes of the cross-sections, before their vertices are made."""

from dataclasses import replace

import numpy as np

from framing._core._checks import Floats
from framing._core._runs import successors
from framing._core._vectors import lengths_of, units
from framing.curves._frames import Frames
from framing.curves._measures import step_measures
from framing.curves._path import Path
from framing.quaternion._algebra import multiply
from framing.quaternion._geometry import shortest_arc
from framing.quaternion._rings import frame_axes
from framing.sweeps._ends import Ends
from framing.sweeps._joins import MITRE, SMOOTH, Corners, Joins, joins_of
from framing.sweeps._plan import Plan
from framing.sweeps._stations import slopes_of, stations_of
from framing.sweeps._texture import Texture, texture_of
from framing.sweeps._walls import Placement


def joined(plan: Plan, path: Path) -> tuple[Ends, Joins]:
    """Return the ends and the joins of a plan's path."""
    ends, sizes, bends = Ends(plan, path), plan.section.sizes, plan.appearance.pictured
    section = replace(plan.section, sizes=path.select(sizes)) if len(sizes) > 1 else plan.section
    joins = joins_of(path, ends.seamed, section, plan.corners, ends.beyond, bends, plan.tolerance)
    if plan.leans is not None:
        joins = _leaning(path, ends, joins, path.select(plan.leans), shaded=not plan.solid)
    return ends, joins


def _leaning(path: Path, ends: Ends, joins: Joins, leans: Floats, shaded: bool) -> Joins:
    """Tilt and stretch the sections that lean. If they are `shaded`, each becomes the first half of
    a mitred corner, which has the normals and texture coordinates of a straight wall."""
    leaning = lengths_of(leans) > 0
    rows = np.flatnonzero(leaning)
    square, slopes = ends.frames[rows], lengths_of(leans[rows])
    tangents, n1, n2 = frame_axes(square)
    ends.frames, ends.seamed = ends.frames.copy(), ends.seamed.copy()
    tilted = multiply(shortest_arc(tangents, tangents + leans[rows]), square)
    ends.frames[rows] = ends.seamed[rows] = tilted
    toward = np.column_stack([np.vecdot(axis, units(leans[rows])) for axis in (n1, n2)])
    joins.mitres[rows] = toward * np.sqrt(np.hypot(1, slopes) - 1)[:, None]

    following = successors(path.offsets, path.closed)[joins.crossings]
    real = ~(leaning[joins.crossings] | leaning[following])
    joins = replace(joins, crossings=joins.crossings[real], fits=joins.fits[real])
    if not shaded:
        return joins
    kinds, ones = np.full(len(rows), MITRE, np.uint8), np.ones(len(rows), np.int64)
    new = Corners(rows, kinds, 2 * np.arctan(slopes), ones)
    both = [np.concatenate(pair) for pair in zip(new, joins.corners, strict=True)]
    order = np.unique(both[0], return_index=True)[1]
    return replace(joins, corners=Corners._make(column[order] for column in both))


class Layout:
    """A plan worked out along a path: the sections and, unless it is given, the picture on them.

    It takes about a tenth of the memory of the mesh.
    """

    def __init__(
        self, plan: Plan, path: Path, ends: Ends, joins: Joins, texture: Texture | None = None
    ) -> None:
        section, frames, mapping = plan.section, plan.frames, plan.appearance.mapping
        stations = stations_of(path, joins.corners, section.sizes, shoulders=not plan.solid)
        slopes = np.empty((0, 3))
        if not plan.solid and (len(section.sizes) > 1 or not section.rim.is_round):
            twists = np.empty(0)
            if not (section.rim.is_round and section.even) and plan.axis is None:
                on_path = Frames(path.points, ends.frames, path.offsets, path.closed, frames.ends)
                twists = step_measures(on_path, "edge")[0]
            smooth = stations.kinds[stations.offsets[:-1]] == SMOOTH
            meets = frames.periodic | (path.closed & smooth)
            slopes = slopes_of(stations, meets, joins.lengths, twists, section.sizes)
        if texture is None:
            given = section, stations, joins.lengths, frames, plan.ends.partners
            texture = texture_of(mapping, *given, plan.appearance.pictured)

        variants, shifts = np.zeros((len(plan.shifts), 2), np.int64), (0,)
        if np.count_nonzero(plan.shifts):
            # Loops and periods end with their rims turned by the symmetry.
            meets = frames.closed.copy()
            meets[ends.seams] = True
            found, chosen = np.unique(np.append(plan.shifts * meets, 0), return_inverse=True)
            variants[:, 1], shifts = chosen[:-1], tuple(found.tolist())
        if plan.ends.partners is not None:
            variants[texture.runs[:, 1] < 0] = len(shifts)
        shape = section.sizes, slopes, section.tables(shifts, mapping.around), variants
        self.placement = Placement(path.points, ends.seamed, joins.mitres, *shape)
        self.plan, self.path, self.caps = plan, path, ends.caps
        self.stations, self.texture = stations, texture
        self.shifts = np.array([*shifts, 0])  # the turn of the symmetry that each table stands for
