"""Kernels kept on disk as plain C functions, which load without numba.

Importing numba and priming it to read its own cache takes longer than all the rest of a small job.
So a lean kernel is compiled behind a C signature of pointers and numbers, saved as object code, and
later linked by llvmlite and called through ctypes. This is tested on Linux only. Other systems,
unusual arguments and numba's debugging switches get a plain kernel, from the same source.
"""

import ctypes
import hashlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from framing._core._jit import OPTIONS, Helper, Kernel, load_numba

Kind = tuple[str, int]  # a dtype and its dimensions; or "real" or "whole", and a tuple's length

_VERSION = 1  # of the calling convention and the file
_SWITCHES = {"NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME"}
_USABLE = sys.platform == "linux" and not _SWITCHES & os.environ.keys()
_DTYPES = {np.dtype(name): name for name in ("f8", "f4", "i8", "i4", "u1", "b1")}
_NUMBERS = {"real": ctypes.c_double, "whole": ctypes.c_int64}
_LOCK = threading.Lock()


class LeanKernel(Kernel):
    """A kernel that is called as a C function wherever it can be."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._entries: dict[tuple[Kind, ...], Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        if _USABLE and (flattened := _flatten(arguments)):
            kinds, words = flattened
            if entry := self._entries.get(kinds) or self._entry(kinds):
                return entry(*words)
        return super().__call__(*arguments)

    def _entry(self, kinds: tuple[Kind, ...]) -> Any:
        with _LOCK:
            if kinds not in self._entries:
                try:
                    self._entries[kinds] = self._link(kinds)
                except (
                    AttributeError,
                    TypeError,
                    OSError,
                    RuntimeError,
                ):  # an unknown toolchain
                    self._entries[kinds] = None
            return self._entries[kinds]

    def _link(self, kinds: tuple[Kind, ...]) -> Any:
        import llvmlite.binding as llvm

        result = ctypes.c_int64 if self.function.__annotations__["return"] else None
        key = _digest(repr((_VERSION, self.fingerprint, kinds, _host())).encode()).hex()[:24]
        name = f"{self.function.__name__}.{key}.o"
        if (code := _recall(name)) is None:
            with load_numba().core.compiler_lock.global_compiler_lock:  # LLVM's state is shared
                code = _object_code(_as_c_function(self.function, kinds, result))
            _keep(name, code)
        if not code:
            return None
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        prototype = ctypes.CFUNCTYPE(result, *(c for kind in kinds for c in _c_types(kind)))
        entry: Any = prototype(engine.get_function_address("entry"))
        entry.engine = engine  # which owns the code
        return entry


def _flatten(arguments: tuple[Any, ...]) -> tuple[tuple[Kind, ...], list[Any]] | None:
    """Return the arguments' kinds and their values for C; None if C could not take them."""
    kinds: list[Kind] = []
    words: list[Any] = []
    for value in arguments:
        if isinstance(value, np.ndarray):
            if not (value.flags.c_contiguous and value.flags.aligned and value.dtype in _DTYPES):
                return None
            kinds.append((_DTYPES[value.dtype], value.ndim))
            words += value.ctypes.data, *value.shape
        elif isinstance(value, float | int | np.integer):
            kinds.append(("real" if isinstance(value, float) else "whole", 0))
            words.append(value)
        elif isinstance(value, tuple) and value and all(isinstance(x, float) for x in value):
            kinds.append(("real", len(value)))
            words += value
        else:
            return None
    return tuple(kinds), words


def _c_types(kind: Kind) -> list[Any]:
    name, size = kind
    if name in _NUMBERS:
        return [_NUMBERS[name]] * max(size, 1)
    return [ctypes.c_void_p] + [ctypes.c_int64] * size


def _as_c_function(function: Callable[..., Any], kinds: tuple[Kind, ...], result: Any) -> Any:
    """Compile a wrapper that rebuilds the arrays and tuples, and calls the function."""
    numba = load_numba()
    typed = {ctypes.c_void_p: "voidptr", ctypes.c_int64: "int64", ctypes.c_double: "float64"}
    parameters: dict[str, str] = {}
    values = []
    for index, (name, size) in enumerate(kinds):
        own = {f"a{index}_{k}": typed[c] for k, c in enumerate(_c_types((name, size)))}
        parameters |= own
        first, *rest = own
        if name in _NUMBERS:
            values.append(f"({', '.join(own)},)" if size else first)
        else:
            values.append(f"carray({first}, ({', '.join(rest)},), {name})")
    scope: dict[str, Any] = {name: dtype.type for dtype, name in _DTYPES.items()}
    scope |= {"carray": numba.carray, "loop": Helper(function), "__name__": __name__}
    exec(f"def entry({', '.join(parameters)}): return loop({', '.join(values)})", scope)
    signature = f"{typed.get(result, 'void')}({', '.join(parameters.values())})"
    return numba.cfunc(signature, **OPTIONS)(scope["entry"])


def _object_code(compiled: Any) -> bytes:
    """Return the C function under the name "entry"; nothing if it needs more than libm."""
    import llvmlite.binding as llvm

    module, machine = llvm.parse_assembly(compiled.inspect_llvm()), _machine()
    for each in (*module.functions, *module.global_variables):
        if each.name == compiled.native_name:
            each.name = "entry"
        elif not each.is_declaration:
            each.linkage = "internal"
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(0))
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()  # finds that the loop cannot fail, so that no Python is left to call
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, builder)
    left = *module.functions, *module.global_variables
    needs = [each.name for each in left if each.is_declaration]
    maths = ctypes.CDLL("libm.so.6")
    standalone = all(name.startswith("llvm.") or hasattr(maths, name) for name in needs)
    return machine.emit_object(module) if standalone else b""


@cache
def _host() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine() -> Any:
    import llvmlite.binding as llvm

    triple, cpu, features = _host()
    target = llvm.Target.from_triple(triple)
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(cpu, features, 3, reloc, "jitdefault", jit=True)


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _folders() -> list[Path]:
    """Where object code may be kept, in the order in which numba tries its own."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "framing")]
    return [Path(__file__).parent / "__pycache__", Path(home, "numba", "framing")]


def _recall(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            data = (folder / name).read_bytes()
            if data[:32] == _digest(data[32:]):
                return data[32:]
    return None


def _keep(name: str, code: bytes) -> None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            draft = folder / f"{name}.{os.getpid()}"
            draft.write_bytes(_digest(code) + code)
            draft.replace(folder / name)
            return
