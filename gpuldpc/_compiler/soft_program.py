"""Compiles a code into a program for the soft decoders. kernels/core/soft.h has the format."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._construction.structures import ParityChecks
from .._decoders.soft import largest_message
from .._graph.levels import check_layers
from .._support.arrays import Indices, ranges, starts_of
from .._support.records import Record, fields
from .circulants import find_circulants, stretches_of
from .program import Program
from .runs import RunTable

_WARP = 32
_LOOK_AHEAD = 32  # the CPU reads the edges of a check so far past the last one
_NOT_SENT = 2**32 - 1
_MOST_MESSAGES = 2**30


class _Header(Record):
    _fields_ = fields(
        u32="bits sent_bits period largest_message edges_at checks_at groups_at groups counted_at "
        "stretches_at stretches blocks_at layers_at layers places places_at sources_at sent_at"
    )


@dataclass(frozen=True, eq=False)
class SoftProgram(Program):
    """Beside its words, it has the room that a frame needs, in values."""

    sums: int
    targets: int
    messages: int
    highest_check_degree: int
    widest_layer: int
    """In groups of checks."""
    block_size: int
    """Of the circulants along which the CPU can decode, or 0."""
    has_sure_bits: bool
    """Whether it fills gaps in those circulants with bits that are surely 0."""


class _Groups(NamedTuple):
    """Checks that have one degree and share no bit."""

    checks: Indices
    """All checks, group after group."""
    sizes: Indices
    degrees: Indices
    layers: Indices


_programs: weakref.WeakKeyDictionary[ParityChecks, dict[bool, SoftProgram]] = (
    weakref.WeakKeyDictionary()
)


def soft_program_for(code: ParityChecks, for_gpu: bool) -> SoftProgram:
    """Compiles a code, and keeps the program as long as the code lives."""
    known = _programs.setdefault(code, {})
    if for_gpu not in known:
        known[for_gpu] = _assemble(code, for_gpu)
    return known[for_gpu]


def _assemble(code: ParityChecks, for_gpu: bool) -> SoftProgram:
    by_check, sent = code.graph.transposed(), code.sent_bits
    places, warps = _places_and_warps(code) if for_gpu else (np.arange(code.graph.n), None)
    groups = _grouped(check_layers(code.graph)[0], by_check.degrees, warps)
    room = np.full_like(groups.sizes, _WARP) if for_gpu else groups.sizes
    first_edges, first_checks = starts_of(room * groups.degrees), starts_of(room)
    if first_edges[-1] > _MOST_MESSAGES:
        raise MemoryError('This matrix has too many layers for a GPU. Pass backend="cpu".')

    degrees, slots = by_check.degrees[groups.checks], ranges(first_checks[:-1], groups.sizes)
    checks, edges = np.zeros(first_checks[-1], np.uint32), np.zeros(first_edges[-1], np.uint32)
    checks[slots] = groups.checks
    listed = 4 * places[by_check.neighbours[ranges(by_check.starts[groups.checks], degrees)]]
    if for_gpu:
        firsts = np.repeat(np.repeat(first_edges[:-1], groups.sizes), degrees)
        lanes, numbers = np.repeat(slots % _WARP, degrees), ranges(np.zeros_like(degrees), degrees)
        edges[firsts + slot_in_group(np.repeat(degrees, degrees), lanes, numbers)] = listed
    else:
        edges[:] = listed

    ahead = _LOOK_AHEAD + int(groups.degrees.max(initial=0))
    table = RunTable(len(_Header._fields_), row_scale=1)
    records = np.stack([groups.sizes, groups.degrees, first_edges[:-1], first_checks[:-1]], axis=1)
    layer_starts = starts_of(np.bincount(groups.layers))
    header = _Header(
        bits=code.graph.n,
        sent_bits=len(sent),
        period=int(np.count_nonzero(np.bincount(sent))),
        largest_message=largest_message(code),
        edges_at=table.add_words(np.pad(edges, (0, 0 if for_gpu else ahead))),
        checks_at=table.add_words(checks),
        groups_at=table.add_words(records),
        groups=len(records),
        places=int(places.max()) + 1,
    )
    if code.counted is not None:
        is_counted = np.isin(np.arange(-(-code.graph.n // 32) * 32), code.counted)
        header.counted_at = table.add_words(np.packbits(is_counted, bitorder="little").view("<u4"))
    if for_gpu:
        sources = np.full(code.graph.n, _NOT_SENT)
        sources[sent[: header.period]] = np.arange(header.period)
        header.layers_at, header.layers = table.add_words(layer_starts), len(layer_starts) - 1
        header.places_at, header.sources_at = table.add_words(places), table.add_words(sources)
        header.sent_at = table.add_words(sent[: header.period])
    elif code.sent is not None:
        stretches = stretches_of(sent)
        header.stretches_at, header.stretches = table.add_words(stretches), len(stretches)
    circulants = None if for_gpu else find_circulants(code)
    if circulants:
        header.blocks_at = circulants.add_to(table)
    return SoftProgram(
        words=table.words(np.frombuffer(bytes(header), np.uint32)),
        edges=len(edges),
        barriers=0,
        round_barriers=len(layer_starts) + 3,
        sums=header.places,
        targets=len(checks),
        messages=len(edges),
        highest_check_degree=int(groups.degrees.max(initial=0)),
        widest_layer=int(np.diff(layer_starts).max(initial=1)),
        block_size=circulants.size if circulants else 0,
        has_sure_bits=bool(circulants and circulants.has_sure_bits),
    )


def slot_in_group(degrees: Indices, lanes: Indices, edges: Indices) -> Indices:
    """Places a thread's edge among those of its group, as `CheckSlots` in soft_team.cuh does."""
    run = np.where(edges < degrees & ~3, 4, np.where(edges < degrees & ~1, 2, 1))
    return np.asarray((edges - edges % run) * _WARP + lanes * run + edges % run)


def _grouped(layers: Indices, degrees: Indices, warps: Indices | None) -> _Groups:
    """Groups checks by layer and degree; and for a GPU also by `warps`, into at most 32."""
    keys = np.stack([np.zeros_like(layers) if warps is None else warps, degrees, layers])
    checks = np.lexsort(keys)
    firsts = np.flatnonzero(np.diff(keys[:, checks], prepend=-1).any(axis=0))
    if warps is not None:
        sizes = np.diff(firsts, append=len(checks))
        firsts = np.flatnonzero(ranges(np.zeros_like(sizes), sizes) % _WARP == 0)
    leaders = checks[firsts]
    return _Groups(checks, np.diff(firsts, append=len(checks)), degrees[leaders], layers[leaders])


def _places_and_warps(code: ParityChecks) -> tuple[Indices, Indices]:
    """Places the bits' sums, and marks the checks that may share a warp.

    Every g-th row and column of a shifted identity form a smaller one. If that has at most 32
    rows and its columns lie side by side, a warp reads them without a bank conflict.
    """
    (size, columns), rows = code.blocks, np.arange(code.graph.m)
    part = max(part for part in range(1, _WARP + 1) if size % part == 0)
    if part < _WARP // 2 or not check_layers(code.graph)[1]:
        return np.arange(code.graph.n), np.zeros_like(rows)
    step, offsets = size // part, columns % size
    return (
        columns - offsets + offsets % step * part + offsets // step,
        rows // size * step + rows % step,
    )
