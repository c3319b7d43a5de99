"""Monte Carlo error rates, with the noise made inside the back end."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

from . import _arguments
from ._backends import Placement
from ._channels import Channel
from ._codes.code import Code
from ._decoders import Decoder
from ._noise import MAX_FRAME_NUMBER
from ._structures import decoded_bits

_FIRST_CHUNK_BITS = 2**22
_MAX_CHUNK_FRAMES = 2**26
_CHUNK_SECONDS = 0.2


@dataclass(frozen=True)
class SimulationPoint:
    """What `simulate` returns."""

    frames: int
    frame_errors: int
    bit_errors: int
    bits_per_frame: int
    """The bits of a frame among which errors are counted."""
    seconds: float = field(compare=False)
    backend: str = field(compare=False)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.bit_errors / (self.frames * self.bits_per_frame)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95% confidence interval of the frame error rate."""
        from scipy.special import betaincinv

        errors, successes = self.frame_errors, self.frames - self.frame_errors
        low = betaincinv(errors, successes + 1, 0.025) if errors else 0.0
        high = betaincinv(errors + 1, successes, 0.975) if successes else 1.0
        return float(low), float(high)


def simulate(
    code: Code[object],
    channel: Channel,
    decoder: Decoder | None = None,
    *,
    max_frames: int = 10**6,
    max_errors: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
) -> SimulationPoint:
    """Sends frames 0, 1, 2... through the channel, decodes them, and counts the errors.

    It stops after `max_frames` frames, or with the frame that makes `max_errors` frame errors.
    Every frame is the all-zero codeword; that is exact, because decoding commutes with adding
    a codeword. The counts are the same on every back end.

    >>> point = gl.simulate(gl.SpielmanCode(1024), gl.BSC(0.03), max_errors=10)
    >>> point.frame_errors
    10
    """
    task = _arguments.instance("code", code, Code, "SpielmanCode(1024)")._decoding(decoder)
    _arguments.instance("channel", channel, Channel, "BSC(0.01)")
    max_frames = _arguments.count("max_frames", max_frames, 1, MAX_FRAME_NUMBER)
    if max_errors is not None:
        max_errors = _arguments.count("max_errors", max_errors, 1, MAX_FRAME_NUMBER)
    noise = channel._noise(code.n, _arguments.seed(seed))
    runner = Placement(backend, device, threads).choose()

    point = SimulationPoint(0, 0, 0, decoded_bits(task.code), 0.0, runner.name)
    size = max(16, _FIRST_CHUNK_BITS // code.n)
    while point.frames < max_frames and point.frame_errors != max_errors:
        frames = range(point.frames, min(point.frames + size, max_frames))
        wanted = 0 if max_errors is None else max_errors - point.frame_errors
        started = time.perf_counter()
        counts = runner.count(task, noise, frames, wanted)
        if 0 < wanted <= counts.frame_errors:
            frames = range(frames.start, counts.failed[-1] + 1)
            counts = runner.count(task, noise, frames, 0)
        seconds = time.perf_counter() - started
        point = replace(
            point,
            frames=frames.stop,
            frame_errors=point.frame_errors + counts.frame_errors,
            bit_errors=point.bit_errors + counts.bit_errors,
            seconds=point.seconds + seconds,
        )
        if seconds < _CHUNK_SECONDS:
            size = min(2 * size, _MAX_CHUNK_FRAMES)
    return point
