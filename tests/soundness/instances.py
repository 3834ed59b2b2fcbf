"""Seeded instances too large to enumerate, as the keywords of their classes."""

from fractions import Fraction

MAGNITUDES = {
    "small": (1, 1),
    "cents": (10, Fraction(1, 100)),
    "millions": (10**5, 1),
    "spreadsheet": (100, Fraction(1, 10**6)),
    "billions": (10**8, 1),
    "extreme": (10**5, Fraction(1, 10**6)),
}
"""What a number of about 1 becomes, and the step between two numbers."""


class Draw:
    """One method for each problem. Numbers use all of their digits, so they share no factor."""

    def __init__(self, rng, magnitude):
        self.rng = rng
        self._unit, self._step = MAGNITUDES[magnitude]

    def balance(self):
        rng = self.rng
        is_continuous = self._chance(0.4)
        duplication = rng.choice(["none", "none", "model", "model", "unit"])
        is_plain = duplication == "none" and not is_continuous
        line = self._line(rng.randint(10, 24) if is_plain else rng.randint(4, 10))
        for task in line["tasks"]:
            task["duplication_cost"] = self._number(0, 8)
        line |= {"duplication": duplication, "station_cost": self._number(5, 60)}
        if is_continuous:
            line |= {"motion": "continuous", "cycle_time": self._number(30, 55)}
        elif self._chance(0.3):
            line |= {"cycle_time": None, "max_stations": rng.randint(2, 5)}
        if self._chance(0.1):
            line["average_load"] = True
        return self._with_today(line) if self._chance(0.15) else line

    def workplaces(self):
        """A `balance` line with a shape, or with rules for its people."""
        rng = self.rng
        shape = rng.choice(["sides", "setups", "sides and setups", "u", "u", "copies", "plain"])
        line = self._line(rng.randint(6, 9 if "setups" in shape else 14))
        names = [task["name"] for task in line["tasks"]]
        line["station_cost"] = self._number(5, 60)
        if self._chance(0.5):  # which the searches can prove
            line["models"] = line["models"][:1]
            for task in line["tasks"]:
                task["times"] = {"A": self._number(5, 40)}
        if "sides" in shape:
            line |= {"sides": ["L", "R"], "weights": {"mated_stations": self._number(0, 20)}}
            for task in line["tasks"]:
                task["sides"] = rng.choice([None, None, ["L"], ["R"]])
        if "setups" in shape:
            line["setups"] = {
                way: {a: {b: self._number(0, 8) for b in names} for a in names}
                for way in ("forward", "backward")
            }
        line |= {"u": {"layout": "u"}, "copies": {"max_parallel": 2}}.get(shape, {})
        if self._chance(0.3):
            line["limits"] = {"strain": self._number(6, 12)}
            for task in line["tasks"]:
                task["uses"] = {"strain": self._number(0, 6)}
        if shape == "plain" or self._chance(0.15):
            line["staff"] = [{"name": name, "count": len(names) // 3} for name in "pqr"]
            for task in line["tasks"]:
                task["staff_times"] = {name: self._number(5, 40) for name in "pq"}
        if self._chance(0.2):
            line["equipment"] = [{"name": name, "cost": self._number(0, 30)} for name in "xyz"]
            line["max_equipment"] = rng.choice([None, 1, 2])
            for task in line["tasks"]:
                task["equipment"] = rng.sample("xyz", rng.randint(0, 1))
        if shape in ("plain", "copies", "setups") and self._chance(0.3):
            line["safety_factor"] = 1.28
            for task in line["tasks"]:
                task["variance"] = min(self._number(0, 9) * self._unit, 10**12)
        if len(names) <= 8 and self._chance(0.3):
            line["duplication"] = "model"
            for task in line["tasks"]:
                task["duplication_cost"] = self._number(0, 8)
        if self._chance(0.25):
            line |= {"cycle_time": None, "max_stations": rng.randint(2, 5), "weights": {}}
        return self._with_today(line) if self._chance(0.15) else line

    def makespan(self):
        return self._line(self.rng.randint(7, 12))

    def jit(self):
        rng = self.rng
        has_changeovers = self._chance(0.3)
        has_parts = self._chance(0.5)
        models = self._models_with_parts(rng.randint(7, 9 if has_changeovers else 14), has_parts)
        names = [model["name"] for model in models]

        def table(most):
            return {a: {b: self._number(0, most) for b in names if b != a} for a in names}

        def station(name):
            times = {model: self._number(5, 30) for model in names}
            work = sum(times[model["name"]] * model["demand"] for model in models)
            return {
                "name": name,
                "times": times,
                "changeover_time": table(6) if has_changeovers else {},
                "setup_cost": table(20) if self._chance(0.7) else {},
                "available_time": work + self._number(5, 25) if self._chance(0.3) else None,
            }

        return {
            "models": models,
            "stations": [station(name) for name in "XYZ"[: rng.randint(0 if has_parts else 1, 3)]],
            "cyclic": self._chance(0.5),
            "levelling": rng.choice(["absolute", "absolute", "squared"]),
            "weights": {"usage": 1, "rate": self._number(1, 3) if self._chance(0.3) else 0},
        }

    def day(self):
        """A `jit` line with ratios, paint and operators who may fall behind."""
        rng, line = self.rng, self.jit()
        for model in line["models"]:
            model["options"] = [option for option in "xyz" if self._chance(0.4)]
            model["colour"] = rng.choice(["red", "blue", "grey"])
        line["ratios"] = [
            {"option": option, "most": rng.randint(1, 2), "window": rng.randint(3, 5)}
            for option in "xyz"[: rng.randint(1, 3)]
        ]
        line["max_batch"] = rng.choice([None, 3, 5])
        line["cycle_time"] = cycle = self._number(14, 22)
        for station in line["stations"]:
            station["window"] = cycle + self._number(0, 15) if self._chance(0.7) else None
        return line

    def bypass(self):
        rng = self.rng
        models = self._models_with_parts(rng.randint(8, 16), has_parts=True)
        for index, model in enumerate(models):
            model |= {"bypass": index % 2 == 1, "priority": rng.randint(0, 2)}
        stations, cycle = rng.randint(3, 8), self._number(2, 6)
        return {
            "models": models,
            "main_stations": stations,
            "branch_after": rng.randint(1, stations - 1),
            "bypass_stations": rng.randint(1, 3),
            "cycle_time": cycle,
            "bypass_cycle_time": rng.choice([cycle, 2 * cycle, self._number(1, 9)]),
        }

    def _line(self, size):
        rng = self.rng
        models = [{"name": m, "demand": rng.randint(1, 3)} for m in "ABCD"[: rng.randint(1, 4)]]
        names = [f"t{number}" for number in range(size)]
        density = rng.choice([0.1, 0.25, 0.5])

        def times():
            needing = [model for model in models if self._chance(0.7)] or [rng.choice(models)]
            return {model["name"]: self._number(5, 40) for model in needing}

        def after(index):
            return [name for name in names[max(0, index - 5) : index] if self._chance(density)]

        tasks = [{"name": n, "times": times(), "after": after(i)} for i, n in enumerate(names)]
        if self._chance(0.15):
            rng.choice(tasks)["stations"] = rng.sample(range(1, 5), 2)
        return {
            "models": models,
            "tasks": tasks,
            "cycle_time": self._number(40, 80),
            "max_stations": size // 3 + 1 if self._chance(0.15) else None,
            "together": [rng.sample(names, 2)] if self._chance(0.1) else [],
            "apart": [rng.sample(names, 2)] if self._chance(0.2) else [],
        }

    def _with_today(self, line):
        for index, task in enumerate(line["tasks"]):
            task["current_station"] = 1 + index // 2
        return line | {"max_moves": self.rng.randint(1, 5)}

    def _models_with_parts(self, units, has_parts):
        names = list("ABCD"[: self.rng.randint(2, 4)])
        launches = names + self.rng.choices(names, k=units - len(names))
        parts = "pqr"[: self.rng.randint(1, 3)] if has_parts else ""
        return [
            {
                "name": name,
                "demand": launches.count(name),
                "parts": {part: self._number(0, 5) for part in parts},
            }
            for name in names
        ]

    def _number(self, least, most):
        steps = self._unit // self._step
        return self.rng.randint(least * steps, most * steps) * self._step

    def _chance(self, share):
        return self.rng.random() < share
