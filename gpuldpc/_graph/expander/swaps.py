"""Removes the 4-cycles of a plain graph by swapping the ends of edges, which keeps all degrees."""

from __future__ import annotations

import array
import collections
import operator
from typing import TypeAlias

import numpy as np

from ..._support.arrays import Indices, Lazy, starts_of
from ..._support.meter import Meter
from ..._support.random import Stream
from .layers import pair_keys, rows_with_a_repeated_key

# Limits on the effort, in pairs of checks looked at. A graph that needs more keeps some cycles.
_MAX_PAIRS = 2**26
_MAX_LOOKUPS = 2**22
_LOOKUPS_PER_PAIR = 2**12
_LOOKUPS_PER_PAIR_IF_CROWDED = 2**4
_MAX_TABLE = 2**25  # pairs of checks whose overlaps are kept in arrays

_Overlaps: TypeAlias = "array.array[int] | collections.Counter[int]"


def swap_out_cycles(checks: Indices, check_count: int, stream: Stream) -> Indices:
    bits, degree = checks.shape
    pairs = bits * degree * (degree - 1) // 2
    distinct_pairs = check_count * (check_count - 1) // 2
    if degree == 1 or pairs > min(2 * distinct_pairs, _MAX_PAIRS):
        return checks

    graph = _Swapper(checks, check_count)
    effort = _LOOKUPS_PER_PAIR_IF_CROWDED if pairs > distinct_pairs else _LOOKUPS_PER_PAIR
    lookups = min(_MAX_LOOKUPS, effort * pairs)
    suspects = rows_with_a_repeated_key(pair_keys(np.sort(checks, axis=1))).tolist()
    with Meter("Removing 4-cycles") as meter:
        for done, bit in enumerate(suspects):  # it grows while it is walked
            if not done % 1024:
                meter.show(graph.lookups / lookups)
            place = graph.first_place_on_a_cycle(bit, lookups)
            if graph.lookups > lookups and place is None:
                break
            if place is not None:
                other = stream.below(bits)
                if graph.try_swap(bit, place, other, stream.below(degree)):
                    suspects.append(other)
                suspects.append(bit)
    for bit, row in graph.rows.items():
        checks[bit] = row
    return checks


class _Swapper:
    """Swaps the ends of edges. It indexes only the bits and checks that it meets."""

    def __init__(self, checks: Indices, check_count: int) -> None:
        self.lookups = 0
        self.rows = Lazy[list[int]](lambda bit: checks[bit].tolist())
        self._others = checks.shape[1] - 1
        self._checks, self._is_small = checks, check_count**2 <= _MAX_TABLE
        self._bits = np.argsort(checks, axis=None, kind="stable") // checks.shape[1]
        self._starts = starts_of(np.bincount(checks.ravel(), minlength=check_count))
        self._shared = Lazy(self._first_overlaps)

    def _first_overlaps(self, check: int) -> _Overlaps:
        """Counts the bits that a check shares with each other one, before any swap."""
        met = self._checks[self._bits[self._starts[check] : self._starts[check + 1]]]
        met = met[met != check]
        if self._is_small:
            return array.array(
                "i", np.bincount(met, minlength=len(self._starts)).astype(np.intc).tobytes()
            )
        return collections.Counter(met.tolist())

    def first_place_on_a_cycle(self, bit: int, most_lookups: int) -> int | None:
        row = self.rows[bit]
        pick = operator.itemgetter(*row)
        for place, check in enumerate(row):
            if self.lookups > most_lookups:
                break
            self.lookups += self._others
            if sum(pick(self._shared[check])) > self._others:
                return place
        return None

    def try_swap(self, bit: int, place: int, other: int, other_place: int) -> bool:
        """Swaps the checks of two edges, unless that doubles an edge or adds cycles."""
        row, other_row = self.rows[bit], self.rows[other]
        check, other_check = row[place], other_row[other_place]
        if check in other_row or other_check in row:
            return False
        self.lookups += 4 * self._others
        pick, other_pick = operator.itemgetter(*row), operator.itemgetter(*other_row)
        shared, other_shared = self._shared[check], self._shared[other_check]
        before = sum(pick(shared)) + sum(other_pick(other_shared)) - 2 * self._others
        after = sum(pick(other_shared)) + sum(other_pick(shared)) - 2 * shared[other_check]
        if after > before and after - 2 * len(set(row).intersection(other_row)) > before:
            return False
        self._move(row, place, other_check)
        self._move(other_row, other_place, check)
        return True

    def _move(self, row: list[int], place: int, new: int) -> None:
        old, shared = row[place], self._shared
        with_old, with_new = shared[old], shared[new]
        for check in row:
            if check != old:
                with_old[check] -= 1
                with_new[check] += 1
                (with_check := shared[check])[old] -= 1
                with_check[new] += 1
        row[place] = new
