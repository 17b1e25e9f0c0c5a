"""The rules that the table of looks is written in: measures of curves, and tests of their kind."""

import re
from collections.abc import Callable

import numpy as np

from framing._core._checks import Floats, Ints
from framing._core._runs import successors
from framing._core._vectors import lengths_of, units
from framing.curves._curves import Curves
from framing.jobs.common._read import boxes
from framing.spatial._boxes import meeting_pairs, sorted_tree
from framing.spatial._graphs import components
from framing.sweeps._along import curve_numbers, fractions

_LANE = 8.0  # the width in metres of a road on a map
_MOST_BEADS = 5000  # each has a thousand faces


def size(curves: Curves) -> float:
    """Return the diagonal of the box round all the curves."""
    return float(np.linalg.norm(np.ptp(curves.points, axis=0)))


def curve_size(curves: Curves, groups: Ints | None = None) -> float:
    """Return the median diagonal of the boxes round single curves, or round groups of them."""
    low, high = boxes(curves, groups)
    return float(np.median(np.linalg.norm(high - low, axis=1)))


def clusters(curves: Curves) -> Ints:
    """Number the groups of curves that lie within their own size of each other."""
    low, high = boxes(curves)
    reach = lengths_of(high - low)[:, None] / 2
    tree, order = sorted_tree(low - reach, high + reach)
    if (pairs := meeting_pairs(tree, 100 * len(curves))) is None:  # they are a crowd
        return np.zeros(len(curves), np.int64)
    return np.unique(components(order[pairs.T], len(curves)), return_inverse=True)[1]


def scattered(curves: Curves, times: float = 30) -> bool:
    """Whether the clusters lie so far apart that in a grid they would look so many times larger."""
    groups = clusters(curves)
    return size(curves) > times * (groups.max() + 1) ** 0.5 * curve_size(curves, groups)


def share(part: float) -> Callable[[Curves], float]:
    """Return the rule for a share of the curves' size, which is less for several small ones."""

    def rule(curves: Curves) -> float:
        whole, each = size(curves), curve_size(curves)
        if is_network(curves):
            return part * whole
        return part * (each if scattered(curves) else min(max(3 * each, whole / 5), whole))

    return rule


def steps(curves: Curves) -> Floats:
    """Return the lengths of the steps within curves."""
    edges = np.delete(np.diff(curves.points, axis=0), curves.offsets[1:-1] - 1, axis=0)
    return np.linalg.norm(edges, axis=1)


def strand_radius(curves: Curves) -> float:
    """Return a radius at which a bundle looks full, and its strands can still be told apart."""
    return min(0.004, 0.04 / len(curves) ** 0.5) * size(curves)


def stroke_radius(curves: Curves) -> float:
    """Return the radius of a pen that is finer for a fuller drawing."""
    return min(0.006 * size(curves), 0.02 * size(curves) ** 2 / steps(curves).sum())


def is_faceted(curves: Curves) -> bool:
    """Whether loops are even samples of smooth ones, but so few that their corners show."""
    after = successors(curves.offsets, True)
    edges = curves.points[after] - curves.points
    lengths, cosines = lengths_of(edges), np.vecdot(units(edges), units(edges[after]))
    gentle = np.cos(np.radians(45)) < cosines.min() < np.cos(np.radians(10))
    return bool(gentle and lengths.max() < 3 * lengths.min() and len(edges) < 5000)


