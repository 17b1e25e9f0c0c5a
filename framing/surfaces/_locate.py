"""Finding the place on a surface that is nearest a point."""

import numpy as np

from framing._core._checks import Array, Floats, Ints


def nearest_faces(vertices: Floats, faces: Array, points: Floats) -> tuple[Ints, Floats]:
    """Return the face that is nearest each point, and the nearest place on it."""
    import pyvista

    data = pyvista.PolyData.from_regular_faces(vertices, faces)
    found, places = data.find_closest_cell(points, return_closest_point=True)
    return np.reshape(found, -1).astype(np.int64), np.reshape(places, (-1, 3))
