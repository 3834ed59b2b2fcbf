"""The worked examples of Sivasankaran and Shahabudeen (2016)."""

import numpy as np
import pytest

import cpmmal
from cpmmal import InputError
from cpmmal.makespan import crossover
from cpmmal.makespan.data import MakespanData
from cpmmal.makespan.decoder import Decoder
from cpmmal.makespan.evaluate import fitness
from cpmmal.makespan.ga import Parameters
from shipped import instance

FIRST = [6, 1, 2, 10, 4, 9, 8, 3, 7, 5]
SECOND = [4, 2, 5, 7, 1, 10, 9, 6, 3, 8]
MODELS = [1, 2, 1, 2, 2, 2, 1, 2, 1], [2, 2, 1, 1, 2, 2, 2, 1, 1]


@pytest.fixture
def line():
    return cpmmal.read(instance("ten-tasks"))


def jobs(tasks):
    return [task - 1 for task in tasks]


@pytest.mark.parametrize(
    ("cross", "first_child", "second_child"),
    [
        (crossover.cyclic, [8, 3, 5, 7, 1, 10, 9, 6, 2, 4], [1, 6, 3, 10, 4, 9, 8, 2, 5, 7]),
        (crossover.forward, [6, 2, 4, 7, 1, 10, 9, 8, 3, 5], [2, 5, 7, 10, 4, 9, 8, 1, 6, 3]),
        (crossover.reverse, [5, 3, 8, 7, 1, 10, 9, 4, 2, 6], [3, 6, 1, 10, 4, 9, 8, 7, 5, 2]),
    ],
)
def test_the_printed_offspring(cross, first_child, second_child):
    assert cross(FIRST, SECOND, range(3, 7)) == first_child
    assert cross(SECOND, FIRST, range(3, 7)) == second_child


def test_the_printed_ordered_vector_and_stations(line):
    data = MakespanData(line)
    decoder = Decoder(data)
    vector = decoder.ordered_vector(jobs(FIRST))
    assert vector == jobs([1, 2, 4, 3, 6, 5, 8, 9, 7, 10])
    stations = np.array(decoder.stations(vector, best_fit=False))
    assert stations.tolist() == [0, 0, 1, 1, 2, 2, 3, 2, 3, 4]
    idle = 20 - data.loads(stations)
    assert idle.tolist() == [[1, 10], [3, 3], [15, 5], [10, 0], [8, 6]]
    assert 100 - data.waste(data.busy(stations)) == 69.5


def test_the_modified_stations_take_the_later_task_that_fits_best(line):
    decoder = Decoder(MakespanData(line))
    vector = jobs([1, 3, 2, 4, 5, 6, 8, 9, 7, 10])
    # Task 3 does not fit beside task 1. Task 2 would leave 11 idle in all, and task 4 leaves 5.
    assert decoder.stations(vector, best_fit=False)[:4] == [0, 1, 1, 2]
    assert decoder.stations(vector, best_fit=True)[:4] == [0, 1, 1, 0]


def test_reflection_follows_the_papers_steps():
    # From place 4 (model 2) to the mate's place 1; from model 1 there to the mate's place 3; from
    # model 1 again to the mate's place 4, where it began.
    picks = iter([3, 0, 0, 0])
    assert crossover.reflection(*MODELS, lambda _: next(picks)) == [2, 1, 1, 2, 2, 2, 1, 2, 1]


def test_reflection_keeps_the_mix():
    rng = np.random.default_rng(0)
    children = {tuple(crossover.reflection(*MODELS, rng.integers)) for _ in range(200)}
    assert len(children) > 20
    assert {tuple(sorted(child)) for child in children} == {tuple(sorted(MODELS[0]))}


def test_fitness_charges_the_excess_over_the_least_makespan():
    plans = [{"efficiency": 69.5, "makespan": 220}, {"efficiency": 60, "makespan": 200}]
    assert fitness(plans) == [59.5, 60]


def test_the_defaults_are_the_papers():
    defaults = Parameters()
    assert (defaults.population, defaults.generations, 2 * defaults.pairs) == (50, 20, 16)
    assert float(defaults.mutation_rate) == 0.3


def test_a_seed_repeats_and_another_differs():
    line = cpmmal.read(instance("makespan-20"))
    plans = [cpmmal.ga(line, "algs2", seed=seed).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_the_command_takes_parameters(command):
    file = instance("ten-tasks")
    flags = ("--population", 4, "--set", "subpopulation=0.5", "--json")
    assert command("ga", file, "--algorithm", "algs4", *flags).json["method"] == "algs4"
    assert "algs1, algs2" in command("ga", file).err
    misspelt = command("ga", file, "--algorithm", "algs1", "--set", "generatons=3")
    assert (misspelt.code, "did you mean 'generations'" in misspelt.err) == (2, True)


@pytest.mark.parametrize("given", [{"mutation_rate": 2}, {"population": 0}, {"population": 10**9}])
def test_bad_parameters_are_refused(line, given):
    with pytest.raises(InputError, match=next(iter(given))):
        cpmmal.ga(line, "algs1", parameters=given)
