"""Quad meshes, field included, beside Instant Meshes and QuadriFlow.

FRAMING_TEST_DATA gives four real meshes; without it there are two generated ones. Each peer runs
once, in a process of its own with a cap on time and memory, and only its own call is timed.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from math import radians
from pathlib import Path

import numpy as np
import trimesh

import framing
from benchmarks.bench_surfaces import bumpy_sphere, machined_part
from benchmarks.measure import Cost, Row, if_installed, measure
from benchmarks.quad_quality import quads_of, quality

# The number of quads to ask for, and whether the mesh is a CAD part.
REAL = {
    "fandisk.off": (2500, True),
    "featuretype.STL": (6000, True),
    "fertility.off": (4000, False),
    "spot.obj": (3000, False),
}
PEERS = {"Instant Meshes": "pynanoinstantmeshes", "QuadriFlow": "pyQuadriFlow"}
SECONDS, BYTES = 120, 6 * 2**30  # what a peer may take


def ours(mesh: trimesh.Trimesh, count: int, machined: bool) -> framing.Mesh:
    """Make the field that `framing quads` picks, and its quads."""
    options = {"creases": radians(35)} if machined else {"method": "principal"}
    return framing.quads(
        framing.frame_surface(mesh.vertices, mesh.faces, symmetry=4, **options), count
    )


def inputs() -> Iterator[tuple[str, trimesh.Trimesh, int, bool]]:
    folder = Path(os.environ.get("FRAMING_TEST_DATA", ""), "meshes")
    if not all((folder / name).is_file() for name in REAL):
        yield "machined part", trimesh.Trimesh(*machined_part()[1:]), 2500, True
        yield "bumpy sphere", trimesh.Trimesh(*bumpy_sphere(5)), 3000, False
        return
    for name, settings in REAL.items():
        mesh = framing.io.read_mesh(folder / name)
        yield Path(name).stem, trimesh.Trimesh(mesh.vertices, mesh.faces), *settings


def rows() -> Iterator[Row]:
    for name, mesh, count, machined in inputs():
        yield from if_installed(_beside_peers(name, mesh, count, machined))
    small, large = (trimesh.Trimesh(*bumpy_sphere(each)) for each in (5, 6))
    part, whole = measure(
        lambda: ours(small, 10_000, False), lambda: ours(large, 40_000, False), runs=1, warm=False
    )
    yield Row("40,000 quads", whole, "a quarter", part, "≤ 5", whole.seconds / part.seconds)


def _beside_peers(name: str, mesh: trimesh.Trimesh, count: int, machined: bool) -> Iterator[Row]:
    result = ours(mesh, count, machined)
    (cost,) = measure(lambda: ours(mesh, count, machined), runs=3, warm=False)
    own = quality(mesh, result.vertices, quads_of(result), machined)
    for peer, module in PEERS.items():
        if find_spec(module) is None:
            print(f"{module} is not installed, so its rows are left out", file=sys.stderr)
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "mesh.npz")
            np.savez(path, vertices=mesh.vertices, faces=mesh.faces, count=count, machined=machined)
            command = [sys.executable, "-m", "benchmarks.bench_quads", module, path]
            try:
                subprocess.run(command, capture_output=True, timeout=SECONDS, check=True)
            except subprocess.SubprocessError:
                print(f"{peer} failed on {name}, or passed its cap", file=sys.stderr)
                continue
            with np.load(path) as found:
                theirs = quality(mesh, found["vertices"], found["quads"], machined)
                spent = Cost(*found["cost"])
        goal = "≥ 3" if peer == "QuadriFlow" else ""
        yield Row(name, cost, peer, spent, goal, check=f"ours: {own}; theirs: {theirs}")


def _run_peer(module: str, path: str) -> None:
    """Replace the mesh in a file by a peer's quads, made with its option for creases if it fits."""
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    vertices, faces, count, machined = np.load(path).values()
    results = []
    if module == "pyQuadriFlow":
        from pyQuadriFlow.pyQuadriFlow import pyquadriflow

        def job() -> None:
            flags = bool(machined), False, False, False, False
            found = pyquadriflow(int(count), 0, vertices.tolist(), faces.tolist(), *flags)
            results.append((found["vertices"], found["faces"]))

    else:
        from pynanoinstantmeshes import remesh

        def job() -> None:
            # It splits each of its faces into four, and is told its size by the last result's.
            arrays = vertices.astype(np.float32), faces.astype(np.uint32)
            wanted = count / 4 * (count / len(results[0][1]) if results else 1)
            results.append(remesh(*arrays, int(wanted), creaseAngle=35.0 * machined, smooth_iter=2))

        job()
    (cost,) = measure(job, runs=1, warm=False)
    np.savez(
        path, vertices=results[-1][0], quads=results[-1][1], cost=[cost.seconds, cost.megabytes]
    )


if __name__ == "__main__":
    _run_peer(*sys.argv[1:])
