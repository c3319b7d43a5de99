"""What a back end needs to make a channel's noise. docs/noise.md specifies the method.

Nothing here may change its output: stored results name their noise by seed and frame number.
"""

from __future__ import annotations

import decimal
import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._random import Purpose, draw

HIT_BITS = 12
MAX_FRAME_NUMBER = 2**63 - 1


@dataclass(frozen=True, eq=False)
class SymmetricNoise:
    """Each segment takes as many hits as `table` has entries at or below a 64-bit draw."""

    key: int
    bits: int
    segment_bits: int
    table: NDArray[np.uint64]
    inverted: bool


Noise = SymmetricNoise


def symmetric_noise(p: float, bits: int, seed: int) -> SymmetricNoise:
    segment_bits = min(2**HIT_BITS, max(8, 1 << (bits - 1).bit_length()))
    table = _poisson_table(min(p, 1 - p), segment_bits)  # 1 - p is exact above one half
    return SymmetricNoise(draw(seed, Purpose.NOISE), bits, segment_bits, table, p > 0.5)


@functools.lru_cache(maxsize=64)
def _poisson_table(p: float, segment_bits: int) -> NDArray[np.uint64]:
    """2^64 times the chance of at most 0, 1, 2... hits.

    Decimal arithmetic rounds correctly, so unlike the C library it is the same everywhere.
    """
    with decimal.localcontext(decimal.Context(prec=60, rounding=decimal.ROUND_HALF_EVEN, traps=[])):
        mean = -(1 - decimal.Decimal(p)).ln() * segment_bits
        term = total = (-mean).exp()
        table = []
        while (entry := int(total * 2**64)) < 2**64 - 1:
            table.append(entry)
            term = term * mean / len(table)
            total += term
    return np.array(table, np.uint64)
