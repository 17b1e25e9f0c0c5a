"""Writing binary glTF 2.0: a node for each chunk, and everything in one file."""

import json
import struct
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

import numpy as np

from framing._core._checks import Array, as_units, warn
from framing._core._mesh import Material, Mesh, split_seams
from framing.errors import LimitError
from framing.io.formats.common._colors import picture_kind, to_linear
from framing.io.formats.common._mesh_output import (
    as_float32,
    numeric_columns,
    rounded_positions,
    single,
)
from framing.io.formats.gltf._conventions import COMPONENTS, SHAPES, UV_SET, flip_v
from framing.io.streams._files import PathLike
from framing.io.streams._sink import pour, put, spool, writing
from framing.io.streams._text_output import header_names

_VERTICES, _INDICES = 34962, 34963  # what a buffer view is for
_SMOOTH_REPEAT = {"magFilter": 9729, "minFilter": 9987, "wrapS": 10497, "wrapT": 10497}
_MATTE = {"pbrMetallicRoughness": {"metallicFactor": 0.0, "roughnessFactor": 0.6}}
_FAR = 10  # how many times its own size a mesh is from the origin before its node carries it there


def write(path: PathLike, chunks: Iterable[Mesh]) -> None:
    """Hold the binary part back until the description that must precede it is complete."""
    with writing(path) as stream, spool(path) as binary:
        scene = _Scene(binary)
        for mesh in chunks:
            scene.add(split_seams(mesh))
        text = json.dumps(scene.description(), separators=(",", ":"), allow_nan=False).encode()
        text += b" " * (-len(text) % 4)
        size = 28 + len(text) + binary.tell()
        _check_size(size)
        stream.write(struct.pack("<4sIII4s", b"glTF", 2, size, len(text), b"JSON") + text)
        stream.write(struct.pack("<I4s", binary.tell(), b"BIN\0"))
        pour(binary, stream)


class _Scene:
    """A glTF description that grows as arrays are written to its buffer."""

    def __init__(self, binary: BinaryIO) -> None:
        self.binary = binary
        self.lists: dict[str, list[Any]] = defaultdict(list)
        self.images: dict[bytes, int] = {}

    def description(self) -> dict[str, Any]:
        return {
            "asset": {"version": "2.0", "generator": "framing"},
            "scene": 0,
            "scenes": [{"nodes": list(range(len(self.lists["nodes"])))}],
            "buffers": [{"byteLength": self.binary.tell()}],
            **self.lists,
        }

    def add(self, mesh: Mesh) -> None:
        node: dict[str, Any] = {}
        vertices, (low, high) = mesh.vertices, _bounds(mesh.vertices)
        centre = low / 2 + high / 2
        if np.abs(centre).max() / _FAR > (high - low).max():
            node["translation"] = centre.tolist()
            vertices, low, high = vertices - centre, low - centre, high - centre
        positions = rounded_positions(vertices, mesh.faces, "GLB")
        box = {"min": low.astype("f4").tolist(), "max": high.astype("f4").tolist()}
        attributes = {"POSITION": self._accessor(positions, _VERTICES, **box)}
        for name, values in _attributes(mesh):
            details = {"normalized": True} if name == "COLOR_0" else {}
            attributes[name] = self._accessor(values, _VERTICES, **details)
        primitives = []
        for material, faces in _by_material(mesh):
            indices = faces.astype("<u2" if len(vertices) < 2**16 else "<u4").reshape(-1, 1)
            primitives.append(
                {
                    "attributes": attributes,
                    "indices": self._accessor(indices, _INDICES),
                    "material": self._once("materials", self._embed(_gltf(material), attributes)),
                }
            )
        self._append("nodes", {"mesh": self._append("meshes", {"primitives": primitives}), **node})

    def _embed(self, value: Any, attributes: Mapping[str, int]) -> Any:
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
        if picture not in self.images:
            kind, view = picture_kind(picture), self._view(np.frombuffer(picture, np.uint8))
            image = {"bufferView": view, "mimeType": f"image/{kind}"}
            self.images[picture] = self._append("images", image)
        texture = {"source": self.images[picture], "sampler": self._once("samplers", dict(sampler))}
        return self._once("textures", texture)

    def _accessor(self, table: Array, target: int, **details: Any) -> int:
        accessor = {
            "bufferView": self._view(table, target=target),
            "componentType": next(k for k, code in COMPONENTS.items() if table.dtype == code),
            "count": len(table),
            "type": SHAPES[table.shape[1] - 1],
        }
        return self._append("accessors", accessor | details)

    def _view(self, values: Array, **details: int) -> int:
        start = self.binary.tell()
        _check_size(start + values.nbytes)
        put(self.binary, values)
        self.binary.write(bytes(-values.nbytes % 4))
        view = {"buffer": 0, "byteOffset": start, "byteLength": values.nbytes}
        return self._append("bufferViews", view | details)

    def _append(self, kind: str, item: Any) -> int:
        self.lists[kind].append(item)
        return len(self.lists[kind]) - 1

    def _once(self, kind: str, item: Any) -> int:
        items = self.lists[kind]
        return items.index(item) if item in items else self._append(kind, item)


