"""Draw the gallery's pictures from its recipes, and the README's strip of them: `make pictures`."""

import re
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image, ImageChops, ImageOps

import framing

DOCS = Path(__file__).resolve().parent
RECIPE = r"```python\n((?:(?!```).)*)\n([^\n]+)\n```\n\n!\[[^\n]*\(images/(\w+)\.png\)"
STRIP = ("knot", "rope", "tree", "ribbon", "crosses", "hatched")
VIEWS: dict[str, dict[str, Any]] = {
    "helix": {"camera": (1, -0.6, 0.45)},
    "rope": {"camera": (1, -0.5, 0.9)},
    "chain": {"camera": (1, -0.5, 0.9)},
    "ribbon": {"camera": (1, 0.2, 0), "up": (0, 1, -0.8)},
    "track": {"camera": (0.5, -1, 0.7)},
    "crosses": {"quaternion_map": False, "glyphs": 420},
}


def drawn(result: Any, name: str) -> Image.Image:
    """Return the result on white, without margins or lettering."""
    if isinstance(result, Image.Image):
        return result.convert("RGB")
    plotter = framing.view.plot(result, size=(840, 720), off_screen=True, **VIEWS.get(name, {}))
    for lettering in plotter.renderer.GetViewProps():
        if lettering.IsA("vtkActor2D"):
            lettering.VisibilityOff()
    picture = Image.fromarray(plotter.screenshot())
    plotter.close()
    return picture.crop(ImageChops.invert(picture).getbbox())


def save(picture: Image.Image, name: str) -> None:
    picture.quantize(256, kmeans=2).save(DOCS / "images" / f"{name}.png", optimize=True)


def main() -> None:
    strip = Image.new("RGB", (200 * len(STRIP), 200), "white")
    for steps, last, name in re.findall(RECIPE, (DOCS / "gallery.md").read_text(), re.S):
        scope = {"np": np, "framing": framing}
        with TemporaryDirectory() as folder, chdir(folder):
            exec(steps, scope)
            picture = drawn(eval(last, scope), name)
        save(ImageOps.contain(picture, (400, 320), Image.Resampling.LANCZOS), name)
        if name in STRIP:
            tile = ImageOps.pad(picture, (184, 184), Image.Resampling.LANCZOS, "white")
            strip.paste(tile, (200 * STRIP.index(name) + 8, 8))
    save(strip, "strip")


if __name__ == "__main__":
    main()
