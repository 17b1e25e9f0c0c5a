"""Cancelling whole charges on a graph against each other, along short paths."""

import numpy as np

from framing._core._checks import Array, Bools, Ints


def route(pairs: Array, charges: Ints, drains: Bools) -> tuple[Ints, Ints]:
    """Return the flow from i to j on each pair (i, j), and the charges that are left.

    A drain takes up any charge. Some is left only in a connected part that has no drain, and
    whose charges do not sum to zero.
    """
    flows, charges = np.zeros(len(pairs), np.int64), np.where(drains, 0, charges)
    if not charges.any():
        return flows, charges
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    size, (i, j) = len(charges), pairs.T.astype(np.int64)
    keys, firsts = np.unique(np.minimum(i, j) * size + np.maximum(i, j), return_index=True)
    graph = csr_array((np.ones(len(keys)), divmod(keys, size)), shape=(size, size))
    sign, idle = 1, 0
    while idle < 2 and charges.any():
        sign, idle = -sign, idle + 1
        givers, takers = np.flatnonzero(sign * charges > 0), (sign * charges < 0) | drains
        if not len(givers) or not takers.any():
            continue
        distances, nexts, goals = dijkstra(
            graph, False, np.flatnonzero(takers), return_predecessors=True, min_only=True
        )
        for node in givers[np.argsort(distances[givers], kind="stable")].tolist():
            goal = goals[node]
            if goal < 0 or not (drains[goal] or charges[goal]):
                continue
            idle, charges[node] = 0, charges[node] - sign
            charges[goal] += sign * (not drains[goal])
            while node != goal:
                step = int(nexts[node])
                edge = firsts[np.searchsorted(keys, min(node, step) * size + max(node, step))]
                flows[edge] += sign if i[edge] == node else -sign
                node = step
    return flows, charges
