"""A framing of curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing.curves._bundle import Bundle, as_flags, as_up
from framing.curves._curves import Curves
from framing.errors import InputError


@dataclass(frozen=True, eq=False)
class Frames(Bundle):
    """A frame [T, N1, N2] at every point of some curves. `frame_curve` makes these.

    Attributes:
        points: (n, 3), all curves end to end.
        quaternions: (n, 4) unit x, y, z, w, with continuous signs along each curve.
        offsets: (m + 1,) where each curve starts.
        closed: (m,) flags.
        ends: (m, 4) the frame at which each curve's path ends. On a closed curve it is the frame
            that the method arrives at on returning to the first point.
        symmetry: the order of the profile symmetry by which loops were closed.
        method: the method that made the frames.
        step: the step of parallel transport that twist is measured against.
        attributes: the curves' named arrays, with a row for each point.
        names: the curves' labels, or None.
        undefined: (n,) flags where the method gives no frame and one was filled in from its
            neighbours; None for methods that are defined everywhere.
        periodic: (m,) flags for open curves whose last point is the first one, moved.
        up: the axis that points up, or None.
    """

    points: Floats
    quaternions: Floats
    offsets: Ints
    closed: Bools
    ends: Floats
    symmetry: int = 1
    method: str = "given"
    step: str = "arc"
    attributes: Mapping[str, Array] = field(default_factory=dict)
    names: tuple[str, ...] | None = None
    undefined: Bools | None = None
    periodic: Any = False
    up: str | None = None

    def __post_init__(self) -> None:
        n, m = len(self.points), len(self.closed)
        shapes = {"points": (n, 3), "quaternions": (n, 4), "offsets": (m + 1,), "ends": (m, 4)}
        for name, shape in shapes.items():
            if (found := np.shape(getattr(self, name))) != shape:
                raise InputError(f"{name} must have shape {shape}, got {found}")
        if self.offsets[0] != 0 or self.offsets[-1] != n or (np.diff(self.offsets) < 2).any():
            raise InputError(f"offsets must rise from 0 to {n} in steps of at least 2")
        kinds = dict.fromkeys(shapes, "float64") | {"offsets": "int64", "closed": "bool"}
        for name, kind in kinds.items():  # the layout that kernels read
            self.__dict__[name] = np.require(getattr(self, name), kind, ["C", "A", "W"])
        self.__dict__.update(periodic=as_flags(self.periodic, "periodic", m), up=as_up(self.up))

    @property
    def tangents(self) -> Floats:
        """(n, 3) each frame's x axis, T."""
        return self._column(0)

    @property
    def normals(self) -> Floats:
        """(n, 3) each frame's y axis, N1."""
        return self._column(1)

    @property
    def binormals(self) -> Floats:
        """(n, 3) each frame's z axis, N2 = T × N1."""
        return self._column(2)

    @property
    def curvature(self) -> Floats:
        """(n,) the curves' curvature, estimated from the points whatever the method."""
        return self._bending[0]

    @property
    def torsion(self) -> Floats:
        """(n,) the curves' torsion, estimated from the points; 0 where the curvature is 0."""
        return self._bending[1]

    def to_curves(self, *, notes: Sequence[str] = ()) -> Curves:
        """Return the curves with these frames as their orientations.

        `frame_curve(curves, "given")` turns the result back into this framing, whole.
        """
        curves = Curves(
            self.points,
            self.offsets,
            self.closed,
            attributes=self.attributes,
            orientations=self.quaternions,
            names=self.names,
            notes=notes,
            periodic=self.periodic,
            up=self.up,
        )
        curves.__dict__["_framing"] = self
        return curves

    def _column(self, index: int) -> Floats:
        from framing.curves._rings import column

        return column(self.quaternions, index)

    @cached_property
    def _bending(self) -> tuple[Floats, Floats]:
        from framing.curves._derivatives import derivatives
        from framing.curves._path import path_of

        path = path_of(self.points, self.offsets, self.closed)
        local = derivatives(path)
        return path.spread(local.curvature), path.spread(local.torsion)


def remembered(curves: Curves) -> Frames | None:
    """Return the framing that `Frames.to_curves` made these curves from, if it did."""
    frames: Frames | None = curves.__dict__.get("_framing")
    return frames if frames is not None and len(frames.points) == len(curves.points) else None
