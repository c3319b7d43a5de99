"""Describes a quasi-cyclic code by its blocks, for kernels/soft/cpu/along_circulants.h."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._construction.structures import ParityChecks
from ..._decoders.soft import largest_message
from ..._graph.levels import check_layers
from ..._support.arrays import Indices, starts_of
from ..words import WordTable

_SMALLEST_SIZE = 8  # the lanes of the narrowest vector
_SURE_RATIO = 16383


class Circulants(NamedTuple):
    size: int
    block_columns: int
    block_rows: Indices
    """Each has its checks, its degree, its first block and its first check."""
    blocks: Indices
    """Each has its block column and its shift."""
    stretches: Indices
    has_sure_bits: bool

    def add_to(self, table: WordTable) -> int:
        """Writes the program, and returns where it starts."""
        header = [self.size, self.block_columns]
        for records in self.block_rows, self.blocks, self.stretches:
            header += table.add_records(records)
        return table.add(np.array(header))


def find_circulants(code: ParityChecks) -> Circulants | None:
    """Returns the blocks, if decoding block row by block row gives the code's own results."""
    if not check_layers(code.graph)[1] or code.blocks.size < _SMALLEST_SIZE:
        return None
    (size, rows, places, shifts), graph = code.blocks, code.graph
    width, blocks = int(places.max()) // size + 1, shifts.tocoo()
    is_kept = np.isin(blocks.col, places // size)  # a whole block column may be left out
    block_rows, block_columns = blocks.row[is_kept], blocks.col[is_kept]

    checks = np.bincount(rows // size)
    degrees = np.bincount(block_rows, minlength=len(checks))
    # The sum of a bit that was left out must outweigh all its messages, and still fit.
    has_gaps = np.bincount(places // size, minlength=width) < size
    most_messages = np.bincount(block_columns, minlength=width)[has_gaps].max(initial=0)
    if most_messages * largest_message(code) > _SURE_RATIO:
        return None
    return Circulants(
        size,
        width,
        np.stack([checks, degrees, starts_of(degrees)[:-1], starts_of(checks)[:-1]], axis=1),
        np.stack([block_columns, blocks.data[is_kept] - 1], axis=1),
        stretches_of(places, size),
        has_sure_bits=int(checks @ degrees) != len(graph.neighbours),
    )


def stretches_of(numbers: Indices, block_size: int = 0, step: int = 1) -> Indices:
    """Cuts numbers into consecutive runs within blocks: (first position, first number, length).

    The positions of a run lie `step` apart.
    """
    positions = np.arange(len(numbers)).reshape(-1, step).T.ravel()
    numbers = numbers[positions]
    starts_a_block = numbers % block_size == 0 if block_size else False
    firsts = np.flatnonzero(
        (np.diff(numbers, prepend=-2) != 1) | (positions < step) | starts_a_block
    )
    return np.stack([positions[firsts], numbers[firsts], np.diff(firsts, append=len(numbers))], 1)
