"""A short way to the CPU engine for the many small batches of shots that sinter hands over.

Each batch meets cold caches. On a small circuit the usual way's Python then takes 4% of the time.
"""

from __future__ import annotations

import numpy as np

from .._support.arrays import Bits
from .._tasks.frames import Frames
from .._tasks.tasks import Decode
from .cpu import MAX_JOB_FRAMES, working_backend
from .placement import is_worth_a_gpu
from .weighing import seconds_saved_per_frame


class Shortcut:
    """Runs one task of Relay's on one thread, wherever the usual way would do the same."""

    def __init__(self, task: Decode, backend: str) -> None:
        cpu = working_backend(threads=1) if backend in ("auto", "cpu") else None
        self._decode = cpu.shot_decoder(task) if cpu else None
        self._weighs = backend == "auto"
        self._shot_bytes = -(-task.code.n // 8)
        shots = Frames("events", np.empty((0, self._shot_bytes), np.uint8), task.code.n, True)
        self._saved_per_shot = seconds_saved_per_frame(task, [shots], threads=1)

    def observables(self, events: object) -> Bits | None:
        """Decodes packed shots, or returns None if they must take the usual way."""
        if not (
            self._decode
            and isinstance(events, np.ndarray)
            and events.dtype == np.uint8
            and events.shape[1:] == (self._shot_bytes,)
            and events.flags.c_contiguous
            and 0 < len(events) <= MAX_JOB_FRAMES
        ):
            return None
        if self._weighs and is_worth_a_gpu(len(events) * self._saved_per_shot):
            return None
        return self._decode(events)
