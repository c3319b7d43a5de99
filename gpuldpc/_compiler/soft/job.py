"""Fills in the job of a soft decoder. See kernels/soft/job.h."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from typing import Any

from ..._construction.structures import ParityChecks, decoded_bits
from ..._decoders import AnyKind, SoftDecoder, soft_kind_of
from ..._decoders.soft import SoftKind
from ..._support.records import fields
from ..._tasks.tasks import Decode
from ..batch import Batch, Compiled, JobFrames, JobNoise, Settings, Table, as_settings
from ..words import ALIGNMENT, Target
from .cpu_program import CpuProgram, cpu_program
from .gpu_program import DeviceHeader, GpuProgram, gpu_program


class SoftJob(Batch):
    _fields_ = (
        *fields(u64="program"),
        ("noise", JobNoise),
        ("settings", Settings),
        *fields(u64="ratios"),
        ("whole", JobFrames),
        *fields(u32="max_rounds floods", i32="hard_ratio padding"),
    )

    def all_frames(self) -> tuple[JobFrames, ...]:
        return *super().all_frames(), self.whole


class DeviceSoftJob(SoftJob):
    _fields_ = (
        ("header", DeviceHeader),
        *fields(u64="counters scratch", u32="targets_cell judged_cell messages_cell notes_cell"),
        *fields(u32="cells shared_cells turns resumes"),
    )


@dataclass(eq=False, kw_only=True)
class CompiledSoft(Compiled):
    """For the CPU."""

    kind: AnyKind
    block_size: int
    """Of the circulants along which it can be decoded, or 0."""


@dataclass(eq=False, kw_only=True)
class CompiledPairs(Compiled):
    """For a GPU. Its runner adds the room for notes, which depends on the threads of a block."""

    kind: SoftKind[Any]
    program: GpuProgram


# A program is kept as long as its code lives.
_cpu_programs: weakref.WeakKeyDictionary[ParityChecks, CpuProgram] = weakref.WeakKeyDictionary()
_gpu_programs: weakref.WeakKeyDictionary[ParityChecks, dict[bool, GpuProgram]] = (
    weakref.WeakKeyDictionary()
)


def compile_soft(task: Decode, decoder: SoftDecoder, target: Target) -> Compiled:
    code, kind = task.code, soft_kind_of(decoder)
    assert isinstance(code, ParityChecks)
    job = (DeviceSoftJob if target.is_gpu else SoftJob)(
        settings=as_settings(kind.settings(decoder)),
        max_rounds=decoder.max_rounds,
        floods=decoder.schedule == "flooding",
        hard_ratio=task.hard_ratio,
    )
    job.inputs[0].bits, job.inputs[1].bits = code.n, code.graph.m * task.has_syndrome
    job.output.bits, job.whole.bits = decoded_bits(code), code.graph.n

    if target.is_gpu:
        known, form = _gpu_programs.setdefault(code, {}), kind.keeps_minima
        on_gpu = known.get(form) or known.setdefault(form, gpu_program(code, form))
        _lay_out_cells(job, on_gpu)
        tables = {"program": Table(on_gpu, on_gpu.words)}
        return CompiledPairs(job=job, frames_per_cell=2, tables=tables, kind=kind, program=on_gpu)
    on_cpu = _cpu_programs.get(code) or _cpu_programs.setdefault(code, cpu_program(code))
    size = on_cpu.block_size if kind.ignores_sure_bits or not on_cpu.has_sure_bits else 0
    tables = {"program": Table(on_cpu, on_cpu.words)}
    return CompiledSoft(job=job, frames_per_cell=2, tables=tables, kind=kind, block_size=size)


def _lay_out_cells(job: SoftJob, program: GpuProgram) -> None:
    job.header, job.targets_cell = program.header, program.cells
    job.judged_cell = job.targets_cell + job.inputs[1].bits
    job.messages_cell = _aligned(job.judged_cell + program.sum_cells * job.floods)
    job.notes_cell = job.cells = _aligned(job.messages_cell + program.message_cells)


def _aligned(cell: int) -> int:
    return -(-cell // ALIGNMENT) * ALIGNMENT
