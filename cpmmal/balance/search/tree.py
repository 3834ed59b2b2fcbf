"""Cyclic best-first search that remembers every set of items: it finds a packing or refutes it.

Each round takes the most promising node at each depth and gives it a few more children.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.search import loads
from cpmmal.balance.search.instance import Instance
from cpmmal.balance.search.loads import Workspace, next_loads
from cpmmal.balance.search.sets import are_equal, copy_into, digest, full_set, worth_added
from cpmmal.engines.compiled import inlined, kernel

_BATCH = 24
_EFFORT_A_VISIT = 3000
_PATIENCE = 0.002
"""What a node loses in promise each time that it is visited and not finished."""

_NONE = -1
_PAUSED, _EXHAUSTED, _FULL = -1, -2, -3
_PARENT, _DEPTH, _BOOKMARK, _SAME_BUCKET, _LEFT, _RIGHT = range(6)
_SUPERSEDED = -2
"""In place of a bookmark: the same set has since been reached with fewer stations."""
_NODES_USED, _BOOKMARKS_USED, _NEXT_DEPTH = range(3)


class _Nodes(NamedTuple):
    sets: np.ndarray
    links: np.ndarray
    worth: np.ndarray
    promise: np.ndarray
    buckets: np.ndarray
    bookmarks: np.ndarray
    heaps: np.ndarray
    """For each depth, the root of a skew heap of open nodes."""
    counters: np.ndarray


class Tree:
    """A search for a packing into `target` stations, which can be paused."""

    def __init__(self, instance: Instance, worth: np.ndarray, target: int, memory: int) -> None:
        self.instance = instance
        self.target = target
        self.is_exhausted = False
        self.is_out_of_memory = False
        self._worth = worth
        self._workspace = loads.new_workspace(instance, _BATCH)
        self._everything = full_set(len(worth))
        words, room = len(self._everything), 1024
        self._most_nodes = memory // (10 * words + 50)
        self._nodes = _Nodes(
            sets=np.zeros((room, words), dtype=np.int64),
            links=np.full((room, 6), _NONE, dtype=np.int32),
            worth=np.zeros(room),
            promise=np.zeros(room),
            buckets=np.full(room, _NONE, dtype=np.int32),
            bookmarks=np.zeros((room // 4, len(self._workspace.bookmark)), dtype=np.int64),
            heaps=np.full(target, _NONE, dtype=np.int32),
            counters=np.array([1, 0, 0]),
        )
        self._nodes.links[0, _DEPTH] = self._nodes.heaps[0] = 0

    @property
    def steps(self) -> int:
        return int(self._workspace.steps[0])

    def advance(self, steps: int) -> np.ndarray | None:
        """Search on. A packing comes as the set of items done after each station."""
        nodes = self._nodes
        last = _explore(self.instance, self._workspace, nodes, self._worth, self._everything, steps)
        if last == _FULL:
            self._grow()
        self.is_exhausted = last == _EXHAUSTED
        if last < 0:
            return None
        path = [self._everything]
        while last > 0:
            path.append(nodes.sets[last])
            last = nodes.links[last, _PARENT]
        return np.array(path[::-1])

    def open_nodes(self) -> list[tuple[np.ndarray, int]]:
        """The most promising open set at each depth, with the stations that it has left."""
        roots = enumerate(self._nodes.heaps.tolist())
        return [
            (self._nodes.sets[root], self.target - depth) for depth, root in roots if root != _NONE
        ]

    def tighten(self, instance: Instance) -> None:
        """Go on with the same items under more bounds."""
        self.instance = instance
        self._workspace = loads.new_workspace(instance, _BATCH)._replace(
            steps=self._workspace.steps
        )

    def _grow(self) -> None:
        def larger(array: np.ndarray, rows: int) -> np.ndarray:
            grown = np.empty((rows, *array.shape[1:]), dtype=array.dtype)
            grown[: len(array)] = array
            return grown

        old = self._nodes
        room = min(4 * len(old.sets), self._most_nodes)
        self.is_out_of_memory = room <= len(old.sets)
        if not self.is_out_of_memory:
            self._nodes = old._replace(
                sets=larger(old.sets, room),
                links=larger(old.links, room),
                worth=larger(old.worth, room),
                promise=larger(old.promise, room),
                buckets=np.full(1 << room.bit_length() - 1, _NONE, dtype=np.int32),
                bookmarks=larger(old.bookmarks, room // 4),
            )
            _refill_buckets(
                self._nodes.sets, self._nodes.links, self._nodes.buckets, old.counters[0]
            )


@kernel
def _refill_buckets(sets: np.ndarray, links: np.ndarray, buckets: np.ndarray, used: int) -> None:
    for node in range(used):
        bucket = digest(sets[node]) & (len(buckets) - 1)
        links[node, _SAME_BUCKET], buckets[bucket] = buckets[bucket], node


@kernel
def _explore(
    instance: Instance,
    workspace: Workspace,
    nodes: _Nodes,
    worth: np.ndarray,
    everything: np.ndarray,
    steps: int,
) -> int:
    """The node that one more station completes, or why none was found."""
    links, counters, mark = nodes.links, nodes.counters, workspace.bookmark
    target = len(nodes.heaps)
    last_step = workspace.steps[0] + steps
    while workspace.steps[0] < last_step:
        if counters[_NODES_USED] + len(workspace.found) > len(nodes.sets):
            return _FULL
        if counters[_BOOKMARKS_USED] == len(nodes.bookmarks):
            return _FULL
        node = _pop_next(nodes, target)
        if node == _NONE:
            return _EXHAUSTED
        depth, saved = links[node, _DEPTH], links[node, _BOOKMARK]
        if saved == _SUPERSEDED:
            continue
        mark[loads.POSITION] = loads.FRESH
        if saved != _NONE:
            copy_into(mark, nodes.bookmarks[saved])
        found = next_loads(instance, workspace, nodes.sets[node], target - depth, _EFFORT_A_VISIT)
        for index in range(found):
            if are_equal(workspace.found[index], everything):
                return node
            _add_child(nodes, node, workspace.found[index], worth)
        workspace.steps[0] += 4 * found
        if mark[loads.POSITION] != loads.FINISHED:
            if saved == _NONE:
                saved = links[node, _BOOKMARK] = counters[_BOOKMARKS_USED]
                counters[_BOOKMARKS_USED] += 1
            copy_into(nodes.bookmarks[saved], mark)
            nodes.promise[node] -= _PATIENCE
            _push(nodes, node)
    return _PAUSED


@inlined
def _add_child(nodes: _Nodes, parent: int, items: np.ndarray, worth: np.ndarray) -> None:
    links, depth = nodes.links, nodes.links[parent, _DEPTH] + 1
    bucket = digest(items) & (len(nodes.buckets) - 1)
    twin = nodes.buckets[bucket]
    while twin != _NONE and not are_equal(nodes.sets[twin], items):
        twin = links[twin, _SAME_BUCKET]
    if twin != _NONE:
        if links[twin, _DEPTH] <= depth:
            return
        links[twin, _BOOKMARK] = _SUPERSEDED
    child = nodes.counters[_NODES_USED]
    nodes.counters[_NODES_USED] += 1
    copy_into(nodes.sets[child], items)
    links[child, _PARENT], links[child, _DEPTH], links[child, _BOOKMARK] = parent, depth, _NONE
    links[child, _SAME_BUCKET], nodes.buckets[bucket] = nodes.buckets[bucket], child
    nodes.worth[child] = nodes.worth[parent] + worth_added(worth, nodes.sets[parent], items)
    nodes.promise[child] = nodes.worth[child]
    _push(nodes, child)


@inlined
def _push(nodes: _Nodes, node: int) -> None:
    depth = nodes.links[node, _DEPTH]
    nodes.links[node, _LEFT] = nodes.links[node, _RIGHT] = _NONE
    nodes.heaps[depth] = _merge(nodes.links, nodes.promise, nodes.heaps[depth], node)


@inlined
def _pop_next(nodes: _Nodes, target: int) -> int:
    """The best open node at the next depth, in turn, that has one."""
    depth, links = nodes.counters[_NEXT_DEPTH], nodes.links
    for _ in range(target):
        depth = depth if depth < target else 0
        node = nodes.heaps[depth]
        if node != _NONE:
            nodes.heaps[depth] = _merge(
                links, nodes.promise, links[node, _LEFT], links[node, _RIGHT]
            )
            nodes.counters[_NEXT_DEPTH] = depth + 1
            return node
        depth += 1
    return _NONE


@inlined
def _merge(links: np.ndarray, promise: np.ndarray, first: int, second: int) -> int:
    root = above = _NONE
    while first != _NONE or second != _NONE:
        if first == _NONE or (second != _NONE and promise[second] > promise[first]):
            first, second = second, first
        if above == _NONE:
            root = first
        else:
            links[above, _LEFT] = first
        if second == _NONE:
            break
        above, first = first, links[first, _RIGHT]
        links[above, _RIGHT] = links[above, _LEFT]
    return root
