"""Large text meshes are read by kernels, in blocks, and mean what small ones do."""

import numpy as np
import pytest

from framing import InputError
from framing.io import read_mesh
from framing.io.formats.obj import _content
from framing.io.formats.ply import _text
from framing.io.streams import _source, _text_input

COUNT = 30_000


@pytest.fixture(scope="module")
def words():
    """Coordinates in many spellings, nine for each triangle."""
    rng = np.random.default_rng(3)
    values = rng.normal(size=9 * COUNT) * 10.0 ** rng.integers(-9, 9, 9 * COUNT)
    forms = rng.choice(["{!r}", "{:.6f}", "{:+.8E}", "{:.0f}.", "{:g}"], len(values))
    return [form.format(value) for form, value in zip(forms, values.tolist(), strict=True)]


def lines_of(kind, words):
    points = [" ".join(words[i : i + 3]) for i in range(0, len(words), 3)]
    faces = np.arange(len(points)).reshape(-1, 3).tolist()
    if kind == "obj":
        return [f"v {p}" for p in points] + [f"f {a + 1}\t{b + 1}  {c + 1}" for a, b, c in faces]
    if kind == "stl":
        facet = "facet normal 0 0 1\n outer loop\n{}\n endloop\nendfacet"
        loops = ("\n".join(f"  vertex {points[i]}" for i in face) for face in faces)
        facets = [facet.format(loop) for loop in loops]
        solids = ["solid a", *facets[:5], "endsolid a", "solid", *facets[5:], "endsolid"]
        return "\n".join(solids).split("\n")
    head = ["OFF", f"{len(points)} {len(faces)} 0"]
    if kind == "ply":
        head = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
        head += [f"property double {axis}" for axis in "xyz"]
        head += [f"element face {len(faces)}", "property list uchar int vertex_indices"]
        head += ["end_header"]
    return head + points + [f"3 {a} {b} {c}" for a, b, c in faces]


@pytest.mark.parametrize(
    ("kind", "end"), [("stl", "\n"), ("stl", "\r\n"), ("obj", "\n"), ("ply", "\r\n"), ("off", "\n")]
)
def test_every_number_is_the_one_that_python_reads(kind, end, words, tmp_path):
    path = tmp_path / f"large.{kind}"
    assert path.write_bytes(end.join(lines_of(kind, words)).encode()) > _text_input.COMPILED_FROM
    mesh = read_mesh(path)
    assert mesh.vertices.ravel().tolist() == list(map(float, words))
    assert np.array_equal(mesh.faces.ravel(), np.arange(3 * COUNT))


@pytest.mark.parametrize("kind", ["stl", "obj", "ply", "off"])
def test_the_first_bad_word_is_named_with_its_line(kind, words, tmp_path):
    spoilt = list(words)
    spoilt[5 * COUNT], spoilt[-2] = "1.5.2", "oops"
    lines = lines_of(kind, spoilt)
    (path := tmp_path / f"large.{kind}").write_text("\n".join(lines))
    line = next(number for number, text in enumerate(lines, 1) if "1.5.2" in text)
    with pytest.raises(InputError, match=f"line {line}: '1.5.2' is not a number"):
        read_mesh(path)


def test_a_large_stl_with_a_vertex_missing_or_cut_short_is_refused(words, tmp_path):
    lines, path = lines_of("stl", words), tmp_path / "large.stl"
    path.write_text("\n".join(lines[:-4] + lines[-3:]))
    with pytest.raises(InputError, match=f"facet {COUNT - 1} .* three vertices"):
        read_mesh(path)
    path.write_text("\n".join(lines[:-1]))
    with pytest.raises(InputError, match="cut short"):
        read_mesh(path)


@pytest.mark.parametrize("forms", [["{0}/{1}/1"], ["{0}/{1}"], ["{0}/{1}/1", "{0}/{1}"]])
def test_the_corners_of_a_large_obj_keep_their_texture_coordinates(forms, words, tmp_path):
    lines = [*lines_of("obj", words)[: 3 * COUNT], "vt 0 0", "vt 1 0", "vt 0 1", "vn 0 0 1"]
    for face in range(COUNT):
        form = forms[face % len(forms)]
        lines.append("f " + " ".join(form.format(3 * face + k, k) for k in (1, 2, 3)))
    (path := tmp_path / "large.obj").write_text("\n".join(lines) + "\n")
    mesh = read_mesh(path)
    assert np.array_equal(mesh.faces.ravel(), np.arange(3 * COUNT))
    assert np.array_equal(mesh.uv, np.tile([[0, 0], [1, 0], [0, 1]], (COUNT, 1)))


