"""Raw bytes: packed bits, or values of one type. Only their looks can tell which."""

from __future__ import annotations

import io
from collections.abc import Iterator

import numpy as np

from ..._support.arrays import Array
from ..._support.checked import warn
from ..._support.text import count_of
from .description import PACKED, Description, bit_order_of, type_by_extension
from .guesses import Guess, guess_type, sane_share, values_in
from .streams import HEAD_BYTES, bytes_left

_USUAL_TYPES = "int8", "int16", "float32", "float64"


def dtype_of(about: Description) -> str:
    named = type_by_extension(about.name)
    if named == "<f4" and not about.are_ratios:
        named = None  # such files of packed bits have always been read
    return about.dtype or named or ("float32" if about.are_ratios else PACKED)


def read_raw(file: io.BufferedReader, about: Description, frames: int) -> Iterator[Array]:
    dtype = dtype_of(about)
    if dtype == PACKED and about.are_ratios:
        raise ValueError(f"--dtype {PACKED} is for bits, but --llrs says that these are ratios.")
    if dtype != PACKED and np.dtype(dtype).kind == "c":
        about.refuse_complex()
    head = file.peek(HEAD_BYTES)[:HEAD_BYTES]
    if head and about.dtype != PACKED:
        _question_type(about, dtype, head)

    width = -(-about.values // 8) if dtype == PACKED else about.values
    if not width:
        raise ValueError(f"A frame has no bits, so the frames in {about.name} cannot be counted.")
    item = np.dtype(np.uint8 if dtype == PACKED else dtype)
    if (size := bytes_left(file)) is not None:  # then a wrong length costs no work
        _check_length(about, dtype, size, width * item.itemsize)
    done = 0
    while data := file.read(frames * width * item.itemsize):
        done += len(data)
        _check_length(about, dtype, done, width * item.itemsize)
        rows = np.frombuffer(data, item).reshape(-1, width)
        if about.form == "b8" and about.values % 8 and (rows[:, -1] >> about.values % 8).any():
            raise ValueError(
                f"{about.name} has ones after the {about.values} bits of a shot. Is it for another "
                "model, or does it have the observables appended?"
            )
        if dtype == PACKED:
            order = bit_order_of(about.form or "raw", about.bit_order)
            rows = np.unpackbits(rows, axis=1, count=about.values, bitorder=order)
        yield rows


def _question_type(about: Description, dtype: str, head: bytes) -> None:
    """Refuses bytes that surely have another type than was assumed, and warns of any doubt."""
    guess, is_float = guess_type(head), dtype != PACKED and np.dtype(dtype).kind == "f"
    sane = sane_share(head, dtype) if is_float else 1
    if guess and not _agrees(guess, dtype) and (guess.is_sure or not is_float or sane < 0.9):
        options = guess.option + " --llrs" * (guess.are_ratios and not about.are_ratios)
        if about.are_ratios and not guess.are_ratios:
            options += ", without --llrs"
        message = (
            f"{about.name} is read as {_in_words(dtype)}, but it {guess.looks}. If so, "
            f"{about.cure(options)}."
        )
        if about.dtype is None and about.takes_options:
            message += f" If not, pass --dtype {dtype}."
            if (guess.is_sure or sane < 0.9) and not about.may_be_any_bytes:
                raise ValueError(message)
        warn(message)
    elif is_float and sane < 0.5:
        warn(
            f"{about.name} is read as {dtype}, but most of those values are absurdly large or "
            f"small. If they have another type, {about.cure('--dtype')}."
        )
    elif about.are_ratios and _is_complex(values_in(head, dtype)):
        warn(
            f"Every second value of {about.name} is 0, as in complex numbers. If they are, save "
            "only their real parts. If they have another type, pass --dtype."
        )


def _agrees(guess: Guess, dtype: str) -> bool:
    if dtype == PACKED or guess.dtype == "text":
        return False
    ours, theirs = np.dtype(dtype), np.dtype(guess.dtype)
    if not guess.are_ratios and (not guess.is_sure or theirs.kind != "f"):
        # With few ones, bits of any width look like bytes; and their sign plays no part.
        return not guess.is_sure or (ours.kind != "f" and ours.itemsize == theirs.itemsize)
    return ours == theirs


def _is_complex(values: Array) -> bool:
    nonzero = int(np.count_nonzero(values))
    return len(values) >= 64 and not values[1::2].any() and nonzero > len(values) / 4


def _in_words(dtype: str) -> str:
    return "packed bits" if dtype == PACKED else dtype


def _check_length(about: Description, dtype: str, size: int, frame_bytes: int) -> None:
    frames, remainder = divmod(size, frame_bytes)
    if not remainder:
        return
    usual = _USUAL_TYPES if about.are_ratios else ("uint8", *_USUAL_TYPES[1:])
    fitting = [name for name in usual if size % (about.values * np.dtype(name).itemsize) == 0]
    if about.form == "b8":
        other = "Does it have the observables appended?"
    elif fitting:
        other = f"Its length would fit {' or '.join(fitting)}: {about.cure('--dtype')} if so."
    else:
        other = f"If its values have another type, {about.cure('--dtype')}."
    raise ValueError(
        f"{about.name} holds {count_of(frames, 'frame')} and a remainder of "
        f"{count_of(remainder, 'byte')}. A frame of {about.values} values, as {_in_words(dtype)}, "
        f"takes {frame_bytes} bytes. Is it cut short, or for another code? {other}"
    )
