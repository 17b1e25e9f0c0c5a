"""Framed curves as something to draw."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._mesh import Mesh
from framing._core._runs import predecessors, successors
from framing._core._vectors import units
from framing.curves._frames import Frames
from framing.curves._measures import measure, step_measures
from framing.curves._path import step_lengths
from framing.errors import FramingWarning, InputError
from framing.quaternion._rings import frame_axes
from framing.sweeps._along import values_along
from framing.sweeps._paint import colors_of
from framing.sweeps._sweep import sweep
from framing.view._shapes import (
    AXIS_COLORS,
    Glyphs,
    Shape,
    Subject,
    arched,
    dots,
    size_of,
    strokes,
)

_ROW = "framing row"  # the attribute that tells which curve point a tube's vertex came from
_MOST_QUADS = 600_000  # in the tubes of one picture
_FEW = 20  # curves, whose ends are marked in the map
_THIN = 1.2e-3  # a radius, as a share of the whole size, that is about a pixel
_STRIPE = np.pi / 8  # the angle from N1 to the middle of the checker's stripe


def sides_for(points: int) -> int | None:
    """Return how many sides tubes through so many points can afford; None if lines must do."""
    return next((sides for sides in (24, 12, 8, 4) if sides * points <= _MOST_QUADS), None)


def numbered(frames: Frames) -> Frames:
    """Return frames whose sweep will know the row behind each vertex."""
    return replace(frames, attributes={**frames.attributes, _ROW: np.arange(len(frames.points))})


def usual_tube(frames: Frames, copies: int, insist: bool) -> Mesh | None:
    """Return a checkered tube; or, unless we insist, None for poses and where it is too heavy."""
    sides = sides_for(copies * len(frames.points))
    if not insist and (sides is None or frames.method == "given"):
        return None
    radius = "radius" if "radius" in frames.attributes else "auto"
    with warnings.catch_warnings(action="ignore", category=FramingWarning):  # the picture tells
        return sweep(numbered(frames), radius, sides or 4, texture="checker")


@dataclass(frozen=True, eq=False)
class Seam:
    """Where a loop meets itself.

    Attributes:
        angle: by how much the frames miss.
        point: the loop's first point.
        axes: the tangent there, the direction that the checker's stripe faces, and a third.
        reach: the tube's radius there.
        near: flags for the rows on either side.
    """

    angle: float
    point: Floats
    axes: Floats
    reach: float
    near: Bools


class CurveSubject(Subject):
    """Frames, on a tube that was swept along them or else on lines."""

    axis = 0

    def __init__(self, framing: Frames, tube: Mesh | None) -> None:
        self.framing, self.skin, self._measures = framing, tube, measure(framing)
        self.points, self.frames, self.title = framing.points, framing.quaternions, framing.method
        self.measure = f"quaternion length {self._measures.quaternion_length.sum():,.4f}"
        self._steps = step_lengths(framing.points, framing.offsets, framing.closed)
        self._firsts, self._lasts = framing.offsets[:-1], framing.offsets[1:] - 1
        if tube is None:
            self.body = self._centre_lines
        else:
            self.body = Shape(tube.vertices, tube.faces, _rows_of(tube, self.points))

    def values(self, name: str) -> Floats:
        if name == "twist" and name not in self.framing.attributes:
            twists = step_measures(self.framing)[0].round(12)
            rates = np.divide(twists, self._steps, out=np.zeros_like(twists), where=self._steps > 0)
            tips = self._lasts[~self.framing.closed]
            rates[tips] = rates[tips - 1]
            return rates
        known = dict.fromkeys(
            ["curvature", "torsion", "twist", "distance", *self.framing.attributes]
        )
        if name not in known:
            raise InputError(f"cannot colour curves by {name!r}; choose from {', '.join(known)}")
        return values_along(self.framing.to_curves(), name, "color_by")

    def places(self) -> Array:
        return (np.cumsum(self._steps) - self._steps) / (self._steps.sum() or 1.0)

    def sites(self, count: int) -> Ints:
        if count >= len(self.points):
            return np.arange(len(self.points))
        along = np.cumsum(self._steps if self._steps.any() else np.ones(len(self.points)))
        return np.unique(np.searchsorted(along, np.arange(count) * along[-1] / max(count, 1)))

    def glyphs(self, count: int | None) -> list[Glyphs]:
        curves = len(self._firsts)
        rows = self.sites(min(36 + 2 * curves, 100) if count is None else count)
        least = size_of(self.points) * (
            0.02 if curves > _FEW else 0.035 if self.skin is None else 0.015
        )
        lengths = np.maximum(1.3 * self._reaches[rows], least)[:, None]
        axes = frame_axes(self.frames[rows])
        starts = self.points[rows] + 1.2 * self._reaches[rows, None] * axes[1]  # clear of the tube
        names = "xyz" if self.framing.method == "given" else ("T", "N1", "N2")
        return [
            Glyphs(name, strokes(np.stack([starts, starts + lengths * axis], 1)), color, 2.5)
            for name, color, axis in zip(names, AXIS_COLORS, axes, strict=True)
            if len(rows)
        ]

    def images(self) -> Mapping[str, Shape]:
        marked = (self._measures.quaternion_length < 0.02) | (len(self._firsts) <= _FEW)
        tips = np.concatenate([self.frames[self._firsts[marked]], self.framing.ends[marked]])
        rows = np.concatenate([self._firsts[marked], self._end_rows[marked]])
        return {
            "map": arched(self._lines(self.frames, self.framing.ends)),
            "dots": dots(tips, rows),
        }

    def directions(self) -> Shape:
        tangents = self.framing.tangents
        return arched(self._lines(tangents, tangents[self._end_rows]))

    def whole(self, row: int) -> Bools | None:
        if len(self._firsts) == 1:
            return None
        return np.repeat(
            (self._firsts <= row) & (row <= self._lasts), np.diff(self.framing.offsets)
        )

    def describe(self, chosen: Bools) -> str:
        curves = np.flatnonzero(np.add.reduceat(chosen, self._firsts))
        which = f"curve {curves[0]}" if len(curves) == 1 else f"{len(curves):,} curves"
        return f"{super().describe(chosen)}, on {which}"

    def threads(self) -> Shape:
        """Return the centre lines of any parts of the tube that are too thin to see."""
        thin = (self._reaches < _THIN * size_of(self.points)) & (self.skin is not None)
        return self._centre_lines.touching(thin)

    def line_colors(self) -> Array:
        """Return the curves' own colours; or |T| as red, green and blue, as in tractography."""
        own = colors_of(self.framing.to_curves(), None, "", None)
        return (40 + 190 * np.abs(self.framing.tangents)).astype(np.uint8) if own is None else own

    def seam(self) -> Seam:
        """Return the seam of the loop that transport misses by most, whatever the method."""
        curve = np.argmax(np.abs(self._measures.holonomy) + self.framing.closed)
        first, stop = self.framing.offsets[curve : curve + 2]
        reach = self._reaches[first] or 0.02 * size_of(self.points[first:stop])
        along = np.cumsum(self._steps[first:stop]) - self._steps[first:stop]
        near = np.zeros(len(self.points), bool)
        near[first:stop] = np.minimum(along, self._measures.arc_length[curve] - along) < 8 * reach
        tangent, n1, n2 = frame_axes(self.frames[[first]])[:, 0]
        stripe = np.cos(_STRIPE) * n1 + np.sin(_STRIPE) * n2
        axes = np.array([tangent, stripe, np.cross(stripe, tangent)])
        return Seam(self._measures.seam[curve], self.points[first], axes, reach, near)

    @property
    def _end_rows(self) -> Ints:
        return np.where(self.framing.closed, self._firsts, self._lasts)

    @cached_property
    def _centre_lines(self) -> Shape:
        return self._lines(self.points, self.points[self._end_rows])

    @cached_property
    def _reaches(self) -> Floats:
        """How far the body gets from the path at each point."""
        reaches, rows = np.zeros(len(self.points)), self.body.rows
        if self.skin is not None and rows is not None:
            offsets = self.body.points - self.points[rows]
            squares = whole = np.vecdot(offsets, offsets)
            if _ROW not in self.skin.attributes:  # it may have sections between the points
                after = successors(self.framing.offsets, self.framing.closed)
                for others in predecessors(after), after:
                    ways = units(self.points[others] - self.points)[rows]
                    squares = np.minimum(squares, whole - np.vecdot(offsets, ways).clip(0) ** 2)
            np.maximum.at(reaches, rows, np.sqrt(squares.clip(0)))
        return reaches

    def _lines(self, values: Floats, ends: Floats) -> Shape:
        """Join each point's value to the next one's, and a loop's last to its end."""
        count, closed = len(values), self.framing.closed
        following = np.arange(1, count + 1)
        following[self._lasts[closed]] = count + np.arange(closed.sum())
        cells = np.column_stack([np.arange(count), following])
        return Shape(
            np.concatenate([values, ends[closed]]),
            np.delete(cells, self._lasts[~closed], axis=0),
            np.concatenate([np.arange(count), self._firsts[closed]]),
        )


def _rows_of(tube: Mesh, points: Floats) -> Any:
    if _ROW in tube.attributes:
        return tube.attributes[_ROW]
    from scipy.spatial import KDTree

    return KDTree(points).query(tube.vertices)[1]
