"""The key from which each frame draws its noise."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...._support.random import draws
from ...._tasks.noise import Noise


def keys_of(noise: Noise, frames: range) -> NDArray[np.uint64]:
    return draws(noise.key, np.arange(len(frames), dtype=np.uint64) + np.uint64(frames.start))
