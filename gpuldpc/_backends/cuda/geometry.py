"""How a job of tiles is laid over a device: its path, its shape, and the frames of a launch."""

from __future__ import annotations

from ..._compiler.job import Compiled, Job
from ..._compiler.program import Target
from ..._decoders import AnyKind
from .paths import (
    EDGES_PER_BARRIER,
    EDGES_PER_LAUNCH,
    GLOBAL_MEMORY_SLOWDOWN,
    MOST_CELLS,
    USUAL_CELLS,
    WARP,
    Limits,
    Path,
    Shape,
)

PADDED_ROW = 33
GRID_THREADS = 256
GRID_HEADER_WORDS = 32
GLOBAL_THREADS = 512
PATCH_BYTES = 4 * WARP * PADDED_ROW

IN_GLOBAL = Target(one_thread=False)
IN_SHARED = Target(one_thread=False, lifted_row_scale=4 * PADDED_ROW, sliced_row_scale=4)

_REGISTERS = 2**16  # of a multiprocessor
# The driver's own shared memory for each block.
_RESERVED_SHARED_BYTES = 1024
# In the unit of EDGES_PER_LAUNCH: a barrier across the grid takes a microsecond or two.
_EDGES_PER_GRID_BARRIER = 2**12
_ROUNDS_WITHOUT_CAP = 50
_FIRST_CHECKPOINT = 12
# The cells in one 32-byte sector, which is the least that global memory delivers.
_SECTOR_CELLS = 8


def shared_tile_bytes(job: Job) -> int:
    return 4 * int(job.rows) * (PADDED_ROW if job.lifted else 1)


def paths_for(compiled: Compiled, frames: int, limits: Limits) -> list[Path]:
    """Lists the paths that can run a job of so many frames, the likely fastest first."""
    job = compiled.job
    has_few_tiles = 2 * _cells(job, frames) < limits.multiprocessors
    has_huge_tiles = job.rows * limits.multiprocessors > USUAL_CELLS
    paths = (
        [Path.GRID, Path.GLOBAL] if has_few_tiles or has_huge_tiles else [Path.GLOBAL, Path.GRID]
    )
    if _work(compiled)[1] * _EDGES_PER_GRID_BARRIER > EDGES_PER_LAUNCH and not has_huge_tiles:
        paths.remove(Path.GRID)  # its barriers alone could outlast a launch
    return [Path.SHARED] * (shared_tile_bytes(job) <= limits.shared_per_block) + paths


def resident_threads(kind: AnyKind) -> int:
    """Returns how many threads a multiprocessor's registers hold."""
    return _REGISTERS // kind.gpu_registers


def shared_shape(job: Job, kind: AnyKind, limits: Limits) -> Shape:
    """Takes the smallest blocks that fill a multiprocessor, as they lose least at barriers."""
    shared_bytes = shared_tile_bytes(job)
    resident = limits.shared_per_multiprocessor // (shared_bytes + _RESERVED_SHARED_BYTES)
    most = resident_threads(kind)
    threads = next((count for count in (128, 256, 512) if count * resident >= most), most)
    return Shape(-(-job.frames // WARP), threads, shared_bytes)


def global_columns(job: Job, frames: int, limits: Limits) -> int:
    """Makes a block's tile as wide as suits the memory, but leaves one for each multiprocessor."""
    share = max(1, _cells(job, frames) // limits.multiprocessors)
    return min(_power_of_two_below(share), WARP if job.lifted else _SECTOR_CELLS)


def grid_columns(job: Job, frames: int) -> int:
    """Returns whole warps, or a divisor of one, whose other threads then take other rows."""
    columns = _cells(job, frames)
    return -(-columns // WARP) * WARP if columns > WARP else 1 << (columns - 1).bit_length()


def scratch_words(job: Job, path: Path, frames: int) -> int:
    """Returns the global memory that the tiles of up to so many frames take."""
    if path is Path.GRID:
        return int(GRID_HEADER_WORDS + job.rows * grid_columns(job, frames))
    cells = _cells(job, frames)
    return int(job.rows * (cells + min(cells, WARP)))  # the last tile may be partly empty


def gathering_rounds(job: Job, path: Path, frames: int, limits: Limits) -> list[int]:
    """Lists the rounds from which slow frames go on, as in kernels/core/stragglers.h.

    While tiles of one column all run side by side, gathering would gain nothing.
    """
    side_by_side = {Path.SHARED: 2 * limits.multiprocessors, Path.GLOBAL: limits.multiprocessors}
    if not job.may_leave_stragglers or _cells(job, frames) <= side_by_side.get(path, 1):
        return []
    return resuming_rounds(job)


def resuming_rounds(job: Job) -> list[int]:
    rounds, checkpoint = [0], _FIRST_CHECKPOINT
    while checkpoint < _round_cap(job):
        rounds.append(checkpoint)
        checkpoint += _power_of_two_below(checkpoint) // 2
    return rounds


def fewest_frames(job: Job, path: Path, limits: Limits) -> int:
    """Returns the frames that give each multiprocessor a block."""
    if path is Path.GRID:
        return job.frames_per_cell
    return limits.multiprocessors * (WARP if path is Path.SHARED else job.frames_per_cell)


def frames_per_launch(compiled: Compiled, path: Path, limits: Limits) -> int:
    """Bounds a launch by its work and memory, but leaves no multiprocessor without a block."""
    job, (edges, barriers) = compiled.job, _work(compiled)
    if path is Path.GRID:
        budget = max(0, EDGES_PER_LAUNCH - barriers * _EDGES_PER_GRID_BARRIER)
        cells = min(
            budget * limits.multiprocessors // (edges * GLOBAL_MEMORY_SLOWDOWN),
            max(WARP, limits.l2_bytes // 2 // (4 * job.rows)),
            limits.multiprocessors * GRID_THREADS,
            USUAL_CELLS // job.rows,
        )
        return int(cells // WARP * WARP or _power_of_two_below(max(1, cells))) * job.frames_per_cell

    if path is Path.SHARED:
        columns, cost = WARP // job.frames_per_cell, edges
    else:
        columns, cost = 1, edges * GLOBAL_MEMORY_SLOWDOWN
    cost += barriers * EDGES_PER_BARRIER // columns
    waves = min(EDGES_PER_LAUNCH // cost, USUAL_CELLS // (job.rows * limits.multiprocessors))
    cells = max(1, waves // columns) * columns * limits.multiprocessors
    return int(max(1, min(cells, MOST_CELLS // job.rows)) * job.frames_per_cell)


def _work(compiled: Compiled) -> tuple[int, int]:
    """Returns the edges of one cell, and the barriers, of frames that all run to their cap."""
    program, job, kind, _ = compiled
    rounds = _round_cap(job)
    edges = program.edges * (1 + kind.cost * rounds) + job.rows
    return edges, program.barriers + program.round_barriers * kind.cost * rounds


def _round_cap(job: Job) -> int:
    return int(job.decoder.max_rounds) if job.has_round_cap else _ROUNDS_WITHOUT_CAP


def _cells(job: Job, frames: int) -> int:
    return -(-frames // job.frames_per_cell)


def _power_of_two_below(number: int) -> int:
    return 1 << (number.bit_length() - 1)
