"""Twelve-sided tubes with normals and texture coordinates, framing included."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyvista
import shapely
import trimesh
from vtkmodules.vtkFiltersCore import vtkTubeFilter

import framing
from benchmarks.curves import as_polydata, strands
from benchmarks.measure import Row, measure, tenfold
from framing._core._checks import Array
from framing._core._compiled import thread_count

POINTS, SIDES, RADIUS = 1_000_000, 12, 0.2


def rows() -> Iterator[Row]:
    for dtype in (np.float32, np.float64):
        for count in (1, 10_000):
            yield from _beside_vtk(count, dtype)
    yield _beside_trimesh()
    yield _beside_fury()
    small, large = strands(POINTS // 10, 1000), strands(POINTS, 10_000)
    yield tenfold("float32, 1M points", lambda: _tube(large), lambda: _tube(small))
    apart, together = measure(
        lambda: framing.sweep(framing.frame_curve(large), RADIUS, SIDES, np.float32),
        lambda: framing.sweep(large, RADIUS, SIDES, np.float32),
        rehearse=True,
    )
    yield Row("frame_curve, then sweep", apart, "sweep alone", together)


def _tube(curves: framing.Curves, dtype: type = np.float32) -> framing.Mesh:
    return framing.sweep(framing.Curves(curves.points, curves.offsets), RADIUS, SIDES, dtype)


def _agreement(ours: framing.Mesh, theirs: trimesh.Trimesh) -> str:
    """Compare surface areas. That is slow, so the callers pass a part of a large input."""
    error = abs(ours.to_trimesh().area / theirs.area - 1)
    assert error < 0.01
    return f"areas differ by {error:.0e}"


def _beside_vtk(count: int, dtype: type) -> Iterator[Row]:
    curves = strands(POINTS, count)
    data, part = as_polydata(curves), strands(POINTS // 100, max(count // 100, 1))

    def theirs(data: pyvista.PolyData = data) -> pyvista.PolyData:
        tubes = vtkTubeFilter(radius=RADIUS, number_of_sides=SIDES, capping=True)
        tubes.SetGenerateTCoordsToUseLength()
        tubes.SetOutputPointsPrecision(int(dtype is np.float64))
        tubes.SetInputData(data)
        tubes.Update()
        return pyvista.wrap(tubes.GetOutput())

    mesh = _tube(curves, dtype)
    check = _agreement(
        _tube(part, dtype), pyvista.to_trimesh(theirs(as_polydata(part)).triangulate())
    )
    assert theirs().points.dtype == dtype
    arrays = [(a.shape, a.dtype) for a in (mesh.vertices, mesh.normals, mesh.uv, mesh.faces)]
    size = sum(np.prod(shape) * kind.itemsize for shape, kind in arrays) / 1e6
    del mesh
    jobs = lambda: _tube(curves, dtype), theirs, lambda: _fill(arrays)
    mine, peer, fill = measure(*jobs, runs=7, rehearse=True)
    what = f"{np.dtype(dtype)}, 1M points in {count:,}"
    yield Row(what, mine, "vtkTubeFilter", peer, "≥ 10", check=check)
    memory = f"peak memory {mine.megabytes / size:.2f}× the output"
    yield Row(what, mine, "filling the arrays", fill, "≤ 1.25", mine.seconds / fill.seconds, memory)


def _fill(layouts: list[tuple[tuple[int, ...], np.dtype]]) -> list[Array]:
    """Write ones into fresh arrays, on as many threads as the sweep has."""
    arrays = [np.empty(*layout) for layout in layouts]
    with ThreadPoolExecutor(threads := thread_count()) as pool:
        for array in arrays:
            list(pool.map(lambda part: part.fill(1), np.array_split(array, threads)))
    return arrays


def _beside_trimesh() -> Row:
    curves = strands(POINTS // 10, 1)
    polygon = shapely.Point(0, 0).buffer(RADIUS, quad_segs=SIDES // 4)

    def theirs() -> trimesh.Trimesh:
        return trimesh.creation.sweep_polygon(polygon, curves.points, kwargs={"process": False})

    mine, peer = measure(lambda: _tube(curves, np.float64), theirs, runs=5, rehearse=True)
    check = _agreement(_tube(curves, np.float64), theirs())
    return Row("float64, 100k points in 1", mine, "trimesh sweep_polygon", peer, check=check)


def _beside_fury() -> Row:
    from fury.actor.curved import generate_tube_geometry  # the loop of its CPU streamtube

    curves = strands(POINTS, 10_000)
    lines = np.split(curves.points.astype(np.float32), curves.offsets[1:-1])

    def theirs() -> list[tuple[Array, Array]]:
        return [generate_tube_geometry(line, SIDES, RADIUS, True) for line in lines]

    mine, peer = measure(lambda: _tube(curves), theirs, runs=3, rehearse=True)
    first = trimesh.Trimesh(*theirs()[0], process=False)
    check = _agreement(_tube(framing.Curves(lines[0])), first)
    return Row("float32, 1M points in 10,000", mine, "FURY streamtube", peer, check=check)
