"""The results file: a CSV with a row for each point, replaced whole under a lock."""

from __future__ import annotations

import csv
import io
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TextIO

from .. import _arguments
from .._atomic import remove_drafts, replacing
from .._text import as_text
from .experiment import fingerprint
from .point import SimulationPoint
from .rows import COLUMNS, FORMAT_COLUMN, point_of, row_of

_LOCK_SECONDS = 120
_MAX_HEADER = 2**16


def load_results(path: str | os.PathLike[str]) -> list[SimulationPoint]:
    """The points of a file that `sweep`, `error_floor` or the command line wrote."""
    return list(_read(_arguments.path("path", path)).points.values())


@dataclass
class _Table:
    points: dict[str, SimulationPoint] = field(default_factory=dict)
    added_columns: list[str] = field(default_factory=list)
    added_cells: dict[str, dict[str, str]] = field(default_factory=dict)
    """What the user wrote beside each point."""

    def merge(self, point: SimulationPoint) -> None:
        """Two rows of one point count the same frames from 0 on, so the longer holds the other."""
        known = self.points.get(key := fingerprint(point), point)
        self.points[key] = (
            with_notes_of(known, point)
            if known.frames > point.frames
            else with_notes_of(point, known)
        )


def with_notes_of(point: SimulationPoint, other: SimulationPoint) -> SimulationPoint:
    """Fills in what only the other knows of the same settings."""
    return replace(
        point,
        ebn0_db=other.ebn0_db if point.ebn0_db is None else point.ebn0_db,
        _proved_radius=point._proved_radius or other._proved_radius,
    )


class ResultsFile:
    def __init__(self, path: Path) -> None:
        """Refuses a file that is not ours, or cannot be written, before any work is done."""
        self._path = path
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a file. Choose a name like runs.csv.")
        if not path.parent.is_dir():
            raise ValueError(f"The folder {path.parent} does not exist. Create it first.")
        self._table()
        self.save(None)

    def stored(self, like: SimulationPoint) -> SimulationPoint | None:
        return self._table().points.get(fingerprint(like))

    def save(self, point: SimulationPoint | None) -> None:
        """Reads the file again first, as another process may have written to it."""
        import filelock

        target = Path(os.path.realpath(self._path))
        with filelock.FileLock(target.with_name(f".{target.name[:200]}.lock"), _LOCK_SECONDS):
            table = self._table()
            if point is not None:
                table.merge(point)
            remove_drafts(target)
            with replacing(self._path) as file:
                file.write(_text_of(table).encode())

    def _table(self) -> _Table:
        return _read(self._path) if self._path.exists() else _Table()


def _text_of(table: _Table) -> str:
    text = io.StringIO()
    columns = [*COLUMNS, *table.added_columns]
    csv.writer(text, lineterminator="\n").writerow(columns)
    writer = csv.DictWriter(text, columns, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for key, point in table.points.items():
        writer.writerow(row_of(point) | table.added_cells.get(key, {}))
    return text.getvalue()


def _read(path: Path) -> _Table:
    table = _Table()
    if path.stat().st_size == 0:
        return table
    with path.open("rb") as file, as_text(file, newline="") as text:
        header, rows = _header_and_rows(text, path)
        table.added_columns = [name for name in header if name not in COLUMNS]
        for line, cells in rows:
            try:
                _add_row(table, header, cells)
            except ValueError as error:
                raise ValueError(
                    f"{path}, line {line} cannot be used: {error}. The file is left as it is. "
                    "Restore that line, or delete it to simulate its point again."
                ) from None
    return table


def _add_row(table: _Table, header: list[str], cells: list[str]) -> None:
    if any(cells[len(header) :]):
        raise ValueError(f"it has {len(cells)} cells, but the header has {len(header)}")
    if any("\ufffd" in cell for cell in cells):
        raise ValueError("it is not in UTF-8, so save it as CSV UTF-8")
    row = dict(itertools.zip_longest(header, cells[: len(header)], fillvalue=""))
    table.merge(point := point_of(dict.fromkeys(COLUMNS, "") | row))
    added = {name: row[name] for name in table.added_columns if row[name]}
    table.added_cells.setdefault(fingerprint(point), {}).update(added)


def _header_and_rows(text: TextIO, path: Path) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    skipped, first = 0, text.readline(_MAX_HEADER)
    while first and (not first.strip(",; \t\r\n") or first.lower().startswith("sep=")):
        skipped, first = skipped + 1, text.readline(_MAX_HEADER)
    reader = csv.reader(
        itertools.chain([first], text),
        delimiter=max(",;\t", key=first.count),
        skipinitialspace=True,
    )
    names = [name.strip() for name in next(reader)] if FORMAT_COLUMN in first.lower() else []
    header = [
        name.lower() if name.lower() in COLUMNS else name or f"column {index + 1}"
        for index, name in enumerate(names)
    ]
    if FORMAT_COLUMN not in header:
        raise ValueError(
            f"{path} is not a results file of gpuldpc: its first line names no column "
            f"{FORMAT_COLUMN}. It is left as it is. Choose another file."
        )
    if len(set(header)) < len(header):
        raise ValueError(
            f"{path} has two columns named {max(header, key=header.count)!r}. Rename one."
        )

    def rows() -> Iterator[tuple[int, list[str]]]:
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                if any(cells) and cells != names:  # as in files that were joined
                    yield skipped + reader.line_num, cells
        except csv.Error as error:
            raise ValueError(f"{path}, line {skipped + reader.line_num}: {error}.") from None

    return header, rows()
