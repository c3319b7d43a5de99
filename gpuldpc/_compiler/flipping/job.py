"""Lays out the rows of a tile, and fills in its job. See kernels/flipping/job.h."""

from __future__ import annotations

import ctypes
import functools
from dataclasses import dataclass

from ..._decoders import AnyKind, GenFlip, ShotDecoder, Stage, flipping_kind_of
from ..._decoders.kind import GraphShape
from ..._support.records import fields
from ..._tasks.noise import Noise
from ..._tasks.tasks import Copy, Decode, Flip, Task
from ..batch import Batch, Compiled, JobNoise, Settings, Table, as_settings
from ..words import Target
from .program import Layout, TileProgram, program_for

UNLIMITED_ROUNDS = 2**32 - 1

_COUNTERS = 3


class TileJob(Batch):
    _fields_ = (
        *fields(u64="program"),
        ("noise", JobNoise),
        ("settings", Settings),
        *fields(u64="table unsatisfied rounds_so_far", u32="steps max_rounds"),
        ("input_rows", ctypes.c_uint32 * 2),
        *fields(
            u32="output_row blank_row blank_end spare_row busy_row counters_row rows carried_rows "
            "counted_at counted_rows"
        ),
    )

    @property
    def has_round_cap(self) -> bool:
        return bool(self.max_rounds != UNLIMITED_ROUNDS)

    @property
    def may_leave_stragglers(self) -> bool:
        return bool(self.carried_rows and self.max_rounds)


class DeviceTileJob(TileJob):
    _fields_ = fields(
        u64="scratch carried lists listed", u32="columns list_count first_round padding"
    )


@dataclass(eq=False, kw_only=True)
class CompiledTiles(Compiled):
    job: TileJob
    program: TileProgram
    kind: AnyKind
    """Chooses the kernel. A task without a decoder runs on Gen-Flip's."""

    @property
    def lifted(self) -> bool:
        return self.program.layout.lift > 1

    def add_noise(self, noise: Noise, first_frame: int) -> None:
        """The noise takes the first rows. It replaces the input that lay there, if one did."""
        super().add_noise(noise, first_frame)
        self.job.blank_row = 0
        if self.job.input_rows[0] == 0:
            self.job.inputs[0].bits = 0
        else:
            self.job.blank_end = self.job.input_rows[0]


def compile_tiles(task: Task | Copy, target: Target) -> CompiledTiles:
    program = program_for(task, target)
    decoder = task.decoder if isinstance(task, Flip | Decode) else None
    job, kind, tables = _template(program.layout, program.shape, decoder, target)
    return CompiledTiles(
        job=type(job).from_buffer_copy(job),
        frames_per_cell=32 // program.layout.lift,
        tables={"program": Table(program, program.words), **tables},
        program=program,
        kind=kind,
    )


@functools.lru_cache(maxsize=64)
def _template(
    layout: Layout, shape: GraphShape, decoder: Stage | None, target: Target
) -> tuple[TileJob, AnyKind, dict[str, Table]]:
    """Lays out a tile's rows. It is cached, as it takes longer than decoding a small batch."""
    job = (DeviceTileJob if target.is_gpu else TileJob)(
        steps=layout.steps, counted_at=layout.counted_at, counted_rows=layout.counted_rows
    )
    for index, span in enumerate(layout.inputs):
        job.inputs[index].bits, job.input_rows[index] = span.bits, span.start // layout.lift
    job.output.bits, job.output_row = layout.output.bits, layout.output.start // layout.lift

    job.blank_row, job.blank_end = layout.inputs[-1].end // layout.lift, layout.frame_rows
    job.spare_row = job.busy_row = layout.frame_rows
    kind, tables = flipping_kind_of(decoder or GenFlip()), {}
    if decoder:
        assert not isinstance(decoder, ShotDecoder)
        setup = kind.setup(decoder, shape)
        job.max_rounds = UNLIMITED_ROUNDS if decoder.max_rounds is None else decoder.max_rounds
        job.settings = as_settings(setup.settings)
        if setup.table.size:
            tables["table"] = Table(setup, setup.table)
        job.blank_end += setup.cleared_rows
        if not target.unrolls:
            job.busy_row += max(setup.spare_rows, 0 if target.is_gpu else setup.cpu_spare_rows)
        if layout.lift == 1 and layout.steps == 1:
            job.carried_rows = -(-job.blank_end // 32) * 32
            job.busy_row = max(job.busy_row, job.carried_rows)
    job.counters_row = job.busy_row + 1
    job.rows = job.counters_row + _COUNTERS * (32 // layout.lift)
    return job, kind, tables
