"""The results file: a CSV with a row for each point, replaced whole under a lock."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from .._support import checked
from .._support.atomic import replacing
from .._support.text import as_text
from .experiment import fingerprint
from .point import SimulationPoint
from .rows import FORMAT_COLUMN
from .table import Table, read_table

_LOCK_SECONDS = 120
_PICTURES = ".png", ".svg", ".pdf", ".jpg", ".jpeg", ".gif", ".eps", ".ps", ".tif", ".tiff", ".webp"


def load_results(path: str | os.PathLike[str]) -> list[SimulationPoint]:
    """Reads the points of a results file that `sweep`, `error_floor` or the command line wrote."""
    return list(read_table(checked.path("path", path)).points.values())


def check_output(path: Path, inputs: Iterable[str | os.PathLike[str] | int] = ()) -> None:
    """Refuses to write over a results file, or over one of the files or descriptors being read."""
    if not path.is_file():
        return
    for source in inputs:
        with contextlib.suppress(OSError):  # a code's name need not be a file's
            if os.path.samestat(
                path.stat(), os.fstat(source) if isinstance(source, int) else Path(source).stat()
            ):
                raise ValueError(
                    f"{path} is being read, so it is not written over. Choose another name with "
                    "--out."
                )
    with path.open("rb") as file, as_text(file) as text:
        if FORMAT_COLUMN in text.read(2**16).lower():
            raise ValueError(
                f"{path} holds results, so it is not written over. Choose another name with out= "
                "(--out)."
            )


class ResultsFile:
    def __init__(self, path: Path) -> None:
        """Refuses a file that is not ours, or cannot be written, before any work is done."""
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a file. Choose a name like runs.csv.")
        if path.suffix.lower() in _PICTURES and not (path.exists() and path.stat().st_size):
            raise ValueError(
                f"{path} is named like a picture, but results are CSV. Save them as "
                f"{path.with_suffix('.csv')}, and then draw them: gpuldpc plot "
                f"{path.with_suffix('.csv')}"
            )
        if not path.parent.is_dir():
            raise ValueError(f"The folder {path.parent} does not exist. Create it first.")
        self._path = path
        self._written: tuple[bytes, Table] | None = None
        self._unsaved: dict[str, SimulationPoint] = {}
        self._table()
        self._write()

    def stored(self, like: SimulationPoint) -> SimulationPoint | None:
        return self._unsaved.get(fingerprint(like)) or self._table().points.get(fingerprint(like))

    def save(self, point: SimulationPoint) -> None:
        """Writes a point. If that fails, the point is written with the next one, or by `flush`."""
        self._unsaved[fingerprint(point)] = point
        self._write()

    def flush(self) -> None:
        if self._unsaved:
            self._write()

    def _write(self) -> None:
        import filelock

        target = Path(os.path.realpath(self._path))
        with filelock.FileLock(target.with_name(f".{target.name[:200]}.lock"), _LOCK_SECONDS):
            table, self._written = self._table(), None
            for point in self._unsaved.values():
                table.merge(point)
            with replacing(self._path) as file:
                file.write(content := table.content())
            self._written = content, table
        self._unsaved.clear()

    def _table(self) -> Table:
        """Reads the file as it is now, since another process may have written to it."""
        if not self._path.exists():
            return Table()
        if self._written and self._path.read_bytes() == self._written[0]:
            return self._written[1]
        return read_table(self._path)
