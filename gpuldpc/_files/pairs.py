"""The row and the column of each one, counted from 0, beneath the lines `nc:`, `mc:` and `nnz:`."""

from __future__ import annotations

import numpy as np

from .._graph.matrices import ones_at
from .._support.arrays import SparseMatrix
from .lines import Line, Lines

_SIZES = "nc:", "mc:", "nnz:"


def recognises(ahead: list[Line]) -> bool:
    return any(line.cells[0] in _SIZES[:2] for line in ahead)


def read(lines: Lines) -> SparseMatrix:
    first, sizes = lines.peek(1)[0], {}
    while (ahead := lines.peek(1)) and ":" in ahead[0].text:
        line = lines.take("the header")
        if line.cells[0] in _SIZES and len(line.cells) == 2:
            (sizes[line.cells[0]],) = lines.numbers(line._replace(cells=line.cells[1:]))
        elif line.cells[0] not in ("nct:", "mct:") and line.text.partition(":")[2].strip():
            lines.fail(
                line.number,
                f"in a list of rows and columns, only {', '.join(_SIZES)} are read. Delete this "
                "line, and give any punctured bits with punctured= (--punctured).",
            )
    if missing := [name for name in _SIZES[:2] if name not in sizes]:
        lines.fail(first.number, f"this list of rows and columns lacks its line {missing[0]}.")
    n, m, places = sizes["nc:"], sizes["mc:"], set()
    lines.check_size(first, m, n, sizes.get("nnz:", 0))
    for line in lines:
        place = tuple(lines.numbers(line))
        if len(place) != 2 or not (0 <= place[0] < m and 0 <= place[1] < n) or place in places:
            lines.fail(line.number, f"this is not a new row below {m} and a column below {n}.")
        places.add(place)
    if len(places) != sizes.get("nnz:", len(places)):
        lines.fail(
            first.number,
            f"{len(places)} entries, but {sizes['nnz:']} are declared. Is it cut short?",
        )
    rows, columns = np.array(list(places), np.int64).reshape(-1, 2).T
    return ones_at(rows, columns, (m, n))
