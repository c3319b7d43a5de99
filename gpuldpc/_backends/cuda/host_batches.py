"""Sends host frames through the device in chunks, packed, with copies beside the kernels."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import cupy
import numpy as np
from numpy.typing import DTypeLike

from ..._support.arrays import Bits, DeviceArray
from ..._tasks.frames import Frames
from ..._tasks.tasks import Outcome, empty_outcome, output_bits
from ..cpu import CpuBackend, working_backend
from .memory import largest_buffers, words_for
from .tiles import TileRunner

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
        packer: CpuBackend | None,
    ) -> None:
        self._runner, self._stream, self._inputs, self._outcome = runner, stream, inputs, outcome
        self._packer = packer
        self._bits = output_bits(runner.task)
        self._in_flight = range(0)
        self._words = [_Mirror((size, words_for(frames.bits)), np.uint32) for frames in inputs]
        self._results = [_Mirror((size, words_for(self._bits)), np.uint32)]
        self._results += [_Mirror((size,), part.dtype) for part in outcome[1:] if part is not None]
        self._scratch = runner.scratch_for(size)

    def start(self, chunk: range) -> None:
        for frames, words in zip(self._inputs, self._words, strict=True):
            self._pack(
                frames, chunk, words.host.view(np.uint8)[: len(chunk), : -(-frames.bits // 8)]
            )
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
        target = self._outcome.bits[chunk.start : chunk.stop]
        if self._inputs[0].packed:
            target[:] = bits
        elif self._packer:
            self._packer.repack(bits, target, self._bits, to_packed=False)
        else:
            target[:] = np.unpackbits(bits, axis=1, count=self._bits, bitorder="little")
        for results, values in zip(self._outcome[1:], counters, strict=False):
            results[chunk.start : chunk.stop] = values

    def _pack(self, frames: Frames, chunk: range, target: Bits) -> None:
        if frames.packed or not self._packer:
            target[:] = frames.packed_rows(chunk.start, chunk.stop)
        elif not self._packer.repack(
            frames.byte_rows(chunk.start, chunk.stop), target, frames.bits, to_packed=True
        ):
            frames.refuse_values(chunk.start)


def run_host_batch(runner: TileRunner, inputs: Sequence[Frames], threads: int | None) -> Outcome:
    total, packer = len(inputs[0]), working_backend(threads)
    outcome = empty_outcome(runner.task, total, inputs[0].packed)
    frame_bytes = 4 * words_for(output_bits(runner.task) + sum(frames.bits for frames in inputs))
    streams = [cupy.cuda.Stream(non_blocking=True) for _ in range(_LANES)]

    def allocate(size: int) -> list[_Lane]:
        needed = streams[: -(-total // size)]
        return [_Lane(runner, stream, inputs, outcome, size, packer) for stream in needed]

    wanted = max(CHUNK_BYTES // frame_bytes, runner.fewest_frames)
    size, lanes = largest_buffers(min(total, runner.max_frames, wanted), allocate)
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
