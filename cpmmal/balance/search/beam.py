"""Beam search: only the best few sets of items go on from each station. It proves nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.search import loads
from cpmmal.balance.search.instance import Instance
from cpmmal.balance.search.loads import Workspace, next_loads
from cpmmal.balance.search.sets import are_equal, copy_into, digest, full_set, worth_added
from cpmmal.engines.compiled import inlined, kernel

_BATCH = 48
_EFFORT_A_NODE = 3000

_PAUSED, _DIED = -1, -2
_DEPTH, _NEXT_NODE = range(2)


class _Layers(NamedTuple):
    """By depth and node."""

    sets: np.ndarray
    parents: np.ndarray
    worth: np.ndarray
    sizes: np.ndarray
    worst_first: np.ndarray
    """A binary heap of the nodes of the layer that is being filled."""
    seen: np.ndarray
    """Digests of recent sets; a clash only loses a node."""
    cursor: np.ndarray


class Beam:
    def __init__(self, instance: Instance, worth: np.ndarray, target: int, width: int) -> None:
        self._instance = instance
        self.is_over = False
        self._worth = worth
        self._workspace = loads.new_workspace(instance, _BATCH)
        self._everything = full_set(len(worth))
        self._layers = _Layers(
            sets=np.zeros((target + 1, width, len(self._everything)), dtype=np.int64),
            parents=np.zeros((target + 1, width), dtype=np.int32),
            worth=np.zeros((target + 1, width)),
            sizes=np.zeros(target + 1, dtype=np.int64),
            worst_first=np.zeros(width, dtype=np.int64),
            seen=np.zeros(32 << width.bit_length(), dtype=np.int64),
            cursor=np.zeros(2, dtype=np.int64),
        )
        self._layers.sizes[0] = 1

    @staticmethod
    def widest(instance: Instance, target: int, memory: int) -> int:
        return max(1, memory // ((target + 1) * (8 * instance.followers.shape[1] + 12) + 520))

    @property
    def steps(self) -> int:
        return int(self._workspace.steps[0])

    def advance(self, target: int, steps: int) -> np.ndarray | None:
        """Look for a packing into `target` stations; it comes as the set done after each."""
        layers = self._layers
        last = _sweep(
            self._instance, self._workspace, layers, self._worth, self._everything, target, steps
        )
        self.is_over = last != _PAUSED
        if last < 0:
            return None
        path = [self._everything]
        for depth in range(layers.cursor[_DEPTH], 0, -1):
            path.append(layers.sets[depth, last])
            last = layers.parents[depth, last]
        return np.array(path[::-1])


@kernel
def _sweep(
    instance: Instance,
    workspace: Workspace,
    layers: _Layers,
    worth: np.ndarray,
    everything: np.ndarray,
    target: int,
    steps: int,
) -> int:
    """The node of the current layer that one more station completes, or why none was found."""
    cursor, last_step = layers.cursor, workspace.steps[0] + steps
    while workspace.steps[0] < last_step:
        depth, node = cursor[_DEPTH], cursor[_NEXT_NODE]
        if depth >= target or layers.sizes[depth] == 0:
            return _DIED
        if node == layers.sizes[depth]:
            cursor[_DEPTH], cursor[_NEXT_NODE] = depth + 1, 0
            continue
        done = layers.sets[depth, node]
        workspace.bookmark[loads.POSITION] = loads.FRESH
        for index in range(next_loads(instance, workspace, done, target - depth, _EFFORT_A_NODE)):
            items = workspace.found[index]
            if are_equal(items, everything):
                return node
            total = layers.worth[depth, node] + worth_added(worth, done, items)
            _admit(layers, depth + 1, node, items, total)
        cursor[_NEXT_NODE] += 1
    return _PAUSED


@inlined
def _admit(layers: _Layers, depth: int, parent: int, items: np.ndarray, total: float) -> None:
    heap, worth, size = layers.worst_first, layers.worth[depth], layers.sizes[depth]
    if size == len(heap) and total <= worth[heap[0]]:
        return
    key = digest(items) + depth
    if layers.seen[key & (len(layers.seen) - 1)] == key:
        return
    layers.seen[key & (len(layers.seen) - 1)] = key
    if size < len(heap):
        node = place = size
        layers.sizes[depth] += 1
        while place > 0 and worth[heap[(place - 1) // 2]] > total:
            heap[place] = heap[(place - 1) // 2]
            place = (place - 1) // 2
    else:
        node, place = heap[0], 0
        while 2 * place + 1 < size:
            below = 2 * place + 1
            if below + 1 < size and worth[heap[below + 1]] < worth[heap[below]]:
                below += 1
            if worth[heap[below]] >= total:
                break
            heap[place], place = heap[below], below
    heap[place] = node
    copy_into(layers.sets[depth, node], items)
    layers.parents[depth, node], worth[node] = parent, total
