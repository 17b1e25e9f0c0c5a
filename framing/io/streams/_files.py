"""Writing files so that a failure never harms what was there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from framing.errors import InputError

PathLike = str | os.PathLike[str]

PARTIAL = ".framing-part-"  # how the name of an unfinished file starts


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, with its extension, and rename it on success."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f"{PARTIAL}{os.urandom(6).hex()}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: not an ordinary file; give a file name to write to")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def refuse_overwrite(output: PathLike | None, *inputs: PathLike | None) -> None:
    """Refuse an output path that is one of the inputs, under any name."""
    for source in inputs:
        with suppress(OSError):
            if output is not None and source is not None and os.path.samefile(source, output):
                raise InputError(
                    f"{output}: the output would replace an input; choose another name"
                )
