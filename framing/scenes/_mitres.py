"""The map that bends space along one framed curve, with a mitre at each of its points.

`Frames.to_world` turns a rigid section evenly along each edge, which thins a shape wherever the
section is not square to the edge. Here each point's section is widened across the bend, as a
tube's is, and sections move straight from one point to the next. So a shape keeps its thickness
and its volume on the coarsest polyline. On a finely sampled curve the two maps agree.
"""

from dataclasses import dataclass

import numpy as np

from framing._core._checks import Floats
from framing._core._runs import blocks
from framing._core._vectors import lengths_of, units
from framing.curves._frames import Frames
from framing.errors import InputError
from framing.quaternion._rings import angles_to, column, slide, swung

SHARP = np.radians(30)  # a path that turns by more at one point has a corner there
_WIDEST = 10.0  # the most that a mitre widens a section, which it does at a turn of 168°
BLOCK = 2**14  # rows that are worked on at once, to stay in the cache


@dataclass(frozen=True, eq=False)
class Mitres:
    """A curve's sections, with one more before its start and after its end.

    A section's two axes are one complex vector, N1 − i N2. The offset y + i z then lies at the real
    part of their product, and a twist is a change of phase.
    """

    distances: Floats  # (n,) rising, with 0 second
    origin: Floats  # (3,)
    points: Floats  # (n, 3) from the origin
    axes: np.ndarray  # (n, 3) complex
    twists: Floats  # (n − 1,) along each edge
    corners: Floats  # the distances at which the curve turns sharply
    hairpins: Floats  # those at which it turns too far for a whole mitre
    wraps: bool  # whether it runs on into its next lap

    @property
    def length(self) -> float:
        return float(self.distances[-2])

    def sections(self, distances: Floats) -> tuple[Floats, np.ndarray]:
        """Return the centres and the axes at some distances. Past the ends, edges run on."""
        known = self.distances
        at = (np.searchsorted(known, distances, "right") - 1).clip(0, len(known) - 2)
        share = ((distances - known[at]) / (known[at + 1] - known[at]))[:, None]
        centres = self.points[at] + share * (self.points[at + 1] - self.points[at])
        share, twist = share.clip(0, 1), self.twists[at, None]
        axes = (1 - share) * self.axes[at] + share * self.axes[at + 1] * np.exp(-1j * twist)
        return centres, axes * np.exp(1j * share * twist)

    def bent(self, local: Floats) -> Floats:
        """Return the places, from the origin, of rows of arc length, N1 and N2."""
        places = np.empty_like(local)
        for rows in blocks(len(local), BLOCK):
            centres, axes = self.sections(local[rows, 0])
            places[rows] = centres + axes.real * local[rows, 1:2] - axes.imag * local[rows, 2:]
        return places

    def derivatives(self, local: Floats, step: float) -> Floats:
        """Return the columns (3, n, 3) of the Jacobian. The first is the mean over ± `step`."""
        columns, ahead = np.empty((3, *local.shape)), np.array([step, 0, 0])
        for rows in blocks(len(local), BLOCK):
            axes, near = self.sections(local[rows, 0])[1], local[rows].copy()
            if not self.wraps:  # the twist stops at an end, so the mean must not reach past it
                inside = near[:, 0] < self.length + step
                near[inside, 0] = near[inside, 0].clip(step, self.length - step)
            along = (self.bent(near + ahead) - self.bent(near - ahead)) / (2 * step)
            columns[:, rows] = along, axes.real, -axes.imag
        return columns


def mitres_of(curve: Frames) -> Mitres:
    track = curve._track("to_world")
    apart = np.diff(track.distances, prepend=-np.inf) > 1e-12 * track.distances[-1]
    points, frames = track.points[apart] - track.points[0], track.quaternions[apart]
    if len(points) < 2:
        raise InputError("the curve has no length to bend along")
    if track.wraps:  # the next lap has the same frames, but for a turn about T
        gap = angles_to(frames[:1], frames[-1:])[0]
        outer = points[[-2, 1]] + np.outer([-1, 1], points[-1])
        beyond = slide(frames[[-2, 1]], np.array([-gap, gap]), 0)
    else:
        outer, beyond = 2 * points[[0, -1]] - points[[1, -2]], frames[[0, -1]]
    points, frames = np.r_[outer[:1], points, outer[1:]], np.r_[beyond[:1], frames, beyond[1:]]
    steps = np.diff(points, axis=0)
    edges, tangents = units(steps), column(frames, 0)
    if (astray := np.vecdot(edges, tangents[1:] + tangents[:-1])[1:-1] < -1e-9).any():
        raise InputError(
            f"bending needs x axes that run along the path, and the one at point "
            f"{np.flatnonzero(apart)[astray.argmax()]} does not; frame the curve anew"
        )
    twists = angles_to(swung(frames[:-1], edges, 0), swung(frames[1:], edges, 0))
    twists = (twists + np.pi) % (2 * np.pi) - np.pi
    inward, cosines = units(np.diff(edges, axis=0)), lengths_of(edges[1:] + edges[:-1]) / 2
    axes = column(frames, 1) - 1j * column(frames, 2)
    widening = 1 / cosines.clip(1 / _WIDEST) - 1
    axes[1:-1] += inward * (widening * (axes[1:-1] * inward).sum(axis=1))[:, None]
    lengths = lengths_of(steps)
    distances = np.r_[-lengths[0], 0, np.cumsum(lengths[1:])]
    corners = distances[1:-1][cosines < np.cos(SHARP / 2) - 1e-9]
    hairpins = distances[1:-1][cosines < 1 / _WIDEST]
    return Mitres(distances, track.points[0], points, axes, twists, corners, hairpins, track.wraps)
