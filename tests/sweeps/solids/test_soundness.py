"""Which shells are buried, when a union leaves them touching."""

import numpy as np
import pytest
import trimesh

from framing.sweeps.solids._soundness import buried


@pytest.mark.parametrize("touching", [[0, 0, 0], [0, 0, 1]], ids=["corner", "edge"])
@pytest.mark.parametrize(("side", "expected"), [(1, True), (-1, False)], ids=["in", "out"])
def test_a_shell_that_touches_another_is_buried_only_if_inside(touching, side, expected):
    cube, far = (trimesh.creation.box(bounds=[[a] * 3, [a + 4] * 3]) for a in (0, -20))
    tips = np.array([[0, 0, 0], [2, 1, 1], [1, 2, 1], [1, 1, 2]]) / 2
    small = trimesh.Trimesh(touching + side * tips, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    small.fix_normals()
    body = trimesh.util.concatenate([cube, far])
    # A face of no area makes one shell of both cubes, whose box then holds the small shell.
    faces = np.vstack([body.faces, [[0, 8, 8]], small.faces + 16])
    found = buried(np.vstack([body.vertices, small.vertices]), faces)
    assert found.tolist() == [16] * expected
