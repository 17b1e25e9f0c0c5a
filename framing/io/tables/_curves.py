"""Curves from tables: CSV and its kin, TUM and KITTI poses, and columns of an array."""

import re
from dataclasses import replace

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing.curves._assemble import assemble, counted
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.io._request import Request, as_colors, listed
from framing.io.results._frame_csv import is_frame_table, table_frames
from framing.io.results._frame_record import QUATERNION
from framing.io.streams._source import decode, read_bytes
from framing.io.tables import _splitting
from framing.io.tables._columns import METRES, Name
from framing.io.tables._parse import Table, parse_table
from framing.io.tables._roles import find_roles

_CHANNELS = ("red", "green", "blue", "alpha")
_ATOMS = re.compile(rb"(?m)^ *\d+ *\n.*\n(?= *[A-Z][a-z]?\s)")  # chemistry's count and title


def read(request: Request) -> Curves:
    data = read_bytes(request.path)
    if request.encoding or not data.isascii() or any(b in data for b in (b"\r", b"\0", b"\x1a")):
        data = decode(data, request.name, request.encoding).encode(errors="replace")
    if request.suffix == ".xyz" and _ATOMS.match(data):
        data = _ATOMS.sub(b"frame\n#\n", data)  # a separator, on as many lines
    return text_curves(request, data, request.delimiter)


def text_curves(request: Request, data: bytes, delimiter: str | None) -> Curves:
    table = parse_table(request, data, delimiter)
    if request.columns is None and is_frame_table(table):
        return table_frames(table)
    return table_curves(request, table)


def table_curves(request: Request, table: Table) -> Curves:
    roles = find_roles(request, table)
    axes = {
        role: k for role, k in roles.items() if role.lstrip("-") in ("x", "y", "z", "lon", "lat")
    }
    table = _without_holes(request, table, list(axes.values()))
    points = _points(request, table, axes)
    rows, offsets, names = _grouping(request, table, roles, points)
    attributes = {name: a[rows] for name, a in _attributes(request, table, roles, axes).items()}
    orientations, points = _orientations(table, roles), points[rows]
    if "lon" in roles:
        from framing.io.formats.common._earth import to_metres

        points, degrees = to_metres(request, points, offsets)
        attributes |= degrees
    return assemble(
        request.notes,
        points,
        offsets,
        attributes=attributes,
        orientations=None if orientations is None else orientations[rows],
        names=names,
    )


def _unit(table: Table, column: int) -> str | None:
    return Name.of(table.label(column)).unit


def _without_holes(request: Request, table: Table, columns: list[int]) -> Table:
    """With --gaps, take rows that lack a coordinate for blank lines."""
    if request.gaps is None:
        return table
    kept = np.asarray(np.isfinite(table.values[:, columns]).all(axis=1))
    rows = np.flatnonzero(kept)
    if len(rows) < 2 or kept.all():
        return table
    request.note(f"left out {counted(len(kept) - len(rows), 'row')} without coordinates")
    marks = np.union1d(table.blanks, np.flatnonzero(~kept)), table.comments, table.separators
    moved = [np.setdiff1d(np.searchsorted(rows, each), [0, len(rows)]) for each in marks]
    return replace(
        table,
        values=table.values[rows],
        cells=lambda row: table.cells(rows[row]),
        place=lambda row: table.place(rows[row]),
        blanks=moved[0],
        comments=moved[1],
        separators=moved[2],
    )


def _points(request: Request, table: Table, axes: dict[str, int]) -> Floats:
    remedy = "mend it, or pass --gaps skip or --gaps split to drop such rows"
    values = table.finite(list(axes.values()), remedy)
    slots = [{"lon": 0, "lat": 1}.get(role, "xyz".find(role[-1])) for role in axes]
    factors = _scales(request, table, axes) * [-1 if role[0] == "-" else 1 for role in axes]
    said = [
        f"{role.lstrip('-')} = {'-' * (role[0] == '-')}{table.label(column)}"
        for role, column in axes.items()
    ]
    request.note(f"columns: {', '.join(said)}{'' if len(axes) == 3 else ' (planar)'}")
    if slots == [0, 1, 2] and (factors == 1).all():
        return values
    points = np.zeros((len(values), 3))
    with np.errstate(over="ignore"):
        points[:, slots] = values * factors + 0.0
    return points


