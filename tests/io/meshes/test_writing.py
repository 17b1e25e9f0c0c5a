import gzip
import json
import os
import shutil
import struct
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

from framing import Material, Mesh
from framing.errors import FramingWarning, InputError, LimitError
from framing.io import read_mesh, write_mesh
from framing.io._mesh_files import check_mesh_output
from framing.io.formats.vtk._write_vtp import Piece, write_vtp
from framing.io.streams._text_output import header_names, spreadsheet_text, text_rows

FORMATS = ["glb", "obj", "ply", "stl", "vtp"]
TRIANGLE = Mesh(np.eye(3), np.array([[0, 1, 2]]))


def description(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("real", "index"), [(np.float32, np.int32), (np.float64, np.int64)])
def test_another_library_reads_the_triangles_of_all_chunks(
    tmp_path, random_mesh, kind, real, index
):
    chunks = [random_mesh(count, real, index) for count in (5, 300, 7)]
    path = tmp_path / f"mesh.{kind}"
    write_mesh(path, iter(chunks))
    if kind == "vtp":
        other = pyvista.read(path)
        found = other.points[other.regular_faces]
    else:
        found = trimesh.load_mesh(path, process=False).triangles
    expected = np.concatenate([chunk.vertices[chunk.faces] for chunk in chunks])
    found, expected = (t[np.argsort(t[:, 0, 0])] for t in (found, expected))
    assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["obj", "ply", "vtp", "glb", "OBJ.gz", "ply.GZ", "vtp.gz"])
def test_round_trip_keeps_what_the_format_holds(tmp_path, random_mesh, rng, kind):
    for count in rng.integers(3, 200, 5):
        mesh, path = random_mesh(count), tmp_path / f"ñ é.{kind}"
        write_mesh(path, mesh)
        back = read_mesh(path)
        tolerance = 3e-7 if kind == "glb" else 0
        assert_array_equal(back.faces, mesh.faces)
        for name in ("vertices", "normals", "uv"):
            assert_allclose(getattr(back, name), getattr(mesh, name), rtol=0, atol=tolerance)
        assert_array_equal(back.colors[:, :3], mesh.colors[:, :3])
        if "obj" not in kind.lower():
            assert_array_equal(back.colors, mesh.colors)
            for name, values in mesh.attributes.items():
                assert_allclose(back.attributes[name], values, rtol=0, atol=tolerance)
        if kind.lower().startswith(("glb", "obj")):
            assert back.materials[0].picture == mesh.materials[0].picture


@pytest.mark.parametrize("kind", ["obj", "ply", "vtp", "glb"])
def test_texture_seams_survive(tmp_path, random_mesh, rng, kind):
    mesh = replace(random_mesh(), uv=None, corner_uv=rng.integers(0, 3, (12, 3, 2)) / 4)
    write_mesh(tmp_path / f"seams.{kind}", mesh)
    back = read_mesh(tmp_path / f"seams.{kind}")
    assert_array_equal(
        back.uv[back.faces] if back.corner_uv is None else back.corner_uv, mesh.corner_uv
    )
    assert_allclose(back.vertices[:12], mesh.vertices, atol=1e-6)
    assert_allclose(back.vertices[back.faces], mesh.vertices[mesh.faces], atol=1e-6)


@pytest.mark.parametrize("kind", ["obj", "glb"])
def test_each_face_keeps_its_material(tmp_path, random_mesh, picture, kind):
    looks = (
        Material("same name", (0.25, 0.5, 1.0, 0.5)),
        Material("same name", picture=picture()),
        Material("x\nv 1 2 3", picture=picture(kind="JPEG")),
    )
    mesh = replace(random_mesh(), materials=looks, face_materials=np.arange(12) % 3)
    write_mesh(tmp_path / f"looks.{kind}", mesh)
    back = read_mesh(tmp_path / f"looks.{kind}")
    assert len(back.vertices) == 12
    found = {
        tuple(f): back.materials[i] for f, i in zip(back.faces, back.face_materials, strict=True)
    }
    for face, i in zip(mesh.faces, mesh.face_materials, strict=True):
        assert found[tuple(face)].picture == looks[i].picture
        assert_allclose(found[tuple(face)].color, looks[i].color, atol=1e-5)


def test_glb_passes_the_validator(tmp_path, random_mesh, rng, validate_glb):
    full = random_mesh(70_000, np.float32, np.int32)
    odd = {"": np.ones(12, bool), "é a": np.ones((12, 3, 3)), "E_A": np.array(["text"] * 12)}
    meshes = {
        "bare": TRIANGLE,
        "chunks": [full, random_mesh(5, np.float32), random_mesh(65_535, np.float32)],
        "far": replace(TRIANGLE, vertices=np.eye(3) / 3 + 5e6),
        "odd": replace(random_mesh(), attributes=odd, normals=rng.normal(size=(12, 3))),
        "glass": replace(TRIANGLE, materials=(Material(color=(1, 0, 0, 0.5), double_sided=True),)),
    }
    for name, mesh in meshes.items():
        write_mesh(tmp_path / f"{name}.glb", mesh)
    validate_glb(*(tmp_path / f"{name}.glb" for name in meshes))
    gltf = description(tmp_path / "chunks.glb")
    assert len(gltf["images"]) == len(gltf["materials"]) == 1
    assert gltf["samplers"][0]["wrapS"] == gltf["samplers"][0]["wrapT"] == 10497
    names = {"POSITION", "NORMAL", "TANGENT", "TEXCOORD_0", "COLOR_0", "_RADIUS", "_LABEL"}
    assert set(gltf["meshes"][0]["primitives"][0]["attributes"]) == names


