"""Lays out a graph's nodes in runs: nodes of one degree that can be worked on at the same time."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._graph.adjacency import LIFT, Adjacency
from ..._graph.levels import conflict_free_levels
from ..._support.arrays import Indices, ranges, starts_of
from ..words import ALIGNMENT, WordTable


class Runs(NamedTuple):
    records: Indices
    """The fields of the engine's Run, with offsets into `rows` and `edges`."""
    rows: Indices
    edges: NDArray[np.uint32]

    @property
    def barriers(self) -> int:
        """How many of the runs wait for those before them."""
        return int(self.records[:, 4].sum())


def check_runs(graph: Adjacency) -> Runs:
    return runs_by_level(graph.transposed(), np.zeros(graph.others, np.int64))


def bit_runs(graph: Adjacency, sequential: bool, one_thread: bool) -> Runs:
    if not sequential:
        return runs_by_level(graph, np.zeros(graph.nodes, np.int64))
    if one_thread:  # it takes the nodes of a run in order, so only a new degree needs a new run
        levels = np.cumsum(np.diff(graph.degrees, prepend=0) != 0)
    else:
        levels = conflict_free_levels(graph)
    return runs_by_level(graph, levels, tangled=is_tangled(graph))


def turning_runs(graph: Adjacency) -> Runs | None:
    """Lays out a lifted graph of one degree for `turning_round` in flipping/cpu/busy_rounds.h."""
    if graph.lift == 1 or len(np.unique(graph.degrees)) != 1 or is_tangled(graph):
        return None
    # Each edge finds its check turned by the shift of that check's edge before it.
    order = np.argsort(graph.neighbours, kind="stable")
    checks, shifts = graph.neighbours[order], graph.shifts[order].astype(np.int64)
    is_last = np.diff(checks, append=-1) != 0
    turns = np.empty_like(graph.shifts)
    turns[order] = (shifts - np.roll(shifts * ~is_last, 1)) % LIFT
    bits = runs_by_level(replace(graph, shifts=turns), np.zeros(graph.nodes, np.int64))
    turned = checks[is_last].astype(np.int64)
    back = [len(turned), 1, len(bits.rows), len(bits.edges), 0, 0]
    edges = (turned * LIFT + -shifts[is_last] % LIFT).astype(np.uint32)
    return Runs(
        np.vstack([bits.records, back]), np.append(bits.rows, turned), np.append(bits.edges, edges)
    )


def is_tangled(graph: Adjacency) -> bool:
    """Tells whether a row of bits has two edges to one row of checks."""
    owners = graph.owners
    return bool(
        ((graph.neighbours[1:] == graph.neighbours[:-1]) & (owners[1:] == owners[:-1])).any()
    )


def runs_by_level(graph: Adjacency, levels: Indices, tangled: bool = False) -> Runs:
    """Groups the nodes that have edges by level and degree. A run waits for the lower levels."""
    rows = np.lexsort((graph.degrees, levels))
    rows = rows[graph.degrees[rows] > 0]
    degrees, levels = graph.degrees[rows], levels[rows]

    new_level = np.diff(levels, prepend=levels[:1]) != 0
    firsts = np.flatnonzero(new_level | (np.diff(degrees, prepend=0) != 0))
    nodes = np.diff(firsts, append=len(rows))
    sizes = nodes * degrees[firsts]
    edges_at = starts_of(-(-sizes // ALIGNMENT) * ALIGNMENT)

    listed = ranges(graph.starts[rows], degrees)
    edges = np.zeros(edges_at[-1], np.uint32)
    edges[ranges(edges_at[:-1], sizes)] = graph.neighbours[listed] * LIFT + graph.shifts[listed]
    fields = nodes, degrees[firsts], firsts, edges_at[:-1], new_level[firsts], tangled
    return Runs(np.stack(np.broadcast_arrays(*fields), axis=1).astype(np.int64), rows, edges)


def padded_edges(graph: Adjacency) -> int:
    """Returns an upper bound on the length of the edge list, once its runs are aligned."""
    return len(graph.neighbours) + ALIGNMENT * len(np.unique(graph.degrees))


def add_runs(table: WordTable, runs: Runs, row_scale: int) -> tuple[int, int]:
    """Writes runs whose edges name each row times `row_scale`. Returns their place and number."""
    edges = runs.edges + runs.edges // LIFT * (LIFT * (row_scale - 1))
    offsets = 0, 0, table.add(runs.rows), table.add(edges), 0, 0
    return table.add_records(runs.records + offsets)
