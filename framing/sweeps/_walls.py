"""The vertices of the rings, and the triangles between them."""

from math import hypot, inf

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core._compiled import inline, lean_kernel
from framing.quaternion._kernels import Quaternion, about, axes, multiply, quaternion_at, rotate
from framing.quaternion._vectors import Vector, add, combine, put_vector, unit, vector_at
from framing.sweeps._joins import PIVOT, SMOOTH

Pair = tuple[float, float]

# The rows of a rim's table: the profile point, its normal and its texture coordinate.
X, Y, NX, NY, U = range(5)


def wall_triangles(edges: Ints, width: int) -> Ints:
    """Return the (2s, 3) triangles from a ring of `width` vertices to the one after it."""
    a, b = edges.T
    return np.column_stack([a, b, b + width, a, b + width, a + width]).reshape(-1, 3)


@lean_kernel
def stamp(first: int, last: int, template: Array, starts: Ints, step: int, faces: Array) -> None:
    """Copy flattened triangles once for each start, adding `step` times it to their indices."""
    size = len(template)
    for k in range(first, last):
        block, base = faces[k * size :], starts[k] * step
        for j in range(size):
            block[j] = template[j] + base


@inline
def _mitred(q: Quaternion, mitre: Pair, size: Pair) -> tuple[Vector, Vector]:
    """Where the profile's unit x and y go, relative to the ring's centre."""
    _, n1, n2 = axes(q)
    across = combine(mitre[0], n1, mitre[1], n2)
    return combine(size[0], n1, size[0] * mitre[0], across), combine(
        size[1], n2, size[1] * mitre[1], across
    )


@inline
def _put_flat(flat: Array, j: int, v: Vector) -> None:
    flat[3 * j], flat[3 * j + 1], flat[3 * j + 2] = v


@lean_kernel
def plain_rings(
    first: int,
    last: int,
    places: Ints,
    variants: Array,
    along: Floats,
    points: Floats,
    frames: Floats,
    mitres: Floats,
    sizes: Floats,
    rims: Floats,
    vertices: Array,
    normals: Array,
    uv: Array,
) -> None:
    """Fill the flattened arrays as if every ring were mitred, and its walls ran straight on."""
    width = rims.shape[2]
    for r in range(first, last):
        i, rim, s = places[r], rims[variants[r]], min(r, len(sizes) - 1)
        q = quaternion_at(frames, i)
        _, n1, n2 = axes(q)
        a, b = _mitred(q, (mitres[i, 0], mitres[i, 1]), (sizes[s, 0], sizes[s, 1]))
        centre, v, k = vector_at(points, i), along[r], width * r
        ring, outward, pairs = vertices[3 * k :], normals[3 * k :], uv[2 * k :]
        for j in range(width):
            x, y, nx, ny, u = rim[X, j], rim[Y, j], rim[NX, j], rim[NY, j], rim[U, j]
            _put_flat(ring, j, add(centre, combine(x, a, y, b)))
            _put_flat(outward, j, combine(nx, n1, ny, n2))
            pairs[2 * j], pairs[2 * j + 1] = u, v


@inline
def _tilted(q: Quaternion, mitre: Pair, tilt: float) -> Quaternion:
    return multiply(q, about(unit((0.0, -mitre[1], mitre[0])), tilt))


@lean_kernel
def fan_rings(
    first: int,
    last: int,
    rings: Ints,
    places: Ints,
    variants: Array,
    kinds: Array,
    tilts: Floats,
    points: Floats,
    frames: Floats,
    mitres: Floats,
    sizes: Floats,
    rims: Floats,
    vertices: Array,
) -> None:
    """Swing the vertices that leave the mitre, in the rings of rounded and bevelled corners."""
    width = rims.shape[2]
    for r in rings[first:last]:
        i, rim, s = places[r], rims[variants[r]], min(r, len(sizes) - 1)
        mitre = mitres[i, 0], mitres[i, 1]
        q = _tilted(quaternion_at(frames, i), mitre, tilts[r])
        for j in range(width):
            x, y = sizes[s, 0] * rim[X, j], sizes[s, 1] * rim[Y, j]
            depth, axis = x * mitre[0] + y * mitre[1], 1e-3 * hypot(x, y) * hypot(*mitre)
            if not -axis <= depth <= (axis if kinds[r] == PIVOT else inf):
                put_vector(
                    vertices, r * width + j, add(vector_at(points, i), rotate(q, (0.0, x, y)))
                )


@lean_kernel
def shade_rings(
    first: int,
    last: int,
    rings: Ints,
    places: Ints,
    variants: Array,
    kinds: Array,
    tilts: Floats,
    slopes: Floats,
    frames: Floats,
    mitres: Floats,
    sizes: Floats,
    rims: Floats,
    normals: Array,
    tangents: Array,
) -> None:
    """Give rings the true normals of walls that taper, twist or meet a corner, and their tangents.

    `slopes` holds the rates of the two sizes and of the twist. It and `tangents` may be empty.
    """
    width = rims.shape[2]
    for r in rings[first:last]:
        i, rim, s = places[r], rims[variants[r]], min(r, len(sizes) - 1)
        q = quaternion_at(frames, i)
        if kinds[r] != SMOOTH:
            q = _tilted(q, (mitres[i, 0], mitres[i, 1]), tilts[r])
        t, n1, n2 = axes(q)
        sx, sy = sizes[s, 0], sizes[s, 1]
        aspect = sy / sx if sx > 0.0 else 1.0
        dx, dy, spin = vector_at(slopes, r) if len(slopes) else (0.0, 0.0, 0.0)
        for j in range(width):
            x, y, nx, ny = rim[X, j], rim[Y, j], rim[NX, j] * aspect, rim[NY, j]
            outward = nx * (dx * x - spin * sy * y) + ny * (dy * y + spin * sx * x)
            k = r * width + j
            put_vector(normals, k, unit(combine(1.0, combine(nx, n1, ny, n2), -outward, t)))
            if len(tangents):
                put_vector(tangents, k, unit(combine(-ny, n1, nx, n2)))
                tangents[k, 3] = 1.0
