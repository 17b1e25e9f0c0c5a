"""`sweep`: a profile carried along framed curves."""

from __future__ import annotations  # so that `help` shows the short names of the types

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from operator import itemgetter
from os import PathLike
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from framing._core._checks import check_choice
from framing._core._mesh import Material, Mesh
from framing.curves._convert import CurvesLike
from framing.curves._frames import Frames
from framing.sweeps._chunks import meshes
from framing.sweeps._options import Options, ProfileLike, Progress, Varying
from framing.sweeps._paint import USUAL_MAP
from framing.sweeps._plan import Plan
from framing.sweeps._planning import FOR_TUBES as FOR_TUBES
from framing.sweeps._planning import planned


def sweep(
    frames: CurvesLike,
    radius: Varying | None = None,
    sides: int | None = None,
    dtype: DTypeLike = np.float64,
    *,
    profile: ProfileLike | Mapping[float, ProfileLike] = "circle",
    width: Varying | None = None,
    height: Varying | None = None,
    twist: Varying = 0.0,
    join: str = "round",
    mitre_limit: float = 2.0,
    caps: str = "flat",
    solid: bool = False,
    texture: Material | str | PathLike[str] | None = None,
    uv: Varying = "square",
    repeats: float = 1.0,
    around: int | None = None,
    uv_tangents: bool = False,
    color_by: Varying | None = None,
    colormap: str = USUAL_MAP,
    color_range: ArrayLike | None = None,
    color: ArrayLike | str | None = None,
    lengthwise: bool = False,
    closed: ArrayLike | None = None,
    periods: int | None = None,
    objects: bool | None = None,
    quads: bool = False,
    scale_to: float | None = None,
    min_radius: float | None = None,
    merge: bool | None = None,
    progress: Progress | None = None,
    blend: float | None = None,
    edge_length: float | None = None,
    label_ends: bool | None = None,
    open_ends: bool = False,
    tolerance: float | None = None,
    max_faces: int | None = None,
    wall: float | None = None,
    roll: float = 0.0,
    section_axis: ArrayLike | str | None = None,
    attributes: Sequence[str] | str | None = None,
) -> Mesh:
    """Sweep a profile along framed curves, with normals, texture coordinates and attributes.

    A value that can vary is a number; an array with one for each point or each curve; the name of
    an attribute, or "curvature", "torsion", "distance", "along", "curve", "x", "y" or "z"; or a
    function of the (n,) shares of arc length from 0 to 1, which is what "along" is. An array may
    have a row for each loop's closing point too. Warnings tell where neighbouring sections cross
    and where a loop does not close.

    Each point has a section. More are put along a step that twists by over 5° (15° for a circle),
    whose profile changes so that its walls would warp, or that misses a size given as a function
    by 2% of its greatest. Beside a mitre they lean with it, but there are none inside a round or
    bevelled join.

    Args:
        frames: `Frames`; or anything that `frame_curve` takes, which is then framed for a tube:
            least energy, flat walls, and loops closed by the profile's symmetry.
        radius: the factor on the profile; can vary. "auto" suits the curves' size and bends. The
            default is 0.1 for a named profile and 1 for your own. With "radius", or an array of
            radii, there is also a ball wherever the attribute "ball" is not 0, as for a soma.
        sides: of a circle or ellipse (default 12), polygon (6) or star (5).
        dtype: float64 or float32; or "auto", for float32 where that is exact enough.
        profile: circle, ellipse, polygon, star, rectangle, square or ribbon; (k, 2) points; or a
            `Profile`. Or a loft: a dict of those by share of the length, such as
            `{0: "circle", 1: "rectangle"}`. They may differ in their points, start and winding,
            but their holes must correspond. A loop returns to the first. The radius scales them
            all, and the width and height are those of the widest and the highest.
        width: the section's full extent along N1, in place of the radius; can vary.
        height: likewise along N2. With one of the two alone, the profile keeps its shape.
        twist: extra radians about the tangent; can vary. A number for a whole curve is spread
            along it.
        join: corners are mitred, and past the limit "round" or "bevel". With "none" every section
            is rigid, which suits samples of a smooth curve with their exact tangents.
        mitre_limit: the most that a mitre may stretch the section; 2 is a turn of 120°.
        caps: "flat", "round" or "none", for the free ends of a closed profile.
        solid: give the watertight boundary of all that is swept, without normals or texture
            coordinates.
        texture: "checker", a picture's path, or a `Material`.
        uv: how v grows: "square" for square texels, "normalized" from 0 to 1, "distance", or any
            value that can vary. A loop or a period gets a whole number of repeats.
        repeats: a factor on v.
        around: how often the picture goes round. The default is once, or as often as it takes to
            meet itself on a loop that closes by symmetry.
        uv_tangents: also give `mesh.tangents`, for normal maps.
        color_by: a value that can vary, to colour by; text, or "curve", for a colour of each
            kind; "direction", for x, y and z of the tangent as red, green and blue; or RGB rows,
            to 1 or to 255. The default is the attribute "color", if there is one and no picture
            for it to tint.
        colormap: the name of a Matplotlib colour map. By default, kinds get distinct hues instead.
        color_range: the values at its two ends. The default is the whole range, and for curvature
            and torsion the 2nd to 98th percentile.
        color: one colour for all: a CSS name, a code such as "#ff8800", or RGB values.
        lengthwise: turn the picture so that its width runs along the tube, like a cable's label.
        closed: overrides the curves' flags; see `Curves`.
        periods: repeat each periodic curve to so many periods, with caps at the outer ends. By
            default it is one period without caps, which welds to its next copy.
        objects: keep each curve apart as a named object. By default they are if they have names,
            are at most 200, and are not merged.
        quads: flag the pairs of faces that OBJ and PLY files keep as quads.
        scale_to: scale everything about the origin, so that the mesh's longest side is this long.
        min_radius: after that, thicken the tube wherever it is thinner than twice this.
        merge: whether a solid's overlapping parts are united. By default they are, up to a size.
        progress: called with a stage and the share of it that is done, during a long merge or
            while a large network is framed.
        blend: make a solid of round tubes smooth, with fillets of this many local radii, from 0
            to 2 (under 0.2 counts as 0.2), and mesh it with even triangles. `sides` of them
            (default 16) go round a tube.
        edge_length: the length of a blended solid's edges instead, in the mesh's units. Tubes too
            thin for it get shorter ones, so that `sides` (now 12 by default) still go round.
        label_ends: whether PLY and OBJ files hold a solid's `face_attributes["boundary"]`, which
            is 0 on the wall and 1, 2, ... on the flat ends. By default they do if it is blended.
        open_ends: leave a solid's flat ends out.
        tolerance: keep the mesh within this distance of the true sweep, with few faces. Sections
            are dropped and added, and a circle or ellipse gets the `sides` that it needs, unless
            they are given. Corners, junctions and steps stay, and colours to 4 parts in 255; other
            attributes are only sampled. The path is the polyline: for a smooth one, resample it.
            A shell may miss it at a sharp corner where the section changes, and then warns.
        max_faces: use the least tolerance that gives at most so many triangles.
        wall: hollow the section out, to this thickness in its own plane, whatever its size.
        roll: radians by which the profile is turned about the tangent, from N1 toward N2.
        section_axis: "x", "y", "z" or a direction through the origin; or a point and a direction.
            Every section lies in a plane through that line, as for a screw thread, with the
            profile's x along it and y away from it. The path must keep going round it. If only some
            curves go clockwise, x runs the other way on those.
        attributes: the names of those that the mesh gets, in place of all the curves' own. They
            may be derived ones, such as "curvature".

    Raises:
        InputError: a size is negative, there are fewer than three sides, the profile crosses
            itself, or a solid is asked of an open profile or without caps. For a tolerance,
            budget or wall that cannot be met, the message says what can.

    Notes:
        A loft's outlines are stretched to fill a square, and slid round until they fit best.
        Corners that then lie near each other are joined, and the rest is matched by arc length.
        Each hole goes to the nearest hole. A loft round a loop closes by a whole turn.

        Warped walls alternate their diagonals, which keeps the volume. Normals allow for taper and
        twist. Where the radius varies, texels are square on average. With `uv="distance"`, v runs
        on through junctions. `lengthwise` swaps u and v without mirroring the picture. `periods`
        does not repeat curves that are not periodic.

        A solid's flat end is not tilted by steps of under a thousandth of the radius. Hollow pipes
        that meet are all their outsides less all their bores. Where a cut makes a new vertex, whole
        numbers and text come from the nearer point. A curve that crosses nothing is the same shell
        whatever `merge` is.

    >>> square = [[0, 0], [200, 0], [200, 200], [0, 200], [0, 0]]
    >>> frame = sweep(square, width=10, profile="square", solid=True)
    >>> len(frame.vertices), round(float(frame.to_trimesh().volume))
    (16, 80000)
    """
    options = dict(locals())
    plan = plan_sweep(options.pop("frames"), **options)
    disposable = not (isinstance(frames, Frames) or solid) and plan.balls is None
    (mesh,) = carry_out(replace(plan, disposable=disposable))
    return mesh


