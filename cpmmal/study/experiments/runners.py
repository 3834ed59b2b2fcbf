"""Trials on local processes or on a Dask cluster. Both give each outcome as soon as it is there."""

from __future__ import annotations

import multiprocessing
import signal
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from multiprocessing.connection import Connection, wait
from typing import Any

from cpmmal.core.errors import CpmmalError, InputError, NotApplicableError
from cpmmal.study.experiments.design import Trial
from cpmmal.study.experiments.journal import Outcome
from cpmmal.study.methods import run_method, warm_up

Outcomes = Generator[tuple[Trial, Outcome], None, None]

_CONNECT_SECONDS = 10
_WAIT_SECONDS = 0.1
"""Ctrl-Break does not end a wait, and is seen only after it."""
_MOST_HANDLES = 60
"""Windows waits for at most 64 things at once, and Python needs a few of those."""
_warm: set[tuple[str, str]] = set()
"""The methods that this worker process has loaded."""


def perform(trial: Trial) -> Outcome:
    try:
        if (trial.problem.kind, trial.method) not in _warm:
            warm_up(trial.problem, trial.method)
            _warm.add((trial.problem.kind, trial.method))
        result = run_method(trial.problem, trial.method, trial.options, trial.parameters)
    except Exception as error:  # whatever it is, the other runs go on
        return failure(str(error) if isinstance(error, CpmmalError) else repr(error))
    objective = result.objective
    return {
        "status": result.status,
        "objective": objective[0] if isinstance(objective, tuple) else objective,
        "seconds": result.seconds,
        "seconds_to_best": result.seconds_to_best,
        "terms": result.terms,
        "error": "",
    }


def failure(reason: str) -> Outcome:
    nothing = dict.fromkeys(("objective", "seconds", "seconds_to_best"))
    return {"status": "failed", **nothing, "terms": {}, "error": reason}


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if hasattr(signal, "SIGBREAK"):  # and so is Ctrl-Break, on Windows
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    try:
        while True:
            connection.send(perform(connection.recv()))
    except (EOFError, OSError):
        return


def _ready(connections: list[Any]) -> list[Any]:
    starts = range(0, len(connections), _MOST_HANDLES)
    groups = [connections[start : start + _MOST_HANDLES] for start in starts]
    return [ready for group in groups for ready in wait(group, _WAIT_SECONDS / len(groups))]


def on_processes(trials: Sequence[Trial], count: int) -> Outcomes:
    """Unlike in the standard pools, a process that dies takes only its own trial with it."""
    context = multiprocessing.get_context("spawn")
    waiting = deque(trials)
    processes: dict[Any, Any] = {}
    working: dict[Any, Trial] = {}

    def end(connection: Any) -> int:
        process = processes.pop(connection)
        process.kill()
        process.join()
        connection.close()
        return process.exitcode

    try:
        while waiting or working:
            while waiting and len(processes) < count:
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
                processes[ours] = process
                theirs.close()
                count = min(count, len(waiting) + len(working))
            for idle in list(processes.keys() - working.keys())[: len(waiting)]:
                working[idle] = waiting.popleft()
                try:
                    idle.send(working[idle])
                except OSError:  # it is dead, as `recv` will find
                    continue
            for connection in _ready(list(working)):
                try:
                    outcome = connection.recv()
                except (EOFError, OSError):
                    outcome = failure(f"its process died with exit code {end(connection)}")
                yield working.pop(connection), outcome
    finally:
        for connection in list(processes):
            end(connection)


def on_cluster(trials: Sequence[Trial], address: str) -> Outcomes:
    """Dask itself hands the trial of a lost worker to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise NotApplicableError("a cluster needs Dask: install cpmmal[cluster]") from None

    class TidyClient(Client):
        """One that fails to connect would keep its thread, and can deadlock the next."""

        def start(self, **options: Any) -> None:
            try:
                super().start(**options)
            except BaseException:
                self.close()
                raise

    try:
        client = TidyClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:  # the last: tls:// with no certificates
        raise InputError(f"cannot connect: {error}", place="scheduler") from None
    with client:
        trial_of = dict(zip(client.map(perform, trials, pure=False), trials))
        for future in as_completed(trial_of, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:  # Dask's text names the task, so no two would count as one reason
                outcome = failure("each worker that tried it died")
            except CancelledError:  # how Dask reports a lost scheduler, with an empty `repr`
                outcome = failure("the scheduler was lost, or cancelled the run")
            except Exception as error:  # such as a worker that cannot import cpmmal
                outcome = failure(repr(error))
            yield trial_of.pop(future), outcome
