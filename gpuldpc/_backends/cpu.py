"""The CPU back end, which hands jobs to the compiled engine in kernels/cpu."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Sequence
from types import ModuleType

import numpy as np

from .._compiler.job import (
    TOTALS_SHAPE,
    Job,
    JobFrames,
    compile_task,
    counts_of,
    gaussian_job,
    marked_frames,
    set_noise,
)
from .._compiler.program import Target
from .._support.arrays import Array, Bits
from .._tasks.frames import Frames, RatioFrames
from .._tasks.noise import Noise, NoiseKind
from .._tasks.tasks import Copy, Counts, Decode, Outcome, Task, Transmit, empty_outcome
from .interface import BackendUnavailableError
from .sources import cpu_source_digest

WIDTH_VARIABLE = "GPULDPC_CPU_WIDTH"

_TARGET = Target(one_thread=True)
_MAX_JOB_FRAMES = 2**20
# Slow frames are gathered only while a tile's worth of their state stays below this.
_MAX_CARRIED_BYTES = 2**26
_TILES_PER_THREAD = 4
_CONVERTED_BYTES = 2**22
# Circulants of this size are decoded frame by frame, even in a large batch.
_BLOCK_SIZE_THAT_PAYS = 192
_REINSTALL = (
    "On Windows, use WSL: Microsoft's compiler cannot build the engine, and MinGW is untested."
    if sys.platform == "win32"
    else "With a C++17 compiler (g++ or clang++) on the PATH, install gpuldpc again."
)


@functools.cache
def _engine() -> ModuleType:
    try:
        import _gpuldpc_engine
    except ImportError as error:
        raise BackendUnavailableError(
            f"The compiled CPU engine cannot be loaded ({error}). {_REINSTALL}"
        ) from error
    if cpu_source_digest() != _gpuldpc_engine.SOURCE_DIGEST:
        raise BackendUnavailableError(
            f"The compiled CPU engine was built from other sources than this package. {_REINSTALL}"
        )
    engine: ModuleType = _gpuldpc_engine
    return engine


@functools.cache
def widths() -> dict[str, int]:
    """Returns the vector widths that this processor runs, narrowest first, with their cells."""
    return dict(_engine().widths())


def _lanes(width: str) -> int:
    """Returns how many of a soft decoder's values a vector holds."""
    return 2 * widths()[width]


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _address(array: Array | None) -> int:
    return 0 if array is None else int(array.__array_interface__["data"][0])


def _point_at(frames: JobFrames, rows: Array, packed: bool) -> None:
    frames.data, frames.stride, frames.packed = _address(rows), rows.strides[0], packed


def _point_at_results(job: Job, outcome: Outcome, start: int, packed: bool) -> None:
    for name, array in outcome.present().items():
        if name in ("bits", "whole"):
            _point_at(job.output if name == "bits" else job.soft.whole, array[start:], packed)
        else:
            setattr(job.soft if name == "ratios" else job, name, _address(array[start:]))


def _compile(task: Task | Copy) -> tuple[Job, str, object]:
    """Returns a task's job, the name of its work, and the tables that the job points at."""
    if isinstance(task, Transmit) and task.noise.kind is NoiseKind.GAUSSIAN:
        job, work, compiled = gaussian_job(task.noise), "gaussian", None
    else:
        compiled = compile_task(task, _TARGET)
        job, work = compiled.job, compiled.kind.name
        job.program = _address(compiled.program.words)
        if compiled.setup:
            job.decoder.table = _address(compiled.setup.table)
        if isinstance(task, Transmit):
            set_noise(job, task.noise)
    if isinstance(task, Transmit):
        job.noise.table = _address(task.noise.table)
    return job, work, compiled


def working_backend(threads: int | None) -> CpuBackend | None:
    """Returns the CPU back end, or None if the engine cannot be loaded."""
    try:
        return CpuBackend(threads)
    except BackendUnavailableError:
        return None


