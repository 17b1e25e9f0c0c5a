"""Any PLY file, text or binary, as named elements with named properties."""

import re
import struct
from collections.abc import Iterable, Iterator

import numpy as np

from framing._core._checks import Array
from framing._core._limits import check_points
from framing._core._runs import offsets_of
from framing.errors import InputError
from framing.io.formats.ply._schema import Element, Properties
from framing.io.formats.ply._text import text_body
from framing.io.streams._source import as_utf8, decode
from framing.io.streams._text_input import Lists

TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
TYPES |= {"float": "f4", "double": "f8"}
TYPES |= {np.dtype(code).name: code for code in TYPES.values()}
_READ_TYPES = TYPES | {"int64": "i8", "uint64": "u8"}  # not in the standard, yet written
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r?\n|\r|\Z)", re.IGNORECASE)


def parse_ply(data: bytes, name: str) -> tuple[dict[str, Properties], list[str]]:
    """Return {element: {property: values}}, and the header's comments.

    Values are an (n,) array, or `Lists` for a list property. Names of elements are in lower case.
    Text gives float64 for both `float` and `double`.
    """
    if b"\0" in data[:4]:  # UTF-16 or UTF-32
        data = decode(data, name).encode()
    end = _END.search(data)
    lines = decode(data[: end.start()], name).split("\n") if end else []
    if end is None or " ".join(lines).lower().split()[:1] != ["ply"]:
        raise InputError("not a PLY file, or cut short: no header from ply to end_header")
    order, elements, comments = _header(lines)
    filled = [element for element in elements if element.count and element.properties]
    if order:
        found: Iterable[Properties] = _binary_body(filled, order, memoryview(data)[end.end() :])
    else:
        text = as_utf8(data, name)  # which may move the header's end
        found = text_body(filled, text, (_END.search(text) or end).end(), len(lines) + 2)
    values = dict(zip(filled, found, strict=True))
    return {each.name: values.get(each) or each.empty() for each in elements}, comments


def _header(lines: list[str]) -> tuple[str, list[Element], list[str]]:
    """Return the order of bytes ("<" or ">", or "" for text), the elements and the comments."""
    order, elements, comments = None, list[Element](), []
    for number, line in enumerate(lines, 1):
        keyword, *words = line.split() or [""]
        kinds = [_READ_TYPES.get(word.lower(), "") for word in words]
        match [keyword.lower(), *words]:
            case ["comment", *_]:
                comments.append(line.strip()[len(keyword) :].strip())
            case ["format", kind, *_] if kind.lower() in _ORDERS:
                order = _ORDERS[kind.lower()]
            case ["element", title, count] if count.isdecimal() and len(count) < 20:
                elements.append(Element(title.lower(), int(count)))
            case ["property", "list", _, _, _, *_] if (
                elements and kinds[1][:1] in "iu" and all(kinds[1:3])
            ):
                elements[-1].properties.append((" ".join(words[3:]), kinds[2], kinds[1]))
            case ["property", _, _, *_] if elements and kinds[0]:
                elements[-1].properties.append((" ".join(words[1:]), kinds[0], None))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number}: cannot understand {line.strip()[:80]!r}")
            case _ if keyword.lower() != "obj_info" and any(kinds[:3]) and len(words) < 5:
                # To skip a misspelt property would shift all those after it.
                raise InputError(f"line {number}: {keyword[:40]!r} should be property")
    if order is None:
        raise InputError("the PLY header has no format line")
    return order, elements, comments


def _binary_body(elements: list[Element], order: str, body: memoryview) -> Iterator[Properties]:
    position = 0
    for element in elements:
        values, position = _binary(element, order, body, position)
        yield values


def _binary(element: Element, order: str, body: memoryview, start: int) -> tuple[Properties, int]:
    """Read all rows at once if their lists are as long as the first row's, as they mostly are."""
    least = sum(int((size or kind)[1]) for _, kind, size in element.properties)
    if start + element.count * least > len(body):
        raise element.cut_short()
    if element.name == "vertex":
        check_points(element.count, "the file")
    sizes, width = _list_sizes(element, order, body, start, 1)
    widths = (width - start) * np.arange(element.count)
    if start + element.count * (width - start) <= len(body):
        alike = np.broadcast_to(sizes, (element.count, sizes.shape[1]))
        if values := _columns(element, order, body, start + widths, alike):
            return values, start + element.count * (width - start)
    sizes, end = _list_sizes(element, order, body, start, element.count)
    items = np.array([int(kind[1]) for _, kind, size in element.properties if size])
    starts = start + offsets_of(least + sizes @ items)[:-1]
    return _columns(element, order, body, starts, sizes), end


def _list_sizes(
    element: Element, order: str, body: memoryview, position: int, count: int
) -> tuple[Array, int]:
    """Walk some rows. Return the sizes of their lists, (rows, lists), and where they end."""
    steps, skip = [], 0
    for _, kind, size_kind in element.properties:
        if size_kind:
            letter = {"1": "B", "2": "H", "4": "I", "8": "Q"}[size_kind[1]]
            head = struct.Struct(f"{order}{skip}x{letter}")
            steps.append((head.unpack_from, head.size, int(kind[1])))
        skip = 0 if size_kind else skip + int(kind[1])
    sizes = []
    try:
        for _ in range(count):
            for unpack, before, item in steps:
                (size,) = unpack(body, position)
                sizes.append(size)
                position += before + size * item
            position += skip
    except (struct.error, OverflowError):
        raise element.cut_short() from None
    if position > len(body):
        raise element.cut_short()
    return np.array(sizes, np.int64).reshape(count, len(steps)), position


def _columns(element: Element, order: str, body: memoryview, at: Array, sizes: Array) -> Properties:
    """Read rows that start at given bytes; return nothing if their lists have other sizes."""

    def read(kind: str, places: Array) -> Array:
        count = max(0, len(body) - int(kind[1]) + 1)
        return np.ndarray(count, order + kind, body, strides=(1,))[places].astype(kind, copy=False)

    values: Properties = {}
    list_sizes = iter(sizes.T)
    for title, kind, size_kind in element.properties:
        item = int(kind[1])
        if size_kind:
            size = next(list_sizes)
            if (read("u" + size_kind[1], at) != size).any():
                return {}
            at, offsets = at + int(size_kind[1]), offsets_of(size)
            places = np.repeat(at - item * offsets[:-1], size) + item * np.arange(offsets[-1])
            values[title], at = Lists(read(kind, places), offsets), at + item * size
        else:
            values[title], at = read(kind, at), at + item
    return values
