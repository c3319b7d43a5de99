"""The engine's Job, as in kernels/core/job.h. The CPU and the GPU take the same one."""

from __future__ import annotations

import ctypes
import functools

import numpy as np
from numpy.typing import NDArray

from .._noise import Noise
from .decoding import UNLIMITED_ROUNDS, Decoding, JobDecoder, decoding_for
from .program import Layout, Program, Target, program_for
from .records import Record, fields
from .tasks import Counts, Decode, Flip, Task

TOTALS_SHAPE = 4, 32
_COUNTERS = 3


class JobFrames(Record):
    _fields_ = fields(u64="data", i64="stride", u32="bits row packed padding")


class JobNoise(Record):
    _fields_ = fields(
        u64="key first_frame table", u32="table_size kind bits segment_bits inverted weight"
    )


class Job(Record):
    _fields_ = (
        ("program", ctypes.c_uint64),
        ("inputs", JobFrames * 2),
        ("output", JobFrames),
        ("noise", JobNoise),
        ("decoder", JobDecoder),
        *fields(
            u64="rounds unsatisfied converged totals failed listed stragglers scratch",
            u32="columns frames steps lifted blank_row blank_end spare_row busy_row "
            "counters_row rows",
        ),
    )

    @property
    def frames_per_cell(self) -> int:
        return 1 if self.lifted else 32

    @property
    def has_round_cap(self) -> bool:
        return bool(self.decoder.max_rounds != UNLIMITED_ROUNDS)

    @property
    def may_leave_stragglers(self) -> bool:
        return bool(not self.lifted and self.decoder.max_rounds)


def job_for(task: Task, target: Target) -> tuple[Program, Job]:
    """A job that lacks only its addresses, its number of frames and any noise."""
    program = program_for(task, target)
    return program, Job.from_buffer_copy(_template(program.layout, decoding_of(task, program)))


@functools.lru_cache(maxsize=64)
def _template(layout: Layout, decoding: Decoding | None) -> Job:
    """Filling in a job takes longer than decoding a small batch."""
    job = Job(steps=layout.steps, lifted=layout.lift > 1)
    spans = (*layout.inputs, layout.output)
    for frames, span in zip((*job.inputs[: len(spans) - 1], job.output), spans, strict=True):
        frames.bits, frames.row = span.bits, span.start // layout.lift

    job.blank_row, job.blank_end = layout.inputs[-1].end // layout.lift, layout.frame_rows
    job.spare_row = job.busy_row = layout.frame_rows
    if decoding:
        job.decoder = decoding.record
        job.blank_end += decoding.cleared_rows
        job.busy_row += decoding.spare_rows
    job.counters_row = job.busy_row + 1
    job.rows = job.counters_row + _COUNTERS * job.frames_per_cell
    return job


def decoding_of(task: Task, program: Program) -> Decoding | None:
    return decoding_for(task.decoder, program.shape) if isinstance(task, Flip | Decode) else None


def set_noise(job: Job, noise: Noise) -> None:
    """Puts noise in the first rows, in place of any input there. Its table has no address yet."""
    job.noise = JobNoise(
        key=noise.key,
        table_size=len(noise.table),
        kind=noise.kind,
        bits=noise.bits,
        segment_bits=noise.segment_bits,
        inverted=noise.inverted,
        weight=noise.weight,
    )
    job.blank_row = 0
    if job.inputs[0].row == 0:
        job.inputs[0].bits = 0
    else:
        job.blank_end = job.inputs[0].row


def marked_frames(failed: NDArray[np.uint32], first_frame: int, most: int) -> list[int]:
    """The numbers of the first frames whose bits are set."""
    words = np.flatnonzero(failed)[:most]
    places = np.flatnonzero(np.unpackbits(failed[words].view(np.uint8), bitorder="little"))[:most]
    return [first_frame + offset for offset in (words[places // 32] * 32 + places % 32).tolist()]


def counts_of(totals: NDArray[np.uint64], failed: list[int]) -> Counts:
    frame_errors, bit_errors, undetected, rounds = totals.sum(axis=1).tolist()
    return Counts(frame_errors, bit_errors, undetected, rounds, failed)
