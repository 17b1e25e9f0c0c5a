"""Writing Wavefront OBJ, with its materials and pictures in files beside it."""

import itertools
import os
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from framing._core._checks import Array, warn
from framing._core._material import Material
from framing._core._mesh import BOUNDARY, Mesh, with_faces, with_picture_uv
from framing._core._runs import blocks
from framing.io.formats.common._colors import picture_kind, to_srgb
from framing.io.formats.common._mesh_output import polygons
from framing.io.formats.obj._mtl import CLAMP
from framing.io.streams._files import PathLike, replacing
from framing.io.streams._side_files import noted
from framing.io.streams._sink import writing
from framing.io.streams._text_output import header_names, text_rows
from framing.spatial._weld import distinct_rows

_SHADES = (np.arange(256) / 255).round(4)  # four decimals tell all bytes apart
_ONE_LINE = re.compile(r"[#\\\x00-\x1f\x7f-\x9f\u2028\u2029]")  # what would end a name early


@dataclass
class _Written:
    counts: Counter[str] = field(default_factory=Counter)  # of the lines v, vt and vn
    object: str = ""
    group: str = ""


def write(path: PathLike, chunks: Iterable[Mesh]) -> None:
    """Write a mesh. No file takes its name before all are whole, and the OBJ takes it last."""
    materials: list[Material] = []
    written = _Written()
    with writing(path) as stream, ExitStack() as side_files:
        stream.write(b"# written by framing\n")
        for mesh in map(with_picture_uv, map(_by_object, chunks)):
            looks = mesh.materials if os.fspath(path) != "-" else ()
            if looks and not materials:
                stream.write(b"mtllib " + os.fsencode(_stem(path)) + b".mtl\n")
            elif not looks and any(material.picture for material in mesh.materials):
                warn("standard output cannot carry the picture; write to a file to keep it")
            materials += [look for look in dict.fromkeys(looks) if look not in materials]
            words = header_names(material.name for material in materials)
            stream.writelines(_lines(mesh, [words[materials.index(m)] for m in looks], written))
        stream.flush()
        for name, content in _side_files(_stem(path), materials):
            side_file = noted(Path(path).with_name(name))
            side_files.enter_context(replacing(side_file)).write_bytes(content)


def _by_object(mesh: Mesh) -> Mesh:
    """Bring each object's and group's faces together; programs make a new one at each mention."""
    keys = [numbers for numbers in (_groups(mesh), mesh.face_objects) if numbers is not None]
    if all((numbers[1:] >= numbers[:-1]).all() for numbers in keys):
        return mesh
    return with_faces(mesh, np.lexsort(keys))


def _groups(mesh: Mesh) -> Array | None:
    labels = None if mesh.plain_faces else mesh.face_attributes.get(BOUNDARY)
    return labels if labels is not None and labels.ndim == 1 and labels.dtype.kind in "iu" else None


def _shared(mesh: Mesh) -> tuple[Array | slice, Array]:
    """Return the vertices whose positions are written, and the faces in their numbers.

    Quads are for modelling and subdividing, which would tear a mesh open along its seams. OBJ gives
    normals and texture coordinates by corner, so the copies that differ only in those can be one.
    """
    if mesh.quads is None or (mesh.uv is None and mesh.normals is None):
        return slice(None), mesh.faces
    objects = np.zeros(len(mesh.vertices), np.int32)
    if mesh.face_objects is not None:
        objects[mesh.faces] = mesh.face_objects[:, None]
    keys = mesh.vertices if mesh.colors is None else np.hstack([mesh.vertices, mesh.colors])
    kept, numbers = distinct_rows(keys, objects)
    faces = numbers[mesh.faces]
    collapsed = (faces == np.roll(faces, 1, axis=1)).any(axis=1)
    if collapsed.any():  # no face may name a vertex twice, so those keep their own
        objects[mesh.faces[collapsed]] = -1 - mesh.faces[collapsed]
        kept, numbers = distinct_rows(keys, objects)
    return kept, numbers[mesh.faces]


