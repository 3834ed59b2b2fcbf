"""Seeded tiny lines that use every option of `balance`; each rule draws its own."""

import itertools
import random

import cpmmal
from cpmmal import Balance, Model


def tiny_line(seed, most_jobs=9, kind=Balance):
    rng = random.Random(seed)
    while True:
        try:
            line = _draw(rng, kind)
        except cpmmal.InputError:
            continue
        copies = line.mix if line.duplication == "unit" else dict.fromkeys(line.mix, 1)
        jobs = sum(n for task in line.tasks for m, n in copies.items() if task.times.get(m))
        if line.duplication == "none" or jobs <= most_jobs:
            return line


def _draw(rng, kind):
    models = [Model(name, rng.choice([0, 1, 1, 1, 2, 2, 3])) for name in "ABC"[: rng.randint(1, 3)]]
    names = [str(number) for number in range(1, rng.randint(2, 6) + 1)]
    rng.shuffle(names)
    by_model, has_today, seeks_cycle = (rng.random() < share for share in (0.3, 0.2, 0.2))
    orders = {model.name: rng.sample(names, len(names)) for model in models}
    step = rng.choice([1, 1, 0.1, 2.5])

    def earlier(name, order):
        return [other for other in order[: order.index(name)] if rng.random() < 0.35]

    def task(name):
        times = {model.name: step * rng.randint(1, 7) for model in models if rng.random() < 0.8}
        after = earlier(name, names)
        if by_model and rng.random() < 0.6:
            after = {model: earlier(name, order) for model, order in orders.items()}
        today = {"current_station": rng.randint(1, 4)} if has_today and rng.random() < 0.9 else {}
        return {"name": name, "times": times, "after": after, **today}

    line = {
        "models": models,
        "tasks": [task(name) for name in rng.sample(names, len(names))],
        "mps": rng.random() < 0.7,
        "cycle_time": None if seeks_cycle else step * rng.choice([3.5, 5, 6.3, 7, 8, 9, 12, 40]),
        "max_stations": rng.randint(1, 4) if seeks_cycle or rng.random() < 0.4 else None,
        "station_cost": rng.choice([0, 0.5, 1, 10, 100]),
        "weights": {term: rng.choice([0, 0.3, 2]) for term in kind.terms if rng.random() < 0.2},
    }
    for rule in reversed(kind.known_rules()):
        rule.draw(line, rng)
    return kind(**line)


def every_plan(line):
    lanes = line.duplication if line.duplicates_tasks == (line.duplication != "none") else "unit"
    units = [model for model, count in line.mix.items() for _ in range(count)]
    for sequence in set(itertools.permutations(units)) if line.order_matters else [units]:
        owner = {"none": lambda s, m: 0, "model": lambda s, m: m, "unit": lambda s, m: s}
        slots = [
            {t.name: (t.name, owner[lanes](s, m)) for t in line.tasks if t.times.get(m)}
            for s, m in enumerate(sequence)
        ]
        jobs = list({job: None for unit in slots for job in unit.values()})
        for stations in itertools.product(range(1, len(jobs) + 1), repeat=len(jobs)):
            if len(set(stations)) == max(stations):
                at = dict(zip(jobs, stations))
                yield cpmmal.Plan(
                    sequence,
                    [
                        cpmmal.Assignment(model, {task: at[job] for task, job in unit.items()}, [s])
                        for s, (model, unit) in enumerate(zip(sequence, slots), 1)
                    ],
                )


def best_by_brute_force(line):
    """The least objective and tie-break, by the evaluator alone; None if there is no plan."""
    scores = (cpmmal.check(line, plan) for plan in every_plan(line))
    return min(((s.objective, s.tiebreak) for s in scores if s.valid), default=None)
