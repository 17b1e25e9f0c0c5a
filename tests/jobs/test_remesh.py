import json
import re
from pathlib import Path

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from commands import Run

import framing
from framing.batch import run_batch
from framing.errors import FramingWarning
from framing.jobs.common._flags import job_command


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in this process, beside a box and a rod; return its summary or its error."""
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box((100, 20, 5)).export("box.stl")
    trimesh.creation.cylinder(1, 300, 64).export("rod.stl")

    def invoke(line, status=0):
        name, *arguments = line.split()
        done = CliRunner().invoke(job_command(name), [*arguments, "--json"])
        assert done.exit_code == status, (done.output, done.exception)
        return done.stderr if status else json.loads(done.stdout)

    return invoke


def remeshed_faces(summary):
    return int(re.search(r"were remeshed to ([\d,]+)", str(summary))[1].replace(",", ""))


@pytest.mark.parametrize(("flag", "faces"), [("--remesh 2", 3000), ("--remesh", 20_000)])
def test_a_surface_is_remeshed_first(run, flag, faces):
    summary = run(f"surface box.stl {flag} -o out.ply")
    assert "12 faces were remeshed" in summary["notes"][0]
    assert len(framing.io.read_mesh("out.ply").faces) == pytest.approx(faces, rel=0.1)


def test_vertex_numbers_are_those_of_the_input(run, tmp_path):
    framing.io.write_mesh("ball.ply", ball := framing.io.read_mesh("sample:ellipsoid"))
    run("surface ball.ply --remesh 0.1 --singularities 300:2 -o out.npz")
    field = framing.io.read_field("out.npz")
    assert np.linalg.norm(field.vertices[field.singular_vertices] - ball.vertices[300]) < 0.2
    assert "no vertex 99" in run("surface box.stl --remesh 5 --singularities 99:2", 1)


@pytest.mark.parametrize(
    ("value", "message"),
    [("1e-7", "--remesh 0."), ("0", "must be positive"), ("fine", "takes a length")],
)
def test_a_bad_length_is_refused(run, value, message):
    assert message in run(f"surface box.stl --remesh {value}", 1)


@pytest.mark.parametrize(
    "line",
    [
        "stripes box.stl --spacing 5 -o out.glb",
        "stripes box.stl --spacing 5 --streamlines -o out.npz",
        "quads box.stl --faces 300 -o out.obj",
        "view box.stl -o out.png",
    ],
)
def test_every_command_for_meshes_remeshes(run, line):
    summary = run(f"{line} --remesh 2")
    assert remeshed_faces(summary) == pytest.approx(3000, rel=0.1)
    assert Path(line.split()[-1]).stat().st_size > 1000


@pytest.mark.parametrize("job", ["surface", "stripes", "quads"])
def test_a_batch_remeshes(run, tmp_path, job):
    run_batch([tmp_path / "box.stl"], tmp_path / "out", job=job, options={"remesh": 2}, workers=1)
    record = (tmp_path / "out" / "report.csv").read_text("utf-8")
    assert remeshed_faces(record) == pytest.approx(3000, rel=0.1)
    assert any(path.stat().st_size > 10_000 for path in (tmp_path / "out").rglob("box*"))


@pytest.mark.parametrize("saved", [False, True])
def test_stripes_on_a_box_of_twelve_faces_are_straight(run, saved):
    source = "box.stl --creases 35 --symmetry 2"
    if saved:
        run(f"surface {source} -o {(source := 'field.npz')}")
        Run("stripes", source, "--spacing 2", "lines.npz").advised(r"--remesh [\d.]+")
    else:
        assert "too coarse" in run(f"stripes {source} --spacing 2 -o lines.npz")["notes"][0]
    steps = []
    for curve in framing.io.read_curves("lines.npz"):
        steps.append(np.diff(curve.points, axis=0)[np.abs(curve.points[1:, 0]) < 30])
    along, across = np.hsplit(np.abs(np.vstack(steps)), [1])
    assert along.sum() == pytest.approx(60 * 50 / 2, rel=0.1) and across.sum() < 0.02 * along.sum()


@pytest.mark.parametrize("way", [[1, 2, 0], [3, -1, 0]])
def test_a_saved_field_keeps_its_direction_on_a_new_mesh(run, way):
    corners, faces = [[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0]], [[0, 1, 2], [0, 2, 3]]
    field = framing.frame_surface(corners, faces, constraints=framing.Constraints([0], way))
    framing.io.write_field("field.npz", field)
    assert remeshed_faces(run("stripes field.npz --remesh 0.5 --spacing 1 -o lines.npz")) > 500
    for curve in framing.io.read_curves("lines.npz"):
        assert np.ptp(np.cross(curve.points, way)[:, 2]) < 0.01


def test_stripes_on_a_rod_of_slivers_have_their_spacing(run, monkeypatch):
    monkeypatch.setenv("FRAMING_MAX_BYTES", "2e8")
    summary = run("stripes rod.stl --spacing 0.8 -o lines.npz")
    assert summary["arc_length"] == pytest.approx(summary["area"] / 0.8, rel=0.15)


def test_the_library_warns_of_a_coarse_mesh_and_names_the_cure(run):
    box = framing.io.read_mesh("box.stl")
    with pytest.warns(FramingWarning, match=r"too coarse.*framing\.remesh"):
        framing.stripes(framing.frame_surface(box, creases=0.6, symmetry=2), 2)
    framing.stripes(framing.frame_surface(framing.remesh(box, 2), creases=0.6, symmetry=2), 2)
