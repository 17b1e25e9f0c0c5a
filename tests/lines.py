"""Measures of lines on a surface, taken with VTK and scipy in place of the package's own code."""

import numpy as np
import pyvista
import trimesh
from meshes import columns, dots

import framing


def along(mesh, direction, symmetry=1):
    """The field that is pinned to a direction, or to a function of the vertices."""
    count = len(mesh.vertices)
    wanted = direction(mesh.vertices) if callable(direction) else np.tile(direction, (count, 1))
    pins = framing.Constraints(np.arange(count), wanted)
    return framing.frame_surface(mesh, symmetry=symmetry, constraints=pins)


def whirl(points):
    return np.cross([0, 0, 1.0], points)


def split(curves):
    return np.split(curves.points, curves.offsets[1:-1])


def segments(curves):
    lines = [
        np.vstack([line, line[:1]]) if closed else line
        for line, closed in zip(split(curves), curves.closed, strict=True)
    ]
    return np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])


def total_length(curves):
    return np.linalg.norm(np.subtract(*segments(curves)), axis=1).sum()


def free_ends(curves):
    ends = np.column_stack([curves.offsets[:-1], curves.offsets[1:] - 1])
    return curves.points[ends[~curves.closed].ravel()]


def area(surface):
    return trimesh.Trimesh(surface.vertices, surface.faces, process=False).area


def nearest(surface, points):
    """Each point's nearest face, and its distance from that as a share of the surface's size."""
    data = pyvista.PolyData.from_regular_faces(surface.vertices, surface.faces)
    faces, feet = data.find_closest_cell(points, return_closest_point=True)
    return faces, np.linalg.norm(points - feet, axis=1) / data.length


def assert_on_surface(field, curves, tolerance=1e-5):
    """The middles of the segments too, which shows that each lies in one face."""
    starts, ends = (each[:: 1 + len(each) // 1500] for each in segments(curves))
    assert nearest(field, np.vstack([starts, (starts + ends) / 2]))[1].max() < tolerance
    np.testing.assert_allclose(np.linalg.norm(curves.attributes["normal"], axis=1), 1)


def misses(field, curves):
    """The degrees between some of the segments and the field at the nearest corner."""
    starts, ends = (each[:: 1 + len(each) // 1500] for each in segments(curves))
    middles = (starts + ends) / 2
    corners = field.faces[nearest(field, middles)[0]]
    gaps = np.linalg.norm(field.vertices[corners] - middles[:, None], axis=2)
    t1, t2, _ = columns(field)[:, corners[np.arange(len(gaps)), gaps.argmin(axis=1)]]
    angles = np.degrees(np.arctan2(dots(ends - starts, t2), dots(ends - starts, t1)))
    period = 360 / np.lcm(field.symmetry, 2)
    return np.abs((angles + period / 2) % period - period / 2)
