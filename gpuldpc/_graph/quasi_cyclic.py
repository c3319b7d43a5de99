"""Matrices made of shifted identities. Shift s sets H[iZ + r, jZ + (r + s) mod Z]; -1 sets none."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Indices, SparseMatrix
from .matrices import check_size, ones_at

DVB_GROUP = 360


def expand_shifts(shifts: Indices, size: int) -> SparseMatrix:
    rows, columns = np.nonzero(shifts >= 0)
    return expand_blocks(rows, columns, shifts[rows, columns], (len(shifts), shifts.shape[1]), size)


def expand_blocks(
    block_rows: Indices, block_columns: Indices, shifts: Indices, blocks: tuple[int, int], size: int
) -> SparseMatrix:
    """Expands a list of the shifted identities in a matrix of so many blocks."""
    shape = blocks[0] * size, blocks[1] * size
    check_size(*shape, len(block_rows) * size)
    offsets = np.arange(size)
    turned = (offsets + shifts[:, None] % size) % size
    rows, columns = block_rows[:, None] * size + offsets, block_columns[:, None] * size + turned
    return ones_at(rows.ravel(), columns.ravel(), shape)


def expand_addresses(table: list[list[int]], n: int) -> SparseMatrix:
    """Expands an address table of DVB-S2 (ETSI EN 302 307, 5.3.2), with the message in front.

    Message bit 360 g + t is in check (x + t m / 360) mod m for each x in row g. The parity bits
    form a staircase.
    """
    k = DVB_GROUP * len(table)
    m, groups = n - k, np.repeat(np.arange(len(table)), list(map(len, table)))
    steps, stairs = np.arange(DVB_GROUP), np.arange(m)
    checks = (np.concatenate(table)[:, None] + steps * (m // DVB_GROUP)) % m
    bits = DVB_GROUP * groups[:, None] + steps
    return ones_at(
        np.concatenate([checks.ravel(), stairs, stairs[1:]]),
        np.concatenate([bits.ravel(), k + stairs, k + stairs[:-1]]),
        (m, n),
    )


def find_shifts(matrix: SparseMatrix, multiple: int = 0) -> tuple[SparseMatrix, int]:
    """Splits a matrix into the largest blocks that are shifted identities or zero.

    Returns a sparse table of the shifts plus one, and a block's size, which divides `multiple`.
    """
    import scipy.sparse

    entries, (m, n) = matrix.tocoo(), matrix.shape
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    first_rows = columns[rows == 0], columns[rows == 1]
    common = math.gcd(m, n, len(rows), multiple)
    for size in (size for size in range(common, 0, -1) if common % size == 0):
        if size > 1 and not _second_row_follows_first(*first_rows, size):
            continue
        blocks, shifts = rows // size * n + columns // size, (columns - rows) % size
        distinct, first = np.unique(blocks, return_index=True)
        if len(distinct) * size == len(rows) == len(np.unique(blocks * size + shifts)) * size:
            table = shifts[first] + 1, np.divmod(distinct, n)
            return scipy.sparse.csr_array(table, (m // size, n // size)), size
    raise AssertionError("blocks of size 1 always fit")


def _second_row_follows_first(first: Indices, second: Indices, size: int) -> bool:
    """Rules out most sizes at a glance."""
    return np.array_equal(np.sort(first - first % size + (first + 1) % size), np.sort(second))


def shift_table(shifts: ArrayLike) -> Indices:
    """Checks a user's table of shifts."""
    try:
        table = np.asarray(shifts)
    except ValueError:
        raise ValueError("The rows of shifts differ in length; give all the same.") from None
    if table.ndim != 2 or table.dtype.kind not in "iuf":
        raise ValueError(
            f"shifts holds {table.dtype.name} values in the shape {table.shape}, but must be a "
            "table of whole numbers, with a row for each block of checks."
        )
    wrong = ~((table >= -1) & (table < 2**53) & (table == np.floor(table)))
    if wrong.any():
        raise ValueError(
            f"shifts holds {table[wrong][0]}, but takes whole numbers from 0 up, and -1 for a "
            "block of zeros."
        )
    return table.astype(np.int64)
