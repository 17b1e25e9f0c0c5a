"""How results show themselves. The viewer is a higher layer, so it is loaded only when asked."""

from importlib import import_module
from typing import Any


class Shown:
    """A result that is a picture in a notebook, and can open a window."""

    def show(self, **options: Any) -> None:
        """Show this in a window, or in a notebook; the options are those of `framing.view.plot`."""
        import_module("framing.view._display").show(self, options)

    def _repr_png_(self) -> bytes | None:
        return import_module("framing.view._display").still(self)
