"""Builds the codes of 5G NR and of Wi-Fi from their names. A name's code may never change."""

from __future__ import annotations

import difflib
import functools
import re
from fractions import Fraction
from importlib import resources
from typing import NamedTuple

import numpy as np

from .._graph.adjacency import Adjacency
from .._graph.quasi_cyclic import expand_shifts, sparse_shifts
from .._support.arrays import Indices
from .structures import Blocks, ParityChecks

FEWEST_5G_BITS, MOST_5G_BITS = 12, 8448
_MOST_SENT_5G_BITS = 2**20
_MOST_BITS_OF_GRAPH_2 = 3840
# Set i has the lifting sizes _SET_BASES[i] * 2^j, up to 384.
_SET_BASES = 2, 3, 5, 7, 9, 11, 13, 15
_LIFTING_SETS = {
    base << j: i for i, base in enumerate(_SET_BASES) for j in range(8) if base << j <= 384
}
_CORE_BLOCK_ROWS = 4
_PUNCTURED_BLOCK_COLUMNS = 2
_WIFI_BLOCK_COLUMNS = 24


class Standard(NamedTuple):
    name: str
    """In its usual spelling."""
    checks: ParityChecks
    k: int
    """The message is the first k bits."""


def wifi_names() -> list[str]:
    return [f"wifi:{name}" for name in _wifi_tables()]


def standard_code(name: str) -> Standard:
    family, _, rest = re.sub(r"\s", "", name.lower()).partition(":")
    if family == "5g" and (sizes := re.fullmatch(r"(\d{1,9}),(\d{1,9})", rest)):
        return _new_radio(int(sizes[1]), int(sizes[2]))
    if family == "wifi" and rest in _wifi_tables():
        size = int(rest.partition(",")[0]) // _WIFI_BLOCK_COLUMNS
        graph = Adjacency.from_scipy(expand_shifts(_shift_table(_wifi_tables()[rest], 0), size))
        return Standard(f"wifi:{rest}", ParityChecks(graph), graph.n - graph.m)
    raise ValueError(
        f"{name[:60]!r} names no standard code. The nearest are {', '.join(nearest_names(name))}."
    )


def nearest_names(name: str) -> list[str]:
    family, _, rest = name.lower().partition(":")
    numbers = [int(number) for number in re.findall(r"\d{1,9}", rest)]
    if re.search("5g|nr", family):
        k = min(max(min(numbers, default=500), FEWEST_5G_BITS), MOST_5G_BITS)
        n = max(numbers) if max(numbers, default=0) > k else 2 * k
        return [f"5g:{k},{n} (a message of {k} bits in {n})", "any other 5g:K,N"]
    if not numbers:
        return [*difflib.get_close_matches(name, wifi_names(), 3, cutoff=0), "5g:K,N"]
    above, _, below = rest.partition(",")[2].partition("/")
    try:
        rate = float(above) / float(below or 1)  # a Fraction would spell out 1e40000000
    except (ValueError, ZeroDivisionError):
        rate = 0.5

    def distance(known: str) -> tuple[float, float]:
        length, _, fraction = known.removeprefix("wifi:").partition(",")
        return abs(int(length) - numbers[0]), abs(float(Fraction(fraction)) - rate)

    return sorted(wifi_names(), key=distance)[:3]


def _new_radio(k: int, n: int) -> Standard:
    """Builds one code block at redundancy version 0 (3GPP TS 38.212, 5.2.2, 5.3.2 and 5.4.2.1).

    Filler bits are known zeros, so their columns are left out.
    """
    number, size = _graph_and_lifting_size(k, n)
    shifts = _shift_table(_lines(f"5g-graph-{number}.txt"), _LIFTING_SETS[size])
    first_sent, first_parity = (
        _PUNCTURED_BLOCK_COLUMNS * size,
        (shifts.shape[1] - len(shifts)) * size,
    )
    # Each check past the core has a parity bit of its own, and says nothing unless that is sent.
    m = min(max(first_sent + n - k, _CORE_BLOCK_ROWS * size), len(shifts) * size)
    columns = np.concatenate([np.arange(k), first_parity + np.arange(m)])
    shifts = shifts[: -(-m // size)]
    matrix = expand_shifts(shifts, size).tocsr()[:m][:, columns]
    sent = first_sent + np.arange(n) % (k + m - first_sent)
    blocks = Blocks(size, columns, sparse_shifts(shifts, size))
    checks = ParityChecks(Adjacency.from_scipy(matrix), sent, known_blocks=blocks)
    return Standard(f"5g:{k},{n}", checks, k)


def _graph_and_lifting_size(k: int, n: int) -> tuple[int, int]:
    if not (FEWEST_5G_BITS <= k <= MOST_5G_BITS and k < n <= _MOST_SENT_5G_BITS):
        raise ValueError(
            f"5g:{k},{n} does not exist. In 5g:K,N the message length K is from {FEWEST_5G_BITS} "
            f"to {MOST_5G_BITS}, and N is above K and at most {_MOST_SENT_5G_BITS}. The nearest is "
            f"{nearest_names(f'5g:{k},{min(n, _MOST_SENT_5G_BITS)}')[0]}."
        )
    if 4 * k <= n and k > _MOST_BITS_OF_GRAPH_2:
        raise ValueError(
            f"5g:{k},{n} would take several code blocks, as its rate is at most 1/4. The nearest "
            f"with one are 5g:{k},{4 * k - 1} and 5g:{_MOST_BITS_OF_GRAPH_2},{n}."
        )
    if k <= 292 or (k <= 3824 and 100 * k <= 67 * n) or 4 * k <= n:
        number, message_blocks = 2, 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    else:
        number, message_blocks = 1, 22
    return number, min(size for size in _LIFTING_SETS if size * message_blocks >= k)


def _shift_table(block_rows: list[str], lifting_set: int) -> Indices:
    rows = [dict(entry.split(":") for entry in row.split()) for row in block_rows]
    table = np.full((len(rows), 1 + max(int(column) for row in rows for column in row)), -1)
    for index, row in enumerate(rows):
        for column, text in row.items():
            shifts = text.split(",")
            table[index, int(column)] = int(shifts[lifting_set % len(shifts)])
    return table


@functools.cache
def _wifi_tables() -> dict[str, list[str]]:
    return {name: rows for name, *rows in (line.split(" | ") for line in _lines("wifi.txt"))}


def _lines(file: str) -> list[str]:
    text = resources.files(__package__).joinpath("tables").joinpath(file).read_text("ascii")
    return [line for line in text.splitlines() if not line.startswith("#")]
