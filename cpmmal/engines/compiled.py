"""Decorators for numba kernels: cached, free of the GIL, and compiled off the clock.

Kernels allocate nothing: callers pass every array in, usually as a `NamedTuple`. That lets us turn
reference counting off, which makes calls between kernels free and compiling faster. A kernel does
not see a deadline or Ctrl-C, so it takes a step count and returns within about 0.05 s.

numba's cache misses edits to a callee in another file: after one, touch the callers' files.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from cpmmal.core import clock

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(F, numba.njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile a function that only kernels call, into each of them."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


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
