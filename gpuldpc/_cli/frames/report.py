"""Counts the frames that converge, and writes the file of `--report`."""

from __future__ import annotations

from ..._support.arrays import Counters, Flags
from .files import Files


class Report:
    def __init__(self, files: Files, name: str | None) -> None:
        self.frames = self.converged = 0
        self._file = files.create(name) if name else None
        if self._file:
            self._file.write(b"frame,converged,rounds\n")

    def add(self, converged: Flags, rounds: Counters) -> None:
        if self._file:
            rows = enumerate(zip(converged.tolist(), rounds.tolist(), strict=True), self.frames)
            self._file.write("".join(f"{at},{ok:d},{took}\n" for at, (ok, took) in rows).encode())
        self.frames += len(converged)
        self.converged += int(converged.sum())
