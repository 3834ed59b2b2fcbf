"""Tiny days with any terms: the evaluator against the definitions, and solvers against it."""

import itertools
import json
import os
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import cpmmal
from cpmmal import Plan
from cpmmal.core.budget import Budget
from cpmmal.files.data import problem_from_data
from cpmmal.jit import cpsat
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.day import kernel
from cpmmal.jit.day.data import COLOURS, OVERLOAD, STATIONS
from cpmmal.jit.day.phases import phases_of
from cpmmal.sequencing.evaluate import rate_variation, unevenness
from random_sequences import every_order, least, random_day

SEEDS = range(int(os.environ.get("CPMMAL_RANDOM_CASES", 40)))
UNITS = (1, 1, Fraction("1234.56789"), 10**9)
EXAMPLES = Path(__file__).with_name("sequences.jsonl").read_text(encoding="utf-8").splitlines()


def day(seed, most_units=6):
    return random_day(random.Random(seed), most_units, UNITS[seed % len(UNITS)])


def by_definition(line, order):
    """The terms of the rules, and whether those that must hold do, in plain loops."""
    model = {model.name: model for model in line.models}
    units, before = len(order), len(line.previous)
    whole = [model[name] for name in (*line.previous, *order)]
    terms, holds = dict.fromkeys(["ratio_high", "ratio_low", "ratio_hard", "overload"], 0), True
    for ratio in line.ratios:
        for first in range(units) if line.cyclic else range(before - ratio.window + 1, len(whole)):
            places = [p % units if line.cyclic else p for p in range(first, first + ratio.window)]
            inside = [whole[place] for place in places if 0 <= place < len(whole)]
            excess = max(0, sum(ratio.option in unit.options for unit in inside) - ratio.most)
            if line.ratio_count == "windows":
                excess = excess > 0 and len(inside) == ratio.window
            terms[f"ratio_{ratio.priority}"] += excess
    colours = [unit.colour for unit in whole]
    changes = (k for k in range(before, len(whole)) if (k or line.cyclic))
    terms["colour_changes"] = sum(colours[k] != colours[k - 1] for k in changes)
    today = colours[before:] * (1 + line.cyclic)
    if line.max_batch:
        holds = (
            min(units, max(len([*run]) for _, run in itertools.groupby(today))) <= line.max_batch
        )
    for station in (station for station in line.stations if station.window):
        start = 0
        for k, unit in enumerate(whole):
            time = station.times.get(unit.name, 0)
            if k or line.cyclic:
                time += station.changeover_time.get(whole[k - 1].name, {}).get(unit.name, 0)
            overload = max(0, start + time - station.window)
            terms["overload"] += overload * (k >= before)
            start = max(0, start + time - overload - line.cycle_time)
    return terms, not terms.pop("ratio_hard") and holds


