"""Kernels and their helpers: when each is run as Python, and when numba is called in.

Both ways agree to rounding, so the choice is one of time alone. Compiling a kernel takes about a
second, and importing numba to load one a quarter of that. A kernel therefore runs as Python until
that has cost, or is about to cost, as much. Times are the processor's, so a busy machine chooses
as an idle one does.

The cache and some options lean on private parts of numba. If one of those fails, the kernel is
compiled by numba's documented interface alone.
"""

import logging
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from time import thread_time
from types import ModuleType
from typing import Any
from weakref import WeakSet

from framing._core._checks import check_choice
from framing._core.kernels._cache import Cache
from framing._core.kernels._source import Source
from framing._core.kernels._uncompiled import arrays_in, run
from framing.errors import InputError

DECLINED = object()

# No fused multiply-add, as in Python. No counting of references either (`_nrt`): it would take an
# atomic operation, which threads fight over, for every slice that a loop makes.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_COMPILING = 1.0  # seconds that a kernel may spend as Python, in this process and earlier ones
_LOADING = 0.25  # the same for all kernels together, if their code only has to be loaded
_TOLL = 0.002  # counted for each call, so that the least work in a loop is compiled as well
_ONE_CALL = 0.3  # a call that is expected to take this share of the allowance is not begun
_PER_ELEMENT, _PER_PRODUCT = 1e-7, 1.5e-6  # seconds in Python

_log = logging.getLogger("framing.compile")
_insisting = ContextVar("insisting", default=False)
_kernels: WeakSet["Kernel"] = WeakSet()


