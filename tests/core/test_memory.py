"""The memory that is free is what a container or `ulimit` leaves, not what the machine has."""

import gzip
import sys

import numpy as np
import pytest
from processes import python

import framing
from framing._core import _memory

LARGE = np.broadcast_to([0.0, 0, 0, 1], (2000, 1, 4)), np.broadcast_to([0.0, 0, 0, 1], (2000, 4))
CAPPED = """
import resource, sys, psutil, framing.io, framing.jobs.curve._run, framing.cli
used = getattr(psutil.Process().memory_info(), "{measure}")
resource.setrlimit(resource.RLIMIT_{kind}, (used + 250_000_000, resource.RLIM_INFINITY))
framing.cli.main()
"""


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Stand in for the kernel's files on control groups."""

    def make(membership, folder, files):
        (tmp_path / "cgroup").write_text(membership)
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (tmp_path / folder / f"memory.{name}").write_text(f"{content}\n")

    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path)
    return make


SECOND = {"max": 300_000_000, "current": 250_000_000, "stat": "anon 1\ninactive_file 50000000"}
FIRST = {
    "limit_in_bytes": 300_000_000,
    "usage_in_bytes": 250_000_000,
    "stat": "total_inactive_file 20000000\ntotal_active_file 30000000",
}


@pytest.mark.parametrize(
    ("membership", "folder", "files"),
    [
        ("0::/\n", ".", SECOND),
        ("0::/slurm/job/step\n", "slurm/job", SECOND),
        ("5:cpu,cpuacct:/\n4:memory:/docker/abc\n0::/\n", "memory", FIRST),
        ("4:memory:/job\n", "memory/job", FIRST),
    ],
    ids=["container", "a job above the process", "old container", "old job"],
)
def test_a_containers_cap_counts_and_its_file_cache_does_not(groups, membership, folder, files):
    groups(membership, folder, files)
    message = r"needs 0.128 GB of memory and 0.1 GB is free under the container's cap of 0.3 GB"
    with pytest.raises(framing.LimitError, match=message):
        framing.quaternion.multiply(*LARGE)


def test_a_group_without_a_cap_leaves_the_machines_memory(groups):
    groups("0::/\n", ".", SECOND | {"max": "max"})
    assert _memory.shared_room().cap == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to these limits")
@pytest.mark.parametrize(
    ("kind", "measure", "flag", "megabytes"), [("AS", "vms", "-v", 400), ("DATA", "data", "-d", 90)]
)
def test_a_gzipped_table_too_large_for_ulimit_is_refused(tmp_path, kind, measure, flag, megabytes):
    """The first outgrows the cap as it is unzipped, and the second only as numbers."""
    member = gzip.compress(b"1,2,3\n4,5,7\n" * (10**6 // 12))
    (tmp_path / "huge.csv.gz").write_bytes(member * megabytes)
    script = CAPPED.format(kind=kind, measure=measure)
    done = python("-c", script, "curve", tmp_path / "huge.csv.gz", status=1)
    assert f"free under the `ulimit {flag}` of" in done.stderr
