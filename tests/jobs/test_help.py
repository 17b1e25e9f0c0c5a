"""Each command's help has sections, and its examples run."""

import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from framing.cli import _framing

COMMANDS = [name for name in _framing.list_commands(None) if name != "compile"]


def helped(name):
    done = CliRunner().invoke(_framing, [name, "-h"])
    assert done.exit_code == 0
    return done.output


def test_the_common_options_of_tube_come_first():
    sections = helped("tube").split("\n\n")
    first = next(part for part in sections if part.startswith("Options:"))
    assert "--radius" in first and "--solid" in first and first.count("\n  -") <= 10
    assert all(part.count("\n  -") <= 16 for part in sections)
    assert "swc" in sections[-1] and "3mf" in sections[-1]


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.slow
def test_examples_run(name, cli, tmp_path):
    examples, formats = helped(name).split("Example:\n")[1].split("\nFormats:\n")
    shutil.copytree(Path(__file__).parents[2] / "data", tmp_path / "data")
    assert examples and formats
    for line in examples.splitlines():
        assert "warning" not in cli(*shlex.split(line)[1:]).stderr
