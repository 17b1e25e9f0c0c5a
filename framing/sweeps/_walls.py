"""The vertices of the sections."""

from math import cos, sin, sqrt
from typing import NamedTuple

from framing._core._checks import Array, Floats, Ints
from framing._core.kernels._compiled import SHORT, inline, kernel_with
from framing.curves._walk import curves_in
from framing.quaternion._kernels import axes, quaternion_at
from framing.spatial._vectors import Vector, add, combine, dot, unit, vector_at
from framing.sweeps._joins import FAN, MITRE, PIVOT, SMOOTH
from framing.sweeps._section import LEAN, NX, NY, U, X, Y
from framing.sweeps._stations import Stations
from framing.sweeps._texture import Texture

Pair = tuple[float, float]
Axes = tuple[Vector, Vector, Vector]


class Placement(NamedTuple):
    """Where the profile goes. The first three have a row for each point of the path."""

    points: Floats
    frames: Floats
    mitres: Floats  # as in `Joins`
    sizes: Floats  # as in `Section`
    slopes: Floats  # each section's rates of growth and twist; empty for a round tube of one size
    rims: Floats  # from `Section.tables`, or from `own_tables` for each section to be filled
    variants: Ints  # (m, 2) each curve's table in `rims`, and the one from its seam on


class VertexArrays(NamedTuple):
    """The arrays of a mesh that is being filled. `tangents` is empty unless they are wanted."""

    vertices: Array
    normals: Array
    uv: Array
    tangents: Array


@inline
def _mitred(frame: Axes, mitre: Pair, size: Pair) -> tuple[Vector, Vector]:
    """Where the profile's unit x and y go, relative to the section's centre."""
    _, n1, n2 = frame
    across = combine(mitre[0], n1, mitre[1], n2)
    return combine(size[0], n1, size[0] * mitre[0], across), combine(
        size[1], n2, size[1] * mitre[1], across
    )


@inline
def _tilted(frame: Axes, mitre: Pair, kind: int, tilt: float) -> Axes:
    """The frame turned toward the inside of its corner: onto an edge, or part of the way."""
    t, n1, n2 = frame
    square = mitre[0] * mitre[0] + mitre[1] * mitre[1]
    # The sine is over the mitre's length, and the versine (1 − cosine) over its square.
    if FAN <= kind <= PIVOT and square > 0.0:
        cosine = cos(tilt)
        sine, versine = sin(tilt) / sqrt(square), (1.0 - cosine) / square
    else:
        cosine = versine = 1.0 / (1.0 + square)
        sine = sqrt(2.0 + square) * (cosine if tilt > 0.0 else -cosine)
    inward = combine(mitre[0], n1, mitre[1], n2)
    change = combine(-versine, inward, -sine, t)
    return (
        combine(cosine, t, sine, inward),
        combine(1.0, n1, mitre[0], change),
        combine(1.0, n2, mitre[1], change),
    )


@inline
def _swings(x: float, y: float, mitre: Pair, kind: int) -> bool:
    """Whether a point of the section leaves the mitre, to swing round the corner."""
    depth = x * mitre[0] + y * mitre[1]
    axis = 1e-6 * (x * x + y * y) * (mitre[0] * mitre[0] + mitre[1] * mitre[1])
    return (depth * depth > axis) & ((depth < 0.0) | (kind == PIVOT))


@inline
def _put_flat(flat: Array, j: int, v: Vector) -> None:
    flat[3 * j], flat[3 * j + 1], flat[3 * j + 2] = v


