"""What a back end can be asked to do, and what it answers."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._adjacency import Adjacency
from .._decoders import Decoder, GenFlip
from .._frames import Frames
from .._noise import Noise
from .._structures import Decodable, Encodable, decoded_bits


class BackendUnavailableError(RuntimeError):
    """A back end that was asked for by name cannot run. The message has the cause and the cure."""

    __module__ = "gpuldpc"


@dataclass(frozen=True)
class Syndrome:
    graph: Adjacency


@dataclass(frozen=True)
class Flip:
    """Takes x and y."""

    graph: Adjacency
    decoder: GenFlip


@dataclass(frozen=True)
class Encode:
    code: Encodable


@dataclass(frozen=True)
class Decode:
    code: Decodable
    decoder: Decoder


@dataclass(frozen=True)
class Transmit:
    noise: Noise
    first_frame: int


Task = Syndrome | Flip | Encode | Decode | Transmit


class Outcome(NamedTuple):
    """Arrays with one entry or row for each frame. Only decoding fills the last three."""

    bits: Any
    rounds: Any = None
    unsatisfied: Any = None
    converged: Any = None


class Counts(NamedTuple):
    frame_errors: int
    bit_errors: int
    undetected_errors: int
    rounds: int
    failed: list[int]
    """The numbers of the first frames that failed, in order; as many as were asked for."""

    def followed_by(self, later: Counts) -> Counts:
        return Counts._make(map(operator.add, self, later))


class Backend(Protocol):
    name: str

    def run(self, task: Task, inputs: Sequence[Frames]) -> Outcome:
        """The output is packed if the inputs are."""

    def prepare(self, task: Decode) -> int:
        """Builds what the task needs. Returns the fewest frames that keep all hardware busy."""

    def count(self, task: Decode, noise: Noise, frames: range, named_failures: int) -> Counts:
        """Decodes the noise of some frames, and counts what is left of it."""


def output_bits(task: Task) -> int:
    match task:
        case Syndrome(graph):
            return graph.m
        case Flip(graph, _):
            return graph.n
        case Encode(code):
            return code.n
        case Decode(code, _):
            return decoded_bits(code)
        case Transmit(noise, _):
            return noise.bits


def empty_outcome(task: Task, frames: int, packed: bool, arrays: Any = np) -> Outcome:
    """Unwritten results, allocated by NumPy or CuPy."""
    bits = output_bits(task)
    rows = arrays.empty((frames, -(-bits // 8) if packed else bits), np.uint8)
    if not isinstance(task, Flip | Decode):
        return Outcome(rows)
    return Outcome(rows, *(arrays.empty(frames, kind) for kind in (np.int32, np.int32, np.bool_)))
