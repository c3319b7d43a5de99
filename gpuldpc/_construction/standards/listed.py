"""The families in which each code has a table of its own: Wi-Fi, DVB-S2 and CCSDS."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._graph.quasi_cyclic import expand_addresses, expand_blocks
from ..._support.arrays import SparseMatrix
from ..structures import ParityChecks
from .standard import Standard, table_lines

_WIFI_BLOCK_COLUMNS = 24


def _expanded(block_rows: list[str], size: int) -> SparseMatrix:
    entries = np.array(
        [
            (index, *map(int, entry.split(":")))
            for index, row in enumerate(block_rows)
            for entry in row.split()
        ]
    )
    rows, columns, shifts = entries.T
    return expand_blocks(rows, columns, shifts, (len(block_rows), int(columns.max()) + 1), size)


def _wifi(n: int, rows: list[str]) -> tuple[SparseMatrix, int]:
    return _expanded(rows, n // _WIFI_BLOCK_COLUMNS), 0


def _dvb(n: int, rows: list[str]) -> tuple[SparseMatrix, int]:
    return expand_addresses([list(map(int, row.split())) for row in rows], n), 0


def _ccsds(k: int, rows: list[str]) -> tuple[SparseMatrix, int]:
    size, punctured_blocks = map(int, rows[0].split())
    return _expanded(rows[1:], size), size * punctured_blocks


# From the number in a code's name and its table, each gives the matrix, and how many of its last
# bits are not sent.
_BUILDERS: dict[str, Callable[[int, list[str]], tuple[SparseMatrix, int]]] = {
    "wifi": _wifi,
    "dvb-s2": _dvb,
    "ccsds": _ccsds,
}
LISTED_FAMILIES = tuple(_BUILDERS)


@functools.cache
def _tables(family: str) -> dict[str, list[str]]:
    lines = (line.split(" | ") for line in table_lines(f"{family}.txt"))
    return {f"{family}:{name}": rows for name, *rows in lines}


def listed_names(family: str) -> list[str]:
    return list(_tables(family)) if family in _BUILDERS else []


def listed_code(name: str) -> Standard:
    family, _, rest = name.partition(":")
    matrix, punctured = _BUILDERS[family](int(rest.partition(",")[0]), _tables(family)[name])
    graph = Adjacency.from_scipy(matrix)
    sent = np.arange(graph.n - punctured) if punctured else None
    return Standard(name, ParityChecks(graph, sent), graph.n - graph.m)
