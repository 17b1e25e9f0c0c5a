"""What a solid amounts to, and whether it is sound."""

from typing import Any

import numpy as np

from framing._core._mesh import Mesh
from framing.sweeps.solids._weld import pinched


def soundness(mesh: Mesh) -> dict[str, Any]:
    """Return the numbers of shells and handles, the volume, and whether the solid is sound."""
    labels = np.arange(len(mesh.vertices))
    while (least := labels[mesh.faces].min(axis=1)).size:
        before = labels.copy()
        np.minimum.at(labels, before[mesh.faces], least[:, None])
        labels = labels[labels]
        if (labels == before).all():
            break
    shells = len(np.unique(labels))
    a, b, c = (mesh.vertices.astype(float) - mesh.vertices[0])[mesh.faces.T]
    return {
        "shells": shells,
        "genus": shells - (len(mesh.vertices) - len(mesh.faces) // 2) // 2,
        "volume": float(np.vecdot(a, np.cross(b, c)).sum() / 6),
        "sound": not len(pinched(mesh.faces)),
    }
