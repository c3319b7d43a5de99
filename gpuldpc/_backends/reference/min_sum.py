"""Min-sum's rule for a check, as it is defined."""

from __future__ import annotations

import numpy as np

from ..._decoders.min_sum import MinSum, scale_and_offset
from ..._support.arrays import Array


def min_sum(decoder: MinSum, sizes: Array, limit: int) -> Array:
    scale, offset = scale_and_offset(decoder)
    least = least_of_others(sizes, limit)
    half = least // 2 + ((least % 4 == 3) & (offset == 0))
    return np.asarray(np.maximum(0, 2 * ((half * scale + 64) // 128) - offset))


def least_of_others(sizes: Array, limit: int) -> Array:
    ordered = np.sort(np.concatenate([sizes, np.full_like(sizes[..., :1], limit)], axis=-1))
    least, second = ordered[..., :1], ordered[..., 1:2]
    return np.where(sizes == least, second, least)
