"""The back end on one CUDA device."""

from __future__ import annotations

import contextlib
import copy
import time
import weakref
from collections.abc import Callable, Iterator, Sequence

import cupy
import numpy as np

from ..._compiler import compile_task
from ..._compiler.batch import TOTALS_SHAPE, Compiled, counts_of, marked_frames
from ..._compiler.flipping.job import CompiledTiles
from ..._compiler.search import compile_search
from ..._compiler.soft.job import CompiledPairs
from ..._decoders import OrderedStatistics, Relay, SoftDecoder
from ..._tasks.frames import Frames, LlrFrames
from ..._tasks.noise import MAX_FRAME_NUMBER, FrameNumbers, Noise
from ..._tasks.tasks import Counts, Decode, Outcome, Task
from ..interface import FaultyDeviceError, warn_once
from . import geometry, pair_geometry
from .device_batches import run_device_batch
from .host_batches import run_host_batch
from .kernels import Kernel, kernel_for, own_path
from .launcher import Launcher
from .memory import Pace, largest_buffers
from .pairs import PairRunner
from .paths import PATHS_FOR_ONE_CODE, Path, Race
from .picking import DevicePicker
from .runner import Runner, TransmitRunner
from .searches import run_search
from .tiles import TileRunner

# A flipping decoder's batch from the host waits for its copies, and not for its kernel.
_RACED = SoftDecoder, Relay


