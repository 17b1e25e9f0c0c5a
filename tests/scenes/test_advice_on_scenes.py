"""The options that the warnings of `place` and `--animate` name do cure them."""

import numpy as np
import pytest
import trimesh
from commands import Run, circle, table


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("option", "value"), [("--scale", 0.1), ("--fillet", 3), ("--smooth", 20)])
def test_a_bent_mesh_stops_folding(option, value):
    trimesh.creation.box().export("box.stl")
    along = np.linspace(-20, 20, 201)
    corner = table("in.csv", np.c_[along.clip(max=0), along.clip(0), 0 * along])
    folded = Run("place", corner, "--mesh box.stl --bend")
    cured = folded.again(f"{folded.named(f'folds over .*({option})')} {value}")
    assert not cured.summary["warnings"]
    assert cured.mesh.volume > 0


def test_frames_stop_spinning_without_the_method():
    arc = circle(20, 0.1)
    mirrored = arc * [-1, 1, 1] + [20, 0, 0]
    np.save("in.npy", [arc, mirrored])
    spinning = Run("tube", "in.npy", "--animate --method frenet", "out.glb")
    flag = spinning.named(r"spin by over 90°.* without (--\w+)")
    assert not spinning.again("", without=f"{flag} frenet").summary["warnings"]
