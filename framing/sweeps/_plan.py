"""What a sweep was asked for, checked and resolved to arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from framing._core._checks import Array, Bools, Floats, Ints
from framing._core._mesh import Material
from framing._core._pictures import to_linear
from framing.curves._frames import Frames
from framing.sweeps._axis import Axis
from framing.sweeps._caps import Cap, cap_of
from framing.sweeps._options import PathOptions, Progress
from framing.sweeps._section import Section
from framing.sweeps._texture import Mapping
from framing.sweeps.solids._finish import Finish


@dataclass(frozen=True, eq=False)
class EndStyle:
    """What happens at the ends of the curves.

    Attributes:
        cap: the pattern at free ends.
        tiles: whether periodic curves are left open for the next copy.
        junctions: (m, 2) as for the curves, or None if there are none to draw.
        partners: (m, 2) the end that continues each one, or -1; None without junctions.
    """

    cap: Cap
    tiles: bool
    junctions: Ints | None = None
    partners: Ints | None = None


@dataclass(frozen=True, eq=False)
class Appearance:
    """The picture and the colours, which are (n, 4) bytes."""

    mapping: Mapping
    material: Material | None
    colors: Array | None
    uv_tangents: bool

    @property
    def pictured(self) -> bool:
        """Whether the walls bear a picture that is laid out by their length."""
        picture = self.material is not None and self.material.picture is not None
        return picture and self.mapping.mode != "values"


@dataclass(frozen=True, eq=False)
class Output:
    """The form that the mesh takes.

    Attributes:
        objects: a name for each curve, if they are to be kept apart.
        scale: the factor by which the input was enlarged.
        stored_as_float32: whether its file will hold float32, whatever the dtype.
        recentred: whether that file moves a distant mesh to the origin, to keep its digits.
        tolerance: the one that was given or found, in the input's units.
    """

    dtype: np.dtype[Any]
    objects: tuple[str, ...] | None = None
    quads: bool = False
    scale: float = 1.0
    stored_as_float32: bool = False
    recentred: bool = False
    tolerance: float | None = None


@dataclass(frozen=True)
class Solid:
    """The options `merge` and `progress` of `sweep`, and those that finish the solid."""

    merge: bool | None
    progress: Progress | None = None
    finish: Finish = field(default_factory=Finish)


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that `sweep` needs to build a mesh.

    Attributes:
        shifts: (m,) the places of its symmetry by which a loop or period's section has turned.
        balls: (n,) the radius of a ball at each point, mostly 0; or None.
        corners: the options with `join` and `mitre_limit`.
        solid: None unless a solid is wanted.
        disposable: whether the frames may be overwritten, since nothing else will read them.
        axis: the line through which the planes of the sections pass, if they do.
        parallel: whether the framing is known to have no twist of its own.
        twists: (n,) about how far the step from each point twists, if it may be past a half turn.
        origins: (n,) the fractional number of each point among those before any were added.
        creased: (n,) flags for the steps whose walls are warped; None if none is.
        leans: (n, 3) how added sections lean beside a mitre, as in `_leaning`; None if none does.
        tolerance: how far round joins, caps and balls may be from the true ones; 0 for the usual.
    """

    frames: Frames
    section: Section
    shifts: Ints
    balls: Floats | None
    corners: PathOptions
    ends: EndStyle
    appearance: Appearance
    output: Output
    solid: Solid | None
    disposable: bool = False
    axis: Axis | None = None
    parallel: bool = False
    twists: Floats | None = None
    origins: Floats | None = None
    creased: Bools | None = None
    leans: Floats | None = None
    tolerance: float = 0.0

    @property
    def cyclic(self) -> Bools:
        """(m,) flags for the curves whose last section must meet their first."""
        return self.frames.closed | self.frames.periodic

    @property
    def united(self) -> bool:
        """Whether walls that cross will be cut where they meet, if there are not too many."""
        return self.solid is not None and self.solid.merge is not False

    @property
    def given_frames(self) -> Frames:
        """The frames without those that were added for twist or a loft. A tolerance's all stay."""
        if self.origins is None or self.output.tolerance is not None:
            return self.frames
        return self.at_points(np.flatnonzero(self.origins % 1 == 0)).frames

    def at_points(self, rows: Ints) -> "Plan":
        """Return the plan for some of its points, which include each curve's first."""
        old = self.frames
        frames = replace(
            old,
            points=old.points[rows],
            quaternions=old.quaternions[rows],
            offsets=rows.searchsorted(old.offsets),
            undefined=None if old.undefined is None else old.undefined[rows],
        )
        return self.with_rows(frames, lambda values: values[rows])

    def size(self, sections: int, walls: int) -> tuple[int, int]:
        """Return about how many vertices and faces there are, given the sections and walls."""
        rim, cap = self.section.rim, self.ends.cap
        caps = 2 * int(np.count_nonzero(~self.frames.closed))
        vertices = sections * len(rim.points) + caps * len(cap.below)
        return vertices, walls * 2 * len(rim.edges) + caps * len(cap.triangles)

    def stored_as(self, float32: bool, recentred: bool) -> "Plan":
        """Return the plan for a file that stores float32, and perhaps recentres the mesh."""
        output = replace(self.output, stored_as_float32=float32, recentred=recentred)
        return replace(self, output=output)

    def with_color_in_material(self) -> "Plan":
        """Return the plan with its one colour moved from the vertices to the material."""
        old = self.appearance
        assert old.colors is not None
        red, green, blue = to_linear(old.colors[0, :3] / 255).tolist()
        color = red, green, blue, float(old.colors[0, 3] / 255)
        material = replace(old.material or Material(), color=color)
        attributes = {key: rows for key, rows in self.frames.attributes.items() if key != "color"}
        frames = replace(self.frames, attributes=attributes)
        return replace(self, frames=frames, appearance=replace(old, colors=None, material=material))

    def with_section(self, section: Section) -> "Plan":
        """Return the plan for another section, with caps to fit."""
        cap = cap_of(section.rim, self.ends.cap.style)
        return replace(self, section=section, ends=replace(self.ends, cap=cap))

    def with_rows(self, frames: Frames, take: Callable[[Array], Array]) -> "Plan":
        """Return the plan for other frames; `take` makes their rows from an array of ours."""

        def rows(array: Any) -> Any:
            return array if array is None or len(array) < 2 else take(array)

        attributes = {name: take(values) for name, values in self.frames.attributes.items()}
        old, section = self.appearance, self.section
        mapping = replace(old.mapping, values=rows(old.mapping.values))
        return replace(
            self,
            frames=replace(frames, attributes=attributes),
            section=replace(section, sizes=rows(section.sizes), shares=rows(section.shares)),
            twists=rows(self.twists),
            origins=rows(self.origins),
            creased=rows(self.creased),
            leans=rows(self.leans),
            balls=rows(self.balls),
            appearance=replace(old, mapping=mapping, colors=rows(old.colors)),
        )

    def part(self, first: int, last: int) -> "Plan":
        """Return the plan for a range of the curves, which continue none outside it."""
        whole, curves = self.frames, slice(first, last)
        start, stop = whole.offsets[[first, last]]
        frames = Frames(
            whole.points[start:stop],
            whole.quaternions[start:stop],
            whole.offsets[first : last + 1] - start,
            whole.closed[curves],
            whole.ends[curves],
            periodic=whole.periodic[curves],
            up=whole.up,
        )
        ends, objects = self.ends, self.output.objects
        if ends.junctions is not None and ends.partners is not None:
            partners = np.maximum(ends.partners[curves] - 2 * first, -1)
            ends = replace(ends, junctions=ends.junctions[curves], partners=partners)
        output = replace(self.output, objects=objects and objects[curves])
        part = self.with_rows(frames, lambda rows: rows[start:stop])
        return replace(part, shifts=self.shifts[curves], ends=ends, output=output)
