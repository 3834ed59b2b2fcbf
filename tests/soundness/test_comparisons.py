"""Engine against engine, and an instance against itself scaled, shuffled and mirrored.

No optimum is known at these sizes. But every plan has passed the evaluator, so a proof or bound
that another solve's plan beats is false. CPMMAL_RANDOM_CASES sets the cases of each problem.
"""

import os
import random
from contextlib import suppress
from fractions import Fraction
from functools import partial

import pytest

import cpmmal
from soundness.instances import MAGNITUDES, Draw
from soundness.symmetries import mirrored, scaled, shuffled

CASES = int(os.environ.get("CPMMAL_RANDOM_CASES", 12))
PROBLEMS = {
    "balance": cpmmal.Balance,
    "workplaces": cpmmal.Balance,
    "makespan": cpmmal.Makespan,
    "jit": cpmmal.Jit,
    "day": cpmmal.Jit,
    "bypass": cpmmal.Bypass,
}
METHODS = {
    "search": partial(cpmmal.exact, engine="search", work_limit=0.1),
    "cpsat": partial(cpmmal.exact, engine="cpsat", work_limit=0.1),
    "auto": partial(cpmmal.exact, work_limit=0.1),
    "hybrid": partial(cpmmal.hybrid, work_limit=0.05),
    "three workers": partial(cpmmal.exact, workers=3, time_limit=0.1),
}


def solves(kind, seed):
    """The name, scale and result of each solve of one case."""
    rng = random.Random(f"{kind} {seed}")
    fields = getattr(Draw(rng, list(MAGNITUDES)[seed % len(MAGNITUDES)]), kind)()
    factor = rng.choice([3, 10, 17])
    variants = {
        "scaled": (scaled(fields, factor), factor),
        "shuffled": (shuffled(fields, rng), 1),
        "mirrored": (mirrored(fields), 1),
    }
    plain = [(method, "as drawn", fields, 1) for method in ("search", "cpsat")]
    methods = rng.sample(list(METHODS), len(variants))
    changed = [(method, name, *variants[name]) for method, name in zip(methods, variants)]
    for method, name, keywords, scale in plain + changed:
        if keywords is None:  # the instance lacks that symmetry
            keywords, scale = fields, 1
        with suppress(cpmmal.TooLargeError):
            result = METHODS[method](PROBLEMS[kind](**keywords), seed=seed)
            yield f"{method}, {name}", scale, result


def times(objective, factor):
    """Of a makespan's objectives, only the last is a time."""
    if isinstance(objective, tuple):
        return (*objective[:-1], objective[-1] * factor)
    return objective * factor


def rank(result, scale):
    evaluation = result.evaluation
    return times(evaluation.objective, Fraction(1, scale)), evaluation.tiebreak / scale


def rounded(value):
    return tuple(map(float, value)) if isinstance(value, tuple) else float(value)


@pytest.mark.parametrize("seed", range(CASES))
@pytest.mark.parametrize("kind", PROBLEMS)
def test_no_plan_beats_another_solves_proof(kind, seed):
    results = list(solves(kind, seed))
    assert len(results) > 1
    ranks = {name: rank(result, scale) for name, scale, result in results if result.plan}
    best = min(ranks.values(), default=None)
    for name, scale, result in results:
        if result.status in ("optimal", "infeasible"):
            assert ranks.get(name) == best, (name, ranks)
        elif best and result.bound is not None:
            assert rounded(result.bound) <= rounded(times(best[0], scale)), (name, ranks)
