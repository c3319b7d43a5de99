"""Describes a quasi-cyclic code by its blocks, for kernels/soft/cpu/block_sums.h."""

from __future__ import annotations

import numpy as np

from ..._construction.schedules import Schedule
from ..._construction.structures import Blocks, ParityChecks
from ..._graph.adjacency import Adjacency
from ..._support.arrays import Indices
from ..._support.random import draws
from ..words import WordTable

_SMALLEST_SIZE = 8  # the lanes of the narrowest vector


def add_circulants(table: WordTable, code: ParityChecks, schedule: Schedule) -> tuple[int, int]:
    """Writes the blocks, if decoding along them gives the schedule's results.

    Returns where they start and their size, or zeros.
    """
    if schedule.order is None or (blocks := schedule.blocks or code.blocks).size < _SMALLEST_SIZE:
        return 0, 0
    checks, size, width = code.graph.transposed(), blocks.size, blocks.width
    of_edges, rows, spare_columns = blocks.of_edges(checks), [], 0
    for members in _alike_checks(checks, of_edges, blocks, schedule):
        first = members[0]
        columns, shifts = np.divmod(
            np.sort(of_edges[checks.starts[first] : checks.starts[first + 1]]) % (width * size),
            size,
        )
        is_second = np.diff(columns, prepend=-1) == 0
        spares = is_second * (width + 2 * np.cumsum(is_second) - 2)
        spare_columns = max(spare_columns, 2 * int(is_second.sum()))
        bitmap = np.zeros(-(-size // 32) * 32 + 64, np.bool_)
        bitmap[blocks.rows[members] % size] = True
        rows.append(
            [
                *table.add_records(np.stack([columns, shifts, spares], axis=1)),
                first - blocks.rows[first] % size * blocks.stride,
                table.add(np.packbits(bitmap, bitorder="little").view("<u4")),
                is_second.any(),
            ]
        )
    records = np.array(rows, np.int64).reshape(-1, 5)
    in_stretches = code.graph.n - code.graph.m * (blocks.stride > 1)
    header = [
        size,
        width,
        spare_columns,
        blocks.stride,
        records[:, 1].sum(),
        records[:, 1].max(initial=0),
    ]
    header += table.add_records(records)
    header += table.add_records(stretches_of(blocks.columns[:in_stretches], size))
    return table.add(np.array(header)), size


def _alike_checks(
    checks: Adjacency, of_edges: Indices, blocks: Blocks, schedule: Schedule
) -> list[Indices]:
    """Cuts the order into sets of checks that have the same blocks and share no bit."""
    order = schedule.order
    assert order is not None
    turns = np.zeros_like(order) if schedule.turns is None else schedule.turns
    places = np.stack([blocks.rows // blocks.size, turns])[:, order]
    parts = np.cumsum(np.diff(places, prepend=-1).any(axis=0))
    # Checks have the same blocks if the sums of their blocks' hashes agree.
    hashes = np.concatenate([np.zeros(1, np.uint64), np.cumsum(draws(0, of_edges))])
    kinds = np.stack([np.diff(hashes[checks.starts])[order].view(np.int64), parts])
    by_kind = np.lexsort(kinds)
    return (
        np.split(order[by_kind], np.flatnonzero(np.diff(kinds[:, by_kind]).any(axis=0)) + 1)
        if len(order)
        else []
    )


def stretches_of(numbers: Indices, block_size: int = 0, step: int = 1) -> Indices:
    """Cuts numbers into consecutive runs within blocks: (first position, first number, length).

    The positions of a run lie `step` apart.
    """
    positions = np.arange(len(numbers)).reshape(-1, step).T.ravel()
    numbers = numbers[positions]
    starts_a_block = numbers % block_size == 0 if block_size else False
    firsts = np.flatnonzero(
        (np.diff(numbers, prepend=-2) != 1) | (positions < step) | starts_a_block
    )
    return np.stack([positions[firsts], numbers[firsts], np.diff(firsts, append=len(numbers))], 1)
