"""The first step of every job on curves: reading and shaping them."""

from dataclasses import asdict

from framing._core._checks import about_file
from framing.curves._curves import Curves
from framing.io import read_curves
from framing.io.streams._source import name_of
from framing.jobs.common._groups import ReadOptions


def load_curves(source: str, options: ReadOptions) -> Curves:
    """Read a file's curves as the options say. Their notes are lines for the summary."""
    reading = asdict(options)
    count, spacing, spline = (reading.pop(name) for name in ("resample", "spacing", "spline"))
    curves = read_curves(source, format=reading.pop("input_format"), **reading)
    if count is None and spacing is None and not spline:
        return curves
    from framing.curves._resample import resample

    with about_file(name_of(source)):
        return resample(curves, count=count, spacing=spacing, spline=spline)
