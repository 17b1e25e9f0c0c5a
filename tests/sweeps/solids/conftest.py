import igl.predicates
import numpy as np
import pytest
import trimesh
from shapes import welded

from framing.io import write_sweep


def check_sound(mesh):
    """Weld by position, check by trimesh and libigl, and return the welded mesh."""
    shape = welded(trimesh.Trimesh(mesh.vertices, mesh.faces, process=False))
    assert shape.is_watertight
    assert shape.is_winding_consistent
    assert shape.volume > 0
    assert shape.area_faces.min() > 0
    found, pairs, _ = igl.predicates.find_self_intersections(shape.vertices, shape.faces)
    assert not found, shape.triangles[pairs[0]]

    # The faces round each vertex are one fan.
    corners = 3 * shape.face_adjacency[:, None] + np.argmax(
        shape.faces[shape.face_adjacency][:, None] == shape.face_adjacency_edges[..., None, None],
        axis=3,
    )
    fans = trimesh.graph.connected_component_labels(corners.reshape(-1, 2), shape.faces.size)
    assert fans.max() + 1 == len(shape.vertices)
    return shape


def print_to(path, curves, **options):
    """Write a solid, and return the file's mesh once it has proved sound and as summed up."""
    summary = write_sweep(path, curves, solid=True, **options).soundness
    shape = check_sound(trimesh.load_mesh(path, process=False))
    assert summary == {
        "shells": shape.body_count,
        "genus": shape.body_count - shape.euler_number // 2,
        "volume": pytest.approx(shape.copy().apply_translation(-shape.centroid).volume, rel=1e-4),
        "sound": True,
    }
    return shape


@pytest.fixture
def sound():
    return check_sound


@pytest.fixture
def printed(tmp_path):
    return lambda curves, **options: print_to(tmp_path / "solid.stl", curves, **options)
