"""Reading the material libraries of OBJ files."""

import functools
import os
import re
from collections.abc import Iterable

import numpy as np

from framing._core._checks import warn
from framing._core._mesh import Material
from framing.errors import InputError
from framing.io.formats.common._colors import to_linear
from framing.io.streams._files import PathLike
from framing.io.streams._side_files import find_beside, picture_beside
from framing.io.streams._source import decode, name_of, read_bytes

_MAP_OPTIONS = re.compile(r"(?:-(?:imfchan\s+\w|[a-z]+(?:\s+(?:on|off|[-+.\de]+))+)\s+)*")


def read_materials(
    owner: PathLike, libraries: Iterable[str], names: Iterable[str]
) -> tuple[Material, ...]:
    """Return a material for each name: its diffuse colour, its opacity and its picture."""
    entries: dict[str, tuple[PathLike, dict[str, str]]] = {}
    for line in dict.fromkeys(libraries):
        whole = find_beside(owner, line)  # one name with spaces in it, or several names
        found = [whole] if whole else [find_beside(owner, word) for word in line.split()]
        if not all(found):
            warn(f"{name_of(owner)}: its material library {line[:200]!r} is not there")
        for library in filter(None, found):
            entries |= {name: (library, entry) for name, entry in _entries(library).items()}
    picture = functools.cache(picture_beside)
    materials = []
    for name in names:
        source, entry = entries.get(name, (owner, {}))
        file = _MAP_OPTIONS.sub("", entry.get("map_kd", ""), count=1).strip('"')
        image = picture(os.fspath(source), file) if file else None
        materials.append(Material(name or "material", _color(entry, bool(file)), image))
    return tuple(materials)


def _entries(library: PathLike) -> dict[str, dict[str, str]]:
    try:
        text = decode(read_bytes(library), name_of(library))
    except InputError as error:
        warn(f"{error}; the mesh is read without these materials")
        return {}
    entries: dict[str, dict[str, str]] = {}
    entry: dict[str, str] = {}
    for keyword, value in re.findall(r"(?m)^[ \t]*(\w+)[ \t]+(.*\S)", text):
        if keyword.lower() == "newmtl":
            entry = entries[value] = {}
        entry[keyword.lower()] = value
    return entries


def _color(entry: dict[str, str], has_picture: bool) -> tuple[float, float, float, float]:
    def numbers(keyword: str, default: float) -> list[float]:
        found = re.findall(r"(?<!\S)\d*\.?\d+(?:[eE][-+]?\d+)?", entry.get(keyword, ""))
        return [min(float(word), 1.0) for word in found] or [default]

    diffuse = np.resize(numbers("kd", 1.0), 3)
    if has_picture and not diffuse.any():  # Maya's way to say that the picture gives the colour
        diffuse += 1
    red, green, blue = to_linear(diffuse).tolist()
    return red, green, blue, numbers("d", 1 - numbers("tr", 0.0)[0])[0]
