import gc
import json
import os
import signal
from dataclasses import dataclass

import pytest

from cpmmal import cli
from cpmmal.core import attempts, clock


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capsys):
    """Runs a command line in this process."""

    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        return Finished(code, *capsys.readouterr())

    return run


@pytest.fixture
def each_line_is_explained_once(monkeypatch):
    """Why a line has no plan takes dozens of solves, and they are the same after every method."""
    from cpmmal.balance.explain import conflict

    explain, explained = conflict.explain, []

    def explain_once(run):
        if not any(line is run.problem for line in explained):
            explained.append(run.problem)
            explain(run)

    monkeypatch.setattr(conflict, "explain", explain_once)


def pytest_configure():
    gc.set_threshold(100_000)  # as the command does; numba makes millions of objects
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each child process parses us anew
    attempts.patience = 0  # so that no test depends on what the cache holds
    # A job in a script's background inherits an ignored Ctrl-C, and its tests would never stop.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def compile_each_kernel_once(tmp_path_factory, worker_id):
    """A worker waits for a kernel that another is compiling, and then finds it in the cache."""
    if worker_id == "master" or os.name != "posix":
        return
    import fcntl

    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    shared, compile_alone = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def compile_in_turn(dispatcher, signature):
        if dispatcher.stats.cache_path is None:
            return compile_alone(dispatcher, signature)
        name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}.lock"
        # numba's lock comes first, so that two threads cannot each hold one of the two.
        with global_compiler_lock, (shared / name).open("w") as lock:
            clock.pause()
            fcntl.flock(lock, fcntl.LOCK_EX)
            clock.resume()
            return compile_alone(dispatcher, signature)

    Dispatcher.compile = compile_in_turn
