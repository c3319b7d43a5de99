"""Fills in a job: the one argument of the CPU engine and of a CUDA tile kernel.

The records here are the twins of those in kernels/core/job.h.
"""

from __future__ import annotations

import ctypes
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._construction.structures import ParityChecks, decoded_bits
from .._decoders import AnyKind, Decoder, GenFlip, SoftDecoder, flipping_kind_of, soft_kind_of
from .._decoders.kind import GraphShape, Setup
from .._support.records import Record, fields
from .._tasks.noise import Noise
from .._tasks.tasks import Copy, Counts, Decode, Flip, Task
from .program import Layout, Program, Target, program_for
from .soft_program import soft_program_for

TOTALS_SHAPE = 5, 32
UNLIMITED_ROUNDS = 2**32 - 1

_COUNTERS = 3
_SETTINGS_BYTES = 32


class JobFrames(Record):
    _fields_ = fields(u64="data", i64="stride", u32="bits row packed ratios")


class JobNoise(Record):
    _fields_ = fields(
        u64="key first_frame table",
        u32="table_size kind bits segment_bits inverted weight",
        f32="scale",
        i32="mean",
    ) + fields(u32="shift padding")


class JobDecoder(Record):
    _fields_ = (
        *fields(u64="table", u32="max_rounds padding"),
        ("settings", ctypes.c_uint8 * _SETTINGS_BYTES),
    )


class JobSoft(Record):
    _fields_ = (
        ("ratios", ctypes.c_uint64),
        ("whole", JobFrames),
        *fields(
            u64="next_frame",
            i32="hard_ratio",
            u32="judged_at targets_at words_at messages_at notes_at block_size along_blocks",
        ),
    )


class Job(Record):
    frames_per_cell: int
    _fields_ = (
        ("program", ctypes.c_uint64),
        ("inputs", JobFrames * 2),
        ("output", JobFrames),
        ("noise", JobNoise),
        ("decoder", JobDecoder),
        ("soft", JobSoft),
        *fields(
            u64="rounds unsatisfied converged totals failed rounds_so_far carried lists "
            "listed scratch",
            u32="columns list_count first_round carried_rows frames steps lifted blank_row "
            "blank_end spare_row busy_row counters_row rows counted_at counted_rows "
            "frames_per_cell",
        ),
    )

    @property
    def has_round_cap(self) -> bool:
        return bool(self.decoder.max_rounds != UNLIMITED_ROUNDS)

    @property
    def may_leave_stragglers(self) -> bool:
        return bool(self.carried_rows and self.decoder.max_rounds)


class Compiled(NamedTuple):
    """A task as the engine takes it."""

    program: Program
    job: Job
    """It lacks only its addresses, its number of frames and any noise."""
    kind: AnyKind
    """Chooses the kernel. A task without a decoder runs on Gen-Flip's."""
    setup: Setup | None


def compile_task(task: Task | Copy, target: Target) -> Compiled:
    if isinstance(task, Decode) and isinstance(task.decoder, SoftDecoder):
        return _compile_soft(task, task.decoder, for_gpu=not target.one_thread)
    program = program_for(task, target)
    decoder = task.decoder if isinstance(task, Flip | Decode) else None
    job, kind, setup = _template(program.layout, program.shape, decoder)
    return Compiled(program, Job.from_buffer_copy(job), kind, setup)


