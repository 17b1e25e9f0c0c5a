"""Compilation, its cache, threads and forks, in fresh processes."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from shapes import knot, lap

import framing
from framing._core._compiled import lean_kernel

PACKAGE = Path(framing.__file__).parent
LOOP = """
import sys
import numpy as np
from framing._core._compiled import kernel, lean_kernel
from helper import grown

@{decorator}
def loop(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = grown(values[i])

values = np.ones(2)
loop(values)
print(values.sum(), "numba" in sys.modules)
"""
HELPER = (
    "from framing._core._compiled import inline\nBY = {}\n@inline\ndef grown(x): return x * BY\n"
)


def python(*arguments, cwd=None, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | variables
    command = [sys.executable, "-B", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("decorator", ["kernel", "lean_kernel"])
def test_the_cache_notices_a_change_in_another_file(tmp_path, decorator):
    (tmp_path / "loop.py").write_text(LOOP.format(decorator=decorator))
    for factor in (2, 3):
        (tmp_path / "helper.py").write_text(HELPER.format(factor))
        done = python("loop.py", cwd=tmp_path, NUMBA_CACHE_DIR="cache")
        assert float(done.stdout.split()[0]) == 2 * factor


@pytest.mark.skipif(sys.platform != "linux", reason="lean kernels are saved on Linux only")
def test_saved_code_loads_without_numba_and_damaged_code_is_made_again(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP.format(decorator="lean_kernel"))
    (tmp_path / "helper.py").write_text(HELPER.format(2))

    def run():
        return python("loop.py", cwd=tmp_path, NUMBA_CACHE_DIR="cache").stdout.split()

    assert (run(), run()) == (["4.0", "True"], ["4.0", "False"])
    (saved,) = (tmp_path / "cache").rglob("*.o")
    saved.write_bytes(saved.read_bytes()[:-40])
    assert (run(), run()) == (["4.0", "True"], ["4.0", "False"])


def test_a_lean_kernel_falls_back_where_c_would_not_do():
    @lean_kernel
    def total(values: np.ndarray) -> int:
        return values.sum()

    @lean_kernel
    def allocating(count: int) -> int:
        return np.arange(count)[1:].copy().sum()

    assert total(np.arange(10)) == allocating(10) == 45
    assert total(np.arange(10)[::2]) == 20


@pytest.mark.skipif(sys.platform != "linux", reason="lean kernels are saved on Linux only")
def test_a_warm_tube_imports_nothing_heavy(tmp_path):
    for _ in range(2):
        done = python(
            "-Ximporttime", "-m", "framing", "tube", "sample:helix", "-o", tmp_path / "t.glb"
        )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"numba", "scipy", "pyvista", "trimesh", "matplotlib"}


def test_help_does_not_import_numpy():
    assert " numpy" not in python("-Ximporttime", "-m", "framing", "--help").stderr


def test_a_read_only_install_says_once_that_it_compiles(tmp_path):
    """Permissions do not stop root, so a file stands where each cache folder would go."""
    copy = tmp_path / "framing"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for source in copy.rglob("__init__.py"):
        (source.parent / "__pycache__").touch()
    (tmp_path / "line.csv").write_text("0,0,0\n1,0,0\n2,1,0\n")
    command = "-m", "framing", "curve", "line.csv", "--method", "transport"
    home = {"XDG_CACHE_HOME": str(tmp_path / "home")}
    first, second = (python(*command, cwd=tmp_path, **home) for _ in range(2))
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert first.stdout == second.stdout
    assert not [file for file in (tmp_path / "home").rglob("*") if "rings" in file.name]


@pytest.mark.parametrize("decorator", ["kernel", "lean_kernel"])
def test_kernels_run_with_nowhere_to_cache(tmp_path, decorator):
    (tmp_path / "loop.py").write_text(LOOP.format(decorator=decorator))
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    (tmp_path / "__pycache__").touch()
    nowhere = {"NUMBA_CACHE_DIR": "__pycache__/a", "XDG_CACHE_HOME": "__pycache__/b"}
    assert python("loop.py", cwd=tmp_path, **nowhere).stdout.split()[0] == "4.0"


def test_calls_from_several_threads_agree():
    points, torus = knot(lap(210_000)), framing.io.read_mesh("sample:torus")

    def work(_):
        frames = framing.frame_curve(points, closed=True)
        tube = framing.sweep(frames, sides=3, dtype=np.float32)
        return frames.quaternions, tube.vertices, framing.frame_surface(torus).quaternions

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(work, range(4))
    assert all(map(np.array_equal, first * 3, sum(others, ())))


@pytest.mark.parametrize(
    "call",
    ["atexit.register(work)", "threading.Thread.start = refuse; work()"],
    ids=["at exit", "refused"],
)
def test_a_large_call_finishes_where_no_thread_can_start(call):
    script = """
import atexit, threading, numpy as np, framing.quaternion as fq
def refuse(_):
    raise RuntimeError("can't start new thread")
def work():
    print((fq.multiply(np.tile([1.0, 0, 0, 0], (500_000, 1)), [0, 1, 0, 0]) == [0, 0, 1, 0]).all())
fq.multiply([1, 0, 0, 0], [0, 1, 0, 0])
"""
    assert python("-c", script + call, FRAMING_THREADS="2").stdout == "True\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
def test_a_forked_child_gets_the_same_results():
    script = """
import multiprocessing, numpy as np, framing
def work(_):
    t = np.linspace(0, 50, 300_000)
    frames = framing.frame_curve(np.column_stack([np.cos(t), np.sin(t), t]), turns=1)
    field = framing.frame_surface(framing.io.read_mesh("sample:torus"))
    return frames.quaternions.sum(), field.quaternions.sum()
before = work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(work, range(2)).get(300) == [before] * 2)
"""
    assert python("-c", script, FRAMING_THREADS="2").stdout == "True\n"
