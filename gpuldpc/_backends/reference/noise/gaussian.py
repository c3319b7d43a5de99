"""The ratios of BPSK with Gaussian noise, as they are defined."""

from __future__ import annotations

import numpy as np

from ...._support.arrays import Ratios
from ...._tasks.noise import Noise
from .keys import keys_of
from .numbers import normals


def gaussian(noise: Noise, frames: range) -> Ratios:
    settings = noise.settings
    received = settings.mean + normals(noise, keys_of(noise, frames), noise.bits, settings.shift)
    return np.asarray(received.astype(np.float32) * np.float32(settings.scale))
