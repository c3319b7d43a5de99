"""Gauss-Jordan elimination over GF(2), on rows of packed bits."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Array, Bits, Indices
from .._support.meter import Meter

Words = NDArray[np.uint64]

# With so many more random columns than rows, the first batch nearly always has the full rank.
_SPARE_COLUMNS = 64
_ROWS_IN_CACHE = 256
_FEW_ROWS = 16


def lists_as_integers(entries: Array, starts: Array) -> list[int]:
    """Turns each of some consecutive lists into the integer that has those bits set."""
    return [sum(1 << bit for bit in bits.tolist()) for bits in np.split(entries, starts[1:-1])]


def add_to_basis(basis: dict[int, int], vector: int) -> int:
    """Reduces a vector by a basis that is kept by highest bit, and adds what is left.

    Returns the highest bit of that, or -1 if the vector depended on the basis.
    """
    while (highest := vector.bit_length() - 1) in basis:
        vector ^= basis[highest]
    if vector:
        basis[highest] = vector
    return highest


def invert(columns: list[int], rows: int) -> tuple[list[int], Bits]:
    """Eliminates a matrix whose columns are integers, from the last column on.

    Returns the pivot columns, and packed row operations: row i gives pivot i from the right side.
    """
    order = (index for index in reversed(range(len(columns))) if columns[index])
    batch = list(itertools.islice(order, rows + _SPARE_COLUMNS))
    places, operations = _eliminate(_as_rows([columns[index] for index in batch], rows))
    pivots = [batch[place] for place in places]

    unused = _as_integers(operations[len(pivots) :])
    for index in order:
        if (rank := len(pivots)) == rows:
            break
        if unused and not any((row & columns[index]).bit_count() % 2 for row in unused):
            continue
        column = np.frombuffer(columns[index].to_bytes(8 * operations.shape[1], "little"), "<u8")
        below = rank + _rows_with_a_one(operations[rank:], column)
        if len(below):
            others = np.concatenate([_rows_with_a_one(operations[:rank], column), below[1:]])
            operations[others] ^= operations[below[0]]
            operations[[rank, below[0]]] = operations[[below[0], rank]]
            pivots.append(index)
            unused = _as_integers(operations[len(pivots) :])
    return pivots, operations[: len(pivots)].view(np.uint8)


def _as_integers(rows: Words) -> list[int]:
    """Converts a few rows, on which Python is quicker than NumPy. Gives none for many."""
    return (
        [int.from_bytes(row.tobytes(), "little") for row in rows] if len(rows) <= _FEW_ROWS else []
    )


def _as_rows(columns: list[int], rows: int) -> Words:
    size = -(-rows // 8)
    matrix = np.zeros((rows, -(-len(columns) // 64) * 8), np.uint8)
    for first in range(0, len(columns), 64):
        data = b"".join(column.to_bytes(size, "little") for column in columns[first : first + 64])
        bits = np.unpackbits(
            np.frombuffer(data, np.uint8).reshape(-1, size), axis=1, count=rows, bitorder="little"
        )
        packed = np.packbits(bits.T.copy(), axis=1, bitorder="little")
        matrix[:, first // 8 : first // 8 + packed.shape[1]] = packed
    return matrix.view("<u8")


def _eliminate(matrix: Words) -> tuple[list[int], Words]:
    """Clears eight columns at a time, with a table of all sums of their pivot rows.

    The row operations grow to the right of the matrix as its columns drop out on the left. Their
    columns are in the order of the pivots until the end.
    """
    rows, width = matrix.shape
    both = np.hstack([matrix, np.zeros((rows, -(-rows // 64)), "<u8")])
    as_bytes, origins, pivots = both.view(np.uint8), np.arange(rows), list[int]()
    with Meter("Solving for the parity bits") as meter:
        for byte in range(8 * width):
            meter.show(byte / (8 * width))
            rank = len(pivots)
            chosen = _independent_rows(as_bytes[rank:, byte])
            for place, row in enumerate(rank + np.array(chosen, int), rank):
                for array in both, origins:
                    array[[place, row]] = array[[row, place]]
                as_bytes[place, 8 * width + place // 8] |= 1 << place % 8
            if chosen:
                window = both[:, byte // 8 : width + (rank + len(chosen) + 63) // 64]
                pivots += [
                    8 * byte + bit for bit in _clear_byte(window, byte % 8, rank, len(chosen))
                ]
    unused = np.arange(len(pivots), rows)
    as_bytes[unused, 8 * width + unused // 8] |= (1 << unused % 8).astype(np.uint8)

    operations, order = np.zeros_like(both[:, width:], order="C"), np.argsort(origins)
    for first in range(0, rows, _ROWS_IN_CACHE):
        bits = np.unpackbits(
            as_bytes[first : first + _ROWS_IN_CACHE, 8 * width :], axis=1, bitorder="little"
        )
        packed = np.packbits(bits.take(order, axis=1), axis=1, bitorder="little")
        operations.view(np.uint8)[first : first + _ROWS_IN_CACHE, : packed.shape[1]] = packed
    return pivots, operations


def _independent_rows(values: Bits) -> list[int]:
    """Picks, in order, rows whose bytes span those of all rows."""
    is_spanned, chosen = np.arange(256) == 0, list[int]()
    for part in values[:32], values:
        while not (is_old := is_spanned[part]).all():
            chosen.append(int(is_old.argmin()))
            is_spanned |= is_spanned[np.arange(256) ^ values[chosen[-1]]]
    return chosen


def _clear_byte(window: Words, byte: int, first: int, count: int) -> list[int]:
    """Makes `count` rows from `first` on the pivots of a byte's columns. Returns the columns."""
    leaders, bits = window[first : first + count].copy(), list[int]()
    for bit in range(8):
        has_bit = leaders.view(np.uint8)[:, byte] >> bit & 1 == 1
        if has_bit[len(bits) :].any():
            row = len(bits) + int(has_bit[len(bits) :].argmax())
            has_bit[row] = False
            leaders[has_bit] ^= leaders[row]
            leaders[[len(bits), row]] = leaders[[row, len(bits)]]
            bits.append(bit)
    sums = np.zeros((256, window.shape[1]), "<u8")
    for bit in range(8):
        sums[1 << bit : 2 << bit] = sums[: 1 << bit] ^ (
            leaders[bits.index(bit)] if bit in bits else np.uint64(0)
        )
    keys = (window[:, 0] >> np.uint64(8 * byte)).astype(np.uint8)
    for start in range(0, len(window), _ROWS_IN_CACHE):
        window[start : start + _ROWS_IN_CACHE] ^= sums.take(
            keys[start : start + _ROWS_IN_CACHE], axis=0
        )
    window[first : first + count] = leaders
    return bits


def _rows_with_a_one(matrix: Words, column: Words) -> Indices:
    """Returns the rows in which the product of a packed matrix and a packed column is 1."""
    sums = np.bitwise_xor.reduce(matrix & column, axis=1)
    for shift in 32, 16, 8, 4, 2, 1:
        sums ^= sums >> np.uint64(shift)
    return np.flatnonzero(sums & np.uint64(1))
