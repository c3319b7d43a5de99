"""Finds the girth of a graph."""

from __future__ import annotations

from .adjacency import Adjacency


def girth(graph: Adjacency) -> int | None:
    """Returns the length of the shortest cycle, or None if there is no cycle."""
    n = graph.n
    neighbours = [{n + check for check in checks} for checks in graph.lists()]
    neighbours += map(set, graph.transposed().lists())
    _remove(neighbours, [node for node, others in enumerate(neighbours) if len(others) == 1])

    shortest = None
    for start in sorted(range(n), key=lambda bit: -len(neighbours[bit])):
        if shortest == 4:
            break
        shortest = _shorter_cycle(neighbours, start, shortest) or shortest
        _remove(neighbours, [start])
    return shortest


def _shorter_cycle(neighbours: list[set[int]], start: int, to_beat: int | None) -> int | None:
    """Searches breadth first from `start` for a cycle shorter than `to_beat`. Gives its length."""
    before, frontier, length = {start}, neighbours[start], 4
    while frontier and (to_beat is None or length < to_beat):
        lists = [neighbours[node] for node in frontier]
        reached = set().union(*lists) - before
        if len(reached) < sum(map(len, lists)) - len(frontier):
            return length
        before, frontier, length = frontier, reached, length + 2
    return None


def _remove(neighbours: list[set[int]], nodes: list[int]) -> None:
    """Removes nodes, and then all that are left with one edge, as those lie on no cycle."""
    for node in nodes:  # grows while it is walked
        for other in neighbours[node]:
            neighbours[other].remove(node)
            if len(neighbours[other]) == 1:
                nodes.append(other)
        neighbours[node] = set()
