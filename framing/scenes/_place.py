"""`place`: rigid copies of a mesh along framed curves."""

from __future__ import annotations  # so that `help` shows the short names of the types

from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from math import degrees, lcm, remainder, tau
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import Floats, as_count, as_floats, warn
from framing._core._limits import check_memory, check_points
from framing._core._mesh import Mesh
from framing._core._runs import offsets_of
from framing._core._spelling import argument
from framing._core._vectors import lengths_of, units
from framing.curves._convert import CurvesLike
from framing.curves._frames import Frames
from framing.curves._path import arc_lengths
from framing.errors import InputError
from framing.quaternion._rings import align, column, slide, swung
from framing.scenes._mitres import SHARP
from framing.scenes._prototype import as_frames, length_of, moved_copies, prototype_of
from framing.surfaces._input import MeshLike
from framing.sweeps._along import positive

_BYTES_A_COPY = 400  # while their frames are made and written


@dataclass(frozen=True, eq=False, repr=False)
class Copies:
    """One mesh in many poses. `place` makes these, and `len` counts them.

    Attributes:
        prototype: the mesh, scaled and turned so that x runs along the path and z is its up.
        frames: a frame for each copy, curve by curve, with the path's attributes there.
            `frames.matrices` take the prototype to the copies.
    """

    prototype: Mesh
    frames: Frames

    def __len__(self) -> int:
        return len(self.frames.points)

    def __repr__(self) -> str:
        return f"<Copies: {len(self):,} of a mesh with {len(self.prototype.faces):,} faces>"

    @cached_property
    def mesh(self) -> Mesh:
        """All the copies as one mesh, one after another."""
        return self._merged(slice(None))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the copies in any format of `write_mesh`. GLB and USD store the mesh once.

        A GLB has a node for each copy; past 10,000 nodes it has EXT_mesh_gpu_instancing instead.
        USD has a PointInstancer. Other formats get what `mesh` has, a part at a time.
        """
        import_module("framing.io._copy_files").write_copies(path, self)

    def show(self, **options: Any) -> None:
        """Show the copies, as `Mesh.show` does."""
        self.mesh.show(**options)

    def _repr_png_(self) -> bytes | None:
        small = len(self) * len(self.prototype.vertices) <= 1_000_000
        return self.mesh._repr_png_() if small else None

    def _merged(self, rows: slice) -> Mesh:
        poses = self.frames.quaternions[rows]
        rotations = np.stack([column(poses, axis) for axis in range(3)], axis=2)
        return moved_copies(self.prototype, rotations, self.frames.points[rows])


def place(
    mesh: MeshLike,
    frames: CurvesLike,
    spacing: float | None = None,
    *,
    count: int | None = None,
    turn: float = 0.0,
    scale: float = 1.0,
    forward: ArrayLike | str = "x",
    mesh_up: ArrayLike | str | None = None,
    centre: bool = False,
) -> Copies:
    """Put rigid copies of a mesh along curves, such as links, sleepers or beads.

    The mesh's origin goes on the path, its forward axis along T and its up along N2. Poses are
    those of `Frames.at`, but beside a corner of over 30° the copies lie along their own edge,
    unless the frames are "given". An open curve's first copy is at its start. A loop or a period
    gets a whole number of copies at even steps.

    Args:
        mesh: a `Mesh`, or a trimesh or pyvista surface.
        frames: `Frames` of one curve or many, or anything that `frame_curve` takes. For copies
            that stay upright, pass `frame_curve(path, guide="level")`.
        spacing: the arc length from each copy to the next; by default the mesh's own length.
        count: in place of that, the copies on each curve. An open one has a copy at each end.
        turn: the angle about T from each copy to the next. Round a loop the turns must add up to a
            turn that leaves the mesh's shape as it was, so a chain gets an even number of links.
            A count that comes from a spacing moves by one or two for that. Otherwise the turn
            changes, with a warning if by over 1°.
        scale: a factor for the mesh's size.
        forward: the mesh's axis that runs along the path, such as "-z", or a direction.
        mesh_up: the mesh's axis that goes along N2. The default is its own `up`, which is y for
            glTF; or else z for a forward x, x for y, and y for z.
        centre: put the middle of the mesh's bounding box on the path, in place of its origin.

    Raises:
        InputError: both a spacing and a count are given, or a curve has no length.
        LimitError: there would be more copies than the ceiling or the memory allows.

    >>> import framing
    >>> oval = framing.sample_curve(lambda t: (1.3 * np.cos(t), 0.8 * np.sin(t)), 0, tau, 32)
    >>> loop = framing.sample_curve(lambda t: (9 * np.cos(t), 9 * np.sin(t)), 0, tau)
    >>> len(place(framing.sweep(oval, radius=0.22), loop, 2.1, turn=tau / 4))
    26
    """
    prototype, path = prototype_of(mesh, forward, mesh_up, scale, centre), as_frames(frames)
    if as_floats(turn, "turn").ndim:
        raise InputError(f"turn must be one angle, got {turn}")
    lengths = arc_lengths(path.points, path.offsets, path.closed)[1]
    if not lengths.all():
        raise InputError(f"curve {np.argmin(lengths)} has no length to place copies along")
    wraps = path.closed | path.periodic
    either = f"{argument('spacing')} or {argument('count')}"
    if count is None:
        spacing = length_of(prototype, either) if spacing is None else positive(spacing, "spacing")
        wanted = lengths / spacing
        counts = np.where(wraps, np.rint(wanted).clip(1), np.floor(wanted * (1 + 1e-9)) + 1)
    elif spacing is None:
        counts = np.full(len(path), float(as_count(count, "count", 1)))
    else:
        raise InputError(f"give {either}, not both")
    check_points(counts.sum(), "the row of copies")
    check_memory(counts.sum() * _BYTES_A_COPY, "the row of copies")
    turns = np.full(len(path), float(turn))
    if turn and wraps.any():
        period = tau / lcm(path.symmetry, _symmetry_of(prototype))
        for curve in np.flatnonzero(wraps).tolist():
            if count is None:
                counts[curve] = _closing_count(wanted[curve], turn, period)
            turns[curve] -= remainder(counts[curve] * turn, period) / counts[curve]
        if abs((farthest := turns[np.abs(turns - turn).argmax()]) - turn) > tau / 360:
            warn(
                f"the turn from each copy to the next is {degrees(farthest):.4g}° and not "
                f"{degrees(turn):.4g}°, so that the loop closes; another count may suit it"
            )
    steps = lengths / (counts - ~wraps).clip(1)
    if spacing is not None:
        steps[~wraps] = spacing
    parts = []
    for curve, numbers in enumerate(map(np.arange, counts)):
        parts.append(_poses(path[curve], numbers * steps[curve], numbers * turns[curve]))
    return Copies(replace(prototype, up=path.up), _gathered(parts, path))


def _symmetry_of(mesh: Mesh) -> int:
    """Return the greatest n up to 12 for which 1/n of a turn about x leaves the vertices alike."""
    from scipy.spatial import KDTree

    tree, sample = KDTree(mesh.vertices), mesh.vertices[:: len(mesh.vertices) // 1000 + 1]
    across = sample[:, 1] + 1j * sample[:, 2]
    # A round part need not have its vertices in symmetric places, so they get some room.
    edges = lengths_of(mesh.vertices[mesh.faces[:, 0]] - mesh.vertices[mesh.faces[:, 1]])
    reach = np.clip(np.median(edges), *np.abs(across).max() * np.array([0.02, 0.15]))
    for order in range(12, 1, -1):
        turned = across * np.exp(1j * tau * np.array([[1], [order // 2]]) / order)
        points = np.stack(np.broadcast_arrays(sample[:, 0], turned.real, turned.imag), axis=-1)
        if tree.query(points)[0].max() <= reach:
            return order
    return 1


def _closing_count(wanted: float, turn: float, period: float) -> float:
    """Return the count nearest the wanted one whose turns close; or the nearest, if none does."""
    reach = np.clip(wanted / 10, 1, 2)
    near = range(max(int(np.ceil(wanted - reach)), 1), int(wanted + reach) + 1)
    return min(near, key=lambda n: (abs(remainder(n * turn, period)) > 1e-6, abs(n - wanted)))


def _poses(curve: Frames, distances: Floats, angles: Floats) -> Frames:
    """Return the frames at some distances along one curve, turned about T."""
    track = curve._track("at")
    distances = distances.clip(0, track.distances[-1])
    poses = curve.at(distances)
    quaternions = poses.quaternions
    if curve.method != "given":
        places = track.locate(distances)[0]
        at = places.astype(np.int64).clip(max=len(track.points) - 2)
        edges = units(track.points[at + 1] - track.points[at])
        ends = [np.vecdot(column(track.quaternions[at + k], 0), edges) for k in (0, 1)]
        astray = (np.minimum(*ends) < np.cos(SHARP / 2)) & (np.abs(places - places.round()) > 1e-9)
        if astray.any():
            quaternions[astray] = swung(quaternions[astray], edges[astray], 0)
    return replace(poses, quaternions=slide(quaternions, angles, 0))


def _gathered(parts: list[Frames], path: Frames) -> Frames:
    """Join the poses of each curve."""
    points = np.concatenate([part.points for part in parts])
    quaternions = np.concatenate([part.quaternions for part in parts])
    offsets = offsets_of(np.array([len(part.points) for part in parts]))
    named = {k: np.concatenate([part.attributes[k] for part in parts]) for k in parts[0].attributes}
    ends, closed = quaternions[offsets[1:] - 1], np.zeros(len(parts), bool)
    align(quaternions, ends, offsets)
    return Frames(
        points, quaternions, offsets, closed, ends, attributes=named, names=path.names, up=path.up
    )
