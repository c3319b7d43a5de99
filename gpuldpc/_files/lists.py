"""Tables that only the user can tell apart: each check's bits, and DVB-S2's addresses."""

from __future__ import annotations

import numpy as np

from .._graph.matrices import ones_at
from .._graph.quasi_cyclic import DVB_GROUP, expand_addresses
from .._support.arrays import SparseMatrix
from .lines import Line, Lines

_Numbered = list[tuple[Line, list[int]]]


def _numbered(lines: Lines) -> _Numbered:
    rows = [(line, lines.numbers(line)) for line in lines]
    for line, numbers in rows:
        if min(numbers) < 0:
            lines.fail(
                line.number,
                f'{min(numbers)} is negative. If these are shifts, pass format="shifts".',
            )
    return rows


def _refuse_repeats(lines: Lines, line: Line, numbers: list[int]) -> None:
    if len(set(numbers)) < len(numbers):
        lines.fail(line.number, f"{max(numbers, key=numbers.count)} is listed twice.")


def read_lists(lines: Lines, size: int | None, first: int | None) -> SparseMatrix:
    """Reads a line of bits for each check. They count from `first`, which may be unknown."""
    rows = _numbered(lines)
    sizes = rows[0][1]
    if (
        len(sizes) == 2
        and len(rows) > 1
        and len(rows) - 1 in sizes
        and all(len(numbers) > 2 for _, numbers in rows[1:])
        and max(sizes) >= max(max(numbers) for _, numbers in rows[1:])
    ):
        size, rows = size or sum(sizes) - (len(rows) - 1), rows[1:]
    if first is None:
        first = _first_number(lines, rows, size)
    if first == 1:  # then zeros at the end are padding
        rows = [(line, np.trim_zeros(numbers, "b")) for line, numbers in rows]
    n = size or max(max(numbers, default=0) for _, numbers in rows) + 1 - first
    for line, numbers in rows:
        _refuse_repeats(lines, line, numbers)
        for number in numbers:
            if not first <= number < first + n:
                lines.fail(
                    line.number,
                    f"bit {number} is out of range: the bits count from {first} to "
                    f"{first + n - 1}.",
                )
    lengths = [len(numbers) for _, numbers in rows]
    lines.check_size(rows[0][0], len(rows), n, sum(lengths))
    columns = np.array([number - first for _, numbers in rows for number in numbers], np.int64)
    return ones_at(np.repeat(np.arange(len(rows)), lengths), columns, (len(rows), n))


def _first_number(lines: Lines, rows: _Numbered, size: int | None) -> int:
    lists = [numbers for _, numbers in rows]
    lowest, highest = min(map(min, lists)), max(map(max, lists))
    if any(0 in np.trim_zeros(numbers, "b") for numbers in lists):
        return 0
    is_padded = any(numbers[-2:] == [0, 0] for numbers in lists)
    if not (highest == size or is_padded or (lowest == 1 and not size)):
        lines.fail(
            rows[0][0].number,
            f"the numbers run from {lowest} to {highest}, which does not tell where the bits "
            'begin. Pass format="lists0" if they count from 0, or "lists1" if from 1 (--format).',
        )
    return 1


def read_dvb(lines: Lines, n: int) -> SparseMatrix:
    """Reads an address table of DVB-S2."""
    rows = _numbered(lines)
    k = DVB_GROUP * len(rows)
    m, addresses = n - k, [number for _, numbers in rows for number in numbers]
    if m <= max(addresses) or m % DVB_GROUP:
        lines.fail(
            rows[-1][0].number,
            f"size is {n}, but {len(rows)} lines with addresses up to {max(addresses)} need a "
            f"multiple of {DVB_GROUP} from {smallest_dvb_size(len(rows), max(addresses))} up. "
            "Pass the code's length n.",
        )
    lines.check_size(rows[0][0], m, n, DVB_GROUP * len(addresses) + 2 * m)
    for line, numbers in rows:
        _refuse_repeats(lines, line, numbers)
    return expand_addresses([numbers for _, numbers in rows], n)


def smallest_dvb_size(table_lines: int, highest_address: int) -> int:
    return DVB_GROUP * (table_lines + highest_address // DVB_GROUP + 1)
