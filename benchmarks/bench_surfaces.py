"""Smooth fields beside potpourri3d, creased ones beside mouette, least area beside Evolver."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
import trimesh
from scipy.spatial.transform import Rotation

import framing
from benchmarks.measure import Row, if_installed, measure
from framing.surfaces._samples import enneper

_EVOLVER_STEPS = """
conj_grad
steps := 0
do { before := total_energy; g 10; steps += 10 } \
while before - total_energy > 1e-7 * total_energy and steps < 5000
foreach vertex do printf "angle %.17g\\n", p1
quit 0
"""


def bumpy_sphere(subdivisions: int) -> tuple[np.ndarray, np.ndarray]:
    sphere = trimesh.creation.icosphere(subdivisions)
    x, y, z = sphere.vertices.T
    radii = 1 + 0.1 * np.sin(5 * x + 1) * np.sin(4 * y + 2) * np.sin(3 * z + 0.5)
    return np.array(sphere.vertices) * radii[:, None], np.array(sphere.faces)


def peer_eigenvalue(vertices: np.ndarray, faces: np.ndarray) -> float:
    import potpourri3d

    laplacian = potpourri3d.MeshVectorHeatSolver(vertices, faces).get_connection_laplacian()
    masses = scipy.sparse.diags(potpourri3d.vertex_areas(vertices, faces).astype(complex))
    start = np.ones(len(vertices), complex)
    return scipy.sparse.linalg.eigsh(laplacian.tocsc(), 1, masses.tocsc(), 0, v0=start)[0][0]


def smooth_rows() -> Iterator[Row]:
    sphere, found = bumpy_sphere(7), {}
    framing.frame_surface(*bumpy_sphere(6))  # compiles
    ours, peer = measure(
        lambda: found.update(ours=framing.frame_surface(*sphere).eigenvalue),
        lambda: found.update(peer=peer_eigenvalue(*sphere)),
        runs=3,
        warm=False,
    )
    assert abs(found["ours"] / found["peer"] - 1) < 0.01
    check = f"eigenvalues {found['ours']:.6f} and {found['peer']:.6f}"
    yield Row("smooth, 328k faces", ours, "potpourri3d + eigsh", peer, "≥ 20", check=check)


def growth_rows() -> Iterator[Row]:
    small, large, found = bumpy_sphere(7), bumpy_sphere(8), {}
    framing.frame_surface(*bumpy_sphere(6), method="area")  # compiles
    ours, area, ours_large = measure(
        lambda: found.update(smooth=framing.frame_surface(*small)),
        lambda: found.update(area=framing.frame_surface(*small, method="area")),
        lambda: found.update(large=framing.frame_surface(*large).eigenvalue),
        warm=False,
        rehearse=True,
    )
    assert found["smooth"].converged and found["area"].converged
    yield Row(
        "smooth, 1.3M faces",
        ours_large,
        "smooth, 328k faces",
        ours,
        "≤ 5, under 2 GB",
        ours_large.seconds / ours.seconds,
        f"eigenvalue {found['large']:.6f}",
    )
    before, after = (framing.gauss_map(found[name]).area for name in ("smooth", "area"))
    assert after < before
    check = f"area {after:.4f} from {before:.4f}"
    yield Row("area, 328k faces", area, "smooth", ours, "≤ 10", area.seconds / ours.seconds, check)


def machined_part() -> tuple[str, np.ndarray, np.ndarray]:
    """Return the fandisk if FRAMING_TEST_DATA has it, and else a ring of about as many faces."""
    path = Path(os.environ.get("FRAMING_TEST_DATA", ""), "meshes", "fandisk.off")
    if path.is_file():
        mesh = framing.io.read_mesh(path)
        return "fandisk", mesh.vertices, mesh.faces
    ring = trimesh.creation.annulus(1, 2, 1, sections=28).subdivide().subdivide().subdivide()
    return "ring", np.array(ring.vertices), np.array(ring.faces)


def crease_miss(vertices: np.ndarray, faces: np.ndarray, arms: np.ndarray) -> float:
    """Return the mean angle in degrees from an edge of over 35° to the crosses beside it."""
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    sharp = mesh.face_adjacency_angles > np.radians(35)
    along = trimesh.unitize(np.diff(vertices[mesh.face_adjacency_edges[sharp]], axis=1)[:, 0])
    cosines = np.abs(np.einsum("eki,ei->ek", arms[mesh.face_adjacency[sharp]], along))
    return float(45 - np.abs(np.degrees(np.arccos(cosines.clip(0, 1))) - 45).mean())


def crease_rows() -> Iterator[Row]:
    import mouette

    (name, vertices, faces), found = machined_part(), {}

    def ours() -> None:
        field = framing.frame_surface(vertices, faces, symmetry=4, creases=np.radians(35))
        found["ours"] = field.face_quaternions

    def peer() -> None:
        mesh = mouette.mesh.from_arrays(vertices, F=faces)
        found["peer"] = mouette.framefield.SurfaceFrameField(mesh, "faces", 4, features=True)()

    cost, peer_cost = measure(ours, peer, runs=3)
    field = found["peer"]
    x, y = np.array([field.conn.base(face) for face in range(len(faces))]).transpose(1, 0, 2)
    angles = np.angle(field.var)[:, None] / 4
    arms = (
        Rotation.from_quat(found["ours"]).apply([1, 0, 0]),
        np.cos(angles) * x + np.sin(angles) * y,
    )
    miss, peer_miss = (crease_miss(vertices, faces, each) for each in arms)
    assert miss < 1
    check = f"creases missed by {miss:.2f}° and {peer_miss:.2f}°"
    yield Row(f"creased crosses, {name}", cost, "mouette", peer_cost, "≥ 50", check=check)


def evolve(start: framing.Field) -> framing.Field:
    """Let Surface Evolver slide each quaternion on its ring, as a vertex of a surface in 4D."""
    across = start.quaternions[:, [1, 0, 3, 2]] * [1, -1, 1, -1]  # q·k
    lines = ["space_dimension 4"]
    for number, (q, k) in enumerate(zip(start.quaternions, across, strict=True), 1):
        lines.append(f"boundary {number} parameters 1")
        lines += [f"x{i + 1}: ({q[i]:.17f})*cos(p1) + ({k[i]:.17f})*sin(p1)" for i in range(4)]
    lines += ["vertices", *(f"{i} 0 boundary {i}" for i in range(1, len(across) + 1))]
    sides = np.stack([start.faces, np.roll(start.faces, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges, numbers = np.unique(np.sort(sides), axis=0, return_inverse=True)
    loops = ((numbers.ravel() + 1) * np.sign(sides[:, 1] - sides[:, 0])).reshape(-1, 3)
    lines += ["edges", *(f"{i} {a + 1} {b + 1}" for i, (a, b) in enumerate(edges, 1))]
    lines += ["faces", *(f"{i} {a} {b} {c}" for i, (a, b, c) in enumerate(loops, 1))]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "patch.fe").write_text("\n".join([*lines, "read", _EVOLVER_STEPS]))
        printed = subprocess.check_output(
            ["evolver", "-x", "patch.fe"], cwd=folder, stdin=subprocess.DEVNULL, text=True
        )
    angles = np.array([[float(w[6:])] for w in printed.splitlines() if w.startswith("angle ")])
    return replace(start, quaternions=start.quaternions * np.cos(angles) + across * np.sin(angles))


def evolver_rows() -> Iterator[Row]:
    if not shutil.which("evolver"):
        print("Surface Evolver (Debian's evolver-nox) is absent: not compared", file=sys.stderr)
        return
    patch, found = enneper(16), {}
    start = framing.frame_surface(patch, method="transport")
    ours, peer = measure(
        lambda: found.update(ours=framing.frame_surface(patch, method="area", start=start)),
        lambda: found.update(peer=evolve(start)),
        runs=3,
    )
    first, area, other = (framing.gauss_map(f).area for f in (start, found["ours"], found["peer"]))
    assert abs(area / other - 1) < 1e-3
    check = f"areas {area:.6f} and {other:.6f}, from {first:.6f}"
    yield Row(
        f"area, Enneper, {len(patch.faces)} faces", ours, "Surface Evolver", peer, check=check
    )


def rows() -> Iterator[Row]:
    yield from if_installed(smooth_rows())
    yield from growth_rows()
    yield from if_installed(crease_rows())
    yield from evolver_rows()
