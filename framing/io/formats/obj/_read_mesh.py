"""Reading a surface from Wavefront OBJ."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from framing._core._checks import Array, Floats, Ints, warn
from framing._core._mesh import Mesh
from framing.errors import InputError
from framing.io.formats.common._colors import color_bytes
from framing.io.formats.common._polygons import by_vertex, finish_mesh, no_faces
from framing.io.formats.obj._mtl import read_materials
from framing.io.streams._files import PathLike
from framing.io.streams._source import decode, name_of
from framing.io.streams._text_input import NumberLines, number_lines, text_blocks, without_comments

_TABLES = {"v": "vertex", "vt": "texture coordinate", "vn": "normal"}  # as a corner lists them
_IGNORED = re.compile(
    "[gosp]|vp|mg|cstype|deg|bmat|step|curv2?|surf|parm|trim|hole|scrv|sp|end|con|bevel"
    "|[cd]_interp|lod|maplib|usemap|(shadow|trace)_obj|[cs]tech"
)


def read(data: bytes, path: PathLike) -> Mesh:
    """Read `v`, `vt`, `vn`, `f` and the materials, from all objects and groups."""
    name = name_of(path)
    content = _Content(name)
    for block in text_blocks(_plain(decode(data, name).encode())):
        content.add(block)
    if not content.arrays["f"]:
        raise no_faces(name, has_lines=bool(content.words["l"]))
    if content.unknown:
        line, word = content.unknown[0]
        warn(f"{name}: line {line}: {word[:40]!r} is not OBJ; such lines are skipped")
    corner_lines = content.joined("f lines")
    offsets = np.append(np.flatnonzero(np.diff(corner_lines, prepend=0)), len(corner_lines))
    if corner_lines[-1] == content.line - 1 and not data.rstrip(b" \t\0").endswith((b"\n", b"\r")):
        _check_last_face(content, offsets)
    mesh = _with_materials(_mesh(content), path, content.words, corner_lines[offsets[:-1]])
    return finish_mesh(name, mesh, offsets)


class _Content:
    """A file's numbers and its other statements, gathered a block of lines at a time."""

    def __init__(self, name: str) -> None:
        self.name, self.line = name, 1
        self.arrays: dict[str, list[Array]] = defaultdict(list)
        self.words: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self.unknown: list[tuple[int, str]] = []

    def joined(self, key: str) -> Array:
        self.arrays[key] = [np.concatenate(self.arrays[key] or [np.empty(0)])]
        return self.arrays[key][0]

    def add(self, block: bytes) -> None:
        letters = np.frombuffer(block + b"\n\n", np.uint8).copy()
        ends = np.flatnonzero(letters[:-2] == ord("\n")) + 1
        starts, lines = np.append(0, ends[:-1]), self.line + np.arange(len(ends))
        left = ~np.isin(letters[starts], list(b"#\n"))
        for keyword in (*_TABLES, "f"):
            chosen = letters[starts + len(keyword)] <= ord(" ")
            for place, letter in enumerate(keyword.encode()):
                chosen &= letters[starts + place] == letter
            if chosen.any():
                left &= ~chosen
                letters[starts[chosen, None] + np.arange(len(keyword))] = ord(" ")
                text = letters[:-2][np.repeat(chosen, ends - starts)].tobytes()
                self._add_numbers(keyword, without_comments(text), lines[chosen])
        for start, end, line in zip(starts[left], ends[left], lines[left], strict=True):
            keyword, *rest = block[start:end].decode().split(maxsplit=1) or ["g"]
            if keyword in ("l", "mtllib", "usemtl"):
                self.words[keyword].append((line, "".join(rest).strip()))
            elif not _IGNORED.fullmatch(keyword):
                self.unknown.append((line, keyword))
        self.line += len(ends)

    def _add_numbers(self, keyword: str, text: bytes, lines: Ints) -> None:
        rows = (
            _corners(text, self.name, lines)
            if keyword == "f"
            else number_lines(text, self.name, lines)
        )
        if keyword != "f" and len(rows) < len(lines):
            line = np.setdiff1d(lines, rows.lines)[0]
            raise InputError(f"{self.name}: line {line}: a {_TABLES[keyword]} has no numbers")
        if keyword in ("v", "vn"):
            table = rows.table(3, f"a {_TABLES[keyword]}")
        else:
            table = _padded(rows, 3 if keyword == "f" else 2, 0)
        if keyword == "v":
            rows.refuse(~np.isfinite(table).all(axis=1), "a vertex is NaN or infinite")
            colored = rows.sizes.max() >= 6
            self.arrays["colors"].append(_padded(rows, 6, 1)[:, 3:] if colored else table[:, :0])
        if len(rows):
            self.arrays[keyword].append(table)
            self.arrays[f"{keyword} lines"].append(rows.lines)


