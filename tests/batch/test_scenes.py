"""Batches of copies along paths, and of animations."""

import shlex

import numpy as np
import pytest

from framing.batch import run_batch
from framing.errors import InputError
from framing.io import read_mesh


@pytest.mark.slow
def test_a_mesh_is_placed_on_every_path_and_again_when_it_changes(bench, cli):
    bead = bench.mesh("bead.ply")
    for name, length in ("a", 10), ("b", 20):
        bench.text(f"in/{name}.csv", f"x,y,z\n0,0,0\n{length},0,0\n")
    command = shlex.split("batch in -o out --mesh bead.ply --spacing 5 --format ply --workers 1")
    cli(*command)
    rows = bench.report()
    assert [(row["job"], row["copies"]) for row in rows.values()] == [
        ("place", "3"),
        ("place", "5"),
    ]
    copies = read_mesh(bench.folder / "out/b.csv.ply").vertices.reshape(5, -1, 3)
    np.testing.assert_allclose(np.diff(copies[:, :, 0], axis=0), 5, atol=1e-5)
    bench.mesh(bead.name, seed=1)
    cli(*command)
    assert not np.allclose(read_mesh(bench.folder / "out/b.csv.ply").vertices, np.vstack(copies))


@pytest.mark.slow
def test_a_sample_is_bent_along_every_path(bench):
    path = bench.text("in/a.csv", "x,y,z\n0,0,0\n10,0,0\n")
    options = {"mesh": "sample:ellipsoid", "bend": True}
    assert run_batch(path, bench.folder / "out", job="place", options=options, workers=1).done == 1
    assert np.ptp(read_mesh(bench.folder / "out/a.csv.glb").vertices[:, 0]) == pytest.approx(10)


@pytest.mark.slow
def test_each_file_is_an_animation(bench, cli, validate_glb):
    x, turn = np.meshgrid(np.linspace(0, np.pi, 20), np.arange(12) * np.pi / 6)
    bench.text("in/still.csv")
    rope = np.stack([x, np.sin(x) * np.cos(turn), np.sin(x) * np.sin(turn)], axis=-1)
    np.save(bench.folder / "in/rope.npy", rope)
    cli(*shlex.split("batch in -o out --animate --loop --fps 6 --look wire --workers 1"), status=1)
    rope, still = (bench.report()[name] for name in ("rope.npy", "still.csv"))
    assert (rope["steps"], float(rope["duration"]), rope["look"]) == ("12", 2, "wire")
    assert "only one step" in still["error"]
    validate_glb(bench.folder / "out/rope.npy.glb")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"job": "place"}, "--mesh FILE"),
        ({"options": {"mesh": "none.obj"}}, "none.obj: no such file"),
        ({"options": {"mesh": "sample:torus", "fit": "keep"}}, "need --bend"),
        ({"options": {"mesh": "sample:torus", "animate": True}}, "--animate .* does not apply"),
        ({"options": {"loop": True}}, "pass --animate too"),
        ({"options": {"animate": True}, "format": "stl"}, "GLB or USD only"),
        ({"options": {"look": "protien"}}, "one of protein"),
    ],
)
def test_options_that_would_fail_on_every_file_are_refused_at_once(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        run_batch(tmp_path, tmp_path / "out", **arguments)
