"""A plotter as one HTML page that needs no network."""

import io
import json
import re
from html import escape
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from framing._core._checks import import_extra

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{title}</title>
<style>
body {{ margin: 0; font-family: "DejaVu Sans", sans-serif; }}
main {{ position: relative; margin: auto; max-width: {width}px; aspect-ratio: {width} / {height}; }}
main {{ container-type: inline-size; }}
iframe {{ width: 100%; height: 100%; border: 0; }}
main div {{ position: absolute; transform: translateX(-50%); white-space: pre; }}
main div {{ pointer-events: none; }}
</style>
<main>
<iframe title="{title}" srcdoc="{scene}"></iframe>
{lettering}
</main>
</html>
"""
_LENS = 30  # degrees, as the exported viewer has it
_ICONS = r"https://[\w./-]+/favicon-[^`]+"  # which the viewer would ask for
_OFFLINE = "default-src 'unsafe-inline' 'unsafe-eval' data: blob:"


def page(plotter: Any, title: str) -> str:
    """Return the page. The scene is for vtk.js; its lettering, which that omits, is HTML."""
    import_extra("trame_vtk", "html", "an HTML page")
    plotter.screenshot()  # which places the lettering
    size, lettering = np.array(plotter.window_size), []
    for renderer in plotter.renderers:
        _in_perspective(renderer.camera)
        for actor in renderer.GetActors():
            _bake(actor.GetMapper())
        for actor in [prop for prop in renderer.GetViewProps() if prop.IsA("vtkActor2D")]:
            anchor = actor.GetPositionCoordinate()
            left, bottom = 100 * np.array(anchor.GetComputedDisplayValue(renderer)) / size
            moves = anchor.GetReferenceCoordinate().GetCoordinateSystemAsString() == "World"
            if actor.GetVisibility() and not moves:
                style, text = (_words if actor.IsA("vtkTextActor") else _bar)(actor, 100 / size[0])
                place = f"left: {left:.2f}%; bottom: {bottom:.2f}%"
                lettering.append(f'<div style="{place}; {style}">{escape(text)}</div>')
            renderer.RemoveViewProp(actor)
    scene = re.sub(_ICONS, "data:,", _exported(plotter.render_window))
    return _PAGE.format(
        policy=_OFFLINE,
        title=escape(title),
        width=size[0],
        height=size[1],
        scene=escape(scene),
        lettering="\n".join(lettering),
    )


def _exported(window: Any) -> str:
    """Return the page of PyVista's `export_html`, which itself starts a server and a download."""
    from trame_vtk.modules.vtk import serializers
    from trame_vtk.tools.vtksz2html import write_html

    serializers.initialize_serializers()
    arrays = serializers.SynchronizationContext()
    scene = serializers.serialize(None, window, 1, arrays, 1)
    camera = window.GetRenderers().GetFirstRenderer().GetActiveCamera()
    scene["extra"] = {
        "vtkRefId": serializers.reference_id(window),
        "camera": serializers.reference_id(camera),
        "centerOfRotation": camera.GetFocalPoint(),
    }
    hashes = {
        entry["hash"]: entry | {"content": arrays.get_cached_data_array(entry["hash"])}
        for entry in serializers.extract_array_hash(scene)
    }
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("index.json", json.dumps({"hashes": hashes, "scene": scene}))
    write_html(packed.getvalue(), text := io.StringIO())
    return text.getvalue()


def _bake(mapper: Any) -> None:
    """Turn values into colours, since the export loses the range of a lookup table."""
    data = mapper.GetInput().GetPointData()
    if mapper.GetScalarVisibility() and mapper.GetInterpolateScalarsBeforeMapping():
        colors = mapper.GetLookupTable().MapScalars(data.GetScalars(), 0, -1)
        colors.SetName("colors")
        data.SetScalars(colors)
        mapper.InterpolateScalarsBeforeMappingOff()


def _in_perspective(camera: Any) -> None:
    """The export has no parallel projection, so step back until its lens shows it all."""
    away = 1.2 * camera.parallel_scale / np.tan(np.radians(_LENS / 2))
    camera.position = np.array(camera.focal_point) - away * np.array(camera.direction)


def _words(actor: Any, pixel: float) -> tuple[str, str]:
    look = actor.GetTextProperty()
    weight = "bold" if "Bold" in look.GetFontFile() else "normal"
    color = _color([255 * part for part in look.GetColor()])
    font = f"font-size: {look.GetFontSize() * pixel:.2f}cqw; font-weight: {weight}"
    return f"{font}; color: {color}", actor.GetObjectName()


def _bar(actor: Any, pixel: float) -> tuple[str, str]:
    strip = actor.GetMapper().GetInput()
    width, height = pixel * (strip.points[-1] - strip.points[0])[:2]
    colors = ", ".join(map(_color, strip.point_data["colors"][::30]))
    box = f"width: {width:.2f}cqw; height: {height:.2f}cqw"
    return f"{box}; background: linear-gradient(to right, {colors})", ""


def _color(parts: Any) -> str:
    return "#" + bytes(round(float(part)) for part in parts[:3]).hex()
