"""The Lagrangian bound and its branch and bound, against every order."""

import itertools
import os
import random
from fractions import Fraction

import numpy as np
import pytest

import cpmmal
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.jit import branching
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.lagrangian import LagrangianBound
from shipped import best_known, instance

SEEDS = range(int(os.environ.get("CPMMAL_RANDOM_CASES", 24)))


def line_with_changeovers(seed, units):
    rng = random.Random(seed)
    unit, names = rng.choice([1, 1, Fraction("0.25"), 10**8]), "ABCDEFGH"[: rng.randint(2, units)]

    def row(most):
        return {name: rng.randint(0, most) * unit + rng.randint(0, 1) for name in names}

    def station(number):
        own, changeover = rng.choice([(30, 8), (3, 8), (0, 1), (30, 0)])
        return {
            "name": number,
            "times": row(own),
            "changeover_time": {name: row(changeover) for name in names},
            "setup_cost": {name: row(rng.choice([0, 20])) for name in names},
            "stop_cost": rng.choice([0, 1, 2, 9]),
            "available_time": rng.choice([None, None, None, units * unit * (own + changeover)]),
        }

    order = [*names, *rng.choices(names, k=units - len(names))]
    previous = rng.choice([[], [], [rng.choice(names)]])
    return cpmmal.Jit(
        models=[{"name": name, "demand": order.count(name)} for name in names],
        stations=[station(number) for number in range(rng.randint(1, 4))],
        previous=previous,
        cyclic=not previous and rng.random() < 0.5,
        weights={"rate": rng.choice([0, 0, 2])},
    )


def stoppage_and_setup(line, order):
    """By the definition, in plain loops."""
    before = [order[-1] if line.cyclic else "".join(line.previous), *order]
    total = 0
    for station in line.stations:
        t = [
            station.times[b] + station.changeover_time.get(a, {}).get(b, 0)
            for a, b in zip(before, order)
        ]
        mean = sum(t) / len(t)
        total += station.stop_cost * sum(abs(a + b - 2 * mean) for a, b in itertools.pairwise(t))
        total += sum(station.setup_cost.get(a, {}).get(b, 0) for a, b in zip(before, order))
    return total


@pytest.mark.parametrize("seed", SEEDS)
def test_no_order_costs_less_than_its_walk_under_any_multipliers(seed):
    line = line_with_changeovers(seed, 2 + seed % 4)
    costs, names = JitCosts(line), list(line.mix)
    relaxation = LagrangianBound(costs, 20)
    orders = set(itertools.permutations(np.repeat(range(len(names)), costs.demands).tolist()))
    exact = {o: stoppage_and_setup(line, [names[m] for m in o]) * costs.scale for o in orders}
    while not relaxation.is_final:
        relaxation.improve(Budget.start(60))
        walks = relaxation.walks
        assert relaxation.bound <= min(exact.values())
        for order, cost in exact.items():
            nodes = (order[-1] if line.cyclic else -1, *order)
            inner = sum(walks.triples[three] for three in zip(nodes, nodes[1:], nodes[2:]))
            assert walks.first[nodes[:2]] + inner + walks.last[nodes[-2:]] + walks.constant <= cost


@pytest.mark.parametrize("seed", SEEDS)
def test_branch_and_bound_finds_what_enumeration_does(seed, monkeypatch):
    line = line_with_changeovers(seed, 9 + seed % 2)
    monkeypatch.setattr(branching, "_MOST_TABLE_ENTRIES", 10**7 * (seed % 3))
    run, costs, truth = Run(line, Budget.start(60)), JitCosts(line), cpmmal.enumerate(line)
    branching.BranchAndBound(run, costs)(run.budget)
    result = run.result("exact", JitCosts.evaluate)
    assert (result.status, result.objective) == (truth.status, truth.objective)


def test_fifteen_units_are_proved_and_thirty_come_close():
    proved = cpmmal.exact(cpmmal.read(instance("jit-10x15x12")), work_limit=3)
    assert (proved.status, proved.objective) == ("optimal", best_known("jit-10x15x12"))
    longer = cpmmal.exact(cpmmal.read(instance("jit-24x30x30")), work_limit=1)
    assert 0.9 * best_known("jit-24x30x30") < longer.bound < best_known("jit-24x30x30")
