"""The table of looks: for each kind of data, how it is recognised and the options that suit it.

An option's value is as the user would type it, or a rule: a function of the curves that gives such
a value, a number for each point, or None to leave the option alone.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from framing.curves._backbone import cartoon_width, with_cartoon
from framing.curves._curves import Curves
from framing.jobs.common._framing import seem_closed
from framing.jobs.tube import _look_rules as rules
from framing.jobs.tube._look_rules import has, share


@dataclass(frozen=True)
class Look:
    """Options for one kind of data. `auto` goes by what a format is for, and then by `suits`."""

    options: Mapping[str, Any]
    suits: Callable[[Curves], Any] = lambda curves: False
    prepare: Callable[[Curves], Curves] = lambda curves: curves  # adds the attributes it names
    # With this, the radius is that of a ball at each point, and the tube gets this share of it.
    bonds: Callable[[Curves], float | None] = lambda curves: None


_ROUND: dict[str, Any] = {"sides": 24, "caps": "round"}
_JOINTED: dict[str, Any] = {"caps": "round", "mitre_limit": 1.2}
_FINE: dict[str, Any] = {"radius": rules.strand_radius, "sides": 6}
_LINE = _JOINTED | {"radius": share(0.004), "simplify": share(0.0004)}
_SPLINE: dict[str, Any] = {"spline": rules.few_points, "spacing": rules.spline_spacing}
_WIRE = _ROUND | {
    "side_by_side": rules.scattered,
    "color_by": lambda curves: "curve" if len(curves) > 1 else "along",
    "colormap": lambda curves: None if len(curves) > 1 else "hsv" if curves.closed[0] else "plasma",
}


def _bead_colors(curves: Curves) -> Any:
    if len(curves) > 1:
        return "curve"
    return curves.attributes["type"].astype(str) if rules.varies(curves, "type") else "along"


LOOKS = {  # in the order in which `auto` tries them
    "protein": Look(
        {"spline": True, "guide": lambda c: "normal" if c.attributes["normal"].any() else None}
        | {"profile": "ellipse", "width": cartoon_width, "sides": 16}
        | {"height": lambda curves: curves.attributes["cartoon_height"]}
        | {"caps": "round", "color_by": "along", "colormap": "turbo"},
        rules.is_backbone,
        with_cartoon,
    ),
    "neuron": Look(
        _JOINTED
        | {"min_radius": share(0.0015), "colormap": "turbo"}
        | {"color_by": lambda curves: "type" if "type" in curves.attributes else "z"}
        | {"color_range": lambda curves: "1,4" if "type" in curves.attributes else None},
    ),
    "tractogram": Look(
        _FINE
        | {
            "color_by": lambda curves: (
                "diagonal" if "diagonal" in curves.attributes else "direction"
            )
        }
        | {"sides": lambda curves: 12 if len(curves.points) < 5000 else 6}
        | {"caps": lambda curves: "round" if len(curves.points) < 5000 else None},
        prepare=rules.with_diagonals,
    ),
    "polymer": Look(
        {"radius": rules.bead_radius} | {"caps": "round", "color_by": _bead_colors},
        bonds=rules.bond_share,
    ),
    "yarn": Look(
        _SPLINE | {"sides": 8, "caps": "round", "color": "#d9694f"},
    ),
    "road": Look(
        {"closed": lambda curves: seem_closed(curves) or None, "up": lambda c: c.up or "z"}
        | {"guide": lambda curves: "up" if "up" in curves.attributes else "level"}
        | {"roll": lambda curves: -90.0 if "up" in curves.attributes else None}
        | {"profile": "rectangle", "width": rules.road_width, "color": "#4a4d52"}
        | {"height": lambda curves: 0.05 * float(np.median(rules.road_width(curves)))},
        suits=lambda curves: len(rules.width_columns(curves)) == 2 or has("up$")(curves),
    ),
    "route": Look(
        _LINE
        | {"side_by_side": lambda curves: rules.scattered(curves, 3)}
        | {"color_by": rules.elevation}
        | {"colormap": lambda curves: None if rules.elevation(curves) == "curve" else "plasma"},
        has("longitude$"),
    ),
    "well": Look(
        _ROUND | {"radius": share(0.006), "color_by": "distance", "colormap": "viridis_r"},
        suits=has(r"(md|tvd|dogleg)\b"),
    ),
    "trajectory": Look(
        _LINE | {"color_by": "along", "colormap": "turbo"},
        suits=lambda curves: curves.orientations is not None and not curves.closed.any(),
    ),
    "landmarks": Look(
        {"radius": lambda curves: 0.012 * rules.size(curves), "color": "#e0803c"},
        suits=lambda curves: any("list of landmarks" in note for note in curves.notes),
        bonds=lambda curves: 0.0,
    ),
    "vessel": Look(
        {"smooth": rules.radii(3), "spacing": rules.radii(0.25), "sides": 32, "color": "#b8302c"},
        suits=has("MaximumInscribedSphereRadius"),
    ),
    "drawing": Look(
        _ROUND | _JOINTED | {"radius": rules.stroke_radius, "color": "#2c5480"},
        rules.is_flat,
    ),
    "network": Look(
        _JOINTED
        | {"color": lambda curves: None if rules.varies(curves, "radius") else "#5b87b5"}
        | {"color_by": lambda curves: "radius" if rules.varies(curves, "radius") else None}
        | {"colormap": lambda curves: "viridis_r" if rules.varies(curves, "radius") else None},
        rules.is_network,
    ),
    "hair": Look(
        _FINE
        | _SPLINE
        | {"radius": rules.tapered, "color_by": rules.shades}
        | {"colormap": "copper", "color_range": "-0.6,1.8"},
        rules.is_bundle,
    ),
    "knot": Look(
        _WIRE | {"spline": lambda curves: rules.is_faceted(curves) or None},
        suits=lambda curves: curves.closed.all(),
    ),
    "wire": Look(_WIRE, suits=lambda curves: True),
}
