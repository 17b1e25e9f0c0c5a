"""A GLB file in the making: its description, its buffer, and where its nodes stand."""

import json
import math
import struct
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from framing._core._checks import Array, Floats, as_direction, warn
from framing._core._material import Material
from framing.errors import LimitError
from framing.io.formats.common._colors import picture_kind
from framing.io.formats.gltf._conventions import COMPONENTS, SHAPES
from framing.io.streams._files import PathLike
from framing.io.streams._sink import pour, put, spool, writing

VERTICES, INDICES = 34962, 34963  # what a buffer view is for
_CODES = {np.dtype(kind): code for code, kind in COMPONENTS.items()}
_TYPES = {width: name for name, width in SHAPES.items()}
_SMOOTH_REPEAT = {"magFilter": 9729, "minFilter": 9987, "wrapS": 10497, "wrapT": 10497}
_MATTE = {"pbrMetallicRoughness": {"metallicFactor": 0.0, "roughnessFactor": 0.6}}


@contextmanager
def building(path: PathLike) -> Iterator["Builder"]:
    """Hold the binary part back until the description that must precede it is complete."""
    with writing(path) as stream, spool(path) as binary:
        builder = Builder(binary)
        yield builder
        text = json.dumps(builder.description(), separators=(",", ":"), allow_nan=False).encode()
        text += b" " * (-len(text) % 4)
        size = 28 + len(text) + binary.tell()
        _check_size(size)
        stream.write(struct.pack("<4sIII4s", b"glTF", 2, size, len(text), b"JSON") + text)
        stream.write(struct.pack("<I4s", binary.tell(), b"BIN\0"))
        pour(binary, stream)


class Builder:
    """A glTF description that grows as arrays are written to its buffer.

    The scene is the nodes that have no parent, under one root that turns `up` to +y.
    """

    def __init__(self, binary: BinaryIO) -> None:
        self.binary = binary
        self.up: str | None = None
        self.lists: dict[str, list[Any]] = defaultdict(list)
        self._images: dict[bytes, int] = {}

    def description(self) -> dict[str, Any]:
        nodes = self.lists["nodes"]
        children = {child for node in nodes for child in node.get("children", ())}
        tops = [index for index in range(len(nodes)) if index not in children]
        if self.up not in (None, "y"):
            root = {"name": f"{self.up} up", "matrix": _upright(self.up), "children": tops}
            tops = [self.append("nodes", root)]
        return {
            "asset": {"version": "2.0", "generator": "framing"},
            "scene": 0,
            "scenes": [{"nodes": tops}],
            "buffers": [{"byteLength": self.binary.tell()}],
            **self.lists,
        }

    def append(self, kind: str, item: dict[str, Any]) -> int:
        """Add to one of the file's lists, without the keys that are empty; return its index."""
        if "name" in item:
            item["name"] = item["name"].encode(errors="replace").decode()
        self.lists[kind].append({k: v for k, v in item.items() if v not in (None, "", [], {})})
        return len(self.lists[kind]) - 1

    def accessor(self, table: Array, target: int | None = None, *, box: bool = False) -> int:
        """Store a table, with its least and greatest values if `box`. Colours are normalised."""
        accessor: dict[str, Any] = {
            "bufferView": self._view(table, target),
            "componentType": _CODES[table.dtype],
            "count": len(table),
            "type": _TYPES[table.shape[1]],
        }
        if box:
            accessor["min"], accessor["max"] = (values.tolist() for values in bounds(table))
        if target == VERTICES and table.dtype.kind == "u":
            accessor["normalized"] = True
        return self.append("accessors", accessor)

    def material(self, material: Material, attributes: Collection[str]) -> int:
        """Store a material for vertices with these attributes, once however often it is used."""
        return self._once("materials", self._embed(gltf_of(material), attributes))

    def _embed(self, value: Any, attributes: Collection[str]) -> Any:
        """Copy a part of a material, storing its pictures and leaving out maps that have no uv."""
        if not isinstance(value, Mapping):
            return value
        copy = {}
        for key, item in value.items():
            if isinstance(item, Mapping) and isinstance(item.get("index"), Mapping):
                moved = item.get("extensions", {}).get("KHR_texture_transform", {})
                uv_set = moved.get("texCoord", item.get("texCoord", 0))
                if f"TEXCOORD_{uv_set}" not in attributes:
                    warn(f"the {key} is left out: the mesh has no texture coordinates for it")
                    continue
                item = {**item, "index": self._texture(**item["index"])}
            copy[key] = item if key == "extras" else self._embed(item, attributes)
        for extension in copy.get("extensions", ()):
            self._once("extensionsUsed", extension)
        return copy

    def _texture(self, picture: bytes, sampler: Mapping[str, int]) -> int:
        if picture not in self._images:
            kind, view = picture_kind(picture), self._view(np.frombuffer(picture, np.uint8))
            image = {"bufferView": view, "mimeType": f"image/{kind}"}
            self._images[picture] = self.append("images", image)
        texture = {"source": self._images[picture], "sampler": self._once("samplers", {**sampler})}
        return self._once("textures", texture)

    def _view(self, values: Array, target: int | None = None) -> int:
        start = self.binary.tell()
        _check_size(start + values.nbytes)
        put(self.binary, values)
        self.binary.write(bytes(-values.nbytes % 4))
        view = {"buffer": 0, "byteOffset": start, "byteLength": values.nbytes, "target": target}
        return self.append("bufferViews", view)

    def _once(self, kind: str, item: Any) -> int:
        items = self.lists[kind]
        if item not in items:
            items.append(item)
        return items.index(item)


