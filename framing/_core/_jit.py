"""Stand-ins for numba's functions, which import it only when there is code to compile or load."""

import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from types import CodeType, ModuleType
from typing import Any

import numpy as np

OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


class _Deferred:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:  # for helpers, only with NUMBA_DISABLE_JIT
        return self.function(*arguments)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the code, and of every helper and constant that it reaches."""
        facts = sys.version_info[:2], OPTIONS, self.function.__defaults__, self.function.__code__
        return hashlib.sha256(self._spell(facts).encode()).hexdigest()[:16]

    def _spell(self, value: Any) -> str:
        if isinstance(value, _Deferred):
            return value.fingerprint
        if isinstance(value, CodeType):
            reached = tuple(map(self.function.__globals__.get, value.co_names))
            return self._spell((value.co_code, value.co_consts, value.co_names, reached))
        if isinstance(value, tuple):
            return f"({','.join(map(self._spell, value))})"
        if isinstance(value, np.ndarray):
            return repr((value.dtype, value.tolist()))
        return getattr(value, "__name__", None) or repr(value)


class Helper(_Deferred):
    """A function that is compiled into its callers."""

    @cached_property
    def _dispatcher(self) -> Callable[..., Any]:
        wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return load_numba().njit(forceinline=True, **wrappers, **OPTIONS)(self.function)

    @property
    def _numba_type_(self) -> Any:  # what numba asks of a global that it does not know
        return load_numba().typeof(self._dispatcher)


class Kernel(_Deferred):
    """A function that is compiled, or loaded from numba's cache, when it is called."""

    @cached_property
    def _dispatcher(self) -> Callable[..., Any]:
        # Numba files its cache by name, and would not notice a changed helper in another file.
        self.function.__qualname__ = f"{self.function.__name__}_{self.fingerprint}"
        njit, options = load_numba().njit, OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
        try:
            return njit(cache=True, **options)(self.function)
        except RuntimeError:  # no folder to cache in
            return njit(**options)(self.function)

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


@cache
def load_numba() -> ModuleType:
    """Import numba, and from then on log each function that it compiles to "framing.compile"."""
    import numba
    from numba.core import event

    class Herald(event.Listener):
        def on_start(self, happening: Any) -> None:
            function = happening.data["dispatcher"].py_func
            if str(function.__module__).startswith("framing."):
                logging.getLogger("framing.compile").info("compiling %s", function.__name__)

        def on_end(self, happening: Any) -> None:
            pass

    event.register("numba:compile", Herald())
    return numba