@pytest.mark.parametrize("kind", ["obj", "glb"])
def test_v_points_up_the_picture(tmp_path, picture, kind):
    uv = np.array([[0.5, 0.9], [0.5, 0.1], [0.2, 0.9]])
    write_mesh(
        tmp_path / f"a b.{kind}", replace(TRIANGLE, uv=uv, materials=(Material(picture=picture()),))
    )
    colors = trimesh.load_mesh(tmp_path / f"a b.{kind}").visual.to_color().vertex_colors
    assert colors[:, :3].tolist() == [[255, 0, 0], [0, 0, 255], [255, 0, 0]]


def test_glb_says_what_it_cannot_hold(tmp_path, picture, validate_glb):
    attributes = {"huge": np.array([0, 1e60, 1]), "id": np.array([0, 2, 2**24 + 1])}
    mesh = replace(TRIANGLE, attributes=attributes, materials=(Material(picture=picture()),))
    with pytest.warns(FramingWarning) as caught:
        write_mesh(tmp_path / "a.glb", mesh)
    text = " ".join(str(each.message) for each in caught)
    assert all(part in text for part in ("'huge' is left", "'id' is rounded", "no texture coord"))
    validate_glb(tmp_path / "a.glb")


@pytest.mark.parametrize("kind", FORMATS)
def test_far_from_the_origin_survives_or_warns(tmp_path, random_mesh, kind):
    mesh = random_mesh()
    mesh = replace(mesh, vertices=mesh.vertices + np.array([5e5, 5e6, 0]))
    if kind == "stl":
        with pytest.warns(FramingWarning, match="float32"):
            write_mesh(tmp_path / "far.stl", mesh)
    else:
        write_mesh(tmp_path / f"far.{kind}", mesh)
        found = read_mesh(tmp_path / f"far.{kind}").vertices
        assert_allclose(found, mesh.vertices, rtol=0, atol=1e-6)


def test_stl_normals_follow_the_winding(tmp_path):
    mesh = Mesh(np.eye(3) * 1e-20, np.array([[0, 1, 2], [0, 2, 1], [0, 0, 1]]))
    write_mesh(tmp_path / "a.stl.gz", mesh)
    data = gzip.decompress((tmp_path / "a.stl.gz").read_bytes())
    assert struct.unpack_from("<I", data, 80) == (3,)
    normals = [struct.unpack_from("<3f", data, 84 + 50 * i) for i in range(3)]
    assert_allclose(normals, np.outer([1, -1, 0], np.ones(3) / np.sqrt(3)), atol=1e-7)


@pytest.mark.parametrize("kind", FORMATS)
def test_memory_does_not_grow_with_the_chunks(tmp_path, random_mesh, monkeypatch, kind):
    monkeypatch.setattr("framing.io.streams._sink._IN_MEMORY", 2**16)
    chunk, path = random_mesh(2000), tmp_path / f"big.{kind}"

    def peak(count):
        tracemalloc.start()
        try:
            write_mesh(path, (chunk for _ in range(count)))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Now and then a new file name makes Python rebuild its table of interned strings, which takes
    # megabytes. That, like a first import, does not happen twice running.
    few, many = (min(peak(count), peak(count)) for count in (20, 100))
    assert many - few < path.stat().st_size / 5


@pytest.mark.parametrize("kind", FORMATS)
def test_a_failure_midway_harms_nothing(tmp_path, random_mesh, picture, kind):
    path = tmp_path / f"a.{kind}"
    write_mesh(path, random_mesh())
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    good = replace(random_mesh(), materials=(Material(picture=picture("green")),))
    with pytest.raises(InputError, match=r"vertices\[0\] is NaN"):
        write_mesh(path, [good, replace(good, vertices=good.vertices * np.nan)])
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        ([], "no faces"),
        (np.eye(3), "must be a Mesh"),
        (replace(TRIANGLE, faces=np.array([[0, 1, 3]])), r"faces\[0\] holds 3"),
        (replace(TRIANGLE, faces=np.array([[0, 1, 2, 0]])), "shape"),
        (replace(TRIANGLE, faces=np.array([[0.0, 1, 2]])), "whole numbers"),
        (replace(TRIANGLE, uv=np.zeros((2, 2))), "uv must have shape"),
        (replace(TRIANGLE, attributes={"a": np.zeros(4)}), "attribute 'a'"),
        (replace(TRIANGLE, normals=np.zeros((3, 3))), r"normals\[0\] is zero"),
        (replace(TRIANGLE, vertices=np.eye(3) * 1e200), "too large"),
        ([TRIANGLE, replace(TRIANGLE, normals=np.eye(3))], "same arrays"),
    ],
)
def test_unsound_meshes_are_refused(tmp_path, mesh, message):
    with pytest.raises(InputError, match=message):
        write_mesh(tmp_path / "a.glb", mesh)
    assert not list(tmp_path.iterdir())