@kernel_with(apart=True)
def fill_sections(
    first: int,
    last: int,
    base: int,
    width: int,
    stations: Stations,
    placement: Placement,
    texture: Texture,
    arrays: VertexArrays,
) -> None:
    """Fill flattened arrays with the sections from `base` on, which have `width` vertices each.

    A table's padding spills onto the next section, which is written later, but not past the range.
    No index is negative; `max(index, 0)` tells the compiler so, and spares the checks.
    """
    offsets, places, sources, kinds, tilts, _, _, seams = stations
    points, frames, mitres, sizes, slopes, rims, variants = placement
    along, runs, _ = texture
    vertices, normals, uv, tangents = arrays
    own = rims.shape[1] > LEAN
    even = len(sizes) == 1 and sizes[0, 0] == sizes[0, 1]
    plain = even and not (own or len(slopes) or len(tangents))
    for curve in curves_in(offsets, base + first, base + last):
        origin, span, total, slide = quaternion_at(runs, curve)
        before, after, seam = variants[curve, 0], variants[curve, 1], seams[curve]
        for r in range(max(offsets[curve], base + first, 0), min(offsets[curve + 1], base + last)):
            i, kind, k = max(places[r], 0), kinds[r], max(width * (r - base), 0)
            rim = rims[max(r - base if own else before if r < seam else after, 0)]
            s = max(sources[r], 0) if len(sizes) > 1 else 0
            sx, sy, mitre = sizes[s, 0], sizes[s, 1], (mitres[i, 0], mitres[i, 1])
            frame, centre = axes(quaternion_at(frames, i)), vector_at(points, i)
            a, b = _mitred(frame, mitre, (sx, sy))
            turned = frame if kind == SMOOTH else _tilted(frame, mitre, kind, tilts[r])
            fanned = FAN <= kind <= PIVOT
            t, n1, n2 = turned if fanned or kind == MITRE else frame
            v, va, vb = origin + span * (along[r] / total), 0.0, 0.0
            if kind != SMOOTH:  # v is true to each vertex's place along its own wall
                va, vb = slide * dot(a, turned[0]), slide * dot(b, turned[0])

            count = min(rims.shape[2], width * last - k) & SHORT
            section, outward, pairs = vertices[3 * k :], normals[3 * k :], uv[2 * k :]
            if fanned:
                for j in range(count):
                    x, y, nx, ny, u = rim[X, j], rim[Y, j], rim[NX, j], rim[NY, j], rim[U, j]
                    swings = _swings(sx * x, sy * y, mitre, kind)
                    swung, mitred = combine(sx * x, n1, sy * y, n2), combine(x, a, y, b)
                    _put_flat(section, j, add(centre, swung if swings else mitred))
                    _put_flat(outward, j, combine(nx, n1, ny, n2))
                    pairs[2 * j], pairs[2 * j + 1] = u, v if swings else v + (x * va + y * vb)
            else:
                for j in range(count):
                    x, y, nx, ny, u = rim[X, j], rim[Y, j], rim[NX, j], rim[NY, j], rim[U, j]
                    _put_flat(section, j, add(centre, combine(x, a, y, b)))
                    _put_flat(outward, j, combine(nx, n1, ny, n2))
                    pairs[2 * j], pairs[2 * j + 1] = u, v + (x * va + y * vb)
            if plain:
                continue

            aspect = sy / sx if sx != sy and sx > 0.0 else 1.0
            dx, dy, spin = vector_at(slopes, r) if len(slopes) else (0.0, 0.0, 0.0)
            if own or dx != 0.0 or dy != 0.0 or spin != 0.0 or sx != sy:
                for j in range(count):
                    x, y, nx, ny = rim[X, j], rim[Y, j], rim[NX, j] * aspect, rim[NY, j]
                    lean = nx * (dx * x - spin * sy * y) + ny * (dy * y + spin * sx * x)
                    lean += rim[LEAN, j] if own else 0.0
                    _put_flat(outward, j, unit(combine(1.0, combine(nx, n1, ny, n2), -lean, t)))
            if len(tangents):
                around, sense = tangents[4 * k :], 1.0 if span >= 0.0 else -1.0
                for j in range(count):
                    across = combine(-rim[NY, j] * sense, n1, rim[NX, j] * aspect * sense, n2)
                    across = across if sx == sy else unit(across)
                    around[4 * j], around[4 * j + 1], around[4 * j + 2] = across
                    around[4 * j + 3] = 1.0