@pytest.fixture
def as_if_large(monkeypatch):
    """Send small files the way of large ones, in blocks of a few lines."""
    monkeypatch.setattr(_source, "BLOCK", 40)
    for module in _text_input, _content, _text:
        monkeypatch.setattr(module, "COMPILED_FROM", 0)


STRIP = np.array([[k // 2, k % 2, 0] for k in range(40)])
POLYGONS = [[k, k + 2, k + 3, k + 1][: 3 + (k % 3 > 0)] for k in range(0, 38, 2)]
TRIANGLES = [[p[0], p[k], p[k + 1]] for p in POLYGONS for k in range(1, len(p) - 1)]


def strip_ply():
    head = ["ply", "format ascii 1.0", "comment café", "element vertex 40"]
    head += [f"property float {axis}" for axis in "xyz"]
    head += [f"property uchar {name}" for name in ("red", "green", "blue", "label")]
    head += ["element face 19", "property list uchar int vertex_indices", "end_header"]
    points = [f"{x} {y} {z} {x} {y} 7 {k * 7}" for k, (x, y, z) in enumerate(STRIP)]
    return head + points + [" ".join(map(str, [len(p), *p])) for p in POLYGONS]


@pytest.mark.parametrize("gap", [None, 20, 60, 99])
@pytest.mark.parametrize(("end", "encoding"), [("\r\n", "cp1252"), ("\r", "utf-8-sig")])
def test_a_ply_in_blocks_has_its_colours_and_polygons(as_if_large, tmp_path, gap, end, encoding):
    lines = strip_ply()
    if gap:
        lines[gap:gap] = [" ", ""]
    (path := tmp_path / "strip.ply").write_text("\n".join(lines), encoding, newline=end)
    mesh = read_mesh(path)
    assert np.array_equal(mesh.vertices, STRIP) and mesh.faces.tolist() == TRIANGLES
    assert mesh.colors.tolist() == [[x, y, 7, 255] for x, y, _ in STRIP]
    assert mesh.attributes["label"].tolist() == list(range(0, 280, 7))  # the last overflow a byte


def test_a_ply_in_blocks_must_have_the_rows_that_it_promises(as_if_large, tmp_path):
    lines, path = strip_ply(), tmp_path / "strip.ply"
    for spoilt, cause in (
        (lines[:-1], "promises 19 of element 'face'"),
        ([*lines, "3 0 1 2"], f"line {len(lines) + 1}: more rows"),
        ([*lines[:-1], "4 0 1 2"], f"line {len(lines)}: the face has too few"),
    ):
        path.write_text("\n".join(spoilt), "utf-8")
        with pytest.raises(InputError, match=cause):
            read_mesh(path)


@pytest.mark.parametrize("form", ["{0}//1", "{1}/{1}/-1", "{0}/{0}/+1", "{0}.0/{0}/1", "{0}/0/01"])
def test_an_obj_in_blocks_takes_every_form_of_corner(as_if_large, tmp_path, form):
    lines = [f"v {x} {y} {z}\nvt {x} {y}" for x, y, z in STRIP] + ["vn 0 0 -2", "", "g größe"]
    lines += ["f " + " ".join(form.format(k + 1, k - 40) for k in p) for p in POLYGONS]
    lines[-2] = lines[-2].replace(" ", " \\\n", 1)
    (path := tmp_path / "strip.obj").write_text("\n".join(lines) + "\n", "utf-8", newline="\r\n")
    mesh = read_mesh(path)
    used = np.unique(TRIANGLES)
    assert mesh.faces.tolist() == TRIANGLES and (mesh.normals[used] == [0, 0, -1]).all()
    if form in ("{0}//1", "{0}/0/01"):
        assert mesh.uv is None
    else:
        assert np.array_equal(mesh.uv[used], STRIP[used, :2])


@pytest.mark.parametrize("index", [41, -41, 2**32 + 1, 2**64 + 1])
def test_an_index_out_of_range_never_wraps_round(as_if_large, tmp_path, index):
    lines = [f"v {x} {y} {z}" for x, y, z in STRIP] + ["f 1 2 3", f"f 2 3 {index}", ""]
    (path := tmp_path / "strip.obj").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 42: there is no vertex"):
        read_mesh(path)
