"""`framing batch`."""

import dataclasses
import itertools
import logging
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import click

from framing.errors import InputError
from framing.jobs.common._flags import as_command
from framing.jobs.common._groups import FrameOptions, PackOptions, ReadOptions
from framing.jobs.common._options import Command, Summary, changed, given, option
from framing.jobs.common._report import report, say
from framing.jobs.curve._options import CurveOptions
from framing.jobs.place._options import PlaceOptions
from framing.jobs.quads._options import QuadOptions
from framing.jobs.stripes._options import StripeOptions
from framing.jobs.surface._options import GlyphOptions, SurfaceOptions
from framing.jobs.tube._motion import MotionOptions
from framing.jobs.tube._options import TubeOptions


@dataclasses.dataclass(frozen=True)
class BatchOptions:
    listing: str | None = option(
        None, "A file of inputs, one a line; or -.", flag="--from", metavar="LIST"
    )
    job: str | None = option(
        None,
        "By default each file's content decides.",
        choices=("surface", "curve", "tube", "stripes", "quads", "place"),
    )
    format: str | None = option(
        None, "By default npz; glb for tube, place and stripes; obj for quads.", metavar="EXT"
    )
    workers: int | None = option(None, "Processes; by default one a core.", metavar="N")
    scheduler: str | None = option(None, "Run on a Dask cluster.", metavar="ADDRESS")
    timeout: float | None = option(None, "The time allowed for a file.", metavar="SECONDS")
    memory_limit: str | None = option(None, "For a worker, such as 4GB.", metavar="SIZE")
    force: bool = option(False, "Redo finished files too.")


def batch_command() -> click.Command:
    """Make the command, which has the options of all its jobs."""
    text = (
        "Run surface, stripes, quads, curve, tube or place on many files; run again to resume.\n\n"
    )
    text += "Each IN is a folder, a zip or tar archive, a quoted glob or a file."
    inputs, folder = click.Argument(["inputs"], nargs=-1, metavar="IN..."), "The results' folder."
    output = click.Option(["-o", "--output"], metavar="OUTDIR", required=True, help=folder)
    jobs = (
        SurfaceOptions,
        GlyphOptions,
        FrameOptions,
        CurveOptions,
        TubeOptions,
        MotionOptions,
        PlaceOptions,
        StripeOptions,
        QuadOptions,
        ReadOptions,
        PackOptions,
    )
    groups = {"own": BatchOptions} | {group.__name__: group for group in jobs}
    examples = ["data -o tubes --job tube --sides 8", "'data/*.csv' -o frames --format csv"]
    formats = "curves in", "meshes in", "frames out", "meshes out", "fields out"
    about = Command(text, folder, groups, examples=examples, formats=formats)
    return as_command("batch", about, _batch, [inputs, output])


def _batch(
    inputs: Sequence[str], output: str, as_json: bool, own: BatchOptions, **groups: Any
) -> None:
    from framing.batch._inputs import listed
    from framing.batch._plan import plan_jobs
    from framing.batch._run import checked_limits, run_batch

    # Beside a look, an option counts even at its default.
    chosen = given if groups["TubeOptions"].look else changed
    options, settings = chosen(*groups.values()), dataclasses.asdict(own)
    listing = settings.pop("listing")
    try:
        if not inputs and listing is None:
            raise InputError("give a folder, a glob, files or --from LIST")
        memory = None if own.memory_limit is None else _bytes(own.memory_limit)
        plan_jobs(own.job, own.format, options)
        checked_limits(own.workers, own.scheduler, own.timeout, memory)
    except InputError as error:
        raise click.UsageError(str(error)) from None

    def run(_: object) -> Summary:
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")  # at once
        with _bar() if sys.stderr.isatty() else nullcontext(_line) as show:
            files = itertools.chain(inputs, () if listing is None else listed(listing))
            settings["memory_limit"] = memory
            tally = run_batch(files, output, options=options, progress=show, **settings)
        return vars(tally) | {"report": str(tally.report)}

    logging.disable()  # Dask logs a traceback for each fault that it then raises
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        summary = report(run, as_json)
    except KeyboardInterrupt:
        say("interrupted; run the same command again to finish")
        raise SystemExit(130) from None
    if summary["failed"]:
        raise SystemExit(1)


def _bytes(text: str) -> float:
    size = re.fullmatch(r"(\d*\.?\d+) *([kmgt])(i?)b?", text.strip().lower())
    if size is None:
        raise InputError(f"--memory-limit must be a size such as 500MB or 4GiB, got {text!r}")
    return float(size[1]) * (1024 if size[3] else 1000) ** ("kmgt".index(size[2]) + 1)


def _finished(tally: Any) -> int:
    return tally.done + tally.skipped + tally.failed


def _line(tally: Any, row: dict[str, Any] | None) -> None:
    if row is not None:
        details = f": {row['error']}" if row["error"] else f" ({row['seconds']:.2f} s)"
        details += "".join(f"; warning: {text}" for text in row.get("warnings", ()))
        say(f"[{_finished(tally)}/{tally.files}] {row['status']} {row['file']}{details}")


@contextmanager
def _bar() -> Iterator[Callable[[Any, dict[str, Any] | None], None]]:
    """Yield a function that moves a progress bar, and prints failures and warnings above it."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), "{task.description}", TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True, soft_wrap=True)) as bar:
        task = bar.add_task("looking for files", total=None)

        def show(tally: Any, row: dict[str, Any] | None) -> None:
            text = f"{tally.failed} failed"
            bar.update(task, total=tally.files, completed=_finished(tally), description=text)
            if row is not None and (row["status"] == "failed" or row.get("warnings")):
                _line(tally, row)

        yield show
