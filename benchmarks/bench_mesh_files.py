"""Reading and writing mesh files beside trimesh and VTK, and how their cost grows with size."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyvista
import trimesh

from benchmarks.measure import Row, installed, measure
from framing import Mesh
from framing.io import read_curves, read_mesh, write_mesh

FACES, EDGES = 500_000, 1_000_000


def rows() -> Iterator[Row]:
    warnings.filterwarnings("ignore", "3MF is for closed")
    small, large = _terrain(FACES // 10), _terrain(FACES)
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("glb", "obj", "ply", "stl", "3mf", "vtp"):
            yield from _compare(Path(folder), kind, small, large)
        yield from _text_meshes(Path(folder), large)
        yield from _exported_meshes(Path(folder), large)
        yield _first_stl(Path(folder, "first.stl"))
        yield _edges(Path(folder, "edges.obj"))


def _text_meshes(folder: Path, mesh: Mesh) -> Iterator[Row]:
    """Read text as other programs write it. VTK's STL reader is spared its merging of points."""
    vertices, faces = mesh.vertices.astype(float), mesh.faces.astype(np.int64)
    surface = pyvista.PolyData.from_regular_faces(vertices, faces)
    for kind in ("stl", "ply", "obj", "off"):
        path = folder / f"text.{kind}"
        if kind in ("stl", "ply"):
            surface.save(path, binary=False)
        else:
            trimesh.Trimesh(vertices, faces, process=False).export(path)
        peers = {} if kind == "off" else {"VTK": partial(_read_by_vtk, path)}
        if kind != "stl" and (igl := installed("igl")):
            peers["libigl"] = partial(igl.read_triangle_mesh, str(path))
        ours, *theirs = measure(partial(read_mesh, path), *peers.values(), runs=3)
        assert abs(read_mesh(path).to_trimesh().area / surface.area - 1) < 1e-5
        what = f"read text {kind.upper()}, {path.stat().st_size / 1e6:.0f} MB"
        for peer, cost in zip(peers, theirs, strict=True):
            yield Row(what, ours, peer, cost, "≥ 1", check="it has the area that was written")


def _exported_meshes(folder: Path, mesh: Mesh) -> Iterator[Row]:
    """Read text as scanners and modellers write it, with six decimals."""
    for what, text in _exports(mesh):
        path = folder / f"exported.{what[:3].lower()}"
        path.write_text(text, newline="\r\n" if "CRLF" in what else "\n")
        ours, theirs = measure(partial(read_mesh, path), partial(_read_by_vtk, path), runs=3)
        assert abs(read_mesh(path).to_trimesh().area / _read_by_vtk(path).area - 1) < 1e-5
        what = f"read text {what}, {path.stat().st_size / 1e6:.0f} MB"
        yield Row(what, ours, "VTK", theirs, "≥ 1", check="the areas agree")


def _exports(mesh: Mesh) -> Iterator[tuple[str, str]]:
    def lines(form: str, *columns: np.ndarray) -> str:
        return "".join(f"{form}\n" % tuple(row) for row in np.hstack(columns).tolist())

    def ply(floats: str, uchars: str, values: list[np.ndarray], faces: np.ndarray) -> str:
        head = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
        head += [f"property float {name}" for name in floats.split()]
        head += [f"property uchar {name}" for name in uchars.split()]
        head += [f"element face {len(faces)}", "property list uchar int vertex_indices"]
        body = lines("%f " * len(floats.split()) + "%d " * len(uchars.split()), *values)
        size = faces.shape[1]
        return "\n".join([*head, "end_header", body + lines(f"{size}" + " %d" * size, faces)])

    points, normals, triangles = mesh.vertices, mesh.normals, mesh.faces
    quads = np.column_stack([triangles[::2], triangles[1::2, 2]])
    colors = np.random.default_rng(0).integers(256, size=points.shape)
    scan = ply("x y z nx ny nz", "red green blue", [points, normals, colors], triangles)
    yield "PLY with normals and colours, CRLF", scan
    yield "PLY of quads", ply("x y z", "", [points], quads)
    tables = lines("v %f %f %f", points) + lines("vt %f %f", mesh.uv)
    tables += lines("vn %f %f %f", normals)
    for what, faces in ("OBJ with v/vt/vn", triangles), ("OBJ of quads with v/vt/vn, CRLF", quads):
        yield what, tables + lines("f" + " %d/%d/%d" * faces.shape[1], faces.repeat(3, axis=1) + 1)
    tables = lines("vn %f %f %f\nv" + " %f" * 6, normals, points, colors / 255)
    faces = lines("f" + " %d//%d" * 3, triangles.repeat(2, axis=1) + 1)
    yield "OBJ with colours and v//vn", tables + faces


