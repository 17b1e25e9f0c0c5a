"""`animate` beside itself on a tenth of the points or of the steps, and beside still sweeps."""

import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

import framing
from benchmarks.measure import Row, measure


def strands(steps: int, points: int, curves: int = 1) -> np.ndarray:
    """Ropes that skip while a wave runs along them, as (steps, curves, points, 3)."""
    turn = np.arange(steps)[:, None, None] * 2 * np.pi / steps + np.arange(curves)[:, None]
    x = np.linspace(0, np.pi, points)
    swing = np.sin(x) * np.exp(1j * turn) + 0.15 * np.exp(1j * (5 * x - 2 * turn))
    apart = 3 * np.arange(curves)[:, None]
    return np.stack(np.broadcast_arrays(x, swing.real + apart, swing.imag), axis=-1)


def looped(steps: np.ndarray) -> framing.Animation:
    return framing.animate(steps, loop=True, radius=0.02, sides=8, dtype=np.float32)


def rows() -> Iterator[Row]:
    sizes = {
        "10,000 points × 100 steps, by points": ((100, 10_000), (100, 1000)),
        "1,000 points × 1,000 steps, by steps": ((1000, 1000), (100, 1000)),
        "500 hairs of 20 points × 100 steps, by hairs": ((100, 20, 500), (100, 20, 50)),
    }
    for what, shapes in sizes.items():
        # A run takes seconds, so there are fewer than in `tenfold`, and the small job warms up.
        large, small = (partial(looped, strands(*each)) for each in shapes)
        small()
        whole, part = measure(large, small, runs=3, warm=False)
        yield Row(f"animate {what}", whole, "a tenth", part, "≤ 12", whole.seconds / part.seconds)

    steps = strands(100, 1000)
    with tempfile.TemporaryDirectory() as folder:

        def stills() -> None:
            for step in steps:
                framing.sweep(step, 0.02, 8, np.float32).save(f"{folder}/still.glb")

        ours, apart = measure(lambda: looped(steps).save(f"{folder}/loop.glb"), stills, runs=3)
    yield Row("a loop of 1,000 points × 100 steps, as GLB", ours, "a still file each", apart)