def gltf_of(material: Material) -> dict[str, Any]:
    """Return a material in the form of `Material.gltf`, with its other attributes applied."""
    result: dict[str, Any] = dict(material.gltf or _MATTE)
    surface = dict(result.get("pbrMetallicRoughness", {}))
    surface["baseColorFactor"] = np.clip(material.color, 0.0, 1.0).tolist()
    base = surface.pop("baseColorTexture", {"index": {"sampler": _SMOOTH_REPEAT}})
    if material.picture:
        texture = {**base["index"], "picture": material.picture}
        surface["baseColorTexture"] = {**base, "index": texture}
    if material.color[3] < 1 and not material.gltf:
        result["alphaMode"] = "BLEND"
    name = material.name.encode(errors="replace").decode()
    sides = bool(material.double_sided)
    return result | {"name": name, "doubleSided": sides, "pbrMetallicRoughness": surface}


def about_origin(points: Array, times: float = 10) -> tuple[Array, list[float] | None]:
    """Return points as they are; or, if so many times their size out, about a centre, and that.

    The centre is a round binary number, and 0 along the axes that are not far out. So float32
    points are moved without any rounding, and so are the nodes of programs that work in float32.
    """
    low, high = bounds(points)
    centre, size = low / 2 + high / 2, (high / 2 - low / 2).max() * 2
    far = np.abs(centre) / times > size
    if not far.any():
        return points, None
    if size > 0:
        unit = math.ldexp(1, math.frexp(size)[1] - 3)
        centre = np.where(far, centre - np.fmod(centre, unit), 0)
    return points - centre, centre.tolist()


def bounds(table: Array) -> tuple[Floats, Floats]:
    """Return the least and greatest of each column. NumPy is far faster on wide rows than on 3."""
    whole, width = len(table) - len(table) % 256, table.shape[1]
    wide, rest = table[:whole].reshape(-1, 256 * width), table[whole:]
    if whole:
        rest = np.vstack([rest, np.reshape([wide.min(axis=0), wide.max(axis=0)], (-1, width))])
    return rest.min(axis=0).astype(np.float64), rest.max(axis=0).astype(np.float64)


def _upright(up: str | None) -> list[float]:
    """Return the least rotation that takes an axis to +y, as a matrix, whose entries are exact."""
    axis, y, matrix = as_direction(up, "up"), np.array([0.0, 1, 0]), np.eye(4)
    hinge = np.array([1.0, 0, 0]) if up == "-y" else np.cross(axis, y)
    before = np.array([axis, hinge, np.cross(axis, hinge)])
    matrix[:3, :3] = np.array([y, hinge, np.cross(y, hinge)]).T @ before
    return (matrix.T + 0.0).ravel().tolist()


def _check_size(size: int) -> None:
    if size >= 2**32:
        raise LimitError("the mesh is over GLB's ceiling of 4 GB; write PLY, or ask for less")
