"""Every method against enumeration, and enumeration against the evaluator alone.

CPMMAL_RANDOM_CASES raises the number of lines for a long run.
"""

import itertools
import os

import pytest

import cpmmal
from cpmmal.balance.incumbent import Incumbent, Proofs
from random_lines import best_by_brute_force, plans_to_try, tiny_line

pytestmark = pytest.mark.usefixtures("each_line_is_explained_once")

CASES = int(os.environ.get("CPMMAL_RANDOM_CASES", "250"))


def rank(evaluation):
    return evaluation and (evaluation.objective, evaluation.tiebreak)


def enumerated(line):
    result = cpmmal.enumerate(line, partial=True)
    assert result.status in ("optimal", "infeasible")
    return result


@pytest.mark.parametrize("seed", range(CASES))
def test_every_method_agrees_with_enumeration(seed, monkeypatch):
    line = tiny_line(seed, most_jobs=7)
    truth = enumerated(line)
    for engine in ("cpsat", "auto"):
        result = cpmmal.exact(line, engine=engine, workers=1 + seed % 2, seed=seed)
        assert (result.status, rank(result.evaluation)) == (truth.status, rank(truth.evaluation))
    searched = cpmmal.exact(line, engine="search", work_limit=0.1)
    bred = cpmmal.hybrid(line, cp=bool(seed % 2), work_limit=0.05, seed=seed)
    assert_claims_hold(searched, truth)
    assert_claims_hold(bred, truth)
    if truth.plan:
        assert searched.plan or any("can go no further" in note for note in searched.notes)
        assert bred.plan
    if truth.plan and (start := runner_up(truth)):
        hide_optima_of_heuristics(monkeypatch, truth)
        result = cpmmal.exact(line, engine="cpsat", start=start, work_limit=20)
        assert (result.status, rank(result.evaluation)) == ("optimal", rank(truth.evaluation))
        result = cpmmal.exact(line, engine="search", start=start, work_limit=0.005)
        assert_claims_hold(result, truth)


def assert_claims_hold(result, truth):
    if truth.plan is None:
        assert result.status in ("infeasible", "unknown")
        return
    assert result.status != "infeasible"
    assert result.bound <= truth.objective
    if result.plan:
        assert rank(result.evaluation) >= rank(truth.evaluation)
    if result.status == "optimal":
        assert rank(result.evaluation) == rank(truth.evaluation)
    elif result.bound == result.objective:  # then only a tie can be left to break
        assert result.evaluation.tiebreak


def runner_up(truth):
    """The best valid plan that is worse than the optimum, of those with one task moved."""
    line, entries = truth.problem, truth.assignment
    last = max(station for entry in entries for station in entry.stations.values())

    def moved(entry, task, station):
        stations = {name: station if name == task else at for name, at in entry.stations.items()}
        return cpmmal.Assignment(entry.model, stations, entry.positions)

    worse = {}
    for task, station in itertools.product(line.tasks, range(1, last + 2)):
        plan = cpmmal.Plan(truth.sequence, [moved(entry, task.name, station) for entry in entries])
        if (score := cpmmal.check(line, plan)).valid and rank(score) > rank(truth.evaluation):
            worse[rank(score)] = plan
    return worse[min(worse)] if worse else None


def hide_optima_of_heuristics(monkeypatch, truth):
    """Heuristics solve most tiny lines, and a false proof of their plan is then right by luck."""
    offer, claim, claimed = Incumbent.offer, Proofs.claim, []

    def offer_unless_lucky(incumbent, solution):
        found = None if solution.cost is None else incumbent.data.objective(solution.cost)
        is_lucky = found == rank(truth.evaluation) and not claimed
        return not is_lucky and offer(incumbent, solution)

    def claim_openly(proofs, solution, *arguments, **options):
        claimed.append(solution)
        claim(proofs, solution, *arguments, **options)
        claimed.pop()

    monkeypatch.setattr(Incumbent, "offer", offer_unless_lucky)
    monkeypatch.setattr(Proofs, "claim", claim_openly)


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_enumeration_finds_the_best_plan_that_the_evaluator_accepts(seed):
    lines = (tiny_line(f"{seed}-{attempt}", most_jobs=4) for attempt in itertools.count())
    line = next(
        line
        for line in lines
        if plans_to_try(line) < 1_500 and len(line.needed_tasks) <= 4 and line.units <= 4
    )
    assert rank(enumerated(line).evaluation) == best_by_brute_force(line)
