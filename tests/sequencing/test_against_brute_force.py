"""Every method against the evaluator on every order, for tiny random lines with every option."""

import itertools
import os
import random
from fractions import Fraction

import numpy as np
import pytest

import cpmmal
from cpmmal.bypass.costs import BypassCosts
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.engines.rng import new_state
from cpmmal.engines.sequences import all_sequences
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.generate import Settings, generate
from cpmmal.jit.hybrid import JitMemeticAlgorithm
from cpmmal.jit.problem import Jit
from cpmmal.kinds import kind_of
from cpmmal.sequencing import beam, cpsat, lattice
from cpmmal.sequencing.moves import Profile, Stage
from cpmmal.sequencing.nearest import nearest_minima
from cpmmal.sequencing.search import LevelBounds
from cpmmal.study.front import front
from random_sequences import every_order, least, random_bypass, random_jit

SEEDS = range(int(os.environ.get("CPMMAL_RANDOM_CASES", 20)))


KINDS = pytest.mark.parametrize(
    ("make", "costs_of"),
    [(random_jit, JitCosts), (random_bypass, BypassCosts)],
    ids=["jit", "bypass"],
)


def ample():
    return Budget.start(60)


@KINDS
@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_finds_the_optimum(make, costs_of, seed):
    problem = make(random.Random(seed))
    orders, evaluations = every_order(problem)
    costs = costs_of(problem)
    for (overrun, cost), evaluation in zip(costs.scores(orders), evaluations):
        assert (overrun == 0, Fraction(cost) / costs.scale) == (
            evaluation.valid,
            evaluation.objective,
        )

    best = least(evaluations)
    proofs = [cpmmal.exact(problem, engine=e, workers=1) for e in ("auto", "search", "cpsat")]
    for result in (*proofs, cpmmal.enumerate(problem)):
        assert result.status == ("infeasible" if best is None else "optimal")
        assert best is None or result.evaluation.objective == best
        assert best is not None or "station" in result.notes[0]
    for cp in (True, False):
        results = (cpmmal.hybrid(problem, cp=cp, work_limit=work) for work in (0.03, 0.3))
        assert any((r.evaluation and r.evaluation.objective) == best for r in results)


@KINDS
@pytest.mark.parametrize("weight", [1, 1_000_003, 999_999_999.999999])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_lattice_alone_proves_the_optimum(make, costs_of, weight, seed):
    problem = make(random.Random(seed), 6)
    problem = problem.replace(weights=dict(problem.weights) | {"usage": weight})
    run, costs = Run(problem, ample()), costs_of(problem)
    lattice.solve_if_small(run, costs, ample())
    best = least(every_order(problem)[1])
    if costs.whole_is_exact and costs.is_exact(best * costs.scale if best else 0):
        assert (run.settled, run.objective) == (True, best)
    else:
        assert best is None or run.bound is None or run.bound <= best


@KINDS
@pytest.mark.parametrize("seed", SEEDS)
def test_the_front_is_complete_by_enumeration_and_by_the_beam(make, costs_of, seed):
    rng = random.Random(seed)
    problem = make(rng)
    terms = tuple(rng.sample(problem.terms[:4], 2))
    values = {tuple(e.terms[t] for t in terms) for e in every_order(problem)[1] if e.valid}
    expected = sorted(
        v for v in values if not any(w != v and w[0] <= v[0] and w[1] <= v[1] for w in values)
    )
    found = front(problem, terms)
    assert found.complete
    assert [tuple(p.evaluation.terms[t] for t in terms) for p in found.points] == expected

    search = kind_of(problem).front(Run(problem, ample()), terms, None)
    if search.sweep(ample()):
        scored = [cpmmal.check(problem, problem.plan_of(order)) for order in search.orders]
        assert sorted(tuple(e.terms[t] for t in terms) for e in scored) == expected


@KINDS
@pytest.mark.parametrize("seed", SEEDS)
def test_a_narrow_beam_gives_valid_bounds(make, costs_of, seed):
    costs = costs_of(make(random.Random(seed), 9))
    orders = np.array(list(all_sequences(costs.demands.tolist())))
    levels = costs.levelling.levels(costs.levelling.steps[orders].cumsum(axis=1))
    to_come = levels[:, ::-1].cumsum(axis=1)[:, ::-1].min(axis=0)
    window, level_bounds = costs.whole(ample()), LevelBounds(costs, ample())
    for width in (1, 2, 5):
        level_bounds.tighten(width, ample())
        assert (level_bounds.values[:-1] <= to_come).all()
        if costs.whole_is_exact:
            criteria = beam.single_criterion(
                window, window.cost_to_go(ample()), np.inf, level_bounds.values
            )
            found = beam.sweep(
                window, criteria._replace(level_weight=1.0, rate_weight=3.0), width, ample()
            )
            assert found.least.max() <= costs.scores(orders)[:, 1].min()


