"""Turns what a user calls a matrix into a checked sparse one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.arrays import Array, SparseMatrix
from .adjacency import MAX_BIT_DEGREE, MAX_EDGES, MAX_NODES


def check_size(checks: int, bits: int, edges: int = 0) -> None:
    if not (1 <= bits <= MAX_NODES and 0 <= checks <= MAX_NODES):
        raise ValueError(
            f"The matrix has {checks} checks and {bits} bits, but it must have at least one bit, "
            f"and at most {MAX_NODES} of either."
        )
    if edges > MAX_EDGES:
        raise ValueError(f"The matrix has {edges} ones, but the limit is {MAX_EDGES}.")


def ones_at(rows: Array, columns: Array, shape: tuple[int, int]) -> SparseMatrix:
    import scipy.sparse

    return scipy.sparse.coo_array((np.ones(len(rows), np.uint8), (rows, columns)), shape)


def binary_matrix(matrix: Any) -> SparseMatrix:
    """Checks a dense or sparse 0/1 matrix, and copies it into a CSC array with sorted indices."""
    import scipy.sparse

    if not scipy.sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise ValueError("The matrix's rows differ in length; give all the same.") from None
    if matrix.dtype.kind not in "biuf":
        raise TypeError(
            f"The matrix holds {matrix.dtype.name} values. Pass a 2-D array or a SciPy sparse "
            "matrix of zeros and ones."
        )
    if matrix.ndim != 2:
        raise ValueError(
            f"The matrix has shape {matrix.shape}, but needs two axes: a row for each check."
        )
    checks, bits = matrix.shape
    check_size(checks, bits)
    rows, columns, values = _entries(matrix)
    check_size(checks, bits, len(values))

    # As floats, so that an entry that is stored twice adds up to 2, whatever its type.
    ones = scipy.sparse.csc_array((values.astype(np.float64), (rows, columns)), (checks, bits))
    ones.eliminate_zeros()
    _check_ones(ones)
    return ones.astype(np.uint8)


def _entries(matrix: SparseMatrix) -> tuple[Array, Array, Array]:
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    if hasattr(matrix, "check_format"):
        # SciPy's converters trust the index arrays, and would write out of bounds.
        matrix = matrix.copy()
        matrix.check_format(full_check=True)
    entries = matrix.tocoo()
    return entries.row, entries.col, entries.data


def _check_ones(matrix: SparseMatrix) -> None:
    wrong = np.flatnonzero(matrix.data != 1)
    if len(wrong):
        column = np.searchsorted(matrix.indptr, wrong[0], side="right") - 1
        raise ValueError(
            f"The matrix has {matrix.data[wrong[0]]:g} in row {matrix.indices[wrong[0]]}, column "
            f"{column}, but entries must be 0 or 1. If they are sums, reduce them modulo 2. If "
            "they are shifts, use LDPCCode.quasi_cyclic(shifts, size)."
        )
    degrees = np.diff(matrix.indptr)
    if degrees.max() > MAX_BIT_DEGREE:
        raise ValueError(
            f"Bit {degrees.argmax()} is in {degrees.max()} checks, but the limit is "
            f"{MAX_BIT_DEGREE}. Is the matrix transposed? It needs a row for each check."
        )
