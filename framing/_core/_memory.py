"""How much memory there is for this process: the machine's, a container's and `ulimit`'s."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_FILES = {  # by controller: the cap, the use, and the prefix of the statistics
    "": ("memory.max", "memory.current", ""),  # version 2
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


class Room(NamedTuple):
    """Bytes that are free, out of a total that is set by `cap`: empty for the machine itself."""

    free: int
    total: int
    cap: str = ""


def shared_room() -> Room:
    """Return the tightest bound on this process and its children together."""
    machine = psutil.virtual_memory()
    capped = (room for room in _control_groups() if room.total < machine.total)
    return min([Room(machine.available, machine.total), *capped])


def own_room() -> Room:
    """Return the tightest bound on this process."""
    return min([shared_room(), *_process_limits()])


def _control_groups() -> Iterator[Room]:
    """A container or a cluster's job may be capped at any level above the process's own group."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except (OSError, ValueError):
        return
    for _, controllers, group in memberships:
        for controller in _FILES.keys() & controllers.split(","):
            cap, use, prefix = _FILES[controller]
            own = Path(group.lstrip("/"))
            for folder in (_GROUPS / controllers / level for level in (own, *own.parents)):
                with suppress(OSError, ValueError):  # not mounted here, or "max"
                    total, used = int((folder / cap).read_text()), int((folder / use).read_text())
                    used -= _file_cache(folder, prefix)
                    yield Room(max(0, total - used), total, "the container's cap")


def _file_cache(folder: Path, prefix: str) -> int:
    """Pages of files count as used, but are given up when memory is needed."""
    with suppress(OSError, ValueError):
        facts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        return sum(int(facts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return 0


def _process_limits() -> Iterator[Room]:
    if sys.platform == "linux":  # others have no such limits, or do not keep to them
        import resource

        for kind, measure, flag in ("AS", "vms", "-v"), ("DATA", "data", "-d"):
            total = resource.getrlimit(getattr(resource, f"RLIMIT_{kind}"))[0]
            if total != resource.RLIM_INFINITY:
                used = getattr(psutil.Process().memory_info(), measure)
                yield Room(max(0, total - used), total, f"the `ulimit {flag}`")
