"""Compiles a code for the soft decoders on the CPU. kernels/soft/cpu/program.h has the format."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._construction.schedules import Schedule
from ..._construction.structures import ParityChecks
from ..._graph.adjacency import MAX_NODES, Adjacency
from ..._support.arrays import Indices, ranges, starts_of
from ..._support.records import fields
from ..words import Program, WordTable
from .circulants import Circulants, add_circulants, stretches_of
from .program import Header, describe_code, grouped

_LOOK_AHEAD = 32  # the engine reads the edges of a check so far past the last one
_PARTS = 4  # the most checks that share a vector
_MOST_PADDED = 1.3  # times the edges; more would eat up the gain of sharing a vector
_MOST_EDGES_TO_PAD = 2**22  # bounds the memory of the padded copy


class _Header(Header):
    _fields_ = fields(
        u32="edges checks highest_degree stretches_at stretches step repeats blocks_at padded_at"
    )


@dataclass(frozen=True, eq=False)
class CpuProgram(Program):
    circulants: Circulants


def cpu_program(code: ParityChecks, schedule: Schedule, with_padded: bool) -> CpuProgram:
    by_check = code.graph.transposed()
    header, table = _list_checks(by_check, schedule.layers)
    describe_code(header, table, code)
    if with_padded and 0 < by_check.edges <= _MOST_EDGES_TO_PAD:
        padded, layers = _padded(by_check, schedule.layers)
        if padded.edges <= _MOST_PADDED * by_check.edges:
            header.padded_at = table.add(_words(*_list_checks(padded, layers)))
    if code.sent is not None:
        header.repeats = int(np.bincount(code.sent).max() > 1)
        stretches, header.step = stretches_of(code.sent, step=code.interleaving), code.interleaving
        header.stretches_at, header.stretches = table.add_records(stretches)
    circulants = add_circulants(table, code, schedule)
    header.blocks_at = circulants.at
    return CpuProgram(words=_words(header, table), edges=header.edges, circulants=circulants)


def _list_checks(by_check: Adjacency, layers: Indices) -> tuple[_Header, WordTable]:
    groups = grouped(layers, by_check.degrees, by_check.degrees, MAX_NODES)
    edges, highest_degree = 4 * groups.bits(by_check), int(groups.degrees.max(initial=0))

    table = WordTable(ctypes.sizeof(_Header) // 4)
    header = _Header(bits=by_check.others, edges=len(edges), checks=by_check.nodes)
    header.highest_degree = highest_degree
    header.edges_at = table.add(np.pad(edges, (0, _LOOK_AHEAD + highest_degree)))
    header.checks_at = table.add(groups.checks)
    firsts = starts_of(groups.sizes * groups.degrees)[:-1], starts_of(groups.sizes)[:-1]
    records = np.stack([groups.sizes, groups.degrees, *firsts], axis=1)
    header.groups_at, header.groups = table.add_records(records)
    return header, table


def _words(header: _Header, table: WordTable) -> NDArray[np.uint32]:
    return table.words(np.frombuffer(bytes(header), np.uint32))


def _padded(by_check: Adjacency, layers: Indices) -> tuple[Adjacency, Indices]:
    """Adds edges and checks, until each layer has a multiple of _PARTS checks of each degree.

    The new edges go to a spare bit, after the others' last vector. Also returns the layers.
    """
    fours = grouped(layers, -by_check.degrees, np.zeros_like(layers), _PARTS)
    highest = by_check.degrees[fours.checks[starts_of(fours.sizes)[:-1]]]
    degrees = np.empty_like(layers)
    degrees[fours.checks] = np.repeat(highest, fours.sizes)
    missing = _PARTS - fours.sizes
    starts = starts_of(np.concatenate([degrees, np.repeat(highest, missing)]))
    spare = -(-by_check.others // _PARTS) * _PARTS
    bits = np.full(starts[-1], spare)
    bits[ranges(starts[: by_check.nodes], by_check.degrees)] = by_check.neighbours
    all_layers = np.concatenate([layers, np.repeat(fours.layers, missing)])
    return Adjacency.plain(spare, starts, bits), all_layers
