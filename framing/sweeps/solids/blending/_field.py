"""The implicit surface: the union of the capsules, with the fillets that a rolling ball leaves.

The field is negative inside. It is the least of the distances to single capsules and to the fillets
of pairs of them. A fillet depends on the angle between the two surfaces and vanishes with it, so
tubes that share a trunk, and the capsules of a plain stretch, do not swell each other.
"""

from math import inf, sqrt

from framing._core._checks import Floats
from framing._core.kernels._compiled import inline
from framing.spatial._boxes import next_meeting
from framing.spatial._vectors import Vector, combine, dot, norm, scale, subtract, vector_at
from framing.sweeps.solids.blending._capsules import ADJOINING, ON_BALL, Capsules, Skeleton

# A scratch table has a row for each capsule near a point. It begins with the outward normal.
DISTANCE, RADIUS, CAPSULE, COLUMNS = 3, 4, 5, 6

_PARALLEL = 0.99999  # the cosine of an angle too small to fillet
_CORNER = 0.7  # and of the least whose fillet is wide enough to need edges of its own
_ON_FILLET = 1.5  # edges on a fillet, against those on a tube of the fillet's radius
_FINEST = 0.4  # but no shorter than this share of those on the tube beside it


@inline
def nearest_ball(capsules: Capsules, k: int, point: Vector) -> tuple[Vector, float, float]:
    """Of a capsule's balls, the nearest: the way from its centre, its radius, and its distance
    along the axis."""
    offset = subtract(point, vector_at(capsules.starts, k))
    axis = vector_at(capsules.directions, k)
    along = _along_axis(offset, axis, capsules.leans[k], capsules.lengths[k])
    radius = capsules.radii[k, 0] + capsules.slopes[k] * along
    return combine(1.0, offset, -along, axis), radius, along


@inline
def _along_axis(offset: Vector, axis: Vector, lean: float, length: float) -> float:
    along = dot(offset, axis)
    along += lean * sqrt(max(dot(offset, offset) - along * along, 1e-24))
    return min(max(along, 0.0), length)


@inline
def _nearest_in_hull(near: Floats, i: int, j: int) -> tuple[Vector, float]:
    """Like `nearest_ball`, for the capsule between the balls in two rows of the scratch table."""
    first, last = near[i + RADIUS], near[j + RADIUS]
    offset = scale(_normal(near, i), near[i + DISTANCE] + first)
    axis = combine(1.0, offset, -near[j + DISTANCE] - last, _normal(near, j))
    length = norm(axis) + 1e-12 * first
    axis, slope = scale(axis, 1.0 / length), (last - first) / length
    along = _along_axis(offset, axis, slope / sqrt(max(1.0 - slope * slope, 1e-30)), length)
    return combine(1.0, offset, -along, axis), first + slope * along


@inline
def gather(skeleton: Skeleton, point: Vector, near: Floats) -> int:
    """List the capsules that may shape the surface near a point, and return how many they are."""
    count, leaf = 0, next_meeting(skeleton.tree, point, point, 0)
    while leaf:
        near[COLUMNS * count + CAPSULE] = leaf - len(skeleton.tree) // 2
        count, leaf = count + 1, next_meeting(skeleton.tree, point, point, leaf)
    return count


@inline
def field(
    skeleton: Skeleton, point: Vector, near: Floats, count: int
) -> tuple[float, Vector, float, float]:
    """The value and the unit gradient from the listed capsules, the local radius, and the factor
    by which edges should be shorter there than on a tube of that radius."""
    capsules, blend = skeleton.capsules, skeleton.blend
    value, gradient, radius, fineness = inf, (0.0, 0.0, 0.0), inf, 1.0
    on_fillet = min(max(_ON_FILLET * blend, _FINEST), 1.0)
    rows, nearest = COLUMNS * count, 0
    for i in range(0, rows, COLUMNS):
        way, own, _ = nearest_ball(capsules, int(near[i + CAPSULE]), point)
        length = norm(way)
        normal = scale(way, 1.0 / (length + 1e-300))
        near[i], near[i + 1], near[i + 2] = normal
        near[i + DISTANCE], near[i + RADIUS] = length - own, own
        if length - own < value:
            value, gradient, radius, nearest = length - own, normal, own, i
            fineness = 1.0 if capsules.lengths[int(near[i + CAPSULE])] else ON_BALL
    # A ball that rests on the surface found so far must be lifted by one of a pair, or else their
    # fillet lies lower. Pairs with the nearest capsule come first, which leaves few that lift it.
    for first, stop in (nearest, nearest + 1), (0, rows):
        level, up, lifted = value, gradient, False
        for i in range(0, rows, COLUMNS):
            m, ball = _normal(near, i), blend * near[i + RADIUS]
            if dot(m, up) * (ball - level) >= ball - near[i + DISTANCE] - 1e-9 * ball:
                continue
            lifted = True
            for j in range(first, stop, COLUMNS):
                distance, way = _fillet(skeleton, near, i, j, value)
                if distance < value:
                    value, gradient = distance, scale(way, 1.0 / (norm(way) + 1e-300))
                    radius = min(near[i + RADIUS], near[j + RADIUS])
                    fineness = on_fillet if dot(m, _normal(near, j)) < _CORNER else 1.0
        if not lifted:
            break
    return value, gradient, radius, fineness


@inline
def _fillet(skeleton: Skeleton, near: Floats, i: int, j: int, value: float) -> tuple[float, Vector]:
    """The distance to the fillet of two rows of the scratch table, and the way out of it.

    The distance is infinite if they have no fillet that is nearer than `value`.
    """
    m, n = _normal(near, i), _normal(near, j)
    cosine, thinner = max(dot(m, n), -_PARALLEL), min(near[i + RADIUS], near[j + RADIUS])
    ball = thinner * min(skeleton.blend, 2.0 + cosine)  # so that no thin web spans a wide gap
    u, v = ball - near[i + DISTANCE], ball - near[j + DISTANCE]
    a, b = u - cosine * v, v - cosine * u
    if min(a, b) <= 0.0 or cosine > _PARALLEL:
        return inf, m
    # The ball that touches both tangent planes has its centre at (a·m + b·n) / sine².
    distance = ball - sqrt((a * u + b * v) / (1.0 - cosine * cosine))
    one, other = int(near[i + CAPSULE]), int(near[j + CAPSULE])
    if distance >= value or not _filleted(skeleton.capsules, one, other):
        return inf, m
    if skeleton.blend > 1.0:  # the planes overshoot: a true fillet is in the hull of the two balls
        outward, radius = _nearest_in_hull(near, i, j)
        if norm(outward) - radius > distance:
            return norm(outward) - radius, outward
    return distance, combine(a, m, b, n)


@inline
def _normal(near: Floats, i: int) -> Vector:
    return near[i], near[i + 1], near[i + 2]


@inline
def _filleted(capsules: Capsules, i: int, j: int) -> bool:
    """Tubes that only pass each other get no fillet, which would be a bridge."""
    along = capsules.along
    apart = max(along[i, 0] - along[j, 1], along[j, 0] - along[i, 1])
    return apart < ADJOINING or (capsules.touching[i] and capsules.touching[j])
