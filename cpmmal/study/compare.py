"""Several methods on several instances, one run at a time and on equal budgets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Unpack

from cpmmal.core import records
from cpmmal.core.errors import InputError, InternalError, NotApplicableError, TooLargeError, inside
from cpmmal.core.options import Options, start_budget
from cpmmal.core.problem import Problem
from cpmmal.kinds import kind_of
from cpmmal.study.comparison import Comparison, Entry
from cpmmal.study.methods import PUBLISHED, expand, require_methods, run_method, warm_up

DEFAULT_METHODS = ("exact", "hybrid", PUBLISHED, "enumerate")


def compare(
    problems: Problem | Iterable[Problem],
    methods: Sequence[str] = DEFAULT_METHODS,
    *,
    seeds: int = 1,
    restart: bool = False,
    on_run: Callable[[str, str, int], object] | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run each method on each problem, with `seeds` seeds from `seed` on.

    The options hold for every run. With `restart`, a published GA that stops early starts afresh
    until its time is used. `on_run` hears the instance, method and seed before each run. After
    Ctrl-C the comparison has the runs that were finished.
    """
    with inside("methods"):
        require_methods(names := records.labels(methods))
    with inside("seeds"):
        count = records.ordinal(seeds)
    first_seed = start_budget(options).seed
    entries = list(_entries(problems, names))
    if not entries:
        raise InputError("there is nothing to compare: give an instance and a method")
    warm = set()
    try:
        for entry in entries:
            for seed in range(first_seed, first_seed + count):
                if on_run:
                    on_run(entry.instance, entry.method, seed)
                if (entry.problem.kind, entry.method) not in warm:
                    warm.add((entry.problem.kind, entry.method))
                    warm_up(entry.problem, entry.method)
                if not _add_run(entry, options | {"seed": seed}, restart):
                    break
    except KeyboardInterrupt:
        return Comparison(tuple(e for e in entries if e.results or e.reason), interrupted=True)
    return Comparison(tuple(entries))


def _entries(problems: Problem | Iterable[Problem], methods: Sequence[str]) -> Iterator[Entry]:
    taken: set[str] = set()
    for problem in problems if isinstance(problems, Iterable) else [problems]:
        kind = kind_of(problem)
        name = stem = problem.name or problem.kind
        copy = 1
        while name in taken:
            name = f"{stem} ({(copy := copy + 1)})"
        taken.add(name)
        yield from (Entry(name, problem, method) for method in expand(methods, kind))


def _add_run(entry: Entry, options: Options, restart: bool) -> bool:
    """False if the method cannot take the instance, so that more seeds are of no use."""
    try:
        result = run_method(entry.problem, entry.method, options, restart=restart)
    except (NotApplicableError, TooLargeError) as refusal:
        entry.reason = str(refusal)
        entry.refusal = "too large" if isinstance(refusal, TooLargeError) else "not applicable"
        return False
    except InternalError as bug:  # one bad run must not lose hours of good ones
        entry.reason, entry.refusal = f"internal error, please report it: {bug}", "failed"
        return False
    if result.interrupted:  # it had less time than the others
        raise KeyboardInterrupt
    entry.results[options["seed"]] = result
    return True
