"""Fills in the job of a soft decoder. See kernels/soft/job.h."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from typing import Any

from ..._construction.structures import Mechanisms, ParityChecks, decoded_bits
from ..._decoders import AnyKind, MinSum, Relay, SoftDecoder, kind_of, soft_kind_of
from ..._decoders.min_sum import scale_and_offset
from ..._decoders.normalise import least_doubt_of, normalised_bit
from ..._decoders.relay import relay_settings
from ..._decoders.soft import SoftKind
from ..._support.records import fields
from ..._tasks.tasks import Decode
from ..._tasks.ties import Ties, codewords_of
from ..batch import Batch, Compiled, JobFrames, JobNoise, Settings, Table, as_settings
from ..words import Target, aligned
from .base_graph import base_graph
from .circulants import Circulants
from .cpu_program import cpu_program
from .gpu_program import DeviceHeader, GpuProgram, gpu_program
from .model import model_words


class SoftJob(Batch):
    _fields_ = (
        *fields(u64="program model codewords"),
        ("noise", JobNoise),
        ("settings", Settings),
        *fields(u64="llrs"),
        ("whole", JobFrames),
        *fields(u32="max_rounds floods", i32="hard_llr"),
        *fields(u32="targets largest_size ties", f32="normalise"),
        *fields(u32="least_doubt"),
    )

    def all_frames(self) -> tuple[JobFrames, ...]:
        return *super().all_frames(), self.whole


class DeviceSoftJob(SoftJob):
    _fields_ = (
        ("header", DeviceHeader),
        *fields(u64="counters scratch", u32="targets_cell judged_cell messages_cell notes_cell"),
        *fields(u32="cells shared_cells cleared_cells saved_cell near_messages_cell nought"),
        *fields(u32="turns resumes"),
    )


@dataclass(eq=False, kw_only=True)
class CompiledSoft(Compiled):
    """For the CPU."""

    kind: AnyKind
    circulants: Circulants


@dataclass(eq=False, kw_only=True)
class CompiledPairs(Compiled):
    """For a GPU. Its runner adds the room for notes, which depends on the threads of a block."""

    kind: AnyKind
    program: GpuProgram
    code: ParityChecks
    has_only_an_offset: bool = False
    """Whether it is layered min-sum without a scale."""

    def circulant_program(self) -> GpuProgram | None:
        """Returns that for the kernel which has the base graph compiled in, if it suits."""
        if not self.has_only_an_offset:
            return None
        known, key = _programs[self.code], ("circulants", self.kind.precision)
        if key not in known:
            base = base_graph(self.code, schedule := self.kind.schedule(self.code))
            known[key] = base and gpu_program(self.code, schedule, False, base)
        program: GpuProgram | None = known[key]
        return program


# A program is kept as long as its code lives.
_programs: weakref.WeakKeyDictionary[ParityChecks, dict[object, Any]] = weakref.WeakKeyDictionary()


def compile_soft(task: Decode, decoder: SoftDecoder, target: Target, simulates: bool) -> Compiled:
    code, kind = task.code, soft_kind_of(decoder)
    assert isinstance(code, ParityChecks)
    job = (DeviceSoftJob if target.is_gpu else SoftJob)(
        settings=as_settings(kind.settings(decoder)),
        max_rounds=decoder.max_rounds,
        floods=decoder.schedule == "flooding",
        hard_llr=task.hard_llr,
        targets=code.graph.m * task.has_syndrome,
        largest_size=kind.largest_size(decoder, code),
    )
    job.inputs[0].bits, job.inputs[1].bits = code.n, job.targets
    job.output.bits, job.whole.bits = decoded_bits(code), code.graph.n
    if factor := kind.normalising_factor(decoder):
        job.normalise, job.least_doubt = factor, least_doubt_of(code) * code.n
        job.hard_llr = normalised_bit(least_doubt_of(code), factor)
    job.ties = task.ties if simulates else Ties.TOSSED
    compiled = _with_program(job, code, kind, has_second_cells=job.floods)
    if isinstance(compiled, CompiledPairs) and isinstance(decoder, MinSum) and not job.floods:
        scale, offset = scale_and_offset(decoder)
        # In 16 bits, plain min-sum rounds as if it had a scale.
        compiled.has_only_an_offset = scale == 128 and (offset > 0 or decoder.precision == 8)
    if job.ties == Ties.TOSSED_FOR_CODEWORD:
        compiled.tables["codewords"] = Table(words := codewords_of(code), words.by_bit)
    return compiled


def compile_relay(task: Decode, decoder: Relay, target: Target) -> Compiled:
    model = task.code
    assert isinstance(model, Mechanisms)
    job = (DeviceSoftJob if target.is_gpu else SoftJob)(
        settings=as_settings(relay_settings(decoder, model.checks)),
        max_rounds=decoder.first_rounds + decoder.legs * decoder.leg_rounds,
        targets=model.checks.graph.m,
    )
    job.inputs[0].bits, job.output.bits = model.n, decoded_bits(model)
    job.whole.bits = model.columns.graph.m * task.error_output
    compiled = _with_program(job, model.checks, kind_of(decoder), has_second_cells=True)
    compiled.tables["model"] = Table(model, model_words(model))
    return compiled


def _with_program(
    job: SoftJob, code: ParityChecks, kind: AnyKind, has_second_cells: bool
) -> Compiled:
    known, lanes = _programs.setdefault(code, {}), 32 // kind.precision
    if isinstance(job, DeviceSoftJob):
        pads = kind.decoder is Relay  # a layer of an error model has few checks, of many degrees
        if (key := (kind.precision, kind.keeps_minima, pads)) not in known:
            known[key] = gpu_program(code, kind.schedule(code), kind.keeps_minima, pads=pads)
        _lay_out_cells(job, on_gpu := known[key], has_second_cells)
        tables = {"program": Table(on_gpu, on_gpu.words)}
        return CompiledPairs(
            job=job, frames_per_cell=lanes, tables=tables, kind=kind, program=on_gpu, code=code
        )
    if kind.precision not in known:
        known[kind.precision] = cpu_program(code, kind.schedule(code))
    tables = {"program": Table(on_cpu := known[kind.precision], on_cpu.words)}
    return CompiledSoft(
        job=job,
        frames_per_cell=lanes,
        tables=tables,
        kind=kind,
        circulants=on_cpu.circulants if isinstance(kind, SoftKind) else Circulants(),
    )


def _lay_out_cells(job: SoftJob, program: GpuProgram, has_second_cells: bool) -> None:
    job.header, job.targets_cell = program.header, program.cells
    job.judged_cell = job.targets_cell + job.targets
    job.messages_cell = aligned(job.judged_cell + program.sum_cells * has_second_cells)
    job.notes_cell = job.cells = aligned(job.messages_cell + program.message_cells)
    job.cleared_cells = job.messages_cell - job.targets_cell
