"""The station search, rule by rule, against a plain dynamic program over sets of tasks."""

import functools
import random

import numpy as np
import pytest

import cpmmal
from cpmmal.balance.bounds.column_generation import ColumnGeneration
from cpmmal.balance.bounds.dual_feasible import strongest_functions
from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.precedence import Precedence
from cpmmal.balance.search import instance as instance_module
from cpmmal.balance.search import tree as tree_module
from cpmmal.balance.search.beam import Beam
from cpmmal.balance.search.salbp1 import Salbp1Search, both_directions
from cpmmal.balance.search.tree import Tree
from cpmmal.core.budget import Budget


def random_packing(seed):
    rng = random.Random(seed)
    count, kinds = rng.randint(3, 10), rng.choice([1, 1, 2, 3])
    capacity = rng.choice([6, 12, 64, 130, 10**6])
    smallest, largest = rng.choice([(0.01, 1), (0.2, 0.6), (0.05, 0.4), (0.3, 0.7)])
    sizes = [
        [max(1, round(capacity * rng.uniform(smallest, largest))) for _ in range(count)]
        for _ in range(kinds)
    ]
    if kinds > 1:
        sizes[0][rng.randrange(count)] = 0
    density = rng.choice([0, 0.1, 0.3])
    arcs = [(a, b) for b in range(count) for a in range(b) if rng.random() < density]
    apart = [tuple(rng.sample(range(count), 2)) for _ in range(rng.choice([0, 0, 1, 4]))]
    return Packing(Precedence(count, range(count), arcs), np.array(sizes), apart), capacity


def possible_loads(packing, capacity):
    members = (np.arange(1, 2**packing.count)[:, None] >> np.arange(packing.count)) & 1
    fits = (members @ packing.sizes.T <= capacity).all(axis=1)
    for first, second in packing.apart:
        fits &= members[:, first] + members[:, second] < 2
    return members[fits]


def fewest_stations(packing, capacity):
    loads = (possible_loads(packing, capacity) @ (1 << np.arange(packing.count))).tolist()
    needs = [sum({1 << a for a, b in packing.graph.arcs if load >> b & 1}) for load in loads]

    @functools.cache
    def after(done):
        options = (
            1 + after(done | load)
            for load, need in zip(loads, needs)
            if not load & done and not need & ~(done | load)
        )
        return min(options, default=0)

    return after(0)


def assert_valid(packing, capacity, stations):
    assert packing.peak(stations) <= capacity
    assert all(stations[a] <= stations[b] for a, b in packing.graph.arcs)
    assert all(stations[a] != stations[b] for a, b in packing.apart)


def run_to_the_end(tree):
    while not tree.is_exhausted:
        if (sets := tree.advance(1000)) is not None:
            return sets
    return None


@pytest.mark.parametrize("seed", range(300))
def test_a_tree_finds_the_optimum_and_refutes_one_less(seed, monkeypatch):
    # With room for one load at a time, every bookmark is used.
    monkeypatch.setattr(tree_module, "_BATCH", 1 if seed % 2 else 24)
    packing, capacity = random_packing(seed)
    best = fewest_stations(packing, capacity)
    functions = strongest_functions(packing.sizes[0], capacity, seed % 4)
    worth = np.random.default_rng(seed).random(packing.count)
    for direction in both_directions(packing):
        instance = direction.instance(capacity, functions)
        sets = run_to_the_end(Tree(instance, worth, best, 2**20))
        assert len(sets) == best
        assert_valid(packing, capacity, direction.stations(sets))
        assert best == 1 or run_to_the_end(Tree(instance, worth, best - 1, 2**20)) is None
        sets = Beam(instance, worth, packing.count, 500).advance(packing.count, 10**9)
        assert_valid(packing, capacity, direction.stations(sets))


@pytest.mark.parametrize("seed", range(150))
def test_the_short_horizon_of_long_lines_only_weakens_the_bounds(seed, monkeypatch):
    packing, capacity = random_packing(seed)
    directions = both_directions(packing)
    full = [direction.instance(capacity, []).stations_needed for direction in directions]
    monkeypatch.setattr(instance_module, "_horizon", lambda instance: 2 + seed % 4)
    for direction, needed in zip(directions, full):
        assert (direction.instance(capacity, []).stations_needed <= needed).all()
    assert Salbp1Search(directions, capacity, packing.count).lower <= fewest_stations(
        packing, capacity
    )


@pytest.mark.parametrize("seed", range(150))
def test_no_bound_is_above_the_optimum(seed):
    packing, capacity = random_packing(seed)
    best = fewest_stations(packing, capacity)
    assert Salbp1Search(both_directions(packing), capacity, packing.count).lower <= best
    assert packing.least_capacity(best) <= capacity
    functions = strongest_functions(packing.sizes[0], capacity, 99)
    if capacity < 1000:
        wanted = np.random.default_rng(seed).random(packing.count) < 0.8
        functions.append(
            ColumnGeneration(packing.sizes[0], capacity).function(wanted, Budget.start(60))
        )
    for function in filter(None, functions):
        assert (possible_loads(packing, capacity) @ function.weights).max() <= function.limit


def test_any_number_of_weightless_items_share_a_station():
    sizes = np.array([0] * 30 + [1, 2])
    assert (
        ColumnGeneration(sizes, 3).function(np.ones(32, dtype=bool), Budget.start(60)).stations == 1
    )


def test_the_load_program_sees_what_the_sum_of_times_does_not():
    sizes = np.array([7, 7, 7, 4, 4, 4])
    function = ColumnGeneration(sizes, 10).function(np.ones(6, dtype=bool), Budget.start(60))
    assert function.stations == 5


@pytest.mark.parametrize("seed", range(12))
def test_search_and_cpsat_agree_on_lines_of_several_words(seed):
    rng = random.Random(seed)
    tasks = [
        cpmmal.Task(
            n,
            {"A": rng.randint(5, 60)},
            {rng.randrange(max(0, n - 3), n) for _ in "ab"} if n else (),
        )
        for n in range(rng.choice([64, 70, 129]))
    ]
    goal = (
        {"cycle_time": rng.randint(200, 400)} if seed % 2 else {"max_stations": rng.randint(3, 6)}
    )
    line = cpmmal.Balance(models=[cpmmal.Model("A")], tasks=tasks, **goal)
    search, cpsat = (cpmmal.exact(line, engine=engine) for engine in ("search", "cpsat"))
    assert search.status == cpsat.status == "optimal"
    assert search.objective == cpsat.objective
