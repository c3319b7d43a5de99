"""The ratios of BPSK with Gaussian noise, as they are defined."""

from __future__ import annotations

import numpy as np

from ...._support.arrays import Ratios
from ...._support.random import draws
from ...._tasks.noise import Noise
from .keys import keys_of


def gaussian(noise: Noise, frames: range) -> Ratios:
    keys, settings = keys_of(noise, frames)[:, None], noise.settings
    bits = np.arange(noise.bits, dtype=np.uint32)
    word = bits * np.uint32(0x9E3779B9) + keys.astype(np.uint32)
    word = (word ^ word >> 17) * np.uint32(0xED5AD4BB)
    word = ((word ^ word >> 11) + (keys >> 32).astype(np.uint32)) * np.uint32(0xAC4C1B51)
    word = (word ^ word >> 15) * np.uint32(0x31848BAB)
    word ^= word >> 14

    chance = (word >> 1).astype(np.int64) << 31
    rows, deep = np.nonzero(word < 2**12)
    chance[rows, deep] |= (draws(keys[rows, 0], deep) >> 33 | 1).astype(np.int64)
    cell, fraction = np.divmod(chance.astype(np.float32).view(np.int32) - (127 << 23), 2**17)
    knot, fall = np.divmod(noise.table.view(np.uint32)[cell].astype(np.int64), 2**12)
    size = (16 * knot - fall * fraction // 2**13) >> settings.shift | 1
    return np.asarray(
        (settings.mean + np.where(word % 2, -size, size)).astype(np.float32)
        * np.float32(settings.scale)
    )
