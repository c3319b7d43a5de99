"""Describes a quasi-cyclic code by its blocks, for kernels/soft/cpu/block_sums.h."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ..._construction.schedules import Schedule
from ..._construction.structures import Blocks, ParityChecks
from ..._graph.adjacency import Adjacency
from ..._support.arrays import Indices
from ..._support.random import draws
from ..words import WordTable

_SMALLEST_SIZE = 8  # the lanes of the narrowest vector
_WARM_SLOTS = 64  # a column looks for a new slot among so many of the last that were left
_MOST_PARTS = 1.7  # for each block row, on average


class _Row(NamedTuple):
    """Some checks of a block row, with the column and the shift of each of their blocks."""

    members: Indices
    blocks: list[tuple[int, int]]
    spares: int
    """So many of the last blocks lie in the column of an earlier one."""
    is_whole: bool
    """Then it may write its columns to other slots."""


class Circulants(NamedTuple):
    at: int = 0
    size: int = 0
    """Of the blocks along which the engine can decode, or 0."""
    is_crumbled: bool = False
    """Whether its block rows fall into so many parts that a frame in each lane is faster."""


def add_circulants(table: WordTable, code: ParityChecks, schedule: Schedule) -> Circulants:
    """Writes the blocks, if decoding along them gives the schedule's results."""
    if schedule.order is None or (blocks := schedule.blocks or code.blocks).size < _SMALLEST_SIZE:
        return Circulants()
    size, in_stretches = blocks.size, code.graph.n - code.graph.m * (blocks.stride > 1)
    rows, records = list(_rows(code.graph.transposed(), blocks, schedule)), []
    slots = _Slots(rows, blocks, moving=blocks.width - blocks.stride * (blocks.stride > 1))
    for number, row in enumerate(rows):
        first, bitmap = row.members[0], np.zeros(-(-size // 32) * 32 + 96, np.bool_)
        bitmap[blocks.rows[row.members] % size] = True
        records.append(
            [
                *table.add_records(slots.blocks_of(number, row)),
                first - blocks.rows[first] % size * blocks.stride,
                table.add(np.packbits(bitmap, bitorder="little").view("<u4")),
                row.spares,
                _least_gap(row.blocks, size),
            ]
        )
    columns, offsets = np.divmod(blocks.columns[:in_stretches], size)
    places = columns * size + (offsets - np.array(slots.home_turns)[columns]) % size
    degrees = [len(row.blocks) for row in rows]
    header = [size, blocks.width, slots.count, blocks.stride, sum(degrees), max(degrees, default=0)]
    header += table.add_records(np.array(records, np.int64).reshape(-1, 6))
    header += table.add_records(stretches_of(places, size))
    is_crumbled = blocks.stride > 1 and len(rows) > _MOST_PARTS * blocks.stride
    return Circulants(table.add(np.array(header)), size, is_crumbled)


def _least_gap(blocks: list[tuple[int, int]], size: int) -> int:
    """Returns how near the shifts of two blocks in one column come, either way round."""
    twice = sorted(blocks + [(column, shift + size) for column, shift in blocks])
    return min((b - a for (one, a), (other, b) in pairwise(twice) if one == other), default=size)


def _moving_rows(writes: list[tuple[int, int]]) -> list[int]:
    """Picks the rows that turn a column, from the last. A write is a row's number and shift."""
    in_a_circle = pairwise(writes[-1:] + writes)
    return [row for (_, before), (row, shift) in in_a_circle if shift != before][::-1]


class _Slots:
    """Follows the columns through a round: the slot of each, and how far it is turned."""

    def __init__(self, rows: list[_Row], blocks: Blocks, moving: int) -> None:
        """Only the first `moving` columns leave their own slots."""
        self._size = blocks.size
        writes: list[list[tuple[int, int]]] = [[] for _ in range(blocks.width)]
        for number, row in enumerate(rows):
            for column, shift in row.blocks:
                writes[column] += [(number, shift)] * (row.is_whole and column < moving)
        self.home_turns = [each[-1][1] if each else 0 for each in writes]
        self._moves = [_moving_rows(each) for each in writes]  # those yet to come
        self._mirrored = {
            column
            for row in rows
            for column, shift in row.blocks
            if shift != self.home_turns[column]
        }
        self._now = list(enumerate(self.home_turns))
        self._first_spare = blocks.width
        self.count = blocks.width + max((row.spares for row in rows), default=0)
        self._vacant: dict[int, None] = {}  # in the order in which they were left

    def _next_slot(self, column: int) -> int:
        """Makes a move. The last leads home, and the others to the slot that was vacated last.

        That one is still in the cache. It may be another column's home, while that is away.
        """
        moves = self._moves[column]
        moves.pop()
        if not moves:
            del self._vacant[column]
            return column
        for slot in islice(reversed(self._vacant), _WARM_SLOTS):
            if slot >= len(self._moves) or moves[-1] < self._moves[slot][0]:
                del self._vacant[slot]
                return slot
        self.count += 1
        return self.count - 1

    def blocks_of(self, number: int, row: _Row) -> Indices:
        """Returns the kernels' `Block`s. It must be called for each row in turn."""
        records, vacated = [], []
        for index, (column, shift) in enumerate(row.blocks):
            (slot, turn), size = self._now[column], self._size
            target = slot
            if (spare := len(row.blocks) - 1 - index) < row.spares:
                target = self._first_spare + spare
            elif self._moves[column][-1:] == [number]:
                target = self._next_slot(column)
                self._now[column] = target, shift
                vacated.append(slot)
            home_shift = (shift - self.home_turns[column]) % size
            is_mirrored = column in self._mirrored
            records.append([column, home_shift, slot, (shift - turn) % size, target, is_mirrored])
        self._vacant |= dict.fromkeys(vacated)
        return np.array(records, np.int64).reshape(-1, 6)


def _rows(checks: Adjacency, blocks: Blocks, schedule: Schedule) -> Iterator[_Row]:
    of_edges, size, width = blocks.of_edges(checks), blocks.size, blocks.width
    for members in _alike_checks(checks, of_edges, blocks, schedule):
        own = np.sort(of_edges[checks.starts[members[0]] : checks.starts[members[0] + 1]])
        pairs = [divmod(number % (width * size), size) for number in own.tolist()]
        one_in_each = list(dict(pairs).items())
        others = sorted(set(pairs) - set(one_in_each))
        yield _Row(members, one_in_each + others, len(others), len(members) == size and not others)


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
