"""Launches the kernels of the soft decoders, and that of the Gaussian channel."""

from __future__ import annotations

import cupy
import numpy as np

from ..._compiler.job import compile_task, gaussian_job
from ..._compiler.soft_program import SoftProgram
from ..._support.arrays import DeviceArray
from ..._tasks.noise import Noise
from ..._tasks.tasks import Task, Transmit
from . import pair_geometry
from .geometry import IN_GLOBAL
from .kernels import DECODING, GAUSSIAN
from .launcher import Launcher, shape_for
from .memory import kept_on
from .paths import USUAL_CELLS, Path, Shape
from .runner import Runner, Scratch


class PairRunner(Runner):
    def __init__(self, launcher: Launcher, task: Task, path: Path, noise: Noise | None) -> None:
        compiled = compile_task(task, IN_GLOBAL)
        program, job, kind, _ = compiled
        assert isinstance(program, SoftProgram)
        super().__init__(launcher, task, job, noise)
        self._kernel = DECODING[path, kind, False]
        self._arrays["program"] = kept_on(launcher.device, program, program.words)
        self._threads = pair_geometry.block_threads(compiled)
        self._shared_bytes = pair_geometry.shared_bytes(job, path)
        self._resident = launcher.resident_blocks(self._kernel, self._threads, self._shared_bytes)
        job.rows += program.highest_check_degree * self._threads  # for each thread's notes
        self.max_frames = pair_geometry.frames_per_launch(compiled, path, launcher.limits)
        self.fewest_frames = 2 * launcher.limits.multiprocessors

    def _blocks(self, frames: int) -> int:
        """Launches no more blocks than run at once, as each goes on to further frames."""
        return min(-(-frames // 2), self._resident)

    def scratch_for(self, frames: int) -> Scratch:
        state = cupy.empty(self._blocks(frames) * self._job.rows, np.uint32)
        return Scratch({"scratch": state, "soft.next_frame": cupy.empty(1, np.uint32)})

    def _launch(self, arrays: dict[str, DeviceArray], scratch: Scratch) -> None:
        arrays["soft.next_frame"].data.memset_async(0, 4)
        shape = Shape(self._blocks(self._job.frames), self._threads, self._shared_bytes)
        self.launcher.launch(self._kernel, shape, self._job, arrays)


class GaussianRunner(Runner):
    def __init__(self, launcher: Launcher, task: Transmit) -> None:
        super().__init__(launcher, task, gaussian_job(task.noise), None)
        self.max_frames = USUAL_CELLS // task.noise.bits

    def _launch(self, arrays: dict[str, DeviceArray], scratch: Scratch) -> None:
        threads = self._job.frames * self._job.noise.bits
        self.launcher.launch(GAUSSIAN, shape_for(threads), self._job, arrays)
