"""Finds the values in a table of text, beneath its title and header and beside its row names."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

from .._support.text import count_of, whole_number
from .lines import Line, Lines

INDEX_NAMES = re.compile(
    r"(?i)|index|idx|id|rows?|checks?|frames?|no\.?|nr|name|unnamed: 0|_?row.?(names?|index)"
)
NUMBERED_NAME = re.compile(r"(\D*)(\d{1,9})\W?")
_RATIO_WORDS = re.compile(r"(?i)[+-]?(inf(inity)?|nan)")


@functools.lru_cache(maxsize=64)
def bit_of(cell: str) -> int | None:
    number = {"false": 0, "true": 1, "wahr": 1, "falsch": 0}.get(cell.lower(), whole_number(cell))
    return number if number in (0, 1) else None


def cells_of(line: Line) -> list[str]:
    """Returns a line's cells. A single string of zeros and ones gives a cell for each digit."""
    (first, *others) = line.cells
    return list(first) if not others and not first.strip("01") else line.cells


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha() and bit_of(cell) is None and not _RATIO_WORDS.fullmatch(cell)


def _is_mostly_words(cells: list[str]) -> bool:
    """Tells a title with numbers in it from a row of values with a name and some bad cells."""
    words = sum(map(_is_word, cells))
    numbers = sum(cell.lstrip("+-.")[:1].isdigit() for cell in cells)
    return words >= max(2, numbers) and sum(bit_of(cell) is not None for cell in cells) < 2


def is_header(line: Line) -> bool:
    """Tells whether a line holds a title, or the names or the numbers of the columns."""
    cells = cells_of(line)
    if not any(
        bit_of(cell) is not None or cell[-1:].isdigit() or _RATIO_WORDS.fullmatch(cell)
        for cell in cells
    ):
        return True
    if all(map(_is_word, cells[1:] or cells)) or _is_mostly_words(cells):
        return True
    numbers = [whole_number(cell) for cell in cells[not cells[0] or _is_word(cells[0]) :]]
    counting = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    return counting and (len(numbers) > 2 or not cells[0])


def table_rows(lines: Lines) -> Iterator[tuple[Line, list[str]]]:
    """Yields each row with its values. All have one length."""
    header = None
    while (ahead := lines.peek(1)) and is_header(ahead[0]):  # there may be a title above it
        header = lines.take("the header")
    first_rows = lines.peek(3)
    if not first_rows:
        return
    first, found = first_rows[0], len(cells_of(first_rows[0]))
    names = header.cells if header and _names_columns(header, first) else []
    if len(names) > found:
        lines.fail(
            first.number,
            f"the header names the column {names[found][:40]!r}, but this row has no value in it. "
            "Fill that column in, or delete it.",
        )
    has_names = header is not None and _has_row_names(names, first_rows)
    for line in lines:
        cells = cells_of(line)
        if len(cells) != found:
            lines.fail(
                line.number,
                f"{count_of(len(cells), 'value')}, but line {first.number} has {found}.",
            )
        yield line, cells[has_names:]


def _names_columns(header: Line, row: Line) -> bool:
    """Tells the names of columns from a title, which is prose."""
    shares_a_separator = any(mark in header.text and mark in row.text for mark in ",;\t")
    are_numbered = all(map(NUMBERED_NAME.fullmatch, header.cells[1:] or header.cells))
    return shares_a_separator or are_numbered or all(len(cell) == 1 for cell in header.cells)


def _has_row_names(names: list[str], rows: list[Line]) -> bool:
    firsts = [cells_of(row)[0] for row in rows]
    if all(map(_is_word, firsts)):
        return True
    numbers = list(map(whole_number, firsts))
    counts = numbers in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    if counts and 2 in numbers:
        return True
    if len(names) == len(cells_of(rows[0])) - 1 > 1:  # R gives that column no heading
        return counts or any(bit_of(cell) is None for cell in firsts)
    if len(names) != len(cells_of(rows[0])) or len(names) < 2:
        return False
    stems = [match and match[1] for match in map(NUMBERED_NAME.fullmatch, names)]
    is_unlike_the_rest = len(set(stems[1:])) == 1 and stems[1] is not None and stems[0] != stems[1]
    return bool(INDEX_NAMES.fullmatch(names[0])) or (counts and is_unlike_the_rest)
