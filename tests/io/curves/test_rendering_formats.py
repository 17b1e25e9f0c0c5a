"""USD BasisCurves, and Cem Yuksel's HAIR and BCC."""

import struct
import sys

import numpy as np
import pytest
from pxr import Sdf, UsdUtils
from scipy.interpolate import BSpline, CubicHermiteSpline
from scipy.spatial import KDTree

from framing import FramingWarning, InputError, MissingDependencyError
from framing.io import read_curves
from tests.io.curves.samples import bcc, hair, usda

VERTICES = np.array(
    [[0, 0, 0], [1, 2, 0], [3, 2, 1], [4, 0, 1], [5, -2, 0], [7, -1, 2], [8, 1, 2.0]]
)


def prim(points, counts, more="", name="a"):
    rows = [tuple(row) for row in np.asarray(points).tolist()]
    body = f"int[] curveVertexCounts = {counts}\npoint3f[] points = {rows}\n{more}"
    return f'def BasisCurves "{name}" {{\n{body}\n}}\n'


def exact(basis, vertices):
    """Return dense points on a cubic, by scipy."""
    count = len(vertices)
    if basis == "bezier":
        knots = np.r_[0, np.repeat(np.arange(count // 3 + 1), 3), count // 3]
        return BSpline(knots, vertices, 3)(np.linspace(0, count // 3, 40_000))
    t = np.linspace(1, count - 2, 40_000)
    if basis == "bspline":
        return BSpline(np.arange(-2, count + 2), vertices, 3)(t)
    return CubicHermiteSpline(np.arange(count), vertices, np.gradient(vertices, axis=0))(t)


@pytest.mark.parametrize("wrap", ["nonperiodic", "periodic", "pinned"])
@pytest.mark.parametrize("basis", ["bezier", "bspline", "catmullRom"])
def test_usd_cubics_lie_on_their_splines(read, pieces, basis, wrap):
    own = VERTICES[:6] if wrap == "periodic" else VERTICES
    more = f'uniform token basis = "{basis}"\nuniform token wrap = "{wrap}"'
    curves = read(usda(prim(np.r_[own, own + 16], [len(own)] * 2, more)), "a.usda")
    if wrap == "periodic":
        own = np.r_[own, own[: 1 if basis == "bezier" else 3]]
    elif wrap == "pinned" and basis != "bezier":
        own = np.r_[[2 * own[0] - own[1]], own, [2 * own[-1] - own[-2]]]
    true = exact(basis, own)
    for points, shift in zip(pieces(curves), (0, 16), strict=True):
        points = np.array(points) - shift
        assert KDTree(true).query(points)[0].max() < 1e-3
        assert KDTree(points).query(true)[0].max() < 0.5
        assert points[0] == pytest.approx(true[0])
        assert wrap == "periodic" or points[-1] == pytest.approx(true[-1])
    assert curves.closed.tolist() == [wrap == "periodic"] * 2


@pytest.mark.parametrize(
    ("interpolation", "widths"), [("vertex", [2, 3, 4, 5]), ("varying", [2, 5]), ("uniform", [2])]
)
def test_usd_widths_are_interpolated(read, interpolation, widths):
    more = f'float[] widths = {widths} (interpolation = "{interpolation}")'
    curves = read(usda(prim([[0, 0, 0], [1, 1, 0], [2, 1, 0], [3, 0, 0]], [4], more)), "a.usda")
    slope = len(widths) > 1
    assert curves.attributes["radius"] == pytest.approx(1 + slope * curves.points[:, 0] / 2)


LINEAR = 'uniform token type = "linear"\n'
SEGMENT = [[0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize("suffix", ["usda", "usdc", "usdz"])
def test_usd_transforms_instances_and_hidden_prims(tmp_path, read, pieces, suffix):
    more = "float[] widths = [1]\nnormal3f[] normals = [(0, 1, 0), (0, 1, 0)]\n"
    strand = prim(SEGMENT, [2], LINEAR + more + "color3f[] primvars:displayColor = [(1, 0.214, 0)]")
    text = usda(
        f'class Xform "Proto" {{\n{strand}}}\n'
        'def Xform "Turned" (instanceable = true\nreferences = </Proto>) {\n'
        "float xformOp:rotateZ = 90\nfloat3 xformOp:scale = (2, 2, 2)\n"
        'uniform token[] xformOpOrder = ["xformOp:rotateZ", "xformOp:scale"]\n}\n'
        f'def Xform "Hidden" {{\ntoken visibility = "invisible"\n{strand}}}\n'
        'def PointInstancer "Many" {\nint[] protoIndices = [0, 0]\nrel prototypes = </Many/a>\n'
        "double3 xformOp:translate = (0, 1, 0)\n"
        'uniform token[] xformOpOrder = ["xformOp:translate"]\n'
        f"point3f[] positions = [(0, 0, 5), (0, 0, 6)]\n{strand}}}\n"
        'def Cube "Box" {}\n'
    )
    (tmp_path / "source.usda").write_text(text)
    path = tmp_path / f"a.{suffix}"
    if suffix == "usdz":
        UsdUtils.CreateNewUsdzPackage(str(tmp_path / "source.usda"), str(path))
    else:
        Sdf.Layer.FindOrOpen(str(tmp_path / "source.usda")).Export(str(path))
    curves = read_curves(path)
    expected = [[[0, 0, 0], [0, 2, 0]], [[0, 1, 5], [1, 1, 5]], [[0, 1, 6], [1, 1, 6]]]
    assert np.array(pieces(curves)) == pytest.approx(np.array(expected), abs=1e-6)
    assert curves.attributes["radius"][::2] == pytest.approx([1, 0.5, 0.5])
    assert curves.attributes["normal"][0] == pytest.approx([-1, 0, 0], abs=1e-6)
    assert curves.attributes["color"][0].tolist() == [255, 127, 0]
    assert (curves.up, curves.names[0]) == ("z", "a")
    assert "left out 1 hidden or guide, 1 Cube" in curves.notes
    assert np.array_equal(read(path.read_bytes(), "nameless").points, curves.points)


def test_usd_faults_are_named(read, capfd):
    with pytest.raises(InputError, match="/a: 5 vertices make no nonperiodic bezier"):
        read(usda(prim(VERTICES[:5], [5])), "a.usda")
    with pytest.raises(InputError, match="no BasisCurves; it has 1 NurbsCurves"):
        read(usda('def NurbsCurves "n" {}'), "b.usda")
    with pytest.warns(FramingWarning, match="gone.usda"):
        read(usda(prim(SEGMENT, [2], LINEAR) + 'def "r" (references = @gone.usda@) {}'), "c.usda")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_usd_text_survives_an_editor_with_its_references(read, encoding):
    read(usda(prim(SEGMENT, [2], LINEAR)), "part.usda")
    text = usda('def "r" (references = @./part.usda@</a>) {}').replace("\n", "\r")
    assert read(text.encode(encoding), "a.usda").points.tolist() == SEGMENT


def test_usd_names_the_package_that_it_needs(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pxr", None)
    with pytest.raises(MissingDependencyError, match="pip install usd-core"):
        read(usda(""), "a.usda")


def test_hair_with_its_arrays_or_its_defaults(read):
    full = read(hair(VERTICES, [2, 3]), "a.hair")
    assert np.array_equal(full.points, VERTICES) and full.offsets.tolist() == [0, 3, 7]
    assert full.attributes["radius"].tolist() == [k / 2 for k in range(1, 8)]
    assert full.attributes["color"][-1].tolist() == [0, 255, 0]
    header = struct.pack("<4s4I5f88x", b"HAIR", 2, 6, 2, 2, 0.5, 0, 1, 0, 0)
    bare = read(header + VERTICES[:6].astype("<f4").tobytes(), "nameless")
    assert bare.offsets.tolist() == [0, 3, 6] and bare.attributes["radius"].tolist() == [0.25] * 6


@pytest.mark.parametrize(("axis", "up"), [(1, "y"), (2, "z")])
def test_bcc_closes_curves_of_negative_count(read, axis, up):
    curves = read(bcc(VERTICES, [-4, 3], axis), "a.bcc")
    assert np.array_equal(curves.points, VERTICES)
    assert (curves.offsets.tolist(), curves.closed.tolist()) == ([0, 4, 7], [True, False])
    assert curves.up == up


@pytest.mark.parametrize("name", ["a.hair", "a.bcc"])
def test_a_binary_file_cut_anywhere_is_refused(read, name):
    data = hair(VERTICES, [2, 3]) if name == "a.hair" else bcc(VERTICES, [4, 3])
    for size in range(len(data)):
        with pytest.raises(InputError):
            read(data[:size], name)
