"""Decorators for numba kernels: cached, free of the GIL, and compiled off the clock.

Kernels allocate nothing: callers pass every array in, usually as a `NamedTuple`. That lets us turn
reference counting off, which makes calls between kernels free and compiling faster. A kernel does
not see a deadline or Ctrl-C, so it takes a step count and returns within about 0.05 s.
"""

from __future__ import annotations

import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from cpmmal.core import clock

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


_IS_TESTED_VERSION = (0, 61) <= numba.version_info.short <= (0, 68)
_INTERNALS_ARE_TESTED = _IS_TESTED_VERSION and not numba.config.DISABLE_JIT
"""Two shortcuts below reach into numba. Other versions go without: they start more slowly, and
after an edit to a kernel's callee their cache must be deleted by hand."""


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads a kernel without first loading all of numba's compiler, and SciPy with it.

    That would double the start-up time, and code that allocates nothing needs none of it.
    """

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba watches only the kernel's own file, and would miss an edit to a callee.
        return super()._index_key(signature, codegen), _kernel_sources_digest()


@functools.cache
def _kernel_sources_digest() -> int:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"engines.compiled" in source))


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no cache folder is writable
        return cast(F, numba.njit(**_OPTIONS)(function))
    if _INTERNALS_ARE_TESTED:
        compiled._cache = _QuickCache(function)
    return cast(F, compiled)


def inlined(function: F, **options: Any) -> F:
    """Compile a function that only kernels call, into each of them."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS, **options)(
        function
    )
    if _INTERNALS_ARE_TESTED:
        # Otherwise numba compiles it again for each constant that it is ever called with.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: template(
            tuple(map(numba.types.unliteral, args)), kws
        )
    return cast(F, compiled)


def summing(function: F) -> F:
    """Like `inlined`, but sums may be regrouped, which lets the compiler vectorise them.

    Regrouping changes nothing while the floats hold whole numbers below 2^53.
    """
    return inlined(function, fastmath={"reassoc", "nsz", "contract"})


class _PauseClock(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            clock.pause()

    def on_end(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            clock.resume()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return compilation.data["dispatcher"].py_func.__module__.startswith("cpmmal.")


event.register("numba:compile", _PauseClock())
