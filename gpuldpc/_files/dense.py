"""A table of zeros and ones as text, perhaps with a header row and a column of row names."""

from __future__ import annotations

import functools
from typing import BinaryIO

import numpy as np

from .._graph.matrices import ones_at
from .._support.arrays import SparseMatrix
from .._support.text import whole_number
from .lines import Line, Lines

MAX_DENSE_ENTRIES = 2**31


def check_dense_size(shape: tuple[int, int]) -> None:
    if not 0 < shape[0] * shape[1] <= MAX_DENSE_ENTRIES:
        raise ValueError(
            f"A table of {shape[0]} x {shape[1]} cannot be written: this format takes from 1 to "
            f"{MAX_DENSE_ENTRIES} entries. Save it as .alist, .mtx or .npz."
        )


@functools.lru_cache(maxsize=64)
def _bit(cell: str) -> int | None:
    number = {"false": 0, "true": 1}.get(cell.lower(), whole_number(cell))
    return number if number in (0, 1) else None


def _cells(line: Line) -> list[str]:
    """Returns a line's cells. A single string of zeros and ones gives a cell for each digit."""
    (first, *others) = line.cells
    return list(first) if not others and not first.strip("01") else line.cells


def _is_header(line: Line) -> bool:
    """Tells whether a line holds the names or the numbers of the columns."""
    cells = _cells(line)
    if all(_bit(cell) is None and not cell[-1:].isdigit() for cell in cells):
        return True
    if all(cell[:1].isalpha() and _bit(cell) is None for cell in cells[1:] or cells):
        return True
    numbers = [whole_number(cell) for cell in cells[not cells[0] :]]
    counting = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    return counting and (len(cells) > 2 or not cells[0])


def recognises(ahead: list[Line]) -> bool:
    """Tells a dense table from the smallest alist and .qc files, whose lines are ragged."""
    rows = [_cells(line) for line in ahead]
    if _is_header(ahead[0]) and (rows[0] != ["1", "2", "3"] or len(rows[-1]) > 1):
        return True
    if any(_bit(cell) is None for cell in rows[0]):
        return False
    sizes = len(ahead[0].cells) in (2, 3) and ahead[0].cells[0] == "1"
    return not (sizes and len(rows) > 1 and any(len(row) == 1 for row in rows))


def read(lines: Lines) -> SparseMatrix:
    header = None
    while (ahead := lines.peek(1)) and _is_header(ahead[0]):  # there may be a title above it
        header = lines.take("the header")
    first = lines.peek(1) or [lines.take("the first row")]
    width = len(_cells(first[0]))
    has_names = header is not None and _has_row_names(header, lines.peek(3))

    rows, edges = [], 0
    for line in lines:
        cells = _cells(line)
        if len(cells) != width:
            lines.fail(line.number, f"{len(cells)} values, but line {first[0].number} has {width}.")
        bits = list(map(_bit, cells[has_names:]))
        if None in bits:
            cell = cells[has_names + bits.index(None)]
            lines.fail(line.number, f"{cell[:40]!r} is not 0 or 1, as a dense matrix needs.")
        rows.append(np.flatnonzero(np.array(bits, np.uint8)))
        edges += len(rows[-1])
        lines.check_size(line, len(rows), len(bits), edges)
    row_numbers = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return ones_at(row_numbers, np.concatenate(rows), (len(rows), width - has_names))


def _has_row_names(header: Line, rows: list[Line]) -> bool:
    """Tells whether rows begin with a name. pandas and R give that column no heading."""
    if not header.cells[0] or 2 < len(header.cells) + 1 == len(rows[0].cells):
        return True
    firsts = [row.cells[0] for row in rows]
    return firsts in (["0", "1", "2"], ["1", "2", "3"]) or all(
        cell[:1].isalpha() and _bit(cell) is None for cell in firsts
    )


def _write(separator: str, matrix: SparseMatrix, file: BinaryIO) -> None:
    check_dense_size(matrix.shape)
    text = np.full(2 * matrix.shape[1], ord(separator), np.uint8)
    text[-1] = ord("\n")
    for row in range(matrix.shape[0]):
        text[::2] = ord("0")
        text[2 * matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]] = ord("1")
        file.write(text.tobytes())


write_text = functools.partial(_write, " ")
write_csv = functools.partial(_write, ",")
