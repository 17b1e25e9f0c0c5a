"""Choosing a look for some curves, and filling in the options that the user left to it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from framing._core._checks import Floats
from framing.curves._curves import Curves
from framing.curves._frames import remembered
from framing.errors import InputError
from framing.io._format_table import format_of
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import given
from framing.jobs.common._read import shaped_curves, side_by_side
from framing.jobs.tube import _look_rules as rules
from framing.jobs.tube._look_easing import eased
from framing.jobs.tube._look_table import LOOKS
from framing.jobs.tube._options import TubeOptions, number_or_name
from framing.sweeps._along import positive, size_along
from framing.sweeps._auto_radius import auto_radius

_SPLINE_SHARE = 0.02  # of a tolerance, by which the chords that stand for a spline may miss it
_PAINT = "color color_by colormap color_range"
_BY_SHAPE = ("closed", "side_by_side", "simplify", "spacing")
_KEEPS_PATH = {  # options beside which a look does not ease the path
    *("smooth", "fillet", "resample", "spacing", "simplify", "keyframes", "solid", "section_axis")
}
_DISPLACED = {  # the options of a look that give way to others, beside those of the same name
    "color color_by texture": _PAINT,
    "colormap color_range": "color",
    "radius": "width height min_radius",
    "width height": "radius",
    "profile": "height sides",
    "tolerance max_faces blend": "sides simplify spacing",
    "scale_to": "min_radius",
    "open_ends label_ends open_profile": "caps",
    "method guide keyframes start end link turns closure": "guide roll",
    "smooth fillet": "smooth simplify",
    "resample spacing spline": "simplify spacing",
}


@dataclass(frozen=True)
class Styled:
    """Shaped curves, and the options for them with those of their look, if any, filled in."""

    curves: Curves
    frame: FrameOptions
    tube: TubeOptions
    look: str | None = None
    sizes: tuple[str, ...] = ()  # the attributes in which the look has put sizes


def styled(
    curves: Curves,
    source: str,
    read: ReadOptions,
    frame: FrameOptions,
    tube: TubeOptions,
    moving: bool = False,
) -> Styled:
    """Shape curves that were just read, as the options and then their look say.

    The steps of `moving` curves must stay alike, so their shape never decides their points.
    """
    fineness = None if moving else _fineness(tube)
    if tube.look is None:
        return Styled(shaped_curves(curves, read, fineness), frame, tube)
    check_look(tube.look)
    name = choose_look(curves, source) if tube.look == "auto" else tube.look
    curves = curves._with(notes=[note for note in curves.notes if "--look" not in note])
    curves = LOOKS[name].prepare(curves)
    chosen = given(read, frame, tube)
    left = _left_to_look(name, curves, chosen)
    if moving:
        left = {key: value for key, value in left.items() if key not in _BY_SHAPE}
    if _value(left.pop("side_by_side", False), curves):
        curves = side_by_side(curves, rules.clusters(curves))
    curves, read = _filled(curves, read, left)
    if "closed" in left and read.closed:
        curves = curves._with(closed=True)
    curves = shaped_curves(curves, read, fineness)
    curves, frame = _filled(curves, frame, left)
    curves, tube = _filled(curves, replace(tube, look=None), left)
    sizes = tuple(f"look_{key}" for key in ("radius", "width", "height"))
    if tube.profile == "circle" and tube.width is tube.height is None:
        if not read.spline and (share := LOOKS[name].bonds(curves)) is not None:
            sizes = () if "radius" in curves.attributes else ("radius", "ball")
            balls = _radii(curves, tube)
            curves = curves._with(
                attributes={**curves.attributes, "ball": balls, "radius": share * balls}
            )
            tube = replace(tube, radius=None)
        elif not (moving or chosen.keys() & _KEEPS_PATH or read.side_by_side is False):
            curves, tube = _eased(curves, tube)
    return Styled(curves, frame, tube, name, tuple(filter(curves.attributes.__contains__, sizes)))


def check_look(name: str) -> None:
    if name not in ("auto", *LOOKS):
        raise InputError(f"--look must be auto or one of {', '.join(LOOKS)}; got {name!r}")


def choose_look(curves: Curves, source: str) -> str:
    """Name the look for what a file's format holds, or else the first that suits its curves."""
    return format_of(source).subject or next(name for name in LOOKS if LOOKS[name].suits(curves))


def _same(one: Any, other: Any) -> bool:
    """Compare two values of an option. Some are arrays, and others numpy 2.0 cannot compare."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return bool(one == other)


def _left_to_look(name: str, curves: Curves, chosen: dict[str, Any]) -> dict[str, Any]:
    """Return a look's options, less those that the user or the file has decided."""
    options, taken = LOOKS[name].options, set(chosen)
    # To repeat one of the look's own choices displaces none of its others.
    differing = {k for k, v in chosen.items() if not _same(_value(options.get(k), curves), v)}
    for winners, losers in _DISPLACED.items():
        if differing.intersection(winners.split()):
            taken.update(losers.split())
    if "radius" in curves.attributes:
        taken.add("radius")
    if rules.varies(curves, "color") and not chosen.keys() & {"colormap", "color_range"}:
        taken.update(_PAINT.split())
    return {key: value for key, value in options.items() if key not in taken}


def _value(option: Any, curves: Curves) -> Any:
    return option(curves) if callable(option) else option


def _filled(curves: Curves, group: Any, options: dict[str, Any]) -> tuple[Curves, Any]:
    """Set the options that belong to a group. Values for each point become an attribute."""
    values, added = {}, {}
    for key in filter(vars(group).__contains__, options):
        value = _value(options[key], curves)
        if isinstance(value, np.ndarray):
            added[f"look_{key}"], value = value, f"look_{key}"
        if value is not None:
            values[key] = value
    if added:
        curves = curves._with(attributes={**curves.attributes, **added})
    return curves, replace(group, **values)


def _radius_option(curves: Curves, tube: TubeOptions) -> str:
    return tube.radius or ("radius" if "radius" in curves.attributes else "auto")


def _radii(curves: Curves, tube: TubeOptions) -> Floats:
    """Return the radius at each point, as the options or else the curves have it."""
    radius = _radius_option(curves, tube)
    value = auto_radius(curves) if radius == "auto" else number_or_name(radius)
    return size_along(curves, value, "radius") + np.zeros(len(curves.points))


def _eased(curves: Curves, tube: TubeOptions) -> tuple[Curves, TubeOptions]:
    """Ease the turns that are too tight for a round tube, unless frames or a period pin them."""
    if curves.periodic.any() or remembered(curves) is not None or not rules.few_points(curves):
        return curves, tube
    radii = _radii(curves, tube)
    if _radius_option(curves, tube) == "auto":
        tube = replace(tube, radius=str(radii[0]))  # or it would grow to suit the eased path
    if tube.scale_to is None:
        radii = np.maximum(radii, tube.min_radius or 0)
    return eased(curves, radii, tube.mitre_limit) if radii.any() else curves, tube


def _fineness(tube: TubeOptions) -> tuple[float, float] | None:
    """Return how finely a spline must be sampled for a tolerance or a budget of faces."""
    if tube.tolerance is not None:
        return _SPLINE_SHARE * positive(tube.tolerance, "the tolerance"), np.inf
    return None if tube.max_faces is None else (0.0, tube.max_faces)