class CudaBackend:
    name = "cuda"

    def __init__(
        self,
        launcher: Launcher,
        fault_of: Callable[[Kernel, Task | None], str | None],
        threads: int | None = None,
    ) -> None:
        """`fault_of` is asked before a kernel is used; with the task, if it is for one code.

        `threads` CPU threads pack and unpack host arrays.
        """
        self.device, self.launcher = launcher.device, launcher
        self._fault_of, self._threads = fault_of, threads
        self._forced: Path | None = None
        self._first_paths: dict[tuple[Task, int], Path | None] = {}
        self._races: weakref.WeakKeyDictionary[Noise, dict[object, Race]] = (
            weakref.WeakKeyDictionary()
        )

    def forced(self, path: Path) -> CudaBackend:
        """Returns a twin for small checks, which takes one path and always gathers or pauses."""
        twin = copy.copy(self)
        twin._forced = path
        return twin

    def fitting_paths(self, compiled: Compiled, frames: int) -> list[Path]:
        """Lists the paths that a job fits. One with a single kernel has none."""
        limits = self.launcher.limits
        if isinstance(compiled, CompiledTiles):
            general = geometry.paths_for(compiled, frames, limits)
        elif isinstance(compiled, CompiledPairs):
            general = pair_geometry.paths_for(compiled, limits)
        else:
            return []
        if not (own := own_path(compiled, limits)):
            return general
        has_won = kernel_for(compiled, own, limits) in self.launcher.winners
        return [own, *general] if has_won else [*general, own]

    def paths(self, task: Task, frames: int) -> Iterator[Path]:
        """Yields the paths that can run a task, the likely fastest first.

        A path's kernel is compiled and checked only when its turn comes. If the first choice is
        faulty, so is the device. A cooperative or a later one is left out with a warning.
        """
        compiled, has_a_path = compile_task(task, geometry.IN_GLOBAL), False
        limits = self.launcher.limits
        fitting: Sequence[Path | None] = self.fitting_paths(compiled, frames)
        for path in fitting or [None]:
            kernel, is_own = kernel_for(compiled, path, limits), path in PATHS_FOR_ONE_CODE
            if fault := self._fault_of(kernel, task if is_own else None):
                if not (has_a_path or kernel.cooperative or is_own):
                    raise FaultyDeviceError(fault)
                warn_once(f"gpuldpc is going on without {kernel.name}, and may be slower. {fault}")
            elif path:
                has_a_path = True
                yield path

    def first_path(self, task: Task, frames: int) -> Path | None:
        """Returns the likely fastest path, with its kernel compiled and checked."""
        if (task, frames) not in self._first_paths:
            self._first_paths = {(task, frames): next(self.paths(task, frames), None)}
        return self._first_paths[task, frames]

    def run(self, task: Task, inputs: Sequence[Frames]) -> Outcome:
        with cupy.cuda.Device(self.device):
            frames, given = len(inputs[0]), inputs[0]
            waits = isinstance(given, LlrFrames) or not given.on_device  # so it can be timed
            if not (waits and isinstance(task, Decode) and isinstance(task.decoder, _RACED)):
                return self._run(task, inputs, self._forced or self.first_path(task, frames))
            races = self.launcher.batch_races.setdefault(task.code, {})
            alike = task.decoder, task.has_syndrome, given.on_device, frames.bit_length()
            with self._raced(races, alike, task, frames) as path:
                return self._run(task, inputs, path)

    def _run(self, task: Task, inputs: Sequence[Frames], path: Path | None) -> Outcome:
        if isinstance(task, Decode) and isinstance(task.decoder, OrderedStatistics):
            search = compile_search(task, task.decoder)
            return run_search(self.launcher, task, search, inputs[0], self._threads)
        runner = self._runner(task, path)
        if isinstance(inputs[0], LlrFrames):
            runner.take_llrs(inputs[0])
        if inputs[0].on_device:
            return run_device_batch(runner, inputs)
        return run_host_batch(runner, inputs, self._threads)

    @contextlib.contextmanager
    def _raced(
        self, races: dict[object, Race], key: object, task: Task, frames: int
    ) -> Iterator[Path | None]:
        """Yields the path for some frames, and times what is done with it."""
        if self._forced:
            yield self._forced
            return
        race = races.setdefault(key, Race(self.launcher.busy_seconds))
        path = self.first_path(task, frames)
        if race.has_begun:
            path = race.next_path(list(self.paths(task, frames)))
            if path in PATHS_FOR_ONE_CODE and race.has_timed(path):
                compiled = compile_task(task, geometry.IN_GLOBAL)
                self.launcher.winners.add(kernel_for(compiled, path, self.launcher.limits))
        started = time.perf_counter()
        yield path
        race.record(path, frames, seconds := time.perf_counter() - started)
        self.launcher.busy_seconds += seconds

    def picker(self) -> DevicePicker:
        return DevicePicker(self.launcher)

    def prepare(self, task: Decode) -> int:
        path = self.fitting_paths(compile_task(task, geometry.IN_GLOBAL), MAX_FRAME_NUMBER)[0]
        with cupy.cuda.Device(self.device):
            return self._runner(task, path).max_frames

    def count(
        self, task: Decode, noise: Noise, frames: FrameNumbers, named_failures: int
    ) -> Counts:
        with cupy.cuda.Device(self.device):
            races, passes_on = self._races.setdefault(noise, {}), task.later is not None
            with self._raced(races, task, task, len(frames)) as path:
                return _count(self._runner(task, path, noise), frames, named_failures, passes_on)

    def _runner(self, task: Task, path: Path | None, noise: Noise | None = None) -> Runner:
        target = geometry.TARGETS.get(path, geometry.IN_GLOBAL)
        compiled = compile_task(task, target, noise)
        if path is None or not isinstance(compiled, CompiledTiles | CompiledPairs):
            return TransmitRunner(self.launcher, task, compiled)
        self.launcher.last_path = path
        if isinstance(compiled, CompiledPairs):
            return PairRunner(self.launcher, task, compiled, path, always_pauses=bool(self._forced))
        return TileRunner(self.launcher, task, compiled, path, always_gathers=bool(self._forced))


def _count(runner: Runner, frames: FrameNumbers, named_failures: int, passes_on: bool) -> Counts:
    totals = cupy.zeros(TOTALS_SHAPE, np.uint64)
    size, (scratch, marks) = largest_buffers(
        min(len(frames), runner.max_frames),
        lambda size: (runner.scratch_for(size), cupy.empty((2, -(-size // 32)), np.uint32)),
    )
    results = {"totals": totals, "failed": marks[0]} | ({"passed": marks[1]} if passes_on else {})
    named: list[int] = []
    passed, pace = [], Pace()
    for start in range(0, len(frames), size):
        pace.wait()
        chunk = frames[start : start + size]
        marks.data.memset_async(0, marks.nbytes)
        runner.run(chunk, [], results, scratch)
        wanted = named_failures - len(named)
        if wanted and counts_of(totals.get(), []).frame_errors > len(named):
            named += marked_frames(marks[0].get(), chunk, wanted).tolist()
        if passes_on:
            passed.append(marked_frames(marks[1].get(), chunk))
    return counts_of(totals.get(), named, passed)
