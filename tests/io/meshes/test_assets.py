"""Objects, quads, and attributes that float32 cannot hold."""

from dataclasses import replace

import numpy as np
import pytest
import pyvista
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

from framing import Curves, Material, Mesh
from framing.errors import FramingWarning, InputError
from framing.io import read_mesh, write_mesh, write_sweep


def strip(count, rng):
    """Squares in a row, each cut either way, with its triangles starting at any corner."""
    vertices = np.array([[x, y, 0.0] for x in range(count + 1) for y in (0, 1)])
    squares = 2 * np.arange(count)[:, None] + [0, 2, 3, 1]
    squares = np.take_along_axis(squares, (np.arange(4) + rng.integers(4, size=(count, 1))) % 4, 1)
    faces = squares[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    turns = (np.arange(3) + rng.integers(3, size=(2 * count, 1))) % 3
    return Mesh(vertices, np.take_along_axis(faces, turns, 1), uv=vertices[:, :2])


def triangle_set(mesh):
    faces = mesh.faces
    turned = np.take_along_axis(faces, (np.arange(3) + faces.argmin(axis=1)[:, None]) % 3, 1)
    return turned[np.lexsort(turned.T)]


@pytest.mark.parametrize("kind", ["obj", "ply"])
def test_quads_are_quads_to_vtk_and_the_same_triangles_to_us(tmp_path, rng, kind):
    mesh = strip(20_000, rng)  # long enough that a quad lies across two blocks of rows
    flags = np.arange(40_000) % 2 == 0
    flags[rng.integers(40_000, size=500)] = False
    flags[2**15] = True
    mesh = replace(mesh, faces=mesh.faces[1:], quads=flags[1:])
    write_mesh(tmp_path / f"a.{kind}", mesh)
    other = pyvista.read(tmp_path / f"a.{kind}")
    assert other.n_cells == len(mesh.faces) - mesh.quads.sum()
    assert other.area == pytest.approx(20_000 - 0.5)
    back = read_mesh(tmp_path / f"a.{kind}")
    assert_array_equal(triangle_set(back), triangle_set(mesh))
    assert_array_equal(back.uv[back.faces], mesh.uv[back.faces])


@pytest.mark.parametrize("kind", ["obj", "ply"])
def test_a_pair_with_a_seam_or_no_common_edge_stays_two_triangles(tmp_path, rng, kind):
    mesh = strip(4, rng)
    faces = mesh.faces[[0, 1, 2, 3, 4, 7, 5]]
    faces[5] = 9, 8, 7
    corner_uv = mesh.uv[faces]
    corner_uv[3] += 0.5
    mesh = replace(mesh, faces=faces, uv=None, corner_uv=corner_uv, quads=np.ones(7, bool))
    write_mesh(tmp_path / f"a.{kind}", mesh)
    assert pyvista.read(tmp_path / f"a.{kind}").n_cells == 6
    back = read_mesh(tmp_path / f"a.{kind}")
    assert_array_equal(back.faces[2:], faces[2:])
    assert_array_equal(back.corner_uv[2:], corner_uv[2:])


@pytest.mark.parametrize("kind", ["obj", "glb"])
def test_objects_keep_their_names_and_faces(tmp_path, rng, validate_glb, kind):
    mesh = replace(strip(3, rng), materials=(Material("a"), Material("b", (1, 0, 0, 1))))
    first = replace(
        mesh,
        face_objects=np.array([1, 0, 0, 1, 1, 1]),
        object_names=("chain A", "Überweg\nv 1 2 3", "unused"),
        face_materials=np.zeros(6, int) if kind == "obj" else np.arange(6) % 2,
    )
    second = replace(mesh, vertices=mesh.vertices + [0, 0, 1], object_names=("last",))
    write_mesh(tmp_path / f"a.{kind}", [first, second])
    assert len(read_mesh(tmp_path / f"a.{kind}").faces) == 12
    if kind == "glb":
        validate_glb(tmp_path / "a.glb")
        scene = trimesh.load(tmp_path / "a.glb", merge_primitives=True, process=False)
        areas = {name: part.area for name, part in scene.geometry.items()}
    else:
        parts = (tmp_path / "a.obj").read_text("utf-8").split("\no ")[1:]
        areas = {part.partition("\n")[0]: part.count("\nf ") / 2 for part in parts}
    odd = first.object_names[1].replace("\n", "_" if kind == "obj" else "\n")
    assert areas == {"chain A": 1, odd: 2, "last": 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"up": "north"}, "up must be one of"),
        ({"face_objects": np.array([0, 1]), "object_names": ("a",)}, r"face_objects\[1\] holds 1"),
        ({"quads": np.ones(3, bool)}, "quads must have shape"),
    ],
)
def test_unsound_objects_are_refused(tmp_path, rng, change, message):
    with pytest.raises(InputError, match=message):
        write_mesh(tmp_path / "a.glb", replace(strip(1, rng), **change))


