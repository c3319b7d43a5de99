"""Frames as text: in the rows of a table, in its columns, or just one value after another."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Iterator

import numpy as np

from ..._support.arrays import Array
from ..._support.text import count_of
from ..lines import Lines
from .arrays import read_columns
from .cells import Row, TextTable
from .description import Description
from .shapes import are_in_columns, wrapping_advice


def read_text(lines: Lines, about: Description, frames: int) -> Iterator[Array]:
    rows = iter(TextTable(lines, about))
    if (first := next(rows, None)) is None:
        return
    rows, width = itertools.chain([first], rows), len(first.values)
    if about.frames_in == "rows":
        yield from _in_order((row.values for row in rows), about, frames)
    elif about.frames_in is None and (width % about.values == 0 or width == 1):
        yield from _in_rows(_of_one_width(lines, rows, about), about, frames)
    else:
        yield from _in_columns(lines, _of_one_width(lines, rows, about), first, about, frames)


def _of_one_width(lines: Lines, rows: Iterator[Row], about: Description) -> Iterator[Array]:
    first = next(rows)
    width = len(first.values)
    for line, values in itertools.chain([first], rows):
        if len(values) != width:
            if width % about.values and width != 1 and len(values) % about.values == 0:
                _refuse_width(lines, first, about, "")
            lines.fail(
                line.number,
                f"{count_of(len(values), 'value')}, but line {first.line.number} has {width}."
                + wrapping_advice(about) * (width != about.values),
            )
        yield values


def _in_order(rows: Iterator[Array], about: Description, frames: int) -> Iterator[Array]:
    """Cuts frames from the values as they follow each other, wherever the lines end."""
    wanted, held, count, done = frames * about.values, [], 0, 0
    for values in rows:
        held.append(values)
        count += len(values)
        if count >= wanted:
            joined, whole = np.concatenate(held), count // wanted * wanted
            yield from joined[:whole].reshape(-1, frames, about.values)
            held, count, done = [joined[whole:]], count - whole, done + whole
        elif len(held) % 4096 == 0:  # many tiny arrays would take far more memory than their values
            held = [np.concatenate(held)]
    are_in_columns(about, (done + count,))  # refuses a remainder
    if count:
        yield np.concatenate(held).reshape(-1, about.values)


def _in_rows(rows: Iterator[Array], about: Description, frames: int) -> Iterator[Array]:
    """Only at the end does it show whether the columns would fit too."""

    def counted() -> Iterator[Array]:
        count = width = 0
        for values in rows:
            count, width = count + 1, len(values)
            yield values
        are_in_columns(about, (count, width))

    return _in_order(counted(), about, frames)


def _in_columns(
    lines: Lines, rows: Iterator[Array], first: Row, about: Description, frames: int
) -> Iterator[Array]:
    """No frame is whole before the last line, so the values wait on disk."""
    width, count = len(first.values), 0
    with tempfile.TemporaryFile() as stored:
        for values in itertools.islice(rows, about.values + 2):
            stored.write(values.tobytes())
            count += 1
        # pandas heads one column with 0, and two with 0 and 1, which look like values.
        has_header = count == about.values + 1 and first.values.tolist() == list(range(width))
        if count - has_header != about.values:
            count += sum(1 for _ in rows)
            if about.frames_in:
                are_in_columns(about, (count, width))
            _refuse_width(
                lines, first, about, wrapping_advice(about) * (count * width % about.values == 0)
            )
        stored.seek(first.values.nbytes * has_header)
        yield from read_columns(stored, about, frames, first.values.dtype, width)


def _refuse_width(lines: Lines, first: Row, about: Description, advice: str) -> None:
    lines.fail(
        first.line.number,
        f"{count_of(len(first.values), 'value')}, but a frame has {about.values}. Put one frame on "
        f"each line, or in each column.{advice}",
    )
