"""NumPy's NPY and NPZ, and curves from named arrays."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from framing._core._checks import Array, as_floats
from framing._core._limits import check_memory
from framing._core._spelling import spelled
from framing.curves._assemble import assemble
from framing.curves._curves import Curves
from framing.curves._frames import Frames
from framing.errors import InputError
from framing.io._request import EACH_MODEL, Request, listed, not_curves, stacked
from framing.io._sniffing import npz, npz_members
from framing.io.results._frame_record import (
    check_version,
    record_curves,
    record_of,
    stored_attributes,
    unescaped,
    whole_numbers,
)
from framing.io.streams._files import PathLike
from framing.io.streams._sink import writing
from framing.io.streams._source import opened, parsing
from framing.io.tables._curves import table_curves
from framing.io.tables._table import Table
from framing.io.tables.guesses._jumps import check_jumps

_POINTS = ("points", "xyz", "positions", "coordinates", "coords", "vertices")


def read_npy(request: Request) -> Curves:
    with opened(request.path) as stream, parsing(request.name, "NPY"):
        size = stream.seek(0, io.SEEK_END)
        stream.seek(0)
        array = load_array(stream, size)
    return array_curves(request, array)


def read_npz(request: Request) -> Curves:
    with opened(request.path) as stream, parsing(request.name, "NPZ"):
        if not npz(stream):
            raise not_curves("a mesh or a field on one (it has faces)")
        archive = zipfile.ZipFile(stream)
        members = npz_members(archive)
        check_memory(sum(member.file_size for member in members.values()), "the content")
        arrays = {name: load_array(archive.open(m), m.file_size) for name, m in members.items()}
        if "format_version" in arrays:
            if "packed" in arrays:
                from framing.io.results._packed import unpack_arrays

                check_version(arrays["format_version"])
                arrays = unpack_arrays(arrays)
            return record_curves(arrays, unescaped(arrays))
        return named_curves(request, arrays)


def write_npz(path: PathLike, frames: Frames) -> None:
    _save(path, record_of(frames) | stored_attributes(frames))


def write_packed(path: PathLike, frames: Frames, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Write an NPZ with packed quaternions, and describe the packing."""
    from framing.io.results._packed import pack_arrays, packing_summary

    record = pack_arrays(record_of(frames), **settings)
    _save(path, record | stored_attributes(frames))
    return packing_summary(record)


def array_curves(request: Request, array: Array) -> Curves:
    """Make curves of (n, k) or (curves, n, k) numbers, or of (n,) records."""
    header = list(array.dtype.names) if array.dtype.names and array.ndim == 1 else None
    texts: dict[int, Array] = {}
    if header and all(array[name].ndim == 1 for name in header):
        header = [name for name in header if array[name].dtype.kind in "biufSU"]
        columns = [array[name] for name in header]
        texts = {k: a.astype(str) for k, a in enumerate(columns) if a.dtype.kind in "SU"}
        holes = np.full(len(array), np.nan)
        array = np.array([holes if k in texts else a for k, a in enumerate(columns)], float).T
    if array.ndim == 4 and request.model == EACH_MODEL and array.shape[-1] in (2, 3):
        return _steps(request, array)
    if array.dtype.kind not in "biuf" or array.ndim not in (2, 3) or min(array.shape[-2:]) < 2:
        steps = f"; {spelled('framing.animate', '--animate')} takes (steps, curves, points, 3)"
        raise InputError(
            "expected numbers of shape (points, 3) or (curves, points, 3), with at least two "
            f"points; got {array.dtype} of shape {array.shape}{steps * (array.ndim == 4)}"
        )
    count, width = array.shape[-2:]
    if count <= 3 < width and header is None and request.columns is None and width not in (8, 12):
        raise InputError(f"expected shape (points, 3), got {array.shape}; save it transposed")
    with np.errstate(invalid="ignore"):
        values = np.require(array.reshape(-1, width), float, ["C", "W"])
    if width <= 3 and header is None and request.columns is None:
        offsets = np.arange(0, len(values) + 1, count)
        if array.ndim == 2:
            offsets = check_jumps(request, values, offsets, lambda row: f"row {row}", offsets[:0])
        else:
            _check_finite(array)
        return assemble(request.notes, values, offsets)
    table = Table(
        values,
        header,
        lambda row: [str(texts[k][row] if k in texts else v) for k, v in enumerate(values[row])],
        lambda column: texts[column] if column in texts else values[:, column].astype(str),
        lambda row: f"row {row}",
        separators=np.arange(count, len(values), count),
    )
    return table_curves(request, table)


