"""The channel that adds Gaussian noise."""

from __future__ import annotations

import decimal
import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._backends import Placement
from .._support import checked
from .._support.arrays import Ratios
from .._tasks.noise import Noise, gaussian_noise
from .channel import Channel


@dataclass(frozen=True)
class AWGN(Channel):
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
        db = checked.real_number("Eb/N0 in dB", db, -100, 100)
        rate = checked.real_number("rate", rate, 1e-7, 1)
        # Unlike the C library's, these powers are the same everywhere.
        with decimal.localcontext(decimal.Context(prec=30, traps=[])):
            return cls(
                float(1 / (2 * decimal.Decimal(rate) * 10 ** (decimal.Decimal(db) / 10)).sqrt())
            )

    def transmit(
        self,
        words: ArrayLike,
        seed: int = 0,
        *,
        first_frame: int = 0,
        packed: bool = False,
        n: int | None = None,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Ratios:
        """Sends bits (..., n), and returns their log-likelihood ratios as float32.

        The frames are numbered from `first_frame`, in C order. Each gets the noise that
        `simulate` gives to the frame of that number, with the same seed.

        Args:
            n: The bits in a frame. Only packed frames need it, if it is no multiple of 8.
        """
        placement = Placement(backend, device, threads)
        received: Ratios = self._send(words, seed, first_frame, packed, n, placement).ratios
        return received

    def _noise(self, bits: int, seed: int) -> Noise:
        return gaussian_noise(self.sigma, bits, seed)

    def _is_constant(self, bits: int) -> bool:
        return False
