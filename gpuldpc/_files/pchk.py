"""Radford Neal's .pchk: 32-bit sizes, then each row's negated number and its columns."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .._graph.adjacency import MAX_EDGES, MAX_NODES
from .._graph.matrices import check_size, ones_at
from .._support.arrays import Indices, SparseMatrix

SIGNATURE = b"\x80P\0\0"


def read(path: Path) -> SparseMatrix:
    try:
        if path.stat().st_size > 4 * (4 + MAX_NODES + MAX_EDGES):
            raise ValueError(f"it has more than the limit of {MAX_EDGES} ones.")
        return _matrix(np.fromfile(path, "<i4").astype(np.int64), path.stat().st_size)
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as a .pchk file: {error}") from None


def _matrix(numbers: Indices, size: int) -> SparseMatrix:
    if len(numbers) < 4 or numbers[-1] != 0 or size % 4:
        raise ValueError("it does not end with a 0. Is it cut short?")
    m, n, body = int(numbers[1]), int(numbers[2]), numbers[3:-1]
    check_size(m, n)
    wrong = (body == 0) | (body < -m) | (body > n) | (np.cumsum(body < 0) == 0)
    if wrong.any():
        raise ValueError(f"{body[wrong][0]} is out of place among {m} rows and {n} columns.")
    rows = -body[body < 0][np.cumsum(body < 0) - 1][body > 0] - 1
    columns = body[body > 0] - 1
    if len(np.unique(rows * n + columns)) < len(rows):
        raise ValueError("a row lists a column twice.")
    return ones_at(rows, columns, (m, n))
