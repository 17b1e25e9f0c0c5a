"""Reading a GLB or glTF scene as one mesh in world coordinates."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.io.formats.common._colors import color_bytes, to_srgb
from framing.io.formats.common._polygons import finish_mesh, no_faces, triangles, unstrip
from framing.io.formats.gltf._conventions import UV_SET, flip_v
from framing.io.formats.gltf._document import Document
from framing.io.streams._files import PathLike
from framing.io.streams._source import name_of, parsing
from framing.io.streams._text_input import Lists

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_WIDTHS = {"POSITION": (3,), "NORMAL": (3,), "TANGENT": (4,), "TEXCOORD": (2,), "COLOR": (3, 4)}
_MOTION = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}


@dataclass(frozen=True, eq=False)
class _Part:
    """Vertices under glTF's names, and the faces of all the primitives that share them."""

    arrays: dict[str, Array]
    faces: Array
    materials: Array  # each face's number in the file, or -1


def read(data: bytes, path: PathLike) -> Mesh:
    """Read the default scene at rest: no animation, skin or morph target is applied."""
    name = name_of(path)
    with parsing(name, "glTF"), np.errstate(all="ignore"):  # what is not finite is refused below
        document = Document(data, path)
        instances = list(_instances(document))
        uses = Counter(index for index, _ in instances)
        parts = {index: list(_parts(document, index)) for index in uses}
        _check_size(document, parts, uses)
        placed = [_moved(part, matrix) for index, matrix in instances for part in parts[index]]
        mesh = _joined(document, placed)
    return finish_mesh(name, mesh, triangles(mesh.faces).offsets)


def _instances(document: Document) -> Iterator[tuple[int, Floats]]:
    """Yield each use of a mesh with its 4 × 4 transform, depth first."""
    root, nodes = document.root, document.root.get("nodes", [])
    if root.get("scenes"):
        tops = document.item("scenes", root.get("scene", 0)).get("nodes", [])
    else:
        children = {child for node in nodes for child in node.get("children", ())}
        tops = [index for index in range(len(nodes)) if index not in children]
    if not nodes:
        yield from ((index, np.eye(4)) for index in range(len(root.get("meshes", ()))))
    stack, seen = [(index, np.eye(4)) for index in reversed(tops)], set()
    while stack:
        index, parent = stack.pop()
        if index in seen:
            raise InputError(f"{document.name}: node {index} is in the scene twice, or in a loop")
        seen.add(index)
        node = document.item("nodes", index)
        matrix = parent @ _matrix(node)
        stack += [(child, matrix) for child in reversed(node.get("children", ()))]
        if "mesh" in node:
            yield from ((node["mesh"], matrix @ _matrix(c)) for c in _copies(document, node))


