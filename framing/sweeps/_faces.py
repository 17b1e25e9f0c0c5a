"""The triangles between rings, less those that have no area."""

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._compiled import in_parallel, inline, kernel
from framing.sweeps._layout import Layout
from framing.sweeps._section import Rim

_BLOCK = 256  # rings whose faces are counted together


def wall_faces(
    layout: Layout, rings: slice, rim: Rim, sizes: Floats, vertices: Array, spare: int
) -> Array:
    """Return the faces between a range of rings, followed by room for `spare` more."""
    index = np.int32 if len(vertices) < 2**31 else np.int64
    walls = slice(rings.start, rings.stop - 1)
    count = -(-(walls.stop - walls.start) // _BLOCK)
    starts, template = np.zeros(count + 1, np.int64), rim.triangles.astype(index).ravel()
    rows = layout.walled[walls], layout.advances[walls], layout.sources[rings], sizes
    given = *rows, template, len(rim.points), vertices.ravel(), starts
    in_parallel(
        _walls, count, *given, template[:0], cost=_BLOCK * (1 + 7 * bool(len(layout.tilts)))
    )
    starts.cumsum(out=starts)
    faces = np.empty((starts[-1] // 3 + spare, 3), index)
    in_parallel(_walls, count, *given, faces.ravel(), cost=_BLOCK * len(rim.edges) // 2)
    return faces


def stamp(triangles: Array, starts: Ints, faces: Array) -> Array:
    """Copy triangles into `faces` once for each first vertex, and return the rows that are left."""
    template = triangles.astype(faces.dtype).ravel()
    in_parallel(_stamp, len(starts), template, starts, faces.ravel(), cost=len(template) // 12)
    return faces[len(starts) * len(triangles) :]


def quads_of(faces: Array, width: int) -> Bools:
    """Flag the faces that make a quad with the next, between rings of so many vertices."""
    one, two = faces[:-1], faces[1:]
    paired = (one[:, 0] == two[:, 0]) & (one[:, 2] == two[:, 1])
    return np.append(
        paired & (one[:, 2] - one[:, 1] == width) & (two[:, 2] - two[:, 0] == width), False
    )


@kernel
def _stamp(first: int, last: int, template: Array, starts: Ints, faces: Array) -> None:
    size = len(template)
    for k in range(first, last):
        block, base = faces[k * size :], starts[k]
        for j in range(size):
            block[j] = template[j] + base


@inline
def _moves(ring: Array, a: int, b: int) -> bool:
    """Whether two vertices of flattened rings differ."""
    i, j = 3 * a, 3 * b
    return (ring[i] != ring[j]) | (ring[i + 1] != ring[j + 1]) | (ring[i + 2] != ring[j + 2])  # type: ignore[no-any-return]


@kernel
def _walls(
    first: int,
    last: int,
    walled: Bools,
    advances: Bools,
    sources: Ints,
    sizes: Floats,
    template: Array,
    width: int,
    vertices: Array,
    starts: Ints,
    faces: Array,
) -> None:
    """Fill each block's faces from its start; or, given no faces, count their indices."""
    size = len(template)
    for block in range(first, last):
        k = starts[block] if len(faces) else 0
        for r in range(block * _BLOCK, min((block + 1) * _BLOCK, len(walled))):
            if not walled[r]:
                continue
            near = len(sizes) == 1 or sizes[sources[r], 0] > 0.0
            far = len(sizes) == 1 or sizes[sources[r + 1], 0] > 0.0
            out, base = faces[k:], r * width
            if near and far and advances[r]:
                for j in range(size if len(faces) else 0):
                    out[j] = template[j] + base
                k += size
                continue
            ring = vertices[3 * base :]
            for j in range(0, size, 3):  # each has an edge across the wall, and one round a ring
                second = j % 2 == 1
                corner = template[j] if second else template[j + 1]
                if (far if second else near) and _moves(ring, corner, corner + width):
                    for n in range(3 if len(faces) else 0):
                        faces[k + n] = template[j + n] + base
                    k += 3
        if not len(faces):
            starts[block + 1] = k
