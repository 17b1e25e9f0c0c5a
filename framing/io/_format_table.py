"""The one table of formats: for each extension, who reads it, who writes it, and what it holds.

A new format is a module or folder in formats/, and a row here. Other code asks the row, and never
compares an extension. Functions are named as "module.function" within formats/, and imported only
when a file needs them.
"""

import importlib
import os
import zipfile
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, Literal

from framing.errors import InputError
from framing.io.streams._files import PathLike
from framing.io.streams._source import opened, read_once, suffix_of

# What a file keeps of a mesh, beside its triangles. "rgb" is colours without their alpha.
Feature = Literal["uv", "tangents", "colors", "pictures", "attributes", "quads", "objects", "rgb"]


@dataclass(frozen=True)
class Format:
    """What can be done with one kind of file, what it holds, and the size of what is written."""

    read_curves: str = ""  # (Request) -> Curves
    write_frames: str = ""  # (path, Frames)
    read_mesh: str = ""  # (bytes, path) -> Mesh
    write_mesh: str = ""  # (path, chunks)
    read_field: str = ""  # (path) -> Field
    write_field: str = ""  # (path, Field)
    pack_frames: str = ""  # (path, Frames, settings) -> report
    pack_field: str = ""  # (path, Field, settings) -> report
    read_steps: str = ""  # (Request) -> seconds, and the Curves at each
    write_steps: str = ""  # (path, Animation)
    write_copies: str = ""  # (path, Copies), where the mesh is stored once
    has_curves: str = ""  # (stream) -> bool, where a file may hold something else
    has_field: str = ""  # (stream) -> bool, likewise
    is_paperwork: str = ""  # (stream) -> bool, where data sets keep labels and notes in this format
    mesh_beside: str = ""  # (path) -> the path for a field's mesh, where one is always written
    check_symmetry: str = ""  # (symmetry), where not every field can be written

    holds: Set[Feature] = frozenset()
    float32: bool = False  # positions are stored as float32, or other programs read them so
    recentred: bool = False  # and yet they keep their digits far from the origin
    needs_solid: bool = False
    unit: str = ""  # of length, where what we write is always taken to be in it
    usual_up: str = "z"  # of a mesh that does not say
    turns_up: bool = False  # the writer turns the input's up to `usual_up`
    animation: bool = False  # frames become the flight of a camera
    shows_field: bool = False  # `write_field` takes `glyphs` and `anisotropy`
    per_face: bool = False  # a field is a row for each face, without its mesh
    bare_points: bool = False  # only the order of its rows tells curves from a point cloud
    side_files: bytes = b""  # a pattern that is in every file which names other files
    drawing: bool = False  # its curves are drawn shapes, among which a stray dot is no fault
    page_units: bool = False  # its coordinates are a page's, so it has no size or origin
    subject: str | None = None  # what its curves are as a rule, by the name of a look
    branching: bool = False  # its curves are meant to touch end to end
    piped: bool = False  # it is the one for standard output

    frame_bytes: float = 20  # for each number in a file of frames
    number_bytes: tuple[float, float] = (4, 8)  # for each float32 and float64 on a vertex
    face_bytes: float = 12
    spooled: tuple[float, float] = (0, 0)  # temporary disk, per byte of vertices and of faces
    most_bytes: float = float("inf")
    most_vertices: float = float("inf")
    name: str = ""  # for messages; it is made from the row's first extension


def _folder(folder: str, **more: Any) -> Format:
    """A row for a folder that reads curves, and reads and writes meshes."""
    read, write = f"{folder}._read_%s.read", f"{folder}._write_mesh.write"
    return replace(Format(read % "curves", read_mesh=read % "mesh", write_mesh=write), **more)


