"""What the kernels' runners share: they run one task on chunks of frames that lie on the device."""

from __future__ import annotations

import abc
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._compiler.job import Job, set_noise
from ..._support.arrays import DeviceArray
from ..._tasks.noise import Noise
from ..._tasks.tasks import Task, Transmit
from .launcher import Launcher
from .memory import kept_on, words_for

_POINTERS = {"bits": "output.data", "whole": "soft.whole.data", "ratios": "soft.ratios"}


class Scratch(NamedTuple):
    """The working memory of a launch."""

    arrays: dict[str, DeviceArray]
    """By the job's pointer that each fills."""
    gathering_rounds: Sequence[int] = ()


class Runner(abc.ABC):
    """Its inputs and outputs are rows of 32-bit words."""

    max_frames: int
    """The most frames for one launch."""
    fewest_frames: int = 1
    """The frames that give each multiprocessor some work."""

    def __init__(self, launcher: Launcher, task: Task, job: Job, noise: Noise | None) -> None:
        self.launcher, self.task, self._job = launcher, task, job
        self._arrays: dict[str, DeviceArray] = {}
        self._first_frame = 0
        if isinstance(task, Transmit):
            noise, self._first_frame = task.noise, task.first_frame
        if noise is not None:
            if not job.noise.kind:
                set_noise(job, noise)
            if noise.table.size:
                self._arrays["noise.table"] = kept_on(launcher.device, noise, noise.table)
        for frames in (*job.inputs, job.output, job.soft.whole):
            frames.stride, frames.packed = 4 * words_for(frames.bits), True

    def take_ratios(self) -> None:
        """Makes the first input quantised ratios, two in a word."""
        ratios = self._job.inputs[0]
        ratios.stride, ratios.ratios = 4 * words_for(16 * ratios.bits), True

    def scratch_for(self, frames: int) -> Scratch:
        return Scratch({})

    def run(
        self,
        frames: range,
        inputs: Sequence[DeviceArray],
        results: Mapping[str, DeviceArray],
        scratch: Scratch,
    ) -> None:
        """Queues a chunk. `results` are named as in `Outcome`, or as the job's pointers."""
        self._job.frames = len(frames)
        self._job.noise.first_frame = self._first_frame + frames.start
        arrays = {f"inputs.{index}.data": words for index, words in enumerate(inputs)}
        arrays |= {_POINTERS.get(name, name): array for name, array in results.items()}
        self._launch(self._arrays | scratch.arrays | arrays, scratch)

    @abc.abstractmethod
    def _launch(self, arrays: dict[str, DeviceArray], scratch: Scratch) -> None: ...
