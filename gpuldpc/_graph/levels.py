"""Groups the nodes of one side of a graph into levels, within which no two share a neighbour."""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Iterator

import numpy as np

from .._support.arrays import Indices
from .._support.meter import Meter
from .adjacency import Adjacency

# It may never change: it is part of what a layered decoder means.
MOST_LAYERS_IN_ORDER = 64

_layers: weakref.WeakKeyDictionary[Adjacency, tuple[Indices, bool]] = weakref.WeakKeyDictionary()


def _each_list(graph: Adjacency) -> Iterator[list[int]]:
    with Meter("Grouping the nodes") as meter:
        for node, (start, end) in enumerate(itertools.pairwise(graph.starts.tolist())):
            if not node % 4096:
                meter.show(node / graph.nodes)
            yield graph.neighbours[start:end].tolist()


def conflict_free_levels(graph: Adjacency) -> Indices:
    """Gives each node a level above those of all earlier nodes with which it shares a neighbour.

    Nodes of one level share no neighbour, so visiting level after level equals index order.
    """
    reached = [0] * graph.others
    levels = []
    for neighbours in _each_list(graph):
        level = max(map(reached.__getitem__, neighbours), default=0)
        for neighbour in neighbours:
            reached[neighbour] = level + 1
        levels.append(level)
    return np.array(levels, np.int64)


def first_free_levels(graph: Adjacency) -> Indices:
    """Gives each node in turn the lowest level in which it shares no neighbour."""
    taken = [0] * graph.others  # the levels around each neighbour, as binary digits
    levels = []
    for neighbours in _each_list(graph):
        around = 0
        for neighbour in neighbours:
            around |= taken[neighbour]
        free = ~around & (around + 1)
        for neighbour in neighbours:
            taken[neighbour] |= free
        levels.append(free.bit_length() - 1)
    return np.array(levels, np.int64)


def check_layers(graph: Adjacency) -> tuple[Indices, bool]:
    """Returns each check's layer in a layered round, and whether that equals row order."""
    if graph not in _layers:
        checks = graph.transposed()
        layers = conflict_free_levels(checks)
        in_row_order = layers.max(initial=0) < MOST_LAYERS_IN_ORDER
        _layers[graph] = (layers if in_row_order else first_free_levels(checks)), bool(in_row_order)
    return _layers[graph]
