"""How a job of tiles is laid over a device: its path, its shape, and the frames of a launch."""

from __future__ import annotations

from ..._compiler.flipping.job import CompiledTiles
from ..._compiler.words import Target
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

IN_GLOBAL = Target(is_gpu=True)
IN_SHARED = Target(is_gpu=True, lifted_row_scale=4 * PADDED_ROW, sliced_row_scale=4)

_REGISTERS = 2**16  # of a multiprocessor
# The driver's own shared memory for each block.
_RESERVED_SHARED_BYTES = 1024
# In the unit of EDGES_PER_LAUNCH: a barrier across the grid takes a microsecond or two.
_EDGES_PER_GRID_BARRIER = 2**12
_ROUNDS_WITHOUT_CAP = 50
_FIRST_CHECKPOINT = 12
# The cells in one 32-byte sector, which is the least that global memory delivers.
_SECTOR_CELLS = 8


def shared_tile_bytes(tiles: CompiledTiles) -> int:
    return 4 * int(tiles.job.rows) * (PADDED_ROW if tiles.lifted else 1)


def paths_for(tiles: CompiledTiles, frames: int, limits: Limits) -> list[Path]:
    """Lists the paths that can run a job of so many frames, the likely fastest first."""
    has_few_tiles = 2 * _cells(tiles, frames) < limits.multiprocessors
    has_huge_tiles = tiles.job.rows * limits.multiprocessors > USUAL_CELLS
    paths = (
        [Path.GRID, Path.GLOBAL] if has_few_tiles or has_huge_tiles else [Path.GLOBAL, Path.GRID]
    )
    if _work(tiles)[1] * _EDGES_PER_GRID_BARRIER > EDGES_PER_LAUNCH and not has_huge_tiles:
        paths.remove(Path.GRID)  # its barriers alone could outlast a launch
    return [Path.SHARED] * (shared_tile_bytes(tiles) <= limits.shared_per_block) + paths


def resident_threads(kind: AnyKind) -> int:
    """Returns how many threads a multiprocessor's registers hold."""
    return _REGISTERS // kind.gpu_registers


def shared_shape(tiles: CompiledTiles, frames: int, limits: Limits) -> Shape:
    """Takes the smallest blocks that fill a multiprocessor, as they lose least at barriers."""
    shared_bytes = shared_tile_bytes(tiles)
    resident = limits.shared_per_multiprocessor // (shared_bytes + _RESERVED_SHARED_BYTES)
    most = resident_threads(tiles.kind)
    threads = next((count for count in (128, 256, 512) if count * resident >= most), most)
    return Shape(-(-frames // WARP), threads, shared_bytes)


def global_columns(tiles: CompiledTiles, frames: int, limits: Limits) -> int:
    """Makes a block's tile as wide as suits the memory, but leaves one for each multiprocessor."""
    share = max(1, _cells(tiles, frames) // limits.multiprocessors)
    return min(_power_of_two_below(share), WARP if tiles.lifted else _SECTOR_CELLS)


def grid_columns(tiles: CompiledTiles, frames: int) -> int:
    """Returns whole warps, or a divisor of one, whose other threads then take other rows."""
    columns = _cells(tiles, frames)
    return -(-columns // WARP) * WARP if columns > WARP else 1 << (columns - 1).bit_length()


def scratch_words(tiles: CompiledTiles, path: Path, frames: int) -> int:
    """Returns the global memory that the tiles of up to so many frames take."""
    if path is Path.GRID:
        return int(GRID_HEADER_WORDS + tiles.job.rows * grid_columns(tiles, frames))
    cells = _cells(tiles, frames)
    return int(tiles.job.rows * (cells + min(cells, WARP)))  # the last tile may be partly empty


def gathering_rounds(tiles: CompiledTiles, path: Path, frames: int, limits: Limits) -> list[int]:
    """Lists the rounds from which slow frames go on, as in kernels/flipping/stragglers.h.

    While tiles of one column all run side by side, gathering would gain nothing.
    """
    side_by_side = {Path.SHARED: 2 * limits.multiprocessors, Path.GLOBAL: limits.multiprocessors}
    if not tiles.job.may_leave_stragglers or _cells(tiles, frames) <= side_by_side.get(path, 1):
        return []
    return resuming_rounds(tiles)


def resuming_rounds(tiles: CompiledTiles) -> list[int]:
    rounds, checkpoint = [0], _FIRST_CHECKPOINT
    while checkpoint < _round_cap(tiles):
        rounds.append(checkpoint)
        checkpoint += _power_of_two_below(checkpoint) // 2
    return rounds


def fewest_frames(tiles: CompiledTiles, path: Path, limits: Limits) -> int:
    """Returns the frames that give each multiprocessor a block."""
    if path is Path.GRID:
        return tiles.frames_per_cell
    return limits.multiprocessors * (WARP if path is Path.SHARED else tiles.frames_per_cell)


def frames_per_launch(tiles: CompiledTiles, path: Path, limits: Limits) -> int:
    """Bounds a launch by its work and memory, but leaves no multiprocessor without a block."""
    edges, barriers = _work(tiles)
    if path is Path.GRID:
        budget = max(0, EDGES_PER_LAUNCH - barriers * _EDGES_PER_GRID_BARRIER)
        cells = min(
            budget * limits.multiprocessors // (edges * GLOBAL_MEMORY_SLOWDOWN),
            max(WARP, limits.l2_bytes // 2 // (4 * tiles.job.rows)),
            limits.multiprocessors * GRID_THREADS,
            USUAL_CELLS // tiles.job.rows,
        )
        return (
            int(cells // WARP * WARP or _power_of_two_below(max(1, cells))) * tiles.frames_per_cell
        )

    if path is Path.SHARED:
        columns, cost = WARP // tiles.frames_per_cell, edges
    else:
        columns, cost = 1, edges * GLOBAL_MEMORY_SLOWDOWN
    cost += barriers * EDGES_PER_BARRIER // columns
    waves = min(EDGES_PER_LAUNCH // cost, USUAL_CELLS // (tiles.job.rows * limits.multiprocessors))
    cells = max(1, waves // columns) * columns * limits.multiprocessors
    return int(max(1, min(cells, MOST_CELLS // tiles.job.rows)) * tiles.frames_per_cell)


def _work(tiles: CompiledTiles) -> tuple[int, int]:
    """Returns the edges of one cell, and the barriers, of frames that all run to their cap."""
    program, kind, rounds = tiles.program, tiles.kind, _round_cap(tiles)
    edges = program.edges * (1 + kind.cost * rounds) + tiles.job.rows
    return edges, program.barriers + program.round_barriers * kind.cost * rounds


def _round_cap(tiles: CompiledTiles) -> int:
    return int(tiles.job.max_rounds) if tiles.job.has_round_cap else _ROUNDS_WITHOUT_CAP


def _cells(tiles: CompiledTiles, frames: int) -> int:
    return -(-frames // tiles.frames_per_cell)


def _power_of_two_below(number: int) -> int:
    return 1 << (number.bit_length() - 1)
