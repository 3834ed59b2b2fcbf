"""No method claims more than the rules that it models allow."""

import random
from fractions import Fraction
from functools import partial
from itertools import pairwise

import attrs
import pytest

import cpmmal
from cpmmal import Bypass, Jit, JitModel, Station
from cpmmal.core.rules import Effect, owns
from cpmmal.jit.plain import PlainLine, PlainStation
from cpmmal.jit.rules.base import JitRule
from cpmmal.sequencing.problem import ModelWithParts, SequencingProblem
from random_sequences import every_order, least, random_bypass, random_jit

METHODS = [
    *(partial(cpmmal.exact, engine=engine) for engine in ("auto", "cpsat", "search")),
    cpmmal.hybrid,
    cpmmal.enumerate,
]


class Always(JitRule):
    """Only the evaluator knows these."""

    def applies(self, line):
        return True


class NoLeadingA(Always):
    name = "a ban on starting with A"
    effect = Effect.RESTRICTS

    def violations(self, line, plan):
        return ["A leads"] * (plan.sequence[0] == "A")


class Toll(Always):
    name = "a toll"
    effect = Effect.COSTS
    weighted_terms = ("extra",)

    def terms(self, line, plan):
        return {"extra": Fraction(50 * sum(a != b for a, b in pairwise(plan.sequence)))}


class Subsidy(Always):
    name = "a subsidy"
    effect = Effect.RELAXES
    weighted_terms = ("extra",)

    def terms(self, line, plan):
        return {"extra": Fraction(-50 * sum(a == b for a, b in pairwise(plan.sequence)))}


def having(rule, kind):
    keys = type("Keys", (SequencingProblem,), {})
    owns(keys)(rule)
    return type("Line", (kind, keys), {})


@pytest.mark.parametrize(("kind", "make"), [(Jit, random_jit), (Bypass, random_bypass)])
@pytest.mark.parametrize("rule", [NoLeadingA, Toll, Subsidy])
@pytest.mark.parametrize("seed", range(6))
def test_a_rule_that_only_the_evaluator_knows_causes_no_false_claim(kind, make, rule, seed):
    line = make(random.Random(seed), 5, having(rule, kind))
    if kind is Jit and seed % 3 == 0:  # for the assignment
        line = line.replace(stations=[], weights={"usage": 0, "rate": 1})
    evaluations = every_order(line)[1]
    best = least(evaluations)
    published = partial(cpmmal.ga, algorithm="memetic" if kind is Jit else "ppx")
    for method in (*METHODS, published):
        result = method(line, work_limit=0.02)
        assert result.status != "infeasible" or best is None
        assert best is None or result.bound is None or result.bound <= float(best)
        assert result.status != "optimal" or result.evaluation.objective == best
    found = cpmmal.front(
        line, ("usage", "extra" if rule.weighted_terms else line.terms[1]), work_limit=0.1
    )
    assert all(point.evaluation.valid for point in found.points)
    assert found.notes == (f"No proof: --front does not model {rule.name}.",) or best is None
    assert not found.complete or best is None


def test_the_search_names_the_rule_that_keeps_it_from_a_proof():
    models = [JitModel("A", 2, colour="red"), JitModel("B", 2, colour="blue")]
    result = cpmmal.exact(Jit(models=models, weights={"rate": 1}), engine="search")
    assert result.status == "feasible"
    assert "No proof: --engine search does not model paint." in result.notes


def test_every_key_has_an_owner():
    modules = {type(rule).__module__ for rule in Jit.known_rules()}
    for record, plain in ((Jit, PlainLine), (JitModel, ModelWithParts), (Station, PlainStation)):
        owners = [base for base in record.__mro__ if base.__module__ in modules]
        owned = {field.name for base in (plain, *owners) for field in attrs.fields(base)}
        assert attrs.fields_dict(record).keys() == owned
