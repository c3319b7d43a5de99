"""The back end on one CUDA device."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import cupy
import numpy as np

from ..._compiler.job import TOTALS_SHAPE, counts_of, marked_frames
from ..._tasks.frames import Frames
from ..._tasks.noise import Noise
from ..._tasks.tasks import Counts, Decode, Outcome, Task
from .device_batches import run_device_batch
from .host_batches import run_host_batch
from .launcher import Launcher
from .tiles import Pace, TileRunner


class CudaBackend:
    name = "cuda"

    def __init__(self, device: int) -> None:
        self.device = device
        self.launcher = Launcher(device)
        self._in_blocks = True

    def through_global_memory(self) -> CudaBackend:
        """A twin that takes the path of large codes for all, so that small ones can check it."""
        twin = copy.copy(self)
        twin._in_blocks = False
        return twin

    def run(self, task: Task, inputs: Sequence[Frames]) -> Outcome:
        with cupy.cuda.Device(self.device):
            runner = TileRunner(self.launcher, task, in_blocks=self._in_blocks)
            return (run_device_batch if inputs[0].on_device else run_host_batch)(runner, inputs)

    def prepare(self, task: Decode) -> int:
        with cupy.cuda.Device(self.device):
            return TileRunner(self.launcher, task, in_blocks=self._in_blocks).max_frames

    def count(self, task: Decode, noise: Noise, frames: range, named_failures: int) -> Counts:
        with cupy.cuda.Device(self.device):
            runner = TileRunner(self.launcher, task, noise, self._in_blocks)
            totals = cupy.zeros(TOTALS_SHAPE, np.uint64)
            size, (scratch, failed) = runner.with_buffers(
                len(frames),
                lambda size: (runner.scratch_for(size), cupy.empty(-(-size // 32), np.uint32)),
            )
            named: list[int] = []
            pace = Pace()
            for start in range(0, len(frames), size):
                pace.wait()
                chunk = frames[start : start + size]
                failed.data.memset_async(0, failed.nbytes)
                runner.launch(chunk, {"totals": totals, "failed": failed}, scratch)
                wanted = named_failures - len(named)
                if wanted and counts_of(totals.get(), []).frame_errors > len(named):
                    named += marked_frames(failed.get(), chunk.start, wanted)
            return counts_of(totals.get(), named)
