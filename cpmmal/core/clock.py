"""A clock that stands still while kernels compile, so that no time limit pays for that."""

from __future__ import annotations

import threading
import time

_lock = threading.Lock()
_depth = 0
_paused_at = 0.0
_paused_for = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _depth else time.perf_counter()) - _paused_for


def is_paused() -> bool:
    return _depth > 0


def pause() -> None:
    global _depth, _paused_at
    with _lock:
        if not _depth:
            _paused_at = time.perf_counter()
        _depth += 1


def resume() -> None:
    global _depth, _paused_for
    with _lock:
        _depth -= 1
        if not _depth:
            _paused_for += time.perf_counter() - _paused_at
