"""The interface through which the rest of the package learns about a decoder."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._construction.schedules import Schedule, usual_schedule
from .._construction.structures import Decodable, ParityChecks
from .._support import checked
from .._support.records import Record

MAX_ROUNDS = 100_000
MAX_COUNTED_DEGREE = 255
"""The most checks that a bit may have, for decoders that count them in eight bits."""

D = TypeVar("D")


@dataclass(frozen=True)
class GraphShape:
    """The size of the largest graph that a program decodes, in rows of a tile."""

    bit_rows: int
    check_rows: int
    edge_rows: int
    degrees: tuple[int, ...]
    """The distinct degrees of the bits that have checks, in order."""

    @property
    def plane_rows(self) -> int:
        """The rows that a decoder takes to keep one binary digit for every bit.

        The number is odd, so that a bit's digits fall into different sets of a cache.
        """
        return self.bit_rows | 1


@dataclass(frozen=True, eq=False)
class Setup:
    """What the engine needs to run one decoder on one shape of graph."""

    settings: Record
    """The twin of the struct `Settings` in the decoder's header."""
    spare_rows: int
    """The rows of a tile that the decoder works in."""
    cleared_rows: int = 0
    """How many of them, from the first, must start as zeros."""
    table: NDArray[np.uint32] = field(default_factory=lambda: np.zeros(0, np.uint32))
    cpu_spare_rows: int = 0
    """The rows that it works in on the CPU, if those are more."""


class Kind(abc.ABC, Generic[D]):
    """All that Python knows of one class of decoders, beside that class's own arguments.

    It is kept apart from the class so that none of it becomes public.
    """

    decoder: type[D]
    name: ClassVar[str]
    """Names its header among the kernels, the struct in that, and the CUDA kernels."""
    short_names: ClassVar[Mapping[str, object]] = {}
    """The decoders that have a word of their own on the command line."""
    samples: tuple[D, ...]
    """The decoders with which a GPU is compared with the host. They should end quickly."""
    gpu_registers: ClassVar[int] = 128
    """The most registers that a CUDA thread may use."""
    cpu_nanoseconds: ClassVar[float]
    """What one core takes for an edge of a frame at usual noise. "auto" weighs a batch by it."""
    gpu_instructions: ClassVar[int] = 100
    """The most that a warp executes for an edge and a round. It bounds a CUDA launch."""
    keeps_minima: ClassVar[bool] = False
    """Whether a GPU keeps two sizes and some flags for each check, in place of its messages."""
    takes_notes: ClassVar[bool] = False
    """Whether a thread of a GPU needs room for a value for each edge of its check."""
    precision: ClassVar[int] = 16
    """The bits of its numbers, if it passes messages."""

    def takes(self, decoder: object) -> bool:
        """Tells whether a decoder is of this kind."""
        return isinstance(decoder, self.decoder)

    def schedule(self, code: ParityChecks) -> Schedule:
        """Returns the order of a layered round, if it passes messages."""
        return usual_schedule(code)

    @abc.abstractmethod
    def check(self, decoder: D, code: Decodable) -> None:
        """Raises `ValueError` if the decoder does not suit the code."""


class FlippingKind(Kind[D]):
    """A decoder of bits, which works on tiles of frames."""

    takes_lifted_tiles: ClassVar[bool] = False

    @abc.abstractmethod
    def setup(self, decoder: D, shape: GraphShape) -> Setup:
        """Translates the decoder's arguments for the engine."""

    def visits_bits_in_order(self, decoder: D) -> bool:
        """Tells whether a round must give the result of taking the bits one after another."""
        return False


def round_cap(max_rounds: object) -> int:
    return checked.whole_number("max_rounds", max_rounds, 0, MAX_ROUNDS)


def plain(number: float) -> float:
    """Turns 2.0 into 2, so that equal decoders have the same `repr`."""
    return int(number) if number.is_integer() else number


def checked_bit_degree(decoder: object, code: Decodable) -> int:
    """Returns the highest bit degree, after refusing all but LDPC codes of a moderate degree."""
    name = type(decoder).__name__
    if not isinstance(code, ParityChecks):
        raise ValueError(
            f"{name} does not suit Spielman's codes, whose steps have noisy checks. "
            "Use GenFlip(), or decode with LDPCCode(code.parity_check_matrix())."
        )
    if code.highest_degree > MAX_COUNTED_DEGREE:
        raise ValueError(
            f"{name} does not suit a code with a bit in {code.highest_degree} checks: its limit "
            f"is {MAX_COUNTED_DEGREE}. Use GenFlip()."
        )
    return code.highest_degree
