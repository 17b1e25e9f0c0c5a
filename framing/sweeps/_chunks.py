"""Carrying out a plan a few curves at a time, with one warning of each kind at the end."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import ROUND_DOWN, Context
from itertools import pairwise

import numpy as np

from framing._core._checks import Array, warn
from framing._core._mesh import Mesh
from framing.curves._path import Path, path_of
from framing.sweeps._build import Plan, build
from framing.sweeps._joins import Joins, joins_of
from framing.sweeps._section import Section
from framing.sweeps.solids._weld import pinched


@dataclass
class _Findings:
    crossings: int = 0
    worst: tuple[float, float, str] = (1.0, 0.0, "")  # a factor on the size, the radius, the place
    others: dict[str, str] = field(default_factory=dict)


def meshes(plan: Plan, vertices: int | None = None) -> Iterator[Mesh]:
    """Yield the mesh in chunks of whole curves, of about so many vertices; or else all at once."""
    offsets, findings = plan.frames.offsets, _Findings()
    size = len(plan.frames.points) if vertices is None else max(vertices // len(plan.rim.points), 1)
    cuts = np.unique([*np.searchsorted(offsets, np.arange(0, offsets[-1], size)), len(offsets) - 1])
    for first, last in pairwise(cuts.tolist()):
        part = plan if len(cuts) == 2 else _part(plan, first, last)
        path = path_of(part.frames.points, part.frames.offsets, part.frames.closed)
        path = replace(path, first_curve=None if len(offsets) == 2 else first)
        frames, sizes = path.select(part.frames.quaternions), part.section.sizes
        section = Section(part.section.profile, path.select(sizes) if len(sizes) > 1 else sizes)
        joins = joins_of(path, frames, section, part.join, part.mitre_limit)
        _note_joins(findings, path, section, joins)
        mesh = build(part, path, frames, joins)
        _note_mesh(findings, part, mesh)
        yield mesh
    if plan.solid and plan.merge is not False:  # the union removes crossings, or else reports them
        findings.crossings = 0
    _report(findings)


def _part(plan: Plan, first: int, last: int) -> Plan:
    frames = plan.frames
    start, stop = frames.offsets[[first, last]]

    def cut(rows: Array) -> Array:
        return rows[start:stop] if len(rows) > 1 else rows

    frames = replace(
        frames,
        points=cut(frames.points),
        quaternions=cut(frames.quaternions),
        offsets=frames.offsets[first : last + 1] - start,
        closed=frames.closed[first:last],
        ends=frames.ends[first:last],
        periodic=frames.periodic[first:last],
        attributes={name: cut(values) for name, values in frames.attributes.items()},
    )
    return replace(
        plan,
        frames=frames,
        section=replace(plan.section, sizes=cut(plan.section.sizes)),
        shifts=plan.shifts[first:last],
        mapping=replace(plan.mapping, values=cut(plan.mapping.values)),
        colors=None if plan.colors is None else cut(plan.colors),
    )


def _note_joins(findings: _Findings, path: Path, section: Section, joins: Joins) -> None:
    findings.crossings += len(joins.crossings)
    if len(joins.crossings):
        point, factor = joins.crossings[np.argmin(joins.fits)], joins.fits.min()
        radius = factor * section.sizes[min(point, len(section.sizes) - 1)].max()
        findings.worst = min(findings.worst, (factor, radius, path.place(point)))
    if len(joins.astray):
        findings.others.setdefault(
            "astray",
            f"the frames' x axes do not run along the path at {path.place(joins.astray[0])}, so "
            "the tube is skewed; give the frames bisector tangents",
        )


def _note_mesh(findings: _Findings, plan: Plan, mesh: Mesh) -> None:
    if plan.solid and len(touching := pinched(mesh.faces)):
        where = ", ".join(f"{value:.6g}" for value in mesh.vertices[touching[0]])
        findings.others.setdefault(
            "pinched", f"the solid touches itself at ({where}), so it is not a manifold there"
        )
    if plan.dtype == np.float32:
        points, sizes = plan.frames.points, plan.section.sizes
        far = np.abs(points[:: max(len(points) // 1000, 1)]).max() * 2.0**-24
        if far > 0.01 * plan.section.reach * sizes.max():
            findings.others.setdefault(
                "coarse",
                f"float32 rounds these coordinates by a visible {far:.2g}; use float64",
            )


def _report(findings: _Findings) -> None:
    if findings.crossings:
        factor, radius, place = findings.worst
        radius = float(Context(4, ROUND_DOWN).create_decimal(radius * (1 + 1e-10)))
        share = int(100 * factor) or "under 1"
        remedy = f"the largest radius that fits there is {radius} ({share}% of this size)"
        warn(
            f"neighbouring sections cross at {findings.crossings:,} step(s), worst after {place}; "
            + (remedy if factor > 1e-6 else "the path doubles back there, so no radius fits")
        )
    for message in findings.others.values():
        warn(message)
