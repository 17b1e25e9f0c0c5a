"""Stripes and streamlines, beside the smoothest field that they follow."""

from collections.abc import Iterator

import numpy as np
import trimesh

import framing
from benchmarks.bench_surfaces import bumpy_sphere
from benchmarks.measure import Row, measure


def draw(field: framing.Field) -> tuple[framing.Stripes, framing.Curves, framing.Mesh]:
    """Build both the lines and the textured surface, at the default spacing."""
    pattern = framing.stripes(field)
    return pattern, pattern.curves, pattern.mesh


def coverage(field: framing.Field, curves: framing.Curves) -> str:
    """Check the lines' length against the area over the spacing."""
    area = trimesh.Trimesh(field.vertices, field.faces, process=False).area
    length = framing.measure(framing.frame_curve(curves, "transport")).arc_length.sum()
    share = length * np.median(curves.attributes["spacing"]) / area
    assert abs(share - 1) < 0.15
    return f"length {share:.3f} of area ÷ spacing"


def symmetry_rows(symmetry: int, subdivisions: int) -> Iterator[Row]:
    small, large = bumpy_sphere(subdivisions), bumpy_sphere(subdivisions + 1)
    field, finer = (framing.frame_surface(*mesh, symmetry=symmetry) for mesh in (small, large))
    smooth, ours, ours_large, traced = measure(
        lambda: framing.frame_surface(*small, symmetry=symmetry),
        lambda: draw(field),
        lambda: draw(finer),
        lambda: framing.streamlines(field),
        runs=3,
    )
    kind = "vectors" if symmetry == 1 else "lines"
    what, more = (f"stripes along {kind}, {len(mesh[1]):,} faces" for mesh in (small, large))
    check = coverage(field, framing.stripes(field).curves)
    yield Row(what, ours, "smooth", smooth, "≤ 10", ours.seconds / smooth.seconds, check)
    check, growth = (
        coverage(finer, framing.stripes(finer).curves),
        ours_large.seconds / ours.seconds,
    )
    yield Row(more, ours_large, "a quarter", ours, "≤ 5", growth, check)
    check, ratio = coverage(field, framing.streamlines(field)), traced.seconds / smooth.seconds
    yield Row(what.replace("stripes", "streamlines"), traced, "smooth", smooth, "", ratio, check)


def rows(subdivisions: int = 7) -> Iterator[Row]:
    for symmetry in (1, 2):
        yield from symmetry_rows(symmetry, subdivisions)
