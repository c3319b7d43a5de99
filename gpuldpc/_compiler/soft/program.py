"""What the soft decoders' programs share on the CPU and a GPU. See kernels/soft/job.h."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._construction.structures import ParityChecks
from ..._decoders.soft import largest_message
from ..._graph.adjacency import Adjacency
from ..._graph.levels import check_layers
from ..._support.arrays import Array, Indices, ranges, starts_of
from ..._support.records import Record, fields
from ..words import WordTable


class Header(Record):
    _fields_ = fields(
        u32="bits sent_bits period largest_message edges_at checks_at groups_at groups counted_at"
    )


class Groups(NamedTuple):
    """Checks that have one degree and share no bit."""

    checks: Indices
    """All checks, group after group."""
    sizes: Indices
    degrees: Indices
    layers: Indices

    def bits(self, by_check: Adjacency) -> Array:
        """Lists the bits of each check in turn."""
        return by_check.neighbours[
            ranges(by_check.starts[self.checks], by_check.degrees[self.checks])
        ]

    def records(self, room: Indices) -> Indices:
        """Returns the kernels' CheckGroup for each, if each has room for so many checks."""
        firsts = starts_of(room * self.degrees)[:-1], starts_of(room)[:-1]
        return np.stack([self.sizes, self.degrees, *firsts], axis=1)


def grouped(code: ParityChecks, degrees: Indices, kin: Indices, most: int) -> Groups:
    """Groups the checks by layer, degree and `kin`, into at most so many."""
    layers = check_layers(code.graph)[0]
    keys = np.stack([kin, degrees, layers])
    checks = np.lexsort(keys)
    firsts = np.flatnonzero(np.diff(keys[:, checks], prepend=-1).any(axis=0))
    sizes = np.diff(firsts, append=len(checks))
    firsts = np.flatnonzero(ranges(np.zeros_like(sizes), sizes) % most == 0)
    leaders = checks[firsts]
    return Groups(checks, np.diff(firsts, append=len(checks)), degrees[leaders], layers[leaders])


def describe_code(header: Header, table: WordTable, code: ParityChecks) -> None:
    """Fills in the fields that do not depend on the order of the checks."""
    header.bits, header.sent_bits = code.graph.n, code.n
    header.period = int(np.count_nonzero(np.bincount(code.sent_bits)))
    header.largest_message = largest_message(code)
    if code.counted is not None:
        is_counted = np.isin(np.arange(-(-code.graph.n // 32) * 32), code.counted)
        header.counted_at = table.add(np.packbits(is_counted, bitorder="little").view("<u4"))
