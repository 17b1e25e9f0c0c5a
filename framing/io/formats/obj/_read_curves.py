"""The `l` lines of Wavefront OBJ files."""

from array import array

import numpy as np

from framing.curves._curves import Curves
from framing.curves._graphs import graph_curves
from framing.errors import InputError
from framing.io._request import Request, as_colors, not_curves
from framing.io.streams._text_input import numbers, whole, worded_lines


def read(request: Request) -> Curves:
    points, colors = array("d"), array("d")  # flat and unboxed
    indices, offsets, names = [], [0], []
    name, others, highest = "", set(), (0, 0)
    for line, (keyword, *words) in worded_lines(request.text().replace("\\\n", " ")):
        if keyword == "v":
            values = numbers(words, line, 3)
            points.extend(values[:3])
            if len(values) >= 6:
                colors.extend(values[3:6])
        elif keyword == "l":
            used = [_index(word, line, len(points) // 3) for word in words]
            highest = max(highest, (max(used, default=0), line))
            indices += used
            offsets.append(len(indices))
            names.append(name)
        elif keyword in ("o", "g"):
            name = " ".join(words)
        else:
            others.add(keyword)
    _check_content(request, bool(indices), others)
    xyz, rgb = np.reshape(points, (-1, 3)), np.reshape(colors, (-1, 3))
    if highest[0] >= len(xyz):
        raise InputError(f"line {highest[1]}: no vertex {highest[0] + 1} among {len(xyz)}")
    return graph_curves(
        request.notes,
        xyz,
        np.array(indices),
        np.array(offsets),
        attributes={"color": as_colors(rgb)} if len(rgb) == len(xyz) else {},
        line_names=names,
    )


def _index(word: str, line: int, count: int) -> int:
    """Return a zero-based index. The file counts from 1, or backwards from its latest vertex."""
    index = whole(word.partition("/")[0], line)
    if index == 0 or index < -count:
        raise InputError(f"line {line}: no vertex {index}; OBJ counts from 1")
    return index - 1 if index > 0 else count + index


def _check_content(request: Request, has_lines: bool, others: set[str]) -> None:
    if not has_lines:
        if "f" in others:
            raise not_curves("a mesh (faces and no `l` lines)")
        raise InputError("no `l` lines; export the curves as polylines or edges")
    for keyword, what in ("f", "faces"), ("curv", "free-form curves"):
        if keyword in others:
            request.note(f"read the lines and left out the {what}")
