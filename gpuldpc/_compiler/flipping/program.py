"""Compiles a task into the program of a tile. kernels/flipping/program.h has the format."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._construction.structures import (
    BaseCode,
    Circuit,
    ExpanderCode,
    Mechanisms,
    ParityChecks,
    Recursion,
    Reencoded,
    Systematic,
)
from ..._decoders import flipping_kind_of
from ..._decoders.kind import GraphShape
from ..._graph.adjacency import LIFT, Adjacency
from ..._support.arrays import Array, Indices
from ..._tasks.tasks import Copy, Decode, Encode, Flip, Syndrome, Task, Transmit
from ..words import Program, Target, WordTable
from .prefix_sums import shallow_gates
from .runs import Runs, add_runs, bit_runs, check_runs, padded_edges, runs_by_level, turning_runs
from .unrolled import UnrolledGraph, unrolled_graphs

_ADD_PARITIES, _DECODE, _ENCODE_BASE, _DECODE_BASE = range(4)
_STEP_WORDS = 12
_EDGES_AHEAD = 64  # see each_node_reading in kernels/flipping/edges.h


class Span(NamedTuple):
    """Where some bits of a frame lie in a tile. `start` counts bits, and is a multiple of 32."""

    start: int
    bits: int

    @property
    def end(self) -> int:
        return self.start + -(-self.bits // 32) * 32


class Layout(NamedTuple):
    """What a job must know of its program, and of where the frames lie in a tile."""

    steps: int
    lift: int
    inputs: tuple[Span, ...]
    output: Span
    frame_rows: int
    """The rows that hold inputs, output and checks."""
    counted_at: int
    """Where the program lists the rows in which errors are counted; 0 for those of the output."""
    counted_rows: int


@dataclass(frozen=True, eq=False)
class TileProgram(Program):
    barriers: int
    """How often a team of threads waits, apart from the decoder's rounds."""
    round_barriers: int
    """How often it waits in one round of every step."""
    rows_per_barrier: int
    """How many bits of its largest step can be worked on side by side, on average."""
    layout: Layout
    shape: GraphShape
    is_sequential: bool
    unrolled: tuple[UnrolledGraph, ...]
    """The graphs that it decodes, if a kernel can have them compiled in."""

    @functools.cached_property
    def byte_sliced_words(self) -> NDArray[np.uint32]:
        """The same program, with the edges that kernels/flipping/cpu/byte_team.h takes."""
        return self._with_edges(lambda rows, shifts, sign: 2 * LIFT * rows + sign * shifts % LIFT)

    @functools.cached_property
    def rotation_table_words(self) -> NDArray[np.uint32]:
        """The same program, with the edges that kernels/flipping/cpu/lanes.h takes for AVX2."""
        return self._with_edges(lambda rows, shifts, _: 1024 * rows + 4 * shifts)

    def _with_edges(self, edges_of: Callable[[Array, Array, int], Array]) -> NDArray[np.uint32]:
        """Writes a lifted program's edges anew. The sign is 1 for a bit's, and -1 for a check's."""
        words = self.words.copy()
        steps = words[: _STEP_WORDS * self.layout.steps].reshape(-1, _STEP_WORDS)
        checks, bits, turning = steps[:, 4:6], steps[:, 6:8], steps[:, 10:12]
        for sign, listed in (-1, checks), (1, bits), (1, turning):
            for at, count in listed.tolist():
                runs = words[at : at + 6 * count].reshape(count, 6)
                for nodes, degree, _, first, *_ in runs.tolist():
                    place = slice(first, first + nodes * degree)
                    edges = self.words[place].view(np.int32)
                    words[place] = edges_of(edges // LIFT, edges & (LIFT - 1), sign)
        return words


class _Step(NamedTuple):
    kind: int
    part: Adjacency | BaseCode | Circuit
    bits_at: int
    checks_at: int = 0


class _Recipe(NamedTuple):
    steps: list[_Step]
    inputs: tuple[Span, ...]
    output: Span
    end: int = 0
    """The end of the bits that the steps use, if that is past the inputs and the output."""
    counted: Indices | None = None


_programs: weakref.WeakKeyDictionary[object, dict[object, TileProgram]] = (
    weakref.WeakKeyDictionary()
)


def program_for(task: Task | Copy, target: Target) -> TileProgram:
    """Compiles a task, and keeps the program as long as the task's graph or code lives."""
    if isinstance(task, Copy):
        whole = Span(0, task.bits)
        return _assemble(_Recipe([], (whole,), whole), False, target)
    if isinstance(task, Transmit):
        return _transmit_program(task.noise.bits, target)
    decoder = task.decoder if isinstance(task, Flip | Decode) else None
    sequential = decoder is not None and flipping_kind_of(decoder).visits_bits_in_order(decoder)
    known = _programs.setdefault(task.graph if isinstance(task, Syndrome | Flip) else task.code, {})
    key = type(task), sequential, target, isinstance(task, Decode) and task.has_syndrome
    if key not in known:
        known[key] = _assemble(_recipe(task), sequential, target)
    return known[key]


@functools.lru_cache(maxsize=4)
def _transmit_program(bits: int, target: Target) -> TileProgram:
    noise = Span(0, bits)
    steps = [_copying_step(bits, LIFT, noise.end, 0)]
    return _assemble(_Recipe(steps, (Span(noise.end, bits),), noise), False, target)


def _recipe(task: Syndrome | Flip | Encode | Decode) -> _Recipe:
    if isinstance(task, Encode):
        message = Span(0, task.code.k)
        if isinstance(task.code, Circuit):
            end = message.end + task.code.gates.nodes - task.code.k
            steps = [_Step(_ADD_PARITIES, task.code, 0)]
            return _Recipe(steps, (message,), Span(message.end, task.code.n), end)
        return _Recipe(_encoding_steps(task.code, 0), (message,), Span(0, task.code.n))
    if isinstance(task, Decode):
        code = task.code
        if isinstance(code, ParityChecks):
            word = Span(0, code.n)
            steps = [_Step(_DECODE, code.graph, 0, word.end)]
            inputs = (word, Span(word.end, code.graph.m))[: 1 + task.has_syndrome]
            return _Recipe(steps, inputs, word, word.end + code.graph.m, code.counted)
        assert not isinstance(code, Mechanisms)
        if isinstance(code, Reencoded):
            return _reencoding_recipe(code.code)
        return _Recipe(_decoding_steps(code, 0), (Span(0, code.n),), Span(0, code.k))
    x = Span(0, task.graph.n)
    y = Span(x.end, task.graph.m)
    if isinstance(task, Syndrome):
        return _Recipe([_Step(_ADD_PARITIES, task.graph, 0, y.start)], (x,), y)
    return _Recipe([_Step(_DECODE, task.graph, 0, y.start)], (x, y), x)


def _reencoding_recipe(code: ExpanderCode) -> _Recipe:
    word = Span(0, code.n)
    lift = code.graph.lift if isinstance(code, Systematic) else LIFT
    steps = [
        *_decoding_steps(code, 0),
        _copying_step(code.k, lift, 0, word.end),
        *_encoding_steps(code, word.end),
    ]
    return _Recipe(steps, (word,), Span(word.end, code.n))


def _copying_step(bits: int, lift: int, source: int, target: int) -> _Step:
    """Adds bits to others, as the parities of a graph with one bit for each check."""
    rows = np.arange(-(-bits // lift))[:, None]
    return _Step(
        _ADD_PARITIES, Adjacency.regular(lift, len(rows), rows, np.zeros_like(rows)), source, target
    )


def _encoding_steps(code: ExpanderCode, at: int) -> list[_Step]:
    match code:
        case BaseCode():
            return [_Step(_ENCODE_BASE, code, at)]
        case Systematic(graph):
            return [_Step(_ADD_PARITIES, graph, at, at + code.k)]
        case Recursion(message_graph, inner, outer_graph):
            return [
                _Step(_ADD_PARITIES, message_graph, at, at + code.k),
                *_encoding_steps(inner, at + code.k),
                _Step(_ADD_PARITIES, outer_graph, at + code.k, at + 3 * code.k),
            ]


def _decoding_steps(code: ExpanderCode, at: int) -> list[_Step]:
    """Lists the steps of Linear-Decode, which meets the encoder's graphs in the opposite order."""
    kinds = {_ADD_PARITIES: _DECODE, _ENCODE_BASE: _DECODE_BASE}
    return [step._replace(kind=kinds[step.kind]) for step in reversed(_encoding_steps(code, at))]


def _assemble(recipe: _Recipe, sequential: bool, target: Target) -> TileProgram:
    parts = (step.part for step in recipe.steps if not isinstance(step.part, BaseCode))
    graphs = [part.gates if isinstance(part, Circuit) else part for part in parts]
    lift = graphs[0].lift if graphs else LIFT
    row_scale = target.lifted_row_scale if lift > 1 else target.sliced_row_scale
    table = WordTable(_STEP_WORDS * len(recipe.steps))
    waits = {}

    def added(runs: Runs) -> tuple[int, int]:
        place = add_runs(table, runs, row_scale)
        waits[place] = runs.barriers
        return place

    runs_of_checks = functools.cache(lambda graph: added(check_runs(graph)))
    runs_of_bits = functools.cache(
        lambda graph: added(bit_runs(graph, sequential, one_thread=not target.is_gpu))
    )

    @functools.cache
    def turning_of(graph: Adjacency) -> tuple[int, int]:
        runs = turning_runs(graph) if sequential and not target.is_gpu else None
        return (0, 0) if runs is None else added(runs)

    records, barriers, round_barriers, widths = [], len(recipe.steps), 0, []
    for kind, part, bits_at, checks_at in recipe.steps:
        head = kind, bits_at // lift, checks_at // lift
        if isinstance(part, BaseCode):
            records.append((*head, 0, 0, 0, 0, 0, part.k, table.add(part.codebook), 0, 0))
        elif isinstance(part, Circuit):
            gates = added(_gate_runs(part))
            barriers += waits[gates]
            records.append((*head, 0, *gates, 0, 0, 0, 0, 0, 0))
        elif kind == _DECODE and target.unrolls:
            records.append((*head, part.others, 0, 0, 0, 0, 0, 0, 0, 0))
        else:
            bits = runs_of_bits(part) if kind == _DECODE else (0, 0)
            turning = turning_of(part) if kind == _DECODE else (0, 0)
            round_barriers += 2 + waits[bits] if kind == _DECODE else 0
            widths.append(part.nodes // max(1, waits.get(bits, 1)))
            records.append((*head, part.others, *runs_of_checks(part), *bits, 0, 0, *turning))

    end = max(recipe.end, *(span.end for span in (*recipe.inputs, recipe.output)))
    counted = (0, 0) if recipe.counted is None else table.add_records(recipe.counted)
    decoded = [step.part for step in recipe.steps if step.kind == _DECODE and target.is_gpu]
    table.add(np.zeros(_EDGES_AHEAD, np.uint32))
    return TileProgram(
        words=table.words(np.array(records)),
        layout=Layout(len(records), lift, recipe.inputs, recipe.output, end // lift, *counted),
        shape=_shape_of(graphs),
        edges=sum(len(graph.neighbours) for graph in graphs),
        barriers=barriers,
        round_barriers=round_barriers,
        rows_per_barrier=max(widths, default=end // lift),
        is_sequential=sequential,
        unrolled=unrolled_graphs([part for part in decoded if isinstance(part, Adjacency)]),
    )


def _gate_runs(circuit: Circuit) -> Runs:
    """Lays out a circuit's gates. In the tile the message is padded to a multiple of 32 bits."""
    gates, targets, levels = shallow_gates(circuit.gates, circuit.levels)
    padding = -circuit.k % 32
    neighbours = (gates.neighbours + padding * (gates.neighbours >= circuit.k)).astype(np.int32)
    runs = runs_by_level(replace(gates, neighbours=neighbours), levels)
    return runs._replace(rows=targets[runs.rows] + padding)


def _shape_of(graphs: list[Adjacency]) -> GraphShape:
    if not graphs:
        return GraphShape(0, 0, 0, ())
    graph = max(graphs, key=lambda graph: graph.others)
    degrees = np.unique(graph.degrees[graph.degrees > 0])
    return GraphShape(graph.nodes, graph.others, padded_edges(graph), tuple(degrees.tolist()))
