"""3D Slicer's markups, as JSON or the older FCSV, in the axes that the file has them in."""

import csv
import re
from typing import Any

import numpy as np

from framing._core._spelling import spelled
from framing.curves._assemble import assemble, counted
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.io._request import Request, listed, stacked
from framing.io.streams._source import parsing
from framing.io.streams._text_input import numbers

_AXES = {"LPS": "left, y posterior", "RAS": "right, y anterior"}
_CURVES = ("Curve", "ClosedCurve", "Line", "Angle")
_STATUSES = ("undefined", "preview", "defined", "missing")  # of a position; FCSV numbers them


def curves_of(request: Request, content: dict[str, Any]) -> Curves:
    """Read the curves and lines or, in a file with none, the lists of landmarks."""
    every = content["markups"]
    markups = [each for each in every if each.get("type") in _CURVES]
    markups = markups or [each for each in every if each.get("type") == "Fiducial"]
    if not markups:
        found = listed(repr(each.get("type")) for each in every) or "none"
        raise InputError(f"no markup has the type {', '.join(_CURVES)} or Fiducial; found {found}")
    if len(markups) < len(every):
        request.note(f"left out {counted(len(every) - len(markups), 'markup')} of other kinds")
    systems = [_system(each.get("coordinateSystem", "LPS")) for each in markups]
    units = {_unit(each) for each in markups}
    if len(units) > 1:
        raise InputError(f"the markups are in different units: {', '.join(sorted(units))}")
    pieces, labels, unplaced = [], [], 0
    for markup, system in zip(markups, systems, strict=True):
        points = markup.get("controlPoints", [])
        placed = [
            each
            for number, each in enumerate(points, 1)
            if _is_placed(each.get("positionStatus", ""), f"control point {number}")
        ]
        positions = np.array([each["position"] for each in placed], float).reshape(len(placed), 3)
        pieces.append(positions * (1 if system == systems[0] else [-1, -1, 1]))
        labels += [str(each.get("label", ""))[:200] for each in placed]
        unplaced += len(points) - len(placed)
    _explain(request, systems[0], units.pop(), unplaced, {each["type"] for each in markups})
    return assemble(
        request.notes,
        *stacked(pieces),
        closed=[each["type"] == "ClosedCurve" for each in markups],
        attributes={"label": np.array(labels)} if any(labels) else None,
        names=[str(each.get("name", "")) for each in markups],
        up="z",
    )


def read_fcsv(request: Request) -> Curves:
    system, columns = "RAS", ["id", "x", "y", "z"]
    points, labels, unplaced, width, mark = [], [], 0, 0, ""
    for number, line in enumerate(request.text().split("\n"), 1):
        if setting := re.match(r"\W*#\s*(CoordinateSystem|columns)\s*=(.*)", line, re.IGNORECASE):
            words = re.findall(r"\w+", setting[2])
            if setting[1].lower() == "columns":
                columns = [word.lower() for word in words]
            else:
                system = _system("".join(words))
        elif line.strip(" \t,;") and not line.lstrip(' "').startswith("#"):
            mark = mark or _separator(line)
            with parsing(request.name, "FCSV"):
                cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            row = dict(zip(columns, map(str.strip, cells), strict=False))
            width = width or min(len(cells), len(columns) - 2)  # the last two may be empty
            if len(cells) < width or not all(axis in row for axis in "xyz"):
                raise InputError(f"line {number}: it has too few columns; is the file cut short?")
            if len(cells) == len(columns) + 2 and not _is_placed(cells[-2], f"line {number}"):
                unplaced += 1
                continue
            points.append(numbers([row[axis] for axis in "xyz"], number))
            labels.append(row.get("label", "")[:200])
    _explain(request, system, "mm", unplaced, {"Fiducial"})
    attributes = {"label": np.array(labels)} if any(labels) else None
    return assemble(request.notes, np.reshape(points, (-1, 3)), attributes=attributes, up="z")


def _separator(line: str) -> str:
    """Return the separator that follows a row's id. Its later cells may hold the others."""
    found = re.match(r'\s*(?:"[^"]*")?[^,;\t]*([,;\t])', line)
    return found[1] if found else ","


def _is_placed(status: object, place: str) -> bool:
    word = str(status).strip().lower() or "defined"
    word = {str(k): name for k, name in enumerate(_STATUSES)}.get(word, word)
    if word not in _STATUSES:
        raise InputError(
            f"{place}: the position's status must be one of {listed(_STATUSES)}; got {word[:40]!r}"
        )
    return word == "defined"


def _system(name: object) -> str:
    system = {"0": "RAS", "1": "LPS"}.get(str(name), str(name).strip().upper())
    if system not in _AXES:
        raise InputError(f"the coordinate system must be LPS or RAS, got {system[:40]!r}")
    return system


def _unit(markup: dict[str, Any]) -> str:
    unit = markup.get("coordinateUnits", "mm")
    return str(unit[0] if isinstance(unit, list) else unit)[:20]


def _explain(request: Request, system: str, unit: str, unplaced: int, kinds: set[str]) -> None:
    request.note(f"{system} coordinates in {unit}: x is {_AXES[system]} and z superior")
    if unplaced:
        request.note(f"left out {counted(unplaced, 'point')} not yet placed")
    if "Fiducial" in kinds:
        balls = spelled("", "; `framing tube` with --look landmarks draws them as separate balls")
        request.note(f"a list of landmarks, joined in their order{balls}")
    elif kinds & {"Curve", "ClosedCurve"}:
        request.note_control_points()
