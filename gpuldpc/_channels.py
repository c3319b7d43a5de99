"""Channels: immutable descriptions of noise, which depends on a seed and a frame's number alone."""

from __future__ import annotations

import abc
from dataclasses import dataclass
from typing import Any

from . import _arguments
from ._adjacency import MAX_NODES
from ._backends import Placement, run
from ._backends.tasks import Transmit
from ._frames import Frames, as_array
from ._noise import MAX_FRAME_NUMBER, Noise, symmetric_noise


class Channel(abc.ABC):
    @abc.abstractmethod
    def _noise(self, bits: int, seed: int) -> Noise: ...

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
        last_start = MAX_FRAME_NUMBER - len(frames)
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