def _plain(text: bytes) -> bytes:
    """Remove indentation and join continued lines, keeping the line numbers."""
    text = re.sub(rb"\n[ \t]+", b"\n", text.lstrip(b" \t"))
    if b"\\\n" not in text:
        return text
    return re.sub(
        rb"(?m)^[vf](?:.*\\\n)+.*",
        lambda lines: lines[0].replace(b"\\\n", b" ") + b"\n" * lines[0].count(b"\n"),
        text,
    )


def _corners(text: bytes, name: str, lines: Ints) -> NumberLines:
    """Parse faces with each corner, v/vt/vn, as a row of its own; 0 stands for a missing index."""
    letters = np.frombuffer(text.replace(b"//", b"/0/"), np.uint8).copy()
    blanks, slashes = np.flatnonzero(letters <= ord(" ")), np.flatnonzero(letters == ord("/"))
    last = letters[blanks] == ord("\n")
    letters[blanks] = ord("\n")
    letters[slashes] = np.where(letters[slashes - 1] == ord("\n"), ord("/"), ord(" "))
    return number_lines(letters.tobytes(), name, lines[np.cumsum(last) - last])


def _padded(rows: NumberLines, width: int, filler: float) -> Floats:
    places = np.arange(width)
    values = rows.values.take(rows.starts[:, None] + places, mode="clip")
    return np.where(places < rows.sizes[:, None], values, filler)


def _check_last_face(content: _Content, offsets: Ints) -> None:
    """OBJ has no counts, but a last face with no line end shows a cut if it is incomplete."""
    given = content.joined("f")[offsets[-2] :] != 0
    if len(given) < 3 or (given != given[0]).any():
        raise InputError(f"{content.name}: line {content.line - 1}: the file is cut short")


def _resolve(content: _Content, keyword: str) -> Ints:
    """Return each corner's row in one table, from 0; -1 where the corner names none."""
    numbers = content.joined("f")[:, list(_TABLES).index(keyword)]
    lines, table_lines = content.joined("f lines"), content.joined(f"{keyword} lines")
    rows, backward = numbers - 1, numbers < 0
    rows[backward] = numbers[backward] + np.searchsorted(table_lines, lines[backward])
    sound = (rows >= 0) & (rows < len(table_lines)) & (rows == np.floor(rows))
    if keyword != "v":
        sound |= numbers == 0
    if not sound.all():
        corner = np.argmin(sound)
        raise InputError(
            f"{content.name}: line {lines[corner]}: there is no {_TABLES[keyword]} "
            f"{numbers[corner]:.15g}; the file has {len(table_lines):,}, numbered from 1"
        )
    return rows.astype(np.int64)


def _mesh(content: _Content) -> Mesh:
    corners, vertices = _resolve(content, "v"), content.joined("v")
    corner_uv = normals = colors = None
    if content.arrays["vt"] and ((rows := _resolve(content, "vt")) >= 0).any():
        corner_uv = np.where(rows[:, None] >= 0, content.joined("vt")[rows], 0)
    if content.arrays["vn"] and ((rows := _resolve(content, "vn")) >= 0).all():
        unused = np.tile([0.0, 0.0, 1.0], (len(vertices), 1))
        normals = by_vertex(content.joined("vn")[rows], corners, unused)
    if any(part.size for part in content.arrays["colors"]):
        parts = [p if p.size else np.ones((len(p), 3)) for p in content.arrays["colors"]]
        colors = color_bytes(np.concatenate(parts))
    return Mesh(vertices, corners, normals=normals, colors=colors, corner_uv=corner_uv)


def _with_materials(
    mesh: Mesh, path: PathLike, words: dict[str, list[tuple[int, str]]], face_lines: Ints
) -> Mesh:
    if not words["usemtl"]:
        return mesh
    lines, names = zip((0, ""), *words["usemtl"], strict=True)
    statements, which = np.unique(np.searchsorted(lines, face_lines) - 1, return_inverse=True)
    numbers: dict[str, int] = {}
    used = np.array([numbers.setdefault(names[i], len(numbers)) for i in statements])
    materials = read_materials(path, (library for _, library in words["mtllib"]), numbers)
    return replace(mesh, materials=materials, face_materials=used[which])
