"""How a job is laid over a device: which kernel, which shape, and how many frames a launch."""

from __future__ import annotations

from typing import NamedTuple

from ..._compiler.job import Compiled, Job
from ..._compiler.program import Target
from ..._decoders import AnyKind

WARP = 32
PADDED_ROW = 33
GRID_THREADS = 256
GRID_HEADER_WORDS = 32
PATCH_BYTES = 4 * WARP * PADDED_ROW

GRID = Target(one_thread=False)
BLOCK = Target(one_thread=False, lifted_row_scale=4 * PADDED_ROW, sliced_row_scale=4)

# The driver's own shared memory for each block.
_RESERVED_SHARED_BYTES = 1024
# Edges of one cell that a multiprocessor may be given in a launch, were all frames to run to
# their cap. By instruction count that is a few tenths of a second: well inside a display
# watchdog's two seconds, and short enough for Ctrl-C.
_EDGES_PER_LAUNCH = 2**29
_GLOBAL_MEMORY_SLOWDOWN = 4
_ROUNDS_WITHOUT_CAP = 50
_REGISTERS = 2**16  # of a multiprocessor
_GATHERINGS = 2
# Keeps every index within a launch inside 32 bits. Offsets between launches have 64.
_MAX_CHUNK_BITS = 2**32


class Limits(NamedTuple):
    multiprocessors: int
    shared_per_block: int
    shared_per_multiprocessor: int
    l2_bytes: int


class Shape(NamedTuple):
    blocks: int
    threads: int
    shared_bytes: int = 0


def block_tile_bytes(job: Job) -> int:
    return 4 * int(job.rows) * (PADDED_ROW if job.lifted else 1)


def fits_in_a_block(job: Job, limits: Limits) -> bool:
    return block_tile_bytes(job) <= limits.shared_per_block


def resident_threads(kind: AnyKind) -> int:
    """Returns how many threads a multiprocessor's registers hold."""
    return _REGISTERS // kind.gpu_registers


def block_shape(job: Job, kind: AnyKind, limits: Limits) -> Shape:
    """The smallest blocks that fill a multiprocessor: small ones lose least time at barriers."""
    shared_bytes = block_tile_bytes(job)
    resident = limits.shared_per_multiprocessor // (shared_bytes + _RESERVED_SHARED_BYTES)
    most = resident_threads(kind)
    threads = next((count for count in (128, 256, 512) if count * resident >= most), most)
    return Shape(-(-job.frames // WARP), threads, shared_bytes)


def grid_columns(job: Job, frames: int) -> int:
    """Whole warps, or for few frames a divisor of one: its other threads then take other rows."""
    columns = -(-frames // job.frames_per_cell)
    return -(-columns // WARP) * WARP if columns > WARP else 1 << (columns - 1).bit_length()


def gatherings(job: Job, frames: int, limits: Limits) -> int:
    """While all tiles run side by side, starting the slow frames again would gain nothing."""
    crowded = frames > 2 * WARP * limits.multiprocessors
    return _GATHERINGS if job.may_leave_stragglers and crowded else 0


def frames_per_launch(compiled: Compiled, limits: Limits, in_blocks: bool) -> int:
    program, job, kind, _ = compiled
    rounds = job.decoder.max_rounds if job.has_round_cap else _ROUNDS_WITHOUT_CAP
    edges = program.edges * (1 + kind.cost * rounds) + job.rows
    cells = _EDGES_PER_LAUNCH * limits.multiprocessors // edges
    if not in_blocks:
        in_cache = max(WARP, limits.l2_bytes // 2 // (4 * job.rows))
        one_row_at_a_time = limits.multiprocessors * GRID_THREADS
        cells = min(cells // _GLOBAL_MEMORY_SLOWDOWN, in_cache, one_row_at_a_time)
    cells = max(1, min(cells, _MAX_CHUNK_BITS // (32 * job.rows)))
    whole = cells // WARP * WARP or 1 << (cells.bit_length() - 1)
    return int(whole * job.frames_per_cell)
