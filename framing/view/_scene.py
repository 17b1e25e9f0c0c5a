"""Laying the panels out in a window, and filling them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyvista as pv

from framing._core._mesh import Mesh
from framing.view._controls import Controls
from framing.view._curves import CurveSubject
from framing.view._look import Look
from framing.view._map import Maps
from framing.view._panel import Panel
from framing.view._shapes import Subject
from framing.view._space import draw_bodies, draw_directions, draw_meshes, draw_seam

_SHARES = {"body": 1.0, "seam": 0.45, "map": 1.0, "directions": 0.6}  # of the width, or height
_FOOTER = 76  # pixels
_SMOOTH_BELOW = 400_000  # cells; more are drawn without antialiasing

Box = tuple[float, float, float, float]  # left, bottom, right and top, as shares of the window


def scene(subjects: Sequence[Subject], look: Look) -> Any:
    """Return a plotter with a row of panels for one subject, or a column for each of several."""
    loops = [s for s in subjects if isinstance(s, CurveSubject) and s.framing.closed.any()]
    wanted = bool(subjects), len(loops) > 1, look.quaternion_map, look.direction_map
    kinds = [kind for kind, shown in zip(_SHARES, wanted, strict=True) if shown]
    count = max(len(subjects), 1)
    size = look.size or _usual_size(kinds, count, not look.off_screen)
    floor = 0.0 if look.off_screen else min(_FOOTER / size[1], 0.3)
    boxes = _boxes(kinds, count, floor) + [(0.0, 0.0, 1.0, floor)] * (floor > 0)
    plotter = _plotter(len(boxes), size, look.off_screen, sum(len(s.body.cells) for s in subjects))
    narrowest = size[0] * min(right - left for left, _, right, _ in boxes)
    font = round(np.clip(min(narrowest / 18, size[1] / 28, max(size) / 160 + 10), 9, 60))
    panels = [_panel(*pair, size, font) for pair in zip(plotter.renderers, boxes, strict=True)]
    footer = _panel(panels.pop().renderer, boxes[-1], size, 14) if floor else None
    rows = {kind: panels[count * k : count * (k + 1)] for k, kind in enumerate(kinds)}
    for row in rows.values():
        for panel, subject in zip(row, subjects, strict=False):
            panel.subject = subject
    if "seam" in rows:
        for close, overview, loop in zip(rows["seam"], rows["body"], loops, strict=True):
            draw_seam(close, overview, loop)
    paints = draw_bodies(rows["body"], subjects, look) if "body" in rows else []
    if "directions" in rows:
        draw_directions(rows["directions"], subjects)
    Controls(plotter, panels, Maps(rows["map"], look, paints) if "map" in rows else None, footer)
    plotter.subplot(0, 0)
    return plotter


def mesh_scene(meshes: Sequence[Mesh], look: Look) -> Any:
    """Return a plotter with one panel, of meshes in their own pictures and colours."""
    size = look.size or (800, 720)
    plotter = _plotter(1, size, look.off_screen, sum(len(mesh.faces) for mesh in meshes))
    draw_meshes(_panel(plotter.renderer, (0.0, 0.0, 1.0, 1.0), size, 14), meshes, look)
    return plotter


def _usual_size(kinds: Sequence[str], count: int, footer: bool) -> tuple[int, int]:
    shares = sum(_SHARES[kind] for kind in kinds)
    if count == 1:
        return round(min(700 * shares, 1600)), 720 + _FOOTER * footer
    return min(520 * count, 1800), round(min(460 * shares, 900)) + _FOOTER * footer


def _boxes(kinds: Sequence[str], count: int, floor: float) -> list[Box]:
    cuts = np.cumsum([0, *(_SHARES[kind] for kind in kinds)])
    cuts /= cuts[-1]
    if count == 1:
        return [(left, floor, right, 1.0) for left, right in pairwise(cuts)]
    return [
        (column / count, bottom, (column + 1) / count, top)
        for top, bottom in pairwise(floor + (1 - cuts) * (1 - floor))
        for column in range(count)
    ]


def _plotter(panels: int, size: tuple[int, int], off_screen: bool, cells: int) -> Any:
    with pv.vtk_verbosity("off"):  # VTK warns of a missing display, and then does without
        plotter = pv.Plotter(
            shape=(1, panels),
            window_size=list(size),
            off_screen=off_screen,
            border=False,
            title="framing",
        )
    plotter.set_background("white")
    if cells > _SMOOTH_BELOW:
        plotter.disable_anti_aliasing()
    return plotter


def _panel(renderer: Any, box: Box, size: tuple[int, int], font: int) -> Panel:
    renderer.SetViewport(*box)
    return Panel(renderer, ((box[2] - box[0]) * size[0], (box[3] - box[1]) * size[1]), font)
