"""Tiny random lines to sequence, and the evaluator's word on each of their orders."""

from fractions import Fraction

import numpy as np

import cpmmal
from cpmmal import Bypass, Jit
from cpmmal.core import records
from cpmmal.engines.sequences import all_sequences

TIMES = {"times", "changeover_time", "available_time", "cycle_time", "window"}


def random_models(rng, most_units):
    demands = [1] * rng.randint(1, 4)
    for _ in range(rng.randint(0, most_units - len(demands))):
        demands[rng.randrange(len(demands))] += 1
    parts = "pqr"[: rng.choice([0, 0, 1, 3])]
    return [
        {"name": name, "demand": demand, "parts": {p: rng.choice([0, 1, 2, 2.5, 7]) for p in parts}}
        for name, demand in zip("ABCDE", [*demands, 0])
    ]


def random_weights(rng, terms):
    return {term: rng.choice([0, 0.3, 1, 4]) for term in terms if rng.random() < 0.5}


def random_jit(rng, most_units=6, kind=Jit):
    return records.build(kind, plain_jit_keys(rng, most_units))


def random_day(rng, most_units=6, unit=1):
    """With each of the rules now and then, and with all times in multiples of `unit`."""
    line = plain_jit_keys(rng, most_units)
    for rule in reversed(Jit.known_rules()):
        rule.draw(line, rng)
    line["weights"] |= random_weights(rng, Jit.terms[4:])
    if rng.random() < 0.3:
        line["weights"] |= dict(zip(rng.sample(Jit.terms, 3), (10**6, 1000, 1)))
    return records.build(Jit, _with_times_in(unit, line))


def _with_times_in(unit, keys, is_time=False):
    if isinstance(keys, dict):
        return {
            k: _with_times_in(unit, v, is_time or k in TIMES) if k != "ratios" else v
            for k, v in keys.items()
        }
    if isinstance(keys, list):
        return [_with_times_in(unit, item, is_time) for item in keys]
    return Fraction(str(keys)) * unit if is_time and keys else keys


def plain_jit_keys(rng, most_units):
    models = random_models(rng, most_units)
    names = [model["name"] for model in models]
    has_changeovers = rng.random() < 0.5

    def table(most):
        return {a: {b: rng.randint(0, 2 * most) / 2 for b in names} for a in names}

    def station(number):
        times = {name: rng.randint(0, 12) for name in names}
        work = sum(times[m["name"]] * m["demand"] for m in models)
        slack = rng.uniform(-0.1, 3) * sum(m["demand"] for m in models)
        return {
            "name": number,
            "times": times,
            "changeover_time": table(4) if has_changeovers and rng.random() < 0.8 else {},
            "setup_cost": table(9) if rng.random() < 0.7 else {},
            "stop_cost": rng.choice([0, 1, 3]),
            "stop_factor": rng.choice([0.5, 1]),
            "available_time": max(0, round(work + slack, 1)) if rng.random() < 0.3 else None,
        }

    return {
        "models": models,
        "stations": [station(number) for number in range(rng.randint(0, 3))],
        "weights": random_weights(rng, Jit.terms[:4]),
        "cyclic": rng.random() < 0.5,
        "mps": rng.random() < 0.2,
        "levelling": rng.choice(["absolute", "squared"]),
    }


def random_bypass(rng, most_units=7, kind=Bypass):
    main_stations = rng.randint(2, 6)
    return kind(
        models=[
            model | {"bypass": rng.random() < 0.5, "priority": rng.choice([0, 0, -1, 1, 2.5])}
            for model in random_models(rng, most_units)
        ],
        weights=random_weights(rng, Bypass.terms),
        main_stations=main_stations,
        branch_after=rng.randint(1, main_stations - 1),
        bypass_stations=rng.choice([1, 2, 2, 3, 4, 9]),
        cycle_time=rng.choice([1, 2, 2, 3, 4]),
        bypass_cycle_time=rng.choice([0.5, 1, 1, 2, 2, 3, 4, 6.1]),
    )


def every_order(problem):
    orders = np.array(list(all_sequences(list(problem.mix.values()))))
    return orders, [cpmmal.check(problem, problem.plan_of(order)) for order in orders]


def least(evaluations):
    return min((e.objective for e in evaluations if e.valid), default=None)