def _copies(document: Document, node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the motion of each copy that a node draws; most draw one, unmoved."""
    given = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
    tables = {key: document.array(given[key.upper()]) for key in _MOTION if key.upper() in given}
    for rows in zip(*tables.values(), strict=True) if tables else [()]:
        yield dict(zip(tables, rows, strict=True))


def _matrix(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    shift, turn, scale = (np.array(node.get(key, rest), float) for key, rest in _MOTION.items())
    x, y, z, w = turn / np.linalg.norm(turn)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * scale
    matrix[:3, 3] = shift
    return matrix


def _parts(document: Document, index: int) -> Iterator[_Part]:
    sharing = defaultdict(list)
    for primitive in document.item("meshes", index)["primitives"]:
        if (
            primitive.get("mode", _TRIANGLES) >= _TRIANGLES
            and "POSITION" in primitive["attributes"]
        ):
            sharing[tuple(sorted(primitive["attributes"].items()))].append(primitive)
    for attributes, primitives in sharing.items():
        wanted = [pair for pair in attributes if pair[0].partition("_")[0] in (*_WIDTHS, "")]
        arrays = {key: document.array(accessor) for key, accessor in wanted}
        count = len(arrays["POSITION"])
        for key, table in arrays.items():
            widths = _WIDTHS.get(key.partition("_")[0], table.shape[1:])
            if len(table) != count or table.shape[1] not in widths:
                raise InputError(f"{document.name}: mesh {index}: {key} has the wrong size")
        faces = [_faces(document, primitive, count, index) for primitive in primitives]
        materials = np.repeat([p.get("material", -1) for p in primitives], list(map(len, faces)))
        yield _Part(arrays, np.concatenate(faces), materials)


def _faces(document: Document, primitive: dict[str, Any], count: int, mesh: int) -> Array:
    corners = np.arange(count)
    if "indices" in primitive:
        corners = document.array(primitive["indices"]).ravel().astype(np.int64, casting="safe")
    if (bad := (corners < 0) | (corners >= count)).any():
        raise InputError(
            f"{document.name}: mesh {mesh} uses vertex {corners[bad][0]}, but has {count:,}"
        )
    if primitive.get("mode") == _STRIP:
        return unstrip(Lists(corners, np.array([0, len(corners)])))
    if primitive.get("mode") == _FAN:
        return np.column_stack(np.broadcast_arrays(corners[:1], corners[1:-1], corners[2:]))
    return corners.reshape(-1, 3)


def _check_size(document: Document, parts: dict[int, list[_Part]], uses: Counter[int]) -> None:
    """Instances can make a small file into a huge mesh."""
    counted = [(part, uses[index]) for index in parts for part in parts[index]]
    if not counted:
        modes = {p.get("mode") for i in parts for p in document.item("meshes", i)["primitives"]}
        raise no_faces(document.name, has_lines=bool(modes & {1, 2, 3}))
    what = f"{document.name}: the scene"
    check_points(sum(len(part.arrays["POSITION"]) * n for part, n in counted), what)
    numbers = sum(a.size * n for part, n in counted for a in (part.faces, *part.arrays.values()))
    check_memory(3 * 8 * numbers, what)


def _moved(part: _Part, matrix: Floats) -> _Part:
    """A mirror turns faces and tangent frames inside out, so both are turned back."""
    if np.array_equal(matrix, np.eye(4)):
        return part
    linear, arrays = matrix[:3, :3], dict(part.arrays)
    cofactors = np.cross(linear.T[[1, 2, 0]], linear.T[[2, 0, 1]])
    sign = -1 if cofactors[0] @ linear[:, 0] < 0 else 1
    arrays["POSITION"] = arrays["POSITION"] @ linear.T + matrix[:3, 3]
    if "NORMAL" in arrays:
        arrays["NORMAL"] = arrays["NORMAL"] @ cofactors * sign
    if "TANGENT" in arrays:
        tangents = arrays["TANGENT"]
        arrays["TANGENT"] = np.column_stack([tangents[:, :3] @ linear.T, tangents[:, 3] * sign])
    return _Part(arrays, part.faces if sign > 0 else part.faces[:, [0, 2, 1]], part.materials)


def _joined(document: Document, parts: list[_Part]) -> Mesh:
    keys = dict.fromkeys(key for part in parts for key in part.arrays)
    arrays = {key: table for key in keys if (table := _column(parts, key)) is not None}
    firsts = np.cumsum([0, *(len(part.arrays["POSITION"]) for part in parts[:-1])])
    faces = np.concatenate([part.faces + n for part, n in zip(parts, firsts, strict=True)])
    numbers = np.concatenate([part.materials for part in parts])
    used = np.unique(np.append(numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]]))
    materials = tuple(document.material(None if i == -1 else i) for i in used.tolist())
    attributes = {}
    for key, table in arrays.items():
        kind, _, rest = key.partition("_")
        if not kind:
            attributes[rest.lower()] = table[:, 0] if table.shape[1] == 1 else table
        elif kind == "TEXCOORD" and rest != "0":
            attributes[UV_SET.format(rest)] = flip_v(table)
    colors = arrays.get("COLOR_0")
    if colors is not None:
        colors = color_bytes(np.column_stack([to_srgb(colors[:, :3]), colors[:, 3].clip(0, 1)]))
    return Mesh(
        arrays["POSITION"],
        faces.ravel(),
        normals=arrays.get("NORMAL"),
        uv=flip_v(arrays["TEXCOORD_0"]) if "TEXCOORD_0" in arrays else None,
        tangents=arrays.get("TANGENT"),
        colors=colors,
        attributes=attributes,
        materials=materials if (used != -1).any() else (),
        face_materials=np.searchsorted(used, numbers),
    )


def _column(parts: list[_Part], key: str) -> Array | None:
    """Join one array of all parts. Where it is missing, uv is 0 and colour white; others drop."""
    tables = [part.arrays.get(key) for part in parts]
    blank = {"TEXCOORD": [0.0] * 2, "COLOR": [1.0] * 4}.get(key.partition("_")[0])
    if blank is None:
        given = [table for table in tables if table is not None]
        alike = len(given) == len(parts) and len({table.shape[1] for table in given}) == 1
        return np.concatenate(given) if alike else None
    filled = [np.tile(blank, (len(part.arrays["POSITION"]), 1)) for part in parts]
    for whole, table in zip(filled, tables, strict=True):
        if table is not None:
            whole[:, : table.shape[1]] = table
    return np.concatenate(filled)
