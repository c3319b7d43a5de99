"""Solves H x = 0 for the parity bits, keeping the matrix as sparse as it can.

Most checks each give one bit, in triangular order. The few others, the gap, give the remaining
parity bits by dense elimination (Richardson and Urbanke, "Efficient encoding of low-density
parity-check codes", 2001). The choice of positions may never change: users store codewords.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._graph.adjacency import Adjacency
from .._support.arrays import Indices
from .._support.meter import Meter
from .dense_algebra import invert

MAX_GAP = 8192
_MAX_DENSE_BITS = 2**33
# Up to this gap, having the message in front is worth more than a smaller gap.
_COMFORTABLE_GAP = 2048


class Triangle(NamedTuple):
    """The checks that give one parity bit each, and the `gap` of those that do not.

    Check `checks[i]` gives bit `bits[i]`, and holds none of the bits before that in the list.
    """

    bits: list[int]
    checks: list[int]
    gap: list[int]


class Solution(NamedTuple):
    """How to compute the parity bits: most by the triangle, and the `core` by dense algebra."""

    triangle: Triangle
    feeds_gap: NDArray[np.bool_]
    """For each bit of the triangle, whether the gap's checks depend on it."""
    core: list[int]
    inverse: NDArray[np.uint8]
    """A packed matrix. Row i times the gap's syndrome, with the core at zero, is bit `core[i]`."""
    message_positions: Indices


def solve(graph: Adjacency, in_front: bool = False) -> Solution:
    """Chooses the message and parity bits. The message comes first if the last columns allow it.

    With `in_front` it does so even at the price of a large gap.
    """
    sides = _Lists(graph), _Lists(graph.transposed())
    most = min(MAX_GAP, _MAX_DENSE_BITS // graph.n)
    bearable = most if in_front else _COMFORTABLE_GAP
    triangle = _triangulate(graph, *sides, max(0, graph.n - graph.m), bearable)
    if triangle is None:
        anywhere = _triangulate(graph, *sides, 0, most)
        to_beat = len(anywhere.gap) if anywhere else most
        triangle = _triangulate(graph, *sides, max(0, graph.n - graph.m), to_beat) or anywhere
    if triangle is None or len(triangle.gap) > most:
        raise ValueError(
            f"This matrix is triangular but for more than {most} rows, which is the limit for "
            "finding its k and its encoder. Decoding to codewords and simulating over p need "
            "neither."
        )
    solution = _close_gap(triangle, sides[1], graph.n)

    k = len(solution.message_positions)
    may_come_first = k > graph.n - graph.m and not _message_is_first(solution)
    if may_come_first and (triangle := _triangulate(graph, *sides, k, _COMFORTABLE_GAP)):
        second = _close_gap(triangle, sides[1], graph.n)
        return second if _message_is_first(second) else solution
    return solution


class _Lists:
    """The neighbours of each node of one side, cut from one long list as they are needed."""

    def __init__(self, side: Adjacency) -> None:
        self.starts: list[int] = side.starts.tolist()
        self.neighbours: list[int] = side.neighbours.tolist()

    def __getitem__(self, node: int) -> list[int]:
        return self.neighbours[self.starts[node] : self.starts[node + 1]]


def _message_is_first(solution: Solution) -> bool:
    positions = solution.message_positions
    return bool(positions.max(initial=-1) < len(positions))


def _triangulate(
    graph: Adjacency, checks_of: _Lists, bits_of: _Lists, first_bit: int, most_gap: int
) -> Triangle | None:
    """Orders checks greedily so that each gives one of the bits from `first_bit` on.

    Each step takes the last bit among those with the fewest unused checks. Gives None as soon as
    the gap is larger than `most_gap`.
    """
    n, degrees = graph.n, graph.degrees.tolist()
    is_open = (np.bincount(graph.neighbours, minlength=graph.m) > 0).tolist()
    # An entry is degree * n - bit, so the smallest is the next to take.
    candidates = first_bit + np.flatnonzero(graph.degrees[first_bit:])
    queue = np.sort(graph.degrees[candidates] * n - candidates).tolist()
    triangle = Triangle([], [], [])
    with Meter("Ordering the checks") as meter:
        while queue and len(triangle.gap) <= most_gap:
            entry = heapq.heappop(queue)
            if entry != degrees[solved := -entry % n] * n - solved:
                continue
            checks = [check for check in checks_of[solved] if is_open[check]]
            triangle.bits.append(solved)
            triangle.checks.append(checks[0])
            triangle.gap.extend(checks[1:])
            for check in checks:
                is_open[check] = False
                for bit in bits_of[check]:
                    degrees[bit] = degree = degrees[bit] - 1
                    if degree and bit >= first_bit:
                        heapq.heappush(queue, degree * n - bit)
            if not len(triangle.bits) % 1024:
                meter.show(len(triangle.bits) / graph.m)
    triangle.gap.extend(np.flatnonzero(is_open).tolist())
    return triangle if len(triangle.gap) <= most_gap else None


def _close_gap(triangle: Triangle, bits_of: _Lists, n: int) -> Solution:
    # The gap's checks that a bit changes once the triangle has followed it, as binary digits.
    effects = [0] * n
    for index, check in enumerate(triangle.gap):
        for bit in bits_of[check]:
            effects[bit] |= 1 << index
    feeds_gap = []
    for solved, check in zip(triangle.bits, triangle.checks, strict=True):
        effect = effects[solved]
        feeds_gap.append(effect != 0)
        for bit in bits_of[check] if effect else ():
            effects[bit] ^= effect  # which leaves the solved bit itself with none

    core, inverse = invert(effects, len(triangle.gap))
    is_message = np.ones(n, np.bool_)
    is_message[triangle.bits + core] = False
    return Solution(
        triangle, np.array(feeds_gap, np.bool_), core, inverse, np.flatnonzero(is_message)
    )
