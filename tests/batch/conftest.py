import csv
import errno
import functools
import os
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
import trimesh

from framing import Mesh
from framing.io import write_mesh

PATIENCE = 600  # seconds: a first run compiles, perhaps on a busy machine


class Process(psutil.Popen):
    def wait(self, timeout=PATIENCE):
        try:
            return super().wait(timeout)
        except psutil.TimeoutExpired:
            pytest.fail(f"{self.args} still runs:\n{self.log.read_text()}")


class Bench:
    """A folder of inputs, and real batches to run on it."""

    def __init__(self, folder):
        self.folder, self.started = folder, []

    def mesh(self, name, seed=0):
        ball = trimesh.creation.icosphere(1)
        bumps = np.random.default_rng(seed).uniform(0.9, 1.1, (len(ball.vertices), 1))
        write_mesh(self.folder / name, Mesh(np.array(ball.vertices * bumps), np.array(ball.faces)))
        return self.folder / name

    def text(self, name, content="x,y,z\n0,0,0\n1,0,0\n2,1,0\n2,2,1\n"):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(content)
        return self.folder / name

    def stall(self, name):
        """Make an input that keeps its reader waiting: a named pipe."""
        os.mkfifo(self.folder / name)
        return self.folder / name

    def reader_of(self, pipe, *parents):
        """Wait for a worker to open a pipe. Return the worker, and the pipe's other end."""

        def other_end():
            try:
                return os.fdopen(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK), "wb")
            except OSError as error:
                assert error.errno == errno.ENXIO

        def reader():
            for child in (c for parent in parents for c in parent.children()):
                with suppress(OSError):
                    files = f"/proc/{child.pid}/fd"
                    if any(os.readlink(f"{files}/{n}") == str(pipe) for n in os.listdir(files)):
                        return child
            return None

        end = self.until(other_end)
        return self.until(reader), end

    def start(self, *arguments, module="framing", **options):
        log = self.folder / f"log{len(self.started)}"
        with log.open("w") as file:
            options = {"stdout": file, "stderr": file, "start_new_session": True} | options
            command = [sys.executable, "-m", module, *map(str, arguments)]
            self.started.append(
                Process(command, cwd=self.folder, stdin=subprocess.DEVNULL, **options)
            )
        self.started[-1].log = log
        return self.started[-1]

    def report(self, name="out"):
        with (self.folder / name / "report.csv").open(newline="", encoding="utf-8") as file:
            return {row["file"]: row for row in csv.DictReader(file)}

    def statuses(self, name="out"):
        return {file: row["status"] for file, row in self.report(name).items()}

    def outputs(self, name="out"):
        files = (p for p in (self.folder / name).rglob("*") if p.is_file())
        names = {p.relative_to(self.folder / name).as_posix() for p in files}
        return names - {"report.csv", ".framing-batch.sqlite"}

    @staticmethod
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    @staticmethod
    def until(condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return result


@pytest.fixture
def cli(cli):
    return functools.partial(cli, timeout=PATIENCE)


@pytest.fixture
def bench(tmp_path):
    if sys.platform != "linux":
        pytest.skip("these tests watch processes through /proc")
    bench = Bench(tmp_path)
    yield bench
    for process in bench.started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
            process.wait()
