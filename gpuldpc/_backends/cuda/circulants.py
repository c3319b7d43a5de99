"""Lays a quasi-cyclic code over a device, for kernels/soft/cuda/circulant.cu. It needs no CuPy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._compiler.batch import Batch
from ..._compiler.soft.gpu_program import GpuProgram
from ..._compiler.soft.job import CompiledPairs
from ..._compiler.words import aligned
from ..._decoders.soft import LARGEST_INPUT
from .paths import REGISTERS, WARP, Limits

_OLDEST_ARCHITECTURE, _OLDEST_WITH_BOX = 80, 86  # see halves.cuh
_WARPS = 12  # of a multiprocessor; each thread then has 168 registers
_MOST_REGISTERS = 255
_NARROW_VALUES, _NARROW_ZERO, _USUAL_ZERO = 13_312, 0x3801, 0x7FFF  # see box_rules.cuh


class Layout(NamedTuple):
    program: GpuProgram
    warps: int
    blocks: int
    """Of a multiprocessor."""
    shares_far_cells: bool
    """Whether the far sums and the targets lie in shared memory too."""
    sum_cells: int
    held_edges: int
    near_fours: int
    far_fours: int
    size: int

    @property
    def shared_cells(self) -> int:
        return self.sum_cells + 4 * self.size * self.near_fours


def layout_for(compiled: CompiledPairs, limits: Limits) -> Layout | None:
    """Returns None if the job or the device does not suit this kernel."""
    program = compiled.circulant_program() if limits.architecture >= _OLDEST_ARCHITECTURE else None
    if program is None or (base := program.base) is None:
        return None
    warps, edges = -(-base.size // WARP), len(base.shifts)
    near, every = aligned(program.near_cells), aligned(program.cells + compiled.job.targets)
    for blocks in range(max(1, _WARPS // warps), 0, -1):
        each = limits.shared_per_multiprocessor // blocks - limits.reserved_shared_bytes
        if (room := min(each // 256 * 256, limits.shared_per_block) // 4) >= near:
            break
    else:
        return None
    registers = min(_MOST_REGISTERS, REGISTERS // WARP // (-(-blocks * warps // 4) * 4) // 8 * 8)
    for_an_edge = 4 if limits.architecture >= _OLDEST_WITH_BOX else 5
    working = max(76, 30 + for_an_edge * int(np.diff(base.row_starts).max()))
    if (held := min(edges, registers - working)) < 1:
        return None
    sums, fours = every if 3 * every <= room else near, -(-(edges - held) // 4)
    near_fours = min(fours, (room - sums) // (4 * base.size))
    messages = held, near_fours, fours - near_fours
    return Layout(program, warps, blocks, sums == every, sums, *messages, base.size)


def lay_out_cells(job: Batch, layout: Layout) -> None:
    """After the far messages comes the room for a pause: the registers, and the shared memory."""
    job.header, job.targets_cell = layout.program.header, layout.program.cells
    job.near_messages_cell, job.cleared_cells = layout.sum_cells, job.targets
    job.messages_cell = job.judged_cell = aligned(job.targets_cell + job.targets)
    job.notes_cell = job.messages_cell + 4 * layout.size * layout.far_fours
    job.saved_cell = job.notes_cell + layout.held_edges * layout.warps * WARP
    job.cells = job.saved_cell + layout.shared_cells


def constants_of(
    layout: Layout, precision: int, largest: int, has_targets: bool
) -> dict[str, object]:
    base, first_sum = layout.program.base, layout.program.header.first_sum // 4
    assert base is not None
    others = np.bincount(base.columns)[base.columns] - 1
    is_wide = LARGEST_INPUT + others * largest >= _NARROW_VALUES
    zero = _USUAL_ZERO if is_wide.any() else _NARROW_ZERO
    edges = first_sum + base.size * base.columns, base.shifts, is_wide, base.is_ragged
    return {
        "MATH": "HalfMath" if precision == 8 else f"ShiftedPairMath<{zero}>",
        "MAX_THREADS": layout.warps * WARP,
        "BLOCKS": layout.blocks,
        "SHARED_SUMS": "true",
        "SHARED_MESSAGES": str(layout.shares_far_cells).lower(),
        "HAS_TARGETS": str(has_targets).lower(),
        "SIZE": base.size,
        "COLUMNS": int(base.cells.max()) // base.size + 1,
        "FIRST_SUM": first_sum,
        "NEAR_CELLS": layout.program.near_cells,
        "HELD_EDGES": layout.held_edges,
        "NEAR_FOURS": layout.near_fours,
        "TESTED_ROWS": min(len(base.ends_layer), -(-2 * WARP // base.size)),
        "EDGES": _in_braces(*edges),
        "ROWS": _in_braces(base.row_starts[:-1], base.row_starts[1:], base.ends_layer),
    }


def _in_braces(*fields: np.ndarray) -> str:
    return str(np.stack(fields, axis=1).tolist())[1:-1].replace("[", "{").replace("]", "}")
