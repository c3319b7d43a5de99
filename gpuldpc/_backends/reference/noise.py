"""Channel noise, as docs/noise.md defines it."""

from __future__ import annotations

import numpy as np

from ..._adjacency import ranges
from ..._frames import Bits
from ..._noise import HIT_BITS, Noise
from ..._random import draws


def error_patterns(noise: Noise, frames: range) -> Bits:
    frame_keys = draws(noise.key, np.arange(len(frames), dtype=np.uint64) + np.uint64(frames.start))
    segments = -(-noise.bits // noise.segment_bits)
    keys = draws(frame_keys[:, None], np.arange(segments)).ravel()
    hits = np.searchsorted(noise.table, draws(keys, 0), side="right")

    segment = np.repeat(np.arange(len(keys)), hits)
    draw_number, field = np.divmod(ranges(np.zeros_like(hits), hits), 64 // HIT_BITS)
    places = draws(keys[segment], 1 + draw_number) >> (HIT_BITS * field).astype(np.uint64)

    errors = np.zeros((len(keys), noise.segment_bits), np.uint8)
    errors[segment, places % noise.segment_bits] = 1
    return errors.reshape(len(frames), -1)[:, : noise.bits] ^ np.uint8(noise.inverted)
