"""The channels that flip bits."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._graph.adjacency import MAX_NODES
from .._support import checked
from .._tasks.noise import (
    MAX_FRAME_NUMBER,
    Noise,
    every_pattern_noise,
    fixed_weight_noise,
    symmetric_noise,
)
from .channel import Channel


@dataclass(frozen=True)
class BSC(Channel):
    """The binary symmetric channel: each bit is flipped independently, with probability p.

    >>> gl.BSC(1.0).transmit([0, 1, 1], seed=1)
    array([1, 0, 0], dtype=uint8)
    """

    p: float

    def __post_init__(self) -> None:
        checked.store(self, p=checked.real_number("p", self.p, 0, 1))

    def _noise(self, bits: int, seed: int) -> Noise:
        return symmetric_noise(self.p, bits, seed)

    def _is_constant(self, bits: int) -> bool:
        return self.p in (0, 1)


@dataclass(frozen=True)
class WeightChannel(Channel):
    w: int

    def __post_init__(self) -> None:
        checked.store(self, w=checked.whole_number("The weight", self.w, 0, 2 * MAX_NODES))

    def _weight_among(self, bits: int) -> int:
        if self.w > bits:
            raise ValueError(f"The weight is {self.w}, but a frame has only {bits} bits to flip.")
        return self.w

    def _is_constant(self, bits: int) -> bool:
        return self._weight_among(bits) in (0, bits)


class FixedWeight(WeightChannel):
    """Flips exactly w bits of each frame; every such pattern is equally likely.

    >>> gl.FixedWeight(3).transmit(np.zeros((4, 100)), seed=1).sum(axis=1).tolist()
    [3, 3, 3, 3]
    """

    def _noise(self, bits: int, seed: int) -> Noise:
        return fixed_weight_noise(self._weight_among(bits), bits, seed)


class EveryPattern(WeightChannel):
    """Gives each pattern of weight w to one frame. The seed plays no part."""

    def _noise(self, bits: int, seed: int) -> Noise:
        self._frames(bits)  # the engine relies on the ranks fitting its integers
        return every_pattern_noise(self.w, bits)

    def _frames(self, bits: int) -> int:
        marked = min(self._weight_among(bits), bits - self.w)
        if marked > MAX_FRAME_NUMBER.bit_length() or math.comb(bits, marked) > MAX_FRAME_NUMBER:
            raise ValueError(
                f"The patterns of weight {self.w} among {bits} bits are too many to number. "
                "Choose a lower weight."
            )
        return math.comb(bits, marked)