def _scales(request: Request, table: Table, axes: dict[str, int]) -> Floats:
    """Return what brings each axis to the unit that was asked for, or refuse a mix."""
    units = [None if role in ("lon", "lat") else _unit(table, k) for role, k in axes.items()]
    target = "m" if "lon" in axes else request.units
    if target and (request.units or any(units)):
        lengths = [u for u, role in zip(units, axes, strict=True) if role not in ("lon", "lat")]
        if not all(unit in METRES for unit in lengths):
            raise InputError("converting needs a unit of length in each coordinate's name")
        if any(unit != target for unit in lengths):
            request.note(f"converted the coordinates to {target}")
        return np.array([METRES[unit] / METRES[target] if unit else 1.0 for unit in units])
    if len(set(filter(None, units))) > 1 and request.columns is None:
        labels = [table.label(column) for column in axes.values()]
        raise InputError(
            f"the axes are in different units ({listed(labels)}); pass --units m to convert them, "
            f"or --columns {','.join(map(str, axes.values()))} to take them as they are"
        )
    return np.ones(len(axes))


def _grouping(
    request: Request, table: Table, roles: dict[str, int], points: Floats
) -> tuple[Ints | slice, Ints, list[str] | None]:
    """Return the order of the rows, the curves' offsets and their names. Drop unused id roles."""
    for role in "curve", "maybe curve":
        if role in roles:
            if found := _splitting.by_id(table, roles[role], sure=role == "curve"):
                label = table.label(roles[role])
                if len(found[2]) > 1:
                    request.note(f"a curve for each value of column {label}")
                return found
            del roles[role]
    offsets = _splitting.by_lines(request, table, points)
    if "index" in roles:
        offsets = np.union1d(offsets, _splitting.by_index(request, table.values[:, roles["index"]]))
    return slice(None), offsets, None


def _orientations(table: Table, roles: dict[str, int]) -> Floats | None:
    if "matrix" in roles:
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(table.values[:, :12].reshape(-1, 3, 4)[:, :, :3]).as_quat()
    if "qx" not in roles:
        return None
    quaternions = table.finite([roles[part] for part in QUATERNION])
    for row in np.flatnonzero(~quaternions.any(axis=1))[:1].tolist():
        raise InputError(f"{table.place(row)}: the quaternion is zero, so it is no rotation")
    return quaternions


def _attributes(
    request: Request, table: Table, roles: dict[str, int], axes: dict[str, int]
) -> dict[str, Array]:
    """Return every other column of numbers, by its role or else its name."""
    used = set(range(12)) if "matrix" in roles else set(roles.values())
    columns: dict[str, int] = {role: roles[role] for role in ("radius", "time") if role in roles}
    for column in sorted(set(range(table.values.shape[1])) - used):
        name = table.header[column] if table.header else f"column_{column}"
        if name:
            columns[f"{name}_{column}" if name in columns or name == "color" else name] = column
    found: dict[str, Array] = {name: table.values[:, k].copy() for name, k in columns.items()}
    holes = {name: np.isnan(values) for name, values in found.items()}
    if texts := [name for name in found if holes[name].all()]:
        found = {name: values for name, values in found.items() if name not in texts}
        if texts := [name for name in texts if table.header or table.cell(0, columns[name])]:
            request.note(f"left out columns without numbers: {listed(texts)}")
    if partial := [name for name in found if holes[name].any()]:
        request.note(f"cells without a number are NaN in {listed(partial)}")
    if "radius" in found:
        request.note(f"radius: column {table.label(columns['radius'])}")
        own, common = _unit(table, columns["radius"]), _unit(table, next(iter(axes.values())))
        common = "m" if "lon" in axes else request.units or common
        if own in METRES and common in METRES and own != common:
            found["radius"] *= METRES[own] / METRES[common]
            request.note(f"converted the radius to {common}")
    if "red" in roles:
        found["color"] = as_colors(table.values[:, [roles[c] for c in _CHANNELS if c in roles]])
    return found
