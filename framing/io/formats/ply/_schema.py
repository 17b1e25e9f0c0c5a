"""What the header of a PLY file declares."""

from dataclasses import dataclass, field

import numpy as np

from framing._core._checks import Array
from framing.errors import InputError
from framing.io.streams._text_input import Lists

Properties = dict[str, Array | Lists]


@dataclass(frozen=True, eq=False)
class Element:
    """What the header says of an element. A property is (name, type, type of a list's size)."""

    name: str
    count: int
    properties: list[tuple[str, str, str | None]] = field(default_factory=list)

    def empty(self) -> Properties:
        """Return the properties of no rows."""
        lists = Lists(np.empty(0, np.int64), np.zeros(1, np.int64))
        return {title: lists if size else lists.values for title, _, size in self.properties}

    def cut_short(self) -> InputError:
        return InputError(
            f"the header promises {self.count:,} of element {self.name!r}, "
            "but the file ends first; it is damaged or cut short"
        )
