import csv
import re
import struct
import warnings

import numpy as np
import pytest
import pyvista
import shapely
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from framing.errors import FramingWarning, InputError, LimitError
from framing.io import read_curves, read_mesh, write_mesh

POINTS = [[0, 0, 0], [1, 0, 0], [9, 9, 9], [1, 1, 0], [0, 1, 0.5]]  # the third is unused
FACES = [[0, 1, 3], [0, 3, 4]]
ROWS = "0 0 0\n1 0 0\n9 9 9\n1 1 0\n0 1 0.5\n"
V = "".join(f"v {row}\n" for row in ROWS.splitlines())
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\n"
    "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
)
STL = (
    "solid a\nfacet normal 0 0 1\n outer loop\n  vertex 0 0 0\n  vertex 1 0 0\n  vertex 1 1 0\n"
    " endloop\nendfacet\nendsolid a\n"
)
VTK = f"# vtk DataFile Version 3.0\nquad\nASCII\nDATASET POLYDATA\nPOINTS 5 float\n{ROWS}"
SQUARES = {
    "plain.obj": V + "f 1 2 4 5\n",
    "no line end.obj": V + "f 1 2 4 5",
    "relative.obj": V + "o a\nf -5 -4 -2\ng b\ns off\nf 1 4 -1\n",
    "untidy.obj": "# é\n\n" + V.replace("v ", " \tv\t") + "f 1/ 2// \\\n 4 5 # quad\nl 1 2\n",
    "homogeneous.obj": V.replace("\n", " 1.0\n") + "f 1//1 2//1 4//1 5//1\n",
    "plain.off": f"OFF\n5 1 0\n{ROWS}4 0 1 3 4\n",
    "comments.off": f"# made by\n\nOFF # here\n5 1\n\n# points\n{ROWS}4 0 1 3 4 255 0 0\n# end",
    "modelnet.off": f"OFF5 1 0\n{ROWS}4 0 1 3 4\n",
    "no keyword.off": f"5 1 4\n{ROWS}4 0 1 3 4\n0 1\n1 3\n3 4\n4 0\n",
    "plain.ply": f"{PLY}{ROWS}4 0 1 3 4\n",
    "more values than declared.ply": f"{PLY}{ROWS}4 0 1 3 4 9 1 1\n",
    "aliases.PLY": PLY.replace("float ", "float32  ").replace("indices", "index")
    + f"{ROWS}4 0 1 3 4",
    "plain.vtk": VTK + "POLYGONS 1 5\n4 0 1 3 4\n",
}


@pytest.mark.parametrize("name", SQUARES)
def test_vertices_keep_their_order_in_any_spelling(saved, name):
    forms = [
        ("utf-8", "\n"),
        ("utf-8", "\r\n"),
        ("utf-8-sig", "\r"),
        ("utf-16", "\r\n"),
        ("cp1252", "\n"),
    ]
    for encoding, line_end in forms[: 2 if name.endswith("vtk") else None]:
        mesh = read_mesh(saved(name, SQUARES[name].replace("\n", line_end).encode(encoding)))
        assert mesh.vertices.tolist() == POINTS
        assert mesh.faces.tolist() == FACES
        assert (mesh.vertices.dtype, mesh.faces.dtype) == (np.float64, np.int64)


def test_obj_seams_do_not_split_vertices(saved):
    text = (
        V + "vt 0 0\nvt 1 0 0\nvt 1 1\nvt 0.5\nvn 0 0 2\nf 1/1/1 2/2/1 4/3/1\nf 1/4/1 4/3/1 5/2/1\n"
    )
    mesh = read_mesh(saved("a.obj", text))
    assert mesh.vertices.tolist() == POINTS
    assert mesh.corner_uv.tolist() == [[[0, 0], [1, 0], [1, 1]], [[0.5, 0], [1, 1], [1, 0]]]
    assert mesh.normals.tolist() == [[0, 0, 1]] * 5
    creased = V + "vn 0 0 1\nvn 0 1 0\nf 1//1 2//1 4//1\nf 1//2 4//2 5//2\n"
    mesh = read_mesh(saved("a.obj", creased.replace("vn 0 1 0", "vn 0 3 0")))
    assert mesh.normals is None and mesh.vertices.tolist() == POINTS
    assert mesh.corner_normals.tolist() == [[[0, 0, 1]] * 3, [[0, 1, 0]] * 3]


