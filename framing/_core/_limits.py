"""Ceilings that turn an absurd request into an error before any memory is spent on it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from framing.errors import InputError, LimitError

SETTINGS = "FRAMING_MAX_POINTS", "FRAMING_MAX_BYTES"
MAX_POINTS = 500_000_000
MAX_BYTES = 256 * 2**30
_SMALL = 2**26  # below this, asking the system how much memory it has is not worth the import


def setting(variable: str, default: int) -> int:
    """Return a positive whole number from the environment, where 2e9 is a valid spelling."""
    text = os.environ.get(variable, "").strip()
    try:
        value = int(float(text)) if text else default
    except (ValueError, OverflowError):
        value = 0
    if value < 1:
        raise InputError(f"{variable} must be a positive number, got {text!r}")
    return value


def check_points(count: float, what: str) -> None:
    """Refuse more points or vertices than FRAMING_MAX_POINTS."""
    ceiling = setting("FRAMING_MAX_POINTS", MAX_POINTS)
    if count > ceiling:
        raise LimitError(
            f"{what} has {count:,.0f} points, over the ceiling of {ceiling:,}; "
            "use fewer, or raise FRAMING_MAX_POINTS"
        )


def check_size(size: float, what: str) -> None:
    """Refuse a result, on disk or in memory, of more bytes than FRAMING_MAX_BYTES."""
    ceiling = setting("FRAMING_MAX_BYTES", MAX_BYTES)
    if size > ceiling:
        raise LimitError(
            f"{what} needs {size / 1e9:,.3g} GB, over the ceiling of {ceiling / 1e9:,.3g} GB; "
            "ask for less, or raise FRAMING_MAX_BYTES"
        )


def check_memory(size: float, what: str) -> None:
    """Refuse to hold more bytes at once than the ceiling or the free memory allows."""
    check_size(size, what)
    if size > _SMALL:
        from framing._core._memory import own_room

        room = own_room()
        if size > room.free:
            raise LimitError(
                f"{what} needs {size / 1e9:,.3g} GB of memory and {room.free / 1e9:,.3g} GB is free"
                + _remedy(room.cap, room.total)
            )


@contextmanager
def within_memory(what: str) -> Iterator[None]:
    """Turn an allocation that fails, where no check foresaw it, into a LimitError."""
    try:
        yield
    except MemoryError as error:
        error.__traceback__ = None  # which holds on to all that was allocated
        from framing._core._memory import own_room

        room = own_room()
        remedy = _remedy(room.cap, room.total)
        raise LimitError(f"{what} needs more memory than is free{remedy}") from None


def _remedy(cap: str, total: int) -> str:
    if not cap:
        return "; ask for less"
    return f" under {cap} of {total / 1e9:,.3g} GB; ask for less, or raise that"
