"""Where to cut a straight mesh so that it can be bent.

A bend is linear within each plane across the mesh, so cuts at such planes give it its shape. A
twist also needs wide faces cut lengthwise, or their slices would tilt to and fro in pleats.
"""

import numpy as np

from framing._core._checks import Floats
from framing._core._limits import check_memory
from framing._core._mesh import Mesh
from framing._core._runs import blocks, ranges, ranks
from framing._core._vectors import lengths_of
from framing.scenes._mitres import BLOCK, Mitres
from framing.scenes._slice import crossings, sliced

_USUAL = 1 / 500  # the tolerance, as a share of the mesh's thickness
_THINNEST = 1 / 50  # a flat mesh counts as this thick, for its width
_VOLUME_ERROR = 0.004  # the share of the volume that flat faces may add or lose
_PLEAT = 0.15  # the most that the rate of twist times a face's width may be, in radians
_KINK = 0.15  # the most that a textured slice's sides may differ in length, for its width
_MOST_STRIPS = 16  # lengthwise, across each width
_MOST_HALVINGS = 8  # of the distance between cuts, for the volume's sake


def refined(mesh: Mesh, mitres: Mitres, tolerance: float | None) -> tuple[Mesh, float]:
    """Return the mesh with its cuts, and the distance within which a vertex is on a cut."""
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    length, *widths = high - low
    thickness = max(min(widths), _THINNEST * max(widths), 1e-9 * length)
    allowed = tolerance or _USUAL * thickness
    margin = max(min(allowed / 2, 1e-5 * length), 1e-10 * length)
    box = np.array([complex(y, z) for y in (low[1], high[1]) for z in (low[2], high[2])])
    volume = area = 0.0
    for rows in blocks(len(mesh.faces), BLOCK):
        corners = mesh.vertices[mesh.faces[rows].T] - (low + high) / 2
        areas = _vector_areas(corners)
        volume, area = volume + np.vdot(areas, corners[0]) / 3, area + lengths_of(areas).sum()
    volume = max(abs(volume), area * thickness / 20)  # an open mesh may have none
    mesh = _in_strips(mesh, mitres)
    for halvings in range(_MOST_HALVINGS + 1):
        planes = _cuts(mesh, mitres, box, allowed / 4**halvings, margin)
        finer = sliced(mesh, planes, margin)
        if tolerance or abs(_volume_lost(finer, mitres)) <= _VOLUME_ERROR * volume:
            break
    return finer, margin


def _in_strips(mesh: Mesh, mitres: Mitres) -> Mesh:
    """Cut lengthwise the faces that are too wide for the typical rate of twist."""
    rate = np.sqrt((mitres.twists**2 / np.diff(mitres.distances))[1:-1].sum() / mitres.length)
    for axis in 1, 2:
        values = mesh.vertices[:, axis]
        strips = min(int(np.ceil(np.ptp(values) * rate / _PLEAT)), _MOST_STRIPS)
        if strips > 1:
            planes, width = np.linspace(values.min(), values.max(), strips + 1, retstep=True)
            needed = _longest_across(mesh, planes, width / 20, axis) > 1.5 * width
            mesh = sliced(mesh, planes[needed], width / 20, axis)
    return mesh


def _longest_across(mesh: Mesh, planes: Floats, margin: float, axis: int) -> Floats:
    """Return for each plane the greatest extent along the axis of a face that crosses it."""
    a, b, c = mesh.vertices[:, axis][mesh.faces.T]
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    first, counts = crossings(planes, low, high, margin)
    check_memory(counts.sum() * 40.0, "the bent mesh")
    longest = np.zeros(len(planes))
    np.maximum.at(longest, ranges(first, counts), np.repeat(high - low, counts))
    return longest