_TABLE, _CSV = "..tables._curves.read", "..results._frame_csv."
_ARCHIVE, _COLUMNS = "..results._field_archive.", "..results._field_columns."
_SNIFF, _PAPER = ".._sniffing.", ".._paperwork."
_TEXT = Format(_TABLE, is_paperwork=_PAPER + "text", bare_points=True)
_GLTF = _folder(
    "gltf", has_curves="gltf._read_curves.has_curves", usual_up="y", side_files=b'"uri"'
)
_VTK = _folder("vtk", read_curves="vtk._curves.read", write_mesh="")
_ROWS = {
    ".csv": replace(
        _TEXT, write_frames=_CSV + "write", write_field=_COLUMNS + "write_csv", piped=True
    ),
    ".tsv": replace(_TEXT, write_frames=_CSV + "write"),
    ".tum .txt": replace(_TEXT, write_frames=_CSV + "write_tum"),
    ".xyz .extxyz .dat .pts .asc .kitti .sldcrv .bln": _TEXT,
    ".lammpstrj .dump .lammpsdump": Format("_atoms.read_dump", subject="polymer"),
    ".json": Format("_json.read", "_json.write", is_paperwork=_PAPER + "json_text"),
    ".npz": Format(
        "_numpy.read_npz",
        "_numpy.write_npz",
        read_mesh="_numpy_mesh.read",
        read_field=_ARCHIVE + "read_archive",
        write_field=_ARCHIVE + "write_archive",
        pack_frames="_numpy.write_packed",
        pack_field=_ARCHIVE + "write_packed_archive",
        has_curves=_SNIFF + "npz",
        has_field=_SNIFF + "npz_of_field",
        is_paperwork=_PAPER + "npz",
        bare_points=True,
        frame_bytes=8,
    ),
    ".npy": Format("_numpy.read_npy", is_paperwork=_PAPER + "npy", bare_points=True),
    ".xlsx .xlsm": Format("_xlsx.read"),
    ".trk .tck": Format("_tracts.read", subject="tractogram"),
    ".pdb .ent .cif .mmcif": Format("_molecules.read", subject="protein"),
    ".svg .svgz": Format("svg._read_curves.read", drawing=True, page_units=True, subject="drawing"),
    ".swc": Format("_swc.read", branching=True, subject="neuron"),
    ".vect": Format("_vect.read"),
    ".gpx": Format("_gpx.read", subject="route"),
    ".kml .kmz": Format("_kml.read", subject="route"),
    ".fcsv": Format("_slicer.read_fcsv"),
    ".hair": Format("_yuksel.read_hair", subject="hair"),
    ".bcc": Format("_yuksel.read_bcc", subject="yarn"),
    ".geojson": Format("_json.read", subject="route"),
    ".dxf": Format("_dxf.read", drawing=True, subject="drawing"),
    ".glb": replace(
        _GLTF,
        write_frames="gltf._write_frames.write_animation",
        write_field="gltf._write_field.write",
        write_steps="gltf._write_animation.write",
        write_copies="gltf._write_copies.write",
        holds={"uv", "tangents", "colors", "pictures", "attributes", "objects"},
        float32=True,
        recentred=True,
        turns_up=True,
        animation=True,
        shows_field=True,
        frame_bytes=4,
        number_bytes=(4, 4),
        spooled=(1, 1),
        most_bytes=2**32 - 1,
    ),
    ".gltf": replace(_GLTF, write_mesh=""),
    ".obj": _folder(
        "obj",
        has_curves=_SNIFF + "obj",
        side_files=rb"mtllib|\x00",  # zeros are in UTF-16
        holds={"uv", "colors", "pictures", "quads", "objects"},
        usual_up="y",
        piped=True,
        number_bytes=(10, 18),
        face_bytes=50,
    ),
    ".usd .usda .usdc .usdz": _folder(
        "usd",
        read_mesh="",
        read_steps="usd._read_curves.read_steps",
        write_steps="usd._write_animation.write",
        write_copies="usd._write_copies.write",
        holds={"uv", "colors", "pictures", "attributes", "quads", "objects"},
        float32=True,
        recentred=True,
        usual_up="y",
        number_bytes=(4, 4),
        face_bytes=16,
        spooled=(1, 1),
        most_vertices=2**31,
    ),
    ".3mf": _folder(
        "threemf",
        has_curves="threemf._read_curves.has_curves",
        holds={"colors", "objects"},
        float32=True,
        recentred=True,
        needs_solid=True,
        unit="mm",
        number_bytes=(6, 10),
        spooled=(5, 5),
    ),
    ".dae .zae .3dxml .xaml": Format(read_mesh="_trimesh.read", side_files=b"(?s)."),
    ".off": Format(read_mesh="_off.read", usual_up="y"),
    ".ply": _folder(
        "ply",
        write_field=_COLUMNS + "write_point_data",
        has_curves=_SNIFF + "ply",
        side_files=rb"(?is)\A(?:(?!end_header).){0,65536}?texturefile",
        holds={"uv", "colors", "rgb", "attributes", "quads"},
        face_bytes=13,
        spooled=(0, 1),
        most_vertices=2**31,
    ),
    ".stl": Format(
        read_mesh="_stl.read",
        write_mesh="_stl.write",
        float32=True,
        number_bytes=(0, 0),
        face_bytes=50,
        most_bytes=50 * (2**32 - 1),
    ),
    ".vtk": replace(_VTK, has_curves=_SNIFF + "legacy_vtk"),
    ".vtp": replace(
        _VTK,
        write_mesh="vtk._write_vtp.write",
        write_frames="vtk._curves.write",
        write_field=_COLUMNS + "write_point_data",
        has_curves=_SNIFF + "vtp",
        holds={"uv", "colors", "attributes", "quads"},
        frame_bytes=26,
        number_bytes=(16 / 3, 32 / 3),
        face_bytes=64 / 3,
    ),
    ".vtu": replace(_VTK, has_curves=_SNIFF + "grid"),
    ".rosy": Format(
        write_field="_face_fields.write_rosy",
        check_symmetry="_face_fields.check_rosy",
        mesh_beside="_face_fields.mesh_beside_rosy",
        per_face=True,
    ),
    ".rawfield": Format(write_field="_face_fields.write_rawfield", per_face=True),
}
FORMATS = {
    suffix: replace(row, name=suffixes.split()[0][1:].upper())
    for suffixes, row in _ROWS.items()
    for suffix in suffixes.split()
}
CURVE_INPUTS, POSE_OUTPUTS, MESH_INPUTS, MESH_OUTPUTS, _FIELD_OUTPUTS = (
    tuple(suffix for suffix, row in FORMATS.items() if getattr(row, role))
    for role in ("read_curves", "write_frames", "read_mesh", "write_mesh", "write_field")
)
CLOUD_INPUTS = (".xyz", ".pts", ".asc", ".npy")  # beside those of meshes, the usual homes of clouds
FRAME_OUTPUTS = tuple(suffix for suffix in POSE_OUTPUTS if not FORMATS[suffix].animation)
# Messages list first the format from which a field can be read back.
FIELD_OUTPUTS = tuple(sorted(_FIELD_OUTPUTS, key=lambda suffix: not FORMATS[suffix].read_field))


