import gzip
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from framing.batch import run_batch
from framing.io import read_mesh
from framing.io.streams._files import PARTIAL

SURFACES = ("batch", "in", "-o", "out", "--job", "surface", "--workers", 1)


@pytest.fixture
def three(bench):
    """Two sound meshes, and between them an input that never arrives."""
    bench.mesh("in/a.obj")
    bench.mesh("in/c.obj")
    return bench.stall("in/b.obj")


def test_a_killed_worker_fails_its_file_alone(bench, three):
    batch = bench.start(*SURFACES)
    worker, pipe = bench.reader_of(three, batch)
    with pipe:
        worker.kill()
        assert batch.wait() == 1
    assert bench.statuses() == {"a.obj": "ok", "b.obj": "failed", "c.obj": "ok"}
    assert "the worker died (signal 9" in bench.report()["b.obj"]["error"]


SLOW_IMPORT = """
import ctypes, sys

def stall(event, arguments):
    if event == "import" and arguments[0] == "framing.methods.surface._frame_surface":
        open("stalled", "w").close()
        ctypes.PyDLL(None).sleep(4)  # keeps the interpreter's lock, as loading a library does

sys.addaudithook(stall)
"""


@pytest.mark.slow
def test_a_timeout_fails_its_file_alone_and_spares_start_up(bench, three, cli):
    site = bench.text("site/sitecustomize.py", SLOW_IMPORT).parent
    paths = os.pathsep.join([str(site), *sys.path])
    cli(*SURFACES, "--timeout", 3, status=1, env=os.environ | {"PYTHONPATH": paths})
    assert (bench.folder / "stalled").exists()
    assert bench.statuses() == {"a.obj": "ok", "b.obj": "failed", "c.obj": "ok"}
    assert "timed out after 3 s" in bench.report()["b.obj"]["error"]


def test_compilation_is_announced_as_set_up():
    script = """
from framing.batch._set_up import announce_set_up
told = []
announce_set_up(told.append)
import numba
add = numba.njit(lambda x: x + 1)
add(1)
for value in 1.5, 2.5:  # a new type, then a known one
    told.clear()
    add(value)
    print(told[:1], told[-1:])
"""
    told = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert told.splitlines() == ["[True] [False]", "[] []"]


@pytest.mark.slow
def test_the_memory_limit_fails_its_file_alone(bench, cli):
    bench.mesh("in/a.obj")
    bench.mesh("in/c.obj")
    (bench.folder / "in/b.obj.gz").write_bytes(gzip.compress(b" " * 10**7) * 150)
    cli(*SURFACES, "--memory-limit", "0.8GB", status=1)
    assert bench.statuses() == {"a.obj": "ok", "b.obj.gz": "failed", "c.obj": "ok"}
    assert "memory limit of 800 MB" in bench.report()["b.obj.gz"]["error"]


def test_a_worker_is_kept_and_has_one_thread_and_a_second_batch_is_refused(bench, three, cli):
    last = bench.stall("in/d.obj")
    batch = bench.start(*SURFACES, env=os.environ | {"OMP_NUM_THREADS": "64"})
    workers = []
    for source in (three, last):
        worker, pipe = bench.reader_of(source, batch)
        workers.append(worker)
        threads = {
            worker.environ()[f"{name}_THREADS"] for name in ("FRAMING", "OMP_NUM", "OPENBLAS_NUM")
        }
        assert threads == {"1"}
        if source == last:
            assert "another batch is writing here" in cli(*SURFACES, status=1).stderr
        with pipe:
            pipe.write((bench.folder / "in/a.obj").read_bytes())
    assert batch.wait() == 0
    assert workers[0] == workers[1]
    assert bench.gone(workers[0])


def test_there_is_a_worker_for_each_core(bench):
    (bench.folder / "in").mkdir()
    cores = sorted(os.sched_getaffinity(0))[:2]
    pipes = [bench.stall(f"in/{i}.obj") for i in range(len(cores) + 2)]
    batch = bench.start(*SURFACES[:-2], preexec_fn=lambda: os.sched_setaffinity(0, cores))
    held = [bench.reader_of(pipe, batch) for pipe in pipes[: len(cores)]]
    assert {worker for worker, _ in held} == set(batch.children())
    assert len(batch.children()) == len(cores)
    for _, pipe in held:
        pipe.close()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_a_batch_stopped_while_writing_leaves_nothing_and_resumes(bench, cli, how):
    bench.text("in/a.csv")
    bench.text("in/c.csv")
    turns = np.arange(60_000) / 10
    np.save(bench.folder / "in/b.npy", np.column_stack([np.cos(turns), np.sin(turns), turns]))
    command = "batch", "in", "-o", "out", "--format", "ply.gz", "--workers", 1, "--json"
    batch = bench.start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    bench.until(lambda: "ok a.csv" in batch.log.read_text())
    bench.until(lambda: list(bench.folder.glob(f"out/{PARTIAL}*")))
    (worker,) = batch.children()
    worker.suspend()  # so that it is surely midway, and cannot leave of its own accord
    os.killpg(batch.pid, how)
    assert batch.wait() == (-how if how == signal.SIGKILL else 130)
    bench.until(lambda: bench.gone(worker), 25)  # an idle worker would leave after 30
    assert "Traceback" not in batch.log.read_text()
    left = {name for name in bench.outputs() if not name.startswith(".framing-")}
    assert left == {"a.csv.ply.gz"}
    if how != signal.SIGKILL:
        assert bench.outputs() == left
        assert bench.statuses() == {"a.csv": "ok"}

    summary = json.loads(cli(*command).stdout)
    assert (summary["skipped"], summary["done"]) == (1, 2)
    assert bench.outputs() == {"a.csv.ply.gz", "b.npy.ply.gz", "c.csv.ply.gz"}
    faces = read_mesh(bench.folder / "out/b.npy.ply.gz").faces
    assert len(faces) == int(bench.report()["b.npy"]["faces"])


def test_a_timeout_is_not_spent_on_running_uncompiled(bench, monkeypatch):
    ways, start = [], subprocess.Popen

    def watch(command, **options):
        ways.append(options["env"]["FRAMING_COMPILE"])
        return start(command, **options)

    monkeypatch.setattr(subprocess, "Popen", watch)
    monkeypatch.delenv("FRAMING_COMPILE", raising=False)
    for timeout in None, 600:
        run_batch(bench.text("in/a.csv"), bench.folder / "out", timeout=timeout, force=True)
    assert ways == ["auto", "always"]


def test_a_worker_that_dies_as_it_starts_costs_no_file(bench, monkeypatch):
    commands, start = [[sys.executable, "-c", "raise SystemExit(3)"]], subprocess.Popen

    def stumble(command, **options):
        return start(commands.pop() if commands else command, **options)

    monkeypatch.setattr(subprocess, "Popen", stumble)
    assert run_batch(bench.text("in/a.csv"), bench.folder / "out").done == 1
    assert not commands
