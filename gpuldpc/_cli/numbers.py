"""Parses numbers as people type them on the command line."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError
from decimal import Decimal

_MOST_IN_A_RANGE = 10_000
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")


def count(text: str) -> int:
    """Parses a whole number, which may be written like 1e6 or 1_000_000."""
    if _GROUPED.fullmatch(text.strip()):
        plain = re.sub(r"\D", "", text)
        raise ArgumentTypeError(f"{text!r} is ambiguous. If it means {plain}, write it so")
    try:
        number = Decimal(text)
        if abs(number) < 10**30 and number == int(number):
            return int(number)
    except ArithmeticError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a whole number, like 1000 or 1e6")


def real(text: str) -> float:
    return float(_decimal(text))


def reals(text: str) -> list[float]:
    """Parses a number, a list like 0.01,0.02, or a range like 1:0.5:3 that includes its end."""
    parts = text.strip("[] ").rstrip(",").split(",")
    # In 0,02 and 1,5 the comma may be a decimal one. Three whole numbers or more are a list.
    bare = [bool(re.fullmatch(r"\s*[+-]?\d+\s*", part)) for part in parts]
    pads_with_zeros = any(re.match(r"0\d", part) for part in parts[1:])
    if pads_with_zeros or (
        "." not in text and len(parts) > 1 and (":" in text or (len(parts) == 2 and bare[0]))
    ):
        raise ArgumentTypeError(
            f"{text!r} may have a decimal comma. Write {text.replace(',', '.')} "
            "for decimals, or separate several values with spaces"
        )
    return [float(number) for part in parts for number in _range(part)]


def wholes(text: str) -> list[int]:
    """Parses a whole number, a list like 3,4,5, or a range like 2:8."""
    if ":" not in text:
        return [
            count(part)
            for part in ([text] if _GROUPED.fullmatch(text) and ",0" in text else text.split(","))
        ]
    return [count(str(number)) for part in text.split(",") for number in _range(part)]


def columns(text: str) -> list[range]:
    """Parses whole numbers and long ranges of them, like 0,5,10:99 or 0:2:98 or 0-53."""
    ranges = []
    for part in text.strip("[] ").rstrip(",").split(","):
        match = re.fullmatch(r"\s*(\d{1,9})(?:(?::([1-9]\d{0,8}))?[:-](\d{1,9}))?\s*", part)
        if not match or int(match[3] or match[1]) < int(match[1]):
            raise ArgumentTypeError(
                f"{part[:40]!r} is no column and no range of them. Count from 0, as in 0,5,10:99"
            )
        ranges.append(range(int(match[1]), int(match[3] or match[1]) + 1, int(match[2] or 1)))
    return ranges


def _range(text: str) -> list[Decimal]:
    """Expands MATLAB's start:stop or start:step:stop, in exact decimal steps."""
    start, *others = map(_decimal, text.split(":"))
    if not others:
        return [start]
    step, stop = others if len(others) == 2 else (Decimal(1), others[-1])
    is_sound = (
        len(others) <= 2
        and step
        and all(
            number.is_finite() and abs(number.adjusted()) < 99 for number in (start, step, stop)
        )
    )
    steps = (stop - start) / step if is_sound else Decimal(-1)
    if not 1 <= steps <= _MOST_IN_A_RANGE and not (is_sound and start == stop):
        raise ArgumentTypeError(
            f"{text!r} is no range of 2 to {_MOST_IN_A_RANGE} values. Write start:step:stop, with "
            "the step in the middle, like 0.01:0.01:0.05"
        )
    return [start + index * step for index in range(int(steps) + 1)]


def _decimal(text: str) -> Decimal:
    try:
        if not (number := Decimal(text)).is_snan():
            return number
    except ArithmeticError:
        pass
    cure = (
        f"has a decimal comma. Write {text.replace(',', '.')}"
        if re.fullmatch(r"-?\d+,\d+", text)
        else "is not a number"
    )
    raise ArgumentTypeError(f"{text!r} {cure}")
