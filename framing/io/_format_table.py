"""The one table of formats: for each extension, who reads it and who writes it.

A new format is a module or folder in formats/, and a row here. Functions are named as
"module.function" within formats/, and imported only when a file needs them.
"""

import importlib
import zipfile
from dataclasses import dataclass, replace
from typing import Any

from framing.errors import InputError
from framing.io.streams._files import PathLike
from framing.io.streams._source import opened, suffix_of


@dataclass(frozen=True)
class Format:
    """What can be done with one kind of file, and the size of what is written."""

    read_curves: str = ""  # (Request) -> Curves
    write_frames: str = ""  # (path, Frames)
    read_mesh: str = ""  # (bytes, path) -> Mesh
    write_mesh: str = ""  # (path, chunks)
    has_curves: str = ""  # (stream) -> bool, where a file may hold something else
    frame_bytes: float = 20  # for each number in a file of frames
    number_bytes: tuple[float, float] = (4, 8)  # for each float32 and float64 on a vertex
    face_bytes: float = 12
    most_bytes: float = float("inf")
    most_vertices: float = float("inf")


def _both(folder: str, **more: Any) -> Format:
    """A row for a folder that reads curves, and reads and writes meshes."""
    read, write = f"{folder}._read_%s.read", f"{folder}._write_mesh.write"
    return replace(Format(read % "curves", "", read % "mesh", write), **more)


_TABLE, _CSV = "..tables._curves.read", "..results._frame_csv."
_SNIFF = ".._sniffing."
_GLTF = _both("gltf", has_curves="gltf._read_curves.has_curves")
_VTK = _both("vtk", read_curves="vtk._curves.read", write_mesh="")
_STL = Format(read_mesh="_stl.read", write_mesh="_stl.write", number_bytes=(0, 0), face_bytes=50)
_ROWS = {
    ".csv .tsv": Format(_TABLE, _CSV + "write"),
    ".tum .txt": Format(_TABLE, _CSV + "write_tum"),
    ".xyz .dat .pts .asc .kitti .sldcrv .bln": Format(_TABLE),
    ".json": Format("_json.read", "_json.write"),
    ".npz": Format("_numpy.read_npz", "_numpy.write_npz", has_curves=_SNIFF + "npz", frame_bytes=8),
    ".npy": Format("_numpy.read_npy"),
    ".xlsx .xlsm": Format("_xlsx.read"),
    ".trk .tck": Format("_tracts.read"),
    ".pdb .ent .cif .mmcif": Format("_molecules.read"),
    ".svg .svgz": Format("svg._read_curves.read"),
    ".swc": Format("_swc.read"),
    ".vect": Format("_vect.read"),
    ".gpx": Format("_gpx.read"),
    ".kml .kmz": Format("_kml.read"),
    ".fcsv": Format("_slicer.read_fcsv"),
    ".usd .usda .usdc .usdz": Format("_usd.read"),
    ".hair": Format("_yuksel.read_hair"),
    ".bcc": Format("_yuksel.read_bcc"),
    ".geojson": Format("_json.read"),
    ".dxf": Format("_dxf.read"),
    ".glb": replace(
        _GLTF,
        write_frames="gltf._write_frames.write_animation",
        frame_bytes=4,
        number_bytes=(4, 4),
        most_bytes=2**32 - 1,
    ),
    ".gltf": replace(_GLTF, write_mesh=""),
    ".obj": _both("obj", has_curves=_SNIFF + "obj", number_bytes=(10, 18), face_bytes=50),
    ".3mf": Format(read_mesh="_trimesh.read", write_mesh="_3mf.write", number_bytes=(6, 10)),
    ".dae .zae .3dxml .xaml": Format(read_mesh="_trimesh.read"),
    ".off": Format(read_mesh="_off.read"),
    ".ply": _both("ply", has_curves=_SNIFF + "ply", face_bytes=13, most_vertices=2**31),
    ".stl": replace(_STL, most_bytes=50 * (2**32 - 1)),
    ".vtk": replace(_VTK, has_curves=_SNIFF + "legacy_vtk"),
    ".vtp": replace(
        _VTK,
        write_mesh="vtk._write_vtp.write",
        write_frames="vtk._curves.write",
        has_curves=_SNIFF + "vtp",
        frame_bytes=26,
        number_bytes=(16 / 3, 32 / 3),
        face_bytes=64 / 3,
    ),
    ".vtu": replace(_VTK, has_curves=_SNIFF + "grid"),
}
FORMATS = {suffix: row for suffixes, row in _ROWS.items() for suffix in suffixes.split()}
CURVE_INPUTS, POSE_OUTPUTS, MESH_INPUTS, MESH_OUTPUTS = (
    tuple(suffix for suffix, row in FORMATS.items() if getattr(row, role))
    for role in ("read_curves", "write_frames", "read_mesh", "write_mesh")
)
FRAME_OUTPUTS = tuple(suffix for suffix in POSE_OUTPUTS if suffix != ".glb")  # less animations
FIELD_OUTPUTS = (".npz", ".csv", ".ply", ".vtp", ".glb", ".rosy", ".rawfield")


def function(name: str) -> Any:
    """Import a function that the table names."""
    module, _, own = name.rpartition(".")
    relative = module if module.startswith(".") else "." + module
    return getattr(importlib.import_module(relative, "framing.io.formats"), own)


def holds_curves(path: PathLike) -> bool:
    """Say whether a file is one of curves, by its extension and, where meshes share that, by
    whether it has lines and no faces. A file too damaged to tell is not. An unknown
    extension is, since only tables go by any name.
    """
    row = FORMATS.get(suffix_of(path), FORMATS[".csv"])
    if not row.has_curves:
        return bool(row.read_curves)
    try:
        with opened(path) as stream:
            return bool(function(row.has_curves)(stream))
    except (InputError, zipfile.BadZipFile):
        return False
