"""3MF against its specification and a slicer, and the formats that trimesh reads for us."""

import os
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

from framing import Material, Mesh
from framing.errors import FramingWarning, InputError
from framing.io import read_mesh, write_mesh

CORE = "{http://schemas.microsoft.com/3dmanufacturing/core/2015/02}"
BALL = trimesh.creation.icosphere(1, radius=5)
SOLID = Mesh(np.array(BALL.vertices), np.array(BALL.faces))


@pytest.mark.parametrize("kind", ["3mf", "stl", "glb"])
@pytest.mark.parametrize("real", [np.float32, np.float64])
@pytest.mark.parametrize("shift", [(0, 0, 0), (1e-3, 777.7, -5e3)])
def test_float32_coordinates_arrive_unchanged(tmp_path, kind, real, shift):
    vertices = (SOLID.vertices + shift).astype(np.float32)
    write_mesh(tmp_path / f"a.{kind}", replace(SOLID, vertices=vertices.astype(real)))
    found = trimesh.load_mesh(tmp_path / f"a.{kind}", process=False).triangles
    assert_array_equal(found, vertices[SOLID.faces])


def test_the_package_follows_the_specification(tmp_path, rng):
    colors = rng.integers(0, 256, (len(SOLID.vertices), 4), np.uint8)
    apart = SOLID.faces.ravel()  # every face with its own vertices, and a flat one
    faces = np.append(np.arange(len(apart)), [0, 1, 0]).reshape(-1, 3)
    loose = Mesh(SOLID.vertices[apart] + 20, faces, colors=colors[apart])
    write_mesh(tmp_path / "a.3mf", [replace(SOLID, colors=colors), loose])
    with zipfile.ZipFile(tmp_path / "a.3mf") as package:
        types = ElementTree.fromstring(package.read("[Content_Types].xml"))
        (start,) = ElementTree.fromstring(package.read("_rels/.rels"))
        model = ElementTree.fromstring(package.read(start.get("Target")[1:]))
    assert {each.get("Extension") for each in types} == {"rels", "model"}
    assert start.get("Type") == "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"
    assert (model.tag, model.get("unit")) == (CORE + "model", "millimeter")
    (group, body), (item,) = model.find(CORE + "resources"), model.find(CORE + "build")
    assert (item.get("objectid"), body.get("pid")) == (body.get("id"), group.get("id"))
    points = np.array([[v.get(a) for a in "xyz"] for v in body.iter(CORE + "vertex")], float)
    names = "v1", "v2", "v3", "p1", "p2", "p3"
    rows = np.array([[t.get(a) for a in names] for t in body.iter(CORE + "triangle")], int)
    whole = trimesh.Trimesh(points, rows[:, :3], process=False)
    assert whole.is_volume and whole.volume == pytest.approx(2 * BALL.volume)
    palette = np.array([list(bytes.fromhex(color.get("color")[1:])) for color in group])
    assert_array_equal(palette[rows[:, 3:]], np.tile(colors[SOLID.faces], (2, 1, 1)))


def test_an_open_surface_gets_a_warning(tmp_path):
    with pytest.warns(FramingWarning, match="closed surfaces"):
        write_mesh(tmp_path / "a.3mf", replace(SOLID, faces=SOLID.faces[1:]))


