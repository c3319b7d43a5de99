"""What is simulated, and for how long."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from typing import NamedTuple

from .._channels import BSC, Channel, WeightChannel, is_constant
from .._codes.code import AnyCode, Code, decoding_task, identity_of, name_of, structure_of
from .._construction.structures import decoded_bits
from .._decoders import Decoder
from .._support import checked
from .._tasks.noise import MAX_FRAME_NUMBER
from .point import NO_NOTES, Notes, SimulationPoint

_FRAMES_WITHOUT_LIMITS = 10**6
_FRAMES_FOR_AN_ERROR_TARGET = 10**9
_FRAMES_OF_CONSTANT_NOISE = 1000


def digest(*parts: object) -> str:
    """Hashes its arguments. A letter in front keeps spreadsheets from reading it as a number."""
    text = "|".join(map(str, parts)).encode(errors="replace")
    return "x" + hashlib.sha256(text).hexdigest()[:20]


def fingerprint(point: SimulationPoint) -> str:
    """Hashes all that decides a point's counts. It may never change: results are stored by it."""
    return digest(point._code_id, point.decoder, point.channel, point.seed)


class Experiment(NamedTuple):
    """The settings of one point of a simulation."""

    code: AnyCode
    decoder: Decoder
    channel: Channel
    seed: int

    @classmethod
    def checked(
        cls, code: AnyCode, decoder: Decoder | None, channel: Channel, seed: int
    ) -> Experiment:
        task = decoding_task(checked.instance("code", code, Code, "SpielmanCode(1024)"), decoder)
        is_constant(checked.instance("channel", channel, Channel, "BSC(0.01)"), code.n)
        return cls(code, task.decoder, channel, checked.seed(seed))

    def empty_point(self, notes: Notes = NO_NOTES) -> SimulationPoint:
        code, decoder, channel, seed = self
        return SimulationPoint(
            code=name_of(code) if notes.label is None else notes.label,
            ebn0_db=notes.ebn0_db,
            _proved_radius=notes.proved_radius,
            decoder=repr(decoder),
            channel=repr(channel),
            seed=seed,
            n=code.n,
            p=channel.p if isinstance(channel, BSC) else None,
            weight=channel.w if isinstance(channel, WeightChannel) else None,
            bits_per_frame=decoded_bits(structure_of(code)),
            _code_id=digest(identity_of(code)),
        )


@dataclass(frozen=True)
class Limits:
    """The limits of a point. It stops at the first that it reaches."""

    frames: int
    errors: int | None = None
    seconds: float = math.inf

    @classmethod
    def checked(
        cls, experiment: Experiment, frames: int | None, errors: int | None, seconds: float | None
    ) -> Limits:
        """Checks the limits, and caps the frames where the others might never be reached."""
        if errors is not None:
            errors = checked.count("max_errors", errors, 1, MAX_FRAME_NUMBER)
        if seconds is not None:
            seconds = checked.real_number("max_seconds", seconds, 0, 10**9)
        if frames is not None:
            frames = checked.count("max_frames", frames, 1, MAX_FRAME_NUMBER)
        elif seconds is not None:
            frames = MAX_FRAME_NUMBER
        elif errors is None:
            frames = _FRAMES_WITHOUT_LIMITS
        else:
            constant = is_constant(experiment.channel, experiment.code.n)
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
