"""BPSK with Gaussian noise. Its kernel is kernels/noise/gaussian.h."""

from __future__ import annotations

import decimal
import math
from dataclasses import dataclass

import numpy as np

from .._support import checked
from .._support.arrays import Ratios
from .._support.random import Purpose, draw
from .._support.records import Record, fields
from .._tasks.noise import Noise, NoiseKind
from .axis import Axis, Level, Option
from .channel import BaseChannel, Channel
from .kind import ChannelKind, Rated, Uncoded
from .normal import normal_table
from .symmetric import BSC, bpsk_bit_error_rate

EBN0 = Axis(
    keyword="ebn0_db",
    options={
        "simulate": Option("--ebn0", "DB", "Eb/N0 for BPSK; only a soft decoder gets soft values"),
        "replay": Option("--ebn0", "DB", "Eb/N0"),
        "bench": Option("--ebn0", "DB", "Gaussian ratios for a soft decoder; by default min-sum"),
    },
    column="ebn0_db",
    is_noted=True,
    layout="{:g} dB",
    name="Eb/N0",
    label="Eb/N0 (dB)",
)
_SIGMA = Axis(
    keyword="sigma",
    options={"replay": Option("--sigma", "SIGMA", "the deviation of Gaussian noise")},
)


@dataclass(frozen=True)
class AWGN(BaseChannel[Ratios]):
    """BPSK with additive white Gaussian noise of standard deviation `sigma`.

    A 0 is sent as +1 and a 1 as -1. The output is the log-likelihood ratio 2 y / sigma^2 of each
    received y, so a positive ratio means 0. Sionna's logits have the other sign.

    >>> (gl.AWGN(0.1).transmit([0, 1, 1], seed=1) > 0).tolist()
    [True, False, False]
    """

    sigma: float

    def __post_init__(self) -> None:
        sigma = checked.real_number("sigma", self.sigma, -math.inf, math.inf)
        if not 1e-9 <= sigma <= 1e9:
            raise ValueError(
                f"sigma is {self.sigma}, but must be positive: from 1e-9 to 1e9. For a value in "
                "dB, use AWGN.from_ebn0."
            )
        checked.store(self, sigma=sigma)

    @classmethod
    def from_ebn0(cls, db: float, rate: float) -> AWGN:
        """Makes the channel with this Eb/N0 in dB, for a code of this rate.

        >>> gl.AWGN.from_ebn0(0, rate=0.5)
        AWGN(sigma=1.0)
        """
        db = _decibels(db)
        rate = checked.real_number("rate", rate, 1e-7, 1)
        # Unlike the C library's, these powers are the same everywhere.
        with decimal.localcontext(decimal.Context(prec=30, traps=[])):
            return cls(
                float(1 / (2 * decimal.Decimal(rate) * 10 ** (decimal.Decimal(db) / 10)).sqrt())
            )


def _decibels(value: object) -> float:
    return checked.real_number("Eb/N0 in dB", value, -100, 100)


class _Settings(Record):
    _fields_ = fields(f32="scale", u32="mean shift")


class GaussianKind(ChannelKind[AWGN]):
    channel = AWGN
    noise_kind = NoiseKind(
        "gaussian", 4, lambda bits: GaussianKind().noise(AWGN(0.8), bits, 1), gives_ratios=True
    )
    axes = EBN0, _SIGMA
    plot_axis = EBN0

    def at(self, level: Level, code: Rated, soft: bool) -> Channel | None:
        if level.axis is not EBN0:
            return AWGN(level.value) if level.axis is _SIGMA else None
        db = _decibels(level.value)
        if soft:
            return AWGN.from_ebn0(db, code.rate)
        # Hard decisions. The last digits of erfc vary between systems, so p is rounded.
        return BSC(float(f"{math.erfc(math.sqrt(code.rate * 10 ** (db / 10))) / 2:.7g}"))

    def noise(self, channel: AWGN, bits: int, seed: int) -> Noise:
        """Describes the ratios 2 (1 + sigma z) / sigma^2 of a sent 0, for standard normal z."""
        sigma = channel.sigma
        shift = max(0, math.frexp(1 / sigma)[1] - 9)  # keeps the mean within 32 bits
        unit = 2.0 ** (20 - shift)
        settings = _Settings(scale=2 / sigma / unit, mean=2 * round(unit / sigma / 2), shift=shift)
        key = draw(seed, Purpose.GAUSSIAN)
        return Noise(self.noise_kind, bits, settings, key, normal_table().view(np.uint64))

    def other_cure(self, channel: AWGN) -> str:
        p = math.erfc(1 / channel.sigma / math.sqrt(2)) / 2
        return f", or this channel's hard decisions: BSC({p:.4g})"

    def results_format(self, channel: AWGN) -> int:
        return 2

    def notes(self, channel: AWGN, code: Rated) -> dict[str, float]:
        try:
            return {"ebn0_db": round(-10 * math.log10(2 * code.rate * channel.sigma**2), 9) + 0.0}
        except ValueError:  # the code's k may be out of reach, or 0
            return {}

    def uncoded(self, channel: AWGN) -> Uncoded:
        return Uncoded("BPSK", bpsk_bit_error_rate, 0.5 / channel.sigma**2)
