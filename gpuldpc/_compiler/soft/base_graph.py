"""Reads a quasi-cyclic code's base graph, for the kernel that has it compiled in."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ..._construction.schedules import Schedule
from ..._construction.structures import ParityChecks
from ..._support.arrays import Flags, Indices, starts_of

_SIZES = range(16, 513)  # a thread for each check of a block row
_MOST_EDGES, _MOST_ROWS = 320, 48  # about those of 5G; more would take too long to compile
_MOST_DEGREE = 32


@dataclass(frozen=True, eq=False)
class BaseGraph:
    """Its rows are in the order of a round, and its edges in that of the rows."""

    size: int
    cells: Indices
    """Of each bit. A column is rotated so that its commonest shift becomes 0."""
    columns: Indices
    shifts: Indices
    is_ragged: Flags
    """These three are by edge. A ragged one is missing from some of its row's checks."""
    row_starts: Indices
    ends_layer: Flags
    checks: Indices
    edge_masks: Indices
    """By row and place in it: our check, or else any; and a bit for each edge that it has."""


def base_graph(code: ParityChecks, schedule: Schedule) -> BaseGraph | None:
    """Returns None unless it is small, and each block is one circulant.

    A block row whose checks do not follow each other in the schedule becomes several rows.
    """
    (size, rows, columns, _), order = code.blocks, schedule.order
    if order is None or schedule.blocks or size not in _SIZES:
        return None
    if not 0 < code.graph.edges <= size * _MOST_EDGES:
        return None
    by_check, row_of = code.graph.transposed(), np.empty_like(order)
    row_of[order] = np.cumsum(np.diff(rows[order] // size, prepend=-1) != 0) - 1
    column_of = np.unique(columns // size, return_inverse=True)[1]
    checks, bits = np.repeat(np.arange(len(rows)), by_check.degrees), by_check.neighbours
    named = [row_of[checks], column_of[bits], (columns[bits] - rows[checks]) % size]
    shape = row_of.max() + 1, column_of.max() + 1, size
    keys, edge_of, counts = np.unique(
        np.ravel_multi_index(named, shape), return_inverse=True, return_counts=True
    )
    base_rows, base_columns, shifts = np.unravel_index(keys, shape)
    degrees = np.bincount(base_rows, minlength=shape[0])
    if (
        len(np.unique(keys // size)) < len(keys)
        or len(keys) > _MOST_EDGES
        or shape[0] > _MOST_ROWS
        or shape[1] > _MOST_EDGES
        or not 0 < degrees.min() <= degrees.max() <= _MOST_DEGREE
    ):
        return None
    uses = np.zeros((shape[1], size), np.int64)
    np.add.at(uses, (base_columns, shifts), 1)
    homes, starts = uses.argmax(axis=1), starts_of(degrees)
    own_checks, masks = np.zeros((2, shape[0], size), np.int64)
    own_checks[row_of, rows % size] = np.arange(len(rows))
    np.add.at(masks, (named[0], rows[checks] % size), 1 << (edge_of - starts[named[0]]))
    return BaseGraph(
        size=size,
        cells=column_of * size + (columns - homes[column_of]) % size,
        columns=base_columns,
        shifts=(shifts - homes[base_columns]) % size,
        is_ragged=counts < size,
        row_starts=starts,
        ends_layer=_layer_ends(np.split(base_columns, starts[1:-1])),
        checks=own_checks,
        edge_masks=masks,
    )


def _layer_ends(rows: list[Indices]) -> Flags:
    """Marks the rows after which all threads must wait, as the next needs their columns."""
    ends, busy = np.ones(len(rows), np.bool_), set[int]()
    for number, (row, following) in enumerate(itertools.pairwise(rows)):
        busy.update(row.tolist())
        ends[number] = not busy.isdisjoint(following.tolist())
        busy = set() if ends[number] else busy
    return ends
