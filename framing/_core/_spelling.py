"""Naming a remedy as the caller would type it: in Python, or on the command line.

Call these when the message is made, not at import, since the caller is not known before.
"""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


@contextmanager
def command_line() -> Iterator[None]:
    """Have the errors, warnings and notes that are made meanwhile name flags."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def spelled(python: str, flags: str) -> str:
    """Choose between two spellings, such as "framing.smooth(curves, 2)" and "--smooth 2"."""
    return flags if _ON_COMMAND_LINE.get() else python


def argument(name: str, value: str | float | None = None) -> str:
    """Spell a keyword argument whose flag has the same name, with or without a value.

    >>> argument("color_by", "type"), argument("merge", False), argument("sheet")
    ("color_by='type'", 'merge=False', 'sheet=')
    >>> with command_line():
    ...     argument("color_by", "type"), argument("merge", False), argument("sheet")
    ('--color-by type', '--no-merge', '--sheet')
    """
    flag = ("--no-" if value is False else "--") + name.replace("_", "-")
    if value is None:
        return spelled(f"{name}=", flag)
    if not isinstance(value, bool):
        flag += " " + shlex.quote(str(value))
    return spelled(f"{name}={value!r}", flag)


def place_text(place: Iterable[float]) -> str:
    """Spell the place of a fault."""
    return f"({', '.join(f'{value:.6g}' for value in place)})"
