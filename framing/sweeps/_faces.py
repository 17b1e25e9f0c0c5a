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
    repeats = np.zeros(walls.stop - walls.start, bool)
    rows = layout.walled[walls], layout.advances[walls], layout.sources[rings], sizes
    given = *rows, template, len(rim.points), vertices.ravel(), starts, repeats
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


@inline
def _shift(indices: Array, by: int, count: int, out: Array) -> None:
    for j in range(count):
        out[j] = indices[j] + by


@kernel
def _stamp(first: int, last: int, template: Array, starts: Ints, faces: Array) -> None:
    for k in range(first, last):
        _shift(template, starts[k], len(template), faces[k * len(template) :])


@inline
def _alike(rings: Array, size: int) -> bool:
    """Whether the same numbers stay put from one ring to the next as from that to the third."""
    middle, third, changes = rings[size:], rings[2 * size :], 0
    for j in range(size):
        changes += int((rings[j] == middle[j]) != (middle[j] == third[j]))
    return changes == 0


@inline
def _moves(ring: Array, a: int, b: int) -> bool:
    """Whether two vertices of flattened rings differ."""
    i, j = 3 * a, 3 * b
    return (ring[i] != ring[j]) | (ring[i + 1] != ring[j + 1]) | (ring[i + 2] != ring[j + 2])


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
    repeats: Bools,
    faces: Array,
) -> None:
    """Fill each block's faces from its start; or, given no faces, count their indices, and flag
    the walls of a fan that keep the same faces as the one before."""
    size = len(template)
    for block in range(first, last):
        k = starts[block] if len(faces) else 0
        fan, kept = -2, 0  # the last wall that had its faces sifted, and how many indices it kept
        for r in range(block * _BLOCK, min((block + 1) * _BLOCK, len(walled))):
            if not walled[r]:
                continue
            near = len(sizes) == 1 or sizes[sources[r], 0] > 0.0
            far = len(sizes) == 1 or sizes[sources[r + 1], 0] > 0.0
            base = r * width
            if near and far and advances[r]:
                if len(faces):
                    _shift(template, base, size, faces[k:])
                k += size
                continue
            if fan == r - 1 and near and far and not len(faces):
                repeats[r] = _alike(vertices[3 * (base - width) :], 3 * width)
            if not repeats[r]:
                ring, kept = vertices[3 * base :], 0
                for j in range(0, size, 3):  # each has an edge across the wall, and one on a ring
                    second = j % 2 == 1
                    corner = template[j] if second else template[j + 1]
                    if (far if second else near) and _moves(ring, corner, corner + width):
                        for n in range(3 if len(faces) else 0):
                            faces[k + kept + n] = template[j + n] + base
                        kept += 3
            elif len(faces):
                _shift(faces[k - kept :], width, kept, faces[k:])
            k, fan = k + kept, r if near and far else -2
        if not len(faces):
            starts[block + 1] = k
