"""The job of `framing place`: a curve file and a mesh in, and copies or a bent mesh out."""

from dataclasses import replace
from math import dist, radians
from typing import Any

import numpy as np

from framing._core._checks import about_file
from framing.errors import InputError
from framing.io._mesh_files import check_mesh_output, read_mesh
from framing.io.streams._files import refuse_overwrite
from framing.io.streams._source import name_of
from framing.jobs.common._framing import describe, frame_arguments, notes_on
from framing.jobs.common._groups import FrameOptions
from framing.jobs.common._options import Summary, direction
from framing.jobs.common._read import load_curves
from framing.jobs.place._options import COMMAND, PathOptions, PlaceOptions
from framing.methods.curve._frame_curve import frame_curve
from framing.scenes._bend import bend
from framing.scenes._place import place as place_copies
from framing.scenes._prototype import USUAL_FRAMING


def run_place(
    source: str, output: str, place: PlaceOptions, frame: FrameOptions, read: PathOptions
) -> Summary:
    """Frame a file's curves, put a mesh along them, and write the result."""
    if fault := COMMAND.misuse(output, place=place, read=read):
        raise InputError(fault)
    refuse_overwrite(output, source, place.mesh, frame.keyframes)
    check_mesh_output(output)
    shared: dict[str, Any] = {
        "count": place.count,
        "scale": place.scale,
        "centre": place.centre,
        "forward": direction(place.forward, "--forward"),
        "mesh_up": place.mesh_up and direction(place.mesh_up, "--mesh-up"),
    }
    mesh = read_mesh(str(place.mesh))
    curves = load_curves(source, replace(read, spacing=None), [frame.guide])
    arguments = frame_arguments(curves, frame)
    if arguments["method"] == "optimal":
        arguments = USUAL_FRAMING | arguments
    summary: Summary = {"input": name_of(source), "mesh": place.mesh, "output": output}
    with about_file(name_of(source)):
        frames = frame_curve(curves, **arguments)
        summary |= describe(frames, arguments, frame.writhe)
    if place.bend:
        bent = bend(mesh, frames, place.fit, tolerance=place.tolerance, **shared)
        bent.save(output)
        summary |= {"vertices": len(bent.vertices), "faces": len(bent.faces)}
    else:
        copies = place_copies(mesh, frames, read.spacing, turn=radians(place.turn or 0), **shared)
        copies.save(output)
        summary |= {"copies": len(copies), "faces_of_each": len(mesh.faces)}
    notes = notes_on(curves, arguments, read.closed)
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    if not place.centre and dist(np.clip(0, low, high), (0, 0, 0)) > dist(low, high) / 4:
        notes = [*notes, "the mesh lies away from its origin, which goes on the path; try --centre"]
    return summary | {"notes": notes}
