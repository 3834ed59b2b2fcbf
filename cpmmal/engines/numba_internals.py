"""Every name of numba's that is not public, each with a way to go on without it.

Names are probed for. Patches to numba's objects could fail in ways that no probe sees, so only the
versions that we have tested get them; the others start more slowly.
"""

from __future__ import annotations

import functools
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from types import SimpleNamespace
from typing import Any

import numba

_OLDEST_TESTED, _NEWEST_TESTED = (0, 61), (0, 68)
_VERSION = tuple(int(part) for part in numba.__version__.split(".")[:2] if part.isdigit())
_IS_TESTED = _OLDEST_TESTED <= _VERSION <= _NEWEST_TESTED


def _find(name: str) -> Any:
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        return None


trailing_zeros = _find("numba.cpython.unsafe.numbers:trailing_zeros")
"""The processor's own instruction, or None."""


def can_emit_arrays() -> bool:
    """Whether code that we generate can reach an array's memory."""
    return _find("numba.core.base:BaseContext.make_array") is not None


def known(**options: Any) -> dict[str, Any]:
    """Those of the options of `njit` that this numba has. They must affect only speed."""
    offered = _find("numba.core.cpu:CPUTargetOptions")
    return {name: value for name, value in options.items() if hasattr(offered, name)}


def only_for_linking() -> dict[str, Any]:
    """The options of `njit` for a function that Python never calls.

    numba would optimise it and make machine code, and then do both again inside each caller.
    """
    if not _IS_TESTED:
        return {}
    from numba.core import codegen, compiler

    class Library(codegen.JITCodeLibrary):  # type: ignore[misc]
        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
            super().__init__(typing, target, Library(target.codegen(), "inlined"), *others)

    return {"pipeline_class": Pipeline}


def ignore_constants(compiled: Any) -> None:
    """Keep numba from compiling a function again for each constant that it is called with."""
    if _IS_TESTED:
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: template(
            tuple(map(numba.types.unliteral, args)), kws
        )


def load_quickly(compiled: Any, after_saving: Callable[[], None]) -> None:
    """Have a cached function that allocates nothing load without numba's compiler, and SciPy.

    Those would double the start-up time. This cache also outlives damaged files and a full disk.
    """
    if not _IS_TESTED:
        return
    cache = compiled._cache
    save = cache.save_overload

    def load_overload(signature: Any, target_context: Any) -> Any:
        try:
            with cache._guard_against_spurious_io_errors():
                return cache._load_overload(signature, target_context)
        except (OSError, EOFError, pickle.UnpicklingError):
            # A damaged file would fail every run. Saving reads the index too, so empty it.
            with suppress(OSError):
                cache.flush()
            return None

    def save_overload(signature: Any, result: Any) -> None:
        try:
            save(signature, result)
            after_saving()
        except OSError:
            warn_of_no_cache()

    cache.load_overload, cache.save_overload = load_overload, save_overload


def is_cached(compiled: Any, arguments: tuple[Any, ...] | None = None) -> bool:
    """Whether the cache has the function for these arguments, or else for any."""
    if not _IS_TESTED:
        return False
    try:
        index = compiled._cache._cache_file._load_index()
    except (AttributeError, OSError, EOFError, pickle.UnpicklingError):  # none, or a damaged one
        return False
    if not index or arguments is None:
        return bool(index)
    signature = tuple(map(compiled.typeof_pyval, arguments))
    return compiled._cache._index_key(signature, compiled.targetctx.codegen()) in index


def divert(compiled: Any, stand_in: Callable[[tuple[Any, ...]], Any]) -> None:
    """Before a call would load or compile the function, ask for another to call in its place.

    Once the function is loaded this costs nothing.
    """
    if _IS_TESTED:
        compile_for = compiled._compile_for_args
        compiled._compile_for_args = lambda *values: stand_in(values) or compile_for(*values)


@functools.cache
def warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "The compiled searches cannot be saved, so each run compiles them again; set "
        "NUMBA_CACHE_DIR to a writable folder."
    )


def has_warned_of_no_cache() -> bool:
    return warn_of_no_cache.cache_info().currsize > 0


def around_compiling(package: str, before: Callable[[], None], after: Callable[[], None]) -> None:
    """Call back around each compilation of a function of the package, if numba tells of them."""

    def is_ours(compilation: Any) -> bool:
        # We hear of the whole process's functions, and one made by `exec` may have no module.
        with suppress(AttributeError, KeyError, TypeError):
            return compilation.data["dispatcher"].py_func.__module__.startswith(f"{package}.")
        return False

    with suppress(AttributeError, TypeError, ValueError):
        event = _find("numba.core.event")

        class Listener(event.Listener):  # type: ignore[misc,name-defined]
            def on_start(self, compilation: Any) -> None:
                if is_ours(compilation):
                    before()

            def on_end(self, compilation: Any) -> None:
                if is_ours(compilation):
                    after()

        event.register("numba:compile", Listener())
