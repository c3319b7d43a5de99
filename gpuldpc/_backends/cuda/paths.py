"""The ways in which a job can lie on a device, and what they are chosen by."""

from __future__ import annotations

import enum
from typing import NamedTuple

WARP = 32
# Edges of one cell that a multiprocessor may be given in a launch, were all frames to run to
# their cap. By instruction count that is a few tenths of a second: well inside a display
# watchdog's two seconds, and short enough for Ctrl-C.
EDGES_PER_LAUNCH = 2**29
GLOBAL_MEMORY_SLOWDOWN = 4
# What a block's barrier costs in the same unit.
EDGES_PER_BARRIER = 2**8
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


class Shape(NamedTuple):
    blocks: int
    threads: int
    shared_bytes: int = 0
