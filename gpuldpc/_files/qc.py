"""AFF3CT's .qc: `block_columns block_rows Z`, the rows of shifts, and perhaps a puncturing line."""

from __future__ import annotations

import warnings
from typing import BinaryIO

import numpy as np

from .._graph.quasi_cyclic import expand_shifts, find_shifts
from .._support.arrays import Array, SparseMatrix
from .dense import check_dense_size
from .lines import Lines, write_lines


def read(lines: Lines) -> SparseMatrix:
    header = lines.take("the sizes")
    columns, rows, size = lines.numbers(header)
    if min(columns, rows, size) < 1:
        lines.fail(header.number, "a .qc file starts with three sizes, each at least 1.")
    lines.check_size(header, rows * size, columns * size)

    table, largest = [], 0
    for row in range(rows):
        line = lines.take(f"row {row + 1} of its {rows} rows of shifts")
        shifts = lines.numbers(line)
        if len(shifts) != columns:
            lines.fail(line.number, f"{len(shifts)} shifts, but the header declares {columns}.")
        if min(shifts) < -1:
            lines.fail(line.number, f"the shift {min(shifts)} is out of range; -1 is the lowest.")
        if largest < size <= max(shifts):
            largest = max(shifts)
            warnings.warn(
                f"{lines.name}, line {line.number}: the shift {largest} is not below the block "
                f"size, so shifts are taken modulo {size}. Some standards scale them instead.",
                stacklevel=5,
            )
        table.append(np.array([min(shift, shift % size) for shift in shifts]))
    _read_puncturing(lines, columns)
    lines.check_size(header, rows * size, columns * size, sum(map(_blocks, table)) * size)
    return expand_shifts(np.array(table), size)


def _blocks(shifts: Array) -> int:
    return int((shifts >= 0).sum())


def _read_puncturing(lines: Lines, columns: int) -> None:
    for line in lines:
        sent = lines.numbers(line)
        if len(sent) != columns or not set(sent) <= {0, 1}:
            lines.fail(
                line.number,
                f"after the shifts there may be only a puncturing line, of {columns} zeros and "
                "ones. Is the header wrong?",
            )
        lines.expect_end("the puncturing line")
        warnings.warn(
            f"{lines.name}, line {line.number}: the puncturing line ({sent.count(0)} of {columns} "
            "block columns punctured) is ignored: all bits are sent.",
            stacklevel=6,
        )


def write(matrix: SparseMatrix, file: BinaryIO) -> None:
    shifts, size = find_shifts(matrix)
    check_dense_size(shifts.shape)
    write_lines(file, [(*shifts.shape[::-1], size), ()])
    write_lines(file, (row.tolist() for row in shifts.toarray() - 1))
