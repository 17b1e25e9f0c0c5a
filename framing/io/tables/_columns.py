"""What the names in a table's header say that its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from framing.errors import InputError
from framing.io._request import listed

METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "angstrom": 1e-10}
METRES |= {"ft": 0.3048, "usft": 1200 / 3937, "in": 0.0254}
_SPELLINGS = {"µm": "um", "μm": "um", "micron": "um", "microns": "um", "å": "angstrom"}
_SPELLINGS |= {"feet": "ft", "ftus": "usft", "inch": "in", "inches": "in"}
_SPELLINGS |= {
    f"{prefix}met{ending}": unit
    for prefix, unit in [("", "m"), ("kilo", "km"), ("centi", "cm"), ("milli", "mm")]
    for ending in ("er", "ers", "re", "res")
}
_OTHER_UNITS = {"px", "pixel", "pixels", "deg", "degrees", "rad", "s", "ms", "sec"}

_POSITION = r"p|t|pos|position|points?|pts?|coords?|coordinates?|loc|location|cent(?:er|re|roid)"
_POSITION += r"|world|trans|translation|vertex|axis|value|koordinate"
_MOTION = r"[vanrqwdfgm]|vel\w*|acc\w*|norm\w*|rot\w*|ori\w*|dir\w*|tan\w*|omega|gyro|force|quat\w*"
_ROTATION = r"q|quat|quaternions?|ori|orientation|rot|rotation"
_WORDS = {  # by role, best first
    "east": ["easting|east|e|ew|eastwest|xeast|rechtswert"],
    "north": ["northing|north|n|ns|northsouth|ynorth|hochwert"],
    "lon": ["lon|long|lng|longitude"],
    "lat": ["lat|latitude"],
    "up": ["z", "elevation|elev|ele|altitude|alt|up|rl"],
    "down": ["tvd|trueverticaldepth", r"tvd\w+", "depth|down"],
    "height": ["height|h|höhe"],
    "radius": ["radius|maximuminscribedsphereradius", "radii|r"],
    "time": ["time|timestamps?|stamp", "t"],
    "curve": [
        "(?:curve|track|strand|streamline|fib(?:er|re)|path|trajectory|traj|polyline|line|branch"
        "|chain|well|particle|component|stroke)(?:id|no|nr|num|number|index|idx|name)?"
    ],
    "maybe curve": ["id", "(?:segment|seg|group|object|part)(?:id)?", "name|label"],
}
_COLORS = [("red", "green", "blue", "alpha"), ("r", "g", "b", "a")]


@dataclass(frozen=True)
class Name:
    """A column's name in lower-case words, and apart from them its unit."""

    words: tuple[str, ...]
    unit: str | None

    @classmethod
    def of(cls, text: str) -> "Name":
        text = re.sub(r"(?i)^points:([012])$", lambda m: "xyz"[int(m[1])], text)  # ParaView
        bracket = re.search(r"(?<=\S)\s*[(\[]([^)\]]*)[)\]]\s*$", text)
        unit = _unit(bracket[1]) if bracket else None
        if bracket and not re.fullmatch(r"[xyzwXYZW]|\d+", bracket[1]):
            text = text[: bracket.start()]
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
        words = re.findall(r"[^\W\d_]+|\d+", spaced.lower())
        if len(words) > 1 and unit is None and (unit := _unit(words[-1])):
            words = words[: -2 if words[-2] == "in" and len(words) > 2 else -1]
        return cls(tuple(words), unit)

    def axis(self) -> tuple[str, str] | None:
        """Split a name like pos_x, xPos or tx into its stem and its letter."""
        for k in reversed(range(len(self.words))):
            if self.words[k] in ("x", "y", "z", "w"):
                return " ".join(self.words[:k] + self.words[k + 1 :]), self.words[k]
        joined = "".join(self.words)
        if match := re.fullmatch(r"(\w+)([xyzw])", joined):
            return match[1], match[2]
        match = re.fullmatch(r"([xyz])(\w+)", joined)
        return (match[2], match[1]) if match else None


