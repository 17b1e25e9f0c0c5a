"""Running a command in this process, and again with the options that it suggests."""

import json
import re
import shlex
from functools import cached_property, partial
from io import BytesIO
from pathlib import Path

import numpy as np
import trimesh
from click.testing import CliRunner

import framing
from framing.jobs.common._flags import job_command


def table(name, rows, header="x,y,z"):
    np.savetxt(name, rows, delimiter=",", header=header, comments="")
    return name


def circle(count, turns=1.0, radius=10, pitch=0):
    t = np.linspace(0, 2 * np.pi * turns, count)
    return np.column_stack([radius * np.cos(t), radius * np.sin(t), pitch * t / (2 * np.pi)])


class Run:
    """One run of a command, with its summary, all that it said, and what it wrote."""

    def __init__(self, job, source, flags="", output="out.ply"):
        self.job, self.source, self.flags, self.output = job, source, flags, output
        arguments = [source, "-o", output, "--json", *shlex.split(flags)]
        result = CliRunner().invoke(job_command(job), arguments)
        self.failed, self.text = result.exit_code != 0, result.output
        if not self.failed:
            self.summary = json.loads(result.stdout)
            self.text = "\n".join([result.stderr, *self.summary.get("notes", ())])
            self.written = Path(output).read_bytes()

    @cached_property
    def mesh(self):
        kind = self.output.rpartition(".")[2]
        return trimesh.load(BytesIO(self.written), kind, force="mesh", process=False)

    @cached_property
    def curves(self):
        return framing.io.read_curves(self.output)

    def named(self, pattern):
        """Return the text that matches a pattern, or its one group."""
        found = re.search(pattern, self.text)
        assert found, self.text
        return found[found.re.groups]

    def again(self, more, without=""):
        """Run it with more flags, which must work."""
        flags = f"{self.flags.replace(without, '')} {more}"
        again = Run(self.job, self.source, flags, self.output)
        assert not again.failed, again.text
        return again

    def advised(self, *patterns, without=""):
        """Run it again with the options that it named."""
        return self.again(" ".join(map(self.named, patterns)), without)


Tube = partial(Run, "tube")