@pytest.mark.parametrize(
    "values",
    [
        1305031098.6659 + np.arange(3000) / 100,
        86400 * 30 + np.arange(3000) / 7,
        -6.4e6 - np.arange(3000) / 1000,
        2**40 + np.arange(3000),
        2**62 + np.arange(3000),
        np.uint64(1403636579763555584) + np.arange(3000, dtype=np.uint64) * 5000,
    ],
)
def test_glb_keeps_clock_times_apart(tmp_path, random_mesh, validate_glb, values):
    chunks = [replace(random_mesh(1500), attributes={"time": t}) for t in np.split(values, 2)]
    with pytest.warns(FramingWarning, match="'time' is stored less") as caught:
        write_mesh(tmp_path / "a.glb", chunks)
    assert len(caught) == 1
    parts = trimesh.load(tmp_path / "a.glb", process=False).geometry.values()
    assert len(np.unique([part.vertex_attributes["_TIME"] for part in parts])) == 3000
    error = read_mesh(tmp_path / "a.glb").attributes["time"] - values.astype(
        np.int64 if values.dtype.kind in "iu" else float
    )
    assert np.abs(error).max() <= np.ptp(values) * 1e-7


def test_glb_does_not_fuss_over_ordinary_values(tmp_path, random_mesh, rng):
    t = np.linspace(-30, 30, 5000)
    attributes = {"even": 1 + rng.normal(size=5000) * 1e-15, "bump": np.exp(-t * t), "t": t + 100}
    write_mesh(tmp_path / "a.glb", replace(random_mesh(5000), attributes=attributes))
    for name, values in read_mesh(tmp_path / "a.glb").attributes.items():
        assert_array_equal(values, attributes[name].astype("f4"))


@pytest.mark.parametrize("kind", ["glb", "ply", "vtp"])
def test_missing_values_stay_missing(tmp_path, validate_glb, kind, recwarn):
    gamma = np.array([1.5, np.nan, 3, 4])
    curves = Curves(np.outer(range(4), [1, 0, 0]), attributes={"gamma": gamma})
    write_sweep(tmp_path / f"a.{kind}", curves, radius=0.1)
    mesh = read_mesh(tmp_path / f"a.{kind}")
    assert_array_equal(mesh.attributes["gamma"], gamma[mesh.vertices[:, 0].round().astype(int)])
    assert ["partly missing" in str(each.message) for each in recwarn] == [True] * (kind == "glb")
    if kind == "glb":
        validate_glb(tmp_path / "a.glb")


def test_a_tube_keeps_its_times(tmp_path):
    times = 1305031098.6659 + np.arange(300) / 100
    curves = Curves(np.outer(range(300), [1, 0, 0]), attributes={"time": times})
    with pytest.warns(FramingWarning, match="'time' is stored less"):
        write_sweep(tmp_path / "a.glb", curves, radius=0.1)
    assert_allclose(np.unique(read_mesh(tmp_path / "a.glb").attributes["time"]), times, 0, 1e-6)


def test_ply_says_when_it_rounds_an_integer(tmp_path, random_mesh):
    with pytest.warns(FramingWarning, match="'id' is rounded"):
        write_mesh(
            tmp_path / "a.ply", replace(random_mesh(), attributes={"id": 2**60 + np.arange(12)})
        )


def test_objects_far_from_each_other_keep_their_shapes(tmp_path, rng):
    near = strip(1, rng)
    vertices = np.vstack([near.vertices / 3 + 7e6, near.vertices / 3 - 7e6])
    faces, objects = np.vstack([near.faces, near.faces + 4]), np.array([0, 0, 1, 1])
    write_mesh(
        tmp_path / "a.glb", Mesh(vertices, faces, face_objects=objects, object_names=("a", "b"))
    )
    assert_allclose(read_mesh(tmp_path / "a.glb").vertices, vertices, 0, 1e-7)
