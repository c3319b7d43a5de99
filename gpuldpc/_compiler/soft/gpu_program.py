"""Compiles a code for the soft decoders on a GPU. kernels/soft/cuda/job.cuh has the format."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass

import numpy as np

from ..._construction.structures import ParityChecks
from ..._graph.levels import check_layers
from ..._support.arrays import Indices, ranges, starts_of
from ..._support.records import fields
from ..words import Program, WordTable
from .program import Header, describe_code, grouped

_WARP = 32
_NOT_SENT = 2**32 - 1
_MOST_MESSAGES = 2**30


class _Header(Header):
    _fields_ = fields(u32="layers_at layers places places_at sources_at sent_at")


@dataclass(frozen=True, eq=False)
class GpuProgram(Program):
    """Its edges count the room that is left in groups of fewer than 32 checks."""

    round_barriers: int
    sums: int
    targets: int
    """The cells that these take."""
    highest_check_degree: int
    widest_layer: int
    """In groups of checks."""


def gpu_program(code: ParityChecks) -> GpuProgram:
    by_check = code.graph.transposed()
    places, warps = _places_and_warps(code)
    groups = grouped(code, by_check.degrees, warps, _WARP)
    records = groups.records(np.full_like(groups.sizes, _WARP))
    if (room := _WARP * int(groups.degrees.sum())) > _MOST_MESSAGES:
        raise MemoryError('This matrix has too many layers for a GPU. Pass backend="cpu".')

    degrees, slots = by_check.degrees[groups.checks], ranges(records[:, 3], groups.sizes)
    checks, edges = np.zeros(_WARP * len(records), np.uint32), np.zeros(room, np.uint32)
    checks[slots] = groups.checks
    firsts = np.repeat(np.repeat(records[:, 2], groups.sizes), degrees)
    lanes, numbers = np.repeat(slots % _WARP, degrees), ranges(np.zeros_like(degrees), degrees)
    in_group = slot_in_group(np.repeat(degrees, degrees), lanes, numbers)
    edges[firsts + in_group] = 4 * places[groups.bits(by_check)]

    table, header = WordTable(ctypes.sizeof(_Header) // 4), _Header(places=int(places.max()) + 1)
    describe_code(header, table, code)
    layer_starts, sent = starts_of(np.bincount(groups.layers)), code.sent_bits[: header.period]
    sources = np.full(code.graph.n, _NOT_SENT)
    sources[sent] = np.arange(len(sent))
    header.edges_at, header.checks_at = table.add(edges), table.add(checks)
    header.groups_at, header.groups = table.add_records(records)
    header.layers_at, header.layers = table.add(layer_starts), len(layer_starts) - 1
    header.places_at, header.sources_at, header.sent_at = map(table.add, (places, sources, sent))
    return GpuProgram(
        words=table.words(np.frombuffer(bytes(header), np.uint32)),
        edges=room,
        round_barriers=len(layer_starts) + 3,
        sums=header.places,
        targets=len(checks),
        highest_check_degree=int(groups.degrees.max(initial=0)),
        widest_layer=int(np.diff(layer_starts).max(initial=1)),
    )


def slot_in_group(degrees: Indices, lanes: Indices, edges: Indices) -> Indices:
    """Places a thread's edge among those of its group, as `CheckSlots` in block.cuh does."""
    run = np.where(edges < degrees & ~3, 4, np.where(edges < degrees & ~1, 2, 1))
    return np.asarray((edges - edges % run) * _WARP + lanes * run + edges % run)


def _places_and_warps(code: ParityChecks) -> tuple[Indices, Indices]:
    """Places the bits' sums, and marks the checks that may share a warp.

    Every g-th row and column of a shifted identity form a smaller one. If that has at most 32
    rows and its columns lie side by side, a warp reads them without a bank conflict.
    """
    (size, columns, _), rows = code.blocks, np.arange(code.graph.m)
    part = max(part for part in range(1, _WARP + 1) if size % part == 0)
    if part < _WARP // 2 or not check_layers(code.graph)[1]:
        return np.arange(code.graph.n), np.zeros_like(rows)
    step, offsets = size // part, columns % size
    return (
        columns - offsets + offsets % step * part + offsets // step,
        rows // size * step + rows % step,
    )
