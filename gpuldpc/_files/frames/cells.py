"""Finds the values in a text of frames: beneath any title and header, and beside any index."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array
from ..._support.checked import warn
from ..._support.text import whole_number
from ..lines import Line, Lines
from ..table import INDEX_NAMES, NUMBERED_NAME, bit_of
from .description import Description

_LOOKED_AT_LINES, _LOOKED_AT_CELLS = 64, 2**14
_MOST_TITLE_LINES = 50
_COMPLEX = re.compile(r"\(?[+-]?[\d.]*\d[\d.]*(e[+-]?\d+)?([+-][\d.]+(e[+-]?\d+)?)?[ij]\)?", re.I)
# What MATLAB and Python put around a table.
_WRAPPING = re.compile(r"^\w+\s*=\s*(?=\[|$)|(np\.)?array\(|,\s*dtype=.*|\]\)|[\[\]]")
_FRACTION = re.compile(r"\d+([eE][+-]?\d+)?")


class Row(NamedTuple):
    line: Line
    values: Array


def _number_in(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("_", "?"))
    except ValueError:
        return bit_of(cell)


def _split(line: Line) -> list[str]:
    if "[" in line.text or "]" in line.text or line.text.endswith("="):
        return re.sub(r"[,;]", " ", _WRAPPING.sub(" ", line.text)).split()
    if ";" in line.text and any(" " in cell for cell in line.cells):
        return [part for cell in line.cells for part in cell.split() or [""]]
    return line.cells


class TextTable:
    """The rows of values in a text. How it is laid out is judged from its first lines."""

    def __init__(self, lines: Lines, about: Description) -> None:
        self._lines, self._about = lines, about
        self._header: list[str] = []
        self._skip_titles()
        ahead = self._first_rows()
        self._joins_decimals = self._has_decimal_commas(ahead)
        self._named = self._named_columns(len(ahead[0])) if ahead else None
        self._has_index = bool(ahead) and not self._named and self._begins_with_index(ahead)
        self._last_index = -1

    def _first_rows(self) -> list[list[str]]:
        count = _LOOKED_AT_CELLS // max([1, *(len(line.cells) for line in self._lines.peek(1))])
        ahead = self._lines.peek(max(4, min(_LOOKED_AT_LINES, count)))
        return [cells for line in ahead if (cells := _split(line))]

    def _skip_titles(self) -> None:
        for _ in range(_MOST_TITLE_LINES):
            ahead = self._lines.peek(3)
            if not ahead or not self._is_title(*map(_split, ahead)):
                return
            self._header = _split(self._lines.take("the header"))

    def _is_title(self, cells: list[str], *below: list[str]) -> bool:
        """Tells a title or a header from a row of values, even one with a name or a bad cell."""
        if any(_COMPLEX.fullmatch(cell) for cell in cells[:4]):
            self._about.refuse_complex()
        words = [_number_in(cell) is None for cell in cells[:_LOOKED_AT_CELLS]]
        if all(words):
            return True
        if any(words[1:]) or (words[0] and cells[0]):
            is_like_the_next = bool(below) and len(cells) == len(below[0]) > 1
            has_a_frame = (
                len(cells) >= self._about.values > 8 or len(cells[-1]) >= self._about.values
            )
            is_mostly_numbers = 2 * sum(words) <= len(words)
            if is_like_the_next and len(cells) == 2 and _number_in(below[0][0]) is not None:
                return True  # as in "Run 5", above two columns
            return not ((is_like_the_next or has_a_frame) and is_mostly_numbers)
        names = cells[1:] if words[0] else cells  # pandas numbers its columns
        if words[0]:
            names = [str(whole_number(name)) for name in names]  # a spreadsheet may write 1.0
        counts = any(names == list(map(str, range(n, n + len(names)))) for n in (0, 1))
        return counts and (words[0] or len(names) > 2) and bool(below)

    def _has_decimal_commas(self, rows: list[list[str]]) -> bool:
        """Tells whether commas have split each number in two, as in 7,71."""
        pairs = [pair for cells in rows for pair in zip(cells[::2], cells[1::2], strict=False)]
        first = self._lines.peek(1)
        if not pairs or any(len(cells) % 2 and len(cells) > 1 for cells in rows):
            return False
        if not all(re.fullmatch(r"[+-]?\d+", a) and _FRACTION.fullmatch(b) for a, b in pairs):
            return False
        if any(";" in line.text or "," not in line.text for line in first) and len(rows[0]) > 1:
            return False
        if any(len(b) > 1 and b[0] == "0" and not b.strip("0").startswith("1") for _, b in pairs):
            return True  # no value is written like 05
        if self._about.are_ratios:
            return sum(a.startswith("-") for a, _ in pairs) >= 8
        are_all_zero = len(pairs) >= 32 and {b for _, b in pairs} == {"0"}
        return are_all_zero and {a for a, _ in pairs} == {"0", "1"} and not self._about.frames_in

    def _named_columns(self, width: int) -> list[int] | None:
        """Finds a frame's columns among others, by a header such as time, llr0, llr1, ..., snr."""
        if not self._about.values < width == len(self._header) or self._about.frames_in:
            return None
        by_stem: dict[str, dict[int, int]] = collections.defaultdict(dict)
        for column, name in enumerate(self._header):
            if match := NUMBERED_NAME.fullmatch(name):
                by_stem[match[1]][int(match[2])] = column
        fitting = [found for found in by_stem.values() if len(found) == self._about.values > 1]
        return [column for _, column in sorted(fitting[0].items())] if len(fitting) == 1 else None

    def _begins_with_index(self, rows: list[list[str]]) -> bool:
        """Tells whether the first column numbers or names the rows."""
        width, values = len(rows[0]), self._about.values
        if width < 2 or self._joins_decimals:
            return False
        if all(cells[0] and _number_in(cells[0]) is None for cells in rows):
            return True
        numbers = [whole_number(cells[0]) for cells in rows]
        if len(self._header) == width and INDEX_NAMES.fullmatch(self._header[0]):
            return True
        counts = any(numbers == list(range(first, first + len(rows))) for first in (0, 1))
        if counts and len(self._header) > width > 8 and INDEX_NAMES.fullmatch(self._header[0]):
            return True  # a last column is empty
        leaves_frames = self._count_values(rows[0][1:]) % values == 0 and values > 1
        if self._count_values(rows[0]) % values == 0 and width > 2:
            return counts and len(rows) > (3 if self._about.are_ratios else 2)
        if not leaves_frames:
            return counts and len(rows) > 3
        whole = [number for number in numbers if number is not None and number >= 0]
        rises = len(whole) == len(rows) and all(a < b for a, b in itertools.pairwise(whole))
        if rises and whole[-1] < 2 and not self._header:
            warn(
                f"{self._about.name} has one value more on a line than its frames take. The first "
                "is taken for an index. If it is none, the file is for another code."
            )
        return counts or (rises and (len(rows) > 2 or not self._about.are_ratios))

    def _count_values(self, cells: list[str]) -> int:
        return len(self._digits(cells) or cells)

    def _digits(self, cells: list[str]) -> str | None:
        """Joins cells that are bits, or strings of them."""
        joined = "".join(cells)
        return None if self._about.are_ratios or "" in cells or joined.strip("01") else joined

    def __iter__(self) -> Iterator[Row]:
        for count, line in enumerate(self._lines):
            if count and any(comment.startswith("name:") for comment in line.comments):
                self._lines.fail(
                    line.number, "a second variable begins. Save only one, or as .mat."
                )
            cells = _split(line)
            if not cells or (cells == self._header and _number_in(cells[-1]) is None):
                continue  # a closing bracket, or the header of a file that was appended
            if self._named:
                cells = [cells[column] for column in self._named if column < len(cells)]
            elif self._has_index:
                self._check_index(line, cells[0])
                cells = cells[1:]
            elif self._joins_decimals:
                cells = [".".join(cells[at : at + 2]) for at in range(0, len(cells), 2)]
            yield Row(line, self._values(line, cells))

    def _check_index(self, line: Line, cell: str) -> None:
        """Without a header to name it, only a column that goes on rising is an index."""
        if self._header or _number_in(cell) is None:
            return
        if (number := whole_number(cell)) is None or number <= self._last_index:
            self._lines.fail(
                line.number, f"the first column seemed to number the lines, but has {cell[:40]!r}."
            )
        self._last_index = number

    def _values(self, line: Line, cells: list[str]) -> Array:
        if digits := self._digits(cells):
            return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))
        numbers = list(map(_number_in if self._about.are_ratios else bit_of, cells))
        if None in numbers:
            self._refuse(line, cells[numbers.index(None)])
        values: Array = np.array(numbers, np.float64 if self._about.are_ratios else np.uint8)
        if self._about.are_ratios and np.isnan(values).any():
            self._lines.fail(
                line.number, "a ratio is NaN. For a bit of which nothing is known, write 0."
            )
        return values

    def _refuse(self, line: Line, cell: str) -> None:
        if _COMPLEX.fullmatch(cell):
            self._about.refuse_complex()
        wanted, cure = "a number" if self._about.are_ratios else "0 or 1", ""
        if _number_in(cell) is not None and self._about.takes_options:
            cure = " For ratios or samples pass --llrs, and for hexadecimal --in-format hex."
        elif re.fullmatch(r"(?i)(0x)?[\da-f]+", cell):
            cure = (
                " For hexadecimal pass --in-format hex"
                + " and --dtype" * self._about.are_ratios
                + "."
            )
        self._lines.fail(line.number, f"{cell[:40]!r} is not {wanted}.{cure}")