def test_a_long_obj_reads_like_a_short_one(saved, rng):
    points = rng.normal(size=(30_000, 3, 3))
    text = "".join(
        "v {} {} {}\nv {} {} {}\nv {} {} {}\nf -3 -2 -1\n".format(*p.flat) for p in points
    )
    mesh = read_mesh(saved("a.obj", text))
    assert_array_equal(mesh.vertices[mesh.faces], points)
    with pytest.raises(InputError, match="line 120001: 'x' is not a number"):
        read_mesh(saved("a.obj", text + "f 1 2 x\n"))


def test_obj_materials_are_found_as_authors_name_them(saved, picture):
    saved("maps/a b.bmp", picture(kind="BMP"))
    saved("c.png", picture("green"))
    saved(
        "my lib.mtl",
        "newmtl Material #1\nKd 0 0 0\nmap_Kd -clamp on -bm 1 maps\\a b.bmp\n"
        "newmtl two\n Kd 1 0.5 0\n Tr 0.25\n map_Kd C:\\Users\\me\\c.png\n",
    )
    text = f"mtllib my lib.mtl\n{V}f 1 2 4\nusemtl two\nf 1 2 4 5\nusemtl Material #1\nf 1 4 5\n"
    mesh = read_mesh(saved("a.obj", text))
    plain, two, one = mesh.materials
    assert mesh.face_materials.tolist() == [0, 1, 1, 2]
    assert plain.picture is None
    assert two.picture == picture("green")
    assert_allclose(two.color, [1, 0.214041, 0, 0.75], atol=1e-6)
    assert one.picture.startswith(b"\x89PNG")
    assert one.color == (1, 1, 1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"mtllib gone.mtl\nusemtl a\n{V}f 1 2 4 5\n", "'gone.mtl' is not there"),
        (f"mtllib a.mtl\nusemtl a\n{V}f 1 2 4 5\n", "not a readable picture"),
        (f"{V}f 1 2\nf 1 2 4 5\n", "fewer than three corners"),
        (f"{V}v1 2 3\nf 1 2 4 5\n", "line 6: 'v1' is not OBJ"),
        (f"{V}vt nan 0\nf 1/1 2/1 4/1 5/1\n", "texture coordinates are left out"),
    ],
)
def test_what_is_left_out_gets_a_warning(saved, text, message):
    saved("a.mtl", "newmtl a\nmap_Kd a.obj\n")
    with pytest.warns(FramingWarning, match=message):
        assert read_mesh(saved("a.obj", text)).faces.tolist() == FACES


def test_off_colours_normals_and_uv(saved):
    rows = "".join(f"{row} 0 0 1 255 0 51 255 0.25 0.5\n" for row in ROWS.splitlines())
    mesh = read_mesh(saved("a.off", f"STCNOFF\n5 1 0\n{rows}3 0 1 3\n"))
    assert mesh.normals[4].tolist() == [0, 0, 1]
    assert mesh.colors[4].tolist() == [255, 0, 51, 255]
    assert mesh.uv[4].tolist() == [0.25, 0.5]


@pytest.mark.parametrize(("order", "word"), [("<", "little"), (">", "big")])
def test_binary_ply_with_faces_of_several_sizes(saved, order, word):
    header = PLY.replace("ascii", f"binary_{word}_endian").replace(
        "face 1", "face 3\nproperty short a"
    )
    data = header.replace("end_h", "property double b\nend_h").encode()
    data += np.array(POINTS, order + "f4").tobytes()
    for face in ([0, 1, 3], [0, 1, 3, 4], [2, 1, 0]):
        data += struct.pack(f"{order}hB{len(face)}id", 7, len(face), *face, 0.5)
    mesh = read_mesh(saved("a.ply", data))
    assert mesh.vertices.tolist() == POINTS
    assert mesh.faces.tolist() == [[0, 1, 3], *FACES, [2, 1, 0]]


