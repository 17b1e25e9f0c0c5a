"""Animations as three.js, the validators and usd-core see them, and the files of their steps."""

import json

import numpy as np
import pytest
from browser import in_browser, pixels_of
from motions import elbow, rope

import framing
from framing import Curves, animate
from framing.errors import InputError

PLAY = """
const THREE = await import("three"), glb = await import("/_glb.js"), results = {};
for (const [name, times] of Object.entries(TIMES)) {
  const gltf = await glb.load(name), mixer = new THREE.AnimationMixer(gltf.scene);
  mixer.clipAction(gltf.animations[0]).play();
  results[name] = times.map((time) => {
    mixer.setTime(time);
    gltf.scene.updateMatrixWorld(true);
    const vertices = [], at = new THREE.Vector3();
    gltf.scene.traverse((node) => {
      if (!node.isMesh || !node.scale.x) return;
      for (let i = 0; i < node.geometry.attributes.position.count; i++)
        vertices.push(node.localToWorld(node.getVertexPosition(i, at)).toArray());
    });
    return { vertices, picture: time === times[1] ? glb.picture(gltf, 150) : null };
  });
}
return results;
"""


@pytest.mark.slow
def test_threejs_plays_the_steps_and_the_loop(tmp_path, validate_glb):
    skipping = animate(rope(24), loop=True, radius=0.1, texture="checker", uv_tangents=True)
    pair = [Curves(np.r_[p, p + 3] + 1e5, [0, 9, 18], names=["a", "b"]) for p in rope(6, 9)]
    apart, long = animate(pair, color_by="curve"), animate(rope(600, 5, 5), True, sides=3)
    folding = animate([elbow(a) for a in (0, 1, 2.6)], times=[5, 6, 9])
    files = {"rope.glb": skipping, "apart.glb": apart, "long.glb": long, "folding.glb": folding}
    for name, animation in files.items():
        animation.save(tmp_path / name)
    skipping.meshes[6].save(tmp_path / "still.glb")
    validate_glb(*(tmp_path / name for name in files))

    keys = {"apart.glb": [0, 2, 4], "long.glb": [3, 499, 500, 501, 599], "folding.glb": [0, 1]}
    times = {
        name: [files[name].times[k] - files[name].times[0] + 1e-6 for k in keys[name]]
        for name in keys
    }
    times["rope.glb"] = [0, 6 / 24, *np.arange(1, 50) / 48]  # the second is drawn
    still = 'results.still = glb.picture(await glb.load("still.glb"), 150); return results;'
    script = PLAY.replace("TIMES", json.dumps(times)).replace("return results;", still)
    seen = in_browser(tmp_path, script)
    for name, chosen in keys.items():
        for k, shown in zip(chosen, seen[name], strict=True):
            mesh = files[name].meshes[k]
            order = np.argsort(mesh.vertices[:, 1] > 1e5 + 1.5, kind="stable")
            np.testing.assert_allclose(shown["vertices"], mesh.vertices[order], rtol=0, atol=1e-4)

    played = np.array([shown["vertices"] for shown in seen["rope.glb"]])
    played = np.delete(played, 1, axis=0)  # at each half step, and one past the end
    for k, frames in enumerate(skipping.frames):
        np.testing.assert_allclose(played[2 * k], framing.sweep(frames, 0.1).vertices, atol=1e-5)
    np.testing.assert_allclose(played[48:], played[:2], atol=1e-5)
    sections = played[:, : 41 * 13].reshape(-1, 41, 13, 3)[:, :, :12]  # without the seam's copies
    moves = np.square(np.diff(sections, axis=0)).sum(axis=(1, 2, 3))
    assert np.ptp(moves) < 1e-4 * moves.mean()  # the last step is like any other
    moving, standing = pixels_of(seen["rope.glb"][1]["picture"]), pixels_of(seen["still"])
    assert (standing < 250).any(axis=2).mean() > 0.02
    assert np.abs(moving - standing).mean() < 0.1  # so the normals turn too


@pytest.mark.parametrize("suffix", ["usda", "usdc", "usdz"])
def test_usd_has_a_time_sample_of_each_step(tmp_path, suffix):
    checks = pytest.importorskip("pxr.UsdValidation")
    from pxr import Usd, UsdGeom

    animation = animate(rope(6, 9) + 1e6, loop=True, fps=30, texture="checker")
    animation.save(path := tmp_path / f"rope.{suffix}")
    stage = Usd.Stage.Open(str(path))
    context = checks.ValidationContext(checks.ValidationRegistry().GetOrLoadAllValidators())
    assert [fault.GetMessage() for fault in context.Validate(stage)] == []
    (prim,) = [UsdGeom.Mesh(each) for each in stage.Traverse() if each.IsA(UsdGeom.Mesh)]
    assert (stage.GetTimeCodesPerSecond(), stage.GetEndTimeCode()) == (30, 5)
    assert prim.GetPointsAttr().GetTimeSamples() == list(range(7))
    centre = np.array(prim.ComputeLocalToWorldTransform(0))[3, :3]
    for code in range(7):
        mesh, points = animation.meshes[code % 6], np.array(prim.GetPointsAttr().Get(code))
        np.testing.assert_allclose(points + centre, mesh.vertices, rtol=0, atol=1e-6)
        np.testing.assert_allclose(prim.GetNormalsAttr().Get(code), mesh.normals, atol=1e-6)
        np.testing.assert_array_equal(
            prim.GetExtentAttr().Get(code), [points.min(0), points.max(0)]
        )


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"an animation as \.obj; use one of \.glb, \.usd"):
        animate(rope(2, 5)).save(tmp_path / "rope.obj")


