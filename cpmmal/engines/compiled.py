"""Decorators for numba kernels: cached, free of the GIL, and compiled off the clock.

Kernels allocate nothing: callers pass every array in, usually as a `NamedTuple`. That lets us turn
reference counting off, which makes calls between kernels free and compiling faster. A kernel does
not see a deadline or Ctrl-C, so it takes a step count and returns within about 0.05 s.
"""

from __future__ import annotations

import functools
import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from cpmmal import __version__
from cpmmal.core import clock

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


_IS_TESTED_VERSION = (0, 61) <= numba.version_info.short <= (0, 68)
_INTERNALS_ARE_TESTED = _IS_TESTED_VERSION and not numba.config.DISABLE_JIT
"""Two shortcuts below reach into numba. Other versions go without, and start more slowly."""


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads a kernel without first loading all of numba's compiler, and SciPy with it.

    That would double the start-up time, and code that allocates nothing needs none of it.
    """

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, target_context)
        except (OSError, EOFError, pickle.UnpicklingError):
            # A damaged file would fail every run. Saving reads the index too, so empty it.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:  # such as a full disk, which need not end the solve
            _warn_of_no_cache()


@functools.cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "The compiled searches cannot be saved, so each run compiles them again; set "
        "NUMBA_CACHE_DIR to a writable folder."
    )


@functools.cache
def _kernel_sources_digest() -> int:
    """Of the kernels, the tuples of arrays that they take, and the release, for other constants."""
    digest = zlib.crc32(__version__.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"engines.compiled" in source or (b"(NamedTuple)" in source and b"ndarray" in source):
            digest = zlib.crc32(source, digest)
    return digest


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    # numba watches only the kernel's own file, and its cache outlives an upgrade. It names the
    # cache's files after the function, so with this name it never opens those of other sources.
    function.__qualname__ += f"_{_kernel_sources_digest():08x}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no cache folder is writable
        _warn_of_no_cache()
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
        # We hear of the whole process's functions, and one made by `exec` may have no module.
        return (compilation.data["dispatcher"].py_func.__module__ or "").startswith("cpmmal.")


event.register("numba:compile", _PauseClock())