def _steps(request: Request, array: Array) -> Curves:
    """Make curves of (steps, curves, n, k) numbers, each marked with its step."""
    steps, curves, count, width = array.shape
    _check_finite(array)
    numbers = {EACH_MODEL: np.repeat(np.arange(steps), curves * count)}
    offsets = np.arange(steps * curves + 1) * count
    return assemble(request.notes, array.reshape(-1, width), offsets, attributes=numbers)


def _check_finite(array: Array) -> None:
    """Refuse a point of a stack of curves that is not finite, and name it by all its indices."""
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        curve = tuple(np.argwhere(~np.isfinite(array))[0, :-2])
        as_floats(array[curve], "points" + "".join(f"[{index}]" for index in curve))


def named_curves(request: Request, arrays: Mapping[str, Array]) -> Curves:
    """Make curves of the array named like points, of x, y and z, or of one array each."""
    rest = dict(arrays)
    if name := next((name for name in _POINTS if name in rest), None):
        points = rest.pop(name)
    elif {"x", "y"} <= rest.keys():
        points = np.stack([rest.pop(axis) for axis in "xyz" if axis in rest], axis=-1)
    elif len(rest) == 1:
        points = rest.popitem()[1]
    elif rest and all(name.startswith(("arr_", "curve")) for name in rest):
        return list_curves(request, list(rest.values()))
    else:
        raise InputError(f"no array named points among {listed(rest) or 'none'}")
    if not rest:
        return array_curves(request, points)
    offsets, shape = rest.pop("offsets", None), points.shape[:-1]
    if points.ndim == 3:
        offsets, points = np.arange(shape[0] + 1) * shape[1], points.reshape(-1, points.shape[2])
    closed, names = rest.pop("closed", None), rest.pop("names", None)
    fitting = {
        name: values.reshape(len(points), *values.shape[len(shape) :])
        for name, values in rest.items()
        if values.shape[: len(shape)] == shape
    }
    if unused := [name for name in rest if name not in fitting]:
        request.note(f"left out arrays without a row for each point: {listed(unused)}")
    return Curves(
        points,
        None if offsets is None else whole_numbers(offsets),
        closed,
        orientations=fitting.pop("quaternions", None),
        attributes=fitting,
        names=None if names is None else list(map(str, names)),
        notes=request.notes,
    )


def list_curves(request: Request, pieces: list[Array]) -> Curves:
    """Make a curve of each array."""
    arrays = [as_floats(piece, f"curve {k}") for k, piece in enumerate(pieces)]
    if {array.shape[1:] for array in arrays if array.size} not in ({(2,)}, {(3,)}):
        raise InputError("every curve must have shape (points, 3), or every one (points, 2)")
    return assemble(request.notes, *stacked(arrays, max(array.shape[-1] for array in arrays)))


def _save(path: PathLike, arrays: Mapping[str, Array]) -> None:
    """Write what numpy.savez would, which cannot take every name."""
    with writing(path, seekable=True) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(name + ".npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, allow_pickle=False)


def load_array(stream: IO[bytes], size: int) -> Array:
    """Read an array, once its header is seen to be honest."""
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are unsafe; save points and offsets")
    if (needed := math.prod(shape) * max(dtype.itemsize, 1)) > size:
        raise InputError(
            f"the header promises shape {shape} but the file has {size:,} bytes; it is cut short"
        )
    check_memory(needed, "the array")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
