"""Reading curves and writing frames: beside numpy.loadtxt, and at ten times the size."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import framing
from benchmarks.measure import Row, measure, tenfold
from framing.io import read_curves, write_frames

POINTS = 1_000_000
STRAND = 100  # points


def _strands(count: int) -> framing.Curves:
    steps = np.random.default_rng(1).normal(size=(count // STRAND, STRAND, 3))
    return framing.Curves(steps.cumsum(axis=1).reshape(-1, 3), np.arange(0, count + 1, STRAND))


def _tables(folder: Path) -> Iterator[Row]:
    points = np.random.default_rng(1).normal(size=(POINTS, 3)).cumsum(axis=0)
    for what, style, delimiter in ("six decimals", "%.6f", ","), ("19 digits", "%.18e", " "):
        path = folder / "table.txt"
        np.savetxt(path, points, style, delimiter, header=delimiter.join("xyz"))
        ours, peer = partial(read_curves, path), partial(np.loadtxt, path, delimiter=delimiter)
        same = np.array_equal(ours().points, peer())
        costs = measure(ours, peer, runs=5)
        check = "identical" if same else "DIFFERENT"
        yield Row(f"read 1M rows, {what}", costs[0], "numpy.loadtxt", costs[1], "≥ 1", check=check)


def _labelled(folder: Path) -> Iterator[Row]:
    """Strands whose ids are text, under a name that says nothing."""
    paths = {count: folder / f"labelled{count}.csv" for count in (POINTS, POINTS // 10)}
    for count, path in paths.items():
        rows = np.column_stack([np.arange(count) // STRAND, _strands(count).points])
        np.savetxt(path, rows, "s%d,%.6f,%.6f,%.6f", header="tag,x,y,z")
    same = len(read_curves(paths[POINTS // 10])) == POINTS // 10 // STRAND
    jobs = [partial(read_curves, path) for path in paths.values()]
    yield tenfold("read 1M rows with text ids", *jobs, "whole strands" if same else "DIFFERENT")


def _scaling(folder: Path) -> Iterator[Row]:
    framings = [framing.frame_curve(_strands(n), "transport") for n in (POINTS, POINTS // 10)]
    for suffix in "csv", "npz", "json", "vtp":
        paths = [folder / f"{size}.{suffix}" for size in ("large", "small")]
        write_frames(paths[0], framings[0])
        again = framing.frame_curve(read_curves(paths[0]), "given")
        same = np.array_equal(again.quaternions, framings[0].quaternions)
        check = "identical" if same else "DIFFERENT"
        for verb, jobs in (
            ("write", [partial(write_frames, *pair) for pair in zip(paths, framings, strict=True)]),
            ("read", [partial(read_curves, path) for path in paths]),
        ):
            yield tenfold(f"{verb} 1M frames, {suffix}", *jobs, check)


def _graphs(folder: Path) -> Iterator[Row]:
    """Strands as separate edges in any order, which the reader has to chain."""
    paths = {count: folder / f"{count}.obj" for count in (POINTS, POINTS // 10)}
    for count, path in paths.items():
        tails = np.random.default_rng(2).permutation(np.flatnonzero(np.arange(count) % STRAND))
        with path.open("w") as file:
            np.savetxt(file, _strands(count).points, "v %.6f %.6f %.6f")
            np.savetxt(file, np.column_stack([tails, tails + 1]), "l %d %d")
    jobs = [partial(read_curves, path) for path in paths.values()]
    same = len(read_curves(paths[POINTS // 10])) == POINTS // 10 // STRAND
    yield tenfold("read 1M shuffled edges, obj", *jobs, "whole strands" if same else "DIFFERENT")


def _tracts(folder: Path) -> Iterator[Row]:
    from nibabel import streamlines

    lines = _strands(10 * POINTS).points.astype(np.float32).reshape(-1, STRAND, 3)
    for path in folder / "tracts.tck", folder / "tracts.trk":
        streamlines.save(streamlines.Tractogram(lines, affine_to_rasmm=np.eye(4)), path)
        ours, peer = measure(partial(read_curves, path), partial(streamlines.load, path), runs=3)
        error = np.abs(read_curves(path).points - lines.reshape(-1, 3)).max()
        what, check = f"read 10M points, {path.suffix[1:]}", f"within {error:.0e}"
        yield Row(what, ours, "nibabel alone", peer, "under 1 GB", check=check)


def rows() -> Iterator[Row]:
    for part in _tables, _labelled, _scaling, _graphs, _tracts:
        with tempfile.TemporaryDirectory() as folder:
            yield from part(Path(folder))
