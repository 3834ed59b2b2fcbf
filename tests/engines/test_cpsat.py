"""What `cpsat.solve` reports, where CP-SAT's own report would mislead."""

import random
import re

import pytest
from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget
from cpmmal.engines import cpsat
from cpmmal.engines.magnitudes import magnitudes
from random_programs import random_program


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


@pytest.mark.parametrize("limit", [{"relative_gap_limit": 0.9}, {"absolute_gap_limit": 200}])
def test_reaching_a_gap_limit_is_no_proof(limit):
    model, cost = covering(60)
    model.minimize(cost)
    outcome = cpsat.solve(model, Budget.start(30, repeatable=True), **limit)
    assert outcome.bound < outcome.values(cost)
    assert not outcome.complete


def test_a_float_objective_gives_no_bound_in_cpsats_own_scale():
    model = cp_model.CpModel()
    model.minimize(0.3 * model.new_int_var(3, 9, ""))
    assert cpsat.solve(model, Budget.start(30, repeatable=True)).bound is None


@pytest.mark.parametrize("bits", [28, 33, 44, 59])
def test_optima_are_right_at_every_magnitude(bits):
    for seed in range(60):
        model, cost, least = random_program(seed, bits)
        outcome = cpsat.solve(model, Budget.start(30, repeatable=True), cp_model_presolve=True)
        assert outcome.complete
        assert (outcome.values and outcome.values(cost), outcome.bound) == (least, least), seed


PLACES = {
    "domain": lambda model, x, y, size: model.new_int_var(-size, 0, ""),
    "objective": lambda model, x, y, size: model.minimize(size // 16 * (x - y)),
    "sum": lambda model, x, y, size: model.add(size // 16 * (x - y) <= 5),
    "maximum": lambda model, x, y, size: model.add_max_equality(x, [size // 16 * y, -size // 2]),
    "product": lambda model, x, y, size: model.add_multiplication_equality(x, [size // 8 * y, y]),
    "interval": lambda model, x, y, size: model.new_fixed_size_interval_var(x, size // 2, ""),
}


def model_with(place, size):
    model = cp_model.CpModel()
    PLACES[place](model, model.new_int_var(0, 8, ""), model.new_int_var(-8, 3, ""), size)
    return model


@pytest.mark.parametrize("place", PLACES)
def test_a_magnitude_is_seen_wherever_it_stands(place):
    assert 2**40 <= max(magnitudes(model_with(place, 2**40))) <= 2**40 + 16


_RUNNING = re.compile(r"\d+ (?!ignored).*subsolver")


@pytest.fixture
def log_of(monkeypatch):
    """CP-SAT's own account of a solve."""

    def solve(model, workers, **parameters):
        lines, real = [], cp_model.CpSolver.solve

        def logged(solver, *arguments):
            solver.log_callback = lines.append
            return real(solver, *arguments)

        monkeypatch.setattr(cp_model.CpSolver, "solve", logged)
        parameters |= {"log_search_progress": True, "log_to_stdout": False}
        assert cpsat.solve(model, Budget.start(600, workers=workers), **parameters).complete
        settings = next(line for line in lines if line.startswith("Parameters:"))
        return settings, " ".join(line for line in lines if _RUNNING.match(line))

    return solve


def test_small_numbers_keep_all_of_cpsat(log_of):
    settings, _ = log_of(model_with("objective", cpsat.MOST_TO_PRESOLVE), workers=12)
    assert "cp_model_presolve" not in settings
    assert "num_workers: 12" in settings
    assert "ignore_subsolvers" not in settings


@pytest.mark.parametrize("presolve", [True, False])
def test_no_parameter_gets_large_numbers_presolved(log_of, presolve):
    model, cost = covering(14)
    model.minimize(cost * 2**30)
    settings, subsolvers = log_of(
        model,
        workers=32,
        subsolvers=["objective_shaving_no_lp", "no_lp"],
        cp_model_presolve=presolve,
        use_lns=True,
        variables_shaving_level=2,
    )
    assert "cp_model_presolve: false" in settings
    assert "no_lp" in subsolvers
    assert not re.search("lns|rins|shaving", subsolvers)


@pytest.mark.parametrize("parameters", [{}, {"num_workers": 16}, {"num_workers": 0}])
def test_few_workers_run_without_presolve(log_of, parameters):
    model, cost = covering(14)
    model.minimize(cost)
    settings, subsolvers = log_of(model, workers=12, cp_model_presolve=False, **parameters)
    assert "num_workers: 8" in settings
    assert "rnd_var_lns" in subsolvers
