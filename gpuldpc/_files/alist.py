"""MacKay's alist format: sizes, highest degrees, all degrees, and the edges by bit and check."""

from __future__ import annotations

import array
from typing import BinaryIO, NamedTuple

import numpy as np

from .._graph.adjacency import Adjacency
from .._graph.matrices import ones_at
from .._support.arrays import Indices, SparseMatrix
from .._support.checked import warn
from .lines import Lines, write_lines

# Marks our own files that have more checks than bits, so that they read back as they were.
_NOT_TRANSPOSED = "not transposed: the bits come first"


class _Side(NamedTuple):
    name: str
    count: int  # type: ignore[assignment]


class _Half(NamedTuple):
    """The edges as one half of the file lists them, with nodes counted from 0."""

    nodes: Indices
    neighbours: Indices
    line_numbers: Indices


def read(lines: Lines, may_transpose: bool) -> SparseMatrix:
    header = lines.take("the sizes")
    n, m = lines.numbers(header)
    lines.check_size(header, m, n)
    highest = lines.take("the highest degrees")
    if len(lines.numbers(highest)) != 2:
        lines.fail(highest.number, "an alist has its two highest degrees here.")
    bits, checks = _Side("bit", n), _Side("check", m)
    bit_degrees, check_degrees = _degrees(lines, bits, checks), _degrees(lines, checks, bits)
    lines.check_size(header, m, n, max(sum(bit_degrees), sum(check_degrees)))

    by_bit = by_check = None
    if not _holds_only(lines, check_degrees, bit_degrees) or m == n:
        by_bit = _half(lines, bit_degrees, bits, checks)
    if by_bit is None or any(
        any(lines.numbers(line))
        for line in lines.peek(bit_degrees.count(0) + check_degrees.count(0) + 1)
    ):
        by_check = _half(lines, check_degrees, checks, bits)
    for line in lines:
        if any(lines.numbers(line)):
            lines.fail(line.number, "there is more after the last check. Is the header wrong?")
    if by_bit and by_check:
        _compare(lines, by_bit, by_check, bits, checks)
        _compare(lines, by_check, by_bit, checks, bits)
    elif by_bit:
        _compare_degrees(lines, by_bit, check_degrees, checks)
    elif by_check:
        _compare_degrees(lines, by_check, bit_degrees, bits)
        by_bit = _Half(by_check.neighbours, by_check.nodes, by_check.line_numbers)

    assert by_bit is not None
    matrix = ones_at(by_bit.neighbours, by_bit.nodes, (m, n))
    if may_transpose and m > n and _NOT_TRANSPOSED not in lines.comments:
        warn(
            f"{lines.name} declares {n} bits and {m} checks, so it is read as transposed. Say "
            "transposed=True or False (--transposed or --no-transposed) to decide for yourself."
        )
        return matrix.T
    return matrix


def _degrees(lines: Lines, side: _Side, other: _Side) -> list[int]:
    """Reads the degrees of one side, which may be wrapped over several lines."""
    degrees: list[int] = []
    spanned = []
    while len(degrees) < side.count:
        line = lines.take(f"the degrees of all {side.count} {side.name}s")
        numbers = lines.numbers(line)
        spanned.append((line.number, len(numbers)))
        degrees += numbers
        if len(degrees) > side.count:
            number, found = spanned[0]
            lines.fail(
                number, f"{found} degrees, but the header declares {side.count} {side.name}s."
            )
        for degree in numbers:
            if not 0 <= degree <= other.count:
                lines.fail(
                    line.number,
                    f"the degree {degree} is out of range; the header declares {other.count} "
                    f"{other.name}s.",
                )
    return degrees


def _holds_only(lines: Lines, degrees: list[int], others: list[int]) -> bool:
    """Tells whether the rest of the file is just one list of each of these degrees."""

    def lengths(count: int) -> list[int]:
        return [sum(map(bool, lines.numbers(line))) for line in lines.peek(count)]

    if 0 in degrees or not (first := lengths(4)) or first != degrees[: len(first)]:
        return False
    found = lengths(len(degrees) + 1)
    is_cut_short = found == degrees[: len(found)] and found != others[: len(found)]
    return found == degrees or is_cut_short


def _compare_degrees(lines: Lines, half: _Half, degrees: list[int], other: _Side) -> None:
    """Checks a file that has only one half against the other side's degrees."""
    counts = np.bincount(half.neighbours, minlength=other.count)
    for node in np.flatnonzero(counts != degrees)[:1]:
        lines.fail(
            half.line_numbers.max(initial=1),
            f"the file has only one half of an alist, in which {other.name} {node + 1} is listed "
            f"{counts[node]} times, but its degree is {degrees[node]}. Is it cut short?",
        )


def _half(lines: Lines, degrees: list[int], side: _Side, other: _Side) -> _Half:
    """Reads one side's lists. A node without edges may have a line of zeros, or no line."""
    neighbours, line_numbers = array.array("q"), [0] * side.count
    for node, degree in enumerate(degrees):
        listed: list[int] = []
        while degree and not listed:
            line = lines.take(f"the list of {side.name} {node + 1}")
            listed = [index for index in lines.numbers(line) if index]
            line_numbers[node] = line.number
        if problem := _problem(listed, degree, f"{side.name} {node + 1}", other):
            lines.fail(line_numbers[node], problem)
        neighbours.extend(listed)
    repeats = np.array(degrees, np.int64)
    nodes = np.repeat(np.arange(side.count), repeats)
    return _Half(nodes, np.array(neighbours, np.int64) - 1, np.array(line_numbers, np.int64)[nodes])


def _problem(listed: list[int], degree: int, node: str, other: _Side) -> str | None:
    seen = set()
    for index in listed:
        if not 0 < index <= other.count:
            declared = f"{other.count} {other.name}s"
            return f"{other.name} {index} is out of range; the header declares {declared}."
        if index in seen:
            return f"{node} lists {other.name} {index} twice."
        seen.add(index)
    if len(listed) != degree:
        return (
            f"{node} has degree {degree}, but lists {len(listed)} {other.name}s. "
            "Indices count from 1, and 0 is padding."
        )
    return None


def _compare(lines: Lines, half: _Half, mirror: _Half, side: _Side, other: _Side) -> None:
    edges = half.nodes * other.count + half.neighbours
    for edge in np.flatnonzero(~np.isin(edges, mirror.neighbours * other.count + mirror.nodes))[:1]:
        node = f"{side.name} {half.nodes[edge] + 1}"
        neighbour = f"{other.name} {half.neighbours[edge] + 1}"
        place = mirror.line_numbers[mirror.nodes == half.neighbours[edge]][:1]
        lines.fail(
            half.line_numbers[edge],
            f"the two halves disagree: {node} lists {neighbour}, but {neighbour} does not list "
            f"{node}{''.join(f' on line {number}' for number in place)}.",
        )


def write(matrix: SparseMatrix, file: BinaryIO) -> None:
    """Writes an alist that is padded with zeros, as MacKay's readers expect."""
    graph = Adjacency.from_scipy(matrix)
    sides = graph, graph.transposed()
    highest = [int(side.degrees.max(initial=0)) for side in sides]
    write_lines(file, [(graph.n, graph.m), highest, *(side.degrees.tolist() for side in sides)])
    for side, width in zip(sides, highest, strict=True):
        padded = ([i + 1 for i in row] + [0] * (width - len(row)) for row in side.lists())
        write_lines(file, padded)
    if graph.m > graph.n:
        file.write(f"# {_NOT_TRANSPOSED}\n".encode())
