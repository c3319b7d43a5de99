"""Channel noise, as docs/noise.md defines it."""

from __future__ import annotations

import bisect
import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Bits, ranges
from ..._support.random import draws
from ..._tasks.noise import HIT_BITS, Noise, NoiseKind


def error_patterns(noise: Noise, frames: range) -> Bits:
    keys = draws(noise.key, np.arange(len(frames), dtype=np.uint64) + np.uint64(frames.start))
    match noise.kind:
        case NoiseKind.SYMMETRIC:
            marked = _symmetric(noise, keys)
        case NoiseKind.FIXED_WEIGHT:
            marked = _fixed_weight(noise, keys)
        case NoiseKind.EVERY_PATTERN:
            marked = _ranked(noise, frames)
    return marked ^ np.uint8(noise.inverted)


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
