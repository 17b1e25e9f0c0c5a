"""A sweep as the boundary of everything that it covers."""

from collections.abc import Iterator
from typing import Any

from framing._core._mesh import Mesh
from framing.sweeps._build import Plan
from framing.sweeps._chunks import meshes
from framing.sweeps.solids._soundness import soundness


def solid_meshes(
    plan: Plan, vertices: int | None = None, summary: dict[str, Any] | None = None
) -> Iterator[Mesh]:
    """Yield the solid: in chunks of about so many vertices, where it can be cut into such."""
    for mesh in meshes(plan, vertices):
        for key, value in soundness(mesh).items() if summary is not None else ():
            summary[key] = (
                (min if key == "sound" else sum)([summary[key], value]) if key in summary else value
            )
        yield mesh
