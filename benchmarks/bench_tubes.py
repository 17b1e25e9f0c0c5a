"""Twelve-sided tubes with normals and texture coordinates, framing included.

The goals are multiples of the time of merely filling the output, since the ratio to VTK depends
on the machine.

FRAMING_TEST_DATA adds rows for real files, repeated. FRAMING_BLENDER_PYTHON names a Python that
has the `bpy` wheel, whose pins need an environment of their own, and adds Blender as a peer.
"""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyvista
import trimesh
from vtkmodules.vtkFiltersCore import vtkTubeFilter

import framing
from benchmarks import curves as shapes
from benchmarks.curves import as_polydata, strands
from benchmarks.measure import Cost, Row, if_installed, measure, tenfold
from framing._core._checks import Array
from framing._core.kernels._compiled import thread_count

POINTS, SIDES, RADIUS = 500_000, 12, 0.1
CALLS = 200  # of a small job, timed together

Maker = Callable[[int], framing.Curves]
SMOOTH, REAL, JAGGED = "≤ 1.25", "≤ 1.6", "≤ 1.8"  # goals, as multiples of the time of a fill
KINDS: dict[str, tuple[Maker, str]] = {
    "a smooth knot": (lambda points: strands(points, 1), SMOOTH),
    "streamlines": (shapes.streamlines, REAL),
    "GPS tracks": (shapes.tracks, REAL),
    "branching trees": (shapes.trees, JAGGED),
    "protein backbones": (shapes.backbones, REAL),
    "a random walk": (shapes.random_walk, JAGGED),
}
FILES = "tract_fornix300.trk", "gpx_korita.gpx", "neuron_allen_pvalb.swc", "protein_1a8o.pdb"


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", framing.FramingWarning)  # jagged curves have crossings
    for what, (make, goal) in (KINDS | _real()).items():
        yield from if_installed(_beside_vtk(what, make, goal))
    yield from _beside_vtk("branching trees, tapered", shapes.trees, tapered=True)
    yield from _beside_vtk("a smooth knot, float64", KINDS["a smooth knot"][0], dtype=np.float64)
    yield from _small_calls()
    if python := os.environ.get("FRAMING_BLENDER_PYTHON"):
        yield from (_beside_blender(python, what, make) for what, (make, _) in KINDS.items())
    yield from if_installed(_beside_trimesh())
    yield from if_installed(_beside_fury())
    yield _long_curve()
    small, large = strands(POINTS // 5, 1000), strands(2 * POINTS, 10_000)
    yield tenfold("float32, 1M points", lambda: _tube(large), lambda: _tube(small))


def _real() -> dict[str, tuple[Maker, str]]:
    def maker(path: Path) -> Maker:
        def repeated(points: int) -> framing.Curves:
            one = framing.io.read_curves(path)
            count = max(points // len(one.points), 1)
            shifts = np.random.default_rng(0).uniform(-50, 50, (count, 1, 3))
            offsets = np.cumsum([0, *np.tile(np.diff(one.offsets), count)])
            return framing.Curves((one.points + shifts).reshape(-1, 3), offsets, False)

        return repeated

    if not (folder := os.environ.get("FRAMING_TEST_DATA")):
        return {}
    return {name: (maker(Path(folder, "curves", name)), REAL) for name in FILES}


def _tube(curves: framing.Curves, dtype: type = np.float32, tapered: bool = False) -> framing.Mesh:
    radius = curves.attributes["radius"] if tapered else RADIUS
    return framing.sweep(framing.Curves(curves.points, curves.offsets), radius, SIDES, dtype)


def _vtk(data: pyvista.PolyData, dtype: type = np.float32, tapered: bool = False) -> object:
    tubes = vtkTubeFilter(radius=RADIUS, number_of_sides=SIDES, capping=True)
    tubes.SetGenerateTCoordsToUseLength()
    tubes.SetOutputPointsPrecision(int(dtype is np.float64))
    if tapered:
        tubes.SetVaryRadiusToVaryRadiusByAbsoluteScalar()
    tubes.SetInputData(data)
    tubes.Update()
    return tubes.GetOutput()


def _agreement(ours: framing.Mesh, theirs: trimesh.Trimesh, within: float = 0.01) -> str:
    """Compare surface areas. That is slow, so the callers pass a part of a large input."""
    error = abs(ours.to_trimesh().area / theirs.area - 1)
    assert error < within
    return f"areas differ by {error:.0e}"


def _beside_vtk(
    what: str, make: Maker, goal: str = "", dtype: type = np.float32, tapered: bool = False
) -> Iterator[Row]:
    def lines(curves: framing.Curves) -> pyvista.PolyData:
        data = as_polydata(curves)
        if tapered:
            data.point_data["radius"] = curves.attributes["radius"]
        return data

    curves, part = make(POINTS), make(POINTS // 100)
    data, theirs = lines(curves), pyvista.wrap(_vtk(lines(part), dtype, tapered))
    assert theirs.points.dtype == dtype
    # VTK has no mitres, so its tubes are thinner at corners.
    within = 0.01 if "knot" in what else 0.25
    check = _agreement(
        _tube(part, dtype, tapered), pyvista.to_trimesh(theirs.triangulate()), within
    )
    mesh = _tube(curves, dtype, tapered)
    arrays = [(a.shape, a.dtype) for a in (mesh.vertices, mesh.normals, mesh.uv, mesh.faces)]
    size = sum(np.prod(shape) * kind.itemsize for shape, kind in arrays) / 1e6
    del mesh
    jobs = lambda: _tube(curves, dtype, tapered), lambda: _vtk(data, dtype, tapered)
    mine, peer, fill = measure(*jobs, lambda: _fill(arrays), runs=5, rehearse=True)
    yield Row(what, mine, "vtkTubeFilter", peer, check=check)
    check = f"{mine.megabytes / size:.2f}× their memory"
    yield Row(what, mine, "filling its arrays", fill, goal, mine.seconds / fill.seconds, check)


def _small_calls() -> Iterator[Row]:
    ropes = [shapes.rope(step / 30) for step in range(CALLS)]
    lines = [as_polydata(framing.Curves(points)) for points in ropes]
    tube = framing.Sweeper(ropes[0], RADIUS, SIDES, np.float32)
    anew, moved, peer = (
        Cost(cost.seconds / CALLS, cost.megabytes)
        for cost in measure(
            lambda: all(framing.sweep(points, RADIUS, SIDES, np.float32) for points in ropes),
            lambda: all(map(tube.move, ropes)),
            lambda: all(map(_vtk, lines)),
        )
    )
    theirs = pyvista.to_trimesh(pyvista.wrap(_vtk(lines[-1])).triangulate())
    check = _agreement(tube.mesh, theirs)
    yield Row("one rope of 200 points", anew, "vtkTubeFilter", peer, "≥ 0.5", check=check)
    yield Row("the same, by Sweeper.move", moved, "vtkTubeFilter", peer, "≥ 1", check=check)


def _beside_blender(python: str, what: str, make: Maker) -> Row:
    curves, script = make(POINTS), Path(__file__).with_name("blender_tubes.py")
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := f"{folder}/curves.npz", points=curves.points, offsets=curves.offsets)
        command = [python, "-I", str(script), path, str(SIDES), str(RADIUS)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, vertices = output.rpartition("result")[2].split()[:2]
    assert int(vertices) == SIDES * len(curves.points)
    (mine,) = measure(lambda: _tube(curves), runs=5, rehearse=True)
    check = "it makes no mitres, normals or texture coordinates; its memory is not measured"
    return Row(what, mine, "Blender's Curve to Mesh", Cost(float(seconds), 0), check=check)


def _long_curve() -> Row:
    curve = strands(2 * POINTS, 1)
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/long.ply"
        chunked, whole = measure(
            lambda: framing.io.write_sweep(path, curve, radius=RADIUS, dtype=np.float32),
            lambda: framing.io.write_mesh(path, _tube(curve)),
            runs=1,
            warm=False,
        )
    return Row("one curve of 1M points to PLY, in chunks", chunked, "swept whole", whole)


def _fill(layouts: list[tuple[tuple[int, ...], np.dtype]]) -> list[Array]:
    """Write ones into fresh arrays, on as many threads as the sweep has."""
    arrays = [np.empty(*layout) for layout in layouts]
    with ThreadPoolExecutor(threads := thread_count()) as pool:
        for array in arrays:
            list(pool.map(lambda part: part.fill(1), np.array_split(array, threads)))
    return arrays


def _beside_trimesh() -> Iterator[Row]:
    import shapely

    curves = strands(POINTS // 5, 1)
    polygon = shapely.Point(0, 0).buffer(RADIUS, quad_segs=SIDES // 4)

    def theirs() -> trimesh.Trimesh:
        return trimesh.creation.sweep_polygon(polygon, curves.points, kwargs={"process": False})

    mine, peer = measure(lambda: _tube(curves, np.float64), theirs, runs=5, rehearse=True)
    check = _agreement(_tube(curves, np.float64), theirs())
    yield Row("float64, 100k points in 1", mine, "trimesh sweep_polygon", peer, check=check)


def _beside_fury() -> Iterator[Row]:
    from fury.actor.curved import generate_tube_geometry  # the loop of its CPU streamtube

    curves = strands(2 * POINTS, 10_000)
    lines = np.split(curves.points.astype(np.float32), curves.offsets[1:-1])

    def theirs() -> list[tuple[Array, Array]]:
        return [generate_tube_geometry(line, SIDES, RADIUS, True) for line in lines]

    mine, peer = measure(lambda: _tube(curves), theirs, runs=3, rehearse=True)
    first = trimesh.Trimesh(*theirs()[0], process=False)
    check = _agreement(_tube(framing.Curves(lines[0])), first)
    yield Row("float32, 1M points in 10,000", mine, "FURY streamtube", peer, check=check)