def is_unit(text: str) -> bool:
    return _unit(text) is not None


def has_coordinates(header: Sequence[str]) -> bool:
    names = [Name.of(text) for text in header]
    return bool(_position_groups(names) or _compass(names))


def named_roles(header: Sequence[str], *, coordinates: bool) -> dict[str, int]:
    """Return the column of each role that the header names, the coordinates only if asked.

    The role "-z" is a depth, and "maybe curve" an id that may as well number the points.
    """
    names = [Name.of(text) for text in header]
    roles = _coordinates(names, header) if coordinates else {}
    for stem, group in _groups(names).items():
        if len(group) == 4 and re.search(rf"\b(?:{_ROTATION})\b", stem) and "qx" not in roles:
            roles |= {"q" + letter: columns[0] for letter, columns in group.items()}
    joined = ["".join(name.words) for name in names]
    for channels in _COLORS:
        if set(channels[:3]) <= set(joined):
            named = zip(_COLORS[0], channels, strict=True)
            roles |= {role: joined.index(word) for role, word in named if word in joined}
    for role in "radius", "time", "curve", "maybe curve":
        if (column := _find(names, role)) is not None and column not in roles.values():
            roles[role] = column
    return roles


def _unit(text: str) -> str | None:
    word = text.strip().lower()
    word = _SPELLINGS.get(word, word)
    return word if word in METRES or word in _OTHER_UNITS else None


def _find(names: Sequence[Name], role: str) -> int | None:
    for pattern in _WORDS[role]:
        for column, name in enumerate(names):
            if re.fullmatch(pattern, "".join(name.words)):
                return column
    return None


def _groups(names: Sequence[Name]) -> dict[str, dict[str, list[int]]]:
    """Return the columns by stem and letter."""
    groups: dict[str, dict[str, list[int]]] = {}
    for column, name in enumerate(names):
        if axis := name.axis():
            groups.setdefault(axis[0], {}).setdefault(axis[1], []).append(column)
    return groups


def _position_groups(names: Sequence[Name]) -> list[dict[str, list[int]]]:
    """Return the likeliest groups of x and y columns: bare, then positions, then any other."""
    ranked: dict[int, list[dict[str, list[int]]]] = {}
    for stem, group in _groups(names).items():
        words = stem.split()
        if {"x", "y"} <= group.keys() or (not stem and len(group.keys() - {"w"}) > 1):
            if not stem or any(re.fullmatch(_POSITION, word) for word in words):
                ranked.setdefault(bool(stem), []).append(group)
            elif not any(re.fullmatch(_MOTION, word) for word in words) and not _compass(names):
                ranked.setdefault(2, []).append(group)
    return ranked[min(ranked)] if ranked else []


def _compass(names: Sequence[Name]) -> dict[str, int]:
    for roles, words in (("x", "y"), ("east", "north")), (("lon", "lat"), ("lon", "lat")):
        first, second = (_find(names, word) for word in words)
        if first is not None and second is not None:
            return {roles[0]: first, roles[1]: second}
    return {}


def _coordinates(names: Sequence[Name], header: Sequence[str]) -> dict[str, int]:
    groups = _position_groups(names)
    found = [column for group in groups for axis in "xyz" for column in group.get(axis, ())]
    if len(groups) > 1 or any(len(group.get(a, ())) > 1 for group in groups for a in "xyz"):
        raise InputError(
            f"several columns could be the coordinates ({listed(header[k] for k in found)}); "
            "pass --columns with the names or numbers of x,y,z"
        )
    roles = {a: groups[0][a][0] for a in "xyz" if a in groups[0]} if groups else _compass(names)
    if roles and "z" not in roles:
        is_section = any("width" in name.words for name in names)
        for role, word in ("z", "up"), ("-z", "down"), ("z", "height"):
            if (column := _find(names, word)) is not None and not (word == "height" and is_section):
                return roles | {role: column}
    return roles
