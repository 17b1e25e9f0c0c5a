import json
import os
import shutil
import signal
import socket
from contextlib import suppress

import numpy as np
import pytest

from framing.batch import run_batch
from framing.errors import InputError
from tests.batch.test_archives import assert_same, data_set, run

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, bench, **settings):
        self.bench, file = bench, bench.folder / "scheduler.json"
        self.scheduler = bench.start(
            *("scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file),
            module="dask",
            env=os.environ | settings,
        )

        def address():
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        self.address = bench.until(address)

    def worker(self):
        options = "--nthreads", 1, "--no-nanny", "--local-directory", self.bench.folder / "dask"
        worker = self.bench.start("worker", self.address, *LOOPBACK, *options, module="dask")
        self.bench.until(lambda: "Registered to" in worker.log.read_text())
        return worker

    def batch(self, *more):
        return self.bench.start(
            *("batch", "in", "-o", "out", "--job", "surface", "--scheduler", self.address, *more),
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )


@pytest.fixture
def cluster(bench):
    return Cluster(bench)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_matches_a_local_run(bench, cluster, cli):
    for seed in range(12):
        bench.mesh(f"in/{seed % 3}/{seed}.ply", seed)
    bench.text("in/bad.obj", "v 0 0 0\nf 1 2 3\n")
    cli("batch", "in", "-o", "local", status=1)

    middle = bench.folder / "in/1/4.ply"
    content = middle.read_bytes()
    middle.unlink()
    bench.stall("in/1/4.ply")
    workers = [cluster.worker(), cluster.worker()]
    batch = cluster.batch()
    busy, pipe = bench.reader_of(middle, *workers)
    with pipe:
        victim = workers.pop([each.pid for each in workers].index(busy.ppid()))
        victim.kill()
        bench.until(lambda: bench.gone(busy))
    with bench.reader_of(middle, *workers)[1] as pipe:
        bench.text("whole", "").write_bytes(content)
        (bench.folder / "whole").replace(middle)  # in case Dask runs the task once more
        pipe.write(content)
    assert batch.wait() == 1, batch.log.read_text()
    assert not workers[0].children()

    remote, local = (
        {f: row | {"seconds": 0} for f, row in bench.report(name).items()}
        for name in ("out", "local")
    )
    assert remote == local
    assert len(bench.outputs()) == 12
    for name in bench.outputs():
        ours, theirs = (np.load(bench.folder / folder / name) for folder in ("out", "local"))
        np.testing.assert_array_equal(ours["quaternions"], theirs["quaternions"])


@pytest.mark.slow
def test_a_cluster_times_out_stops_with_its_client_and_reports_its_own_end(bench, cluster):
    bench.mesh("in/a.obj")
    stalled = bench.stall("in/b.obj")
    batch = cluster.batch("--timeout", 3)
    bench.until(lambda: "has no workers" in batch.log.read_text())
    worker = cluster.worker()
    assert batch.wait() == 1
    assert bench.statuses() == {"a.obj": "ok", "b.obj": "failed"}
    assert "timed out" in bench.report()["b.obj"]["error"]

    for how, status in (signal.SIGINT, 130), (signal.SIGKILL, -9):
        batch = cluster.batch()
        busy, pipe = bench.reader_of(stalled, worker)
        with pipe:
            batch.send_signal(how)
            assert batch.wait() == status
            bench.until(lambda busy=busy: bench.gone(busy))
        assert "Traceback" not in batch.log.read_text()

    batch = cluster.batch()
    with bench.reader_of(stalled, worker)[1]:
        cluster.scheduler.kill()
        assert batch.wait() == 1
    assert "the cluster failed" in batch.log.read_text()
    assert "Traceback" not in batch.log.read_text()
    assert bench.statuses() == {"a.obj": "ok"}


@pytest.mark.slow
def test_a_dead_worker_costs_only_the_file_that_it_had_and_ceilings_travel(bench):
    cluster = Cluster(bench, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
    fatal, worker = bench.stall("a.csv"), cluster.worker()
    bench.text("b.csv")
    bench.text("c.csv", "".join(f"{i},{i * i},0\n" for i in range(50)))
    options = "-o", "out", "--job", "curve", "--scheduler", cluster.address
    ceiling = os.environ | {"FRAMING_MAX_POINTS": "20"}
    batch = bench.start("batch", "a.csv", "b.csv", "c.csv", *options, env=ceiling)
    for _ in ("among the others", "alone"):
        busy, pipe = bench.reader_of(fatal, worker)
        with pipe:
            worker.kill()
            bench.until(lambda busy=busy: bench.gone(busy))
        worker = cluster.worker()
    assert batch.wait() == 1
    errors = {file: row["error"] for file, row in bench.report().items()}
    assert "died" in errors["a.csv"] and errors["b.csv"] == ""
    assert "over the ceiling of 20;" in errors["c.csv"]


def test_a_scheduler_that_is_not_there_is_an_error(bench, monkeypatch):
    monkeypatch.setattr("framing.batch._cluster._CONNECT", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run_batch(bench.text("in/a.csv"), bench.folder / "out", scheduler=address)
    assert not (bench.folder / "out").exists()


@pytest.mark.slow
def test_a_cluster_reads_archives(bench, cluster):
    source = data_set(bench)
    cluster.worker()
    run(bench, source, "folder")
    for kind in "zip", "gztar":
        archive = shutil.make_archive(bench.folder / "data", kind, source)
        run(bench, archive, kind, scheduler=cluster.address)
        assert_same(bench, "folder", kind)