def neighbour_distance(curves: Curves) -> float:
    """Return the median distance from a point to the nearest other."""
    from scipy.spatial import KDTree

    points = np.unique(curves.points, axis=0)
    return float(np.median(KDTree(points).query(points[:: len(points) // 2000 + 1], 2)[0][:, 1]))


def bead_radius(curves: Curves) -> float:
    """Return a radius that leaves room for a bond between neighbouring beads."""
    return min(0.35 * neighbour_distance(curves), 0.1 * size(curves))


def bond_share(curves: Curves) -> float | None:
    """Return a bond's radius as a share of a bead's: 0 if the points are in no chain's order, and
    None if they are too many for beads."""
    if len(curves.points) > _MOST_BEADS:
        return None
    return 0.45 * bool(np.median(steps(curves)) < 2.5 * neighbour_distance(curves))


def with_diagonals(curves: Curves) -> Curves:
    """Where streamlines are straight mirror images of each other, which colours by direction do
    not tell apart, add the attribute "diagonal" that each runs along."""
    spans = curves.points[curves.offsets[1:] - 1] - curves.points[curves.offsets[:-1]]
    chords = units(spans)
    diagonals = (chords * np.roll(chords, 1, axis=1) < -0.01) @ [1, 2, 4]
    mirrored = np.ptp(diagonals) and np.ptp(np.abs(chords), axis=0).max() < 0.05
    if not (mirrored and steps(curves).sum() < 1.01 * lengths_of(spans).sum()):
        return curves
    note = "direction would give every streamline one colour, so the look has one for each diagonal"
    added = {"diagonal": diagonals.astype(str)[curve_numbers(curves.offsets)]}
    return curves._with(attributes={**curves.attributes, **added}, notes=[*curves.notes, note])


def varies(curves: Curves, name: str) -> bool:
    """Whether there is an attribute of this name, with more than one value."""
    values = curves.attributes.get(name, np.empty(0))
    return bool((values != values[:1]).any())


def tapered(curves: Curves) -> Floats:
    """Return the radii of hairs that thin toward their tips."""
    return 0.6 * strand_radius(curves) * (1 - 0.8 * fractions(curves) ** 3)


def shades(curves: Curves) -> Floats:
    """Return a value from 0 to 1 for each curve's points, unlike those of the next curves."""
    return curve_numbers(curves.offsets) * 0.618034 % 1


def spline_spacing(curves: Curves) -> float | None:
    """Return a third of the usual step, unless there are too many points to afford more."""
    return float(np.median(steps(curves))) / 3 or None if few_points(curves) else None


def few_points(curves: Curves) -> bool:
    """Whether a spline through the points still makes a mesh that a viewer opens."""
    return len(curves.points) <= 200_000


def radii(count: float) -> Callable[[Curves], float | None]:
    """Return the rule for so many times the file's median radius, if it has one."""
    return lambda curves: count * float(np.median(curves.attributes.get("radius", 0))) or None


def elevation(curves: Curves) -> str:
    """Name what to colour routes by: their heights, or else which loop or street, or how far."""
    if np.ptp(curves.points[:, 2]):
        return "z"
    return "curve" if curves.closed.all() or (len(curves) > 3 and is_network(curves)) else "along"


def width_columns(curves: Curves) -> list[str]:
    """Name the attributes that add up to a road's width: its two sides', or else its own."""
    sides = [
        [name for name in curves.attributes if re.match(rf"(?i)w(idth|_tr)?[ _]{side}", name)][:1]
        for side in ("left", "right")
    ]
    whole = [name for name in curves.attributes if re.fullmatch(r"(?i)width([ _]?\[?m\]?)?", name)]
    names = sides[0] + sides[1] if all(sides) else whole[:1]
    return names if all(curves.attributes[name].dtype.kind in "fiu" for name in names) else []


def road_width(curves: Curves) -> Floats | float:
    """Return the file's widths, whose right side may be negative, or else a width that shows."""
    if names := width_columns(curves):
        return np.abs([curves.attributes[name] for name in names]).sum(axis=0)
    return max(share(0.008)(curves), _LANE * ("longitude" in curves.attributes))


def has(pattern: str) -> Callable[[Curves], bool]:
    """Return the test for an attribute whose name begins so, in any case."""
    return lambda curves: any(re.match(pattern, name, re.IGNORECASE) for name in curves.attributes)


def is_backbone(curves: Curves) -> bool:
    """Whether the curves are folded in space, with the 3.8 Å steps between CA atoms."""
    lengths = steps(curves)
    near = np.abs(lengths - 3.8) < 0.15
    bends = len(lengths) >= 20 and size(curves) < 0.5 * lengths.sum()
    return bool(bends and near.mean() > 0.9 and not is_flat(curves))


def is_network(curves: Curves) -> bool:
    """Whether most curves end at a junction."""
    return bool((curves.junctions >= 0).any(axis=1).mean() > 0.5)


def is_bundle(curves: Curves) -> bool:
    """Whether there are dozens of open curves."""
    return int((~curves.closed).sum()) > 24


def is_flat(curves: Curves) -> bool:
    """Whether all the points share a coordinate."""
    return not np.ptp(curves.points, axis=0).all()
