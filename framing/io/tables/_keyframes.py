"""Reading keyframes from a table."""

from math import radians
from typing import Any

from framing.errors import InputError
from framing.io.streams._files import PathLike
from framing.io.tables._records import Record, read_records
from framing.methods.curve._keyframes import Keyframe

_GROUPS = {
    "index": ("index",),
    "distance": ("distance",),
    "curve": ("curve",),
    "normal": ("nx", "ny", "nz"),
    "frame": ("qx", "qy", "qz", "qw"),
    "roll": ("roll",),
}
_EXAMPLE = "index,roll or distance,nx,ny,nz or index,qx,qy,qz,qw"


def read_keyframes(path: PathLike) -> list[Keyframe]:
    """Read keyframes from a table with a header; each row fills the cells that it needs.

    The columns are `index` or `distance`; `nx,ny,nz`, `qx,qy,qz,qw` or `roll` in degrees; and
    `curve` where the input has several. A column headed `roll (rad)` is in radians.
    """
    columns = [name for names in _GROUPS.values() for name in names]
    return [_keyframe(record) for record in read_records(path, columns, _EXAMPLE)]


def _keyframe(record: Record) -> Keyframe:
    found: dict[str, Any] = {
        "index": record.whole("index"),
        "curve": record.whole("curve") or 0,
        "distance": record.number("distance"),
        "normal": record.vector(*_GROUPS["normal"]),
        "frame": record.vector(*_GROUPS["frame"]),
        "roll": _roll(record),
    }
    try:
        return Keyframe(**found)
    except InputError as error:
        raise record.error(str(error)) from None


def _roll(record: Record) -> float | None:
    if (roll := record.number("roll")) is None:
        return None
    if (unit := record.units["roll"]) in ("rad", "radian", "radians"):
        return roll
    if unit not in ("", "°", "deg", "degree", "degrees"):
        raise record.error(f"the header gives roll in {unit[:40]!r}; give it in deg or rad")
    return radians(roll)
