"""Decorators for numba kernels: cached, free of the GIL, and compiled off the clock.

Kernels allocate nothing: callers pass every array in, usually as a `NamedTuple`. That lets us turn
reference counting off, which makes calls between kernels free and compiling faster. A kernel does
not see a deadline or Ctrl-C, so it takes a step count and returns within about 0.05 s.

Kernels also run as plain Python: before they are worth compiling (see `core/attempts.py`), and
under NUMBA_DISABLE_JIT=1. There a bare `1 << 63` does not fit into an array, so masks of bits start
from `np.int64(1)`. An argument named `steps` or `most_steps` may then be lowered, so a caller must
learn from the kernel how far it came.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from cpmmal.core import clock
from cpmmal.core.allowance import ALLOWANCE
from cpmmal.engines import interpreter, numba_internals
from cpmmal.engines.kernel_cache import digest, remove_stale

F = TypeVar("F", bound=Callable[..., Any])

KERNELS: list[Any] = []
"""Those of the modules that have been imported."""

_IS_INTERPRETED = numba.config.DISABLE_JIT
_OPTIONS = {"nogil": True, "error_model": "numpy"}
_OPTIONS |= numba_internals.known(_nrt=False, no_cfunc_wrapper=True)
_INLINING = numba_internals.known(forceinline=True, no_cpython_wrapper=True)
_INLINING |= numba_internals.only_for_linking()
_SECONDS_A_KERNEL, _SECONDS_AN_INSTRUCTION = 0.1, 2.7e-3
"""Of compiling, fitted on the machine of the benchmarks."""


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    if _IS_INTERPRETED:
        called = functools.wraps(function)(lambda *values: interpreter.call(function, *values))
    else:
        called = _cached(function)
        numba_internals.divert(called, functools.partial(_stand_in, function, called))
        KERNELS.append(called)
    interpreter.register(called, function)
    return cast(F, called)


def _cached(function: Callable[..., Any]) -> Any:
    source = Path(function.__code__.co_filename)
    # numba would mix up kernels with and without bounds checks.
    function.__qualname__ += f"{'_checked' * bool(numba.config.BOUNDSCHECK)}_{digest(source)}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no cache folder is writable
        numba_internals.warn_of_no_cache()
        return numba.njit(**_OPTIONS)(function)
    numba_internals.load_quickly(compiled, functools.partial(_remove_stale_beside, compiled))
    return compiled


def _stand_in(function: F, compiled: Any, arguments: tuple[Any, ...]) -> Callable[..., Any] | None:
    """What to call while no machine code for these arguments is loaded; None loads or makes it."""
    allowance = ALLOWANCE.get()
    if not allowance or not allowance.applies():
        return None
    if function not in allowance.steps and numba_internals.is_cached(compiled, arguments):
        return None
    return functools.partial(interpreter.call_within, allowance, function)


def _seconds_to_compile() -> float:
    """All the imported kernels that the cache lacks. Most solves need only some of them."""
    lacking = [k.py_func for k in KERNELS if not (k.signatures or numba_internals.is_cached(k))]
    parts = set().union(*map(interpreter.reached_from, lacking))
    instructions = sum(interpreter.length(part) for part in parts)
    return _SECONDS_A_KERNEL * len(lacking) + _SECONDS_AN_INSTRUCTION * instructions


def remove_stale_files() -> None:
    """From the cache of each imported kernel. Saving a kernel does that too."""
    for compiled in KERNELS:
        _remove_stale_beside(compiled)


def _remove_stale_beside(compiled: Any) -> None:
    if cache := compiled.stats.cache_path:
        remove_stale(Path(cache), Path(compiled.py_func.__code__.co_filename).parent)


def _pause_the_clock() -> None:
    clock.pause(0.0 if clock.is_paused() else _seconds_to_compile())


numba_internals.around_compiling("cpmmal", _pause_the_clock, clock.resume)


def inlined(function: F, **options: Any) -> F:
    """Compile a function that only kernels call, into each of them."""
    compiled = function
    if not _IS_INTERPRETED:
        compiled = numba.njit(**_OPTIONS, **_INLINING, **options)(function)
        numba_internals.ignore_constants(compiled)
    interpreter.register(compiled, function)
    return compiled


def summing(function: F) -> F:
    """Like `inlined`, but sums may be regrouped, which lets the compiler vectorise them.

    Regrouping changes nothing while the floats hold whole numbers below 2^53.
    """
    return inlined(function, fastmath={"reassoc", "nsz", "contract"})


def _count_trailing_zeros(word: int) -> int:
    count = 0
    while count < 64 and not (word >> count) & 1:
        count += 1
    return count


def _trailing_zeros_in_python(word: Any) -> int:
    bits = int(word) | 1 << 64
    return (bits & -bits).bit_length() - 1


trailing_zeros: Callable[[Any], int] = (
    not _IS_INTERPRETED and numba_internals.trailing_zeros
) or inlined(_count_trailing_zeros)
"""For kernels: the position of the lowest set bit of a 64-bit word."""
interpreter.register(trailing_zeros, _trailing_zeros_in_python)
