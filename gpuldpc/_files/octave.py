"""Octave's text format, in which comments give each variable's name, type and shape."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from .._graph.matrices import ones_at
from .._support.arrays import SparseMatrix
from .._support.text import count_of, whole_number
from .dense import Rows, bits_in
from .lines import Line, Lines
from .numpy_files import choose_in_text


class _Variable(NamedTuple):
    facts: dict[str, str]
    lines: list[Line]

    @property
    def shape(self) -> tuple[int, ...]:
        sizes = (
            self.lines[0].cells
            if "ndims" in self.facts
            else [self.facts.get(name, "") for name in ("rows", "columns")]
        )
        return tuple(max(0, whole_number(size) or 0) for size in sizes)


def recognises(ahead: list[Line]) -> bool:
    return {"name", "type"} <= _facts(ahead[0]).keys()


def _facts(line: Line) -> dict[str, str]:
    """Reads the comments above a line, from the last name on."""
    facts: dict[str, str] = {}
    for comment in line.comments:
        key, _, value = comment.strip(" ,;\t").partition(": ")
        facts = ({} if key == "name" else facts) | {key: value.strip()}
    return facts


def read(lines: Lines, variable: str | None) -> SparseMatrix:
    first, matrices = lines.peek(1)[0], dict[str, _Variable]()
    for line in lines:
        if "name" in (facts := _facts(line)):
            current = _Variable(facts, [])
            if (
                facts.get("type", "").endswith("matrix")
                and matrices.setdefault(facts["name"], current) is not current
            ):
                lines.fail(
                    line.number, f"there is a second matrix named {facts['name']}. Save only one."
                )
        current.lines.append(line)
    shapes = {name: each.shape for name, each in matrices.items()}
    chosen = matrices[choose_in_text(lines, first, shapes, variable)]

    kind, head = chosen.facts["type"], chosen.lines[0]
    if len(chosen.shape) != 2 or any(
        word in kind for word in ("complex", "diagonal", "permutation")
    ):
        lines.fail(
            head.number,
            f"{chosen.facts['name']} is a {kind} of the shape {chosen.shape}. Save full(H).",
        )
    lines.check_size(head, *chosen.shape)
    return _sparse(lines, chosen) if "sparse" in kind else _dense(lines, chosen)


def _dense(lines: Lines, variable: _Variable) -> SparseMatrix:
    """Reads rows; or after "ndims", one value on each line, column by column."""
    (m, n), last = variable.shape, variable.lines[-1]
    if "ndims" in variable.facts:
        values = [bits_in(lines, line, line.cells) for line in variable.lines[1:]]
        if (count := sum(map(len, values))) != m * n or not values:
            lines.fail(
                last.number,
                f"{count_of(count, 'value')}, but the shape is {m} x {n}. Is it cut short?",
            )
        columns, rows = np.divmod(np.flatnonzero(np.concatenate(values)), m)
        return ones_at(rows, columns, (m, n))
    table = Rows(lines)
    for line in variable.lines:
        table.add(line, line.cells)
    if (matrix := table.matrix()).shape != (m, n):
        lines.fail(
            last.number, f"the table has the shape {matrix.shape}, but {m} x {n} is declared."
        )
    return matrix


def _sparse(lines: Lines, variable: _Variable) -> SparseMatrix:
    (m, n), places = variable.shape, set()
    for line in variable.lines:
        row, column, value, *more = itertools.chain(
            lines.numbers(line), [-1] * (3 - len(line.cells))
        )
        if (
            more
            or not (1 <= row <= m and 1 <= column <= n and value == 1)
            or (row, column) in places
        ):
            lines.fail(
                line.number, f"this is not a new row from 1 to {m}, a column from 1 to {n}, and 1."
            )
        places.add((row, column))
    if len(places) != whole_number(declared := variable.facts.get("nnz", "")):
        lines.fail(
            line.number, f"{len(places)} entries, but {declared} are declared. Is it cut short?"
        )
    rows, columns = np.array(list(places)).T - 1
    return ones_at(rows, columns, (m, n))
