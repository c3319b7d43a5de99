"""Sends host frames through the device in chunks, packed, with copies beside the kernels."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import cupy
import numpy as np
from numpy.typing import DTypeLike

from ..._support.arrays import DeviceArray
from ..._tasks.frames import Frames
from ..._tasks.tasks import Outcome, empty_outcome, output_bits
from .tiles import TileRunner, words_for

# Large enough for the bus to reach its speed, and small enough to pin and to overlap.
CHUNK_BYTES = 2**23
_LANES = 2


class _Mirror:
    """An array on the device, and its twin in pinned host memory."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.device = cupy.empty(shape, dtype)
        pinned = cupy.cuda.alloc_pinned_memory(max(1, self.device.nbytes))
        self.host = np.frombuffer(pinned, dtype, self.device.size).reshape(shape)

    def send(self, frames: int) -> DeviceArray:
        if size := self.host[:frames].nbytes:
            self.device.data.copy_from_host_async(self.host.ctypes.data, size)
        return self.device

    def fetch(self, frames: int) -> None:
        if size := self.host[:frames].nbytes:
            self.device.data.copy_to_host_async(self.host.ctypes.data, size)


class _Lane:
    """The buffers and the stream of one chunk in flight."""

    def __init__(
        self,
        runner: TileRunner,
        stream: cupy.cuda.Stream,
        inputs: Sequence[Frames],
        outcome: Outcome,
        size: int,
    ) -> None:
        self._runner, self._stream, self._inputs, self._outcome = runner, stream, inputs, outcome
        self._bits = output_bits(runner.task)
        self._in_flight = range(0)
        self._words = [_Mirror((size, words_for(frames.bits)), np.uint32) for frames in inputs]
        self._results = [_Mirror((size, words_for(self._bits)), np.uint32)]
        self._results += [_Mirror((size,), part.dtype) for part in outcome[1:] if part is not None]
        self._scratch = runner.scratch_for(size)

    def start(self, chunk: range) -> None:
        for frames, words in zip(self._inputs, self._words, strict=True):
            rows = frames.packed_rows(chunk.start, chunk.stop)
            words.host.view(np.uint8)[: len(chunk), : rows.shape[1]] = rows
        with self._stream:
            sent = [words.send(len(chunk)) for words in self._words]
            results = Outcome(*(result.device for result in self._results))
            self._runner.run(chunk, sent, results, self._scratch)
            for result in self._results:
                result.fetch(len(chunk))
        self._in_flight = chunk

    def finish(self) -> None:
        self._stream.synchronize()
        chunk, self._in_flight = self._in_flight, range(0)
        bits, *counters = (result.host[: len(chunk)] for result in self._results)
        bits = bits.view(np.uint8)[:, : -(-self._bits // 8)]
        if not self._inputs[0].packed:
            bits = np.unpackbits(bits, axis=1, count=self._bits, bitorder="little")
        for target, values in zip(self._outcome, (bits, *counters), strict=False):
            target[chunk.start : chunk.stop] = values


def run_host_batch(runner: TileRunner, inputs: Sequence[Frames]) -> Outcome:
    total = len(inputs[0])
    outcome = empty_outcome(runner.task, total, inputs[0].packed)
    frame_bytes = 4 * words_for(output_bits(runner.task) + sum(frames.bits for frames in inputs))
    streams = [cupy.cuda.Stream(non_blocking=True) for _ in range(_LANES)]

    def allocate(size: int) -> list[_Lane]:
        needed = streams[: -(-total // size)]
        return [_Lane(runner, stream, inputs, outcome, size) for stream in needed]

    size, lanes = runner.with_buffers(min(total, CHUNK_BYTES // frame_bytes), allocate)
    # The buffers come from the current stream's pool, where earlier work may still be using them.
    cupy.cuda.get_current_stream().synchronize()
    try:
        for start, lane in zip(range(0, total, size), itertools.cycle(lanes)):
            lane.finish()
            lane.start(range(start, min(start + size, total)))
    finally:  # also after an error: buffers must not be freed while a stream uses them
        for lane in lanes:
            lane.finish()
    return outcome
