"""What `cpsat.solve` reports, where CP-SAT's own report would mislead."""

import random

from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget
from cpmmal.engines import cpsat


def covering(size):
    rng, model = random.Random(0), cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in range(size)]
    for _ in range(5):
        model.add(sum(rng.randint(1, 50) * x for x in taken) >= 10 * size)
    return model, sum(rng.randint(1, 40) * x for x in taken)


def test_a_large_offset_never_rounds_a_bound_up():
    model, cost = covering(14)
    large = 2**60 + 100
    cost += model.new_int_var(large, large + 1, "") - large
    model.minimize(cost)
    bounds = []
    outcome = cpsat.solve(
        model, Budget.start(30, repeatable=True), on_bound=bounds.append, cp_model_presolve=False
    )
    assert all(bound <= outcome.values(cost) for bound in bounds)


def test_reaching_a_gap_limit_is_no_proof():
    model, cost = covering(60)
    model.minimize(cost)
    outcome = cpsat.solve(model, Budget.start(30, repeatable=True), relative_gap_limit=0.9)
    assert outcome.bound < outcome.values(cost)
    assert not outcome.complete


def test_a_float_objective_gives_no_bound_in_cpsats_own_scale():
    model = cp_model.CpModel()
    model.minimize(0.3 * model.new_int_var(3, 9, ""))
    assert cpsat.solve(model, Budget.start(30, repeatable=True)).bound is None
