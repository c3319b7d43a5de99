"""The channels that flip bits."""

from __future__ import annotations

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._backends import Placement
from .._graph.adjacency import MAX_NODES
from .._support import checked
from .._support.arrays import Bits
from .._tasks.noise import (
    MAX_FRAME_NUMBER,
    Noise,
    every_pattern_noise,
    fixed_weight_noise,
    symmetric_noise,
)
from .channel import Channel


class BinaryChannel(Channel):
    def transmit(
        self,
        words: ArrayLike,
        seed: int = 0,
        *,
        first_frame: int = 0,
        packed: bool = False,
        n: int | None = None,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Bits:
        """Returns a noisy copy of `words` (..., n).

        The frames are numbered from `first_frame`, in C order. Each gets the noise that
        `simulate` gives to the frame of that number, with the same seed.

        Args:
            n: The bits in a frame. Only packed frames need it, if it is no multiple of 8.
        """
        placement = Placement(backend, device, threads)
        received: Bits = self._send(words, seed, first_frame, packed, n, placement).bits
        return received


@dataclass(frozen=True)
class BSC(BinaryChannel):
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
class WeightChannel(BinaryChannel):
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
