"""Launches the kernels of the soft decoders."""

from __future__ import annotations

import cupy
import numpy as np

from ..._compiler.soft.job import CompiledPairs
from ..._support.arrays import DeviceArray
from ..._tasks.tasks import Task
from . import pair_geometry
from .kernels import DECODING
from .launcher import Launcher
from .paths import Path, Shape
from .runner import Runner, Scratch


class PairRunner(Runner):
    def __init__(self, launcher: Launcher, task: Task, compiled: CompiledPairs, path: Path) -> None:
        super().__init__(launcher, task, compiled)
        program, job = compiled.program, compiled.job
        self._kernel = DECODING[path, compiled.kind, False]
        self._threads = pair_geometry.block_threads(compiled)
        self._shared_bytes = pair_geometry.shared_bytes(job, path)
        self._resident = launcher.resident_blocks(self._kernel, self._threads, self._shared_bytes)
        job.cells += program.highest_check_degree * self._threads  # for each thread's notes
        self.max_frames = pair_geometry.frames_per_launch(compiled, path, launcher.limits)
        self.fewest_frames = 2 * launcher.limits.multiprocessors

    def _blocks(self, frames: int) -> int:
        """Launches no more blocks than run at once, as each goes on to further frames."""
        return min(-(-frames // 2), self._resident)

    def scratch_for(self, frames: int) -> Scratch:
        state = cupy.empty(self._blocks(frames) * self._job.cells, np.uint32)
        return Scratch({"scratch": state, "next_frame": cupy.empty(1, np.uint32)})

    def _launch(self, arrays: dict[str, DeviceArray], scratch: Scratch) -> None:
        arrays["next_frame"].data.memset_async(0, 4)
        shape = Shape(self._blocks(self._job.frames), self._threads, self._shared_bytes)
        self.launcher.launch(self._kernel, shape, self._job, arrays)
