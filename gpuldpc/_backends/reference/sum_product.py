"""Sum-product's rule for a check, as it is defined."""

from __future__ import annotations

import itertools

import numpy as np

from ..._decoders.sum_product import SumProduct
from ..._support.arrays import Array


def sum_product(decoder: SumProduct, sizes: Array, limit: int) -> Array:
    columns = list(np.moveaxis(sizes, -1, 0))
    if len(columns) == 1:
        return np.full_like(sizes, limit)
    from_first = list(itertools.accumulate(columns[:-1], combine))
    from_last = list(itertools.accumulate(columns[:0:-1], combine))[::-1]
    others = [from_last[0], *map(combine, from_first[:-1], from_last[1:]), from_first[-1]]
    return np.asarray(np.stack(others, axis=-1) // 2 * 2)


def combine(a: Array, b: Array) -> Array:
    """Returns the magnitude of the ratio of an XOR of two bits."""
    near, far = np.maximum(0, 124 - np.abs(a - b)), np.maximum(0, 124 - (a + b))
    return np.asarray(np.minimum(a, b) - (3 * (near**2 - far**2) + 1024) // 2048)