CHAINS = np.round([np.r_[p, p + 10] for p in 3.5 * rope(4, 5, 0.3, 0.5)], 3)  # 4 steps of 2 chains


def pdb(steps):
    line = "ATOM  {0:5}  CA  ALA {1}{0:4}    {2:8.3f}{3:8.3f}{4:8.3f}  1.00  0.00           C\n"
    atoms = ("".join(line.format(i + 1, "AB"[i // 5], *p) for i, p in enumerate(s)) for s in steps)
    return "".join(f"MODEL {k + 1:8}\n{each}ENDMDL\n" for k, each in enumerate(atoms))


def dump(steps):
    head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS pp pp pp\n"
    head += "0 100\n" * 3 + "ITEM: ATOMS id mol x y z\n"
    return "".join(head.format(len(s)) + rows(s % 100, "{0} {1} {2} {3} {4}\n") for s in steps)


def extended_xyz(steps):
    head = "{}\nProperties=species:S:1:mol:I:1:pos:R:3\n"
    return "".join(head.format(len(s)) + rows(s, "C {1} {2} {3} {4}\n") for s in steps)


def rows(points, form):
    return "".join(form.format(i + 1, i // 5, *p) for i, p in enumerate(points))


@pytest.mark.parametrize(
    ("name", "text"), [("a.pdb", pdb), ("a.dump", dump), ("a.xyz", extended_xyz)]
)
def test_a_trajectory_has_a_step_for_each_model(tmp_path, name, text):
    if text is pdb:
        pytest.importorskip("gemmi")
    steps = CHAINS + 1.5 - np.arange(4)[:, None, None]  # through the wall of the dump's cell
    (path := tmp_path / name).write_text(text(steps))
    frames = animate(path).frames
    np.testing.assert_allclose([each.points for each in frames], steps, atol=1e-9)
    assert [len(each) for each in frames] == [2] * 4
    assert frames[0].names == frames[3].names
    path.write_text(text([*steps[:2], steps[2, :-1], steps[3, :-2]]))
    with pytest.raises(InputError, match=r"step 2 \(model 3\) has 4 points on curve 1"):
        animate(path)


def test_other_files_have_a_step_for_each_curve(tmp_path):
    steps = rope(4, 5).round(3)
    np.save(tmp_path / "a.npy", steps)
    (tmp_path / "a.xyz").write_text(
        "".join("5\nrope\n" + rows(s, "C {2} {3} {4}\n") for s in steps)
    )
    for name in "a.npy", "a.xyz":
        np.testing.assert_array_equal([f.points for f in animate(tmp_path / name).frames], steps)


def test_usd_time_samples_keep_their_times_and_widths(tmp_path):
    pytest.importorskip("pxr")
    (path := tmp_path / "a.usda").write_text("""#usda 1.0
(timeCodesPerSecond = 10)
def BasisCurves "bar" {
  uniform token type = "linear"
  int[] curveVertexCounts = [2]
  point3f[] points.timeSamples = {10: [(0, 0, 0), (4, 0, 0)], 40: [(0, 0, 0), (0, 4, 0)]}
  float[] widths.timeSamples = {10: [1, 1], 40: [2, 2]}
}""")
    animation = animate(path, radius="radius")
    assert animation.times.tolist() == [1, 4]
    assert [np.linalg.norm(mesh.vertices[0]) for mesh in animation.meshes] == pytest.approx(
        [0.5, 1]
    )


def test_the_command_takes_several_files_in_the_order_of_their_numbers(tmp_path, cli, validate_glb):
    for k, points in enumerate(rope(12, 9)):
        np.savetxt(tmp_path / f"step{k}.csv", points, delimiter=",")
    names = sorted(path.name for path in tmp_path.iterdir())
    flags = "--animate", "--loop", "--fps", 6, "--radius", 0.1, "--json"
    summary = json.loads(cli("tube", *names, "-o", "a.glb", *flags).stdout)
    assert (summary["steps"], summary["duration"], summary["warnings"]) == (12, 2, [])
    assert "step0.csv to step11.csv" in summary["notes"][-1]
    validate_glb(tmp_path / "a.glb")
    frames = animate(str(tmp_path / "step*.csv")).frames
    np.testing.assert_allclose([each.points for each in frames], rope(12, 9), atol=1e-12)

    np.savetxt(tmp_path / "step10.csv", rope(1, 8)[0], delimiter=",")
    said = cli("tube", *names, "-o", "b.glb", "--animate", status=1).stderr
    assert "step 10 (step10.csv) has 8 points, and step 0 has 9; --resample N" in said
    assert "pass --animate" in cli("tube", *names, "-o", "b.glb", status=2).stderr
    assert "only one step" in cli("tube", names[0], "-o", "b.glb", "--animate", status=1).stderr
    assert not (tmp_path / "b.glb").exists()


def test_an_array_file_may_have_several_curves_in_each_step(tmp_path):
    steps = np.random.default_rng(1).normal(size=(3, 2, 1, 3)) + np.outer(range(4), [1, 0, 0])
    np.save(path := tmp_path / "hairs.npy", steps)
    frames = framing.animate(path, radius=0.01).frames
    np.testing.assert_array_equal([[curve.points for curve in step] for step in frames], steps)
    with pytest.raises(InputError, match="framing.animate takes"):
        framing.io.read_curves(path)
    for array in steps[:, 0].copy(), steps:
        array[2, ..., 3, 0] = np.nan
        np.save(path, array)
        with pytest.raises(InputError, match=r"points\[2\](\[0\])?\[3\] is NaN"):
            framing.animate(path)
