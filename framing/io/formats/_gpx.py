"""GPS tracks and routes, through gpxpy."""

import math
from datetime import UTC

import numpy as np

from framing._core._checks import import_extra
from framing.curves._assemble import assemble, counted
from framing.curves._curves import Curves
from framing.io._request import Request, stacked
from framing.io.formats.common._earth import to_metres, with_heights
from framing.io.streams._source import parsing


def read(request: Request) -> Curves:
    gpxpy = import_extra("gpxpy", "geo", "reading GPX")
    with parsing(request.name, "GPX"):
        gpx = gpxpy.parse(request.xml())
        lines = [(track.name, part.points) for track in gpx.tracks for part in track.segments]
        lines += [(route.name, route.points) for route in gpx.routes]
        times = [point.time for _, line in lines for point in line]
        seconds = [t.replace(tzinfo=t.tzinfo or UTC).timestamp() if t else math.nan for t in times]
    if gpx.waypoints:
        request.note(f"left out {counted(len(gpx.waypoints), 'waypoint')}")
    places = [[(p.longitude, p.latitude, p.elevation) for p in line] for _, line in lines]
    points, offsets = stacked(places)
    points, attributes = to_metres(request, with_heights(request, points, offsets), offsets)
    if all(times):
        attributes["time"] = np.array(seconds)
    names = [name or "" for name, _ in lines]
    return assemble(request.notes, points, offsets, attributes=attributes, names=names, up="z")