def _attributes(mesh: Mesh) -> Iterable[tuple[str, Array]]:
    """Yield all but the positions, one at a time, under glTF's names and in its conventions."""
    if mesh.normals is not None:
        yield "NORMAL", _units(mesh.normals, "normals")
        if mesh.tangents is not None:
            tangents = mesh.tangents.astype("<f4")
            tangents[:, :3] = _units(tangents[:, :3], "tangents")
            tangents[:, 3] = np.copysign(1, tangents[:, 3])
            yield "TANGENT", tangents
    if mesh.colors is not None:
        colors = np.rint(to_linear(np.arange(256) / 255) * 65535).astype("<u2")[mesh.colors]
        colors[:, 3] = mesh.colors[:, 3].astype("<u2") * 257
        yield "COLOR_0", colors
    columns = dict(numeric_columns(mesh, widest=4))
    uv, uv_set = mesh.uv, 0
    while uv is not None and uv.shape[1] == 2 and (not uv_set or np.isfinite(uv).all()):
        yield f"TEXCOORD_{uv_set}", as_float32(flip_v(uv), "the texture coordinates")
        if uv_set:
            del columns[UV_SET.format(uv_set)]
        uv_set += 1
        uv = columns.get(UV_SET.format(uv_set))
    words = header_names((name.upper() for name in columns), unsafe="[^A-Z0-9_]")
    for word, (name, table) in zip(words, columns.items(), strict=True):
        if (values := single(table)) is None:
            warn(f"attribute {name!r} is left out: GLB holds only finite float32; write VTP or PLY")
            continue
        if table.dtype.kind in "iu" and (values != table).any():
            warn(f"attribute {name!r} is rounded: GLB holds only float32; write VTP or PLY")
        yield f"_{word}", values


def _units(vectors: Array, name: str) -> Array:
    if np.abs(np.einsum("ij,ij->i", vectors, vectors) - 1).max() > 1e-4:
        vectors = as_units(vectors, name, 3)
    return vectors.astype("<f4", copy=False)


def _bounds(vertices: Array) -> tuple[Array, Array]:
    """Return the least and greatest coordinates. NumPy is far faster on wide rows than on 3."""
    whole = len(vertices) - len(vertices) % 256
    wide, rest = vertices[:whole].reshape(-1, 768), vertices[whole:]
    if whole:
        rest = np.vstack([rest, wide.min(axis=0).reshape(-1, 3), wide.max(axis=0).reshape(-1, 3)])
    return rest.min(axis=0).astype(np.float64), rest.max(axis=0).astype(np.float64)


def _by_material(mesh: Mesh) -> Iterable[tuple[Material, Array]]:
    if mesh.face_materials is None:
        yield (mesh.materials or (Material(),))[0], mesh.faces
    else:
        order = np.argsort(mesh.face_materials, kind="stable")
        used, starts = np.unique(mesh.face_materials[order], return_index=True)
        for index, rows in zip(used, np.split(order, starts[1:]), strict=True):
            yield mesh.materials[index], mesh.faces[rows]


def _gltf(material: Material) -> dict[str, Any]:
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


def _check_size(size: int) -> None:
    if size >= 2**32:
        raise LimitError("the mesh is over GLB's ceiling of 4 GB; write PLY, or ask for less")
