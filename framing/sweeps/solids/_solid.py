"""A sweep as the boundary of everything that it covers."""

from collections.abc import Iterator

from framing._core._mesh import Mesh
from framing.sweeps._build import Plan
from framing.sweeps._chunks import meshes


def solid_meshes(plan: Plan, vertices: int | None = None) -> Iterator[Mesh]:
    """Yield the solid: in chunks of about so many vertices, where it can be cut into such."""
    yield from meshes(plan, vertices)
