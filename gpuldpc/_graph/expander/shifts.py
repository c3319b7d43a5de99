"""Chooses the shifts of a lifted graph so that it has no 4-cycle, where that can be done.

Two blocks of bits that meet the same two blocks of checks close 4-cycles just when their shifts
there have the same difference. So each pair of check blocks has a mask of differences in use.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support.arrays import Indices
from ..._support.random import Stream
from ..adjacency import LIFT
from .layers import is_among, pair_keys, rows_with_a_repeated_key

Masks = dict[int, int]

_ALL_SHIFTS = 2**LIFT - 1
_ATTEMPTS = 256
# A graph of few blocks can be at a dead end after its first choices; it is cheap to start again.
_RESTARTED_BLOCKS = 16
_RESTARTS = 16


class _Choice(NamedTuple):
    clashes: int
    shifts: list[int]
    masks: Masks


def choose_shifts(checks: Indices, shifts: Indices, stream: Stream) -> Indices:
    """Keeps the given shifts of the blocks that lie on no 4-cycle, and chooses the others anew."""
    first, second = np.triu_indices(checks.shape[1], 1)
    pairs = pair_keys(checks)
    differences = ((shifts[:, second] - shifts[:, first]) % LIFT).astype(np.uint8)
    if (checks[:, 1:] == checks[:, :-1]).any():
        open_blocks = np.arange(len(checks))
    else:
        open_blocks = rows_with_a_repeated_key(pairs * LIFT + differences)

    binding = is_among(pairs, np.unique(pairs[open_blocks]))
    binding[open_blocks] = False
    masks: Masks = {}
    for pair, difference in zip(
        pairs[binding].tolist(), differences[binding].tolist(), strict=True
    ):
        masks[pair] = masks.get(pair, 0) | 1 << difference

    fewest_clashes = None
    for _ in range(_RESTARTS if len(checks) <= _RESTARTED_BLOCKS else 1):
        clashes, rows = _choose_blocks(checks[open_blocks].tolist(), dict(masks), stream)
        if fewest_clashes is None or clashes < fewest_clashes:
            fewest_clashes = clashes
            shifts[open_blocks] = np.reshape(rows, (-1, checks.shape[1]))
        if clashes == 0:
            break
    return shifts


def _choose_blocks(
    blocks: list[list[int]], masks: Masks, stream: Stream
) -> tuple[int, list[list[int]]]:
    clashes, rows, attempts = 0, [], _ATTEMPTS
    for checks in blocks:
        best = _attempt(checks, masks, stream)
        for _ in range(attempts - 1):
            if best.clashes == 0:
                break
            best = min(best, _attempt(checks, masks, stream), key=lambda choice: choice.clashes)
        if best.clashes:
            attempts = max(attempts // 2, 1)  # the graph is full, and will only get fuller
        masks.update(best.masks)
        clashes += best.clashes
        rows.append(best.shifts)
    return clashes, rows


def _attempt(checks: list[int], masks: Masks, stream: Stream) -> _Choice:
    """Draws one block's shifts in turn, each among those that close no cycle, if there is one."""
    clashes = 0
    shifts: list[int] = []
    changed: Masks = {}
    for check in checks:
        earlier = [
            (other << 24 | check, other, s) for other, s in zip(checks, shifts, strict=False)
        ]
        closing = doubling = 0
        for pair, other, other_shift in earlier:
            turned = changed.setdefault(pair, masks.get(pair, 0)) << other_shift
            closing |= turned | turned >> LIFT
            doubling |= (other == check) << other_shift
        free = _ALL_SHIFTS & ~(closing | doubling) or _ALL_SHIFTS & ~doubling
        for _ in range(stream.below(free.bit_count())):
            free &= free - 1
        shift = (free & -free).bit_length() - 1
        for pair, other, other_shift in earlier:
            for sign in (1, -1) if other == check else (1,):
                difference = sign * (shift - other_shift) % LIFT
                clashes += changed[pair] >> difference & 1
                changed[pair] |= 1 << difference
        shifts.append(shift)
    return _Choice(clashes, shifts, changed)
