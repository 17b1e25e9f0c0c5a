"""Finding out whether this machine can draw, since VTK crashes where it cannot."""

import os
import subprocess
import sys
from functools import cache

from framing.errors import InputError, MissingDependencyError

_TRIAL = """
import resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.Render()
print(window.GetClassName() if "OpenGL version" in window.ReportCapabilities() else "")
"""


def check_drawing() -> None:
    """Refuse to go on where there is no OpenGL at all."""
    if sys.platform == "linux" and not _window_class():
        raise MissingDependencyError(
            "drawing needs an OpenGL library, and none works here; install libosmesa6 "
            "(Debian, Ubuntu) or mesa-libOSMesa (Fedora), and for a window libgl1 too"
        )


def check_window() -> None:
    """Refuse to go on where no window can open."""
    if sys.platform != "linux":
        return
    if not (display := os.environ.get("DISPLAY")):
        raise InputError("there is no display for a window; pass -o PICTURE.png")
    if "XOpenGL" not in _window_class():
        raise MissingDependencyError(
            f"cannot open an OpenGL window on display {display}; check that it is running, and "
            "install libgl1 and libgl1-mesa-dri (Debian, Ubuntu), or pass -o PICTURE.png"
        )


def in_notebook() -> bool:
    """Whether PyVista would draw in a notebook's page."""
    import pyvista

    told = pyvista.global_theme.notebook
    return "ipykernel" in sys.modules if told is None else bool(told)


def wants_window() -> bool:
    """Whether to draw in a window, when the caller has not said."""
    import pyvista

    if pyvista.OFF_SCREEN or in_notebook():
        return False
    return sys.platform != "linux" or "XOpenGL" in _window_class()


@cache
def _window_class() -> str:
    """The kind of window that VTK draws in, tried in a process that may crash; or nothing."""
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    return trial.stdout.decode(errors="replace").strip() if trial.returncode == 0 else ""
