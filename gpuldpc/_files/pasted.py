"""Matrices as they are pasted from MATLAB or Python: as source text, or as they were printed."""

from __future__ import annotations

import re

from .._support.arrays import SparseMatrix
from .dense import Rows
from .lines import Line, Lines
from .numpy_files import choose_in_text

_TOKEN = re.compile(r"[\[\];\n]|\.\.\.|…|[^\[\];\s,]+")
_COLUMNS = re.compile(r"Columns? (\d+)( (through|and) \d+)?:?")
# What may stand between the matrices: names, conversions, imports and single numbers.
_HARMLESS = re.compile(
    r"(import|from) .*|\w+\s*=\s*\d+\s*(;|$)|dtype\s*=\s*[\w.']+|[\w.]+\s*[=:]|>>>?|[\s,;()]"
    r"|[\w.]*(array|matrix|Matrix|sparse|logical|tensor|int\d*|double|GF2?|gf)\(",
    re.MULTILINE,
)

_Row = tuple[Line, list[str]]


def has_brackets(ahead: list[Line]) -> bool:
    return any(
        re.match(r"[^\[{]*(^|[=(:>])\s*\[\s*([\[\d.]|True|False|$)", line.text) for line in ahead
    )


def is_wrapped(ahead: list[Line]) -> bool:
    return any(_COLUMNS.fullmatch(line.text.strip()) for line in ahead)


def read_wrapped(lines: Lines) -> SparseMatrix:
    """Joins the parts in which MATLAB and Octave print a wide matrix."""
    import scipy.sparse

    parts: list[Rows] = []
    for line in lines:
        if heading := _COLUMNS.fullmatch(line.text.strip()):
            if int(heading[1]) != 1 + sum(part.matrix().shape[1] for part in parts if len(part)):
                lines.fail(
                    line.number, f"column {heading[1]} does not follow the columns before it."
                )
            parts.append(Rows(lines))
        elif parts:
            parts[-1].add(line, line.cells)
    if {len(part) for part in parts} != {len(parts[0]) or None}:
        lines.fail(line.number, "the parts of the matrix differ in their number of rows.")
    return scipy.sparse.hstack([part.matrix() for part in parts])


def read_brackets(lines: Lines, variable: str | None) -> SparseMatrix:
    first = lines.peek(1)[0]
    matrices = _Brackets(lines).read()
    shapes = {name: (len(rows), len(rows[0][1])) for name, rows in matrices.items() if rows}
    rows = Rows(lines)
    for line, cells in matrices[choose_in_text(lines, first, shapes, variable)]:
        rows.add(line, cells)
    return rows.matrix()


class _Brackets:
    """Splits text into named matrices. A row ends at "]" or ";", or in MATLAB with its line."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._matrices: dict[str, list[_Row]] = {}
        self._rows: list[_Row] = []
        self._cells: list[str] = []
        self._depth, self._is_nested, self._outside = 0, False, ""

    def read(self) -> dict[str, list[_Row]]:
        for line in self._lines:
            text = line.text.partition("%")[0].rstrip()
            continues = self._depth + text.count("[") == 1 and text.endswith("...")
            text = text.removesuffix("...") if continues else text + "\n"
            last = 0
            for token in _TOKEN.finditer(text):
                if self._depth == 0:
                    self._outside += text[last : token.start() if token[0] == "[" else token.end()]
                last = token.end()
                self._take(line, token[0])
        if self._depth:
            self._lines.fail(
                line.number, "the file ends before the closing bracket. Is it cut short?"
            )
        self._account_for_outside(line)
        return self._matrices

    def _take(self, line: Line, token: str) -> None:
        if token == "[":
            self._open(line)
        elif self._depth == 0:
            return
        elif token in ("...", "…"):
            self._lines.fail(
                line.number,
                'the matrix was cut short by "..." when it was printed. Save it with np.savetxt.',
            )
        elif token in "];" or (token == "\n" and not self._is_nested):
            if self._cells:
                self._rows.append((line, self._cells))
            self._cells, self._depth = [], self._depth - (token == "]")
        elif token != "\n":
            if self._is_nested and self._depth == 1:
                self._lines.fail(line.number, f"{token[:40]!r} stands between the rows.")
            self._cells.append(token)

    def _open(self, line: Line) -> None:
        if self._depth > 1 or self._cells:
            self._lines.fail(line.number, "these brackets are not those of a table with two axes.")
        if self._depth == 0:
            names = re.findall(r"(\w+)\s*[=:]", re.sub(r"dtype\s*=", "", self._outside))
            follows_a_row = len(self._rows) > 0 and not (
                names or self._is_nested or ";" in line.text
            )
            self._account_for_outside(line)
            if not (follows_a_row and line.gap == 0):  # rows may be printed one by one
                name = names[-1] if names else f"matrix{len(self._matrices) + 1}"
                if name in self._matrices:
                    self._lines.fail(line.number, f"{name} is given a second time.")
                self._rows = self._matrices[name] = []
        self._depth += 1
        self._is_nested = self._depth == 2

    def _account_for_outside(self, line: Line) -> None:
        if unknown := _HARMLESS.sub("", self._outside):
            self._lines.fail(
                line.number,
                f"this seems to be a program, and its {unknown[:30]!r} is not understood. Run it, "
                "and save the matrix as .mat, .npy or .csv.",
            )
        self._outside = ""
