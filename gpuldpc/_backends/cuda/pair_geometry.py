"""How a soft decoder's job is laid over a device. Each block works on a pair of frames."""

from __future__ import annotations

from ..._compiler.batch import Batch
from ..._compiler.soft.job import CompiledPairs
from .paths import (
    EDGES_PER_BARRIER,
    EDGES_PER_LAUNCH,
    GLOBAL_MEMORY_SLOWDOWN,
    MOST_CELLS,
    PAIR_PATHS,
    USUAL_CELLS,
    WARP,
    Limits,
    Path,
)

_MOST_WARPS = 16
_HEADER_CELLS = 32
# With fewer resident threads a multiprocessor would mostly wait for each instruction's result.
_FEWEST_THREADS = 128


def shared_bytes(job: Batch, path: Path) -> int:
    cells = {Path.SHARED_PAIR: job.notes_cell, Path.SPLIT_PAIR: job.messages_cell}
    return int(4 * (_HEADER_CELLS + cells.get(path, 0)))


def block_threads(compiled: CompiledPairs) -> int:
    """Takes the fewest warps that get through the widest layer in the fewest turns."""
    groups = compiled.program.widest_layer
    turns = -(-groups // _MOST_WARPS)
    return WARP * -(-groups // turns)


def paths_for(compiled: CompiledPairs, limits: Limits) -> list[Path]:
    """Lists the paths whose state fits, the likely fastest first."""

    def leaves_it_idle(path: Path) -> bool:
        blocks = limits.shared_per_multiprocessor // shared_bytes(compiled.job, path)
        return blocks * block_threads(compiled) < _FEWEST_THREADS

    fitting = (
        path for path in PAIR_PATHS if shared_bytes(compiled.job, path) <= limits.shared_per_block
    )
    return sorted(fitting, key=leaves_it_idle)


def frames_per_launch(compiled: CompiledPairs, path: Path, limits: Limits) -> int:
    """Bounds a launch by its work and memory, but gives each multiprocessor a pair of frames."""
    program, job, kind = compiled.program, compiled.job, compiled.kind
    edges = program.edges * kind.cost * (GLOBAL_MEMORY_SLOWDOWN if path is Path.GLOBAL_PAIR else 1)
    cost = (edges + program.round_barriers * EDGES_PER_BARRIER) * (1 + job.max_rounds)
    bits = job.inputs[0].bits + job.whole.bits
    frames = min(2 * limits.multiprocessors * EDGES_PER_LAUNCH // cost, USUAL_CELLS // bits)
    return int(max(1, min(max(frames, 2 * limits.multiprocessors), MOST_CELLS // bits)))