@KINDS
@pytest.mark.parametrize("seed", SEEDS)
def test_a_move_changes_the_cost_by_what_its_kernel_says(make, costs_of, seed):
    costs, rng = costs_of(make(random.Random(seed), 30)), np.random.default_rng(seed)
    order = rng.permutation(np.repeat(np.arange(len(costs.demands)), costs.demands))
    is_estimated = isinstance(costs, JitCosts) and costs.stations.weight.any()
    for _ in range(50 if costs.units > 1 else 0):
        temperature = 0.0 if is_estimated else 1e30
        stage = Stage(0, costs.units, 12, 1, temperature, 0.0, new_state(rng), np.zeros(1))
        before = costs.score(order).cost
        costs.anneal(order, stage, Profile.empty(costs.units, costs.parts))
        rise = costs.score(order).cost - before
        assert rise <= 0 if is_estimated else rise == stage.rises[0]
    assert np.bincount(order).tolist() == costs.demands.tolist()


@KINDS
@pytest.mark.parametrize("seed", SEEDS[:15])
def test_the_beam_and_cp_sat_agree_on_a_window(make, costs_of, seed):
    costs, rng = costs_of(make(random.Random(seed), 14)), np.random.default_rng(seed)
    order = rng.permutation(np.repeat(np.arange(len(costs.demands)), costs.demands))
    costs.automaton(ample())
    path = costs.path_of(order)
    assert costs.order_of(path).tolist() == order.tolist()
    start = costs.units // 4
    stop = min(start + 6, costs.units)
    window, now = costs.window(path, start, stop)
    criteria = beam.single_criterion(window, window.cost_to_go(ample()), now)
    by_beam = beam.sweep(window, criteria, 10_000, ample()).best()
    by_cp = cpsat.improve(window, now, ample())
    assert (by_beam is None) == (by_cp is None)
    repaired = []
    for filling in filter(None, (by_beam, by_cp)):
        path.models[start:stop], path.arcs[start:stop] = filling
        repaired.append(costs.window(path, start, stop)[1] if costs.whole_is_exact else now - 1)
    assert len(set(repaired)) <= 1 and all(cost < now for cost in repaired)


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_the_nearest_counts_bound_each_positions_level(seed):
    settings = Settings(models=5, units=16, stations=0, parts=8, levelling="squared")
    costs = JitCosts(generate(settings, np.random.default_rng(seed)))
    counts = np.array(list(itertools.product(*(range(demand + 1) for demand in costs.demands))))
    levels = costs.levelling.levels(costs.levelling.deviation(counts))
    true = np.array([levels[counts.sum(axis=1) == k].min() for k in range(17)])
    minima = nearest_minima(costs.levelling, costs.demands, ample())
    assert (minima <= true).all()
    assert np.median(true - minima) <= 1  # near the ends it may count units that do not exist


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tour_model_finds_the_optimum(seed):
    line = random_jit(random.Random(seed), 7)
    has_changeovers = any(station.changeover_time for station in line.stations)
    line = line.replace(weights={"usage": 0, "rate": 0, "stoppage": int(not has_changeovers)})
    run = Run(line, ample())
    JitMemeticAlgorithm(run, JitCosts(line), [], use_cp=True).finish_tour(run.budget)
    assert run.objective == run.bound == least(every_order(line)[1])


@pytest.mark.parametrize(
    ("demands", "levelling"),
    list(
        itertools.product(
            [(4, 4, 1, 1), (6, 4, 2), (9, 6, 6, 3), (17, 9, 5, 2, 1)], ["absolute", "squared"]
        )
    ),
)
def test_the_assignment_agrees_with_the_search(demands, levelling):
    models = [{"name": name, "demand": demand} for name, demand in enumerate(demands)]
    line = Jit(models=models, levelling=levelling)
    assigned, searched = cpmmal.exact(line), cpmmal.exact(line, engine="search")
    assert (assigned.status, assigned.objective) == (searched.status, searched.objective)
    assert assigned.status == "optimal"
