"""Reads a small lifted code's graphs, for the kernel that has their edges compiled in."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..._graph.adjacency import LIFT, Adjacency
from .runs import is_tangled

# Those of the largest graph in Spielman's code at k = 1024. With more, the kernel would spill
# registers, and outgrow an instruction cache of 128 KB.
_MOST_BIT_ROWS, _MOST_CHECK_ROWS, _MOST_EDGES = 64, 32, 512


class UnrolledGraph(NamedTuple):
    check_rows: int
    degree: int
    is_tangled: bool
    edges: tuple[int, ...]
    """Those of each row of bits in turn, as kernels/flipping/program.h describes them."""


def unrolled_graphs(graphs: Sequence[Adjacency]) -> tuple[UnrolledGraph, ...]:
    """Returns each graph once, or nothing unless all suit the kernel."""
    if not all(map(_suits, graphs)):
        return ()
    distinct = sorted(set(map(_unrolled, graphs)))
    can_be_told_apart = len({graph.check_rows for graph in distinct}) == len(distinct)
    return tuple(distinct) if can_be_told_apart else ()


def _suits(graph: Adjacency) -> bool:
    return bool(
        graph.lift == LIFT
        and graph.nodes <= _MOST_BIT_ROWS
        and graph.others <= _MOST_CHECK_ROWS
        and len(graph.neighbours) <= _MOST_EDGES
        and 1 < graph.degrees.min() == graph.degrees.max()
    )


def _unrolled(graph: Adjacency) -> UnrolledGraph:
    edges = (graph.neighbours * LIFT + graph.shifts).tolist()
    return UnrolledGraph(graph.others, len(edges) // graph.nodes, is_tangled(graph), tuple(edges))
