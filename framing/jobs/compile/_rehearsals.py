"""Tiny jobs that together call every kernel, with every type of arguments.

Each of `REHEARSALS` takes a folder, in which it may write files.
"""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from framing import (
    Curves,
    Keyframe,
    calm_twist,
    curvatures,
    curve_distances,
    fillet,
    frame_cloud,
    frame_curve,
    frame_surface,
    gauss_map,
    integrate_curve,
    linking,
    measure,
    operators,
    quads,
    remesh,
    resample,
    resample_frames,
    simplify,
    smooth,
    streamlines,
    stripes,
    sweep,
    twist_along,
)
from framing import quaternion as fq
from framing._core._checks import Floats, Ints
from framing.io import read_curves, read_mesh, write_field, write_frames, write_mesh, write_sweep
from framing.sweeps._sweeper import Sweeper
from framing.sweeps.solids._repair import mended


def knot(count: int = 40) -> Curves:
    t = np.linspace(0, 2 * np.pi, count, endpoint=False)
    around = 2 + np.cos(3 * t)
    points = np.column_stack([around * np.cos(2 * t), around * np.sin(2 * t), np.sin(3 * t)])
    return Curves(points, closed=True, attributes={"t": t})


def network() -> Curves:
    """Three bent arms that meet, two of which meet again."""
    arms = np.zeros((3, 4, 3))
    arms[0, 1:] = [1, 0, 0], [2, 1, 0], [2, 2, 1]
    arms[1, 1:] = [0, 1, 0], [0, 2, 1], [2, 2, 1]
    arms[2, 1:] = [-1, 0, 0], [-2, 0, 1], [-2, -1, 1]
    points = arms.reshape(-1, 3)
    return Curves(points, [0, 4, 8, 12], attributes={"radius": np.linspace(0.2, 0.1, 12)})


