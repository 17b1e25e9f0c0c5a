"""Reading point clouds."""

import io
import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from framing._core._checks import Array, about_file
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Mesh
from framing._core._vectors import lengths_of, units
from framing.errors import InputError
from framing.io._curve_files import read_curves
from framing.io._format_table import format_of, holds_curves
from framing.io._mesh_files import read_mesh
from framing.io._request import Request, listed
from framing.io._sniffing import VERTEX_ARRAYS, array_named, is_mesh, npz
from framing.io._unread import refuse_known
from framing.io.formats._numpy import load_array
from framing.io.formats.common._colors import color_bytes
from framing.io.formats.ply._columns import take, take_colors
from framing.io.formats.ply._elements import parse_ply
from framing.io.streams._files import PathLike
from framing.io.streams._source import decode, held, name_of, opened, parsing, read_bytes, suffix_of
from framing.io.tables._parse import parse_table
from framing.io.tables.guesses._nulls import without_counts
from framing.surfaces.clouds._field import bare_points, vertices_of

Columns = dict[str, Array]

_PLY, _NPY, _NPZ = rb"ply\s", rb"\x93NUMPY", rb"(?s)PK\x03\x04.{26}[ -~]*?\.npy"
_OBJ_VERTEX = rb"(?m)^v[ \t]+([-+.\d][ -~\t]*)\r?$"
_NORMALS = "nx ny nz", "normal_x normal_y normal_z"
_FEW = 50  # rows, too few to tell a surface from a coarse curve
_HARMONIC = 0.28209479177387814  # 1/(2√π), by which a Gaussian splat stores its colour


def read_cloud(path: PathLike) -> Mesh:
    """Read a point cloud, as a `Mesh` with no faces.

    It takes PLY, of points or of Gaussian splats; NPY and NPZ; a table such as XYZ, PTS or CSV;
    and the vertices of any mesh. Where columns have no names, the first three are x, y and z, three
    more of unit length are normals, and three of whole numbers up to 255 are colours. Other columns
    become attributes.

    Raises:
        InputError: for a coordinate that is not finite, or a damaged file.

    >>> read_cloud("sample:torus").faces.shape
    (0, 3)
    """
    name, row = name_of(path), format_of(path)
    if str(path).startswith("sample:"):
        return vertices_of(read_mesh(path))
    with about_file(name):
        data = read_bytes(path := held(path))
        if re.match(_PLY, data):
            vertex = parse_ply(data, name)[0].get("vertex", {})
            return _cloud({k: v for k, v in vertex.items() if isinstance(v, np.ndarray)})
        if re.match(_NPY, data):
            with parsing(name, "NPY"):
                return _cloud(_columns_of(load_array(io.BytesIO(data), len(data))))
        if re.match(_NPZ, data):
            with parsing(name, "NPZ"):
                return _cloud(_named_arrays(data))
        if row.read_mesh or (os.fspath(path) == "-" and is_mesh(data)):
            if (
                b"\0" in data
                or re.search(rb"(?m)^[ \t]*f\s", data)
                or not (rows := re.findall(_OBJ_VERTEX, data))
            ):
                return vertices_of(read_mesh(path))
            data = b"\n".join(rows)  # an OBJ file of vertices alone is a table
        elif row.read_curves and not row.bare_points:
            return bare_points(read_curves(path).points)
        refuse_known(data)
        request, text = Request(path, suffix_of(path)), decode(data, name).encode(errors="replace")
        table = parse_table(request, text.removeprefix(b"//"), None)  # as CloudCompare's header has
        if table.header is None:
            return _cloud(_columns_of(without_counts(request, table).values))
        width = table.values.shape[1]
        return _cloud(
            {table.label(k): table.texts.get(k, table.values[:, k]) for k in range(width)}
        )


