"""A sweep as the boundary of everything that it covers.

Curves that may touch form clusters. A cluster keeps its shells, exactly as they are swept, unless
it has a junction or a ball, or its faces prove to cross. Only then is it replaced by a union.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Bools, Floats, warn
from framing._core._mesh import Mesh
from framing._core._spelling import argument, place_text
from framing.curves._path import path_of
from framing.errors import InputError
from framing.sweeps._chunks import meshes
from framing.sweeps._plan import Plan, Solid
from framing.sweeps.solids._broad_phase import broad_phase
from framing.sweeps.solids._flat_ends import Labeller, measured_ends, opened
from framing.sweeps.solids._rounding import as_stored, is_float32
from framing.sweeps.solids._shells import Shells, found_faults, renumbered, traced, with_attributes
from framing.sweeps.solids._soundness import totals
from framing.sweeps.solids._steps import FREE, INSIDE, Steps, steps_of

MOST_FACES = 1_000_000  # in the curves that come close, for them to be merged unasked
_THINNEST = 1e-13, 2e-10  # a radius: of the greatest coordinate, and in a union of the extent


def solid_meshes(
    plan: Plan, vertices: int | None = None, summary: dict[str, Any] | None = None
) -> Iterator[Mesh]:
    """Yield the solid, in chunks of about so many vertices where it allows; or else all at once.

    At the end, `summary` gets its "shells", "genus" and "volume", whether it is "sound", and
    its flat "ends". All are measured before the ends are opened.
    """
    faults: list[str] = []
    assert plan.solid
    finish, sums, ends = plan.solid.finish, np.zeros(3), []
    _check_thickness(plan, _THINNEST[0] * max(plan.frames.points.max(), -plan.frames.points.min()))
    if finish.blend is None:
        chunks = _united(_without_flanges(plan), vertices, faults)
    else:
        from framing.sweeps.solids.blending._blended import blended

        whole, crossings = blended(plan, plan.solid)
        chunks, faults = iter([whole]), _crossings_at(plan, crossings)
    for mesh in chunks:
        if summary is not None:
            sums += totals(as_stored(plan, mesh.vertices), mesh.faces)
            ends += measured_ends(mesh)
        yield replace(opened(mesh) if finish.open_ends else mesh, plain_faces=not finish.label_ends)
    if faults:
        warn(f"the solid is not sound: {faults[0]}")
    if summary is not None:
        shells, genus, volume = sums.tolist()
        summary.update(shells=int(shells), genus=int(genus), volume=volume, sound=not faults)
        summary["ends"] = ends


def _check_thickness(plan: Plan, least: float) -> None:
    """Refuse a tube so thin that rounding would not keep its walls apart."""
    frames, section = plan.frames, plan.section
    sizes = np.broadcast_to(section.sizes.min(axis=1), len(frames.points))
    radii = section.reach * np.maximum.reduceat(sizes, frames.offsets[:-1])
    if (thin := (radii > 0) & (radii < least)).any():
        raise InputError(
            f"a radius of {radii[thin][0]:.3g} is lost in rounding on paths of this size; "
            f"a solid needs at least {2 * least:.1g}"
        )


def _without_flanges(plan: Plan) -> Plan:
    """Resize the copies of repeated points whose shoulders would lie on each other or on a cap."""
    frames, sizes = plan.frames, plan.section.sizes
    if len(sizes) == 1:
        return plan
    path = path_of(frames.points, frames.offsets, frames.closed)
    if path.owner is None:
        return plan
    owners = path.owner.copy()
    if path.returned is not None:  # these repeat a loop's first point, not its last
        owners[path.returned] = -2 - path.returned
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    counts = np.diff(starts, append=len(owners))
    firsts, lasts = np.repeat(starts, counts), np.repeat(starts + counts - 1, counts)
    rows = np.where(lasts == np.arange(len(owners)), lasts, firsts)
    if not plan.ends.cap.domed:
        rows = np.where(np.isin(firsts, frames.offsets[:-1][~frames.closed]), lasts, rows)
        rows = np.where(np.isin(lasts + 1, frames.offsets[1:][~frames.closed]), firsts, rows)
    return replace(plan, section=replace(plan.section, sizes=sizes[rows]))


def _crossings_at(plan: Plan, places: Floats) -> list[str]:
    advice = "; float32 is too coarse there: move it nearer the origin, or write PLY or OBJ"
    return [
        f"faces cross near {place_text(place)}{advice * is_float32(plan)}" for place in places[:1]
    ]


def _united(plan: Plan, vertices: int | None, faults: list[str]) -> Iterator[Mesh]:
    steps = steps_of(plan)
    labeller, chunks = Labeller(plan, steps), _chunks(plan, steps, vertices, faults)
    return map(labeller.labelled, chunks if vertices else [_joined(list(chunks))])


def _chunks(plan: Plan, steps: Steps, vertices: int | None, faults: list[str]) -> Iterator[Mesh]:
    owners = broad_phase(plan, steps, 2.0**-24 if is_float32(plan) else 2.0**-53)
    clusters = np.repeat(owners, np.diff(plan.frames.offsets))  # of each original point
    certain, suspect = _certain_faults(plan, steps), _suspect_points(plan, steps)
    close = np.isin(clusters, clusters[suspect | certain])
    size = 2 * len(plan.section.rim.edges) * int(np.count_nonzero(close))
    if not size:
        yield from meshes(plan, vertices)
        return
    merge = plan.solid.merge if plan.solid else None
    if not (size <= MOST_FACES if merge is None else merge):
        found = np.flatnonzero(certain).tolist()
        plan = replace(plan, solid=Solid(merge=False))
        yield from _unmerged(plan, vertices, close, suspect, found)
        remedy = f"unite them with {argument('merge', True)}"
        if merge is None:
            remedy += f", which is not done unasked past {MOST_FACES:,} faces: these have {size:,}"
        if found:
            faults.append(f"shells cross near {place_text(plan.frames.points[found[0]])}; {remedy}")
        return

    held = []
    for mesh, shells in traced(plan, vertices):
        if close[shells.points].any():
            held.append((mesh, shells))
        else:
            yield mesh
    doubtful = close & ~np.isin(clusters, clusters[certain])
    crossed = found_faults(plan, [each.only(doubtful) for _, each in held], suspect, clusters)
    faulty = np.union1d(clusters[certain], clusters[crossed])
    sound = ~np.isin(clusters, faulty)
    for mesh, shells in held:
        if (left := shells.only(sound)) is shells and len(mesh.faces):
            yield mesh
        elif len(left.faces):
            sources = np.column_stack([left.points, left.points])
            yield with_attributes(plan, left.vertices, left.faces, sources, np.zeros(len(sources)))
    if len(faulty):
        from framing.sweeps.solids._merge import merged

        _check_thickness(plan, _THINNEST[1] * np.ptp(plan.frames.points, axis=0).max())
        for mesh, crossings in merged(plan, steps, clusters, faulty):
            faults += _crossings_at(plan, crossings)
            yield mesh


def _certain_faults(plan: Plan, steps: Steps) -> Bools:
    """Flag the original points that need a union whatever their faces do.

    They are junctions, balls, and points where walls meet in one vertex.
    """
    several, tips = len(plan.section.rim.outlines) > 1, steps.reach == 0
    needy = (steps.junctions > FREE) | (tips & (several | (steps.junctions == INSIDE)))
    needy |= (steps.junctions != INSIDE) & (several and plan.ends.cap.domed)
    certain = np.zeros(len(plan.frames.points), bool) if plan.balls is None else plan.balls > 0
    certain[steps.sources[needy]] = True
    return certain


def _suspect_points(plan: Plan, steps: Steps) -> Bools:
    """Flag original points, so that each face of a suspect step has a corner at one."""
    suspect = np.zeros(len(plan.frames.points), bool)
    suspect[steps.sources[steps.suspect]] = True
    starting = steps.suspect & (steps.junctions[:, 0] != INSIDE)
    suspect[plan.frames.offsets[steps.curves[starting]]] = True  # in case that point is repeated
    if len(sizes := plan.section.sizes) > 1:  # a shoulder at an end, or of no tube, is in no step
        rows = np.flatnonzero(np.diff(sizes[:, 0]))
        rows = rows[~np.isin(rows, steps.sources[:, 0]) & ~np.isin(rows + 1, plan.frames.offsets)]
        suspect[rows] = True
    return suspect


def _unmerged(
    plan: Plan, vertices: int | None, close: Bools, suspect: Bools, found: list[int]
) -> Iterator[Mesh]:
    """Yield the shells as they come, and see that `found` has a faulty point if there is one."""
    parts: list[Shells] = []
    whole = np.zeros(len(close), np.int64)
    for mesh, shells in traced(plan, vertices):
        yield mesh
        if not found and len((part := shells.only(close)).faces):
            parts.append(part)
            if len(parts) == 1:  # most faults show at once, and then nothing more need be kept
                found += found_faults(plan, parts, suspect, whole).tolist()
    if not found and len(parts) > 1:
        found += found_faults(plan, parts, suspect, whole).tolist()


def _joined(parts: list[Mesh]) -> Mesh:
    if len(parts) == 1:
        return parts[0]
    colors = [part.colors for part in parts if part.colors is not None]
    return replace(
        parts[0],
        vertices=np.concatenate([part.vertices for part in parts]),
        faces=renumbered(parts).astype(parts[0].faces.dtype),
        colors=np.concatenate(colors) if colors else None,
        attributes={
            name: np.concatenate([part.attributes[name] for part in parts])
            for name in parts[0].attributes
        },
    )