def patch(size: int = 14) -> tuple[Floats, Ints]:
    """A bumpy square, large enough for the multigrid, and with one vertex given twice."""
    x, y = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j].reshape(2, -1)
    corners = np.arange(size * size).reshape(size, size)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corners + np.array([[0, size, size + 1], [0, size + 1, 1]])).reshape(-1, 3)
    vertices = np.column_stack([x, y, x * x * y + abs(x - x[len(x) // 2])])
    faces[0, 0] = len(vertices)
    return np.vstack([vertices, vertices[0] + 1e-13]), faces


def _curves(_: Path) -> None:
    for curves in knot(), network():
        for method in "transport", "frenet", "optimal":
            measure(frame_curve(curves, method))
        for objective in "length", "energy", "acceleration":
            frame_curve(curves, objective=objective, keyframes=[Keyframe(index=2, roll=1.0)])
    frame_curve(knot(), "geodesic", axis="z")
    frame_curve(np.repeat(knot().points, 2, axis=0))
    frames = frame_curve(knot(), start=(0, 0, 1))
    frames.normals, frames.curvature, linking(frames), twist_along(frames)
    frame_curve(
        Curves(frames.points, orientations=frames.quaternions), "given", tangents=frames.tangents
    )
    noisy = np.random.default_rng(0).normal(size=frames.points.shape)
    for length in None, 1.0:
        frame_curve(knot(), guide="level", guide_length=length)
        frame_curve(knot(), guide=noisy, guide_length=length)
    frame_curve(np.outer(np.arange(10_000), [1.0, 0, 0]), guide="z")  # in pieces
    curve_distances(calm_twist(resample_frames(frames, count=20), angle=1.0))
    integrate_curve([0.0, 1.0, 2.0], 1.0)
    resample(fillet(smooth(network(), 0.1), 0.1), count=20)
    simplify(knot(), 0.1)


def _files(folder: Path) -> None:
    """Readers call kernels for long files only."""
    (folder / "table.csv").write_text("".join(f"{i}.25,{i % 7},0\n" for i in range(30_000)))
    (folder / "lines.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 2 0 1\nl 1 2\nl 2 3\nl 2 4\n")
    read_curves(folder / "table.csv")
    facet = "facet normal 0 0 1 outer loop vertex 0 0 0 vertex 1 0 0 vertex 0 1 0 endloop endfacet"
    (folder / "text.stl").write_text("\n".join(["solid", *[facet] * 25_000, "endsolid"]))
    square = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 4 3\n"
    (folder / "text.obj").write_text(square + "f 1 2 3\n" * 270_000)
    read_mesh(folder / "text.stl"), read_mesh(folder / "text.obj")
    write_frames(folder / "frames.csv", frame_curve(read_curves(folder / "lines.obj")))
    for suffix in "glb", "ply", "obj", "stl":
        write_mesh(folder / f"mesh.{suffix}", sweep(knot(), 0.1))
        read_mesh(folder / f"mesh.{suffix}")


def _clouds(_: Path) -> None:
    field = frame_cloud(read_mesh("sample:ellipsoid").vertices, symmetry=4, method="principal")
    frame_cloud(field.vertices), operators(field)


def _remeshing(_: Path) -> None:
    torus = read_mesh("sample:torus")
    remesh(replace(torus, face_objects=np.arange(len(torus.faces)) // 999), 0.3, creases=0.01)
    remesh(read_mesh("sample:ellipsoid"), 0.3, creases=0.1)


def _patterns(_: Path) -> None:
    for symmetry in 1, 2:
        field = frame_surface(*patch(), symmetry=symmetry)
        pattern = stripes(field, 0.5)
        sweep(pattern.curves, 0.01), pattern.mesh, streamlines(field, spacing=0.5)
    sweep(stripes(frame_surface(*patch(), symmetry=4), 0.5).curves, 0.01)
    quads(frame_surface(read_mesh("sample:ellipsoid"), symmetry=4), 200)


def _quaternions(_: Path) -> None:
    q = fq.normalize(np.random.default_rng(0).normal((0, 0, 0, 1), 0.1, (12, 4)))
    p, v = np.roll(q, 1, axis=0), q[:, :3].copy()
    for unary in fq.conjugate, fq.inverse, fq.exp, fq.log, fq.sqrt, fq.mean, fq.hopf_map:
        unary(q)
    for binary in fq.multiply, fq.exp_derivative, fq.log_derivative, fq.distance:
        binary(p, q)
    fq.shortest_arc(v, fq.rotate(q, v))
    fq.project_to_geodesic(fq.slerp(p, q, 0.5), p, q)
    fq.from_hopf(fq.to_hopf(fq.hopf_fibre(v, 1.0)))
    fq.from_chart(fq.to_chart(q, "log"), "log")

    fq.swing_twist(q, "x")
    fq.cap_twist(fq.align_sequence(q), rate=0.1)
    fq.align_mesh(q, np.arange(12).reshape(4, 3))
    fq.align_lattice(q.reshape(3, 4, 4))
    fq.unpack(fq.pack(q, relative=True))
    fq.unpack(fq.pack(q))
    fq.Spline(q)(0.5)
    fq.OrientationVolume(q).overlap(fq.OrientationVolume(q[1:]))


def _surfaces(folder: Path) -> None:
    vertices, faces = patch()
    for method in "transport", "area", "smooth":
        field = frame_surface(vertices, faces, method, max_iterations=3)
    gauss_map(field), curvatures(field), field.to_mesh()
    field = frame_surface(vertices, faces, symmetry=4, align_boundary=True)
    write_field(folder / "field.npz", field)
    field = frame_surface(
        vertices, faces, symmetry=4, creases=0.5, singularities={50: 0.25, 52: -0.25}
    )
    write_field(folder / "field.glb", field)
    noisy = vertices + np.random.default_rng(0).normal(0, 0.1, vertices.shape)
    _ = frame_surface(noisy, faces, symmetry=4).face_quaternions


def _sweeps(folder: Path) -> None:
    tee = [[[0, 0, 0], [4, 0, 0]], [[2, 0, 0], [2, 3, 0]]]
    for curves, dtype in product((knot(), network()), (np.float32, np.float64)):
        sweep(curves, 0.1, dtype=dtype, caps="round", uv_tangents=True)
        sweep(curves, 0.1, dtype=dtype, profile="square", twist=1.0, join="bevel")
        sweep(curves, 0.1, dtype=dtype, solid=True)
        sweep(tee, 1, dtype=dtype, solid=True, blend=0.5)
        Sweeper(curves.points[:4], 0.1, dtype=dtype).move(2 * curves.points[:4])
        for suffix in "glb", "ply", "obj", "stl":
            write_sweep(folder / f"tube.{suffix}", curves, dtype=dtype)
    sweep(knot(), 0.1, tolerance=0.01)
    # Rounding seldom makes a solid's faces cross, so here are two tetrahedra that do.
    corners, faces = np.tri(4, 3, -1), np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    moved = corners + np.array([0.3, 0.1, 0.05])
    crossing = np.vstack([corners, moved]), np.vstack([faces, faces + 4])
    mended(*crossing, 2**-20, 2**-18)
    remesh(crossing, 0.3)


REHEARSALS = _curves, _files, _clouds, _remeshing, _patterns, _quaternions, _surfaces, _sweeps
