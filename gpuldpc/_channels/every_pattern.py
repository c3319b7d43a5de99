"""The channel of an exact count. Its kernel is kernels/noise/every_pattern.h."""

from __future__ import annotations

import math

import numpy as np

from .._tasks.noise import MAX_FRAME_NUMBER, Noise, NoiseKind
from .axis import Axis, Option
from .fixed_weight import WeightChannel, WeightKind, WeightSettings, marked_bits

_COUNTED_WEIGHT = Axis(
    keyword="every_pattern",
    options={"replay": Option("--every-pattern", "W", "the weight of an exact count")},
    is_whole=True,
)


class EveryPattern(WeightChannel):
    """Gives each pattern of weight w to one frame. The seed plays no part."""


class EveryPatternKind(WeightKind):
    channel = EveryPattern
    noise_kinds = (
        NoiseKind(
            "every_pattern", 3, lambda bits: EveryPatternKind().noise(EveryPattern(3), bits, 0)
        ),
    )
    axes = (_COUNTED_WEIGHT,)
    is_exhaustive = True

    def noise(self, channel: WeightChannel, bits: int, seed: int) -> Noise:
        self.frames(channel, bits)  # the engine relies on the ranks fitting its integers
        marked = marked_bits(channel, bits)
        table = np.zeros((max(0, marked - 1), bits), np.uint64)
        binomials = np.arange(bits, dtype=np.uint64)
        for row in table:
            np.cumsum(binomials[:-1], out=row[1:])
            binomials = row
        settings = WeightSettings(marked)
        return Noise(
            self.noise_kinds[0], bits, settings, 0, table.ravel(), inverted=marked < channel.w
        )

    def frames(self, channel: WeightChannel, bits: int) -> int:
        marked = marked_bits(channel, bits)
        if marked > MAX_FRAME_NUMBER.bit_length() or math.comb(bits, marked) > MAX_FRAME_NUMBER:
            raise ValueError(
                f"The patterns of weight {channel.w} among {bits} bits are too many to number. "
                "Choose a lower weight."
            )
        return math.comb(bits, marked)