def format_of(path: PathLike | None) -> Format:
    """Return the row for a path's extension; a blank one if that is unknown, or for no path."""
    return FORMATS.get(suffix_of(path or ""), Format())


def output_format(path: PathLike, what: str, known: Sequence[str]) -> Format:
    """Return the row by which something would be written, or refuse an unknown extension."""
    if os.fspath(path) == "-":
        return max((FORMATS[suffix] for suffix in known), key=lambda row: row.piped)
    if (suffix := suffix_of(path)) not in known:
        raise InputError(
            f"{path}: cannot write {what} as {suffix or 'a file with no extension'}; "
            f"use one of {', '.join(known)}"
        )
    return FORMATS[suffix]


def frames_format(path: PathLike) -> Format:
    """Return the format in which frames would be written, or refuse the extension."""
    return output_format(path, "frames", POSE_OUTPUTS)


def holders(feature: Feature) -> str:
    """Name the formats that hold a feature, as in "GLB, OBJ and 3MF"."""
    *others, last = dict.fromkeys(row.name for row in FORMATS.values() if feature in row.holds)
    return f"{', '.join(others)} and {last}" if others else last


def function(name: str) -> Any:
    """Import a function that the table names."""
    module, _, own = name.rpartition(".")
    relative = module if module.startswith(".") else "." + module
    return getattr(importlib.import_module(relative, "framing.io.formats"), own)


def holds_curves(path: PathLike) -> bool:
    """Say whether a file is one of curves, by its extension and, where meshes share that, by
    whether it has lines and no faces. A file too damaged to tell is not. An unknown
    extension is, since only tables go by any name. A table of points in no order is not.
    """
    row = format_of(path)
    if not (_passes(path, row.has_curves) if row.has_curves else not row.read_mesh):
        return False
    if row.bare_points and not read_once(path):
        return function(".._order.in_order")(path) is not False
    return True


def holds_field(path: PathLike) -> bool:
    """Say whether a file is a saved field, where meshes share its extension."""
    return _passes(path, format_of(path).has_field)


def is_paperwork(path: PathLike) -> bool:
    """Say whether a file that could not be read is a data set's labels or notes, with no points."""
    return _passes(path, format_of(path).is_paperwork)


def _passes(path: PathLike, test: str) -> bool:
    """Put a file to a test that the table names. It fails with no test, or if it is damaged."""
    if not test:
        return False
    try:
        with opened(path) as stream:
            return bool(function(test)(stream))
    except (InputError, zipfile.BadZipFile):
        return False
