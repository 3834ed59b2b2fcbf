"""What the caller's thread does while a solver works: progress, Ctrl-C and ending on time."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from cpmmal.core import clock
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.result import Progress
from cpmmal.core.run import P, Run

_PROGRESS_INTERVAL = 0.1
_CHECKS_HELD_BACK = 5
"""Showing and saving a plan take up to four times as long as checking it."""
_GRACE_SECONDS = 0.3


def supervise(
    run: Run[P],
    work: Callable[[], None],
    report: Callable[[Progress], object],
    evaluate: Callable[[P, Plan], Evaluation],
) -> bool:
    """Do the work in a thread, so that this one is free for Ctrl-C, and say if that came."""
    failures: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    thread = threading.Thread(target=guarded, name="cpmmal", daemon=True)
    interrupted = has_reserve = False
    try:
        thread.start()
        while not finished.wait(_PROGRESS_INTERVAL):
            report(progress := run.progress())
            if progress.seconds > run.whole_budget.most_seconds and not run.whole_budget.cancelled:
                run.notes.append("The time limit came before the work limit: a rerun may differ.")
                run.whole_budget.cancel()
            has_reserve = has_reserve or _leave_time_to_finish(run, evaluate)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.whole_budget.cancel()
        # The compiler cannot be stopped. Its thread ends by itself, and nobody waits for it.
        while thread.is_alive() and not (clock.is_paused() and not finished.is_set()):
            thread.join(_PROGRESS_INTERVAL)
    if failures:
        raise failures[0]
    return interrupted


def _leave_time_to_finish(run: Run[P], evaluate: Callable[[P, Plan], Evaluation]) -> bool:
    """Checking a huge plan takes seconds, so time it on an early one. False if it is too early."""
    budget = run.whole_budget
    if budget.repeatable or not budget.remaining:
        return True
    started = time.thread_time()
    if budget.elapsed < budget.remaining / 4:
        return False
    if not (plan := run.plan or (run.stand_in and run.stand_in())):
        return False
    evaluate(run.problem, plan)
    needed = _CHECKS_HELD_BACK * (time.thread_time() - started)
    budget.hold_back(max(0.0, needed - _GRACE_SECONDS))
    return True
