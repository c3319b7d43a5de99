"""What a back end can be asked to do, and what it answers."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from .._construction.structures import Decodable, Encodable, decoded_bits
from .._decoders import Decoder, GenFlip
from .._graph.adjacency import Adjacency
from .._support.arrays import HostOrDeviceArray
from .noise import Noise


@dataclass(frozen=True)
class Syndrome:
    graph: Adjacency


@dataclass(frozen=True)
class Flip:
    """Gen-Flip on a graph. Its two inputs are the bits x and the checks y."""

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


@dataclass(frozen=True)
class Copy:
    """Leaves frames as they are. The CPU engine runs it to pack and unpack them for a GPU."""

    bits: int


Task = Syndrome | Flip | Encode | Decode | Transmit


class Outcome(NamedTuple):
    """The results of a task, with an entry or a row for each frame. Only decoding has them all."""

    bits: HostOrDeviceArray
    rounds: HostOrDeviceArray = None
    unsatisfied: HostOrDeviceArray = None
    converged: HostOrDeviceArray = None


class Counts(NamedTuple):
    """What a simulation counted in a range of frames."""

    frame_errors: int
    bit_errors: int
    undetected_errors: int
    rounds: int
    failed: list[int]
    """The numbers of the first frames that failed, in order; as many as were asked for."""

    def followed_by(self, later: Counts) -> Counts:
        return Counts._make(map(operator.add, self, later))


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


def empty_outcome(task: Task, frames: int, packed: bool, arrays: ModuleType = np) -> Outcome:
    """Allocates the results of a task with `arrays`, which is NumPy or CuPy."""
    bits = output_bits(task)
    rows = arrays.empty((frames, -(-bits // 8) if packed else bits), np.uint8)
    if not isinstance(task, Flip | Decode):
        return Outcome(rows)
    return Outcome(rows, *(arrays.empty(frames, kind) for kind in (np.int32, np.int32, np.bool_)))
