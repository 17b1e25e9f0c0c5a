"""JSON: our frames, lists of points, and the way in to GeoJSON and 3D Slicer's markups."""

import json
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import orjson

from framing._core._checks import Array
from framing._core._runs import blocks
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.errors import InputError
from framing.io._request import Request, not_curves
from framing.io.formats import _geojson, _numpy, _slicer
from framing.io.results._frame_record import record_curves, record_of
from framing.io.streams._files import PathLike
from framing.io.streams._sink import writing
from framing.io.streams._source import parsing, without_collecting


def read(request: Request) -> Curves:
    with parsing(request.name, "JSON"):
        with without_collecting():
            content = json.loads(request.text())
        if isinstance(content, list):
            return _list_curves(request, content)
        if not isinstance(content, dict):
            raise InputError("expected GeoJSON, a list of points, or an object with points")
        if "faces" in content:
            raise not_curves("a mesh or a field on one (it has faces)")
        if "format_version" in content:
            stored = content.get("attributes", {})
            return record_curves(content, {name: _attribute(name, stored[name]) for name in stored})
        if "markups" in content:
            return _slicer.curves_of(request, content)
        if "type" in content and "points" not in content:
            return _geojson.curves_of(request, content)
        arrays = {k: np.asarray(v) for k, v in content.items() if not isinstance(v, dict | str)}
        if "points" in arrays:
            arrays["points"] = arrays["points"].astype(float)  # null is NaN, which has a place
        return _numpy.named_curves(request, arrays)


def write(path: PathLike, frames: Frames) -> None:
    with writing(path) as stream:
        stream.write(b"{\n")
        _members(stream, record_of(frames))
        stream.write(b',\n"attributes": {')
        _members(stream, frames.attributes)
        stream.write(b"}\n}\n")


def _list_curves(request: Request, items: list[Any]) -> Curves:
    """Read a list of points, of records with x, y and z, or of lists of points."""
    if items and isinstance(items[0], dict):
        columns = {
            key: _column([item.get(key) for item in items], key in "xyz") for key in items[0]
        }
        kept = {key: values for key, values in columns.items() if values is not None}
        records = np.rec.fromarrays(list(kept.values()), [(k, a.dtype) for k, a in kept.items()])
        return _numpy.array_curves(request, np.asarray(records))
    if items and items[0] and isinstance(items[0][0], list):
        return _numpy.list_curves(request, items)
    return _numpy.array_curves(request, np.array(items, float))


def _column(cells: list[Any], is_axis: bool) -> Array | None:
    """Return one key's values as numbers or as text, or None if they are lists or objects."""
    if not is_axis and any(isinstance(cell, list | dict) for cell in cells):
        return None
    if not is_axis and any(isinstance(cell, str) for cell in cells):
        return np.array(["" if cell is None else str(cell)[:200] for cell in cells])
    return np.array(cells, float)


def _attribute(name: str, rows: list[Any]) -> Array:
    array = np.array(rows)
    if name == "color" and array.dtype.kind == "i" and not (array >> 8).any():
        return array.astype(np.uint8)
    return array.astype(float) if array.dtype == object else array  # null is NaN


def _members(stream: BinaryIO, arrays: Mapping[str, Array]) -> None:
    for number, (name, values) in enumerate(arrays.items()):
        stream.write(b",\n" * (number > 0) + json.dumps(name).encode() + b": ")
        if values.ndim == 0:
            stream.write(json.dumps(values.item()).encode())
            continue
        for rows in blocks(len(values)):
            stream.write((b"," if rows.start else b"[") + _list(values[rows])[1:-1])
        stream.write(b"]")


def _list(values: Array) -> bytes:
    if values.dtype.kind not in "biuf":
        return json.dumps(values.astype(str).tolist()).encode()
    kind = np.float64 if values.dtype.kind == "f" else values.dtype.newbyteorder("=")
    return orjson.dumps(np.ascontiguousarray(values, kind), option=orjson.OPT_SERIALIZE_NUMPY)