def test_prusaslicer_keeps_the_chunks_together_and_slices_them(tmp_path):
    if not shutil.which("prusa-slicer"):
        assert not os.environ.get("CI"), "CI must install PrusaSlicer"
        pytest.skip("PrusaSlicer is not installed")
    box = trimesh.creation.box([10, 10, 2])
    plate = Mesh(
        np.array(box.vertices), np.array(box.faces), materials=(Material(color=(1, 0, 0, 1)),)
    )
    write_mesh(
        tmp_path / "a.3mf",
        [plate, replace(plate, vertices=plate.vertices * [1, 1, 2] + [15, 0, 1])],
    )

    def slicer(*flags):
        command = ["prusa-slicer", "--datadir", tmp_path, *flags, tmp_path / "a.3mf"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    facts = dict(re.findall(r"(\w+) = +(\S+)", slicer("--info")))
    assert (facts["manifold"], float(facts["size_x"])) == ("yes", 25)
    assert float(facts["volume"]) == pytest.approx(600, rel=1e-5)
    slicer("--export-gcode", "--layer-height", "0.25", "--first-layer-height", "0.25")
    assert (tmp_path / "a.gcode").read_text().count(";LAYER_CHANGE") == 16


@pytest.mark.parametrize("kind", ["3mf", "dae", "zae"])
def test_trimesh_reads_what_we_have_no_code_for(tmp_path, saved, capfd, kind):
    box, path = trimesh.creation.box([1, 2, 3]), tmp_path / f"a.{kind}"
    if kind == "3mf":
        scene = trimesh.Scene()
        scene.add_geometry(box, transform=np.diag([-2.0, 1, 1, 1]))
        scene.export(path)
    else:
        text = trimesh.exchange.dae.export_collada(box.apply_scale([2, 1, 1]))
        saved(path.name, text if kind == "dae" else trimesh.util.compress({"a.dae": text}))
    mesh = read_mesh(path)
    assert mesh.to_trimesh().volume == pytest.approx(12)
    assert mesh.up == ("z" if kind == "3mf" else "y")
    data = path.read_bytes()
    for size in range(1, len(data.rstrip()), len(data) // 20):
        with pytest.raises(InputError, match=path.name):
            read_mesh(saved(path.name, data[:size]))
    assert capfd.readouterr() == ("", "")


def test_collada_brings_its_picture_and_names_what_is_broken(saved, picture):
    saved("skin.png", picture())
    with_floats = '<source id="{0}"><float_array id="{0}-a" count="{1}">{2}</float_array>'
    with_floats += '<technique_common><accessor source="#{0}-a" count="3" stride="{3}">{4}'
    with_floats += "</accessor></technique_common></source>"
    xyz, st = (
        "".join(f'<param name="{a}" type="float"/>' for a in names) for names in ("XYZ", "ST")
    )
    text = f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
    <asset><up_axis>Z_UP</up_axis></asset>
    <library_images><image id="i"><init_from>skin.png</init_from></image></library_images>
    <library_effects><effect id="e"><profile_COMMON>
      <newparam sid="f"><surface type="2D"><init_from>i</init_from></surface></newparam>
      <newparam sid="s"><sampler2D><source>f</source></sampler2D></newparam>
      <technique sid="t"><lambert><diffuse><texture texture="s" texcoord="UV"/></diffuse></lambert>
    </technique></profile_COMMON></effect></library_effects>
    <library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
    <library_geometries><geometry id="g"><mesh>
      {with_floats.format("p", 9, "0 0 0 1 0 0 0 1 0", 3, xyz)}
      {with_floats.format("uv", 6, "0 0 1 0 0 0.5", 2, st)}
      <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
      <triangles count="1" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
        <input semantic="TEXCOORD" source="#uv" offset="0" set="0"/><p>0 1 2</p></triangles>
    </mesh></geometry></library_geometries>
    <library_visual_scenes><visual_scene id="all"><node><translate>0 0 4</translate>
      <instance_geometry url="#g"><bind_material><technique_common>
        <instance_material symbol="m" target="#m"/>
      </technique_common></bind_material></instance_geometry></node><!--more-->
    </visual_scene></library_visual_scenes><scene><instance_visual_scene url="#all"/></scene>
    </COLLADA>"""
    mesh = read_mesh(saved("a.dae", text))
    assert_allclose(mesh.vertices, [[0, 0, 4], [1, 0, 4], [0, 1, 4]])
    assert (mesh.up, mesh.uv[2].tolist()) == ("z", [0, 0.5])
    assert mesh.to_trimesh().visual.material.baseColorTexture.getpixel((0, 0))[:3] == (255, 0, 0)
    broken = text.replace("<!--more-->", '<node><instance_geometry url="#gone"/></node>')
    with pytest.warns(FramingWarning, match="left out.*gone"):
        assert len(read_mesh(saved("a.dae", broken)).faces) == 1
