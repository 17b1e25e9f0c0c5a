"""Running a kernel as Python, with the results that its machine code would give, to rounding.

Elements of arrays are read as Python's own numbers. Those are faster than numpy's scalars, do not
overflow at 8 or 32 bits, and their comparisons add up as integers. But Python raises where the
machine gives NaN or infinity, so a call that raises is undone and repeated with floats that do not.

Arrays are first passed as memoryviews, which are indexed several times as fast. Those raise for
anything but a plain element or slice, and the call is then undone and repeated with arrays.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from functools import cache, partial
from itertools import chain
from time import perf_counter, thread_time
from typing import Any
from weakref import WeakSet

import numpy as np

from framing._core.kernels._source import Source

# The functions of `math` that raise outside their domain or range.
_PARTIAL = "sqrt pow exp expm1 log log2 log10 log1p sin cos tan asin acos sinh cosh acosh atanh"
_UFUNCS = {getattr(math, name): getattr(np, name) for name in _PARTIAL.split()}
_STEPS = 64  # of a loop, between readings of the clock

_item, _part = np.ndarray.item, np.ndarray.__getitem__
_call = threading.local()
_needing_arrays: WeakSet[Source] = WeakSet()


class _Mode(Enum):
    """What a kernel is given for arrays, from the fastest to the most faithful."""

    VIEWS = auto()
    ARRAYS = auto()
    IEEE = auto()


def run(source: Source, arguments: tuple[Any, ...], seconds: float = math.inf) -> Any:
    """Call a kernel uncompiled. If it raises or runs out of time, its arrays are as they were."""
    _call.alarm, _call.deadline = perf_counter() + seconds, thread_time() + seconds
    if source not in _needing_arrays:
        try:
            return _attempt(source, arguments, _Mode.VIEWS)
        except (ArithmeticError, AttributeError, NotImplementedError, TypeError, ValueError):
            _needing_arrays.add(source)
    try:
        return _attempt(source, arguments, _Mode.ARRAYS)
    except (ArithmeticError, ValueError, TypeError):  # the last, since (-1.0) ** 0.5 is complex
        result = _attempt(source, arguments, _Mode.IEEE)
    return float(result) if isinstance(result, float) else result


def arrays_in(arguments: tuple[Any, ...]) -> Iterator[np.ndarray]:
    """Yield the arrays among a kernel's arguments, and those inside tuples."""
    for each in arguments:
        if isinstance(each, tuple):
            yield from arrays_in(each)
        elif isinstance(each, np.ndarray):
            yield each


def _attempt(source: Source, arguments: tuple[Any, ...], mode: _Mode) -> Any:
    before = [(each, each.tobytes()) for each in arrays_in(arguments) if each.flags.writeable]
    try:
        with np.errstate(all="ignore"):
            return _function(source, mode)(*_adapted(arguments, mode))
    except Exception:
        for array, data in before:
            if array.tobytes() != data:  # an input may be in use on another thread
                array[...] = np.frombuffer(data, array.dtype).reshape(array.shape)
        raise


@cache
def _function(source: Source, mode: _Mode) -> Callable[..., Any]:
    return source.rebound(partial(_adapted, mode=mode), range=_watched_range)


def _adapted(value: Any, mode: _Mode) -> Any:
    """Return an argument or a global as an uncompiled kernel sees it. Arrays share their memory."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype == np.uint64:
        return value  # numpy's own integers, which wrap around
    ieee = mode is _Mode.IEEE
    if isinstance(value, np.ndarray):
        if mode is _Mode.VIEWS and value.dtype.kind in "biuf":
            return value.data
        if mode is _Mode.VIEWS and value.ndim == 1:
            return value.view(_Elements)
        return value.view(_IeeeArray if ieee else _Vector if value.ndim == 1 else _Array)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(_adapted(each, mode) for each in value)
    if isinstance(value, Source):
        return _function(value, mode)
    if ieee and callable(value) and value in _UFUNCS:
        return _never_raising(_UFUNCS[value])
    return _IeeeFloat(value) if ieee and type(value) is float else value


class _Elements(np.ndarray):
    """A vector of a type that memoryviews cannot read, such as complex. It cannot be sliced."""

    __getitem__ = _item  # type: ignore[assignment]


class _Vector(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _part(self, index) if type(index) is slice else _item(self, index)


class _Array(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple:
            try:
                return _item(self, index)
            except (TypeError, ValueError):  # a slice, or too few indices for one element
                pass
        part = _part(self, index)
        return part.view(_Vector) if part.ndim == 1 else part


class _IeeeArray(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _adapted(_part(self, index), _Mode.IEEE)


class _IeeeFloat(float):
    """A float whose arithmetic gives NaN or infinity where Python's would raise."""


def _never_raising(operation: Callable[..., Any]) -> Callable[..., Any]:
    def operate(first: Any, *others: Any) -> Any:
        return _adapted(operation(np.float64(first), *others), _Mode.IEEE)

    return operate


for _name in "add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "neg", "abs":
    for _method in {f"__{_name}__", f"__r{_name}__"} & vars(float).keys():
        setattr(_IeeeFloat, _method, _never_raising(getattr(np.float64, _method)))


def _watched_range(*bounds: int) -> Iterable[int]:
    """A `range` that reads the clock, so that a call that turns out long can be taken back."""
    steps = range(*bounds)
    if len(steps) <= _STEPS:
        return steps if perf_counter() <= _call.alarm else _in_time(steps)
    pieces = (_in_time(steps[i : i + _STEPS]) for i in range(0, len(steps), _STEPS))
    return chain.from_iterable(pieces)


def _in_time(steps: range) -> range:
    if perf_counter() > _call.alarm:  # the processor's time decides, but is slower to read
        if (left := _call.deadline - thread_time()) <= 0:
            raise TimeoutError
        _call.alarm = perf_counter() + left
    return steps
