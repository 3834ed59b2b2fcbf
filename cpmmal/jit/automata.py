"""The stations' costs as weighted automata over the models, for the beam and for CP-SAT."""

from __future__ import annotations

import numpy as np

from cpmmal.jit.stations import Stations
from cpmmal.sequencing.window import Automaton


def ring_automaton(stations: Stations, units: int) -> Automaton:
    """For a whole order with fixed means: its states hold the first model and the latest one."""
    models = np.arange(len(stations.pair) - 1)
    first, latest = np.divmod(np.arange(len(models) ** 2), len(models))
    target = np.vstack([first[:, None] * len(models) + models, models * (len(models) + 1)])
    prices = stations.pair[np.append(latest, -1)][:, :-1]
    ending = np.append(stations.setup[latest, first] * stations.cyclic, np.inf)
    return Automaton.of_single_models(models, units, len(first), target, prices, ending)


def window_automaton(
    stations: Stations, order: np.ndarray, models: np.ndarray, start: int, stop: int
) -> Automaton:
    """For units of these models between the rest of the order. The stations' means stay as they
    are, and the ends of a cyclic order do not meet."""
    padded, slots, units = np.pad(order, 2, constant_values=-1), np.arange(len(models)), len(order)
    known, after = np.concatenate([models, padded[start : start + 2]]), padded[stop + 2 : stop + 4]
    if stations.weight.any():  # a state holds the last two models
        older, newer = np.divmod(np.arange(len(known) ** 2), len(known))
        initial, target = len(models) * len(known) + len(known) - 1, newer[:, None] * len(known)
    else:
        older = newer = np.arange(len(known))
        initial, target = len(known) - 1, np.zeros((len(known), 1), np.int64)
    busy, older, newer = stations.busy(order), known[older], known[newer]
    prices = stations.prices(units, busy, older[:, None], newer[:, None], models)
    ending = stations.prices(units, busy, older, newer, after[0])
    ending += stations.prices(units, busy, newer, *after)
    return Automaton.of_single_models(models, stop - start, initial, target + slots, prices, ending)
