"""The real command in a real window, driven through a virtual display."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab
from pixels import inked, magenta, stripe
from shapes import helix

WIDTH, HEIGHT = 1000, 600
LEFT, RIGHT, FOOTER = np.s_[:520, :500], np.s_[:520, 500:], np.s_[526:]


class Desktop:
    def __init__(self, display):
        self.display, self.env = display, os.environ | {"DISPLAY": display}
        self.env.pop("PYVISTA_OFF_SCREEN", None)
        self.env.pop("VTK_DEFAULT_OPENGL_WINDOW", None)
        self.program = None

    def start(self, *arguments):
        command = [sys.executable, "-m", "framing", "view", *map(str, arguments)]
        self.program = subprocess.Popen(
            command, env=self.env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )

    def do(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.env, check=True, timeout=60)

    def drag(self, button, start, end):
        self.do("mousemove", *start, "mousedown", button, "sleep", 0.5)
        self.do("mousemove", *end, "sleep", 0.5, "mouseup", button)

    def until(self, holds):
        """Return the screen once it is as expected and has stopped changing."""
        deadline, last = time.monotonic() + 180, None
        while time.monotonic() < deadline:
            assert self.program.poll() is None, self.program.communicate()
            screen = np.asarray(ImageGrab.grab(xdisplay=self.display)).astype(int)
            if np.array_equal(screen, last) and holds(screen):
                return screen
            last = screen
            time.sleep(0.2)
        pytest.fail("the window never showed what was expected")


@pytest.fixture
def desktop(missing):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        missing("Xvfb and xdotool are not installed")
    command = f"Xvfb -displayfd 1 -nolisten tcp -noreset -screen 0 {WIDTH}x{HEIGHT}x24".split()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        desktop = Desktop(":" + server.stdout.readline().strip())
        yield desktop
        if desktop.program is not None and desktop.program.poll() is None:
            desktop.program.kill()
            desktop.program.communicate()
        server.terminate()


def changed(a, b):
    return (np.abs(a - b).max(axis=-1) > 40).sum()


@pytest.mark.slow
def test_pick_and_turn_in_the_window(desktop, tmp_path):
    t = np.linspace(0, 5, 60)
    coils = helix(t, 0.1), helix(t, 0.25)[:, [1, 0, 2]] + [0, 0, 2.5]
    (tmp_path / "two.csv").write_text(
        "\n\n".join("\n".join(",".join(map(str, p)) for p in coil) for coil in coils)
    )
    desktop.start(tmp_path / "two.csv", "--size", f"{WIDTH}x{HEIGHT}", "--camera", "1,0,0.2")
    first = desktop.until(lambda s: inked(s).mean() < 0.5 and inked(s[RIGHT]).any())
    assert inked(first[FOOTER]).sum() > 2000  # the keys
    assert not magenta(first).any()

    # A click on the lower tube lights it, and not the upper one, and lights its map.
    rows, columns = np.nonzero(stripe(first[LEFT]) & (first[LEFT][..., 1] > 90))
    spot = len(rows) * 3 // 4
    desktop.do("mousemove", columns[spot], rows[spot], "click", 1)
    picked = desktop.until(lambda s: magenta(s[RIGHT]).sum() > 100)
    assert magenta(picked[340:, :500]).sum() > 2000
    assert not magenta(picked[:260, :500]).any()
    assert changed(picked[FOOTER], first[FOOTER]) > 100  # it says what is picked

    # A 4D turn moves the map with its lit part, and leaves the tubes alone.
    desktop.do("key", "Left", "Up", "Prior")
    turned = desktop.until(lambda s: changed(s[RIGHT], picked[RIGHT]) > 1000)
    assert changed(turned[LEFT], picked[LEFT]) == 0
    assert (magenta(turned[RIGHT]) != magenta(picked[RIGHT])).sum() > 100
    desktop.do("key", "0", "c")
    desktop.until(lambda s: changed(s, first) == 0)

    # A box round the whole map lights both tubes.
    desktop.drag(3, (510, 10), (990, 510))
    desktop.until(lambda s: min(magenta(s[:260, :500]).sum(), magenta(s[340:, :500]).sum()) > 2000)
    desktop.do("key", "c")
    desktop.until(lambda s: changed(s, first) == 0)

    desktop.do("keydown", "ctrl")
    desktop.drag(3, (700, 200), (800, 260))
    desktop.do("keyup", "ctrl")
    dragged = desktop.until(lambda s: changed(s[RIGHT], first[RIGHT]) > 1000)
    assert changed(dragged[LEFT], first[LEFT]) == 0

    # A plain drag orbits one panel, and picks nothing.
    desktop.drag(1, (200, 200), (300, 260))
    orbited = desktop.until(lambda s: changed(s[LEFT], first[LEFT]) > 1000)
    assert changed(orbited[RIGHT], dragged[RIGHT]) == 0
    assert not magenta(orbited[LEFT]).any()

    desktop.do("key", "q")
    output, errors = desktop.program.communicate(timeout=60)
    assert desktop.program.returncode == 0
    assert not any(word in errors for word in ("Traceback", "WARN", "ERR"))
    assert "quaternion length" in output
