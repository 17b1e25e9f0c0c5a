"""A field as a GLB file that shows it: by glyphs, or by the sheen of brushed metal."""

from dataclasses import replace

import numpy as np

from framing._core._checks import Array, Ints, as_floats, warn
from framing._core._material import Material
from framing._core._mesh import Mesh, with_copies
from framing._core._spelling import argument
from framing.errors import InputError
from framing.io.formats.common._colors import color_bytes
from framing.io.formats.common._mesh_output import as_float32, checked_chunks
from framing.io.formats.gltf._attributes import Attributes
from framing.io.formats.gltf._builder import VERTICES, Builder, about_origin, building, gltf_of
from framing.io.formats.gltf._conventions import GLYPHS
from framing.io.formats.gltf._glyphs import glyph_mesh
from framing.io.formats.gltf._write_mesh import add_mesh
from framing.io.streams._files import PathLike
from framing.surfaces._field import Field
from framing.surfaces.clouds._field import CloudField, without_faces

_POINTS = 0  # the mode of a primitive
_CLAY = Material("surface", (0.75, 0.75, 0.72, 1), double_sided=True)
_METAL = replace(
    _CLAY, gltf={"pbrMetallicRoughness": {"metallicFactor": 0.8, "roughnessFactor": 0.3}}
)


def write(
    path: PathLike, field: Field, *, glyphs: bool | None = None, anisotropy: float | None = None
) -> None:
    """Write the field's mesh, with T1 as its tangents.

    `glyphs` adds a node of them; by default if nothing else gives the surface a look.
    `anisotropy`, from 0 to 1, is the strength of KHR_materials_anisotropy along T1.
    """
    if isinstance(field, CloudField):
        if anisotropy is not None:
            raise without_faces("anisotropy")
        with building(path) as builder:
            _add_points(builder, field.to_mesh())
            if glyphs is not False:
                add_mesh(builder, glyph_mesh(field), Attributes(), extras={GLYPHS: True})
        return
    if field.method != "uv" and any("normalTexture" in m.gltf for m in field.mesh.materials):
        method = argument("method", "uv")
        warn(f"the normal map was made for tangents along u; use {method} to keep its look")
    if anisotropy is not None and not 0 <= as_floats(anisotropy, "anisotropy") <= 1:
        raise InputError(f"anisotropy must be from 0 to 1, got {anisotropy!r}")
    (mesh,) = checked_chunks(field.to_mesh())
    if glyphs is None:
        glyphs = not mesh.materials and not anisotropy
    if anisotropy and field.symmetry > 2:
        warn(f"a sheen has one direction, so it will show seams; use {argument('symmetry', 2)}")
    if anisotropy:
        looks = tuple(_brushed(each, float(anisotropy)) for each in mesh.materials or [_METAL])
        mesh = replace(_combed(mesh, field.symmetry), materials=looks)
    elif glyphs and not mesh.materials and mesh.colors is None:
        mesh = replace(mesh, materials=(_CLAY,))
    with building(path) as builder:
        add_mesh(
            builder, replace(mesh, object_names=mesh.object_names or ("surface",)), Attributes()
        )
        if glyphs and len((strokes := glyph_mesh(field)).faces):
            add_mesh(builder, strokes, Attributes(), extras={GLYPHS: True})


def _add_points(builder: Builder, cloud: Mesh) -> None:
    builder.up = cloud.up or builder.up
    vertices, centre = about_origin(cloud.vertices)
    colors = None if cloud.colors is None else color_bytes(cloud.colors)
    arrays, extras = Attributes().of(replace(cloud, colors=colors))
    positions = as_float32(vertices, "the coordinates")
    stored = {"POSITION": builder.accessor(positions, VERTICES, box=True)}
    stored |= {key: builder.accessor(values, VERTICES) for key, values in arrays.items()}
    look = builder.material(_CLAY if cloud.colors is None else Material(), stored)
    primitives = [{"attributes": stored, "mode": _POINTS, "material": look}]
    shape = builder.append("meshes", {"name": "points", "primitives": primitives, "extras": extras})
    builder.append("nodes", {"name": "points", "mesh": shape, "translation": centre})


def _brushed(material: Material, strength: float) -> Material:
    gltf = gltf_of(material)
    sheen = {"KHR_materials_anisotropy": {"anisotropyStrength": strength}}
    barred = "KHR_materials_unlit", "KHR_materials_pbrSpecularGlossiness"  # by the extension
    kept = {name: value for name, value in gltf.get("extensions", {}).items() if name not in barred}
    return replace(material, gltf=gltf | {"extensions": kept | sheen})


def _combed(mesh: Mesh, symmetry: int) -> Mesh:
    """Copy vertices so that the corners of each face agree on which of the directions is T1.

    A renderer blends tangents across a face, and opposite ones would cancel.
    """
    assert mesh.normals is not None and mesh.tangents is not None
    t1, corners = mesh.tangents[:, :3], mesh.faces.ravel()
    steps = _branches(t1[mesh.faces], mesh.normals[mesh.faces], symmetry).ravel()
    keys, which = np.unique((corners * symmetry + steps)[steps > 0], return_inverse=True)
    rows, angles = keys // symmetry, (keys % symmetry * 2 * np.pi / symmetry)[:, None]
    turned = np.cos(angles) * t1[rows] + np.sin(angles) * np.cross(mesh.normals[rows], t1[rows])
    tangents = np.vstack([mesh.tangents, np.column_stack([turned, mesh.tangents[rows, 3]])])
    return replace(with_copies(mesh, steps > 0, rows, which), tangents=tangents)


def _branches(t1: Array, normals: Array, symmetry: int) -> Ints:
    """Count the steps of symmetry that turn each corner's T1 (f, 3, 3) nearest to the first's."""
    along, across = (
        np.einsum("nkj,nj->nk", each, t1[:, 0]) for each in (t1, np.cross(normals, t1))
    )
    return np.rint(np.arctan2(across, along) * symmetry / (2 * np.pi)).astype(np.int64) % symmetry
