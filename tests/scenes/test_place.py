"""Copies along a path: their poses, and what other programs make of their files."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from browser import in_browser
from click.testing import CliRunner
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import framing
from framing import Mesh, frame_curve, place
from framing.errors import FramingWarning, InputError, LimitError
from framing.jobs.common._flags import job_command

T = np.linspace(0, 2 * np.pi, 361)
CIRCLE = np.c_[np.cos(T), np.sin(T), 0 * T]
HELIX = np.c_[30 * np.cos(3 * T), 30 * np.sin(3 * T), 8 * T]
LINE = np.array([[0.0, 0, 0], [10, 0, 0]])
WEDGE = Mesh(
    np.array([[0.0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 0, 0.5]]),
    np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]),
)
QUARTER = np.pi / 2


@pytest.fixture(scope="module")
def link():
    return framing.sweep(CIRCLE[::12] * [1.3, 0.8, 0], radius=0.22, texture="checker")


def turns_of(copies):
    """The angle from each copy to the next about a level circle, the last to the first too."""
    frames = copies.frames
    outward = frames.points / np.linalg.norm(frames.points, axis=1)[:, None]
    rolls = frames.normals[:, 2] * 1j - np.vecdot(frames.normals, outward)
    return np.degrees(np.angle(np.roll(rolls, -1) / rolls))


def test_spacing_and_count_on_open_curves():
    def places(*arguments, **options):
        return place(WEDGE, LINE, *arguments, **options).frames.points[:, 0]

    assert_allclose(places(3), [0, 3, 6, 9])
    assert_allclose(places(0.1), np.arange(101) / 10)
    assert_allclose(places(), [0, 2, 4, 6, 8, 10])
    assert_allclose(places(scale=2), [0, 4, 8])
    assert_allclose(places(count=3), [0, 5, 10])
    assert_allclose(places(count=1), [0])


def test_each_curve_gets_its_own_copies_and_loops_a_whole_number():
    curves = framing.Curves(np.r_[LINE, 5 * CIRCLE], [0, 2, 363], names=["a", "b"])
    frames = place(WEDGE, curves, 3).frames
    assert np.diff(frames.offsets).tolist() == [4, 10]
    assert_allclose(frames["b"].points, 5 * CIRCLE[:-1:36], atol=1e-9)
    period = framing.Curves(LINE, periodic=True)
    assert_allclose(place(WEDGE, period, 3).frames.points[:, 0], np.arange(3) * 10 / 3)


@pytest.mark.parametrize("radius", [8.7, 9, 9.3, 9.7])
def test_a_closed_chain_has_an_even_number_of_links(link, radius):
    chain = place(link, radius * CIRCLE, 2.1, turn=QUARTER)
    assert len(chain) == 2 * round(np.pi * radius / 2.1)
    assert_allclose(turns_of(chain) % 180, 90, atol=0.01)


def test_turns_close_round_a_loop():
    assert_allclose(turns_of(place(WEDGE, 9 * CIRCLE, 2.1, turn=QUARTER)), [90] * 28, atol=0.01)
    with pytest.warns(FramingWarning, match="is 72° and not 90°"):
        assert_allclose(turns_of(place(WEDGE, 9 * CIRCLE, count=5, turn=QUARTER)), 72, atol=0.01)


def test_copies_lie_along_the_legs_of_a_corner():
    frames = place(WEDGE, [[0, 0, 0], [4, 0, 0], [4, 4, 0]], 2).frames
    assert_allclose(frames.tangents[:, 0], [1, 1, 0.5**0.5, 0, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("own_up", "options", "order"),
    [
        (None, {}, [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        ("y", {}, [[1, 0, 0], [0, 0, -1], [0, 1, 0]]),
        (None, {"forward": "z"}, [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
        ("y", {"forward": "-y", "mesh_up": "z"}, [[0, -1, 0], [1, 0, 0], [0, 0, 1]]),
    ],
)
def test_the_mesh_is_turned_to_the_path_and_kept_upright(own_up, options, order):
    level = frame_curve(LINE, guide="level")
    copy = place(replace(WEDGE, up=own_up), level, count=1, **options).mesh
    assert_allclose(copy.vertices, WEDGE.vertices @ np.transpose(order), atol=1e-9)


def test_the_merged_mesh_has_each_copy_in_its_pose(link):
    frames = frame_curve(HELIX)
    whole = place(link, frames, 50, turn=0.3).mesh
    pose = frames.at([150])
    rotation = Rotation.from_quat(pose.quaternions[0]) * Rotation.from_rotvec([0.9, 0, 0])
    rows = slice(3 * len(link.vertices), 4 * len(link.vertices))
    assert_allclose(whole.vertices[rows], rotation.apply(link.vertices) + pose.points, atol=1e-6)
    assert_allclose(whole.normals[rows], rotation.apply(link.normals), atol=1e-6)
    assert np.array_equal(whole.uv[rows], link.uv) and whole.materials == link.materials


@pytest.mark.parametrize("suffix", ["stl", "ply", "obj", "vtp", "3mf", "glb"])
def test_every_format_has_all_the_copies(tmp_path, suffix):
    place(WEDGE, HELIX, count=7).save(tmp_path / f"a.{suffix}")
    back = framing.io.read_mesh(tmp_path / f"a.{suffix}")
    assert len(back.faces) == 28
    assert back.to_trimesh().volume == pytest.approx(7 / 6, rel=1e-3)


def two_objects():
    """Two named wedges, both far from their own origin."""
    vertices = np.r_[WEDGE.vertices, WEDGE.vertices + [3, 0, 0]] + [0, 90, 0]
    faces, objects = np.r_[WEDGE.faces, WEDGE.faces + 4], np.repeat([0, 1], 4)
    return Mesh(vertices, faces, face_objects=objects, object_names=("a", 'b "ü"'))


def test_500_links_are_a_small_valid_glb(tmp_path, link, validate_glb):
    chain = place(link, HELIX, count=500, turn=QUARTER)
    chain.save(tmp_path / "chain.glb")
    assert (tmp_path / "chain.glb").stat().st_size < 200_000
    scene = trimesh.load(tmp_path / "chain.glb")
    assert (len(scene.geometry), len(scene.graph.nodes_geometry)) == (1, 500)
    assert_allclose(scene.bounds, chain.mesh.to_trimesh().bounds, atol=1e-4)
    place(two_objects(), HELIX, count=6000).save(tmp_path / "many.glb")
    validate_glb(tmp_path / "chain.glb", tmp_path / "many.glb")


@pytest.mark.slow
def test_three_js_puts_nodes_and_instances_in_their_poses(tmp_path):
    path = framing.Curves(HELIX + [5e5, 5e6, 0], up="z")
    rows = [place(two_objects(), path, count=count, turn=1) for count in (20, 6000)]
    for number, copies in enumerate(rows):
        copies.save(tmp_path / f"{number}.glb")
    script = """
      const THREE = await import("three"), {load} = await import("/_glb.js"), files = [];
      for (const name of ["0.glb", "1.glb"]) {
        const {scene} = await load(name), tips = [], pose = new THREE.Matrix4();
        scene.updateMatrixWorld(true);
        scene.traverse((node) => {
          for (let k = 0; node.isMesh && k < (node.isInstancedMesh ? node.count : 1); k++) {
            const {position} = node.geometry.attributes;
            const tip = new THREE.Vector3().fromBufferAttribute(position, 1);
            if (node.isInstancedMesh) node.getMatrixAt(k, pose), tip.applyMatrix4(pose);
            tips.push(tip.applyMatrix4(node.matrixWorld).toArray());
          }
        });
        files.push(tips);
      }
      return files;"""
    for tips, copies in zip(in_browser(tmp_path, script), rows, strict=True):
        x, y, z = copies.mesh.vertices.reshape(-1, 2, 4, 3)[:, :, 1].T.reshape(3, -1)
        assert_allclose(tips, np.c_[x, z, -y], rtol=0, atol=1e-3)


@pytest.mark.parametrize("suffix", ["usda", "usdc", "usdz"])
def test_usd_has_one_prototype_in_every_pose(tmp_path, link, suffix):
    geometry = pytest.importorskip("pxr.UsdGeom")
    usd, checks = pytest.importorskip("pxr.Usd"), pytest.importorskip("pxr.UsdValidation")
    chain = place(link, framing.Curves(HELIX + [5e5, 5e6, 0], up="z"), count=500, turn=QUARTER)
    chain.save(tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").stat().st_size < 200_000
    stage = usd.Stage.Open(str(tmp_path / f"a.{suffix}"))
    assert not checks.ValidationContext(
        checks.ValidationRegistry().GetOrLoadAllValidators()
    ).Validate(stage)
    (mesh,) = (geometry.Mesh(prim) for prim in stage.Traverse() if prim.IsA(geometry.Mesh))
    instancer = geometry.PointInstancer(stage.GetPrimAtPath("/Root/Copies"))
    poses = np.array(instancer.ComputeInstanceTransformsAtTime(0, 0))
    poses = poses @ np.array(instancer.ComputeLocalToWorldTransform(0))
    points = np.array(mesh.GetPointsAttr().Get()) @ poses[:, :3, :3] + poses[:, None, 3, :3]
    assert_allclose(points.reshape(-1, 3), chain.mesh.vertices, rtol=0, atol=1e-4)
    assert geometry.GetStageUpAxis(stage) == "Z"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 1, "count": 2}, "spacing= or count=, not both"),
        ({"spacing": 0}, "spacing must be a positive"),
        ({"count": 0}, "count must be a whole number"),
        ({"scale": -1}, "scale must be a positive"),
        ({"turn": np.nan}, "turn"),
        ({"mesh_up": "-x"}, "up lies along its forward axis"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        place(WEDGE, LINE, **options)


def test_too_many_copies():
    with pytest.raises(LimitError, match="row of copies"):
        place(WEDGE, LINE, 1e-12)


@pytest.mark.parametrize("how", [["--count", "2"], ["--bend"]])
def test_the_note_on_a_mesh_away_from_its_origin_brings_it_to_the_path(tmp_path, how):
    cube = trimesh.creation.box().apply_translation([5, 20, -7])
    cube.export(mesh := tmp_path / "cube.stl")
    (path := tmp_path / "line.csv").write_text("x,y,z\n0,0,0\n10,0,0\n")

    def run(*more):
        arguments = [path, "--mesh", mesh, "-o", tmp_path / "a.ply", "--json", *how, *more]
        result = CliRunner().invoke(job_command("place"), list(map(str, arguments)))
        return re.findall(r"try (--\w+)", " ".join(json.loads(result.stdout)["notes"]))

    assert not run(*run())
    bounds = trimesh.load(tmp_path / "a.ply").bounds
    assert_allclose(bounds.mean(axis=0), [5, 0, 0], atol=1e-6)
