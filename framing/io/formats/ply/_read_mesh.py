"""Reading a surface from PLY."""

import numpy as np

from framing._core._checks import Array
from framing._core._material import Material
from framing._core._mesh import BOUNDARY, Mesh
from framing._core._runs import offsets_of
from framing.errors import InputError
from framing.io.formats.common._colors import color_bytes
from framing.io.formats.common._polygons import boundary_labels, finish_mesh, no_faces, unstrip
from framing.io.formats.ply._columns import take, take_colors
from framing.io.formats.ply._elements import parse_ply
from framing.io.formats.ply._schema import Properties
from framing.io.streams._files import PathLike
from framing.io.streams._side_files import picture_beside
from framing.io.streams._source import name_of
from framing.io.streams._text_input import Lists

_UV = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")


def read(data: bytes, path: PathLike) -> Mesh:
    """Read faces or triangle strips. Vertex properties with no role become attributes."""
    name = name_of(path)
    elements, comments = parse_ply(data, name)
    face, polygons = elements.get("face", {}), _polygons(elements)
    columns = {k: v for k, v in elements.get("vertex", {}).items() if not isinstance(v, Lists)}
    vertices = take(columns, "x y z")
    if vertices is None:
        raise InputError("the header gives no vertex element with x, y and z")
    colors, materials = take_colors(columns), _materials(comments, path)
    mesh = Mesh(
        vertices,
        polygons.values,
        normals=take(columns, "nx ny nz"),
        uv=take(columns, *_UV),
        colors=None if colors is None else color_bytes(colors),
        attributes=columns,
        corner_uv=_corner_uv(face.get("texcoord"), polygons),
        materials=materials,
        face_materials=_face_materials(face.get("texnumber"), len(polygons), len(materials)),
        face_attributes=boundary_labels(face.get(BOUNDARY), len(polygons)),
    )
    return finish_mesh(name, mesh, polygons.offsets)


def _polygons(elements: dict[str, Properties]) -> Lists:
    for element in ("face", "tristrips"):
        for title, lists in elements.get(element, {}).items():
            if title.lower().startswith("vertex_ind") and isinstance(lists, Lists) and len(lists):
                return lists if element == "face" else _strip_triangles(lists)
    raise no_faces(has_lines="edge" in elements)


def _strip_triangles(strips: Lists) -> Lists:
    """An index of -1 starts a new strip."""
    kept = strips.values != -1
    cuts = np.union1d(strips.offsets, np.flatnonzero(~kept))
    return Lists.of_rows(unstrip(Lists(strips.values[kept], offsets_of(kept)[cuts])))


def _corner_uv(texcoord: Array | Lists | None, polygons: Lists) -> Array | None:
    if not (isinstance(texcoord, Lists) and len(texcoord) == len(polygons)):
        return None
    given = texcoord.sizes == 2 * polygons.sizes
    uv = np.zeros((len(polygons.values), 2), texcoord.values.dtype)
    pairs = texcoord.values[np.repeat(given, texcoord.sizes)].reshape(-1, 2)
    uv[np.repeat(given, polygons.sizes)] = pairs
    return uv if given.any() else None


def _materials(comments: list[str], path: PathLike) -> tuple[Material, ...]:
    """MeshLab names pictures in comments, and says which a face uses in `texnumber`."""
    parts = (text.partition(" ") for text in comments)
    files = [file.strip() for word, _, file in parts if word.lower() == "texturefile"]
    return tuple(Material(file, picture=picture_beside(path, file)) for file in files)


def _face_materials(numbers: Array | Lists | None, faces: int, materials: int) -> Array | None:
    if not (isinstance(numbers, np.ndarray) and len(numbers) == faces):
        return None
    return np.where((numbers >= 0) & (numbers < materials), numbers, 0).astype(np.int64)
