"""Fields for remeshers, and the flags that make them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from meshes import box, bumpy, columns, dots, face_columns, soup, sphere, square

from framing import FramingWarning, InputError, Mesh, frame_surface
from framing.io import read_constraints, read_field, write_field, write_mesh
from framing.jobs.surface._options import GlyphOptions, SideFileOptions, SurfaceOptions
from framing.jobs.surface._run import run_surface


def test_a_rosy_file_has_an_arm_for_each_face_of_the_mesh_beside_it(cli, tmp_path):
    write_mesh(tmp_path / "box.stl", Mesh(*box(1)))
    cli(
        "surface",
        *["box.stl", "--symmetry", "4", "--creases", "35", "-o", "a.rosy", "--field-mesh", "a.obj"],
    )
    count, symmetry, *numbers = (tmp_path / "a.rosy").read_text().split()
    arms, mesh = (
        np.array(numbers, float).reshape(-1, 3),
        trimesh.load(tmp_path / "a.obj", process=False),
    )
    assert (count, symmetry) == ("48", "4") and mesh.is_watertight and len(arms) == 48
    np.testing.assert_allclose(dots(arms, mesh.face_normals), 0, atol=1e-9)
    np.testing.assert_allclose(np.abs(arms).max(axis=1), 1)


@pytest.mark.parametrize("symmetry", [1, 4, 6])
def test_a_rawfield_file_lists_each_faces_directions_anticlockwise(tmp_path, symmetry):
    vertices, faces = bumpy(1)
    write_field(tmp_path / "a.rawfield", frame_surface(vertices, faces, symmetry=symmetry))
    degree, count, *numbers = (tmp_path / "a.rawfield").read_text().split()
    arms = np.array(numbers, float).reshape(int(count), int(degree), 3)
    normals = trimesh.Trimesh(vertices, faces, process=False).face_normals[:, None]
    step = 2 * np.pi / symmetry
    turned = np.cos(step) * arms + np.sin(step) * np.cross(normals, arms)
    assert arms.shape == (80, symmetry, 3)
    np.testing.assert_allclose(np.roll(arms, -1, axis=1), turned, atol=1e-12)
    np.testing.assert_allclose(dots(arms, normals), 0, atol=1e-12)


def test_a_file_that_would_not_fit_says_so(tmp_path):
    with pytest.raises(InputError, match="symmetry 2"):
        write_field(tmp_path / "a.rosy", frame_surface(square(), symmetry=2))
    with pytest.warns(FramingWarning, match="does not fit the input"):
        write_field(tmp_path / "a.rawfield", frame_surface(*soup(*sphere(1))))
    with pytest.raises(InputError, match="for a .glb output"):
        write_field(tmp_path / "a.npz", frame_surface(square()), anisotropy=0.5)


@pytest.mark.parametrize("pack", [None, {"bits": 48}])
def test_creases_objects_and_the_up_axis_come_back_from_an_npz(tmp_path, pack):
    mesh = replace(Mesh(*box(1)), up="z", face_objects=np.arange(48) % 2, object_names=("a", "b"))
    write_field(tmp_path / "a.npz", field := frame_surface(mesh, symmetry=4, creases=1), pack=pack)
    back = read_field(tmp_path / "a.npz")
    for name in "creases", "singular_vertices", "singular_points":
        np.testing.assert_array_equal(getattr(back, name), getattr(field, name))
    np.testing.assert_allclose(np.abs(dots(back.face_quaternions, field.face_quaternions)), 1)
    np.testing.assert_equal(vars(back.mesh), vars(field.mesh))
    assert np.load(tmp_path / "a.npz")["format_version"] == 2


def framed(tmp_path, mesh, **options):
    write_mesh(source := str(tmp_path / "in.ply"), mesh)
    summary = run_surface(source, str(tmp_path / "out.npz"), SurfaceOptions(**options))
    return read_field(tmp_path / "out.npz"), summary


@pytest.mark.parametrize(
    ("mesh", "creases", "hinted"),
    [(box(), None, True), (box(3), None, True), (box(), 35, False), (sphere(0), None, False)],
)
def test_a_plainly_creased_mesh_gets_a_hint(tmp_path, mesh, creases, hinted):
    notes = framed(tmp_path, Mesh(*mesh), creases=creases)[1]["notes"]
    assert any("--creases" in note for note in notes) == hinted


def test_guides_by_position_vertex_and_stroke_come_from_files(tmp_path):
    (guides := tmp_path / "g.csv").write_text(
        "vertex,x,y,z,dx,dy,dz\n0,,,,1,1,0\n,0.98,1,0.1,0,1,0\n"
    )
    (strokes := tmp_path / "s.obj").write_text("v -1 0 0\nv 1 0 0\nl 1 2\n")
    field = framed(tmp_path, square(), constraints=str(guides), strokes=str(strokes))[0]
    expected = [[0.5**0.5, 0.5**0.5, 0], [0, 1, 0], [1, 0, 0]]
    np.testing.assert_allclose(columns(field)[0][[0, 120, 60]], expected, atol=1e-12)
    guides.write_text("id;X;Y;Z;dx;dy;dz;weight\n7;0,5;0;0;1;0;0;2\n")
    assert read_constraints(guides).points.tolist() == [[0.5, 0, 0]]
    with pytest.raises(InputError, match="replace an input"):
        run_surface("sample:cap", str(strokes), SurfaceOptions(strokes=str(strokes)))


def test_singularities_are_prescribed_by_flag_and_methods_still_compare(tmp_path):
    asked = "0:1/2,1:0.5, 2:+1/2,3:2/4"
    field, summary = framed(
        tmp_path, Mesh(*sphere(2)), symmetry=2, singularities=asked, compare=True
    )
    assert sorted(field.singular_vertices) == [0, 1, 2, 3] and len(summary["methods"]) == 5
    for options in {"singularities": "3=1"}, {"singularities": "3:1/0"}, {"creases": 200.0}:
        with pytest.raises(InputError, match=f"--{next(iter(options))}"):
            framed(tmp_path, square(), **options)


@pytest.mark.parametrize(
    ("files", "nodes", "sheen"),
    [({}, 2, False), ({"glyphs": False}, 1, False), ({"anisotropy": 0.8}, 1, True)],
)
def test_a_glb_shows_its_field(tmp_path, files, nodes, sheen):
    path = tmp_path / "a.glb"
    side = SideFileOptions(field_mesh=files.pop("field_mesh", None))
    run_surface("sample:cap", str(path), SurfaceOptions(), files=GlyphOptions(**files), gauss=side)
    assert len(trimesh.load(path).geometry) == nodes
    assert (b"KHR_materials_anisotropy" in path.read_bytes()) == sheen


def test_a_released_file_of_a_creased_cube_opens_whole():
    field = read_field(Path(__file__).parents[2] / "released" / "creased-2.npz")
    assert len(field.creases) == 12 and field.singular_indices.tolist() == [0.25] * 8
    np.testing.assert_array_equal(np.abs(field.singular_points), 0.5)
    np.testing.assert_allclose(np.abs(face_columns(field)).max(axis=2), 1)
