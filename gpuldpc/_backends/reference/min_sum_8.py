"""Min-sum in bytes, as it is defined. Its numbers count quarters."""

from __future__ import annotations

import numpy as np

from ..._decoders.min_sum import MinSum
from ..._decoders.min_sum_8 import LARGEST_INPUT, LARGEST_SUM, UNIT, byte_settings
from ..._support.arrays import Array
from .min_sum import least_of_others
from .soft import Numbers


def _quarters(quantised: Array) -> Array:
    return np.asarray(np.sign(quantised) * np.minimum((np.abs(quantised) + 4) // 8, LARGEST_INPUT))


IN_BYTES = Numbers(UNIT, _quarters, LARGEST_INPUT, LARGEST_SUM)


def min_sum_8(decoder: MinSum, sizes: Array, limit: int) -> Array:
    settings = byte_settings(decoder)
    scaled = (least_of_others(sizes, limit) * settings.scale + 64) // 128
    return np.asarray(np.maximum(0, scaled - settings.offset))
