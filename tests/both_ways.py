"""A check, beside any test, that kernels agree to rounding as Python and as machine code.

Integers and flags must be equal. A float may differ by its type's tolerance, as a share of the
largest finite value in its array.
"""

import numpy as np

from framing._core.kernels import _uncompiled
from framing._core.kernels._jit import DECLINED, Kernel

_TOLERANCES = {np.dtype(np.float64): 1e-12, np.dtype(np.float32): 1e-6}
_ELEMENTS = 20_000  # in a call that is small enough to repeat
_SECONDS = 0.05
_CALLS = 2  # of each kernel in one test


def assert_agree(compiled, uncompiled, name=""):
    compiled, uncompiled = np.asarray(compiled), np.asarray(uncompiled)
    if compiled.tobytes() == uncompiled.tobytes():
        return
    if compiled.dtype.kind not in "fc":
        np.testing.assert_array_equal(uncompiled, compiled, f"{name}, uncompiled")
        return
    with np.errstate(all="ignore"):  # NaNs may differ, and scratch may hold any kind
        largest = abs(compiled[np.isfinite(compiled)]).max(initial=0)
        tolerance = _TOLERANCES[compiled.real.dtype] * largest
        np.testing.assert_allclose(uncompiled, compiled, 0, tolerance, True, f"{name}, uncompiled")


def compare_both_ways(monkeypatch):
    """Compile every kernel, and run its first small calls as Python too."""
    calls = {}

    def try_python(kernel, arguments, work=0):
        arrays = list(_uncompiled.arrays_in(arguments))
        if calls.get(kernel, 0) >= _CALLS or sum(each.size for each in arrays) > _ELEMENTS:
            return DECLINED
        calls[kernel] = calls.get(kernel, 0) + 1
        outputs = [each for each in arrays if each.flags.writeable]
        before = [each.copy() for each in outputs]
        try:
            expected = _uncompiled.run(kernel, arguments, _SECONDS)
        except TimeoutError:
            return DECLINED
        after = [each.copy() for each in outputs]
        for array, values in zip(outputs, before, strict=True):
            if kernel.apart and array.tobytes() != values.tobytes():
                assert sum(np.shares_memory(array, each) for each in arrays) == 1, kernel.__name__
            array[...] = values
        result = kernel.run_compiled(*arguments)
        for ours, theirs in zip([*outputs, result], [*after, expected], strict=True):
            assert_agree(ours, theirs, kernel.__name__)
        return result

    monkeypatch.setattr(Kernel, "try_python", try_python)
    monkeypatch.setattr(Kernel, "put_off", lambda kernel, seconds: False)