@pytest.mark.parametrize("text", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_examples_are_proved(text):
    example = json.loads(text)
    line, optimum = problem_from_data(example["instance"], {}), example["optimum"]
    for engine in ("auto", "cpsat"):
        result = cpmmal.exact(line, engine=engine, workers=1)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.objective == pytest.approx(optimum)
    if example["plan"]:
        assert cpmmal.check(line, Plan(**example["plan"])).objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_evaluator_follows_the_definitions(seed):
    line, rng = day(seed, 14), random.Random(seed)
    line = line.replace(
        stations=[
            cpmmal.Station(s.name, s.times, changeover_time=s.changeover_time, window=s.window)
            for s in line.stations
        ]
    )
    order = [model for model, units in line.mix.items() for _ in range(units)]
    for _ in range(10):
        rng.shuffle(order)
        evaluation, (terms, holds) = cpmmal.check(line, Plan(order)), by_definition(line, order)
        assert evaluation.valid == holds
        assert {term: evaluation.terms.get(term, 0) for term in terms} == terms
        for squared in (False, True):
            expected = unevenness(order, line.models_as_parts, squared=squared)
            assert rate_variation(order, squared=squared) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_finds_the_optimum(seed):
    line = day(seed)
    best, costs = least(every_order(line)[1]), JitCosts(line)
    engines = ("auto", "cpsat") if seed % len(UNITS) < 2 else ("auto",)
    proofs = [cpmmal.exact(line, engine=engine, workers=1) for engine in engines]
    for result in (*proofs, cpmmal.enumerate(line)):
        assert (result.evaluation and result.evaluation.objective) == best
        assert result.status == ("infeasible" if best is None else "optimal") or (
            not costs.is_exact(float(best * costs.scale))
        )
        assert best is not None or "sequence" in result.notes[0]
    results = (cpmmal.hybrid(line, work_limit=work) for work in (0.02, 0.3))
    assert any((r.evaluation and r.evaluation.objective) == best for r in results)
    relaxed = cpmmal.exact(line, engine="search", work_limit=0.1)
    assert best is None or (relaxed.status != "infeasible" and relaxed.bound <= float(best))


@pytest.mark.parametrize("seed", range(5 * len(SEEDS)))
def test_each_rule_alone_is_bounded_from_below(seed):
    line = day(seed, 7).replace(weights={"ratio_high": 2, "ratio_low": 1})
    line = line.replace(ratios=line.ratios[: seed % 3])
    costs, names = JitCosts(line), [*itertools.chain(*([m] * n for m, n in line.mix.items()))]
    scored = [by_definition(line, order) for order in set(itertools.permutations(names))]
    if not (valid := [terms for terms, holds in scored if holds]):
        return
    assert not [reason for reason in costs.lone_conflicts() if "station" not in reason]
    bounds = [Fraction(bound) / costs.scale for bound in costs.term_bounds * costs.term_weights]
    assert bounds[OVERLOAD] <= min(terms["overload"] for terms in valid) * Fraction("1.000000001")
    assert sum(bounds[COLOURS + 1 :]) <= min(2 * t["ratio_high"] + t["ratio_low"] for t in valid)
    fewest_changes = min(terms["colour_changes"] for terms in valid)
    assert bounds[COLOURS] == fewest_changes or (line.ratios and bounds[COLOURS] < fewest_changes)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_local_search_keeps_count_of_every_term(seed):
    line, rng = random_day(random.Random(seed), 150), np.random.default_rng(seed)
    if seed % 2:  # with windows that fill a machine word, and that do not fit into one
        wide = [(1, 40), (9, 20), (1, 90), (65, 70), (2, 7)]
        ratios = [
            {"option": "xyz"[q % 3], "most": p, "window": q}
            for p, q in rng.permutation(wide)[:2].tolist()
        ]
        line = line.replace(ratios=[*line.ratios, *ratios])
    costs = JitCosts(line)
    order = rng.permutation(costs.first_orders()[0])
    phase = phases_of(costs, order, rng)[-1]
    state, moves = phase.state(order), phase.neighbourhood(rng)
    moves = moves._replace(reversals=0.3, swaps=0.35, nearby=0.5, turned_blocks=0.3, along_runs=0.3)
    stage = phase.stage(2_000_000, False, rng)._replace(temperature=1e18)
    kernel.search(phase.data, state, moves, stage)
    (values,) = costs.term_values(state.seams.order[None])
    is_exact = np.append([True, True], phase.weights[2:] > 0)
    is_exact[STATIONS] &= not costs.stations.weight.any()
    assert state.values[is_exact].tolist() == values[is_exact].tolist()
    assert np.bincount(state.seams.order).tolist() == costs.demands.tolist()
    assert len(costs.demands) == 1 or (state.seams.order != order).any() or costs.units < 15


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_cp_sat_finds_the_best_filling_of_a_window(seed):
    line, rng = random_day(random.Random(seed), 11), np.random.default_rng(seed)
    line = line.replace(weights=line.weights | {"stoppage": 0})
    costs = JitCosts(line)
    order = min(
        (rng.permutation(costs.first_orders()[0]) for _ in range(30)),
        key=lambda o: costs.score(o).overrun,
    )
    if costs.score(order).overrun:
        return
    start = min(costs.units - 1, 3)
    free = range(start, min(start + 5, costs.units))
    keeps_colours = bool(seed % 2 and len(costs.day.runs.colour))
    fillings = set(itertools.permutations(order[free]))
    orders = np.array([[*order[:start], *filling, *order[free.stop :]] for filling in fillings])
    if keeps_colours:
        orders = orders[(costs.day.runs.colour[orders] == costs.day.runs.colour[order]).all(axis=1)]
    found = cpsat.solve_window(costs, order, free, keeps_colours, Budget.start(60))
    is_exact = not (line.cyclic and free.stop == costs.units and len(costs.day.drift.changeover))
    assert costs.score(found) == min(map(costs.score, orders)) or not is_exact


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_the_front_of_any_two_terms_is_complete(seed):
    line = random_day(rng := random.Random(seed))
    evaluations = every_order(line)[1]
    terms = tuple(rng.sample(list(evaluations[0].terms)[-4:], 2))
    values = {tuple(e.terms[term] for term in terms) for e in evaluations if e.valid}
    expected = [
        v for v in values if not any(w != v and w[0] <= v[0] and w[1] <= v[1] for w in values)
    ]
    found = cpmmal.front(line, terms)
    assert found.complete
    assert [tuple(p.evaluation.terms[term] for term in terms) for p in found.points] == sorted(
        expected
    )