def _cuts(mesh: Mesh, mitres: Mitres, box: np.ndarray, tolerance: float, margin: float) -> Floats:
    """Return the distances at which the four long edges of the mesh's box must be cut."""
    # Without twist, the map is linear between the curve's points. A twist by φ at a radius r strays
    # from its chord by r φ² / 8, and there are twice the candidates that this asks for.
    known, x = mitres.distances, mesh.vertices[:, 0]
    parts = np.ceil(np.abs(mitres.twists) * np.sqrt(np.abs(box).max() / tolerance / 2))
    parts = np.minimum(parts, np.ceil(np.diff(known) / (5 * margin)))
    at = _subdivided(known, parts)
    at = np.r_[0, at[(at > 0) & (at < x.max())], x.max()]
    at = at[_simplified(at, _tracks(mitres, at, box), tolerance)]
    if mesh.uv is not None or mesh.corner_uv is not None:
        # A picture kinks along the diagonal of a quad that is longer on one side, as at a mitre.
        uneven = np.ptp(lengths_of(np.diff(_tracks(mitres, at, box), axis=0)), axis=1)
        at = _subdivided(at, np.ceil(uneven / max(_KINK * abs(box[3] - box[0]), tolerance)))
    tracks = _tracks(mitres, at, box)

    # A cut is not needed where the faces that it crosses are already short enough.
    slabs, planes = np.diff(at), at[1:-1]
    slopes = np.diff(tracks, axis=0) / slabs[:, None, None]
    kinks = lengths_of(np.diff(slopes, axis=0)).max(axis=1)
    longest = _longest_across(mesh, planes, margin, 0)
    planes = planes[
        (longest * kinks / 4 > tolerance) | (longest > np.minimum(slabs[1:], slabs[:-1]))
    ]
    return planes[np.diff(planes, prepend=-np.inf) > 2 * margin]


def _tracks(mitres: Mitres, at: Floats, offsets: np.ndarray) -> Floats:
    """Return the places (n, k, 3) of some offsets y + i z, at each of some distances."""
    centres, axes = mitres.sections(at)
    return centres[:, None] + (axes[:, None] * offsets[:, None]).real


def _subdivided(values: Floats, parts: Floats) -> Floats:
    """Divide each step between values into so many even parts, and at least one."""
    check_memory(parts.sum() * 1000, "the bent mesh")
    counts = parts.clip(1).astype(np.int64)
    steps = np.repeat(np.diff(values) / counts, counts)
    return np.r_[np.repeat(values[:-1], counts) + ranks(counts) * steps, values[-1]]


def _simplified(at: Floats, tracks: Floats, tolerance: float) -> np.ndarray:
    """Return the rows between which some tracks (n, k, 3) are linear in `at`, to a tolerance.

    This is Douglas and Peucker's method, on all spans at once. A span is not split very near its
    ends, so that the rounds are few.
    """
    rows = np.arange(len(at))
    kept = rows[[0, -1]]
    while True:
        span = np.searchsorted(kept, rows[:-1], "right") - 1
        a, b = kept[span], kept[span + 1]
        shares = ((at[:-1] - at[a]) / (at[b] - at[a]))[:, None, None]
        errors = lengths_of(tracks[a] + shares * (tracks[b] - tracks[a]) - tracks[:-1]).max(axis=1)
        split = np.maximum.reduceat(errors, kept[:-1]) > tolerance
        if not split.any():
            return kept
        errors[np.abs((rows[:-1] - a) / (b - a) - 0.5) > 0.45] = -1
        worst = np.lexsort([-errors, span])[kept[:-1]]
        kept = np.union1d(kept, worst[split])


def _volume_lost(mesh: Mesh, mitres: Mitres) -> float:
    """Estimate the volume between the flat faces of the bent mesh and their exact images."""
    bent, lost = mitres.bent(mesh.vertices), 0.0
    for rows in blocks(len(mesh.faces), BLOCK):
        straight, corners = (
            each.take(mesh.faces[rows].T, axis=0) for each in (mesh.vertices, bent)
        )
        gaps = mitres.bent(straight.mean(axis=0)) - corners.mean(axis=0)
        lost += float(np.vdot(gaps, _vector_areas(corners)))
    # A quadratic that is zero at a triangle's corners has 3/4 of its central value as its mean.
    return 0.75 * lost


def _vector_areas(corners: Floats) -> Floats:
    """Return the normals of triangles (3, n, 3), each as long as its area."""
    return np.cross(corners[1] - corners[0], corners[2] - corners[0]) / 2
