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


def solve(graph: Adjacency) -> Solution:
    """Chooses the message and parity bits. The message comes first if the last columns allow it."""
    checks_of, bits_of = graph.lists(), graph.transposed().lists()
    triangle = _triangulate(checks_of, bits_of, max(0, graph.n - graph.m))
    if len(triangle.gap) > _COMFORTABLE_GAP:
        triangle = min(triangle, _triangulate(checks_of, bits_of, 0), key=lambda t: len(t.gap))
    gap, most = len(triangle.gap), min(MAX_GAP, _MAX_DENSE_BITS // graph.n)
    if gap > most:
        raise ValueError(
            f"This matrix is triangular but for {gap} rows, and the limit for finding its k and "
            f"its encoder is {most}. Decoding to codewords and simulating over p need neither."
        )
    solution = _close_gap(triangle, bits_of, graph.n)

    k = len(solution.message_positions)
    if k > graph.n - graph.m and not _message_is_first(solution):
        triangle = _triangulate(checks_of, bits_of, k)
        if len(triangle.gap) <= _COMFORTABLE_GAP:
            second = _close_gap(triangle, bits_of, graph.n)
            return second if _message_is_first(second) else solution
    return solution


def _message_is_first(solution: Solution) -> bool:
    positions = solution.message_positions
    return bool(positions.max(initial=-1) < len(positions))


def _triangulate(checks_of: list[list[int]], bits_of: list[list[int]], first_bit: int) -> Triangle:
    """Orders checks greedily so that each gives one of the bits from `first_bit` on.

    Each step takes the last bit among those with the fewest unused checks.
    """
    is_open = [bool(bits) for bits in bits_of]
    degrees = [len(checks) for checks in checks_of]
    queue = [(degrees[bit], -bit) for bit in range(first_bit, len(degrees)) if degrees[bit]]
    heapq.heapify(queue)
    triangle = Triangle([], [], [])
    while queue:
        degree, negated = heapq.heappop(queue)
        if degree != degrees[-negated]:
            continue
        checks = [check for check in checks_of[-negated] if is_open[check]]
        triangle.bits.append(-negated)
        triangle.checks.append(checks[0])
        triangle.gap.extend(checks[1:])
        for check in checks:
            is_open[check] = False
            for bit in bits_of[check]:
                degrees[bit] -= 1
                if bit >= first_bit and degrees[bit]:
                    heapq.heappush(queue, (degrees[bit], -bit))
    triangle.gap.extend(check for check, left in enumerate(is_open) if left)
    return triangle


def _close_gap(triangle: Triangle, bits_of: list[list[int]], n: int) -> Solution:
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

    core, inverse = _invert(effects, len(triangle.gap))
    is_message = np.ones(n, np.bool_)
    is_message[triangle.bits + core] = False
    return Solution(
        triangle, np.array(feeds_gap, np.bool_), core, inverse, np.flatnonzero(is_message)
    )


def _invert(columns: list[int], rows: int) -> tuple[list[int], NDArray[np.uint8]]:
    """Does Gauss-Jordan elimination from the last column. Gives the pivots and row operations."""
    words = -(-rows // 64)
    operations = np.zeros((rows, words), "<u8")
    diagonal = np.arange(rows)
    operations.view(np.uint8)[diagonal, diagonal // 8] = 1 << diagonal % 8
    pivots: list[int] = []
    for index in reversed(range(len(columns))):
        rank = len(pivots)
        if rank == rows:
            break
        if not columns[index]:
            continue
        column = np.frombuffer(columns[index].to_bytes(8 * words, "little"), "<u8")
        below = rank + _rows_with_a_one(operations[rank:], column)
        if len(below):
            others = np.concatenate([_rows_with_a_one(operations[:rank], column), below[1:]])
            operations[others] ^= operations[below[0]]
            operations[[rank, below[0]]] = operations[[below[0], rank]]
            pivots.append(index)
    return pivots, operations[: len(pivots)].view(np.uint8)


def _rows_with_a_one(matrix: NDArray[np.uint64], column: NDArray[np.uint64]) -> Indices:
    """Returns the rows in which the product of a packed matrix and a packed column is 1."""
    sums = np.bitwise_xor.reduce(matrix & column, axis=1)
    for shift in 32, 16, 8, 4, 2, 1:
        sums ^= sums >> np.uint64(shift)
    return np.flatnonzero(sums & np.uint64(1))
