"""What every method of every problem promises: it stops, resumes, repeats and cleans up."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache, partial

import pytest

import cpmmal
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.core.supervision import supervise
from cpmmal.kinds import NAMES
from shipped import instance

LARGE = {
    "balance-100x20": "three-phase",
    "makespan-65": "algs1",
    "jit-24x30x30": "memetic",
    "bypass-p17": "ppx",
}


def method_named(method, name):
    if method == "ga":
        return partial(cpmmal.ga, algorithm=LARGE[name])
    return (
        partial(cpmmal.enumerate, partial=True)
        if method == "enumerate"
        else getattr(cpmmal, method)
    )


every_method = pytest.mark.parametrize("method", ["exact", "hybrid", "ga", "enumerate"])
every_problem = pytest.mark.parametrize("name", LARGE)


def test_every_problem_is_held_to_the_promises():
    assert [name.partition("-")[0] for name in LARGE] == list(NAMES)


@every_problem
@every_method
def test_a_work_limit_repeats_exactly(name, method):
    solve, problem = method_named(method, name), cpmmal.read(instance(name))
    first, second = (solve(problem, work_limit=0.4, seed=7) for _ in range(2))
    assert first.plan is not None
    assert (first.plan, first.bound) == (second.plan, second.bound)


@cache
def good_result(name):
    return cpmmal.hybrid(cpmmal.read(instance(name)), work_limit=0.3, cp=False)


@every_problem
@every_method
def test_a_start_is_never_made_worse(name, method):
    good = good_result(name)
    result = method_named(method, name)(good.problem, start=good.plan, work_limit=0.02)
    assert result.objective <= good.objective


@every_problem
@every_method
def test_ctrl_c_returns_the_best_plan_and_leaves_nothing_behind(name, method):
    problem = cpmmal.read(instance(name))
    threads, handler = set(threading.enumerate()), signal.getsignal(signal.SIGINT)
    seen = []

    def interrupt_once_there_is_a_plan(progress):
        if progress.objective is not None and not progress.compiling and not seen:
            seen.append(progress.objective)
            signal.raise_signal(signal.SIGINT)

    solve = method_named(method, name)
    result = solve(problem, time_limit=600, progress=interrupt_once_there_is_a_plan)
    assert result.objective <= seen[0]
    assert signal.getsignal(signal.SIGINT) is handler
    for thread in set(threading.enumerate()) - threads:
        assert thread.daemon  # only the compiler, which cannot be stopped, outlives a solve
        thread.join()


def test_two_solves_run_in_two_threads():
    problems = [cpmmal.read(instance(name)) for name in ("seven-tasks", "bypass-p01")] * 2
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(partial(cpmmal.exact, engine="cpsat"), problems))
    assert [round(result.objective, 2) for result in results] == [856.22, 155.33] * 2


def test_an_error_in_the_callback_stops_the_solve():
    def fail(progress):
        raise RuntimeError("from the callback")

    with pytest.raises(RuntimeError, match="from the callback"):
        cpmmal.hybrid(cpmmal.read(instance("balance-100x20")), time_limit=600, progress=fail)


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_command_with_its_plan_written(tmp_path, stop):
    screen, terminal = os.openpty()
    saved = tmp_path / "plan.json"
    words = ["hybrid", instance("balance-330x100"), "--time-limit=600", "--json", "-o", saved]
    with subprocess.Popen(
        [sys.executable, "-m", "cpmmal", *words],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best 1" not in shown:  # the live progress line
            shown += os.read(screen, 1000)
        process.send_signal(stop)
        plan = json.loads(process.communicate()[0])
    os.close(screen)
    assert (process.returncode, plan["status"], plan["interrupted"]) == (130, "feasible", True)
    assert cpmmal.check(cpmmal.read(instance("balance-330x100")), cpmmal.read_plan(saved)).valid


@pytest.mark.parametrize(
    "lie",
    [
        lambda run, plan, value: run.offer(value - 1, plan),
        lambda run, plan, value: (run.offer(value, plan), run.raise_bound(value + 1)),
        lambda run, plan, value: (run.offer(value, plan), run.prove_infeasible("none")),
        lambda run, plan, value: run.offer(value, cpmmal.Plan(plan.sequence[1:], plan.assignment)),
    ],
)
def test_a_wrong_claim_never_gets_out(lie):
    problem = cpmmal.read(instance("seven-tasks-synchronous"))
    run = Run(problem, Budget.start(1))
    lie(run, cpmmal.exact(problem).plan, Fraction(1032))
    with pytest.raises(cpmmal.InternalError):
        run.result("exact", cpmmal.check)


@pytest.mark.parametrize("is_offered", [True, False])
def test_a_slow_check_is_taken_from_the_time_limit(monkeypatch, is_offered):
    line = cpmmal.read(instance("bypass-p01"))
    run = Run(line, Budget.start(1000))
    if is_offered:
        run.offer(Fraction(1), cpmmal.Plan(["1"]))
    else:
        run.stand_in = lambda: cpmmal.Plan(["1"])
    run.whole_budget.hold_back(300)
    thread_time = [0]
    monkeypatch.setattr("time.thread_time", lambda: thread_time[0])

    def evaluate(problem, plan):
        thread_time[0] += 100

    reports = threading.Semaphore(0)

    def work():
        for _ in range(3):
            reports.acquire()

    supervise(run, work, lambda progress: reports.release(), evaluate)
    assert thread_time == [100]
    assert run.whole_budget.elapsed > 699


def test_a_time_limit_holds_beside_a_work_limit(command):
    limits = ["--work-limit", 10**6, "--time-limit", 0]
    done = command("hybrid", instance("balance-100x20"), *limits, "--json")
    assert (done.code, "a rerun may differ" in done.json["notes"][0]) == (0, True)


def test_a_start_with_other_volumes_serves_where_order_has_no_effect():
    def with_more_of_one_model(line):
        first, *others = line.models
        return line.replace(models=[cpmmal.Model(first.name, first.demand + 5), *others])

    line = cpmmal.read(instance("seven-tasks-synchronous"))
    yesterday = cpmmal.exact(line)
    today = cpmmal.ga(with_more_of_one_model(line), start=yesterday.plan, time_limit=0)
    assert today.objective == yesterday.objective
    assert "other volumes" in today.notes[0]
    moving = line.replace(motion="continuous")
    with pytest.raises(cpmmal.InputError, match="the mix asks for"):
        cpmmal.exact(with_more_of_one_model(moving), start=yesterday.plan)
