"""Timing, peak memory, and the rows that a benchmark reports."""

import ctypes
import gc
import importlib
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from framing.errors import MissingDependencyError


@dataclass(frozen=True)
class Cost:
    seconds: float  # the median of the runs
    megabytes: float  # the largest growth in resident memory during a run


@dataclass(frozen=True)
class Row:
    """One comparison. `ratio` is what `goal` speaks of: by default, peer time over our time."""

    what: str
    ours: Cost
    peer_name: str
    peer: Cost
    goal: str = ""
    ratio: float | None = None
    check: str = ""  # how well the two results agreed


def installed(module: str) -> ModuleType | None:
    """Return a peer's module; or say that it is missing, and return None."""
    try:
        return importlib.import_module(module)
    except ImportError:
        print(f"{module} is not installed, so its rows are left out", file=sys.stderr)
        return None


def if_installed(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows of a generator that imports a peer, or say that the peer is missing."""
    try:
        yield from rows
    except ImportError as error:
        own = (error.name or "").startswith(("framing", "benchmarks"))
        if own and not isinstance(error, MissingDependencyError):
            raise
        print(f"some rows are left out: {error}", file=sys.stderr)


def measure(
    *jobs: Callable[[], object], runs: int = 7, warm: bool = True, rehearse: bool = False
) -> list[Cost]:
    """Run the jobs in turn, `runs` times over, so that a busy moment hits all of them alike.

    With `rehearse`, an untimed run comes right before each timed one. That is for jobs that do
    little but fill memory: a virtual machine gives idle pages back to its host, and fetching them
    again can take several times as long as the job.
    """
    if warm:
        for job in jobs:
            job()
    rounds = [[_round(job, rehearse) for job in jobs] for _ in range(runs)]
    return [typical(costs) for costs in zip(*rounds, strict=True)]


def typical(costs: Sequence[Cost]) -> Cost:
    return Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))


def tenfold(
    what: str, large: Callable[[], object], small: Callable[[], object], check: str = ""
) -> Row:
    """Compare a job with the same on a tenth of the input."""
    whole, part = measure(
        lambda: (_trim(), large()), lambda: (_trim(), small()), runs=5, rehearse=True
    )
    return Row(what, whole, "a tenth", part, "≤ 12", whole.seconds / part.seconds, check)


def in_process(*command: object) -> Cost:
    """Run a command to its end. The memory is its whole peak, the interpreter's included."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        peak = 0.0
        while True:  # a child's own rusage starts from its parent's size, so watch it instead
            with suppress(OSError, IndexError):
                peak = _status("VmHWM", process.pid)
            if process.poll() is not None:
                break
            time.sleep(0.002)
    assert process.returncode == 0
    return Cost(time.perf_counter() - start, peak)


def _trim() -> None:
    """Give free memory back, or else a small job would reuse pages and seem to need none."""
    ctypes.CDLL(None).malloc_trim(0)


def _round(job: Callable[[], object], rehearse: bool) -> Cost:
    gc.collect()
    _trim()
    cost = _once(job)
    return Cost(_once(job).seconds, cost.megabytes) if rehearse else cost


def _once(job: Callable[[], object]) -> Cost:
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark (Linux)
    before = _status("VmRSS")
    start = time.perf_counter()
    result = job()
    seconds = time.perf_counter() - start
    del result
    return Cost(seconds, _status("VmHWM") - before)


def _status(name: str, process: int | str = "self") -> float:
    text = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(rf"{name}:\s*(\d+)", text)[0]) * 1024 / 1e6
