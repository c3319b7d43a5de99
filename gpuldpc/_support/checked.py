"""Checks the arguments of public calls. Each check returns the value as a plain Python object."""

from __future__ import annotations

import inspect
import math
import numbers
import os
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

MAX_SEED = 2**64 - 1


def _shown(value: numbers.Real) -> object:
    """Keeps a number with hundreds of digits out of a message."""
    if isinstance(value, numbers.Rational) and abs(whole := int(value.numerator)) >= 10**30:
        digits = math.log10(abs(whole)) - math.log10(int(value.denominator))
        return f"about {'-' * (whole < 0)}1e{digits:.0f}"
    return value


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an int, but is {value!r}.")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} is {_shown(value)}, but must be from {low} to {high}.")
    return int(value)


def count(name: str, value: object, low: int, high: int) -> int:
    """Checks a whole number that may also be written like 1e6."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return whole_number(name, value, low, high)


def power_of_two(name: str, value: object, low: int, high: int) -> int:
    number = whole_number(name, value, low, high)
    if number & (number - 1):
        below = 1 << (number.bit_length() - 1)
        raise ValueError(
            f"{name} is {number}, but must be a power of two, such as {below} or {2 * below}."
        )
    return number


def real_number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, but is {value!r}.")
    if value < low or not value <= high:
        raise ValueError(f"{name} is {_shown(value)}, but must be from {low} to {high}.")
    return float(value) + 0.0  # -0.0 becomes 0.0


def seed(value: object) -> int:
    return whole_number("seed", value, 0, MAX_SEED)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, but is {value!r}.")
    return bool(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} is {value!r}, but must be one of {listed}.")
    return value


def sequence(name: str, values: object, most: int) -> tuple[object, ...]:
    """Checks a list of at most `most` entries. None stands for an empty one."""
    if values is None:
        return ()
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, list | tuple | range):
        raise TypeError(f"{name} must be a list or a tuple, like (2, 1), but is {values!r}.")
    if len(values) > most:
        raise ValueError(f"{name} has {len(values)} entries, but the limit is {most}.")
    return tuple(values)


def one_or_more(values: object) -> list[Any]:
    """Makes a list of one value, of several, or of None, which gives an empty list."""
    if isinstance(values, np.ndarray):
        return list(values.ravel().tolist())
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        return list(values)
    return [] if values is None else [values]


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a file's name, but is {type(value).__name__}.")
    return Path(os.fsdecode(value))


def instance(name: str, value: T, kind: type | UnionType, example: str) -> T:
    if not isinstance(value, kind):
        shown = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise TypeError(f"{name} must be an object such as {example}, but is {shown}.")
    return value


def store(frozen: object, **fields: object) -> None:
    """Replaces fields of a frozen dataclass with their checked values."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


def warn(message: str | Warning) -> None:
    """Issues a `UserWarning` that points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("gpuldpc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
