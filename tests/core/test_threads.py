"""Threads and forks."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from processes import python
from shapes import knot, lap

import framing


def test_calls_from_several_threads_agree():
    points, torus = knot(lap(210_000)), framing.io.read_mesh("sample:torus")

    def work(_):
        frames = framing.frame_curve(points, closed=True)
        tube = framing.sweep(frames, sides=3, dtype=np.float32)
        return frames.quaternions, tube.vertices, framing.frame_surface(torus).quaternions

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(work, range(4))
    assert all(map(np.array_equal, first * 3, sum(others, ())))


@pytest.mark.parametrize(
    "call",
    ["atexit.register(work)", "threading.Thread.start = refuse; work()"],
    ids=["at exit", "refused"],
)
def test_a_large_call_finishes_where_no_thread_can_start(call):
    script = """
import atexit, threading, numpy as np, framing.quaternion as fq
def refuse(_):
    raise RuntimeError("can't start new thread")
def work():
    print((fq.multiply(np.tile([1.0, 0, 0, 0], (500_000, 1)), [0, 1, 0, 0]) == [0, 0, 1, 0]).all())
fq.multiply([1, 0, 0, 0], [0, 1, 0, 0])
"""
    assert python("-c", script + call, FRAMING_THREADS="2").stdout == "True\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
def test_a_forked_child_gets_the_same_results():
    script = """
import multiprocessing, numpy as np, framing
def work(_):
    t = np.linspace(0, 50, 300_000)
    frames = framing.frame_curve(np.column_stack([np.cos(t), np.sin(t), t]), turns=1)
    field = framing.frame_surface(framing.io.read_mesh("sample:torus"))
    return frames.quaternions.sum(), field.quaternions.sum()
before = work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(work, range(2)).get(300) == [before] * 2)
"""
    assert python("-c", script, FRAMING_THREADS="2").stdout == "True\n"
