"""Handing tasks out a few at a time, and the pool of local workers."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from framing.batch._supervisor import Crew
from framing.batch._task import Limits, Outcome, Task

Label = TypeVar("Label")


@dataclass(frozen=True)
class Pool:
    submit: Callable[[Task], Any]  # returns a future
    result: Callable[[Any], Outcome | None]  # None if it was lost with its workers
    room: Callable[[], int]  # how many tasks to keep under way, so that no worker waits


def outcomes(pool: Pool, tasks: Iterable[tuple[Label, Task]]) -> Iterator[tuple[Label, Outcome]]:
    """Yield each task's label and outcome as it finishes.

    A task that was lost with its workers may only have been waiting behind the one that killed
    them. So each such task is tried again at the end, alone, before it is blamed.
    """
    lost = []
    for label, task, outcome in _under_way(pool, iter(tasks)):
        if outcome is None:
            lost.append((label, task))
        else:
            yield label, outcome
    for item in lost:
        for label, _, outcome in _under_way(pool, iter([item])):
            yield label, outcome or Outcome("each Dask worker that took this file died")


def _under_way(
    pool: Pool, waiting: Iterator[tuple[Label, Task]]
) -> Iterator[tuple[Label, Task, Outcome | None]]:
    finished = queue.SimpleQueue[Any]()
    pending: dict[int, tuple[Label, Task, Any]] = {}
    while True:
        while len(pending) < pool.room() and (item := next(waiting, None)):
            future = pool.submit(item[1])
            pending[id(future)] = *item, future
            future.add_done_callback(finished.put)
        if not pending:
            return
        try:
            label, task, future = pending.pop(id(finished.get(timeout=1)))
        except queue.Empty:
            continue  # there may be more room by now
        yield label, task, pool.result(future)


@contextmanager
def local_pool(workers: int, limits: Limits) -> Iterator[Pool]:
    """Yield a pool that starts processes as it needs them, and leaves none behind."""
    crew, threads, stop = Crew(), ThreadPoolExecutor(workers), threading.Event()
    try:
        yield Pool(
            submit=lambda task: threads.submit(crew.run, task, limits, stop.is_set),
            result=lambda future: future.result(),
            room=lambda: 2 * workers,
        )
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        crew.dismiss()
