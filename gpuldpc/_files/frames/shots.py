"""Stim's form 01: a line of digits for each frame. Its form b8 is that of raw packed bits."""

from __future__ import annotations

import io
from collections.abc import Iterator

import numpy as np

from ..._support.arrays import Array
from ..._support.text import as_text, count_of
from .description import Description


def read_01(file: io.BufferedReader, about: Description, frames: int) -> Iterator[Array]:
    text, rows, number = as_text(file), [], 0
    while line := text.readline(2 * about.values + 80):
        number, digits = number + 1, line.strip().strip("\x1a")
        if not digits and about.values:
            continue
        if len(digits) != about.values or digits.strip("01"):
            found = count_of(len(digits), "digit") if not digits.strip("01") else repr(digits[:40])
            raise ValueError(
                f"{about.name}, line {number}: {found}, but in the form 01 a line has "
                f"{about.values} zeros and ones. Is it cut short, or for another model? Does it "
                "have the observables appended? For another form, pass --in-format."
            )
        rows.append(digits)
        if len(rows) == frames:
            yield _bits_in(rows)
            rows = []
    if rows:
        yield _bits_in(rows)


def _bits_in(rows: list[str]) -> Array:
    digits = np.frombuffer("".join(rows).encode(), np.uint8)
    return digits.reshape(len(rows), len(rows[0])) - np.uint8(ord("0"))