def _lines(mesh: Mesh, materials: list[str], written: _Written) -> Iterator[bytes]:
    """Yield a chunk's lines, and add its vertices to the counts in `written`."""
    uv, uv_faces = mesh.uv, mesh.faces
    if mesh.corner_uv is not None:
        pairs = np.ascontiguousarray(mesh.corner_uv, np.float64).view(np.complex128)
        pairs, which = np.unique(pairs, return_inverse=True)
        uv = pairs.view(np.float64).reshape(-1, 2).astype(mesh.corner_uv.dtype)
        uv_faces = which.reshape(-1, 3)
    kept, shared_faces = _shared(mesh)
    vertices, colors = mesh.vertices[kept], [] if mesh.colors is None else [mesh.colors[kept]]
    for rows in blocks(len(vertices)):
        shades = [_SHADES[each[rows, :3]].astype(vertices.dtype) for each in colors]
        yield from text_rows(vertices[rows], *shades, prefix="v ")
    indices = [(shared_faces, written.counts["v"])]
    for keyword, values, faces in ("vt", uv, uv_faces), ("vn", mesh.normals, mesh.faces):
        if values is not None:
            yield from text_rows(values, prefix=f"{keyword} ")
            indices.append((faces, written.counts[keyword]))
            written.counts[keyword] += len(values)
    written.counts["v"] += len(vertices)
    for name, group, material, run in _runs(mesh):
        if name != written.object:
            yield b"o " + (_ONE_LINE.sub("_", name).strip() or "unnamed").encode(errors="replace")
            yield b"\n"
        if group and (name, group) != (written.object, written.group):
            yield f"g {group}\n".encode()
        written.object, written.group = name, group
        if materials:
            yield f"usemtl {materials[material]}\n".encode()
        for rows in blocks(run.stop - run.start):
            rows = slice(run.start + rows.start, run.start + rows.stop)
            for text in _faces(mesh, rows, indices):
                yield text.replace(b"/", b"//") if uv is None else text


def _faces(mesh: Mesh, rows: slice, indices: list[tuple[Array, int]]) -> Iterator[bytes]:
    """Among quads a triangle's spare corner is all zeros, which no index is, and is cut out."""
    gaps = "/" * (len(indices) - 1) + " "
    if mesh.quads is None:
        table = np.dstack([faces[rows] + np.int64(before + 1) for faces, before in indices])
        yield from text_rows(table.reshape(len(table), -1), separator=gaps, prefix="f ")
        return
    corners, sizes = polygons(mesh, rows)
    table = np.dstack([faces.take(corners) + np.int64(before + 1) for faces, before in indices])
    table[sizes == 3, 3] = 0
    spare = b" " + b"/".join([b"0"] * len(indices)) + b"\n"
    for text in text_rows(table.reshape(-1, 4 * len(indices)), separator=gaps, prefix="f "):
        yield text.replace(spare, b"\n")


def _runs(mesh: Mesh) -> Iterator[tuple[str, str, int, slice]]:
    """Yield each stretch of faces that share an object, a group and a material."""
    same, labels = np.broadcast_to(0, len(mesh.faces)), _groups(mesh)
    keys = [same if a is None else a for a in (mesh.face_objects, labels, mesh.face_materials)]
    cuts = np.flatnonzero(np.any([a[1:] != a[:-1] for a in keys], axis=0)) + 1
    for first, last in itertools.pairwise([0, *cuts.tolist(), len(mesh.faces)]):
        number, label, look = (a[first] for a in keys)
        group = "" if labels is None else f"end_{label}" if label else "wall"
        yield (mesh.object_names or [""])[number], group, look, slice(first, last)


def _stem(path: PathLike) -> str:
    """Name the side files as one word, since readers split names at spaces, yet keep it unique."""
    stem = re.sub(r"(?i)\.obj(\.gz)?$", "", Path(path).name)
    word = re.sub(r"^-|[\s#\\\x00-\x1f]", "_", stem)
    return word if word == stem else f"{word}_{zlib.crc32(os.fsencode(stem)):08x}"


def _side_files(stem: str, materials: list[Material]) -> Iterator[tuple[str, bytes]]:
    lines, pictures = [], dict[bytes, str]()
    for word, material in zip(header_names(m.name for m in materials), materials, strict=True):
        red, green, blue = to_srgb(np.array(material.color[:3]))
        lines += [f"newmtl {word}", f"Kd {red:.6g} {green:.6g} {blue:.6g}", "Ks 0 0 0"]
        lines += [f"d {material.color[3]:.6g}", "illum 1"]
        if material.picture:
            number = f"_{len(pictures) + 1}" if pictures else ""
            name = f"{stem}_texture{number}.{picture_kind(material.picture)}"
            base = material.gltf.get("pbrMetallicRoughness", {}).get("baseColorTexture", {})
            sampler = base.get("index", {}).get("sampler", {})
            clamp = "-clamp on " * (sampler.get("wrapS") == sampler.get("wrapT") == CLAMP)
            lines.append(f"map_Kd {clamp}{pictures.setdefault(material.picture, name)}")
    yield from ((name, picture) for picture, name in pictures.items())
    if lines:
        yield f"{stem}.mtl", os.fsencode("\n".join(lines) + "\n")
