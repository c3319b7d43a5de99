"""Decides whether a batch on the host is worth sending to a GPU. It needs no CuPy."""

from __future__ import annotations

from .._construction.structures import edge_count
from .._decoders import kind_of
from .._tasks.tasks import Decode, Flip, Task, output_bits

# Rough costs on the host. They choose the back end, and so change no result.
_COPY_NANOSECONDS_PER_BIT = 1 / 32
_CALL_SECONDS = 3e-4
_STARTING_SECONDS = 3.0


class Scales:
    """Weighs the host batches of one process."""

    def __init__(self) -> None:
        self._forgone_seconds = 0.0

    def favour_gpu(self, task: Task, frames: int, threads: int, has_started: bool) -> bool:
        """Tells whether a GPU would save time, were its kernels to take none.

        Starting CUDA takes seconds. That is paid once the batches so far would have saved as much.
        """
        saved = frames * _saved_nanoseconds(task, threads) / 1e9 - _CALL_SECONDS
        self._forgone_seconds += max(0, saved)
        return saved > 0 and (has_started or self._forgone_seconds >= _STARTING_SECONDS)


def _saved_nanoseconds(task: Task, threads: int) -> float:
    if isinstance(task, Decode):
        edges, bits = edge_count(task.code), task.code.n
    elif isinstance(task, Flip):
        edges, bits = task.graph.edges, task.graph.n + task.graph.m
    else:
        return 0  # one pass over the edges is no slower than the copies
    decoding = edges * kind_of(task.decoder).cpu_nanoseconds / threads
    return decoding - (bits + output_bits(task)) * _COPY_NANOSECONDS_PER_BIT