def carry_out(
    plan: Plan, vertices: int | None = None, summary: dict[str, Any] | None = None
) -> Iterator[Mesh]:
    """Yield the planned mesh in chunks of about so many vertices, or else all at once.

    For a solid, `summary` is filled in as by `solid_meshes`.
    """
    if plan.solid:
        from framing.sweeps.solids._solid import solid_meshes

        return solid_meshes(plan, vertices, summary)
    return meshes(plan, vertices)


DEFAULTS = {name: each.default for name, each in list(signature(sweep).parameters.items())[1:]}
_GROUPS = [(group, itemgetter(*group._fields)) for group in get_type_hints(Options).values()]


def plan_sweep(
    frames: CurvesLike, framing: Mapping[str, Any] | None = None, **options: Any
) -> Plan:
    """Check the options of `sweep`, and resolve them. `framing` has arguments of `frame_curve`."""
    return planned(frames, framing or {}, _grouped(options))


def plan_fixed_sweep(frames: CurvesLike, **options: Any) -> Plan:
    """Plan a sweep that has the sections of its points, and no others."""
    return planned(frames, {}, _grouped(options), fixed=True)


def _grouped(options: Mapping[str, Any]) -> Options:
    given = {**DEFAULTS, **options}
    for name in list(given)[len(DEFAULTS) :]:
        check_choice(name, "an option of a sweep", DEFAULTS)
    return Options(*[group._make(pick(given)) for group, pick in _GROUPS])
