"""What is simulated, and for how long."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _arguments
from .._channels import BSC, Channel, WeightChannel
from .._codes.code import Code
from .._decoders import Decoder
from .._noise import MAX_FRAME_NUMBER
from .._structures import decoded_bits
from .point import SimulationPoint

_FRAMES_WITHOUT_LIMITS = 10**6
_FRAMES_FOR_AN_ERROR_TARGET = 10**9
_FRAMES_OF_CONSTANT_NOISE = 1000


def digest(*parts: object) -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    text = "|".join(map(str, parts)).encode(errors="replace")
    return "x" + hashlib.sha256(text).hexdigest()[:20]


def fingerprint(point: SimulationPoint) -> str:
    """Of all that decides the counts. It may never change: results are stored by it."""
    return digest(point._code_id, point.decoder, point.channel, point.seed)


class Experiment(NamedTuple):
    code: Code[Any]
    decoder: Decoder
    channel: Channel
    seed: int

    @classmethod
    def checked(
        cls, code: Code[Any], decoder: Decoder | None, channel: Channel, seed: int
    ) -> Experiment:
        task = _arguments.instance("code", code, Code, "SpielmanCode(1024)")._decoding(decoder)
        _arguments.instance("channel", channel, Channel, "BSC(0.01)")._is_constant(code.n)
        return cls(code, task.decoder, channel, _arguments.seed(seed))

    def empty_point(self) -> SimulationPoint:
        code, decoder, channel, seed = self
        return SimulationPoint(
            code=code._name,
            decoder=repr(decoder),
            channel=repr(channel),
            seed=seed,
            n=code.n,
            p=channel.p if isinstance(channel, BSC) else None,
            weight=channel.w if isinstance(channel, WeightChannel) else None,
            bits_per_frame=decoded_bits(code._structure),
            _code_id=digest(code._identity),
        )


@dataclass(frozen=True)
class Limits:
    """A point stops at the first that it reaches."""

    frames: int
    errors: int | None = None
    seconds: float = math.inf

    @classmethod
    def checked(
        cls, experiment: Experiment, frames: int | None, errors: int | None, seconds: float | None
    ) -> Limits:
        """Fills in a number of frames where the other limits might never be reached."""
        if errors is not None:
            errors = _arguments.count("max_errors", errors, 1, MAX_FRAME_NUMBER)
        if seconds is not None:
            seconds = _arguments.real_number("max_seconds", seconds, 0, 10**9)
        if frames is not None:
            frames = _arguments.count("max_frames", frames, 1, MAX_FRAME_NUMBER)
        elif seconds is not None:
            frames = MAX_FRAME_NUMBER
        elif errors is None:
            frames = _FRAMES_WITHOUT_LIMITS
        else:
            constant = experiment.channel._is_constant(experiment.code.n)
            frames = max(
                errors, _FRAMES_OF_CONSTANT_NOISE if constant else _FRAMES_FOR_AN_ERROR_TARGET
            )
        return cls(frames, errors, math.inf if seconds is None else seconds)

    def errors_left(self, point: SimulationPoint) -> int | None:
        return None if self.errors is None else self.errors - point.frame_errors

    def are_reached(self, point: SimulationPoint) -> bool:
        enough_errors = self.errors is not None and point.frame_errors >= self.errors
        out_of_time = point.frames > 0 and point.seconds >= self.seconds
        return point.frames >= self.frames or enough_errors or out_of_time

    def share_done(self, point: SimulationPoint) -> float:
        by_errors = point.frame_errors / (self.errors or math.inf)
        by_time = point.seconds / self.seconds if self.seconds else 1
        return min(1, max(point.frames / self.frames, by_errors, by_time))
