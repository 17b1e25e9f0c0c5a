"""`frame_curve`: every method is parallel transport, and then a turn on each ring."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framing._core._checks import (
    Bools,
    Floats,
    as_count,
    as_direction,
    as_floats,
    as_units,
    check_choice,
    warn,
)
from framing._core._spelling import argument
from framing.curves._bundle import share_network
from framing.curves._convert import CurvesLike, as_curves
from framing.curves._curves import Curves
from framing.curves._derivatives import derivatives, first_normals
from framing.curves._frames import Frames, remembered
from framing.curves._linking import linking
from framing.curves._measures import step_measures
from framing.curves._network import network_of
from framing.curves._path import Path, path_of
from framing.curves._transport import transport
from framing.errors import InputError
from framing.methods.curve._branches import join
from framing.methods.curve._classical import turn_to_classical
from framing.methods.curve._closure import as_closure, turns_to_close
from framing.methods.curve._given import given_frames
from framing.methods.curve._keyframes import Keyframe, pins_of
from framing.methods.curve._steer import OBJECTIVES, steer
from framing.quaternion._rings import STEPS, align, swung
from framing.solvers._effort import Progress

# The arguments that only some methods use.
USES = {
    "optimal": ("start", "end", "keyframes", "turns", "link", "closure", "guide", "guide_length"),
    "transport": ("start",),
    "frenet": (),
    "geodesic": ("axis",),
    "up": ("axis",),
    "given": (),
}
ALIASES = {"bishop": "transport", "rmf": "transport"}


def frame_curve(
    curves_or_points: CurvesLike,
    method: str = "optimal",
    closed: ArrayLike | None = None,
    tangents: ArrayLike | str | None = None,
    *,
    objective: str = "length",
    step: str = "arc",
    axis: ArrayLike | str | None = None,
    start: ArrayLike | None = None,
    end: ArrayLike | None = None,
    keyframes: Sequence[Keyframe] = (),
    symmetry: int = 1,
    turns: ArrayLike = 0,
    link: ArrayLike | None = None,
    guide: ArrayLike | str | Frames | None = None,
    guide_length: float | None = None,
    closure: ArrayLike | str | None = None,
    progress: Progress | None = None,
) -> Frames:
    """Put a frame [T, N1, N2] on every point of one curve or many.

    Repeated points share a frame. Where a curve runs straight back, the tangent points sideways,
    as in a tight U-turn, and a warning names the point.

    Args:
        curves_or_points: `Curves`, `Frames`, an (n, 3) or (n, 2) array, a scipy spline, a
            `pyvista.PolyData` or trimesh path with lines, or a list of those.
        method: "optimal" is transport plus the least twist that closes loops and periods, joins
            the curves of a network, meets `start`, `end` and `keyframes`, and follows `guide`.
            "transport", also called "bishop" or "rmf", never twists, so a loop has a seam.
            "frenet" points N1 at the centre of curvature. "geodesic" tilts one frame the short way
            from `axis` to each tangent. "up" keeps N1 perpendicular to `axis`. "given" takes the
            curves' own orientations: as they are, or with `tangents` swung onto those.
        closed: overrides the curves' flags; see `Curves`.
        tangents: "bisector" for polylines, "smooth" for a fourth-order estimate on smooth samples,
            or a direction for each point. The default is "smooth" for "frenet", else "bisector".
        objective: what "optimal" minimises. "length" twists where the curve bends, "energy"
            twists evenly along it, and "acceleration" changes the rate of turn smoothly. A guide,
            and the cycles of a network, always take least energy.
        step: the step of transport. "arc" is the shortest quaternion path, "edge" leaves a
            polyline's walls flat, and "reflection" is fourth order if the tangents are.
        axis: the reference of "geodesic" (default x), or the up of "up" and of the guide "level"
            (default the curves' own, or z).
        start: the first frame, as a normal or a quaternion; one for all curves or one each. The
            default is the first defined Frenet frame, so congruent curves get congruent frames.
        end: likewise the frame at the last point. With either, curves that meet are framed apart.
        keyframes: further frames to pass through.
        symmetry: loops close, and pins after the first are met, up to 1/symmetry of a turn.
        turns: extra turns of twist, for all curves or for each. On a closed or pinned curve it
            must be a multiple of 1/symmetry.
        link: the linking number that closed curves must have; 0 is the Seifert framing. The time
            is quadratic in the points.
        guide: what N1 follows, up to 1/symmetry of a turn: one direction, one for each point or
            each edge (zero or NaN where there is none), the name of an attribute, "level", or
            earlier `Frames`. If all curves are loops the two counts are equal, and mean points.
            Where it is missing or along the tangent, the frames are carried smoothly across.
        guide_length: the length over which the frames may lag behind the guide to save twist; inf
            leaves only the best overall roll. By default a clean guide is followed within a degree.
        closure: 1 for the best framing whose quaternion path ends at its start q, or -1 for the
            best that ends at −q; for all loops and periods, or one for each curve with 0 for
            either. They then close exactly, whatever the symmetry.
        progress: called while a network with cycles is solved, with a stage name and the share
            that is done.

    Raises:
        InputError: a curve has fewer than two distinct points, a value is not finite, a shape is
            wrong, keyframes contradict each other, or the method does not use an argument given.

    Notes:
        **Objectives.** Step i has the length hᵢ, turns the tangent by αᵢ, and twists by δᵢ. All
        three objectives take time in proportion to the points.

        - "length" minimises the sum of the angles between frames (Hanson, *Visualizing
          Quaternions*, 2006). Then sin(δᵢ/2) = μ·tan(αᵢ/2) for one number μ. The length tends to
          ½√(K² + Φ²), for a total curvature K and a total twist Φ.
        - "energy" minimises Σδᵢ²/hᵢ. That is the part of ∫|q′|² ds that a framing can change, if
          frames bend with the curve and twist evenly along each step. Measuring each step as one
          geodesic gives the same optimum only in the limit of small bends.
        - "acceleration" minimises the squared changes of angular velocity, by Gauss-Newton.

        "length" would put all the twist in a bend, however slight. So it twists evenly on a stretch
        that is straight to 1e-4 of its length or to float32's rounding, or that bends by under 2%
        of its twist. It also does where one step would take five times its share to save under 1%
        of the length, and, with a warning, where a bend would need over half a turn. A step that
        takes five times its share and over 45°, and does save length, is kept with a warning.

        **Pins.** Two keyframes that disagree at one point are an error. Extra `turns` go to the
        stretches between pins where they cost least; for "acceleration", least energy.

        **Guides.** With θ the frame's angle from transport and γ the guide's, the frames minimise ∫
        θ′² ds + ∫ (w/L²)·(2/n²)·(1 − cos n(θ − γ)) ds. Here L is `guide_length`, w is the squared
        part of the unit guide across the tangent, and n is the symmetry, doubled for "level" if it
        is odd. Each point stands for half of the two steps beside it.

        By default L is 1/200 of the curve. It is shorter where that is needed to stay within a
        degree of a guide that is over 17° from the tangent; for "level", on slopes under 60°.

        The frames slip against a guide that winds faster than about a radian in L, and each choice
        of where to slip has its own local minimum. With a `guide_length`, the choice is searched
        for on a grid of angles, and from several starts at the seams and junctions of up to 3,000
        points. Input of over 10,000 guide lengths is searched only where a slip could pay. Of two
        choices that cost nearly the same, it can take the dearer. Newton's method then finds the
        minimum; past 200,000 points it stops once a step gains under 1e-4 of the energy. The time
        is linear in the points.

        Guiding each step of an animation by the last lets no section roll, but a rope that keeps
        waving winds itself up. A `guide_length` bounds that twist, and inf allows none. `animate`
        frames all the steps together instead.

        **Networks.** The whole turns round cycles are chosen by relaxation and annealing, in time
        linear in the curves. With the guide "level", junctions are met up to a half turn.

    >>> frames = frame_curve([[0, 0, 0], [1, 0, 0], [1, 1, 0]], start=[0, 0, 1])
    >>> frames.tangents.round(3) + 0
    array([[1.   , 0.   , 0.   ],
           [0.707, 0.707, 0.   ],
           [0.   , 1.   , 0.   ]])
    >>> frames.normals[-1].round(3) + 0
    array([0., 0., 1.])
    """
    curves = as_curves(curves_or_points, closed)
    symmetry, turns = as_count(symmetry, "symmetry", 1), _per_curve(turns, "turns", curves)
    check_choice(objective, "objective", OBJECTIVES)
    check_choice(step, "step", STEPS)
    keyframes = tuple(keyframes)
    level = isinstance(guide, str) and guide == "level"
    passed: dict[str, Any] = {"axis": None if level else axis, "start": start, "end": end}
    passed |= {"link": link, "closure": closure, "guide": guide, "guide_length": guide_length}
    passed |= {"keyframes": keyframes or None, "turns": turns.any() or None}
    method = _checked_method(method, passed)
    if len(rival := [k for k in ("turns", "link", "closure") if passed[k] is not None]) > 1:
        raise InputError(f"give either {rival[0]} or {rival[1]}, not both")

    def result(frames: Floats, ends: Floats, undefined: Bools | None = None) -> Frames:
        geometry = curves.points, frames, curves.offsets, curves.closed, ends
        own = curves.attributes, curves.names, undefined, curves.periodic, curves.up
        framing = Frames(*geometry, symmetry, method, step, *own)
        share_network(curves, framing)
        return framing

    if method == "given" and tangents is None:
        return remembered(curves) or result(*given_frames(curves, None, symmetry))

    path = path_of(curves.points, curves.offsets, curves.closed, curves.periodic)
    if len(path.reversals):
        warn(f"the curve runs straight back at {path.places(path.reversals)}")
    default = "smooth" if method == "frenet" else "bisector"
    directions = _tangents(curves, path, default if tangents is None else tangents)
    on_path = None if directions is None else path.select(directions)
    network = network_of(curves) if method == "optimal" and start is None and end is None else None
    # Branches will be turned to their parents, unless a roll counts from their own start.
    roots = None if network is None or keyframes else np.flatnonzero(network.entries < 0)
    frames, ends = transport(path, on_path, first_normals(path, roots), step)

    def finish(frames: Floats, ends: Floats, undefined: Bools | None = None) -> Frames:
        return result(_for_every_point(curves, path, frames, ends, directions), ends, undefined)

    if method == "given":
        return result(*given_frames(curves, finish(frames, ends).tangents, symmetry))
    if method in ("frenet", "geodesic", "up"):
        reference = _axis(axis, "x" if method == "geodesic" else curves.up or "z")
        undefined = turn_to_classical(method, path, frames, ends, reference)
        return _reported(curves, finish(frames, ends, path.spread(undefined)))

    pins = pins_of(curves.offsets, path, frames, ends, start, end, keyframes)
    if method == "transport":
        return finish(frames, ends)
    if objective != "acceleration" and len(pins.rates) and not np.isnan(pins.rates).all():
        remedy = argument("objective", "acceleration")
        raise InputError(f"objective {objective} cannot meet a rate of twist; use {remedy}")
    if guide is not None:
        from framing.methods.curve._guides import as_guide
        from framing.methods.curve.guided._follow import follow

        if objective == "acceleration":
            unwanted = argument("objective", objective)
            raise InputError(f"a guide is followed for least energy; leave out {unwanted}")
        directed = as_guide(guide, curves, path, _axis(axis, curves.up or "z"), frames, symmetry)
        pins = follow(path, frames, ends, directed, guide_length, pins, symmetry, network)
        if not (rival or len(pins.points)):
            return finish(frames, ends)
        objective = "energy"  # for the turns, which come on top
    elif guide_length is not None:
        raise InputError("guide_length needs a guide")

    def trial(turns: Floats) -> Frames:
        tried = frames.copy(), ends.copy()
        steer(path, *tried, pins, objective, symmetry, turns)
        return finish(*tried)

    if link is not None:
        turns = _turns_for(_per_curve(link, "link", curves), trial(turns))
    if closure is not None:
        uneven = guide is not None or len(pins.points) > 0
        turns = turns_to_close(as_closure(closure, path.cyclic), trial, objective, uneven)
    if guide is not None and not (turns % 1).any():  # whole turns leave the junctions as they are
        network = None
    steer(path, frames, ends, pins, objective, symmetry, turns)
    certificate = None
    if network is not None:
        certificate = join(path, frames, ends, network, pins, symmetry, progress)
    if (guide is not None or network is not None) and turns.any():  # two twists may add up
        align(frames, ends, path.offsets)
        certificate = None  # it knows nothing of the turns
    framing = finish(frames, ends)
    vars(framing)["_certificate"] = certificate
    return framing


def _checked_method(method: str, passed: dict[str, Any]) -> str:
    check_choice(method, "method", (*USES, *ALIASES))
    method = ALIASES.get(method, method)
    for name, value in passed.items():
        if value is not None and name not in USES[method]:
            users = " or ".join(argument("method", key) for key in USES if name in USES[key])
            raise InputError(f"method {method} does not use {name}; use {users}")
    return method


def _axis(axis: ArrayLike | str | None, default: str) -> Floats:
    return as_direction(default if axis is None else axis, "axis")


def _per_curve(values: ArrayLike, name: str, curves: Curves) -> Floats:
    if isinstance(values, int) and not values:
        return np.zeros(len(curves))
    array = as_floats(values, name)
    if array.shape not in ((), (len(curves),)):
        raise InputError(f"{name} must be one number or one a curve, got shape {array.shape}")
    return np.full(len(curves), array)


def _tangents(curves: Curves, path: Path, tangents: ArrayLike | str) -> Floats | None:
    """Return a unit tangent for each of the curves' points, or None for bisectors."""
    if isinstance(tangents, str):
        check_choice(tangents, "tangents", ("bisector", "smooth"))
        return path.spread(derivatives(path).tangents) if tangents == "smooth" else None
    directions = curves.align(as_floats(tangents, "tangents"))
    return as_units(directions, "tangents", 3, len(curves.points))


def _for_every_point(
    curves: Curves, path: Path, frames: Floats, ends: Floats, tangents: Floats | None
) -> Floats:
    """Give repeated points their frames, each on its own tangent if it was given one."""
    if path.returned is None:
        return frames
    frames = path.spread(frames)
    frames[path.returned] = ends[np.searchsorted(curves.offsets, path.returned, side="right") - 1]
    if tangents is not None:
        frames = swung(frames, tangents)
        ends[~curves.closed] = frames[curves.offsets[1:][~curves.closed] - 1]
    return frames


def _turns_for(link: Floats, untwisted: Frames) -> Floats:
    if np.abs(link * untwisted.symmetry - np.round(link * untwisted.symmetry)).max() > 1e-6:
        raise InputError(
            f"link must be a whole number, or a multiple of 1/symmetry; got {link[0]:g}"
        )
    return link - linking(untwisted).link


def _reported(curves: Curves, frames: Frames) -> Frames:
    """Warn of the points where a classical frame is undefined, and of the steps where it jumps."""
    everywhere = Path(curves.points, curves.offsets, curves.closed, np.empty(0, np.int64))
    if frames.undefined is not None and frames.undefined.any():
        where = everywhere.places(np.flatnonzero(frames.undefined))
        warn(f"the {frames.method} frame is undefined at {where}; it was filled in by transport")
    if (jumps := np.flatnonzero(np.abs(step_measures(frames)[0]) > np.pi / 2)).size:
        warn(f"the {frames.method} frame jumps by over 90° after {everywhere.places(jumps)}")
    return frames
