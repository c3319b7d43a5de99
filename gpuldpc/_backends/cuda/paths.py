"""The ways in which a job can lie on a device, and what they are chosen by."""

from __future__ import annotations

import enum
from typing import NamedTuple

WARP = 32
# What a launch may take were all frames to run to their cap: 0.4 s at 1 GHz. That is well inside a
# display watchdog's two seconds, and short enough for Ctrl-C.
CYCLES_PER_LAUNCH = 4 * 10**8
# A multiprocessor's share of the bandwidth of a small GPU, in a cycle.
BYTES_PER_CYCLE = 5
REGISTERS = 2**16  # of a multiprocessor
# The cells of a launch's buffers: 512 MB by choice, and 2 GB so that indices fit in 32 bits.
USUAL_CELLS, MOST_CELLS = 2**27, 2**29
# A shorter point would not win back its chunks on the slower paths.
_SECONDS_BEFORE_TIMING = 2.0
# Nor would a device with less work behind it win back the time for compiling their kernels.
_SECONDS_BEFORE_COMPILING = 20.0


class Path(enum.Enum):
    """Where the state of frames lies, and who works on it. The value names the kernels."""

    SHARED = "shared_tile"
    """Each block has a tile in shared memory."""
    GLOBAL = "global_tile"
    """Each block has a tile in global memory."""
    GRID = "grid_tile"
    """The whole grid works on one tile in global memory."""
    UNROLLED = "unrolled_tile"
    """Each warp has a tile in shared memory, in a kernel that is compiled for one small code."""
    SHARED_PAIR = "shared_pair"
    """Each block decodes two frames softly, with their sums and messages in shared memory."""
    SPLIT_PAIR = "split_pair"
    """The same, with the messages in global memory."""
    GLOBAL_PAIR = "global_pair"
    """The same, with both in global memory."""
    CIRCULANT_PAIR = "circulant_pair"
    """The same, in a kernel that is compiled for one quasi-cyclic code."""


TILE_PATHS = Path.SHARED, Path.GLOBAL, Path.GRID
PAIR_PATHS = Path.SHARED_PAIR, Path.SPLIT_PAIR, Path.GLOBAL_PAIR
PATHS_FOR_ONE_CODE = Path.UNROLLED, Path.CIRCULANT_PAIR
SHARED_TILE_PATHS = Path.SHARED, Path.UNROLLED


class Limits(NamedTuple):
    multiprocessors: int
    shared_per_block: int
    shared_per_multiprocessor: int
    l2_bytes: int
    threads_per_multiprocessor: int
    blocks_per_multiprocessor: int
    reserved_shared_bytes: int
    """What the driver takes for each block."""
    architecture: int
    """Ten times the compute capability."""

    def resident_blocks(self, threads: int, shared_bytes: int, registers: int) -> int:
        """Returns how many such blocks one multiprocessor holds."""
        taken = -(-shared_bytes // 256) * 256 + self.reserved_shared_bytes
        warps = 4 * (REGISTERS // 4 // WARP // (-(-registers // 8) * 8))  # it has four parts
        return min(
            self.shared_per_multiprocessor // max(1, taken),
            min(warps * WARP, self.threads_per_multiprocessor) // threads,
            self.blocks_per_multiprocessor,
        )


def cycles_per_instruction(resident_warps: int, in_global_memory: bool) -> float:
    """Returns how often each of a multiprocessor's warps can issue.

    It waits for its last result, or for its turn at one of two instructions a cycle.
    """
    return max(24 if in_global_memory else 6, resident_warps / 2)


class Shape(NamedTuple):
    blocks: int
    threads: int
    shared_bytes: int = 0


class Race:
    """The times that the paths took on the chunks of one point, or on one decoder's calls.

    All paths give the same bits.
    """

    def __init__(self, earlier_seconds: float) -> None:
        """`earlier_seconds` are those that the device has spent on other work."""
        self._start = max(_SECONDS_BEFORE_TIMING, _SECONDS_BEFORE_COMPILING - earlier_seconds)
        self._seconds = 0.0
        self._largest_chunk = 0
        self._seconds_per_frame: dict[Path | None, float] = {}

    @property
    def has_begun(self) -> bool:
        return self._seconds >= self._start

    def has_timed(self, path: Path) -> bool:
        return path in self._seconds_per_frame

    def next_path(self, paths: list[Path]) -> Path:
        """Picks a path that is not yet timed, or else the fastest."""
        return min(paths, key=lambda path: self._seconds_per_frame.get(path, 0))

    def record(self, path: Path | None, frames: int, seconds: float) -> None:
        """Notes the time of a chunk. A short one would be slow on any path, and is left out."""
        self._largest_chunk = max(self._largest_chunk, frames)
        if self.has_begun and 2 * frames > self._largest_chunk:
            self._seconds_per_frame.setdefault(path, seconds / frames)
        self._seconds += seconds
