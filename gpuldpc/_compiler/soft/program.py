"""What the soft decoders' programs share on the CPU and a GPU. See kernels/soft/job.h."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._construction.structures import ParityChecks
from ..._graph.adjacency import Adjacency
from ..._support.arrays import Array, Indices, ranges
from ..._support.records import Record, fields
from ..words import WordTable


class Header(Record):
    _fields_ = fields(u32="bits sent_bits edges_at checks_at groups_at groups counted_at")


class Groups(NamedTuple):
    """Checks that share no bit."""

    checks: Indices
    """All checks, group after group."""
    sizes: Indices
    degrees: Indices
    """The highest in each group."""
    layers: Indices

    def bits(self, by_check: Adjacency) -> Array:
        """Lists the bits of each check in turn."""
        return by_check.neighbours[
            ranges(by_check.starts[self.checks], by_check.degrees[self.checks])
        ]


def grouped(layers: Indices, degrees: Indices, kinds: Indices, most: int) -> Groups:
    """Groups the checks by layer and kind, into at most so many, in the order of their degrees."""
    keys = np.stack([degrees, kinds, layers])
    checks = np.lexsort(keys)
    firsts = np.flatnonzero(np.diff(keys[1:, checks], prepend=-1).any(axis=0))
    sizes = np.diff(firsts, append=len(checks))
    firsts = np.flatnonzero(ranges(np.zeros_like(sizes), sizes) % most == 0)
    sizes = np.diff(firsts, append=len(checks))
    lasts = checks[firsts + sizes - 1]
    return Groups(checks, sizes, degrees[lasts], keys[2, lasts])


def describe_code(header: Header, table: WordTable, code: ParityChecks) -> None:
    """Fills in the fields that do not depend on the order of the checks."""
    header.bits, header.sent_bits = code.graph.n, code.n
    if code.counted is not None:
        is_counted = np.isin(np.arange(-(-code.graph.n // 32) * 32), code.counted)
        header.counted_at = table.add(np.packbits(is_counted, bitorder="little").view("<u4"))
