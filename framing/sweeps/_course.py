"""Everything about the rings of some curves but their vertices, which take ten times the room."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from framing._core._checks import Floats, Ints
from framing.curves._frames import Frames
from framing.curves._measures import step_measures
from framing.curves._path import Path
from framing.sweeps._ends import Ends, ends_of
from framing.sweeps._joins import SMOOTH, Joins, joins_of
from framing.sweeps._layout import Layout, layout_of, slopes_of
from framing.sweeps._plan import Plan
from framing.sweeps._profile import Profile
from framing.sweeps._section import Section, rim_of
from framing.sweeps._texture import Texture, texture_of
from framing.sweeps._walls import padded


@dataclass(frozen=True, eq=False)
class Course:
    """A plan worked out along a path.

    Attributes:
        mitres: as in `Joins`.
        slopes: each ring's rates of growth and twist; empty for a round tube of one size.
        rims: tables of the rim's points, normals and u, as it lies on different rings.
        variants: (m, 2) each curve's table, and the one from its seam on.
    """

    plan: Plan
    path: Path
    ends: Ends
    mitres: Floats
    layout: Layout
    slopes: Floats
    texture: Texture
    rims: Floats
    variants: Ints


def joined(plan: Plan, path: Path) -> tuple[Ends, Joins]:
    """Return the ends and the joins of a plan's path."""
    ends = ends_of(plan, path, path.select(plan.frames.quaternions))
    sizes = plan.section.sizes
    section = Section(plan.section.profile, path.select(sizes) if len(sizes) > 1 else sizes)
    limits = plan.join, plan.mitre_limit, ends.beyond, plan.pictured
    if not plan.frames.periodic.any():
        return ends, joins_of(path, ends.frames, section, *limits)
    return ends, joins_of(path, _seamed(plan, path, ends).frames, section, *limits)


def course_of(
    plan: Plan, path: Path, ends: Ends, joins: Joins, texture: Texture | None = None
) -> Course:
    """Lay out the rings and, unless it is given, the picture on them."""
    section = plan.section
    layout = layout_of(path, joins, section.sizes, shoulders=not plan.solid)
    slopes = np.empty((0, 3))
    if not plan.solid and (len(section.sizes) > 1 or not section.profile._round):
        twists = np.empty(0)
        if not (section.profile._round and section.even):
            on_path = Frames(path.points, ends.frames, path.offsets, path.closed, plan.frames.ends)
            twists = step_measures(on_path, "edge")[0]
        smooth = layout.kinds[layout.offsets[:-1]] == SMOOTH
        meets = plan.frames.periodic | (path.closed & smooth)
        slopes = slopes_of(layout, meets, joins.lengths, twists, section.sizes)
    if texture is None:
        curves = plan.frames.closed, plan.frames.periodic, plan.partners
        texture = texture_of(plan.mapping, section, layout, joins.lengths, *curves, plan.pictured)
    if plan.frames.periodic.any():
        ends = _seamed(plan, path, ends)
    rims = _rims(plan, ends, texture)
    return Course(plan, path, ends, joins.mitres, layout, slopes, texture, *rims)


def _seams(plan: Plan, ends: Ends) -> Ints:
    """The periodic curves that are mitred with their next copy."""
    curves = np.flatnonzero(plan.frames.periodic)
    return curves[ends.beyond[2 * curves].any(axis=1)]


def _seamed(plan: Plan, path: Path, ends: Ends) -> Ends:
    """Like a loop, a period ends on its first frame, with the rim turned by its symmetry."""
    frames, curves = ends.frames.copy(), _seams(plan, ends)
    frames[path.offsets[curves + 1] - 1] = frames[path.offsets[curves]]
    return Ends(frames, ends.beyond, ends.caps)


def _rims(plan: Plan, ends: Ends, texture: Texture) -> tuple[Floats, Ints]:
    variants, shifts = np.zeros((len(plan.shifts), 2), np.int64), (0,)
    if plan.shifts.any():
        meets = plan.frames.closed.copy()
        meets[_seams(plan, ends)] = True
        found, chosen = np.unique(np.append(plan.shifts * meets, 0), return_inverse=True)
        variants[:, 1], shifts = chosen[:-1], tuple(found.tolist())
    if plan.partners is not None:
        variants[texture.runs[:, 1] < 0] = len(shifts)
    return _tables(plan.section.profile, plan.section.order, shifts, plan.mapping.around), variants


@lru_cache(maxsize=16)
def _tables(profile: Profile, order: int, shifts: tuple[int, ...], around: int) -> Floats:
    """Return the rim's table turned by each shift, snapped onto the unturned one's points; and
    last the table for a curve that continues another backward, where u is mirrored about N1."""
    rim, points, tables = rim_of(profile), np.concatenate(profile._rings), []
    for shift in shifts:
        index = rim.points
        for _ in range(shift * profile._order // order):
            index = profile._image[index]
        normals = rim.normals * np.exp(2j * np.pi * shift / order)
        u = rim.u * around
        tables.append([points[index].real, points[index].imag, normals.real, normals.imag, u])
    mirror = np.abs(points[rim.points] - points[0].conjugate()).argmin()
    tables.append([*tables[0][:4], (1 + rim.u[mirror] % 1 - rim.u) * around])
    return padded(np.array(tables))
