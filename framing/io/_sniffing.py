"""Telling from the content what format a file has, and whether it holds curves or a mesh."""

import re
import zipfile
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from framing.errors import InputError
from framing.io.streams._source import decode

TABLE = ".csv"  # what content of no other format is read as
VERTEX_ARRAYS = (
    *("vertices", "verts", "v", "vertex", "vs", "pos"),
    *("points", "xyz", "positions", "coordinates", "coords"),
)
FACE_ARRAYS = ("faces", "triangles", "tris", "face", "f", "fs", "cells", "quads")
_CHUNK = 2**22
_STARTS = {  # how a format's content starts, for input without an extension
    ".vect": rb"\A(?:\s|#.*)*+VECT",
    ".ply": rb"\Aply\s",
    ".vtk": rb"\A# vtk DataFile",
    ".vtp": rb"<VTKFile",
    ".svg": rb"<svg\b",
    ".gpx": rb"<gpx\b",
    ".kml": rb"<kml\b",
    ".kmz": rb"(?is)\APK\x03\x04.{26}[ -~]*?\.kml",
    ".usdz": rb"(?s)\APK\x03\x04.{26}[ -~]*?\.usd",
    ".usda": rb"\A#usda ",
    ".usdc": rb"\APXR-USDC",
    ".hair": rb"(?s)\AHAIR.{8}[\x02-\x1f]\x00{3}",
    ".bcc": rb"(?s)\ABCC...\x03",
    ".lammpstrj": rb"\A\s*ITEM: ",
    ".fcsv": rb"\A# Markups fiducial",
    ".glb": rb"\AglTF",
    ".gltf": rb'(?s)\A\s*\{(?=.*"(?:asset|accessors)"\s*:)',
    ".npy": rb"\A\x93NUMPY",
    ".npz": rb"(?s)\APK\x03\x04.{26}[ -~]*?\.npy",
    ".3mf": rb"(?is)\APK\x03\x04.*3D/[ -~]*?\.model",
    ".xlsx": rb"(?s)\APK\x03\x04.{26}(?:\[Content_Types]|xl/|_rels/|docProps/|customXml/)",
    ".trk": rb"\ATRACK\x00",
    ".tck": rb"\Amrtrix tracks",
    ".dxf": rb"(?m)^ *0\s+SECTION\s+2\s",
    ".swc": rb"\A(?:\s|#.*)*+\d+ +\d+(?: +\S+){4} +-1\s*\n",
    ".json": rb'\A\s*(?:\{\s*"|\[\s*[\[{])',
    ".obj": rb"(?m)^v +[-+.\d]",
    ".cif": rb"(?m)^data_",
    ".pdb": rb"(?m)^(?:ATOM  |HETATM|HEADER    |REMARK +\d+ |CRYST1 )",
}
_MESH_STARTS = {
    ".glb": rb"\A(glTF|\{)",
    ".ply": rb"\Aply\s",
    ".npz": _STARTS[".npz"],
    ".stl": rb"\A(?i:solid)|\x00",
    ".off": rb"(?m)^(ST)?C?N?OFF",
}


def suffix_by_content(data: bytes) -> str:
    """Return the extension for some content. What is nothing else is a table."""
    head = data[: 2**14].removeprefix(BOM_UTF8)
    return next((suffix for suffix, start in _STARTS.items() if re.search(start, head)), TABLE)


def mesh_suffix_by_content(data: bytes) -> str:
    """Return the extension for a mesh on standard input. What is nothing else is OBJ."""
    head = data[:4096].removeprefix(BOM_UTF8).lstrip()
    if head.startswith((b"# vtk", b"<")):
        raise InputError("VTK meshes are read only from files; give a file name")
    found = (suffix for suffix, start in _MESH_STARTS.items() if re.search(start, head))
    return next(found, ".obj")


def is_mesh(data: bytes) -> bool:
    """Whether standard input is in a format of meshes, and not a table."""
    if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):  # its zero bytes would pass for binary STL
        return False
    return mesh_suffix_by_content(data) != ".obj" or bool(re.search(rb"(?m)^v[ \t]", data))


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    """Yield overlapping pieces of a file, each with a line end in front of the first line."""
    tail = b"\n"
    while chunk := stream.read(_CHUNK):
        yield tail + chunk
        tail = chunk[-100:]


def _lines_only(lines: bytes, faces: bytes) -> Callable[[BinaryIO], bool]:
    """Make a test for having one pattern and not another."""

    def test(stream: BinaryIO) -> bool:
        found = False
        for chunk in _chunks(stream):
            chunk = chunk.replace(b"\0", b"").replace(b"\r", b"\n")  # UTF-16 and old line ends
            if re.search(faces, chunk):
                return False
            found = found or bool(re.search(lines, chunk))
        return found

    return test


def ply(stream: BinaryIO) -> bool:
    header = stream.read(2**16).replace(b"\0", b"").lower().partition(b"end_header")[0]
    counts = dict(re.findall(r"element\s+(\w+?)s?\s+(\d+)", decode(header, "")))
    return bool(int(counts.get("edge", counts.get("line", 0))) and not int(counts.get("face", 0)))


def npz(stream: BinaryIO) -> bool:
    """A curve may have an attribute named like faces, but it is no table of whole numbers."""
    archive = zipfile.ZipFile(stream)
    members = npz_members(archive)
    if "faces" in members or "format_version" in members:
        return not {"faces", "singular_indices"} & members.keys()
    faces = array_named(members, FACE_ARRAYS)
    header = archive.open(members[faces]).read(200) if faces else b""
    return not re.search(rb"'descr': '.[iu].*'shape': \((?:\d+, [34]|3, \d+)\)", header)


def npz_of_field(stream: BinaryIO) -> bool:
    """Say whether an NPZ is one of our own, and not a data set's arrays."""
    return bool({"format_version", "quaternions"} & npz_members(zipfile.ZipFile(stream)).keys())


def npz_members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Return an NPZ's members by the names of their arrays."""
    return {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}


def array_named(names: Iterable[str], wanted: Iterable[str]) -> str | None:
    """Return the name that is the first of the `wanted` ones to be there, in any case."""
    lower = {name.lower(): name for name in names}
    return next((lower[name] for name in wanted if name in lower), None)


def grid(stream: BinaryIO) -> bool:
    from framing.io.formats.vtk._load import read_vtk

    return bool(read_vtk(stream.name).GetMaxSpatialDimension() == 1)


def legacy_vtk(stream: BinaryIO) -> bool:
    is_grid = b"UNSTRUCTURED_GRID" in stream.read(1000).upper()
    stream.seek(0)
    polygons = _lines_only(rb"\nLINES +[1-9]", rb"\n(?:POLYGONS|TRIANGLE_STRIPS) +[1-9]")
    return grid(stream) if is_grid else polygons(stream)


obj = _lines_only(rb"\n[ \t]*l[ \t]", rb"\n[ \t]*f[ \t]")
vtp = _lines_only(rb'NumberOfLines="\s*[1-9]', rb'NumberOf(?:Polys|Strips)="\s*[1-9]')
