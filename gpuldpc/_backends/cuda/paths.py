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


class Path(enum.Enum):
    """Where the state of frames lies, and who works on it. The value names the kernels."""

    SHARED = "shared_tile"
    """Each block has a tile in shared memory."""
    GLOBAL = "global_tile"
    """Each block has a tile in global memory."""
    GRID = "grid_tile"
    """The whole grid works on one tile in global memory."""
    SHARED_PAIR = "shared_pair"
    """Each block decodes two frames softly, with their sums and messages in shared memory."""
    SPLIT_PAIR = "split_pair"
    """The same, with the messages in global memory."""
    GLOBAL_PAIR = "global_pair"
    """The same, with both in global memory."""


TILE_PATHS = Path.SHARED, Path.GLOBAL, Path.GRID
PAIR_PATHS = Path.SHARED_PAIR, Path.SPLIT_PAIR, Path.GLOBAL_PAIR


class Limits(NamedTuple):
    multiprocessors: int
    shared_per_block: int
    shared_per_multiprocessor: int
    l2_bytes: int
    threads_per_multiprocessor: int
    blocks_per_multiprocessor: int
    reserved_shared_bytes: int
    """What the driver takes for each block."""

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
