"""Small files in formats that no library here writes."""

import io
import json
import struct
import zipfile

import numpy as np

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Folder>
<Placemark><name>Hütte</name><Point><coordinates>14,46</coordinates></Point></Placemark>
<Placemark><name>Weg</name><MultiGeometry><LineString><coordinates>
14,46,100 14, 46.001, 110
14.001,46.002,120</coordinates></LineString><Polygon><outerBoundaryIs><LinearRing><coordinates>
14,46 14.001,46 14,46.001 14,46</coordinates></LinearRing></outerBoundaryIs></Polygon>
</MultiGeometry></Placemark></Folder></kml>"""
FCSV = """# Markups fiducial file version = 5.4
# CoordinateSystem = LPS
# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID
1,1.5,2,3,0,0,0,1,1,1,0,"tip, left",,,2,0
2,0,0,0,0,0,0,1,1,1,0,skipped,,,3,0
3,4,5.25,6,0,0,0,1,1,1,0,root,,,2,0
"""


def markups(*kinds):
    points = [{"position": p} for p in ([1, 2, 3], [4, 5, 6], [7, 8, 0])]
    points.append({"position": "", "positionStatus": "undefined"})
    each = [
        {"type": kind, "coordinateSystem": axes, "controlPoints": points} for kind, axes in kinds
    ]
    return json.dumps({"markups": each})


def kmz(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.kml"), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def usda(body):
    return f'#usda 1.0\n(\nupAxis = "Z"\n)\n{body}\n'


def hair(points, segments):
    count = len(points)
    header = struct.pack("<4s4I5f88x", b"HAIR", len(segments), count, 31, 0, 1, 0, 1, 1, 1)
    arrays = points, np.arange(1, count + 1), np.zeros(count), np.tile([0, 1, 0], count)
    floats = b"".join(np.asarray(each, "<f4").tobytes() for each in arrays)
    return header + np.array(segments, "<u2").tobytes() + floats


def bcc(points, counts, up=1):
    data = b"BCC\x44C0\x03" + struct.pack("<BQQ40x", up, len(counts), len(points))
    for count, rows in zip(counts, np.split(points, np.cumsum(np.abs(counts))), strict=False):
        data += struct.pack("<i", count) + rows.astype("<f4").tobytes()
    return data
