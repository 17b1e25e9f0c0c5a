"""Neuron morphologies: rows of id, type, x, y, z, radius and parent."""

import re

import numpy as np

from framing.curves._curves import Curves
from framing.curves._graphs import graph_curves
from framing.errors import InputError
from framing.io._request import Request
from framing.io.streams._text_input import numbers, whole, worded_lines


def read(request: Request) -> Curves:
    rows: dict[int, int] = {}  # by id
    values, types, parents = [], [], []
    for line, words in worded_lines(request.text()):
        if len(words) < 7 or words[0].endswith((",", ";")):
            joined = " ".join(words)
            words = re.split(r"\s*;\s*" if ";" in joined else r"\s*,\s*|\s+", joined)
        if not rows and words[0][:1].isalpha():  # a header without its #
            continue
        values.append(numbers(words[:7], line, 7)[2:6])
        if (node := whole(words[0], line)) in rows:
            raise InputError(f"line {line}: id {node} is used twice")
        rows[node] = len(rows)
        types.append(whole(words[1], line))
        parents.append((whole(words[6], line), line))
    edges = []
    for row, (parent, line) in enumerate(parents):
        if parent in rows:
            edges += [rows[parent], row]
        elif parent > 0:
            raise InputError(f"line {line}: parent {parent} is not in the file")
    table = np.array(values).reshape(-1, 4)
    return graph_curves(
        request.notes,
        table[:, :3],
        np.array(edges, np.int64),
        np.arange(0, len(edges) + 1, 2),
        attributes={"radius": table[:, 3], "type": np.array(types)},
    )
