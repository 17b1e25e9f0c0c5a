"""Whether a mesh is too coarse to say where lines should run."""

import numpy as np

from framing._core._checks import Floats, warn
from framing._core._mesh import Mesh
from framing._core._spelling import spelled
from framing.patterns._sheet import Sheet
from framing.quaternion._rings import wrap
from framing.surfaces.remeshing._sizing import usual_length

_LONG = 3.0  # in spacings: lines have no room to go astray along a shorter side
_TURN = 0.35  # radians by which the field may turn along such a side, or across it
_SHARE = 0.2  # of the area


def too_coarse(sheet: Sheet) -> bool:
    """Whether much of the surface lies in faces that are many lines long, and the field turns."""
    sides, headings = sheet.layout
    long = np.abs(sides) > _LONG * sheet.spacing[sheet.faces]
    areas = np.abs((sides[:, 0] * sides[:, 1].conj()).imag)
    if areas[long.any(axis=1)].sum() <= _SHARE * areas.sum():
        return False
    # The field's angle from each side, at the side's two ends. A twin runs the other way.
    tails = np.angle(headings * sides.conj()).ravel()
    heads = np.angle(np.roll(headings, -1, axis=1) * sides.conj()).ravel()
    across = np.where(sheet.twins < 0, 0, tails - heads[sheet.twins] + np.pi)
    turns = np.maximum(_turn(heads - tails, sheet.symmetry), _turn(across, max(sheet.symmetry, 2)))
    doubtful = (long & (turns.reshape(-1, 3) > _TURN)).any(axis=1)
    return bool(areas[doubtful].sum() > _SHARE * areas.sum())


def _turn(angles: Floats, symmetry: int) -> Floats:
    return np.abs(wrap(angles, symmetry))


def suitable_length(sheet: Sheet) -> float:
    """Return a length of edges that suits the spacing. Lines may be finer than a fair mesh is."""
    usual = usual_length(Mesh(sheet.points, sheet.faces))
    return float(f"{min(usual, max(sheet.spacing.min(), usual / 2)):.3g}")


def warn_if_coarse(sheet: Sheet) -> None:
    if too_coarse(sheet):
        length = suitable_length(sheet)
        cure = spelled(f"frame framing.remesh(mesh, {length}) instead", f"pass --remesh {length}")
        warn(f"the mesh is too coarse for this spacing, so the stripes may be ragged; {cure}")