def test_sizes_are_refused_up_front(tmp_path, monkeypatch):
    check_mesh_output(tmp_path / "new" / "a.GLB", 1000, 2000)
    with pytest.raises(InputError, match=r"\.glb, \.obj"):
        check_mesh_output("a.fbx")
    with pytest.raises(LimitError, match="GLB's ceiling of 4 GB"):
        check_mesh_output("a.glb", 120_000_000, 240_000_000)
    with pytest.raises(LimitError, match="STL's ceiling"):
        check_mesh_output("a.stl", 10, 2**32)
    with pytest.raises(LimitError, match="PLY's ceiling"):
        check_mesh_output("a.ply", 2**31 + 1, 10)
    monkeypatch.setenv("FRAMING_MAX_BYTES", "1e18")
    with pytest.raises(LimitError, match="of disk"):
        check_mesh_output(tmp_path / "a.vtp", shutil.disk_usage(tmp_path).total, 10)
    monkeypatch.setenv("FRAMING_MAX_BYTES", "1000")
    with pytest.raises(LimitError, match="FRAMING_MAX_BYTES"):
        write_mesh(tmp_path / "a.stl", (TRIANGLE for _ in range(100)))
    assert not list(tmp_path.iterdir())


def test_obj_and_ply_go_through_pipes(tmp_path):
    code = "from framing.io._mesh_files import *; write_mesh('-', read_mesh('-'))"
    write_mesh(tmp_path / "a.ply", TRIANGLE)
    data = (tmp_path / "a.ply").read_bytes()
    for _ in range(2):
        data = subprocess.check_output([sys.executable, "-c", code], input=data, cwd=tmp_path)
        assert data.decode().endswith("v 0.0 0.0 1.0\nf 1 2 3\n")
    assert os.listdir(tmp_path) == ["a.ply"]


def test_writing_imports_nothing_heavy(tmp_path):
    code = f"""
import sys, numpy
from framing import Mesh
from framing.io import write_mesh
for kind in {FORMATS}:
    write_mesh("a." + kind, Mesh(numpy.eye(3), numpy.array([[0, 1, 2]])))
assert not {{"trimesh", "pyvista", "vtkmodules", "numba", "scipy", "PIL"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_names_stay_text_in_headers(tmp_path):
    names = ['a"><b>&', "x", "two\nend_header", "two end_header", "{0}", "Normals", "半径"]
    attributes = {name: np.full(3, i) for i, name in enumerate(names)}
    mesh = replace(TRIANGLE, normals=np.eye(3), attributes=attributes)
    for kind in ("ply", "vtp"):
        write_mesh(tmp_path / f"a.{kind}", mesh)
        back = read_mesh(tmp_path / f"a.{kind}")
        assert_array_equal(back.vertices, np.eye(3))
        assert [values[0] for values in back.attributes.values()] == list(range(len(names)))
    assert {names[0], "半径"} < set(back.attributes)
    assert ElementTree.parse(tmp_path / "a.vtp").find(".//b") is None


def test_vtp_holds_lines_with_text_on_cells(tmp_path):
    cells = {"name": np.array(["<a>", "b c"]), "closed": np.array([True, False])}
    corners, offsets = np.array([0, 1, 2, 0, 1, 2]), np.array([0, 4, 6])
    write_vtp(tmp_path / "a.vtp", [Piece("Lines", np.eye(3), corners, offsets, cell_arrays=cells)])
    back = pyvista.read(tmp_path / "a.vtp")
    assert back.lines.tolist() == [4, 0, 1, 2, 0, 2, 1, 2]
    assert back.cell_data["name"].tolist() == ["<a>", "b c"]
    assert back.cell_data["closed"].tolist() == [1, 0]


def test_text_rows_read_back_exactly(rng):
    doubles = rng.integers(0, 2**62, (50_000, 3)).view(np.float64) * rng.choice([-1, 1], 3)
    singles, counts = rng.normal(size=50_000).astype(np.float32), np.arange(50_000) + 2**53
    doubles[7] = np.nan, np.inf, -np.inf
    lines = b"".join(text_rows(counts, doubles, singles, counts > 0, separator=",")).splitlines()
    cells = np.array([line.decode().split(",") for line in lines])
    assert_array_equal(cells[:, 0].astype(np.int64), counts)
    assert_array_equal(cells[:, 1:4].astype(float), doubles)
    assert_array_equal(cells[:, 4].astype(np.float32), singles)
    assert set(cells[:, 5]) == {"1"}


def test_text_is_made_safe():
    assert [spreadsheet_text(t) for t in ("=1", "+a", "-b", "@c", " =1", "a=1")] == [
        "'=1", "'+a", "'-b", "'@c", "' =1", "a=1",
    ]  # fmt: skip
    assert header_names(["a b", "a\nb", "", "x"], taken=["x"]) == ["a_b", "a_b_2", "unnamed", "x_2"]
