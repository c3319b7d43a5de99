"""Reads text files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import io

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_text(file: io.BufferedReader, newline: str | None = None) -> io.TextIOWrapper:
    """Finds the encoding from the first bytes. Bytes that do not fit it are replaced."""
    return io.TextIOWrapper(file, _encoding(file.peek(4)[:4]), "replace", newline)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8-sig"
