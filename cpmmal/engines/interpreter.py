"""Runs a kernel as plain Python, with the arithmetic that it has when it is compiled.

That is some hundred times slower, but it starts at once.
"""

from __future__ import annotations

import dis
import functools
import itertools
import threading
import time
from collections.abc import Callable
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from cpmmal.core.allowance import ALLOWANCE, Allowance

Function = Callable[..., Any]

_SECONDS_A_CALL = 0.07
_FIRST_STEPS, _MOST_STEPS = 200, 1_000
_LOOPS_A_CHECK = 256
_WIDE_ONE: dict[type, Any] = dict.fromkeys(
    (np.int8, np.uint8, np.int16, np.uint16, np.int32, np.uint32), np.int64(1)
)
_WIDE_ONE[np.float32] = np.float64(1)
"""Multiplying by it widens a number, many times faster than a conversion."""

_plain: dict[int, Function] = {}
_loops = itertools.count()
_thread = threading.local()


def register(compiled: object, plain: Function) -> None:
    """Interpreted code will call `plain` where it names `compiled`."""
    _plain[id(compiled)] = plain


def call(function: Function, *arguments: Any) -> Any:
    with np.errstate(all="ignore"):  # compiled code wraps around too, and hashes rely on it
        result = _twin(function)(*map(_as_compiled, arguments))
    return result.item() if isinstance(result, np.generic) else result


def call_within(allowance: Allowance, function: Function, *arguments: Any) -> Any:
    """Take fewer steps than asked, and abandon the attempt if the allowance runs out."""
    allowance.spend(0.0)
    steps = allowance.steps.setdefault(function, _FIRST_STEPS)
    started = _thread.charged_until = time.thread_time()
    try:
        result = call(function, *with_at_most(steps, function, arguments))
    except Exception as error:  # also where Python refuses what compiled code lets wrap around
        raise allowance.abandon() from error
    _charge(allowance)
    growth = _SECONDS_A_CALL / max(_thread.charged_until - started, _SECONDS_A_CALL / 2)
    allowance.steps[function] = min(1 + int(steps * growth), _MOST_STEPS)
    return result


def with_at_most(steps: int, function: Function, arguments: tuple[Any, ...]) -> list[Any]:
    names = function.__code__.co_varnames
    return [
        min(value, steps) if name in ("steps", "most_steps") else value
        for name, value in zip(names, arguments)
    ]


def _charge(allowance: Allowance) -> None:
    since, _thread.charged_until = _thread.charged_until, time.thread_time()
    allowance.spend(_thread.charged_until - since)


def _watched_range(*bounds: int) -> range:
    """Any long computation starts many loops, so this is where a kernel can be stopped."""
    if not next(_loops) % _LOOPS_A_CHECK and (allowance := ALLOWANCE.get()):
        _charge(allowance)
    return range(*bounds)


@functools.cache
def _twin(function: Function) -> Function:
    """The same code, among globals in which nothing is compiled."""
    names: dict[str, Any] = {"range": _watched_range}
    for name, value in _globals_used(function).items():
        if isinstance(value, ModuleType) and value.__name__.startswith("cpmmal."):
            used = vars(value).keys() & function.__code__.co_names
            names[name] = SimpleNamespace(**{key: _uncompiled(vars(value)[key]) for key in used})
        else:
            names[name] = _uncompiled(value)
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


def _uncompiled(value: Any) -> Any:
    return _twin(_plain[id(value)]) if id(value) in _plain else value


def _globals_used(function: Function) -> dict[str, Any]:
    known = function.__globals__
    return {name: known[name] for name in function.__code__.co_names if name in known}


def reached_from(function: Function) -> set[Function]:
    """The function, and those that are compiled into it."""
    values = _globals_used(function).values()
    callees = [_plain[id(value)] for value in values if id(value) in _plain]
    return {function}.union(*map(reached_from, callees))


def length(function: Function) -> int:
    return sum(1 for _ in dis.get_instructions(function))


def _as_compiled(value: Any) -> Any:
    """The same memory, read as compiled code reads it."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_compiled, value))
    if isinstance(value, np.ndarray | np.void) and value.dtype.names:
        return value.view((_record_class(value.dtype), value.dtype))
    if isinstance(value, np.ndarray) and _is_narrow(value.dtype):
        return value.view(_WideningArray)
    return _widened(value)


def _is_narrow(dtype: np.dtype[Any]) -> bool:
    return dtype.type in _WIDE_ONE


def _widened(value: Any) -> Any:
    """numba computes in 64 bits, where NumPy would let a sum of narrow numbers overflow."""
    one = _WIDE_ONE.get(type(value))
    return value if one is None else one * value


class _WideningArray(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _widened(super().__getitem__(index))


@functools.cache
def _record_class(dtype: np.dtype[Any]) -> type:
    """Its fields are attributes. It is several times quicker than `np.record`."""

    def field(name: str) -> property:
        widen = _as_compiled if dtype[name].shape else _widened

        def read(record: Any) -> Any:
            return record[name]

        def read_widened(record: Any) -> Any:
            return widen(record[name])

        def write(record: Any, value: Any) -> None:
            record[name] = value

        return property(read_widened if _is_narrow(dtype[name].base) else read, write)

    return type("Record", (np.void,), {name: field(name) for name in dtype.names or ()})
