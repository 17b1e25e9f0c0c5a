"""Trees of axis-aligned boxes (bounding volume hierarchies), in any dimension.

A tree is an array (2k, 2, d) of each node's low and high corner. It is a heap: node 1 is the root,
node i has the children 2i and 2i + 1, and box j is the leaf k + j. So it can be walked without a
stack, and walking on from a leaf visits only the later ones.
"""

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core.kernels._compiled import inline, kernel
from framing.spatial._vectors import vector_at

Point = tuple[float, ...]

_BLOCK = 2**13  # nodes that fit in the processor's cache
_SPREADS = {  # shifts and masks that put two zeros between the bits of a number
    32: 0x1F00000000FFFF,
    16: 0x1F0000FF0000FF,
    8: 0x100F00F00F00F00F,
    4: 0x10C30C30C30C30C3,
    2: 0x1249249249249249,
}


def box_tree(low: Floats, high: Floats) -> Floats:
    """Return the tree of boxes (n, d) that are in an order in which neighbours are near."""
    count = 1 << max(len(low) - 1, 1).bit_length()
    tree = np.empty((2 * count, 2, low.shape[1]))
    leaves = tree[count:]
    leaves[: len(low), 0], leaves[: len(low), 1] = low, high
    tree[0] = leaves[len(low) :] = [[np.inf], [-np.inf]]
    columns = tree.reshape(2 * count, -1).T  # numpy is faster on long rows
    while count > 1:
        for start in range(count, 2 * count, _BLOCK):
            stop = min(start + _BLOCK, 2 * count)
            for rows, bound in zip(np.split(columns, 2), (np.minimum, np.maximum), strict=True):
                below = rows[:, start:stop]
                bound(below[:, ::2], below[:, 1::2], out=rows[:, start // 2 : stop // 2], order="C")
        count //= 2
    return tree


def sorted_tree(low: Floats, high: Floats) -> tuple[Floats, Ints]:
    """Return the tree of boxes (n, 3) sorted along a Morton curve, and the box at each leaf."""
    order = morton_order(low + high)
    return box_tree(low.take(order, axis=0), high.take(order, axis=0)), order


def morton_order(points: Floats) -> Ints:
    """Return the order of points (n, 3) along a Morton curve, which keeps neighbours near."""
    lows = [column.min(initial=np.inf) for column in points.T]
    extent = max(
        column.max(initial=-np.inf) - low for column, low in zip(points.T, lows, strict=True)
    )
    codes = np.zeros(len(points), np.int64)
    for axis, low in enumerate(lows):
        bits = ((points[:, axis] - low) * ((2**21 - 1) / (extent or 1))).astype(np.int64)
        for shift, mask in _SPREADS.items():
            bits |= bits << shift
            bits &= mask
        codes |= bits << axis
    return np.argsort(codes)


def within(tree: Floats, order: Ints, low: Floats, high: Floats) -> Ints:
    """Return the boxes of a `sorted_tree` that meet this one."""
    found = np.empty(len(order), np.int64)
    return order[found[: _within(tree, np.array([low, high]), found)]]


def meeting_any(boxes: tuple[Floats, Floats], others: tuple[Floats, Floats]) -> Bools:
    """Flag the boxes that meet any of the others. Both are low and high corners (n, 3)."""
    flags = np.zeros(len(boxes[0]), bool)
    _flag_meeting(sorted_tree(*others)[0], *boxes, flags)
    return flags


def meeting_pairs(tree: Floats, most: int) -> Ints | None:
    """Return the (2, p) boxes i < j that meet, or None if over `most` pairs meet on any level."""
    pairs: Array = np.ones((2, 1), np.int64)
    for _ in range(len(tree).bit_length() - 2):
        pairs = (2 * pairs[:, :, None] + [[[0, 0, 1, 1]], [[0, 1, 0, 1]]]).reshape(2, -1)
        pairs = pairs[:, pairs[0] <= pairs[1]]
        a, b = tree.take(pairs, axis=0)
        pairs = pairs[:, ((a[:, 0] <= b[:, 1]) & (b[:, 0] <= a[:, 1])).all(axis=1)]
        if pairs.shape[1] > most:
            return None
    return pairs[:, pairs[0] < pairs[1]] - len(tree) // 2


@inline
def next_meeting(tree: Floats, low: Point, high: Point, leaf: int) -> int:
    """The next leaf that meets a box, after this one or else after 0; or 0 if there is none."""
    node = _past(leaf) if leaf else 1
    while node:
        meets = True
        for k in range(len(low)):
            meets &= (tree[node, 0, k] <= high[k]) & (low[k] <= tree[node, 1, k])
        if meets and 2 * node >= len(tree):
            break
        node = 2 * node if meets else _past(node)
    return node


@inline
def next_neighbour(tree: Floats, own: int, leaf: int) -> int:
    """The next leaf after this one that meets the leaf `own`, in three dimensions; or 0."""
    return next_meeting(tree, vector_at(tree[own], 0), vector_at(tree[own], 1), leaf)


@inline
def next_near(tree: Floats, point: Point, limit: float, node: int, waiting: int) -> tuple[int, int]:
    """The next leaf whose squared distance is under a limit, or 0; and the new `waiting`.

    Start with 0 for both `node` and `waiting`, whose bits say which levels have a child left to
    visit. The nearer child comes first, so a search can soon lower its limit.
    """
    near = False
    while not (near and 2 * node >= len(tree)):
        if not node:
            node = 1
        elif near:
            second = _gap_squared(tree, 2 * node + 1, point) < _gap_squared(tree, 2 * node, point)
            node, waiting = 2 * node + int(second), 2 * waiting + 1
        elif waiting:
            while not waiting & 1:
                node, waiting = node // 2, waiting // 2
            node, waiting = node ^ 1, waiting - 1
        else:
            return 0, 0
        near = _gap_squared(tree, node, point) < limit
    return node, waiting


@inline
def _past(node: int) -> int:
    """The next node that is not below this one; 0 after the last."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@inline
def _gap_squared(tree: Floats, node: int, point: Point) -> float:
    total = 0.0
    for k in range(len(point)):
        total += max(tree[node, 0, k] - point[k], point[k] - tree[node, 1, k], 0.0) ** 2
    return total


@kernel
def _within(tree: Floats, box: Floats, found: Ints) -> int:
    low, high = vector_at(box, 0), vector_at(box, 1)
    count, leaf = 0, next_meeting(tree, low, high, 0)
    while leaf:
        found[count] = leaf - len(tree) // 2
        count, leaf = count + 1, next_meeting(tree, low, high, leaf)
    return count


@kernel
def _flag_meeting(tree: Floats, low: Floats, high: Floats, flags: Bools) -> None:
    for i in range(len(flags)):
        flags[i] = next_meeting(tree, vector_at(low, i), vector_at(high, i), 0) > 0
