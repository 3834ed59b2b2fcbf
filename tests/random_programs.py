"""Seeded integer programs of any magnitude, small enough to solve by trying every assignment.

Run this file to count the wrong answers of CP-SAT itself, with and without its presolve.
"""

import itertools
import random
from collections import Counter

from ortools.sat.python import cp_model

from cpmmal.engines.magnitudes import magnitudes

_LITERALS = 8


def random_program(seed, bits):
    """A model with sums of about 2^bits, its objective, and the least value of that or None."""
    rng, model = random.Random(seed), cp_model.CpModel()
    top = int(2 ** (bits + rng.random()))
    literals = [model.new_bool_var("") for _ in range(_LITERALS)]
    solutions = list(itertools.product((0, 1), repeat=_LITERALS))

    def some(least, most):
        return rng.sample(range(_LITERALS), rng.randint(least, most))

    def row(sign=1):
        chosen = some(3, 6)
        return {i: sign * rng.randint(top // 2, top) // len(chosen) for i in chosen}

    def total(weights, values):
        return sum(weight * values[i] for i, weight in weights.items())

    for group in (some(2, 3), some(2, 3)):
        model.add_at_most_one(literals[i] for i in group)
        solutions = [s for s in solutions if sum(s[i] for i in group) <= 1]
    for _ in range(3):
        weights = row(rng.choice([1, -1]))
        limit = int(sum(weights.values()) * rng.uniform(0.2, 0.8))
        switch, on = rng.choice([i for i in range(_LITERALS) if i not in weights]), rng.randrange(2)
        condition = literals[switch] if on else ~literals[switch]
        model.add(total(weights, literals) <= limit).only_enforce_if(condition)
        solutions = [s for s in solutions if s[switch] != on or total(weights, s) <= limit]

    prices = {i: rng.randint(-top // 16, top // 16) for i in range(_LITERALS)}
    loads = [row(), row()] if rng.random() < 0.5 else [{}]
    heaviest = model.new_int_var(0, top, "")
    for load in loads:
        model.add(heaviest >= total(load, literals))
    model.minimize(cost := total(prices, literals) + heaviest)
    costs = (total(prices, s) + max(total(load, s) for load in loads) for s in solutions)
    return model, cost, min(costs, default=None)


def count_wrong_answers():
    counts, ends = Counter(), (30, 31, 32, 34, 53, 62)
    for seed, bits in zip(range(7000), itertools.cycle([24, *range(27, 34), 36, 44, 52, 56, 59])):
        model, cost, least = random_program(seed, bits)
        end = next(end for end in ends if max(magnitudes(model)) < 2**end)
        counts[end] += 1
        for presolve in (True, False):
            solver = cp_model.CpSolver()
            solver.parameters.num_workers = 1
            solver.parameters.absolute_gap_limit = 0
            solver.parameters.linearization_level = seed % 3
            solver.parameters.cp_model_presolve = presolve
            found = solver.value(cost) if solver.solve(model) == cp_model.OPTIMAL else None
            counts[end, presolve] += found != least
    print("| Magnitude below | Models | Wrong with presolve | Wrong without |\n|---|---|---|---|")
    for end in ends:
        print(f"| 2^{end} | {counts[end]:,} | {counts[end, True]} | {counts[end, False]} |")


if __name__ == "__main__":
    count_wrong_answers()
