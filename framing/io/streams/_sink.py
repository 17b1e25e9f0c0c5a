"""Where an output's bytes go: a file, a gzipped file, or "-"."""

import gzip
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from framing._core._checks import Array
from framing.errors import InputError
from framing.io.streams._files import PathLike, replacing

_IN_MEMORY = 2**24


@contextmanager
def writing(path: PathLike, *, seekable: bool = False) -> Iterator[BinaryIO]:
    """Yield a stream whose content becomes the file on success, gzipped if it is named .gz."""
    with ExitStack() as stack:
        if os.fspath(path) == "-":
            stack.enter_context(standard_output())
            sys.stdout.flush()
            stream, plain = sys.stdout.buffer, False
        else:
            stream = stack.enter_context(stack.enter_context(replacing(path)).open("wb"))
            plain = Path(path).suffix.lower() != ".gz"
            if not plain:  # no name or date inside, so the same content gives the same file
                zipped = gzip.GzipFile("", "wb", compresslevel=3, fileobj=stream, mtime=0)
                stream = cast(BinaryIO, stack.enter_context(zipped))
        if plain or not seekable:
            yield stream
        else:
            with spool(path) as held:
                yield held
                pour(held, stream)
        stream.flush()


@contextmanager
def standard_output() -> Iterator[None]:
    """Turn a failure to write to standard output into an error of ours, but for a closed pipe."""
    if sys.stdout is None:
        raise InputError("standard output: cannot write: it is closed")
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"standard output: cannot write: {error.strerror or error}") from error


def spool(path: PathLike) -> BinaryIO:
    """Return room for a part of an output that must wait: in memory, then on the output's disk."""
    folder = None if os.fspath(path) == "-" else os.path.dirname(os.path.realpath(path))
    return cast(BinaryIO, tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=folder))


def pour(held: BinaryIO, stream: BinaryIO) -> None:
    """Append all of a spool to a stream."""
    held.seek(0)
    shutil.copyfileobj(held, stream, 2**20)


def put(stream: BinaryIO, values: Array) -> None:
    """Write an array's bytes, in pieces so that neither a spool nor gzip holds a copy of all."""
    data = np.ascontiguousarray(values).reshape(-1).view(np.uint8).data
    for first in range(0, len(data), _IN_MEMORY):
        stream.write(data[first : first + _IN_MEMORY])
