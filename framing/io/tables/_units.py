"""Units of length, angle and time, as tables spell them."""

import math
import re

METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "angstrom": 1e-10}
METRES |= {"ft": 0.3048, "usft": 1200 / 3937, "in": 0.0254}
RADIANS = {"deg": math.pi / 180, "rad": 1.0, "gon": math.pi / 200}
SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
SCALES = METRES, RADIANS, SECONDS

_PREFIXES = {"": "", "kilo": "k", "centi": "c", "milli": "m", "micro": "u", "nano": "n"}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "um": "µm μm micron microns",
        "angstrom": "å angstroms",
        "ft": "feet foot '",
        "usft": "ftus",
        "in": 'inch inches "',
        "deg": "° º degree degrees dega",
        "rad": "radian radians",
        "us": "µs μs",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
        "px": "px pixel pixels",
    }.items()
    for spelling in spellings.split()
}
_SPELLINGS |= {
    start + word + plural: short + unit
    for prefix, short in _PREFIXES.items()
    for word, unit in [("meter", "m"), ("metre", "m"), ("second", "s"), ("sec", "s")]
    for start in (prefix, short)
    for plural in ("", "s")
    if short + unit in METRES | SECONDS
}
_SPELLINGS |= {unit: unit for scale in SCALES for unit in scale}
_SUFFIXED = re.compile(r"""(.*\d\.?)\s?([^\W\d_]+|[°'"])(?:(?<=[°º])\s?([NESW]))?""")


def unit_named(text: str) -> str | None:
    """Return our name for a unit, or None for any other text."""
    return _SPELLINGS.get(text.strip().lower())


def split_unit(cell: str) -> tuple[str, str | None]:
    """Part a cell like 10mm or 46.5° S into its number and its unit."""
    match = _SUFFIXED.fullmatch(cell.strip())
    if not match or not (unit := unit_named(match[2])) or match[2] in ("H", "M", "S"):  # labels
        return cell, None
    return "-" * (match[3] in ("S", "W")) + match[1], unit


def ratio(unit: str | None, target: str | None) -> float:
    """Return how many of the target make one of a unit, or NaN if they measure unlike things."""
    for scale in SCALES:
        if unit in scale and target in scale:
            return scale[unit] / scale[target]
    return 1.0 if unit == target else math.nan