def _read_by_vtk(path: Path) -> pyvista.PolyData:
    reader = pyvista.get_reader(path)
    if path.suffix == ".stl":
        reader.reader.MergingOff()
    return reader.read()


def _first_stl(path: Path) -> Row:
    """In the other rows, trimesh keeps its triangles and normals from one export to the next."""
    mesh = _terrain(500_000)
    jobs = partial(write_mesh, path, mesh), lambda: mesh.to_trimesh().export(path)
    ours, theirs = measure(*jobs, runs=5, rehearse=True)
    return Row("write STL, 500,000 faces, the first time", ours, "trimesh", theirs)


def _edges(path: Path) -> Row:
    """Read one curve from shuffled edges. VTK reads them, and its stripper chains them."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(EDGES + 1, 3)).cumsum(axis=0)
    with path.open("w") as file:
        np.savetxt(file, points, "v %.6f %.6f %.6f")
        np.savetxt(file, rng.permutation(EDGES)[:, None] + [1, 2], "l %d %d")
    ours, theirs = measure(
        partial(read_curves, path), lambda: pyvista.read(path).strip(max_length=100_000), runs=3
    )
    assert read_curves(path).offsets.tolist() == [0, EDGES + 1]
    what = f"read OBJ curves, {EDGES:,} shuffled edges"
    return Row(what, ours, "VTK", theirs, check="they make one curve")


def _compare(folder: Path, kind: str, small: Mesh, large: Mesh) -> Iterator[Row]:
    ours, tenth, theirs = (folder / f"{name}.{kind}" for name in ("ours", "tenth", "theirs"))
    if kind == "vtp":
        peer, save, load = "VTK", large.to_pyvista().save, pyvista.read
    else:
        peer, save = "trimesh", large.to_trimesh().export
        load = partial(trimesh.load_mesh, process=False)
    writes = [partial(write_mesh, ours, large), partial(write_mesh, tenth, small)]
    reads = [partial(read_mesh, ours), partial(read_mesh, tenth)]
    costs = {
        "write": measure(*writes, partial(save, theirs), runs=3),
        "read": measure(*reads, partial(load, ours), runs=3),
    }
    error = abs(load(ours).area / read_mesh(theirs).to_trimesh().area - 1)
    assert error < 1e-6
    check = f"each reads the other's file; areas differ by {error:.0e}"
    for verb, (whole, part, other) in costs.items():
        what = f"{verb} {kind.upper()}, {len(large.faces):,} faces"
        yield Row(what, whole, peer, other, check=check)
        growth = whole.seconds / part.seconds
        memory = f"memory grows {whole.megabytes / max(part.megabytes, 1):.1f}×"
        yield Row(f"{what}: growth", whole, "a tenth of the faces", part, "≤ 12", growth, memory)


def _terrain(faces: int) -> Mesh:
    side = round((faces / 2) ** 0.5) + 1
    uv = np.mgrid[0 : 1 : side * 1j, 0 : 1 : side * 1j].reshape(2, -1).T
    vertices = np.column_stack([uv, np.sin(9 * uv).sum(axis=1) / 9])
    normals = trimesh.unitize(np.column_stack([-np.cos(9 * uv), np.ones(len(uv))]))
    corners = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    triangles = (corners + np.array([0, side, side + 1, 0, side + 1, 1])).reshape(-1, 3)
    vertices, normals, uv = (np.ascontiguousarray(a, np.float32) for a in (vertices, normals, uv))
    return Mesh(vertices, triangles.astype(np.int32), normals, uv)
