"""The one command that has no input."""

from collections.abc import Callable

import click

from framing.jobs.common._flags import as_command
from framing.jobs.common._options import Command, Summary
from framing.jobs.common._report import report


def compile_command() -> click.Command:
    """Make `framing compile`."""
    text = "Compile every loop for this machine, so that no later job has to.\n\n"
    text += "It takes a few minutes, once. NUMBA_CACHE_DIR names the folder for the code."
    return as_command("compile", Command(text, "", {}, examples=["--json"]), _compile, [])


def _compile(as_json: bool) -> None:
    report(_job, as_json)


def _job(progress: Callable[[str, float], None]) -> Summary:
    from framing.jobs.compile._run import run_compile

    return run_compile(progress)
