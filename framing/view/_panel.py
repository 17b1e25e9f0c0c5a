"""One viewport: its layers, its lettering and its camera."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import get_data_path
from pyvista import Color, PolyData
from vtkmodules.vtkCommonCore import VTK_FONT_FILE
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCellPicker, vtkPolyDataMapper2D, vtkTextActor

from framing._core._checks import Bools, Floats
from framing.view._layers import Layer
from framing.view._shapes import INK, Shape, Subject, size_of

_FONTS = Path(get_data_path(), "fonts", "ttf")  # VTK's own font lacks most of Unicode
_LETTER = 0.6  # a generous width of a letter, in font sizes
_LINE = 1.4  # the height of a line, in font sizes
_MARGIN = 8  # pixels
_PATCH = 0.08  # how far round a click the rows are picked, as a share of the whole size

Line = Callable[[str], None]  # replaces a line's words, at a size that fits


class Panel:
    """A renderer of a known size in pixels. Lettering takes room from the top and the bottom."""

    def __init__(self, renderer: Any, size: tuple[float, float], font: int) -> None:
        self.renderer, (self._width, self._height), self._font = renderer, size, font
        self.layers: dict[str, Layer] = {}
        self.subject: Subject | None = None
        self._top = self._bottom = float(_MARGIN)
        renderer.enable_parallel_projection()
        # Panels share cameras, and maps move, so the range of depths is found for each drawing.
        renderer.AddObserver("StartEvent", lambda drawn, _: drawn.ResetCameraClippingRange())

    def add(
        self, name: str, shape: Shape, color: str, width: float = 1, opacity: float = 1
    ) -> Layer:
        """Draw a shape."""
        self.layers[name] = Layer(self.renderer, name, shape, color, width, opacity)
        return self.layers[name]

    def write(self, text: str, *, bold: bool = False) -> Line:
        """Add a line at the top."""
        font = self._font * (1.2 if bold else 1)
        self._top += _LINE * font
        return self._line(text, font, bold, 1, (0, 0.2 * font - self._top))

    def legend(self, entries: Sequence[tuple[str, str]]) -> None:
        """Add a line of coloured words at the bottom."""
        letters = sum(len(text) + 2 for text, _ in entries)
        font = self._fitted(self._font, letters)
        left = -letters * _LETTER * font / 2
        for text, color in entries:
            actor, width = self._text(text, color, font), (len(text) + 2) * _LETTER * font
            _anchor(actor.GetPositionCoordinate(), (0.5, 0), (left + width / 2, self._bottom))
            left += width
        self._bottom += _LINE * self._font * bool(entries)

    def bar(self, title: str, table: Any) -> Line:
        """Add a colour bar at the bottom. Giving it a new title also reads the table's new range.

        VTK's own bar lets its numbers run into its title and its colours.
        """
        font, half = self._fitted(0.9 * self._font, 32), 0.28 * self._width
        low = self._bottom + _LINE * font
        self._bottom = low + (1.4 + _LINE) * font
        count = len(table.values)
        places = np.linspace(-half, half, count)
        corners = np.array([[x, y, 0] for x in places for y in (0, 0.7 * font)])
        colors = PolyData(corners, strips=[2 * count, *range(2 * count)])
        colors.point_data["colors"] = np.repeat(table.values, 2, axis=0)
        strip = flat_actor()
        strip.GetMapper().SetInputData(colors)
        _anchor(strip.GetPositionCoordinate(), (0.5, 0), (0, low))
        self.renderer.AddViewProp(strip)
        heading = self._line(title, font, False, 0, (0, low + font))
        ticks = [self._line("", font, False, 0, (x, low - _LINE * font)) for x in (-half, 0, half)]

        def rewrite(title: str) -> None:
            heading(title)
            for tick, number in zip(ticks, _told_apart(*table.scalar_range), strict=True):
                tick(number)

        rewrite(title)
        return rewrite

    def label(self, text: str, color: str, rise: float = 0) -> Callable[[Floats, bool], None]:
        """Add a word some lines above a point in space; return what places and shows it."""
        actor = self._text(text, color, self._font)
        actor.GetTextProperty().SetVerticalJustificationToCentered()
        point = _anchor(actor.GetPositionCoordinate(), (0, 0), (0, rise * self._font))
        point.SetCoordinateSystemToWorld()

        def place(where: Floats, shown: bool) -> None:
            point.SetValue(*where)
            actor.SetVisibility(shown)

        return place

    def holds(self, text: str) -> bool:
        """Whether a line would still be easy to read when shrunk to fit."""
        return bool(self._fitted(self._font, len(text)) >= 0.7 * self._font)

    def aim(self, points: Floats, eye: Floats, up: Floats) -> None:
        """Look from a direction, so that the points fill the room that the lettering leaves."""
        right = np.cross(up, eye)
        axes = np.array([right, np.cross(eye, right), eye])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        seen = (points - points[0]) @ axes.T
        low, high, size = seen.min(axis=0), seen.max(axis=0), size_of(points)
        room = np.maximum(
            [self._width - 4 * _MARGIN, self._height - self._top - self._bottom - 2 * _MARGIN], 20
        )
        pixel = max(((high - low)[:2] / room).max(), 0.01 * size / room.max())
        middle = (low + high) / 2 + [0, pixel * (self._top - self._bottom) / 2, 0]
        camera, focus = self.renderer.camera, points[0] + middle @ axes
        camera.focal_point, camera.position = focus, focus + 50 * size * axes[2]
        camera.up, camera.parallel_scale = axes[1], pixel * self._height / 2
        self.renderer.camera_set = True

    def drawn_points(self) -> Floats:
        """Return the points of everything visible."""
        shown = [layer for layer in self.layers.values() if layer.actor.visibility]
        return np.concatenate([layer.points[layer.used()] for layer in shown])

    def clicked(self, x: int, y: int) -> Bools | None:
        """Flag the rows of the curve at a pixel, or of a patch round it; None if it is empty."""
        picker = vtkCellPicker()
        picker.SetTolerance(4 / np.hypot(*self.renderer.GetRenderWindow().GetSize()))
        picker.Pick(x, y, 0, self.renderer)
        hit = next((each for each in self._pickable() if each.actor is picker.GetActor()), None)
        if hit is None or self.subject is None or hit.shape.rows is None:
            return None
        points, point = hit.shape.points, picker.GetPointId()
        if (curve := self.subject.whole(hit.shape.rows[point])) is not None:
            return curve
        near = np.linalg.norm(points - points[point], axis=1) <= _PATCH * size_of(points)
        return np.bincount(hit.shape.rows[near], minlength=len(self.subject.points)) > 0

    def boxed(self, corners: Floats) -> Bools | None:
        """Flag the rows drawn between two corner pixels, at any depth; None if there are none."""
        if self.subject is None:
            return None
        camera, size = self.renderer.camera, np.array(self.renderer.GetSize())
        right = np.cross(camera.direction, camera.up)
        axes = np.array([right, np.cross(right, camera.direction)]) / np.linalg.norm(right)
        box = (corners - self.renderer.GetOrigin() - size / 2) * 2 * camera.parallel_scale / size[1]
        chosen = np.zeros(len(self.subject.points), bool)
        for layer in self._pickable():
            assert layer.shape.rows is not None
            seen = (layer.points - camera.focal_point) @ axes.T
            inside = ((box.min(axis=0) <= seen) & (seen <= box.max(axis=0))).all(axis=1)
            chosen[layer.shape.rows[inside & layer.used()]] = True
        return chosen if chosen.any() else None

    def _pickable(self) -> list[Layer]:
        layers = self.layers.values()
        return [each for each in layers if each.shape.rows is not None and each.actor.visibility]

    def _fitted(self, font: float, letters: float) -> float:
        return min(font, (self._width - _MARGIN) / (_LETTER * max(letters, 1)))

    def _line(self, text: str, font: float, bold: bool, edge: int, at: tuple[float, float]) -> Line:
        actor = self._text("", INK, font, bold)
        _anchor(actor.GetPositionCoordinate(), (0.5, edge), at)

        def rewrite(text: str) -> None:
            _say(actor, text)
            size = self._fitted(font, len(text) * (1 + 0.12 * bold))
            actor.GetTextProperty().SetFontSize(max(int(size), 1))

        rewrite(text)
        return rewrite

    def _text(self, text: str, color: str, font: float, bold: bool = False) -> Any:
        actor = vtkTextActor()
        _say(actor, text)
        _style(actor.GetTextProperty(), color, font, bold)
        actor.GetTextProperty().SetJustificationToCentered()
        self.renderer.AddViewProp(actor)
        return actor


def flat_actor() -> Any:
    """Return an actor whose points are pixels."""
    actor = vtkActor2D()
    actor.SetMapper(vtkPolyDataMapper2D())
    return actor


def _told_apart(low: float, high: float) -> list[str]:
    """Return the ends and the middle of a range, with enough digits to differ."""
    for digits in range(3, 18):
        numbers = [f"{value:.{digits}g}" for value in (low, (low + high) / 2, high)]
        if len(set(numbers)) == 3:
            break
    return numbers


def _say(actor: Any, text: str) -> None:
    """Give an actor text that VTK will not take for a formula or a table, and keep the original."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    actor.SetObjectName(shown)
    actor.SetInput(shown.replace("$", r"\$").replace("|", "∣"))


def _style(words: Any, color: str, font: float, bold: bool = False) -> None:
    words.SetFontFamily(VTK_FONT_FILE)
    words.SetFontFile(str(_FONTS / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")))
    words.SetFontSize(max(round(font), 1))
    words.SetColor(Color(color).float_rgb)
    words.SetBackgroundColor(1, 1, 1)  # to stay legible over whatever is drawn
    words.SetBackgroundOpacity(0.8)
    words.ShadowOff()


def _anchor(position: Any, share: tuple[float, float], pixels: tuple[float, float]) -> Any:
    """Place lettering some pixels from a point of the viewport, so that it follows a resize."""
    origin = type(position)()
    origin.SetCoordinateSystemToNormalizedViewport()
    origin.SetValue(*share)
    position.SetReferenceCoordinate(origin)
    position.SetValue(*map(round, pixels))
    return origin
