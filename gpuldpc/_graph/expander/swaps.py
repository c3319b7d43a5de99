"""Removes the 4-cycles of a plain graph by swapping the ends of edges, which keeps all degrees."""

from __future__ import annotations

import numpy as np

from ..._support.arrays import Indices
from ..._support.random import Stream
from .layers import pair_keys, rows_with_a_repeated_key

# Limits on the effort, in pairs of checks looked at. A graph that needs more keeps some cycles.
_MAX_PAIRS = 2**26
_MAX_LOOKUPS = 2**22
_LOOKUPS_PER_PAIR = 2**12
_LOOKUPS_PER_PAIR_IF_CROWDED = 2**4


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
    for bit in suspects:  # grows while it is walked
        for place in range(degree):
            if graph.lookups > lookups:
                return checks
            if graph.cycles(bit, place):
                other = stream.below(bits)
                if graph.try_swap(bit, place, other, stream.below(degree)):
                    suspects.append(other)
                suspects.append(bit)
                break
    return checks


class _Swapper:
    """Swaps the ends of edges in `checks`, in place. It indexes only the checks that it meets."""

    def __init__(self, checks: Indices, check_count: int) -> None:
        self.lookups = 0
        self._checks = checks
        self._edges = np.argsort(checks, axis=None, kind="stable")
        self._ends = np.cumsum(np.bincount(checks.ravel(), minlength=check_count))
        self._bits: dict[int, set[int]] = {}

    def _bits_of(self, check: int) -> set[int]:
        if check not in self._bits:
            edges = self._edges[self._ends[check - 1] if check else 0 : self._ends[check]]
            self._bits[check] = set((edges // self._checks.shape[1]).tolist())
        return self._bits[check]

    def cycles(self, bit: int, place: int) -> int:
        """Counts the 4-cycles through one edge."""
        checks = self._checks[bit].tolist()
        sharers = self._bits_of(checks.pop(place))
        self.lookups += len(checks)
        return sum(len(sharers & self._bits_of(check)) - 1 for check in checks)

    def _swap(self, bit: int, place: int, other: int, other_place: int) -> None:
        check, other_check = int(self._checks[bit, place]), int(self._checks[other, other_place])
        self._bits_of(check).symmetric_difference_update((bit, other))
        self._bits_of(other_check).symmetric_difference_update((bit, other))
        self._checks[bit, place], self._checks[other, other_place] = other_check, check

    def try_swap(self, bit: int, place: int, other: int, other_place: int) -> bool:
        """Swaps the checks of two edges, unless that doubles an edge or adds cycles."""
        if other in self._bits_of(int(self._checks[bit, place])):
            return False
        if bit in self._bits_of(int(self._checks[other, other_place])):
            return False
        before = self.cycles(bit, place) + self.cycles(other, other_place)
        self._swap(bit, place, other, other_place)
        if self.cycles(bit, place) + self.cycles(other, other_place) <= before:
            return True
        self._swap(bit, place, other, other_place)
        return False
