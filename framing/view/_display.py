"""Results in a notebook."""

import io
import warnings
from typing import Any

from framing.curves._curves import Curves
from framing.errors import FramingError, InputError
from framing.methods.curve._frame_curve import frame_curve
from framing.view._graphics import in_notebook, wants_window
from framing.view._plot import plot

_MOST = 1_000_000  # points in a picture that nobody asked for


def show(result: Any, options: dict[str, Any]) -> None:
    """Open a window, or hand the scene to the notebook."""
    import pyvista

    if not (wants_window() or in_notebook() or pyvista.OFF_SCREEN or options.get("off_screen")):
        raise InputError(
            "there is no display for a window; use framing.view.plot(...).screenshot('a.png')"
        )
    _plotter(result, options).show()


def still(result: Any) -> bytes | None:
    """Return a small PNG; or nothing, and so the repr alone, if it cannot be drawn at once."""
    from PIL import Image

    if len(result.points if hasattr(result, "points") else result.vertices) > _MOST:
        return None
    wide = hasattr(result, "quaternions")
    try:
        with warnings.catch_warnings(action="ignore"):
            plotter = _plotter(result, {"off_screen": True, "size": (800 if wide else 480, 400)})
    except FramingError:
        return None
    try:
        Image.fromarray(plotter.screenshot()).save(picture := io.BytesIO(), "PNG")
    finally:
        plotter.close()
    return picture.getvalue()


def _plotter(result: Any, options: dict[str, Any]) -> Any:
    usual: dict[str, Any] = {"up": getattr(getattr(result, "mesh", result), "up", None) or "z"}
    if isinstance(result, Curves):
        result = frame_curve(result, "transport" if result.orientations is None else "given")
        usual |= {
            "quaternion_map": False,
            "tube": False,
            "glyphs": None if result.method == "given" else 0,
        }
    return plot(result, **usual | options)
