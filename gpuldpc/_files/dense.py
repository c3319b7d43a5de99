"""A table of zeros and ones as text, perhaps with a header row and a column of row names."""

from __future__ import annotations

import functools
from typing import BinaryIO

import numpy as np

from .._graph.matrices import ones_at
from .._support.arrays import Bits, Indices, SparseMatrix
from .._support.checked import warn
from .._support.text import count_of, whole_number
from .lines import Line, Lines
from .table import bit_of, cells_of, is_header, table_rows

MAX_DENSE_ENTRIES = 2**31


def check_dense_size(shape: tuple[int, int]) -> None:
    if not 0 < shape[0] * shape[1] <= MAX_DENSE_ENTRIES:
        raise ValueError(
            f"A table of {shape[0]} x {shape[1]} cannot be written: this format takes from 1 to "
            f"{MAX_DENSE_ENTRIES} entries. Save it as .alist, .mtx or .npz."
        )


def recognises(ahead: list[Line]) -> bool:
    """Tells a dense table from the smallest alist and .qc files, whose lines are ragged."""
    rows = [cells_of(line) for line in ahead]
    if is_header(ahead[0]) and (rows[0] != ["1", "2", "3"] or len(rows[-1]) > 1):
        return True
    if _declared_sizes(ahead):
        return True
    if any(bit_of(cell) is None for cell in rows[0]):
        return False
    sizes = len(ahead[0].cells) in (2, 3) and ahead[0].cells[0] == "1"
    return not (sizes and len(rows) > 1 and any(len(row) == 1 for row in rows))


def _declared_sizes(ahead: list[Line]) -> list[int | None]:
    """Returns the two sizes that stand above a table, if they do."""
    if len(ahead) < 2 or len(ahead[0].cells) != 2 or len(row := cells_of(ahead[1])) < 3:
        return []
    sizes = list(map(whole_number, ahead[0].cells))
    return sizes if len(row) in sizes and None not in [*sizes, *map(bit_of, row)] else []


def read(lines: Lines, is_one_table: bool = False) -> SparseMatrix:
    """Reads a table. Unless the user says that it is one, signs of several are not passed over."""
    sizes = _declared_sizes(lines.peek(2))
    first = lines.take("the sizes") if sizes else lines.peek(1)[0]
    rows, starts = Rows(lines), list[tuple[int, Line]]()
    for line, cells in table_rows(lines):
        if line.gap or not starts:
            starts.append((len(rows), line._replace(cells=[], text="")))
        rows.add(line, cells)
    if not starts:
        lines.fail(first.number, "there are words, but no row of zeros and ones follows.")
    matrix = rows.matrix()
    if sizes and sizes not in (list(matrix.shape), list(matrix.shape[::-1])):
        lines.fail(
            first.number,
            f"the sizes are {sizes[0]} and {sizes[1]}, but the table has "
            f"{count_of(len(rows), 'row')} of {matrix.shape[1]}.",
        )
    if not (sizes or is_one_table) and 1 < len(starts) <= len(rows) / 2:
        _question_blocks(lines, matrix, starts)
    return matrix


def _question_blocks(lines: Lines, matrix: SparseMatrix, starts: list[tuple[int, Line]]) -> None:
    """Refuses blocks of rows that seem to be several matrices, and warns of any others."""
    (_, first), (split, second) = starts[:2]
    rows = matrix.tocsr().astype(np.int64)
    are_dual = (
        len(starts) == 2
        and rows.shape[0] >= rows.shape[1]
        and not ((rows[:split] @ rows[split:].T).data % 2).any()
    )
    cure = 'If they are one matrix, pass format="dense" (--format dense).'
    if are_dual or second.gap > 1 + len(second.comments) or (first.comments and second.comments):
        lines.fail(
            second.number, f"another matrix seems to begin here. Give each its own file. {cure}"
        )
    warn(
        f"{lines.name}, line {second.number}: the rows come in {len(starts)} blocks, which are "
        f"read as one matrix. {cure}"
    )


class Rows:
    """Collects the rows of a matrix from cells of text."""

    def __init__(self, lines: Lines) -> None:
        self._lines, self._width, self._edges = lines, 0, 0
        self._ones: list[Indices] = []

    def __len__(self) -> int:
        return len(self._ones)

    def add(self, line: Line, cells: list[str]) -> None:
        if self._ones and len(cells) != self._width:
            self._lines.fail(
                line.number,
                f"a row has {count_of(len(cells), 'value')}, but the first has {self._width}.",
            )
        self._ones.append(np.flatnonzero(bits_in(self._lines, line, cells)))
        self._width, self._edges = len(cells), self._edges + len(self._ones[-1])
        self._lines.check_size(line, len(self._ones), self._width, self._edges)

    def matrix(self) -> SparseMatrix:
        numbers = np.repeat(np.arange(len(self._ones)), [len(row) for row in self._ones])
        return ones_at(numbers, np.concatenate(self._ones), (len(self._ones), self._width))


def bits_in(lines: Lines, line: Line, cells: list[str]) -> Bits:
    bits = list(map(bit_of, cells))
    if None in bits:
        lines.fail(line.number, f"{cells[bits.index(None)][:40]!r} is not 0 or 1.")
    return np.array(bits, np.uint8)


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
