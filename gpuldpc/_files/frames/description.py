"""What is known of a file of frames before it is read."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Literal, NamedTuple, NoReturn

import numpy as np

OUTPUT_FORMS = "npy", "text", "csv", "raw", "hex", "b8", "01"
INPUT_FORMS = (*OUTPUT_FORMS, "npz", "mat")
PACKED = "packed"
"""Stands for the type of raw bits, eight in a byte."""

BitOrder = Literal["little", "big"]

_FORMS = {".txt": "text", ".tsv": "text", ".bin": "raw", ".raw": "raw"}
_FORMS |= {f".{form}": form for form in ("npy", "npz", "mat", "csv", "hex", "b8", "01")}
_TYPES = {".f32": "<f4", ".f64": "<f8", ".i8": "i1", ".s8": "i1", ".u8": "u1", ".i16": "<i2"}
_TYPES |= {".s16": "<i2"} | dict.fromkeys((".cfile", ".cf32", ".fc32"), "<c8")
_COMPRESSED = ".gz", ".bz2", ".xz"


class Description(NamedTuple):
    """What each frame holds, and what the user says about the file. None leaves it to the file."""

    name: str
    values: int
    are_ratios: bool = False
    form: str | None = None
    dtype: str | None = None
    bit_order: BitOrder | None = None
    """Of raw or hexadecimal bits: "little" if the first is a byte's lowest."""
    frames_in: Literal["rows", "columns"] | None = None
    variable: str | None = None
    may_be_any_bytes: bool = False
    """A message may, so its looks prove nothing. A received word cannot look like numbers."""
    takes_options: bool = True
    """Whether the options for its type, layout and variable reach it."""

    def cure(self, option: str) -> str:
        """Advises an option, or another way out where options do not reach this file."""
        return (
            f"pass {option}" if self.takes_options else "save it as .npy with a frame in each row"
        )

    def refuse_complex(self) -> NoReturn:
        raise ValueError(
            f"{self.name} holds complex numbers, but must hold bits or real ratios. Demodulate "
            "them first. For BPSK, save their real parts and pass --sigma."
        )


def extension_of(name: str) -> str:
    """Returns the extension, or that before .gz and its like."""
    path = Path(name.lower())
    return (path.with_suffix("") if path.suffix in _COMPRESSED else path).suffix


def form_by_extension(name: str) -> str | None:
    return "raw" if extension_of(name) in _TYPES else _FORMS.get(extension_of(name))


def type_by_extension(name: str) -> str | None:
    return _TYPES.get(extension_of(name))


def bit_order_of(form: str, given: BitOrder | None) -> BitOrder:
    """Hexadecimal digits are written from the highest bit, as numbers are."""
    return given or ("big" if form == "hex" else "little")


def checked_dtype(text: str) -> str:
    """Checks the name of a type of raw values."""
    if text == PACKED:
        return text
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            if np.dtype(text).kind in "biufc" and np.dtype(text).char not in "gG":
                return text
    except (TypeError, ValueError, SyntaxError, OverflowError, Warning):
        pass
    raise ValueError(
        f"--dtype is {text[:40]!r}, but must be {PACKED} or a type of numbers in NumPy's spelling, "
        "such as uint8, int8, '>i2', float32 or float64."
    )
