"""Channels: immutable descriptions of noise, which depends on a seed and a frame's number alone."""

from __future__ import annotations

import abc
import math
from dataclasses import dataclass
from typing import Any

from . import _arguments
from ._adjacency import MAX_NODES
from ._backends import Placement, run
from ._backends.tasks import Transmit
from ._frames import Frames, as_array
from ._noise import (
    MAX_FRAME_NUMBER,
    Noise,
    every_pattern_noise,
    fixed_weight_noise,
    symmetric_noise,
)


class Channel(abc.ABC):
    @abc.abstractmethod
    def _noise(self, bits: int, seed: int) -> Noise: ...

    @abc.abstractmethod
    def _is_constant(self, bits: int) -> bool:
        """Whether every frame gets the same noise."""

    def _frames(self, bits: int) -> int:
        """How many frames have a number."""
        return MAX_FRAME_NUMBER

    def transmit(
        self,
        words: Any,
        seed: int = 0,
        *,
        first_frame: int = 0,
        packed: bool = False,
        n: int | None = None,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Any:
        """Returns a noisy copy of `words` (..., n).

        The frames are numbered from `first_frame`, in C order. Each gets the noise that
        `simulate` gives to the frame of that number, with the same seed.

        Args:
            n: The bits in a frame. Only packed frames need it, if it is no multiple of 8.
        """
        packed = _arguments.flag("packed", packed)
        if n is None:
            n = as_array("words", words).shape[-1] * (8 if packed else 1)
        n = _arguments.whole_number("n, the length of a frame,", n, 1, 2 * MAX_NODES)
        frames = Frames.of("words", words, n, packed, "n")
        last_start = self._frames(n) - len(frames)
        first_frame = _arguments.whole_number("first_frame", first_frame, 0, last_start)
        task = Transmit(self._noise(n, _arguments.seed(seed)), first_frame)
        return run(task, Placement(backend, device, threads), frames)[0].bits


@dataclass(frozen=True)
class BSC(Channel):
    """The binary symmetric channel: each bit is flipped independently, with probability p.

    >>> gl.BSC(1.0).transmit([0, 1, 1], seed=1)
    array([1, 0, 0], dtype=uint8)
    """

    p: float

    def __post_init__(self) -> None:
        _arguments.store(self, p=_arguments.real_number("p", self.p, 0, 1))

    def _noise(self, bits: int, seed: int) -> Noise:
        return symmetric_noise(self.p, bits, seed)

    def _is_constant(self, bits: int) -> bool:
        return self.p in (0, 1)


@dataclass(frozen=True)
class WeightChannel(Channel):
    w: int

    def __post_init__(self) -> None:
        _arguments.store(self, w=_arguments.whole_number("The weight", self.w, 0, 2 * MAX_NODES))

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