def holds_cloud(path: PathLike) -> bool:
    """Say whether a file that is to be a surface holds only points.

    A short table, or one in a format that curves are written in, must also have no order.
    """
    row = format_of(path)
    if os.fspath(path) == "-" or not (row.bare_points or row.has_curves):
        return False
    with about_file(name_of(path)), opened(path) as stream:
        head = stream.read(2**16)
        if re.match(_NPZ, head):
            with parsing(name_of(path), "NPZ"):
                stream.seek(0)
                if not npz(stream):  # it has faces
                    return False
    if re.match(_PLY, head):
        cells = rb"(?i)element\s+(?:faces?|tristrips|edges?|lines?)\s+0*[1-9]"
        return not re.search(cells, head.partition(b"end_header")[0])
    doubtful = row.write_frames or (head.isascii() and head.count(b"\n") < _FEW)
    return row.bare_points and not (doubtful and holds_curves(path))


def _named_arrays(data: bytes) -> Columns:
    archive: Any = np.lib.npyio.NpzFile(io.BytesIO(data))
    check_memory(sum(member.file_size for member in archive.zip.infolist()), "the content")
    arrays = dict(archive)
    name = array_named(arrays, VERTEX_ARRAYS)
    if name is None and len(arrays) != 1:
        return arrays  # perhaps x, y and z
    columns = _columns_of(arrays.pop(name or next(iter(arrays))))
    count = len(next(iter(columns.values())))
    for key, values in arrays.items():
        words = {"normals": _NORMALS[0], "colors": "red green blue"}.get(key)
        if words and values.shape == (count, 3):
            columns |= zip(words.split(), values.T, strict=True)
        elif values.shape[:1] == (count,):
            columns[key] = values
    return columns


def _columns_of(array: Array) -> Columns:
    """Name the columns of an array, or of an organised scan's rows and columns of points."""
    if array.dtype.names:
        return {name: array.ravel()[name] for name in array.dtype.names}
    if array.dtype.kind not in "iuf" or array.ndim not in (2, 3) or array.shape[-1] < 3:
        raise InputError(f"expected numbers of shape (points, 3), got {array.dtype} {array.shape}")
    if array.ndim == 2 and len(array) == 3 < array.shape[1]:
        raise InputError(f"expected shape (points, 3), got {array.shape}; save it transposed")
    array = array.reshape(-1, array.shape[-1])
    names = dict(enumerate("xyz"))
    for first in range(array.shape[1] - 3, 2, -1):
        three = array[:, first : first + 3].astype(float)
        lengths, words = lengths_of(three), None
        if lengths.any() and ((np.abs(lengths - 1) < 0.02) | ~(lengths > 0)).all():
            words = _NORMALS[0].split()
        elif (three == three.clip(0, 255).round()).all() and three.max(initial=0) > 1:
            words = ["red", "green", "blue"]
        if words and words[0] not in names.values() and first + 2 not in names:
            names |= enumerate(words, first)
    return {names.get(k, f"column_{k}"): column for k, column in enumerate(array.T)}


def _cloud(columns: Columns) -> Mesh:
    if (points := take(columns, "x y z")) is None or points.dtype.kind not in "iuf":
        raise InputError(f"there are no numbers named x, y and z among {listed(columns) or 'none'}")
    check_points(len(points), "the file")
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise InputError(
            f"point {bad[0]} (counting from 0) is not finite; remove the {len(bad):,} such rows"
        )
    normals, colors = take(columns, *_NORMALS), take_colors(columns)
    if colors is None and (harmonics := take(dict(columns), "f_dc_0 f_dc_1 f_dc_2")) is not None:
        colors = np.nan_to_num(0.5 + _HARMONIC * harmonics).clip(0, 1)
    cloud = bare_points(points.astype(float), attributes=columns)
    if normals is not None:
        normals = np.where(np.isfinite(normals).all(axis=1, keepdims=True), normals, 0)
        cloud = replace(cloud, normals=units(normals.astype(float)) if normals.any() else None)
    return replace(cloud, colors=None if colors is None else color_bytes(colors))
