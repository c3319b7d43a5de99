"""Lines of numbers, however they were typed or saved, with errors that name the line."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple, NoReturn, TextIO

from .._graph.matrices import check_size
from .._support.meter import Meter
from .._support.text import whole_number

_MAX_LINE = 2**28
_MOST_DIGITS = 18
_BARE_SPACE = re.compile(r"[^,\s]\s+[^,\s]")
_WORD = re.compile(r"[^\s,;]*[^\s\d,;.+\-eE]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z][A-Z/0]+[!?])(?=$|[,;\t])")
_QUOTED_DECIMAL = re.compile(r'"\s*([+-]?\d+),(\d+(?:[eE][+-]?\d+)?)\s*"')
_CONTROL = re.compile("[\0-\x08]")
_END_OF_FILE = "\x1a"


class LineError(ValueError):
    """A line does not fit the form that the file was taken to have."""


class Line(NamedTuple):
    number: int
    cells: list[str]
    text: str = ""
    """Without its comment."""
    comments: tuple[str, ...] = ()
    """Those on lines of their own since the last line with cells."""
    gap: int = 0
    """The number of lines since that one."""


def _cells(text: str) -> list[str]:
    """Splits a line. Where something else separates the numbers, a comma is a decimal one."""
    if ";" in text:
        cells = [cell.strip() for cell in text.split(";")]
    elif "," in text and (not _BARE_SPACE.search(text) or _WORD.search(text)):
        cells = [cell.strip() for cell in text.split(",")]
    else:
        cells = text.split()
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Lines:
    """Reads a text file as lines of cells, without blank lines and comments."""

    def __init__(
        self, file: TextIO, name: str, binary_cure: str = "", meter: Meter | None = None
    ) -> None:
        self._meter = meter
        self.name, self._binary_cure = name, binary_cure
        self.comments: collections.deque[str] = collections.deque(maxlen=16)
        self._file = file
        self._count = self._last = 0
        self._above: collections.deque[str] = collections.deque(maxlen=16)
        self._ahead: collections.deque[Line] = collections.deque()

    def peek(self, count: int) -> list[Line]:
        while len(self._ahead) < count and (text := self._file.readline(_MAX_LINE)):
            self._count += 1
            if self._meter:
                self._meter.show(None, f"line {self._count:,}")
            if _CONTROL.search(text) or len(text) == _MAX_LINE:
                self.fail(
                    self._count,
                    f"this is not text, nor a binary format that can be read.{self._binary_cure}",
                )
            if '"' in text:
                text = _QUOTED_DECIMAL.sub(r"\1.\2", text)
            text = text.replace('"', "").strip().strip(f"\ufeff{_END_OF_FILE}")
            if text.startswith("```"):  # pasted from a chat or a page, with its fence
                continue
            if text.startswith("%") and not text.lower().startswith("%%matrixmarket"):
                text = "# " + text[1:]
            if error := _SPREADSHEET_ERROR.match(text, max(0, text.find("#"))):
                self.fail(self._count, f"{error[0]} is a spreadsheet's error, not a number.")
            text, _, comment = text.partition("#")
            if comment:
                self.comments.append(comment.strip())
            if not text.lower().startswith("sep=") and (cells := _cells(text)):
                gap = self._count - self._last - 1
                self._ahead.append(Line(self._count, cells, text, tuple(self._above), gap))
                self._last = self._count
                self._above.clear()
            elif comment.strip():
                self._above.append(comment.strip())
        return list(itertools.islice(self._ahead, count))

    def __iter__(self) -> Iterator[Line]:
        while self.peek(1):
            yield self._ahead.popleft()

    def take(self, wanted: str) -> Line:
        if not self.peek(1):
            self.fail(self._count, f"the file ends before {wanted}. Is it cut short?")
        return self._ahead.popleft()

    def numbers(self, line: Line) -> list[int]:
        are_plain = all(map(str.isascii, line.cells)) and all(map(str.isdigit, line.cells))
        if are_plain and max(map(len, line.cells), default=0) <= _MOST_DIGITS:
            return list(map(int, line.cells))
        numbers = []
        for cell in line.cells:
            if (number := whole_number(cell)) is None:
                self.fail(line.number, f"{cell[:40]!r} is not a whole number.")
            if abs(number) >= 10**_MOST_DIGITS:
                self.fail(line.number, f"{cell[:40]!r} is far too large.")
            numbers.append(number)
        return numbers

    def check_size(self, line: Line, checks: int, bits: int, edges: int = 0) -> None:
        try:
            check_size(checks, bits, edges)
        except ValueError as error:
            self.fail(line.number, str(error))

    def expect_end(self, after: str) -> None:
        for line in self:
            self.fail(line.number, f"there is more after {after}. Is the header wrong?")

    def fail(self, number: int, message: str) -> NoReturn:
        raise LineError(f"{self.name}, line {number}: {message}") from None


def write_lines(file: BinaryIO, rows: Iterable[Iterable[int]]) -> None:
    for row in rows:
        file.write(" ".join(map(str, row)).encode() + b"\n")
