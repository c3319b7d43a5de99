"""How codes are put together from graphs. Back ends see these, and never the public classes."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._graph.adjacency import Adjacency
from .._graph.quasi_cyclic import find_shifts
from .._support.arrays import Bits, Indices


@dataclass(frozen=True, eq=False)
class BaseCode:
    """The bottom of Spielman's recursion: four fields of k <= 32 bits, the message first.

    Byte c of the four fields together is a word of a component code with min(k, 8) message
    bits. The codebook holds that word for each message, a field in each byte.
    """

    k: int
    codebook: NDArray[np.uint32]

    @property
    def n(self) -> int:
        return 4 * self.k


@dataclass(frozen=True, eq=False)
class Recursion:
    """One level of Spielman's code: (x, y1, y2, y3), where (y1, y2) is a word of `inner`."""

    message_graph: Adjacency
    inner: Recursion | BaseCode
    outer_graph: Adjacency

    @property
    def k(self) -> int:
        return self.message_graph.n

    @property
    def n(self) -> int:
        return 4 * self.k


@dataclass(frozen=True, eq=False)
class Systematic:
    """The code whose word is a message followed by its syndrome."""

    graph: Adjacency

    @property
    def k(self) -> int:
        return self.graph.n

    @property
    def n(self) -> int:
        return self.graph.n + self.graph.m


class Blocks(NamedTuple):
    """How a matrix is cut from one of shifted identities, by leaving out columns and rows."""

    size: int
    rows: Indices
    columns: Indices
    """For each of ours, its number in that matrix."""
    stride: int = 1
    """How far apart our rows of a block lie. Above 1, so do our last columns."""

    def of_edges(self, checks: Adjacency) -> Indices:
        """Names each edge's shifted identity by a number, from its block row, column and shift."""
        rows, columns = np.repeat(self.rows, checks.degrees), self.columns[checks.neighbours]
        block = rows // self.size * self.width + columns // self.size
        return block * self.size + (columns - rows) % self.size

    @property
    def width(self) -> int:
        return int(self.columns.max()) // self.size + 1


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """The code of the words whose syndrome is zero. It decodes to words, not to messages."""

    graph: Adjacency
    sent: Indices | None = None
    """The bits that are sent, in order, if not all are. They may repeat."""
    leading: int | None = None
    """How many of the sent bits decoding gives, if not all."""
    counted: Indices | None = None
    """The bits among which a simulation counts errors, if not those that decoding gives."""
    known_blocks: Blocks | None = None
    interleaving: int = 1
    """How far apart neighbouring bits are sent. It only speeds up putting them in order."""

    @property
    def n(self) -> int:
        return self.graph.n if self.sent is None else len(self.sent)

    @property
    def sent_bits(self) -> Indices:
        return np.arange(self.n) if self.sent is None else self.sent

    @functools.cached_property
    def blocks(self) -> Blocks:
        """The quasi-cyclic structure, which only speeds up decoding. The size may be 1."""
        if self.known_blocks:
            return self.known_blocks
        _, size = find_shifts(self.graph.to_scipy())
        return Blocks(size, np.arange(self.graph.m), np.arange(self.graph.n))

    @property
    def is_irregular(self) -> bool:
        """Whether the bits differ in degree."""
        return bool(self.graph.degrees.min() < self.highest_degree)

    @functools.cached_property
    def highest_degree(self) -> int:
        return int(self.graph.degrees.max())


class Effects(NamedTuple):
    """What a word of errors turns into: its syndrome on a graph, plus constant bits."""

    graph: Adjacency
    constant: Bits


@dataclass(frozen=True, eq=False)
class Mechanisms:
    """The independent errors of a detector error model, which are the bits of `checks`.

    It decodes the events of all `n` detectors into observables.
    """

    checks: ParityChecks
    priors: Indices
    """Each error's log-likelihood ratio, in 32nds."""
    n: int
    detectors: Indices
    """The detector of each check."""
    constant_events: Bits
    """For each check, the event that comes from errors which are more likely than not."""
    observables: Effects
    columns: Effects
    """The errors as they were given, before any were merged or dropped."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """An encoder of XOR gates. The signals are the message, the codeword, and then any others.

    Each node of `gates` is a signal, and is the XOR of its neighbours, which have lower levels.
    """

    k: int
    n: int
    gates: Adjacency
    levels: Indices


ExpanderCode = BaseCode | Recursion | Systematic


@dataclass(frozen=True, eq=False)
class Reencoded:
    """One of Spielman's codes, decoded to the codeword of its decoded message."""

    code: ExpanderCode

    @property
    def n(self) -> int:
        return self.code.n


Encodable = ExpanderCode | Circuit
Decodable = ExpanderCode | ParityChecks | Reencoded | Mechanisms


def decoded_bits(code: Decodable) -> int:
    """Returns the length of what decoding gives: a codeword or a message."""
    if isinstance(code, ParityChecks):
        return code.leading or code.n
    if isinstance(code, Mechanisms):
        return code.observables.graph.m
    return code.n if isinstance(code, Reencoded) else code.k


def counted_bits(code: Decodable) -> int:
    """Returns the number of bits among which a simulation counts errors."""
    if isinstance(code, ParityChecks) and code.counted is not None:
        return len(code.counted)
    return decoded_bits(code)


def edge_count(code: Decodable) -> int:
    """Counts the edges of all graphs of a code."""
    if isinstance(code, BaseCode):
        return 0
    if isinstance(code, Mechanisms):
        return code.checks.graph.edges
    if isinstance(code, Reencoded):
        return edge_count(code.code)
    if isinstance(code, Recursion):
        return code.message_graph.edges + edge_count(code.inner) + code.outer_graph.edges
    return code.graph.edges
