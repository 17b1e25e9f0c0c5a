"""Getting at the bytes and the text of an input: a file, an archive's member, or "-"."""

import codecs
import gc
import gzip
import io
import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from framing._core._limits import check_memory, check_size
from framing.errors import FramingError, InputError
from framing.io.streams._files import PathLike
from framing.io.streams._members import member_at

GZIP = b"\x1f\x8b"
BLOCK = 2**21  # bytes of text that are parsed at a time
_CHUNK = 2**24
_MARKS = {  # the UTF-32 mark starts with the UTF-16 one, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class Held:
    """A path whose content has been read, since a pipe cannot be read twice."""

    path: str
    content: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return self.path


def read_once(path: PathLike) -> bool:
    """Say whether reading an input uses it up, as it does standard input and any other pipe."""
    if isinstance(path, Held):
        return False
    return os.fspath(path) == "-" or (os.path.exists(path) and not os.path.isfile(path))


def held(path: PathLike) -> PathLike:
    """Return an input that can be read again and again, for a job that must look at it first."""
    return Held(os.fspath(path), read_bytes(path)) if read_once(path) else path


def suffix_of(path: PathLike) -> str:
    """Return a path's extension in lower case, with its dot and without a final .gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def name_of(path: PathLike) -> str:
    """Return what messages call an input."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """Yield an input that is not empty as a seekable stream, unzipped if it is gzipped."""
    name = name_of(path)
    try:
        with _raw(path) as raw:
            zipped = raw.read(2) == GZIP
            raw.seek(0)
            stream = cast(BinaryIO, gzip.GzipFile(fileobj=raw)) if zipped else raw
            if not stream.read(1):
                raise InputError(f"{name}: the file is empty")
            stream.seek(0)
            yield stream
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{name}: this is a folder; give a file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: cannot read: {error.strerror or error}") from None


def read_bytes(path: PathLike) -> bytes:
    """Return the whole content of an input, within the ceiling on size."""
    with opened(path) as stream:
        if not isinstance(stream, io.BufferedReader):
            return _read_growing(stream, name_of(path))
        check_memory(os.fstat(stream.fileno()).st_size, f"{name_of(path)}: the file")
        stream.raw.seek(0)
        return stream.raw.readall()  # the buffered stream would copy it all once more


@contextmanager
def as_file(path: PathLike, suffix: str | None = None) -> Iterator[Path]:
    """Yield an input as a plain file with a given extension, for libraries that want a name."""
    suffix = suffix or suffix_of(path)
    with opened(path) as stream:
        if isinstance(stream, io.BufferedReader) and Path(path).suffix.lower() == suffix:
            yield Path(path)
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "input" + suffix)
            with copy.open("wb") as file:
                while chunk := stream.read(_CHUNK):
                    check_size(file.tell() + len(chunk), f"{name_of(path)}: the content")
                    file.write(chunk)
            yield copy


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Return text with "\\n" line ends and no byte-order mark.

    Without an encoding: what a byte-order mark says, else UTF-16 if every other byte is zero,
    else UTF-8, else Windows-1252. Numbers read alike in every legacy code page.
    """
    chosen = encoding or _marked_encoding(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{name}: unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeError as error:
        if chosen:
            place = getattr(error, "start", 0)
            raise InputError(f"{name}: byte {place} is not valid {chosen} text") from None
        text = data.decode("cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}: line {line} holds binary data where text was expected")
    return text


def as_utf8(data: bytes, name: str) -> bytes:
    """Return what `decode` does as UTF-8, except that lines may still end with "\\r\\n".

    Most large files are plain ASCII, or all but a comment is, so only other blocks are decoded.
    """
    if b"\0" in data or _marked_encoding(data) not in (None, "utf-8"):
        return decode(data, name).encode()
    blocks = [memoryview(data)[start:end] for start, end in line_blocks(data)]
    plain = [_is_plain(bytes(block)) for block in blocks]
    if all(plain):
        return data
    pairs = zip(blocks, plain, strict=True)
    return b"".join(block if kept else decode(bytes(block), name).encode() for block, kept in pairs)


def line_blocks(text: bytes, start: int = 0) -> list[tuple[int, int]]:
    """Return the bounds of runs of whole lines, each of about `BLOCK` bytes."""
    cuts = [start]
    while cuts[-1] < len(text):
        cuts.append(text.find(b"\n", cuts[-1] + BLOCK) + 1 or len(text))
    return list(pairwise(cuts))


def _is_plain(block: bytes) -> bool:
    """Say whether text is ASCII, with no Ctrl-Z and no line that ends with a lone "\\r"."""
    if b"\r" in block:
        letters = np.frombuffer(block, np.uint8)
        lone = (letters[:-1] == ord("\r")) & (letters[1:] != ord("\n"))
        if lone.any() or block.endswith(b"\r"):
            return False
    return block.isascii() and b"\x1a" not in block


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into an error of ours."""
    try:
        yield
    except (FramingError, MemoryError):
        raise
    except Exception as error:
        cause = type(error).__name__
        with suppress(UnicodeError):  # a message from C++ may quote bytes that are no text
            cause = " ".join(str(error).split())[:200] or cause
        raise InputError(f"{name}: not a readable {kind} file ({cause})") from error


@contextmanager
def without_collecting() -> Iterator[None]:
    """A parsed tree has no cycles, and looking for them among its nodes would double the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _raw(path: PathLike) -> BinaryIO:
    if isinstance(path, Held):
        return io.BytesIO(path.content)
    if member := member_at(path):
        content = io.BytesIO(member.read(name_of(path)))
        content.name = os.fspath(path)  # as a file has
        return content
    if os.fspath(path) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input: nothing is piped in; give a file name")
        return io.BytesIO(_read_growing(sys.stdin.buffer, name_of(path)))
    if stat.S_ISREG(os.stat(path).st_mode):
        return open(path, "rb")
    with open(path, "rb") as pipe:
        return io.BytesIO(_read_growing(pipe, name_of(path)))


def _read_growing(stream: BinaryIO, name: str) -> bytes:
    """Read a stream of unknown length, and stop as soon as it outgrows the limits."""
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_memory(content.tell() + len(chunk), f"{name}: the content")
        content.write(chunk)
    return content.getvalue()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:512]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