def _compile_soft(task: Decode, decoder: SoftDecoder, for_gpu: bool) -> Compiled:
    """Lays out the state of a soft decoder's frames. A GPU's runner adds the room for notes."""
    code, kind = task.code, soft_kind_of(decoder)
    assert isinstance(code, ParityChecks)
    program = soft_program_for(code, for_gpu)
    job = Job(frames_per_cell=2)
    job.inputs[0].bits, job.inputs[1].bits = code.n, code.graph.m * task.has_syndrome
    job.output.bits = decoded_bits(code)
    job.decoder.max_rounds = decoder.max_rounds
    job.decoder.settings[:] = bytes(kind.settings(decoder)).ljust(_SETTINGS_BYTES, b"\0")

    soft, end = job.soft, program.sums
    soft.hard_ratio, soft.whole.bits = task.hard_ratio, code.graph.n
    if decoder.schedule == "flooding":
        soft.judged_at, end = end, end + program.sums
    if task.has_syndrome:
        soft.targets_at, end = end, end + program.targets
    soft.words_at = end
    soft.messages_at = -(-(end + -(-code.n // 32) * for_gpu) // 4) * 4  # a GPU loads four at once
    soft.notes_at = soft.messages_at + program.messages
    job.rows = soft.notes_at + program.highest_check_degree * (not for_gpu)
    if kind.ignores_sure_bits or not program.has_sure_bits:
        soft.block_size = program.block_size
    return Compiled(program, job, kind, None)


def gaussian_job(noise: Noise) -> Job:
    """Makes the job that sends frames of bits through the Gaussian channel."""
    job = Job(frames_per_cell=1, rows=1 + noise.bits // 256)
    set_noise(job, noise)
    job.inputs[0].bits = noise.bits
    return job


@functools.lru_cache(maxsize=64)
def _template(
    layout: Layout, shape: GraphShape, decoder: Decoder | None
) -> tuple[Job, AnyKind, Setup | None]:
    """Lays out a tile's rows. It is cached, as it takes longer than decoding a small batch."""
    job = Job(
        steps=layout.steps,
        lifted=layout.lift > 1,
        frames_per_cell=32 // layout.lift,
        counted_at=layout.counted_at,
        counted_rows=layout.counted_rows,
    )
    spans = (*layout.inputs, layout.output)
    for frames, span in zip((*job.inputs[: len(spans) - 1], job.output), spans, strict=True):
        frames.bits, frames.row = span.bits, span.start // layout.lift

    job.blank_row, job.blank_end = layout.inputs[-1].end // layout.lift, layout.frame_rows
    job.spare_row = job.busy_row = layout.frame_rows
    kind, setup = flipping_kind_of(decoder or GenFlip()), None
    if decoder:
        setup = kind.setup(decoder, shape)
        job.decoder.max_rounds = (
            UNLIMITED_ROUNDS if decoder.max_rounds is None else decoder.max_rounds
        )
        job.decoder.settings[:] = bytes(setup.settings).ljust(_SETTINGS_BYTES, b"\0")
        job.blank_end += setup.cleared_rows
        job.busy_row += setup.spare_rows
        if not job.lifted and layout.steps == 1:
            job.carried_rows = -(-job.blank_end // 32) * 32
            job.busy_row = max(job.busy_row, job.carried_rows)
    job.counters_row = job.busy_row + 1
    job.rows = job.counters_row + _COUNTERS * job.frames_per_cell
    return job, kind, setup


def set_noise(job: Job, noise: Noise) -> None:
    """Makes a job fill its first rows with noise. The caller sets the address of the table."""
    job.noise = JobNoise(
        key=noise.key,
        table_size=len(noise.table),
        kind=noise.kind,
        bits=noise.bits,
        segment_bits=noise.segment_bits,
        inverted=noise.inverted,
        weight=noise.weight,
        scale=noise.scale,
        mean=noise.mean,
        shift=noise.shift,
    )
    job.blank_row = 0
    if job.inputs[0].row == 0:
        job.inputs[0].bits = 0
    else:
        job.blank_end = job.inputs[0].row


def marked_frames(failed: NDArray[np.uint32], first_frame: int, most: int) -> list[int]:
    """Returns the numbers of the first `most` frames that are marked in a bitmap."""
    words = np.flatnonzero(failed)[:most]
    places = np.flatnonzero(np.unpackbits(failed[words].view(np.uint8), bitorder="little"))[:most]
    return [first_frame + offset for offset in (words[places // 32] * 32 + places % 32).tolist()]


def counts_of(totals: NDArray[np.uint64], failed: list[int]) -> Counts:
    frame_errors, bit_errors, undetected, rounds, _ = totals.sum(axis=1).tolist()
    return Counts(frame_errors, bit_errors, undetected, rounds, failed)
