"""Sweeping curves straight into a file, with the defaults that suit the curves and the file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from framing._core._checks import about_file
from framing._core._mesh import Mesh
from framing.curves._convert import as_curves
from framing.curves._frames import Frames
from framing.io._mesh_files import check_mesh_output, write_mesh
from framing.io.streams._files import PathLike
from framing.io.streams._source import suffix_of
from framing.sweeps._build import Plan
from framing.sweeps._sweep import carry_out, plan_sweep

_CHUNK = 1_000_000  # vertices in memory at once
_TEXTURED = (".glb", ".obj")


@dataclass(frozen=True, eq=False)
class WrittenSweep:
    """What `write_sweep` wrote: its frames, least and greatest radius, counts, and notes.

    For a solid, `soundness` has its "shells", "genus" and "volume", and whether it is "sound".
    """

    frames: Frames
    radii: tuple[float, float]
    vertices: int
    faces: int
    notes: tuple[str, ...]
    soundness: Mapping[str, Any] | None = None


def write_sweep(
    path: PathLike,
    curves: Any,
    *,
    framing: Mapping[str, Any] | None = None,
    name: str | None = None,
    **options: Any,
) -> WrittenSweep:
    """Sweep curves into a mesh file as `framing tube` does, a few curves at a time.

    Args:
        path: as for `write_mesh`.
        curves: frames or curves, as for `sweep`.
        framing: arguments of `frame_curve`, in place of those that suit a tube.
        name: where the curves came from, for errors to mention.
        options: those of `sweep`, with other defaults. The radius is the curves' attribute
            "radius", or else "auto" for a named profile. The dtype is "auto". GLB and OBJ get the
            checker, unless solid or of several colours, and GLB gets tangents.

    >>> import framing, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_sweep(f"{folder}/rod.glb", [[0, 0, 0], [9, 0, 0]], sides=4, caps="none").faces
    8
    """
    check_mesh_output(path)
    with about_file(name):
        plan = plan_for(suffix_of(path), curves, framing, options)
    rings = len(plan.frames.points) + int(plan.frames.closed.sum())
    numbers = 3 if plan.solid else 8 + 4 * plan.uv_tangents
    size = plan.size(rings, rings - len(plan.frames.closed))
    check_mesh_output(path, *size, numbers=numbers, itemsize=plan.dtype.itemsize)
    counts, notes, parts = np.zeros(2, int), [], []

    def counted() -> Iterator[Mesh]:
        with about_file(name):
            for mesh in carry_out(plan, _CHUNK):
                if plan.solid:
                    parts.append(_soundness(mesh))
                counts[:] += len(mesh.vertices), len(mesh.faces)
                yield mesh

    write_mesh(path, counted())
    if (around := plan.mapping.around) > 1 and not options.get("around") and plan.material:
        notes.append(f"the picture goes round {around} times, to meet itself at the seam")
    if options.get("texture") and path != "-" and suffix_of(path) not in _TEXTURED:
        notes.append("only GLB and OBJ files hold the picture")
    radii = float(plan.section.sizes.min()), float(plan.section.sizes.max())
    return WrittenSweep(plan.frames, radii, *counts.tolist(), tuple(notes), _summed(parts))


def _soundness(mesh: Mesh) -> dict[str, Any]:
    from framing.sweeps.solids._soundness import soundness

    return soundness(mesh)


def _summed(parts: list[dict[str, Any]]) -> dict[str, Any] | None:
    if not parts:
        return None
    return {key: (all if key == "sound" else sum)(part[key] for part in parts) for key in parts[0]}


def plan_for(
    suffix: str, curves: Any, framing: Mapping[str, Any] | None, options: Mapping[str, Any]
) -> Plan:
    """Plan a sweep with the defaults for a kind of file."""
    attributes, solid = as_curves(curves).attributes, options.get("solid", False)
    defaults: dict[str, Any] = {"dtype": "auto", "uv_tangents": suffix == ".glb" and not solid}
    if options.get("width") is None and options.get("height") is None:
        named = isinstance(options.get("profile", ""), str)
        defaults["radius"] = "radius" if "radius" in attributes else "auto" if named else None
    colors = attributes.get("color", np.empty(0))
    plain = solid or options.get("color_by") is not None or (colors != colors[:1]).any()
    defaults["texture"] = "checker" if suffix in _TEXTURED and not plain else None
    return plan_sweep(curves, framing, **defaults | dict(options))
