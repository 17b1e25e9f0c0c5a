"""A sweep of round tubes as one smooth solid with even triangles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from framing._core._checks import Floats, Ints, warn
from framing._core._mesh import BOUNDARY, Mesh
from framing._core._spelling import argument, place_text
from framing.errors import LimitError
from framing.spatial._crossings import crossing
from framing.surfaces.remeshing._sizing import check_faces
from framing.sweeps._plan import Plan, Solid
from framing.sweeps.solids._finish import Finish
from framing.sweeps.solids._rounding import as_stored, is_float32, spacing
from framing.sweeps.solids._shells import with_attributes
from framing.sweeps.solids._steps import steps_of
from framing.sweeps.solids.blending._capsules import Tubes
from framing.sweeps.solids.blending._cutting import flatten_ends
from framing.sweeps.solids.blending._marching import marched
from framing.sweeps.solids.blending._relax import Surface, places_of
from framing.sweeps.solids.blending._remeshing import Remesher

_LEAST_BLEND = 0.2  # the lattice resolves no finer fillet
_MARCHED_SIDES = 20  # the marched mesh has about as many faces as a tube of so many sides
_MENDINGS = 12


def blended(plan: Plan, solid: Solid) -> tuple[Mesh, Floats]:
    """Return the solid with its ends labelled, and the places (k, 3) where faces cross."""
    finish = solid.finish
    tubes = Tubes(plan, steps_of(plan), max(finish.blend or 0.0, _LEAST_BLEND))
    _check_affordable(tubes, finish)

    def report(share: float) -> None:
        if solid.progress:
            solid.progress("blending", share)

    work = _remeshed(tubes, finish, not plan.ends.cap.domed, report)
    crossed = _mend(plan, tubes, work)
    points, faces = work.mesh.points, work.faces
    sources = tubes.sources(places_of(work.surface.skeleton, points)[0])
    mesh = with_attributes(plan, tubes.origin + tubes.unit * points, faces, *sources)
    report(1.0)
    mesh = replace(mesh, face_attributes={BOUNDARY: work.mesh.sources})
    return mesh, mesh.vertices[faces[crossed, 0]]


def _remeshed(
    tubes: Tubes, finish: Finish, flat: bool, report: Callable[[float], None]
) -> Remesher:
    skeleton = tubes.skeleton()
    rough = marched(skeleton, tubes.faces(_MARCHED_SIDES, np.inf), lambda done: report(0.2 * done))
    # Until the ends are cut, the edges follow the radius alone.
    work = Remesher(Surface(skeleton, 2 * np.pi / finish.sides, np.inf, np.zeros((1, 3))), *rough)
    del rough

    def cut() -> None:
        if flat:
            flatten_ends(work, tubes)
        work.refine(finish.edge_length / tubes.unit)

    stages = [work.clean, *2 * [work.even_out], cut, *3 * [work.even_out], *2 * [work.polish]]
    for done, stage in enumerate(stages, 1):
        stage()
        report(0.2 + 0.7 * done / len(stages))
    return work


def _mend(plan: Plan, tubes: Tubes, work: Remesher) -> Ints:
    """Mend slivers, and faces that cross as they will be stored; return those that still cross."""
    for attempt in range(_MENDINGS + 1):
        vertices = as_stored(plan, tubes.origin + tubes.unit * work.mesh.points)
        crossed, slivers = crossing(vertices, work.faces), work.slivers()
        rounding = spacing(np.abs(vertices).max(), np.float32 if is_float32(plan) else np.float64)
        resolved = work.mesh.sizes[work.faces[crossed, 0]] * tubes.unit > 10 * rounding
        if attempt == _MENDINGS or not len(faulty := np.union1d(crossed[resolved], slivers)):
            break
        work.mend(faulty, min(attempt // 2, 3))
    if len(slivers):
        place = place_text(vertices[work.faces[slivers[0], 0]])
        warn(f"{len(slivers)} faces have an angle under 18°, one near {place}; try another blend")
    return crossed


def _check_affordable(tubes: Tubes, finish: Finish) -> None:
    """Refuse a mesh that would pass the limits, and name an edge length that fits."""

    def fault(length: float, margin: float = 1.0) -> LimitError | None:
        faces = max(tubes.faces(finish.sides, length), tubes.faces(_MARCHED_SIDES, np.inf))
        try:
            check_faces(1.5 * margin * faces)  # splits come before collapses
        except LimitError as error:
            return error
        return None

    if (error := fault(finish.edge_length)) is None:
        return
    if fault(np.inf):
        raise LimitError(
            f"these tubes are too long and thin to blend: {error}; thicken them, as with "
            f"{argument('min_radius')}, or blend fewer"
        )
    fits = finish.edge_length
    while fault(fits, 1.2) and fits < tubes.widest:
        fits = float(f"{1.1 * fits:.2g}")
    raise LimitError(
        f"at an edge length of {finish.edge_length:g}, {error}; "
        f"{argument('edge_length', fits)} would fit"
    )
