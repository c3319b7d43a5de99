"""Guesses the type of raw values from their first bytes. Packed bits look like none of them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array

# From fewer values nothing is concluded.
_FEWEST = 16


class Guess(NamedTuple):
    dtype: str
    """In NumPy's spelling, or "text"."""
    are_ratios: bool
    is_sure: bool = True

    @property
    def looks(self) -> str:
        if self.dtype in ("text", "uint8") and not self.are_ratios:
            return "is text" if self.dtype == "text" else "has only bytes that are 0 or 1"
        return f"looks like {self.dtype} values" + ", all 0 or 1" * (not self.are_ratios)

    @property
    def option(self) -> str:
        if self.dtype == "text":
            return "--in-format text"
        return f"--dtype '{self.dtype}'" if ">" in self.dtype else f"--dtype {self.dtype}"


def guess_type(head: bytes) -> Guess | None:
    if len(head) >= 4 * _FEWEST and re.fullmatch(rb"[\d\s,;.eE+-]+", head) and len(set(head)) > 1:
        return Guess("text", are_ratios=bool(head.translate(None, b"01 \t\r\n,;")))
    return _guess_bits(head) or _guess_floats(head) or _guess_integers(head)


def values_in(head: bytes, dtype: str) -> Array:
    with np.errstate(all="ignore"):
        found = np.frombuffer(head, dtype, len(head) // np.dtype(dtype).itemsize)
        return found.astype(np.float64)


def sane_share(head: bytes, dtype: str) -> float:
    """Returns the share of the nonzero floats that have a size which a ratio or sample may have."""
    sizes = np.abs(values_in(head, dtype))
    sizes = sizes[sizes != 0]
    return float((((sizes > 1e-6) & (sizes < 1e6)) | np.isinf(sizes)).mean()) if len(sizes) else 1


def _guess_bits(head: bytes) -> Guess | None:
    for dtype in "float64", "float32", "int64", "int32", "int16", ">i4", ">i2", "uint8":
        values = values_in(head, dtype)
        ones = int(np.count_nonzero(values == 1))
        if ones + np.count_nonzero(values == 0) == len(values) and (ones >= 8 or dtype == "uint8"):
            return Guess(dtype, are_ratios=False, is_sure=ones >= 8)
    return None


def _guess_floats(head: bytes) -> Guess | None:
    for narrow, wide, low_half in ("float32", "float64", 0), (">f4", ">f8", 1):
        # The high half of a float64 is a sane float32, and a pair of float32 a sane float64.
        has_low_halves = values_in(head, narrow)[low_half::2].any()
        for dtype in [narrow] * bool(has_low_halves) + [wide]:
            values = values_in(head, dtype)
            are_enough = np.count_nonzero(values) >= max(_FEWEST, len(values) / 4)
            if are_enough and sane_share(head, dtype) > 0.97:
                return Guess(dtype, are_ratios=True)
    return None


def _guess_integers(head: bytes) -> Guess | None:
    """Soft values have both signs, and seldom fill their range."""
    for dtype in "int64", "int32", ">i4", "int16", ">i2", "int8", "uint8":
        values = values_in(head, dtype) - 128 * (dtype == "uint8")
        width = np.dtype(dtype).itemsize
        if len(values) < 8 * _FEWEST or min((values > 0).mean(), (values < -1).mean()) < 0.1:
            continue
        if width == 1:
            fits = (np.abs(values) <= 96).mean() > 0.95
        elif width == 2:  # the high bytes vary far less than the low ones
            low = values.astype(np.int64).astype(np.int8).astype(np.float64)
            fits = np.abs(values / 256).mean() < 0.6 * np.abs(low).mean()
        else:
            fits = np.abs(values).max() < 2**22
        if fits:
            return Guess(dtype, are_ratios=True, is_sure=False)
    return None
