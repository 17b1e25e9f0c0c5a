"""A batch from start to end: check the request, find the files, and hand them to a pool."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from framing._core._checks import as_count
from framing._core._cores import core_count
from framing._core._limits import SETTINGS, setting
from framing._core.kernels._jit import policy
from framing.batch._batch import Batch, Progress, Tally
from framing.batch._inputs import Finder
from framing.batch._ledger import LEDGER, open_ledger
from framing.batch._plan import option_files, plan_jobs
from framing.batch._pools import local_pool, outcomes
from framing.batch._table import REPORT
from framing.batch._task import Limits, stamp
from framing.errors import InputError
from framing.io.streams._files import PathLike

_MANY = 100  # files
_SMALL_MEMBER = 2000  # bytes


def run_batch(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    job: str | None = None,
    format: str | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    memory_limit: float | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Tally:
    """Run a job on many files, each in a worker process, and write `output`/report.csv.

    A file that fails is counted and reported, and raises nothing. A second call does only the
    files that failed, changed or were not reached.

    Args:
        inputs: folders, zip or tar archives, glob patterns or files.
        output: the folder that mirrors them, with a.obj as a.obj.npz.
        job: "surface", "stripes", "quads", "curve", "tube" or "place". By default the content
            decides.
        format: the outputs' extension; by default "npz", "glb" for tube, place and stripes, and
            "obj" for quads.
        options: those of the commands, such as {"symmetry": 4, "align_boundary": True}.
        workers: the number of local processes; by default one a core.
        scheduler: the address of a Dask scheduler, to use in place of local processes.
        timeout: the seconds that one file may take, not counting imports and compilation.
        memory_limit: the bytes of resident memory that one worker may use.
        force: whether to redo finished files too.
        progress: called with the tally so far, and the report's row as a dict for a file that has
            just been done, has failed or has been read and ignored; with None at the start and
            for a skipped file.

    Raises:
        InputError: for bad arguments, no files, or an output folder or cluster that is unusable.

    >>> import framing, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "bend.csv").write_text("x,y,z\\n0,0,0\\n1,0,0\\n1,1,0\\n")
    ...     first = run_batch(folder, f"{folder}/frames")
    ...     second = run_batch(folder, f"{folder}/frames")
    >>> first.done, second.done, second.skipped
    (1, 0, 1)
    """
    jobs = plan_jobs(job, format, options or {})
    limits = checked_limits(workers, scheduler, timeout, memory_limit)
    named = {path: stamp(path) for each in jobs.values() for path in option_files(each)}
    for path in named:
        if not os.path.isfile(path):
            raise InputError(f"{path}: no such file")
    if isinstance(inputs, str | os.PathLike):
        inputs = [inputs]
    folder = Path(os.path.realpath(output))
    with open_ledger(folder) as ledger:
        finder = Finder(folder, jobs, named)
        ledger.want(finder.find(inputs))
        tally = Tally(ledger.count(), 0, 0, 0, finder.ignored, Path(output, REPORT))
        progress = progress or (lambda *_: None)
        batch = Batch(ledger, finder, folder, jobs, named, tally, progress)
        # Workers compile at once if they will in the end, or if running as Python could time out.
        way = policy()
        if way == "auto" and (
            tally.files + _likely_members(finder) >= _MANY or timeout is not None
        ):
            way = "always"
        limits = replace(limits, variables={**limits.variables, "FRAMING_COMPILE": way})
        if scheduler is None:
            place = local_pool(limits.workers or core_count(), limits)
        else:
            from framing.batch._cluster import cluster_pool

            place = cluster_pool(scheduler, limits, str(folder / LEDGER))
        with batch, place as pool:
            for tasks in batch.rounds(force):
                for item, outcome in outcomes(pool, tasks):
                    batch.finish(item, outcome)
        return batch.tally


def _likely_members(finder: Finder) -> int:
    """Guess from their size how many small files the archives hold, before they are read."""
    return sum(os.path.getsize(path) // _SMALL_MEMBER + 1 for path in finder.archives)


def checked_limits(
    workers: int | None, scheduler: str | None, timeout: float | None, memory: float | None
) -> Limits:
    """Check the arguments that say where files run and what each may cost."""
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both: a cluster has its own workers")
    for name, value in ("the timeout", timeout), ("the memory limit", memory):
        if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
            raise InputError(f"{name} must be a positive number, got {value!r}")
    ceilings = {name: str(setting(name, 1)) for name in SETTINGS if os.getenv(name, "").strip()}
    count = None if workers is None else as_count(workers, "workers", 1)
    return Limits(timeout, memory, count, ceilings)
