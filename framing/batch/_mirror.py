"""Where an input's results go below the output folder."""

import re
from pathlib import PurePath


def common_folder(a: PurePath, b: PurePath) -> PurePath:
    """Return the deepest folder that holds both. For two drives of Windows, that is no path."""
    return next((each for each in (a, *a.parents) if b.is_relative_to(each)), type(a)())


def name_below(root: PurePath, source: PurePath) -> str:
    """Return a file's path from the root, with "/". With no root, its drive is its top folder."""
    if root.anchor:
        return source.relative_to(root).as_posix()
    drive = [name for name in re.split(r"[\\/:?]", source.drive.upper()) if name.strip(".")]
    return "/".join([*drive, *source.parts[1:]])
