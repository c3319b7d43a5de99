"""Finds the girth of a graph."""

from __future__ import annotations

import numpy as np

from .._support.arrays import Lazy, ranges
from .._support.meter import Meter
from .adjacency import Adjacency

_MOST_PAIRS = 2**25


def girth(graph: Adjacency) -> int | None:
    """Returns the length of the shortest cycle, or None if there is no cycle."""
    n, by_check = graph.n, graph.transposed()

    def edges_of(node: int) -> set[int]:
        side, index, offset = (graph, node, n) if node < n else (by_check, node - n, 0)
        return set((side.neighbours[side.starts[index] : side.starts[index + 1]] + offset).tolist())

    neighbours = Lazy(edges_of)
    _remove(
        neighbours, np.flatnonzero(np.concatenate([graph.degrees, by_check.degrees]) == 1).tolist()
    )
    shortest, lowest = None, 6 if _surely_has_no_4_cycle(graph) else 4
    with Meter("Finding the girth") as meter:
        for done, start in enumerate(np.argsort(-graph.degrees, kind="stable").tolist()):
            if shortest == lowest:
                break
            meter.show(done / n)
            shortest = _shorter_cycle(neighbours, start, shortest) or shortest
            _remove(neighbours, [start])
    return shortest


def _surely_has_no_4_cycle(graph: Adjacency) -> bool:
    """Tells whether no pair of checks occurs at two bits, unless there are too many pairs."""
    edges = np.arange(len(graph.neighbours))
    later = graph.starts[1:][graph.owners] - edges - 1
    if later.sum() > _MOST_PAIRS:
        return False
    first, second = np.repeat(graph.neighbours, later), graph.neighbours[ranges(edges + 1, later)]
    pairs = np.minimum(first, second).astype(np.int64) * graph.m + np.maximum(first, second)
    return bool(np.diff(np.sort(pairs)).all())


def _shorter_cycle(neighbours: Lazy[set[int]], start: int, to_beat: int | None) -> int | None:
    """Searches breadth first from `start` for a cycle shorter than `to_beat`. Gives its length."""
    before, frontier, length = {start}, neighbours[start], 4
    while frontier and (to_beat is None or length < to_beat):
        lists = [neighbours[node] for node in frontier]
        reached = set().union(*lists) - before
        if len(reached) < sum(map(len, lists)) - len(frontier):
            return length
        before, frontier, length = frontier, reached, length + 2
    return None


def _remove(neighbours: Lazy[set[int]], nodes: list[int]) -> None:
    """Removes nodes, and then all that are left with one edge, as those lie on no cycle."""
    for node in nodes:  # grows while it is walked
        for other in neighbours[node]:
            neighbours[other].remove(node)
            if len(neighbours[other]) == 1:
                nodes.append(other)
        neighbours[node] = set()
