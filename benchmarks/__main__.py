"""Run each bench_NAME module in a process of its own, and print its rows as Markdown."""

import importlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Cost, Row, if_installed


def _cost(cost: Cost) -> str:
    time = f"{cost.seconds:.2f} s" if cost.seconds >= 1 else f"{cost.seconds * 1e3:.3g} ms"
    return f"{time}, {cost.megabytes:.0f} MB"


def _rows(name: str) -> Iterator[Row]:
    """Import a benchmark only once its rows are asked for, as that may import a peer."""
    yield from importlib.import_module(f"benchmarks.bench_{name}").rows()


def _run(name: str) -> None:
    print(f"\n### {name}\n\n| what | ours | beside | its cost | ratio | goal | agreement |")
    print("|---" * 7 + "|")
    for row in if_installed(_rows(name)):
        ratio = row.peer.seconds / row.ours.seconds if row.ratio is None else row.ratio
        cells = row.what, _cost(row.ours), row.peer_name, _cost(row.peer), f"{ratio:.2f}"
        print("|", " | ".join([*cells, row.goal, row.check]), "|", flush=True)


if __name__ == "__main__":
    os.environ.setdefault("FRAMING_COMPILE", "always")
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    names = sys.argv[1:] or known
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    if len(names) == 1:
        _run(names[0])
    else:
        runs = [subprocess.run([sys.executable, "-m", "benchmarks", name]) for name in names]
        sys.exit(max(run.returncode != 0 for run in runs))