def test_strips_keep_their_winding(saved):
    ply = PLY.replace("face 1", "tristrips 1") + ROWS + "8 1 3 0 4 -1 0 1 2\n"
    assert read_mesh(saved("a.ply", ply)).faces.tolist() == [[1, 3, 0], [0, 3, 4], [0, 1, 2]]
    vtk = VTK + "TRIANGLE_STRIPS 1 5\n4 1 3 0 4\n"
    assert read_mesh(saved("a.vtk", vtk)).faces.tolist() == [[1, 3, 0], [0, 3, 4]]


def test_stl_is_told_apart_by_content(saved):
    triangle = [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
    facet = struct.pack("<12fH", 0, 0, 1, *np.ravel(triangle), 0)
    forms = [
        b"solid facet".ljust(80) + struct.pack("<I", 2) + facet * 2,
        b"solid but padded".ljust(80) + struct.pack("<I", 2) + facet * 2 + b"\n",
        bytes(84) + facet * 2,
        STL.upper() + STL.replace("solid a", "solid vertex 1").replace("0 0 1", "-1.#IND nan 0"),
        (STL.replace("\n ", " ") * 2).encode("utf-16"),
    ]
    for content in forms:
        assert read_mesh(saved("a.STL", content)).vertices.tolist() == triangle * 2


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_a_volume_gives_its_outside_on_its_own_points(tmp_path, name):
    grid = pyvista.ImageData(dimensions=(3, 3, 3)).cast_to_unstructured_grid()
    grid["height"] = grid.points[:, 2]
    grid.save(tmp_path / name)
    mesh = read_mesh(tmp_path / name)
    assert_array_equal(mesh.vertices, grid.points)
    assert_array_equal(mesh.attributes["height"], grid["height"])
    assert 13 not in mesh.faces
    assert mesh.to_trimesh().volume == pytest.approx(8)


def test_concave_polygons_are_covered_exactly(saved, rng):
    outlines = [np.array([[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 1]])]  # with straight corners
    for sides in rng.integers(4, 14, 200):
        angles = (np.arange(sides) + rng.uniform(0, 0.9, sides)) * 2 * np.pi / sides
        outlines.append(np.c_[np.cos(angles), np.sin(angles)] * rng.uniform(0.05, 1, (sides, 1)))
    for outline in outlines:
        turn, scale, n = Rotation.random(rng=rng), 10.0 ** rng.integers(-6, 7), len(outline)
        rows = "".join(
            "{} {} {}\n".format(*p) for p in turn.apply(np.c_[outline, np.zeros(n)]) * scale
        )
        mesh = read_mesh(
            saved("a.off", f"OFF\n{n} 1 0\n{rows}{n} {' '.join(map(str, range(n)))}\n")
        )
        a, b, c = np.moveaxis(mesh.vertices[mesh.faces] / scale, 1, 0)
        areas = np.cross(b - a, c - a) @ turn.apply([0, 0, 1]) / 2
        assert len(areas) == n - 2
        assert areas.min() > 1e-9
        assert areas.sum() == pytest.approx(shapely.Polygon(outline).area)


BAD = [
    ("a.obj", "", "empty"),
    ("a.obj", V, "no faces"),
    ("a.obj", V + "l 1 2 3\n", "lines and no faces.*framing curve"),
    ("a.obj", V + "f 1 2 6\n", "line 6: there is no vertex 6"),
    ("a.obj", V + "f 0 1 2\n", "line 6: there is no vertex 0"),
    ("a.obj", V + "f 1 2 -6\n", "there is no vertex -6"),
    ("a.obj", V + "f 1 2 /3\n", "line 6: '/3' is not a number"),
    ("a.obj", V + "vt 0 0\nf 1/1 2/1 3/2\n", "no texture coordinate 2"),
    ("a.obj", V + "v 1 nan 0\nf 1 2 3\n", "line 6: a vertex is NaN"),
    ("a.obj", V + "v\nf 1 2 3\n", "line 6: a vertex has no numbers"),
    ("a.obj", V + "v 1 2\nf 1 2 3\n", "line 6: a vertex needs 3"),
    ("a.obj", V.replace(".", ",") + "f 1 2 3\n", "line 5.*decimals with a point"),
    ("a.obj", V + "f 1 2 3\nf 1 2", "line 7: the file is cut short"),
    ("a.obj", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ("a.off", f"OFF\n5 0 0\n{ROWS}", "no faces"),
    ("a.off", f"OFF\n5 99999999999 0\n{ROWS}", "promises 5 vertices and 99,999,999,999 faces"),
    ("a.off", f"OFF\n5 1 0\n{ROWS}3 0 1 5\n", "face 0 .* uses vertex 5"),
    ("a.off", f"OFF\n5 1 0\n{ROWS}3 0 1 1.5\n", "uses vertex 1.5"),
    ("a.off", f"OFF\n5 1 0\n{ROWS}3 0 1", "line 8.*cut short"),
    ("a.off", f"OFF\n5 1 0\n{ROWS}3 0 1 2\n3 0 1 3\n", "line 9: more faces"),
    ("a.off", f"4OFF\n5 1 0\n{ROWS}3 0 1 2\n", "three dimensions"),
    ("a.ply", PLY + ROWS, "promises 1 of element 'face'"),
    ("a.ply", PLY + ROWS.replace("9 9 9", "9 inf 9") + "3 0 1 2\n", "vertex 2 .* is infinite"),
    ("a.ply", PLY + ROWS + "3 0 1 -1\n", "uses vertex -1"),
    ("a.ply", PLY.replace("face", "edge") + ROWS + "2 0 1\n", "lines and no faces"),
    ("a.ply", PLY.replace("float y", "real y"), "line 5: cannot understand"),
    ("a.ply", PLY.replace("ascii", "binary_big_endian").replace("5", "9" * 15), "promises"),
    ("a.ply", PLY[:50], "cut short"),
    ("a.stl", STL[:-12], "cut short"),
    ("a.stl", STL.replace("  vertex 1 0 0\n", ""), "facet 0 .* three vertices"),
    ("a.stl", "solid a\nendsolid a\n", "no faces"),
    ("a.stl", "\0" * 80 + "\x7f" * 104, "promises 2,139,062,143 triangles"),
    ("a.vtk", VTK + "LINES 1 3\n2 0 1\n", "lines and no faces"),
    ("a.vtk", VTK + "POLYGONS 1 4\n3 0 1 7\n", "vertex 7"),
    ("a.vtk", VTK + "POLYGONS 2 8\n3 0 1 2\n3 0", "VTK"),
    (
        "a.vtk",
        VTK.replace("POLYDATA", "UNSTRUCTURED_GRID") + "CELLS 1 4\n3 0 1 99\nCELL_TYPES 1\n5\n",
        "point 99",
    ),
    ("a.fbx", "Kaydara FBX", "this is FBX.*export it as glTF"),
    ("a.csv", "x,y,z\n1,2,3\n", "not a mesh format.*framing curve"),
]


@pytest.mark.parametrize(("name", "content", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_is_named(saved, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_mesh(saved(name, content))


@pytest.mark.parametrize(
    ("rgb", "alpha", "row"),
    [
        ("uchar", "float", "255 51 0 0.4"),
        ("float", "uchar", "1 0.2 0 102"),
        ("ushort", "uchar", "65535 13107 0 102"),
        ("uchar", "ushort", "255 51 0 26214"),
        ("float", "float", "255 51 0 0.4"),
    ],
)
def test_ply_alpha_has_a_type_of_its_own(saved, rgb, alpha, row):
    columns = "".join(f"property {rgb} {name}\n" for name in ("red", "green", "blue"))
    header = PLY.replace("element face", f"{columns}property {alpha} alpha\nelement face")
    text = header + ROWS.replace("\n", f" {row}\n") + "4 0 1 3 4\n"
    assert read_mesh(saved("a.ply", text)).colors[0].tolist() == [255, 51, 0, 102]
    curves = read_curves(saved("a.ply", text.replace("face", "edge")))
    assert curves.attributes["color"][0].tolist() == [255, 51, 0, 102]


def test_a_misspelt_ply_property_is_not_skipped(saved):
    header = PLY.replace("property float x", "Made by me\nproprety float heat\nproperty float x")
    with pytest.raises(InputError, match="line 5: 'proprety' should be property"):
        read_mesh(saved("a.ply", f"{header}{ROWS}4 0 1 3 4\n"))


@pytest.mark.parametrize("name", ["plain.obj", "plain.off"])
def test_the_nan_of_old_windows_is_not_a_number_and_a_comment(saved, name):
    with pytest.raises(InputError, match="NaN"):
        read_mesh(saved(name, SQUARES[name].replace("0.5", "-1.#IND00")))


def test_normals_that_are_the_nan_of_old_windows_are_dropped(saved):
    mesh = read_mesh(saved("a.obj", V + "vn -1.#IND00 1.#QNAN0 1.#INF\nf 1//1 2//1 4//1 5//1\n"))
    assert mesh.normals is None and len(mesh.faces) == 2


def test_the_ceiling_on_points_holds(saved, monkeypatch):
    monkeypatch.setenv("FRAMING_MAX_POINTS", "4")
    with pytest.raises(LimitError, match="FRAMING_MAX_POINTS"):
        read_mesh(saved("a.obj", SQUARES["plain.obj"]))


def test_samples_are_read_by_name():
    assert read_mesh("sample:torus").to_trimesh().area > 0
    with pytest.raises(InputError, match="the samples are .*torus"):
        read_mesh("sample:nothing")


@pytest.mark.parametrize(
    "name", ["a.glb", "a.obj", "a.ply", "a.stl", "b.stl", "plain.off", "plain.ply", "untidy.obj"]
)
def test_damage_gives_our_error_or_a_sound_mesh(tmp_path, saved, random_mesh, damaged, name):
    if name.startswith("a."):
        write_mesh(tmp_path / name, random_mesh(5))
    data = (SQUARES | {"b.stl": STL}).get(name, "").encode() or (tmp_path / name).read_bytes()
    refused = 0
    for _ in range(400):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FramingWarning)
            try:
                mesh = read_mesh(saved(name, damaged(data)))
                assert np.isfinite(mesh.vertices).all()
                assert 0 <= mesh.faces.min() <= mesh.faces.max() < len(mesh.vertices)
                write_mesh(tmp_path / "again.glb", mesh)
            except InputError as error:
                assert "\n" not in str(error)
                refused += 1
    assert 0 < refused < 400


@pytest.mark.parametrize("kind", ["glb", "ply", "stl"])
def test_every_cut_of_a_binary_file_is_noticed(tmp_path, saved, random_mesh, kind):
    write_mesh(tmp_path / f"a.{kind}", random_mesh(3))
    data = (tmp_path / f"a.{kind}").read_bytes()
    for size in range(0, len(data), 3):
        with pytest.raises(InputError):
            read_mesh(saved(f"a.{kind}", data[:size]))


@pytest.mark.filterwarnings("ignore:.*its picture")
def test_real_files_have_their_known_counts_and_areas(real_data):
    with (real_data / "MANIFEST.tsv").open() as table:
        rows = [r for r in csv.DictReader(table, delimiter="\t") if r["file"].startswith("meshes/")]
    assert rows
    for row in rows:
        mesh = read_mesh(real_data / row["file"])
        sides = re.findall(r"(\d+): (\d+)", row["facts"])
        assert len(mesh.vertices) == int(re.match(r"vertices=(\d+)", row["facts"])[1])
        assert len(mesh.faces) == sum((int(n) - 2) * int(count) for n, count in sides)
        other = trimesh.load_mesh(real_data / row["file"], process=False)
        assert_allclose(mesh.to_trimesh().bounds, other.bounds, atol=1e-6)
        assert mesh.to_trimesh().area == pytest.approx(
            other.area, rel=1e-6 if len(sides) == 1 and sides[0][0] == "3" else 1e-2
        )
