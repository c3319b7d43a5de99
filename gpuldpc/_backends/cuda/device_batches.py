"""Runs frames that are already on the device, on the caller's current stream."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import cupy
import numpy as np

from ..._support.arrays import DeviceArray
from ..._tasks.frames import Frames
from ..._tasks.tasks import Outcome, empty_outcome, output_bits
from .geometry import Shape
from .kernels import BATCH_AXES, PACK, UNPACK, Packing, Unpacking
from .launcher import Launcher
from .memory import Pace, largest_buffers, words_for
from .tiles import Scratch, TileRunner

_THREADS = 256
_NO_BAD_VALUE = 2**64 - 1


def _as_words(frames: Frames) -> DeviceArray:
    """Views packed frames as rows of 32-bit words, or returns None if they are not laid out so."""
    array = frames.array
    whole_words = array.size and array.shape[-1] % 4 == 0 and array.data.ptr % 4 == 0
    if frames.packed and whole_words and array.flags.c_contiguous:
        return array.reshape(len(frames), array.shape[-1]).view(np.uint32)
    return None


class _Rows:
    """An input or the output as rows of words: in place, or converted a chunk at a time."""

    def __init__(self, launcher: Launcher, frames: Frames, size: int) -> None:
        self._launcher, self._frames = launcher, frames
        self._in_place = _as_words(frames)
        if self._in_place is None:
            self._buffer = cupy.empty((size, words_for(frames.bits)), np.uint32)

    def words(self, chunk: range) -> DeviceArray:
        return self._buffer if self._in_place is None else self._in_place[chunk.start : chunk.stop]

    def pack(self, chunk: range, first_bad: DeviceArray) -> DeviceArray:
        if self._in_place is None and self._frames.bits:
            packing = _packing(self._frames, chunk)
            arrays = {"source": self._frames.array, "words": self._buffer, "first_bad": first_bad}
            self._launcher.launch(
                PACK, _shape(len(chunk) * packing.words_per_frame), packing, arrays
            )
        return self.words(chunk)

    def unpack(self, chunk: range) -> None:
        if self._in_place is None and self._frames.bits:
            target = self._frames.array[chunk.start : chunk.stop]
            unpacking = Unpacking(
                frames=len(chunk),
                bytes=target.shape[1],
                packed=self._frames.packed,
                words_per_frame=self._buffer.shape[1],
            )
            shape = _shape(len(chunk) * -(-target.shape[1] // 16))
            self._launcher.launch(
                UNPACK, shape, unpacking, {"words": self._buffer, "target": target}
            )


def _shape(threads: int) -> Shape:
    return Shape(-(-threads // _THREADS), _THREADS)


def _packing(frames: Frames, chunk: range) -> Packing:
    array, axes = frames.array, frames.batch_axes
    value_bits = 8 * array.itemsize - (array.dtype.kind == "f")
    return Packing(
        first_frame=chunk.start,
        lengths=tuple(length for length, _ in axes),
        strides=tuple(stride for _, stride in axes),
        element_stride=array.strides[-1],
        one=int.from_bytes(np.ones(1, array.dtype).tobytes(), "little"),
        zero_mask=2**value_bits - 1,
        axes=len(axes),
        frames=len(chunk),
        elements=array.shape[-1],
        element_bytes=array.itemsize,
        packed=frames.packed,
        words_per_frame=words_for(frames.bits),
    )


def run_device_batch(runner: TileRunner, inputs: Sequence[Frames]) -> Outcome:
    """Queues a task. It waits for the device only if the input's values have to be checked."""
    launcher, total, packed = runner.launcher, len(inputs[0]), inputs[0].packed
    inputs = [
        replace(frames, array=frames.array.copy())
        if len(frames.batch_axes) > BATCH_AXES
        else frames
        for frames in inputs
    ]
    outcome = empty_outcome(runner.task, total, packed, cupy)
    result = Frames("result", outcome.bits, output_bits(runner.task), packed)
    first_bad = cupy.empty(len(inputs), np.uint64)
    first_bad.data.memset_async(0xFF, first_bad.nbytes)

    def allocate(size: int) -> tuple[list[_Rows], Scratch]:
        rows = [_Rows(launcher, frames, size) for frames in (*inputs, result)]
        return rows, runner.scratch_for(size)

    size, ((*sources, target), scratch) = largest_buffers(min(total, runner.max_frames), allocate)
    pace = Pace()
    for start in range(0, total, size):
        pace.wait()
        chunk = range(start, min(start + size, total))
        words = [rows.pack(chunk, first_bad[i : i + 1]) for i, rows in enumerate(sources)]
        counters = (part[chunk.start : chunk.stop] for part in outcome[1:] if part is not None)
        runner.run(chunk, words, Outcome(target.words(chunk), *counters), scratch)
        target.unpack(chunk)

    if not packed and any(frames.array.dtype != np.bool_ for frames in inputs):
        for frames, place in zip(inputs, first_bad.get().tolist(), strict=True):
            if place != _NO_BAD_VALUE:
                frame, bit = divmod(place, frames.bits)
                index = (*map(int, np.unravel_index(frame, frames.batch_shape)), bit)
                frames.refuse_value(frame, bit, frames.array[index].get())
    return outcome
