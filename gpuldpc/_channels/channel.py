"""What all channels have in common."""

from __future__ import annotations

import abc

from numpy.typing import ArrayLike

from .._backends import Placement, run
from .._backends.inputs import as_array, frames_of
from .._graph.adjacency import MAX_NODES
from .._support import checked
from .._tasks.noise import (
    MAX_FRAME_NUMBER,
    Noise,
)
from .._tasks.tasks import Outcome, Transmit


class Channel(abc.ABC):
    @abc.abstractmethod
    def _noise(self, bits: int, seed: int) -> Noise: ...

    @abc.abstractmethod
    def _is_constant(self, bits: int) -> bool:
        """Tells whether every frame gets the same noise."""

    def _frames(self, bits: int) -> int:
        """Returns how many frames the channel can number."""
        return MAX_FRAME_NUMBER

    def _send(
        self,
        words: ArrayLike,
        seed: int,
        first_frame: int,
        packed: bool,
        n: int | None,
        placement: Placement,
    ) -> Outcome:
        packed = checked.flag("packed", packed)
        if n is None:
            n = as_array("words", words).shape[-1] * (8 if packed else 1)
        n = checked.whole_number("n, the length of a frame,", n, 1, 2 * MAX_NODES)
        frames = frames_of("words", words, n, packed, "n")
        last_start = self._frames(n) - len(frames)
        first_frame = checked.whole_number("first_frame", first_frame, 0, last_start)
        return run(Transmit(self._noise(n, checked.seed(seed)), first_frame), placement, frames)[0]


def noise_of(channel: Channel, bits: int, seed: int) -> Noise:
    """Describes, for a back end, the channel's noise on frames of `bits` bits."""
    return channel._noise(bits, seed)


def is_constant(channel: Channel, bits: int) -> bool:
    """Tells whether every frame gets the same noise. Raises if such frames are too short."""
    return channel._is_constant(bits)
