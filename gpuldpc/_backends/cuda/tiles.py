"""Runs one task's program on chunks of frames that lie on the device as rows of words."""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import cupy
import numpy as np

from ..._compiler.job import compile_task, set_noise
from ..._support.arrays import Array, DeviceArray
from ..._tasks.noise import Noise
from ..._tasks.tasks import Outcome, Task, Transmit
from . import geometry
from .kernels import BLOCK_TILE, GRID_TILE, Kernel
from .launcher import Launcher

T = TypeVar("T")

_uploads: weakref.WeakKeyDictionary[object, dict[int, DeviceArray]] = weakref.WeakKeyDictionary()


def words_for(bits: int) -> int:
    return -(-bits // 32)


def upload(array: Array) -> DeviceArray:
    """Waits for the copy, so that any stream may read it."""
    on_device = cupy.asarray(array)
    cupy.cuda.get_current_stream().synchronize()
    return on_device


def _kept_on(device: int, owner: object, array: Array) -> DeviceArray:
    """Uploads an array once, and keeps it as long as its owner lives."""
    uploads = _uploads.setdefault(owner, {})
    if device not in uploads:
        uploads[device] = upload(array)
    return uploads[device]


class Scratch(NamedTuple):
    tile: DeviceArray
    """For the path through global memory."""
    lists: list[DeviceArray]
    """One for each time that stragglers are gathered."""


class Pace:
    """Keeps the host at most two launches ahead, so that Ctrl-C finds no long queue behind it."""

    def __init__(self) -> None:
        self._events: list[cupy.cuda.Event] = []

    def wait(self) -> None:
        self._events.append(cupy.cuda.get_current_stream().record())
        if len(self._events) > 2:
            self._events[-2].synchronize()
            del self._events[0]


class TileRunner:
    def __init__(
        self, launcher: Launcher, task: Task, noise: Noise | None = None, in_blocks: bool = True
    ) -> None:
        """With `in_blocks` false, even a small tile goes through global memory."""
        self.launcher = launcher
        self.task = task
        compiled = compile_task(task, geometry.GRID)
        self._in_blocks = in_blocks and geometry.fits_in_a_block(compiled.job, launcher.limits)
        if self._in_blocks:
            compiled = compile_task(task, geometry.BLOCK)
        program, self.job, self._kind, setup = compiled
        self._arrays = {"program": _kept_on(launcher.device, program, program.words)}
        if setup and setup.table.size:
            self._arrays["decoder.table"] = _kept_on(launcher.device, setup, setup.table)
        self._first_frame = 0
        if isinstance(task, Transmit):
            noise, self._first_frame = task.noise, task.first_frame
        if noise is not None:
            set_noise(self.job, noise)
            if noise.table.size:
                self._arrays["noise.table"] = _kept_on(launcher.device, noise, noise.table)
        for frames in (*self.job.inputs, self.job.output):
            frames.stride, frames.packed = 4 * words_for(frames.bits), True
        self.max_frames = geometry.frames_per_launch(compiled, launcher.limits, self._in_blocks)

    def with_buffers(self, frames: int, allocate: Callable[[int], T]) -> tuple[int, T]:
        """The most frames for a chunk whose buffers can be had, and those buffers."""
        frames = max(1, min(frames, self.max_frames))
        while True:
            try:
                return frames, allocate(frames)
            except MemoryError as error:
                if frames == 1:
                    raise MemoryError(
                        f"Device {self.launcher.device} has no room for even one frame ({error}). "
                        'Free some of its memory, or pass backend="cpu".'
                    ) from None
            frames //= 2

    def scratch_for(self, frames: int) -> Scratch:
        gatherings = geometry.gatherings(self.job, frames, self.launcher.limits)
        lists = [cupy.empty(1 + frames, np.uint32) for _ in range(gatherings)]
        if self._in_blocks:
            return Scratch(None, lists)
        cells = self.job.rows * geometry.grid_columns(self.job, frames)
        return Scratch(cupy.empty(geometry.GRID_HEADER_WORDS + cells, np.uint32), lists)

    def run(
        self, frames: range, inputs: Sequence[DeviceArray], outcome: Outcome, scratch: Scratch
    ) -> None:
        arrays = {f"inputs.{index}.data": words for index, words in enumerate(inputs)}
        results = outcome._asdict()
        self.launch(frames, arrays | {"output.data": results.pop("bits")} | results, scratch)

    def launch(self, frames: range, arrays: Mapping[str, DeviceArray], scratch: Scratch) -> None:
        """Each launch takes the stragglers of the one before. Only the device knows how many."""
        self.job.frames, self.job.noise.first_frame = len(frames), self._first_frame + frames.start
        kernel, shape = self._kernel_and_shape()
        arrays = {
            **self._arrays,
            **arrays,
            **({} if self._in_blocks else {"scratch": scratch.tile}),
        }
        for listed, stragglers in itertools.pairwise([None, *scratch.lists, None]):
            if stragglers is not None:
                stragglers.data.memset_async(0, stragglers.itemsize)
            lists = {"listed": listed, "stragglers": stragglers}
            self.launcher.launch(kernel, shape, self.job, arrays | lists)

    def _kernel_and_shape(self) -> tuple[Kernel, geometry.Shape]:
        job, launcher = self.job, self.launcher
        family = self._kind, bool(job.lifted)
        if self._in_blocks:
            return BLOCK_TILE[family], geometry.block_shape(job, self._kind, launcher.limits)
        job.columns = geometry.grid_columns(job, job.frames)
        threads, shared_bytes = geometry.GRID_THREADS, geometry.PATCH_BYTES
        needed = -(-job.rows * job.columns // threads)
        blocks = min(needed, launcher.resident_blocks(GRID_TILE[family], threads, shared_bytes))
        return GRID_TILE[family], geometry.Shape(blocks, threads, shared_bytes)
