"""Options that several commands share."""

from __future__ import annotations

import argparse
import decimal
from typing import Any

from .._backends import NAMES
from .._codes.code import Code
from .._codes.spielman import SpielmanCode


def count(text: str) -> int:
    """A whole number, which may be written like 1e6 or 1_000_000."""
    try:
        number = decimal.Decimal(text)
        if abs(number) < 10**30 and number == int(number):
            return int(number)
    except ArithmeticError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, like 1000 or 1e6")


def add_placement(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where it runs")
    group.add_argument("--backend", choices=NAMES, default="auto", help="default: auto")
    group.add_argument("--device", type=int, help="the GPU's number")
    group.add_argument("--threads", type=int, help="CPU threads (default: all that may be used)")


def placement(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("backend", "device", "threads")}


def code_named(name: str) -> Code:
    family, _, k = name.partition(":")
    if family != "spielman" or not k.isdecimal():
        raise ValueError(f"{name!r} names no code. Write one like spielman:1024.")
    return SpielmanCode(int(k))
