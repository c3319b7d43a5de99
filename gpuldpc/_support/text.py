"""Reads text as people, editors and spreadsheets write it."""

from __future__ import annotations

import codecs
import dataclasses
import difflib
import io
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

_NUMBER = re.compile(r"[+-]?(\d{1,40}([.,]\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)
_HUGE = Decimal(10**20)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_text(file: io.BufferedReader, newline: str | None = None) -> io.TextIOWrapper:
    """Opens a file as text, in the encoding that its first bytes show. Bad bytes are replaced."""
    return io.TextIOWrapper(file, encoding_of(file.peek(4)), "replace", newline)


def encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8-sig"


def whole_number(cell: str) -> int | None:
    """Parses a whole number, also if it is written as 1.000e+00 or 1,0. Gives None for others."""
    if not _NUMBER.fullmatch(cell):
        return None
    number = Decimal(cell.replace(",", "."))
    # Whatever reads it refuses so large a number, and should not have to print all its digits.
    return int(max(-_HUGE, min(number, _HUGE))) if number == int(number) else None


def count_of(number: int, noun: str, number_format: str = "") -> str:
    """Words a count, as in "1 frame" or "2 frames"."""
    return f"{number:{number_format}} {noun}{'s' * (int(number) != 1)}"


def printable(text: str) -> str:
    return "".join(c if c.isprintable() and c != "\ufffd" else "?" for c in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Returns a sentence that offers the known word nearest to a mistyped one, if one is near."""

    def bare(text: str) -> str:
        return re.sub(r"[-_/\s]", "", text.lower())

    by_letters = {bare(each): each for each in known}
    longer = [each for each in by_letters if len(bare(word)) > 2 and bare(word) in each]
    nearest = (
        difflib.get_close_matches(bare(word), by_letters, 1, 0.75)
        or longer
        or difflib.get_close_matches(bare(word), by_letters, 1, 0.5)
    )
    return f" Did you mean {by_letters[nearest[0]]}?" if nearest else ""


def repr_without(settings: Any, **defaults: object) -> str:
    """Leaves later arguments out at their defaults, since stored results hash the `repr`."""
    values = {each.name: getattr(settings, each.name) for each in dataclasses.fields(settings)}
    shown = (
        f"{name}={value!r}"
        for name, value in values.items()
        if (name, value) not in defaults.items()
    )
    return f"{type(settings).__qualname__}({', '.join(shown)})"
