"""How the faces of a mesh look."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Material:
    """How faces look: a base colour times an optional picture.

    Attributes:
        name: what files call it.
        color: linear RGBA from 0 to 1.
        picture: a whole PNG or JPEG file, or None.
        double_sided: whether the backs of faces are drawn too.
        gltf: the glTF material that this one was read from, if any, so that a GLB file can be
            given all its maps and factors again. In place of each texture's "index" stands a
            dict of its "picture" (bytes) and its "sampler". The other attributes override it.
    """

    name: str = "material"
    color: tuple[float, float, float, float] = (1.0, 1.0, 1.0, 1.0)
    picture: bytes | None = field(default=None, repr=False)
    double_sided: bool = False
    gltf: Mapping[str, Any] = field(default_factory=dict, repr=False, hash=False)

    def __repr__(self) -> str:
        color = ", ".join(f"{value:.3g}" for value in self.color)
        more = ", with a picture" * bool(self.picture) + ", double-sided" * self.double_sided
        return f"<Material {self.name!r}: colour ({color}){more}>"


def placing_of(material: Material) -> dict[str, Any]:
    """Return a picture's KHR_texture_transform, with the number of its coordinates if not 0."""
    base = material.gltf.get("pbrMetallicRoughness", {}).get("baseColorTexture", {})
    chosen = {"texCoord": base["texCoord"]} if base.get("texCoord") else {}
    moved = base.get("extensions", {}).get("KHR_texture_transform", {})
    return chosen | moved if material.picture else {}


def trimesh_material(material: Material) -> Any:
    from trimesh.visual.material import PBRMaterial

    return PBRMaterial(
        name=material.name,
        baseColorFactor=np.array(material.color, float),
        baseColorTexture=material.picture and image_of(material.picture),
        doubleSided=material.double_sided,
        metallicFactor=0.0,
    )


def image_of(picture: bytes) -> Any:
    from PIL import Image

    return Image.open(io.BytesIO(picture))