class CpuBackend:
    name = "cpu"

    def __init__(self, threads: int | None) -> None:
        self.threads = threads or available_threads()
        self.widths = list(widths())
        if forced := os.environ.get(WIDTH_VARIABLE):
            if forced not in self.widths:
                raise ValueError(
                    f"{WIDTH_VARIABLE} is {forced!r}, but this processor runs only "
                    f"{', '.join(self.widths)}. Choose one of them, or unset it."
                )
            self.widths = [forced]

    def __str__(self) -> str:
        return f"{self.widths[-1]}, {self.threads} thread{'s' * (self.threads > 1)}"

    def run(self, task: Task, inputs: Sequence[Frames]) -> Outcome:
        job, work, _held = _compile(task)
        total, packed = len(inputs[0]), inputs[0].packed
        job.inputs[0].ratios = isinstance(inputs[0], RatioFrames)
        outcome = empty_outcome(task, total, packed)
        step = self._chunk_frames(job, inputs)
        for start in range(0, total, step):
            chunks = [frames.byte_rows(start, start + step) for frames in inputs]
            for fields, chunk in zip(job.inputs, chunks, strict=False):
                _point_at(fields, chunk, packed and not fields.ratios)
            _point_at_results(job, outcome, start, packed)
            job.frames = len(chunks[0])
            if isinstance(task, Transmit):
                job.noise.first_frame = task.first_frame + start
            if not self._run(job, work):
                for frames in inputs[:-1]:
                    frames.find_bad_value(start)
                inputs[-1].refuse_values(start)
        return outcome

    def repack(self, rows: Bits, target: Bits, bits: int, to_packed: bool) -> bool:
        """Packs or unpacks rows of bytes into `target`. Returns False if a value is no bit."""
        job, work, _held = _compile(Copy(bits))
        _point_at(job.inputs[0], rows, not to_packed)
        _point_at(job.output, target, to_packed)
        job.frames = len(rows)
        return not job.frames or not bits or self._run(job, work)

    def prepare(self, task: Decode) -> int:
        return _TILES_PER_THREAD * self._frames_at_once(_compile(task)[0])

    def count(self, task: Decode, noise: Noise, frames: range, named_failures: int) -> Counts:
        job, work, _held = _compile(task)
        totals = np.zeros(TOTALS_SHAPE, np.uint64)
        failed = np.zeros(-(-len(frames) // 32), np.uint32)
        set_noise(job, noise)
        job.noise.table = _address(noise.table)
        job.totals = _address(totals)
        for start in range(0, len(frames), _MAX_JOB_FRAMES):
            chunk = frames[start : start + _MAX_JOB_FRAMES]
            job.frames, job.noise.first_frame = len(chunk), chunk.start
            job.failed = _address(failed[start // 32 :])
            self._run(job, work)
        return counts_of(totals, marked_frames(failed, frames.start, named_failures))

    def _frames_at_once(self, job: Job) -> int:
        return self.threads * widths()[self.widths[-1]] * job.frames_per_cell

    def _chunk_frames(self, job: Job, inputs: Sequence[Frames]) -> int:
        if all(frames.is_byte_rows for frames in inputs):
            return _MAX_JOB_FRAMES
        # A converted copy stays small, but fills a tile unless that would take long to convert.
        frame_bytes = max(1, sum(frames.array.shape[-1] for frames in inputs))
        frame_bytes *= 4 if job.inputs[0].ratios else 1
        tile = widths()[self.widths[-1]] * job.frames_per_cell
        tiles = max(1, _CONVERTED_BYTES // (frame_bytes * tile))
        return max(1, min(tiles * tile, 8 * _CONVERTED_BYTES // frame_bytes))

    def _width_along_blocks(self, job: Job) -> str | None:
        """Returns the width with which to decode frame by frame, if that is the faster way."""
        size = job.soft.block_size
        fitting = [name for name in self.widths if _lanes(name) <= size]
        is_few = job.frames <= self._frames_at_once(job) // 2
        pays = is_few or size >= _BLOCK_SIZE_THAT_PAYS
        return fitting[-1] if fitting and pays else None

    def _run(self, job: Job, work: str) -> bool:
        """Runs a job on the narrowest vectors that hold its frames, so that few cost little.

        Returns False if an input holds a bad value.
        """
        columns = -(-job.frames // job.frames_per_cell)
        width = next((name for name in self.widths if widths()[name] >= columns), self.widths[-1])
        if along := self._width_along_blocks(job):
            job, width = Job.from_buffer_copy(job), along
            job.soft.along_blocks, job.rows = True, 1 + job.rows // _lanes(width)
        gathers = job.may_leave_stragglers and job.frames > self._frames_at_once(job)
        has_room = 4 * widths()[width] * job.carried_rows <= _MAX_CARRIED_BYTES
        rounds_so_far = np.empty(job.frames, np.uint32) if gathers and has_room else None
        job.rounds_so_far = _address(rounds_so_far)
        number = list(widths()).index(width)
        return bool(_engine().run(bytes(job), work, number, self.threads))
