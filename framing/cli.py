"""The `framing` command."""

import gc

import click

from framing.jobs.common._flags import job_command

_COMMANDS = ("curve", "tube", "surface", "view", "batch", "poses", "similar")


class _Commands(click.Group):
    """Imports only the command that is asked for."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name == "batch":
            from framing.batch._command import batch_command

            return batch_command()
        return job_command(name) if name in _COMMANDS else None


@click.group(cls=_Commands, context_settings={"max_content_width": 100})
@click.version_option(package_name="quaternion-framing", message="framing %(version)s")
def _framing() -> None:
    """Put coordinate frames on curves and surfaces."""


def main() -> None:
    """Run the command line."""
    try:
        _framing(prog_name="framing")
    finally:
        gc.freeze()  # spares the interpreter a last search of all that was imported
