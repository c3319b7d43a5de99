"""The order in which a layered round takes the checks. docs/soft-decoding.md defines it, and
docs/bytes.md for bytes.

It may never change: a decoder's results depend on it.
"""

from __future__ import annotations

import weakref
from typing import NamedTuple

import numpy as np

from .._graph.adjacency import Adjacency
from .._graph.levels import (
    MOST_LAYERS_IN_ORDER,
    check_layers,
    conflict_free_levels,
    first_free_levels,
)
from .._graph.quasi_cyclic import DVB_GROUP
from .._support.arrays import Indices, ranges, starts_of
from .structures import Blocks, ParityChecks


class Schedule(NamedTuple):
    layers: Indices
    """Of each check. Those of one layer share no bit."""
    order: Indices | None = None
    """The checks in an order with the same results, if one follows the rows of the blocks."""
    turns: Indices | None = None
    """Each check's turn within its block row, if two of that row's checks may share a bit."""
    blocks: Blocks | None = None
    """If they are not the code's own."""


_in_bytes: weakref.WeakKeyDictionary[ParityChecks, Schedule] = weakref.WeakKeyDictionary()


def usual_schedule(code: ParityChecks) -> Schedule:
    layers, in_row_order = check_layers(code.graph)
    return Schedule(layers, np.arange(code.graph.m) if in_row_order else None)


def schedule_in_bytes(code: ParityChecks) -> Schedule:
    if code not in _in_bytes:
        checks = code.graph.transposed()
        blocks = _staircase_blocks(checks)
        _in_bytes[code] = _by_blocks(checks, blocks) if blocks else _surest_first(code, checks)
    return _in_bytes[code]


def _levels_in(checks: Adjacency, order: Indices) -> Indices:
    degrees, levels = checks.degrees[order], np.empty_like(order)
    bits = checks.neighbours[ranges(checks.starts[order], degrees)]
    levels[order] = conflict_free_levels(Adjacency.plain(checks.others, starts_of(degrees), bits))
    return levels


def _surest_first(code: ParityChecks, checks: Adjacency) -> Schedule:
    """Starts with the checks that say most in the first round, which saves up to an eighth."""
    is_unsent = np.bincount(code.sent_bits, minlength=code.graph.n) == 0
    order = np.lexsort(
        [checks.degrees, np.diff(starts_of(is_unsent[checks.neighbours])[checks.starts])]
    )
    if (np.diff(order) > 0).all():
        return usual_schedule(code)
    layers = _levels_in(checks, order)
    return Schedule(layers, order) if layers.max() < MOST_LAYERS_IN_ORDER else usual_schedule(code)


def _staircase_blocks(checks: Adjacency) -> Blocks | None:
    """Numbers the checks and the parity bits anew, if that gives circulants as in DVB-S2."""
    (stride, rest), k = divmod(checks.nodes, DVB_GROUP), checks.others - checks.nodes
    if stride < 2 or rest or k <= 0 or k % DVB_GROUP or (checks.edges + 1) % DVB_GROUP:
        return None
    rows = np.arange(checks.nodes) % stride * DVB_GROUP + np.arange(checks.nodes) // stride
    blocks = Blocks(DVB_GROUP, rows, np.concatenate([np.arange(k), k + rows]), stride)
    # Only the staircase's first check lacks an edge.
    return (
        blocks if len(np.unique(blocks.of_edges(checks))) * DVB_GROUP == checks.edges + 1 else None
    )


def _by_blocks(checks: Adjacency, blocks: Blocks) -> Schedule:
    """Takes the even block rows first, so that news travels both ways along the staircase."""
    block_rows = blocks.rows // blocks.size
    # Each block row gets bits of its own, so that only its own checks can share one.
    _, bits = np.unique(
        np.repeat(block_rows, checks.degrees) * checks.others + checks.neighbours,
        return_inverse=True,
    )
    turns = first_free_levels(Adjacency.plain(int(bits.max()) + 1, checks.starts, bits))
    order = np.lexsort([turns, block_rows, block_rows % 2])
    return Schedule(_levels_in(checks, order), order, turns, blocks)
