"""How a job of tiles is laid over a device: its path, its shape, and the frames of a launch."""

from __future__ import annotations

from ..._compiler.flipping.job import CompiledTiles
from ..._compiler.words import Target
from ..._decoders import AnyKind
from .paths import (
    BYTES_PER_CYCLE,
    CYCLES_PER_LAUNCH,
    MOST_CELLS,
    REGISTERS,
    SHARED_TILE_PATHS,
    USUAL_CELLS,
    WARP,
    Limits,
    Path,
    Shape,
    cycles_per_instruction,
)

PADDED_ROW = 33
GRID_THREADS = 256
GRID_HEADER_WORDS = 32
GLOBAL_THREADS = 512
PATCH_BYTES = 4 * WARP * PADDED_ROW

IN_GLOBAL = Target(is_gpu=True)
IN_SHARED = Target(is_gpu=True, lifted_row_scale=4 * PADDED_ROW, sliced_row_scale=4)
TARGETS: dict[Path | None, Target] = {
    Path.SHARED: IN_SHARED,
    Path.UNROLLED: IN_SHARED._replace(unrolls=True),
}
"""Of the paths whose programs are not IN_GLOBAL."""

# So many tiles of k = 1024 fit an H100's multiprocessor. Each thread then has 168 registers.
UNROLLED_BLOCKS = 12

# The most that a warp executes for a row of 32 cells: an edge outside the rounds, and a row's
# noise, transposing and counting.
_INSTRUCTIONS_PER_EDGE, _INSTRUCTIONS_PER_ROW = 40, 700
# What every warp executes between two barriers, even if it gets no row.
_INSTRUCTIONS_PER_BARRIER = 150
# What a thread executes if it must search the codebook of Spielman's base code.
_INSTRUCTIONS_PER_BASE_CODE = 20_000
_CYCLES_PER_GRID_BARRIER = 3000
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
    if _barriers(tiles) * _CYCLES_PER_GRID_BARRIER > CYCLES_PER_LAUNCH and not has_huge_tiles:
        paths.remove(Path.GRID)  # its barriers alone could outlast a launch
    return [Path.SHARED] * (shared_tile_bytes(tiles) <= limits.shared_per_block) + paths


def resident_threads(kind: AnyKind) -> int:
    """Returns how many threads a multiprocessor's registers hold."""
    return REGISTERS // kind.gpu_registers // (4 * WARP) * (4 * WARP)


def shared_shape(tiles: CompiledTiles, path: Path, frames: int, limits: Limits) -> Shape:
    """Takes the smallest blocks that fill a multiprocessor, as they lose least at barriers.

    Nor does it take more warps than there are rows between two barriers, on average.
    """
    shared_bytes, program = shared_tile_bytes(tiles), tiles.program
    if path is Path.UNROLLED:
        return Shape(-(-frames // WARP), WARP, shared_bytes)
    most = min(resident_threads(tiles.kind), limits.threads_per_multiprocessor)
    resident = limits.resident_blocks(WARP, shared_bytes, 1)
    busy = program.rows_per_barrier * (WARP if tiles.lifted else 1)
    sizes = (count for count in (128, 256, 512) if count * resident >= most or count >= busy)
    return Shape(-(-frames // WARP), next(sizes, most), shared_bytes)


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
    return limits.multiprocessors * (WARP if path in SHARED_TILE_PATHS else tiles.frames_per_cell)


def frames_per_launch(tiles: CompiledTiles, path: Path, limits: Limits) -> int:
    """Bounds a launch by its work and memory, but leaves no multiprocessor without a block."""
    rows, multiprocessors = int(tiles.job.rows), limits.multiprocessors
    if path is Path.GRID:
        budget = max(0, CYCLES_PER_LAUNCH - _barriers(tiles) * _CYCLES_PER_GRID_BARRIER)
        cells = min(
            int(budget * multiprocessors / _cycles_per_cell(tiles, path, limits)),
            max(WARP, limits.l2_bytes // 2 // (4 * rows)),
            multiprocessors * GRID_THREADS,
            USUAL_CELLS // rows,
        )
        return (cells // WARP * WARP or _power_of_two_below(max(1, cells))) * tiles.frames_per_cell

    columns = WARP // tiles.frames_per_cell if path in SHARED_TILE_PATHS else 1
    each = int(CYCLES_PER_LAUNCH / _cycles_per_cell(tiles, path, limits))
    each = min(each, USUAL_CELLS // (rows * multiprocessors))
    cells = max(1, each // columns) * columns * multiprocessors
    return max(1, min(cells, MOST_CELLS // rows)) * tiles.frames_per_cell


def instructions_per_tile(tiles: CompiledTiles, columns: int, threads: int) -> int:
    """Bounds what all warps of a block execute, if all frames run to their cap."""
    per_edge = _INSTRUCTIONS_PER_EDGE + tiles.kind.gpu_instructions * _round_cap(tiles)
    work = tiles.program.edges * per_edge + int(tiles.job.rows) * _INSTRUCTIONS_PER_ROW
    work += _INSTRUCTIONS_PER_BASE_CODE * tiles.lifted
    return (work * columns + _barriers(tiles) * threads * _INSTRUCTIONS_PER_BARRIER) // WARP


def _cycles_per_cell(tiles: CompiledTiles, path: Path, limits: Limits) -> float:
    """Bounds a multiprocessor's time for one column of a tile, with the warps that it holds."""
    if path in SHARED_TILE_PATHS:
        _, threads, shared_bytes = shared_shape(tiles, path, 1, limits)
        columns, moved = WARP // tiles.frames_per_cell, 0
    else:
        threads, shared_bytes = GLOBAL_THREADS, PATCH_BYTES
        columns = WARP if tiles.lifted else _SECTOR_CELLS
        moved = 3 * 4 * tiles.program.edges * (1 + _round_cap(tiles))
    resident = limits.resident_blocks(threads, shared_bytes, tiles.kind.gpu_registers)
    warps = max(1, resident) * threads // WARP
    pace = cycles_per_instruction(warps, path not in SHARED_TILE_PATHS) / warps
    return max(
        pace * instructions_per_tile(tiles, columns, threads) / columns, moved / BYTES_PER_CYCLE
    )


def _barriers(tiles: CompiledTiles) -> int:
    """Counts those of frames that run to their cap. A round has up to four phases."""
    phases = 1 if tiles.lifted else 4
    return 4 + tiles.program.barriers + tiles.program.round_barriers * phases * _round_cap(tiles)


def _round_cap(tiles: CompiledTiles) -> int:
    return int(tiles.job.max_rounds) if tiles.job.has_round_cap else _ROUNDS_WITHOUT_CAP


def _cells(tiles: CompiledTiles, frames: int) -> int:
    return -(-frames // tiles.frames_per_cell)


def _power_of_two_below(number: int) -> int:
    return 1 << (number.bit_length() - 1)
