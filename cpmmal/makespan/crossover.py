"""The operators of ALGS1 to ALGS4. Each makes the offspring that replaces `own`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

import numpy as np


def cyclic(own: list[int], mate: list[int], segment: range) -> list[int]:
    """The mate's segment; the other genes in their own order, from just after it and around."""
    rest = _outside(own, mate, segment)
    after = len(own) - segment.stop
    return _around(rest[after:] + rest[:after], mate, segment)


def forward(own: list[int], mate: list[int], segment: range) -> list[int]:
    """The mate's segment; the other genes in their own order, from the left."""
    return _around(_outside(own, mate, segment), mate, segment)


def reverse(own: list[int], mate: list[int], segment: range) -> list[int]:
    """The mate's segment; the other genes in their own order, from the right."""
    return _around(_outside(own, mate, segment)[::-1], mate, segment)


def _outside(own: list[int], mate: list[int], segment: range) -> list[int]:
    taken = set(mate[segment.start : segment.stop])
    return [gene for gene in own if gene not in taken]


def _around(rest: list[int], mate: list[int], segment: range) -> list[int]:
    return rest[: segment.start] + mate[segment.start : segment.stop] + rest[segment.start :]


def reflection(own: list[int], mate: list[int], below: Callable[[int], int]) -> list[int]:
    """Take a gene, find the same model in the mate, take the own gene at that place, and so on
    until the first place comes up again. The other genes follow. `below(n)` picks one of n."""
    unused = defaultdict(list)
    for place, model in enumerate(mate):
        unused[model].append(place)
    chain = [below(len(own))]
    while True:
        options = unused[own[chain[-1]]]
        place = options.pop(below(len(options)))
        if place == chain[0]:
            break
        chain.append(place)
    rest = sorted(set(range(len(own))) - set(chain))
    return [own[place] for place in chain + rest]


def mutated(genes: list[int], rate: Fraction, rng: np.random.Generator) -> list[int]:
    """With probability `rate`, two genes change places."""
    genes = genes.copy()
    if len(genes) > 1 and rng.random() < rate:
        first, second = rng.choice(len(genes), 2, replace=False)
        genes[first], genes[second] = genes[second], genes[first]
    return genes
