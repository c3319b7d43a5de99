"""Runs one task's program on chunks of frames that lie on the device as rows of words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import cupy
import numpy as np

from ..._compiler.job import compile_task, set_noise
from ..._support.arrays import DeviceArray
from ..._tasks.noise import Noise
from ..._tasks.tasks import Outcome, Task, Transmit
from . import geometry
from .geometry import Path, Shape
from .kernels import TILE
from .launcher import Launcher
from .memory import kept_on, words_for


class Scratch(NamedTuple):
    """The working memory of a launch."""

    arrays: dict[str, DeviceArray]
    """By the job's pointer that each fills."""
    gathering_rounds: list[int]


class TileRunner:
    def __init__(
        self,
        launcher: Launcher,
        task: Task,
        path: Path,
        noise: Noise | None = None,
        always_gathers: bool = False,
    ) -> None:
        """With `always_gathers`, slow frames are gathered even where that gains nothing."""
        self.launcher, self.task, self.path = launcher, task, path
        self._always_gathers = always_gathers
        compiled = compile_task(
            task, geometry.IN_SHARED if path is Path.SHARED else geometry.IN_GLOBAL
        )
        program, self._job, self._kind, setup = compiled
        self._kernel = TILE[path, self._kind, bool(self._job.lifted)]
        launcher.load(self._kernel)
        self._arrays = {"program": kept_on(launcher.device, program, program.words)}
        if setup and setup.table.size:
            self._arrays["decoder.table"] = kept_on(launcher.device, setup, setup.table)
        self._first_frame = 0
        if isinstance(task, Transmit):
            noise, self._first_frame = task.noise, task.first_frame
        if noise is not None:
            set_noise(self._job, noise)
            if noise.table.size:
                self._arrays["noise.table"] = kept_on(launcher.device, noise, noise.table)
        for frames in (*self._job.inputs, self._job.output):
            frames.stride, frames.packed = 4 * words_for(frames.bits), True
        self.max_frames = geometry.frames_per_launch(compiled, path, launcher.limits)
        self.fewest_frames = geometry.fewest_frames(self._job, path, launcher.limits)

    def scratch_for(self, frames: int) -> Scratch:
        job, words = self._job, {}
        if self.path is not Path.SHARED:
            words["scratch"] = geometry.scratch_words(job, self.path, frames)
        rounds = geometry.gathering_rounds(job, self.path, frames, self.launcher.limits)
        if self._always_gathers and job.may_leave_stragglers:
            rounds = geometry.resuming_rounds(job)
        if rounds:
            words |= {"rounds_so_far": frames, "lists": len(rounds) * (1 + frames)}
        if len(rounds) > 1:
            words["carried"] = frames * job.carried_rows // 32
        return Scratch({name: cupy.empty(size, np.uint32) for name, size in words.items()}, rounds)

    def run(
        self, frames: range, inputs: Sequence[DeviceArray], outcome: Outcome, scratch: Scratch
    ) -> None:
        arrays = {f"inputs.{index}.data": words for index, words in enumerate(inputs)}
        results = outcome._asdict()
        self.launch(frames, arrays | {"output.data": results.pop("bits")} | results, scratch)

    def launch(self, frames: range, arrays: Mapping[str, DeviceArray], scratch: Scratch) -> None:
        """Launches once for all frames, and once more for each list of slow ones.

        Only the device knows how long a list is. Blocks without frames end at once.
        """
        job, rounds = self._job, scratch.gathering_rounds
        job.frames, job.noise.first_frame = len(frames), self._first_frame + frames.start
        job.list_count, job.first_round = len(rounds), 0
        shape, arrays = self._shape(), {**self._arrays, **arrays, **scratch.arrays}
        if rounds:
            arrays["lists"].data.memset_async(0, arrays["lists"].nbytes)
        self.launcher.launch(self._kernel, shape, job, arrays)
        for number, first_round in enumerate(rounds):
            job.first_round = first_round
            listed = arrays["lists"][number * (1 + len(frames)) :]
            self.launcher.launch(self._kernel, shape, job, arrays | {"listed": listed})

    def _shape(self) -> Shape:
        job, limits = self._job, self.launcher.limits
        if self.path is Path.SHARED:
            return geometry.shared_shape(job, self._kind, limits)
        patch_bytes = geometry.PATCH_BYTES if job.lifted else 0
        if self.path is Path.GLOBAL:
            job.columns = geometry.global_columns(job, job.frames, limits)
            blocks = -(-job.frames // (job.columns * job.frames_per_cell))
            return Shape(blocks, geometry.GLOBAL_THREADS, patch_bytes)
        job.columns, threads = geometry.grid_columns(job, job.frames), geometry.GRID_THREADS
        resident = self.launcher.resident_blocks(self._kernel, threads, patch_bytes)
        return Shape(min(-(-job.rows * job.columns // threads), resident), threads, patch_bytes)
