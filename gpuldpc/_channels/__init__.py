"""Channels: immutable descriptions of noise, which depends on a seed and a frame's number alone."""

from .binary import BSC, EveryPattern, FixedWeight, WeightChannel
from .channel import Channel, is_constant, noise_of
from .gaussian import AWGN

__all__ = [
    "AWGN",
    "BSC",
    "Channel",
    "EveryPattern",
    "FixedWeight",
    "WeightChannel",
    "is_constant",
    "noise_of",
]