def policy() -> str:
    """Return FRAMING_COMPILE: "auto", "always" or "never"."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return "never"
    if _insisting.get():
        return "always"
    choice = os.environ.get("FRAMING_COMPILE", "").strip() or "auto"
    check_choice(choice, "FRAMING_COMPILE", ("auto", "always", "never"))
    return choice


@contextmanager
def compiling_all() -> Iterator[Collection["Kernel"]]:
    """Compile whatever is called, however small. Yield the kernels, as they are imported."""
    token = _insisting.set(True)
    try:
        if policy() != "always":
            raise InputError("NUMBA_DISABLE_JIT is set, so nothing can be compiled; unset it")
        yield _kernels
    finally:
        _insisting.reset(token)


class Helper(Source):
    """A function that becomes part of the kernels that call it."""

    @cached_property
    def _dispatcher(self) -> Callable[..., Any]:
        options = {"forceinline": True, "no_cpython_wrapper": True}
        return load_numba().njit(**options, **_OPTIONS)(_named_by_content(self))

    @property
    def _numba_type_(self) -> Any:  # what numba asks of a global that it does not know
        return load_numba().typeof(self._dispatcher)


class Kernel(Source):
    """A loop that is run as Python while its work is small, and as machine code from then on."""

    _spent_by_all = 0.0

    def __init__(
        self, function: Callable[..., Any], apart: bool = False, allocates: bool = False
    ) -> None:
        super().__init__(function)
        self.apart, self.allocates, self.is_compiled = apart, allocates, False
        self._spent = 0.0
        _kernels.add(self)

    def __call__(self, *arguments: Any) -> Any:
        if not self.is_compiled and (result := self.try_python(arguments)) is not DECLINED:
            return result
        return self.run_compiled(*arguments)

    def skip_python(self) -> None:
        """Give up the allowance of time as Python, since many calls are about to come."""
        self._spent = _COMPILING

    def put_off(self, seconds: float) -> bool:
        """Return whether to do a kernel's work by other means, which take about so many seconds.

        If so, they count as its time as Python.
        """
        if (choice := policy()) != "auto" or self.is_compiled:
            return choice == "never"
        if self._has_code:
            left = 0 if load_numba.cache_info().currsize else _LOADING - Kernel._spent_by_all
        else:
            left = min(_COMPILING - self._spent - self._spent_before, _ONE_CALL * _COMPILING)
        if seconds < left:
            self._charge(seconds)
        return seconds < left

    def run_compiled(self, *arguments: Any) -> Any:
        """Run the machine code, which is loaded or compiled first if need be."""
        try:
            return self.dispatcher(*arguments)
        except (
            IndexError,
            ArithmeticError,
            MemoryError,
        ):  # from the loop itself, not from numba
            raise
        except Exception as error:
            _log.info("compiling %s with plain numba, after %r", self.function.__name__, error)
        result = _with_plain_numba(self)(*arguments)
        self.dispatcher = _with_plain_numba(self)  # only now, since the call may have been at fault
        return result

    def try_python(self, arguments: tuple[Any, ...], work: int = 0) -> Any:
        """Return the result of running uncompiled, or DECLINED if the machine code should run.

        `work` is the number of quaternion products that the call is worth, if that is known.
        """
        if (choice := policy()) == "never":
            return run(self, arguments)
        elements = sum(each.size for each in arrays_in(arguments))
        expected = max(_PER_ELEMENT * elements, _PER_PRODUCT * work)
        if choice == "auto" and (seconds := self._allowance(arguments, expected)) > 0:
            start = thread_time()
            try:
                return run(self, arguments, seconds)
            except Exception as error:  # too slow, or not to be done in Python: nothing is changed
                _log.debug("%s is not run as Python: %r", self.function.__name__, error)
            finally:
                self._charge(thread_time() - start)
        self.is_compiled = True
        return DECLINED

    def _allowance(self, arguments: tuple[Any, ...], expected: float) -> float:
        """Return the seconds that a call may take as Python; 0 if it had better not try."""
        if self._has_code:
            left = _LOADING - Kernel._spent_by_all
            if expected < _ONE_CALL * left and not load_numba.cache_info().currsize:
                return left + _LOADING
            with suppress(Exception):  # if numba has changed, the code cannot be loaded either
                signature = tuple(map(load_numba().typeof, arguments))
                if self.cache.has_code_for(signature, self.dispatcher.targetctx):
                    return 0.0
        left = _COMPILING - self._spent - self._spent_before
        return left + _TOLL if expected < min(left, _ONE_CALL * _COMPILING) else 0.0

    def _charge(self, seconds: float) -> None:
        self._spent += seconds + _TOLL
        Kernel._spent_by_all += seconds
        if not self._has_code:
            self.cache.tally(seconds)

    @cached_property
    def _has_code(self) -> bool:
        return self.cache.has_code()

    @cached_property
    def _spent_before(self) -> float:
        return 0.0 if self._has_code else self.cache.seconds_uncompiled()

    @cached_property
    def cache(self) -> Cache:
        """Where the kernel's machine code is kept."""
        module = self.function.__module__.removeprefix("framing.")
        return Cache(f"{module}.{self.function.__name__}.{self.fingerprint}")

    @cached_property
    def dispatcher(self) -> Any:
        """Numba's function, which loads or compiles code for each new type of arguments."""
        options = _OPTIONS | {"nogil": True, "_nrt": self.allocates}
        options |= {"pipeline_class": _without_aliases()} if self.apart else {}
        dispatcher = load_numba().njit(**options)(_named_by_content(self))
        dispatcher._cache = self.cache
        return dispatcher


@cache
def _with_plain_numba(source: Source) -> Any:
    """Return a kernel or helper for numba to compile with documented options, and no cache."""
    copy = source.rebound(lambda each: _with_plain_numba(each) if type(each) is Helper else each)
    return load_numba().njit(nogil=True, error_model="numpy")(copy)


@cache
def _without_aliases() -> type:
    """Return a compiler that takes arrays as apart, which numba offers only to its own loops."""

    def define_pipelines(compiler: Any) -> Any:
        compiler.state.flags.noalias = True
        return usual.define_pipelines(compiler)

    usual = load_numba().core.compiler.Compiler
    return type("Unaliased", (usual,), {"define_pipelines": define_pipelines})


def _named_by_content(source: Source) -> Callable[..., Any]:
    """Numba links by name, and code from different processes and releases meets in one."""
    source.function.__qualname__ = f"{source.function.__name__}_{source.fingerprint}"
    return source.function


@cache
def load_numba() -> ModuleType:
    """Import numba, and from then on log each function that it compiles to "framing.compile"."""
    import numba

    def announce(_: Any, happening: Any) -> None:
        with suppress(Exception):
            function = happening.data["dispatcher"].py_func
            if function.__module__.startswith("framing."):
                _log.info("compiling %s", function.__name__)

    with suppress(Exception):  # if numba's events change, only the message is lost
        from numba.core import event

        methods = {"on_start": announce, "on_end": lambda *_: None}
        event.register("numba:compile", type("Announcer", (event.Listener,), methods)())
    return numba
