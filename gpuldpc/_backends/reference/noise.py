"""Channel noise, as docs/noise.md defines it."""

from __future__ import annotations

import bisect
import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Array, Bits, Ratios, ranges
from ..._support.random import draws
from ..._tasks.noise import HIT_BITS, Noise, NoiseKind


def received_for_zeros(noise: Noise, frames: range) -> Array:
    """Returns what the channel makes of all-zero words: bits, or ratios of float32."""
    keys = draws(noise.key, np.arange(len(frames), dtype=np.uint64) + np.uint64(frames.start))
    match noise.kind:
        case NoiseKind.GAUSSIAN:
            return _gaussian(noise, keys[:, None])
        case NoiseKind.SYMMETRIC:
            marked = _symmetric(noise, keys)
        case NoiseKind.FIXED_WEIGHT:
            marked = _fixed_weight(noise, keys)
        case NoiseKind.EVERY_PATTERN:
            marked = _ranked(noise, frames)
    return marked ^ np.uint8(noise.inverted)


def _gaussian(noise: Noise, keys: NDArray[np.uint64]) -> Ratios:
    bits = np.arange(noise.bits, dtype=np.uint32)
    word = bits * np.uint32(0x9E3779B9) + keys.astype(np.uint32)
    word = (word ^ word >> 17) * np.uint32(0xED5AD4BB)
    word = ((word ^ word >> 11) + (keys >> 32).astype(np.uint32)) * np.uint32(0xAC4C1B51)
    word = (word ^ word >> 15) * np.uint32(0x31848BAB)
    word ^= word >> 14

    chance = (word >> 1).astype(np.int64) << 31
    frames, deep = np.nonzero(word < 2**12)
    chance[frames, deep] |= (draws(keys[frames, 0], deep) >> 33 | 1).astype(np.int64)
    cell, fraction = np.divmod(chance.astype(np.float32).view(np.int32) - (127 << 23), 2**17)
    knot, fall = np.divmod(noise.table.view(np.uint32)[cell].astype(np.int64), 2**12)
    size = (16 * knot - fall * fraction // 2**13) >> noise.shift | 1
    return np.asarray(
        (noise.mean + np.where(word % 2, -size, size)).astype(np.float32) * np.float32(noise.scale)
    )


def _symmetric(noise: Noise, frame_keys: NDArray[np.uint64]) -> Bits:
    segments = -(-noise.bits // noise.segment_bits)
    keys = draws(frame_keys[:, None], np.arange(segments)).ravel()
    hits = np.searchsorted(noise.table, draws(keys, 0), side="right")

    segment = np.repeat(np.arange(len(keys)), hits)
    draw_number, field = np.divmod(ranges(np.zeros_like(hits), hits), 64 // HIT_BITS)
    places = draws(keys[segment], 1 + draw_number) >> (HIT_BITS * field).astype(np.uint64)

    errors = np.zeros((len(keys), noise.segment_bits), np.uint8)
    errors[segment, places % noise.segment_bits] = 1
    return errors.reshape(len(frame_keys), -1)[:, : noise.bits]


def _fixed_weight(noise: Noise, keys: NDArray[np.uint64]) -> Bits:
    errors = np.zeros((len(keys), noise.bits), np.uint8)
    frames = np.arange(len(keys))
    for last in range(noise.bits - noise.weight, noise.bits):
        chosen = (draws(keys, last).astype(object) * (last + 1) >> 64).astype(np.int64)
        errors[frames, np.where(errors[frames, chosen], last, chosen)] = 1
    return errors


def _ranked(noise: Noise, ranks: range) -> Bits:
    errors = np.zeros((len(ranks), noise.bits), np.uint8)
    for pattern, rank in zip(errors, ranks, strict=True):
        for left in range(noise.weight, 0, -1):
            patterns_below = functools.partial(_choose, left)
            bit = bisect.bisect_right(range(noise.bits), rank, key=patterns_below) - 1
            pattern[bit] = 1
            rank -= patterns_below(bit)
    return errors


def _choose(count: int, among: int) -> int:
    return math.comb(among, count)
