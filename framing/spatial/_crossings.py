"""Which faces of a mesh cross, touch, or have no area.

Two faces count as apart only if a plane is found between them, with more room than rounding could
account for. So a mesh that passes has no crossing in exact arithmetic either.
"""

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core.kernels._compiled import in_parallel, inline, kernel
from framing.spatial._boxes import next_neighbour, sorted_tree
from framing.spatial._vectors import Vector, cross, dot, subtract, vector_at

Corners = tuple[int, int, int]
Triangle = tuple[Vector, Vector, Vector]

_DOUBT = 1e-26  # the square of the least relative gap; rounding makes about 1e-31
_FOLDED = 1e-20  # the square of the least angle, in a face or between two


def face_boxes(vertices: Floats, faces: Ints) -> tuple[Floats, Floats]:
    """Return the low and high corners of the faces' boxes."""
    a, b, c = vertices.take(faces.T, axis=0)
    return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)


def face_tree(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """Return the tree of the faces' boxes, and the face at each leaf."""
    return sorted_tree(*face_boxes(vertices, faces))


def crossing(vertices: Array, faces: Array, groups: Ints | None = None) -> Ints:
    """Return the faces that meet another anywhere but in shared corners and edges.

    If the faces are numbered by `groups`, each group is left as soon as one is found in it.
    """
    vertices, faces = np.ascontiguousarray(vertices, float), faces.astype(np.int64)
    tree, order = face_tree(vertices, faces)
    groups = np.arange(len(faces)) if groups is None else groups[order]
    marks, settled = np.zeros(len(faces), bool), np.zeros(groups.max(initial=0) + 1, bool)
    in_parallel(_mark, len(faces), vertices, faces[order], tree, groups, settled, marks, cost=200)
    return np.sort(order[marks])


@inline
def _parted(axis: Vector, p: Triangle, q: Triangle, doubt: float) -> bool:
    a, b, c = dot(axis, p[0]), dot(axis, p[1]), dot(axis, p[2])
    d, e, f = dot(axis, q[0]), dot(axis, q[1]), dot(axis, q[2])
    gap = max(min(d, e, f) - max(a, b, c), min(a, b, c) - max(d, e, f))
    return gap > 0.0 and gap * gap > doubt * dot(axis, axis)


@inline
def _rolled(p: Triangle) -> Triangle:
    return p[1], p[2], p[0]


@inline
def _normal(p: Triangle) -> Vector:
    return cross(subtract(p[1], p[0]), subtract(p[2], p[0]))


@inline
def _apart(p: Triangle, q: Triangle, doubt: float) -> bool:
    """Try every axis that could separate two triangles. The second may be a segment."""
    m = _normal(p)
    if _parted(m, p, q, doubt) or _parted(_normal(q), p, q, doubt):
        return True
    for _ in range(3):
        edge = subtract(p[1], p[0])
        if _parted(cross(m, edge), p, q, doubt):
            return True
        if _parted(cross(m, subtract(q[1], q[0])), p, q, doubt):
            return True
        for _ in range(3):
            if _parted(cross(edge, subtract(q[1], q[0])), p, q, doubt):
                return True
            q = _rolled(q)
        p, q = _rolled(p), _rolled(q)
    return False


@inline
def _seen_from(origin: Vector, vertices: Floats, f: Corners) -> Triangle:
    a, b, c = vector_at(vertices, f[0]), vector_at(vertices, f[1]), vector_at(vertices, f[2])
    return subtract(a, origin), subtract(b, origin), subtract(c, origin)


@inline
def _extent(p: Triangle) -> float:
    return max(dot(p[0], p[0]), dot(p[1], p[1]), dot(p[2], p[2]))


@inline
def _has(f: Corners, vertex: int) -> bool:
    return (f[0] == vertex) | (f[1] == vertex) | (f[2] == vertex)


@inline
def _shared_first(f: Corners, g: Corners) -> Corners:
    """Turn f so that it starts with the corners that g has too."""
    for _ in range(2):
        if not _has(g, f[0]) or _has(g, f[2]):
            f = f[1], f[2], f[0]
    return f


@inline
def _meet(vertices: Floats, f: Corners, g: Corners) -> bool:
    f, g = _shared_first(f, g), _shared_first(g, f)
    shared = int(_has(g, f[0])) + int(_has(g, f[1])) + int(_has(g, f[2]))
    origin = vector_at(vertices, f[0])
    p, q = _seen_from(origin, vertices, f), _seen_from(origin, vertices, g)
    if shared >= 2:  # only if they are folded flat onto each other, or wound against each other
        m, n = _normal(p), _normal(q)
        sine = cross(m, n)
        folded = dot(m, n) <= 0.0 and dot(sine, sine) <= _FOLDED * dot(m, m) * dot(n, n)
        return folded or shared == 3 or f[0] == g[0]
    doubt = _DOUBT * max(_extent(p), _extent(q))
    for _ in range(1 + shared):  # with a shared corner, one's far edge would have to hit the other
        if not _apart(p, (q[1], q[2], q[2]) if shared else q, doubt):
            return True
        p, q = q, p
    return False


@inline
def _is_flat(vertices: Floats, f: Corners) -> bool:
    p = _seen_from(vector_at(vertices, f[0]), vertices, f)
    n = _normal(p)
    return dot(n, n) <= _FOLDED * _extent(p) ** 2


@inline
def _corners(faces: Ints, f: int) -> Corners:
    return faces[f, 0], faces[f, 1], faces[f, 2]


@kernel
def _mark(
    first: int,
    last: int,
    vertices: Floats,
    faces: Ints,
    tree: Floats,
    groups: Ints,
    settled: Bools,
    marks: Bools,
) -> None:
    leaves = len(tree) // 2
    for f in range(first, last):
        if settled[groups[f]]:
            continue
        if _is_flat(vertices, _corners(faces, f)):
            marks[f] = settled[groups[f]] = True
        leaf = next_neighbour(tree, leaves + f, leaves + f)
        while leaf:
            if _meet(vertices, _corners(faces, f), _corners(faces, leaf - leaves)):
                marks[f] = marks[leaf - leaves] = settled[groups[f]] = True
            leaf = next_neighbour(tree, leaves + f, leaf)


@inline
def _clear_of(vertices: Floats, f: Corners, g: Corners) -> bool:
    """Whether the faces' boxes are apart."""
    for k in range(3):
        a, b, c = vertices[f[0], k], vertices[f[1], k], vertices[f[2], k]
        d, e, h = vertices[g[0], k], vertices[g[1], k], vertices[g[2], k]
        if min(a, b, c) > max(d, e, h) or min(d, e, h) > max(a, b, c):
            return True
    return False


@kernel
def count_faults(vertices: Floats, faces: Ints, count: int) -> int:
    """Count the crossings, and the faces without area, in which the first so many take part."""
    faults = 0
    for f in range(count):
        own = _corners(faces, f)
        faults += int(_is_flat(vertices, own))
        for g in range(f + 1, len(faces)):
            if not _clear_of(vertices, own, _corners(faces, g)):
                faults += int(_meet(vertices, own, _corners(faces, g)))
    return faults
