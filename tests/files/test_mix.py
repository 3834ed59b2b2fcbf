"""`max_units`: the closest small mix."""

import itertools
import json
import random
from fractions import Fraction

import pytest

import cpmmal
from cpmmal.files.mix import closest_mix
from files.sheets import TASKS

VOLUMES = TASKS.replace(",,2,1", ",,1234567,678901")


def error(counts, demands):
    shares = zip(counts, demands)
    return max(abs(Fraction(n, sum(counts)) - Fraction(d, sum(demands))) for n, d in shares)


@pytest.mark.parametrize("seed", range(40))
def test_no_mix_is_closer_or_as_close_and_smaller(seed):
    chance = random.Random(seed)
    demands = [chance.randint(1, 10 ** chance.randint(1, 4)) for _ in range(chance.randint(1, 4))]
    most = chance.randint(len(demands), 10)
    mixes = itertools.product(range(1, most + 1), repeat=len(demands))
    best = min((error(mix, demands), sum(mix)) for mix in mixes if sum(mix) <= most)
    found = closest_mix(demands, most)
    assert (error(found, demands), sum(found)) == best
    assert min(found) >= 1


def test_real_volumes_need_no_flag_where_order_has_no_effect(read):
    assert read(TASKS.replace(",,2,1", ",,12345,6789")).mix == {"A": 4115, "B": 2263}


def test_it_works_past_the_limit_on_units_and_says_how_far_off(command, save, tmp_path):
    convert = ["convert", save(VOLUMES), "--motion", "continuous", "-o", tmp_path / "a.json"]
    assert "--max-units picks the closest smaller mix" in command(*convert).err
    done = command(*convert, "--max-units", 20)
    assert "planning 17 units (A 11, B 6) for 1,913,468" in done.err
    assert "off by at most 0.186 percentage points" in done.err


def test_the_day_to_sequence_has_the_full_demands_again(command, save, tmp_path):
    line = save(TASKS.replace(",,2,1", ",,201,100"))
    plan = save("Task,Station\n1,1\n2,1\n3,1\n4,2\nPosition,Model\n1,A\n2,B\n3,A\n", "plan.csv")
    command("convert", line, "--max-units", 3, "--plan", plan, "-o", tmp_path / "day.json")
    assert cpmmal.read(tmp_path / "day.json").mix == {"A": 201, "B": 100}


def test_a_mix_that_fits_is_left_alone(read, caplog):
    text = TASKS.replace(",,2,1", ",,200,100")
    assert read(text, max_units=3) == read(text)
    assert not caplog.text


def test_the_takt_stays(read):
    text = VOLUMES.replace("Cycle time,10", "Available time,20000000")
    assert read(text, max_units=20).takt == read(text).takt


def test_a_stations_available_time_shrinks_with_the_plan(read):
    models = [
        {"name": "A", "demand": 200},
        {"name": "B", "demand": 100},
        {"name": "C", "demand": 0},
    ]
    stations = [{"name": "S", "times": {"A": 3}, "available_time": 900}]
    text = json.dumps({"problem": "jit", "models": models, "stations": stations})
    line = read(text, "a.json", max_units=10)
    assert (line.mix, line.stations[0].available_time) == ({"A": 2, "B": 1}, 9)


def test_bad_values(refusal):
    assert "--max-units: 2 models need at least" in refusal(VOLUMES, max_units=1)
    assert "--max-units: must be 1 or more" in refusal(VOLUMES, max_units=0)
    assert "cell C4: must not be" in refusal(VOLUMES.replace("1234567", "-1"), max_units=9)
