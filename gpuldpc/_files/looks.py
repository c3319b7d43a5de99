"""Says what a file seems to be, once it has turned out to be in no form that we recognise."""

from __future__ import annotations

import re

from .._support.text import whole_number
from .lines import Line
from .lists import smallest_dvb_size
from .table import cells_of, is_header

_FROM_PYTHON = (
    "Read it in Python, and pass the matrix to LDPCCode, or its shifts to LDPCCode.quasi_cyclic."
)
_BINARY = {
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "is compressed. Unpack it first.",
    (b"\x89HDF",): f"seems to be HDF5. {_FROM_PYTHON}",
    (
        b"\x80\x02",
        b"\x80\x03",
        b"\x80\x04",
        b"\x80\x05",
    ): f"seems to be a pickle, which could run code. {_FROM_PYTHON}",
    (
        b"\x89PNG",
        b"\xff\xd8\xff",
        b"GIF8",
        b"%PDF",
    ): "seems to be a picture or a PDF, and no matrix.",
    (b"\xd0\xcf\x11\xe0",): "seems to be an Office document. Save the matrix as CSV.",
    (b"Octave-1-",): "is in Octave's binary format. Save it again with the option -text or -v7.",
    (b"\x80G\0\0",): "seems to be a generator in Radford Neal's format. Take its .pchk file.",
    (
        b"version https://git-lfs",
    ): "is only Git LFS's pointer to a file. Fetch that with `git lfs pull`.",
}
_TEXT = {
    r"\s*\{": f"JSON, or a C array. {_FROM_PYTHON}",
    r"\s*<": "HTML or XML. If it came from a web page, download the raw file.",
    r"(?s:.*)\bgpuldpc_format\b": "a results file, which `gpuldpc plot` and load_results read.",
    r"(?m)(?s:.*)^\s*\(\d+, ?\d+\)\s": (
        f"a sparse matrix as it is printed, which lacks its size. {_FROM_PYTHON}"
    ),
    (
        r"(?m)(?s:.*)(^\s*(function|def|import|static|const|int|for|class)\b|[=(].*[;{]$)"
    ): "a program. Run it, and save the matrix as .mat, .npy or .csv.",
}


def binary_look(head: bytes) -> str | None:
    return next((look for signatures, look in _BINARY.items() if head.startswith(signatures)), None)


def text_look(lines: list[Line]) -> str | None:
    """Describes a file by its first lines. Gives None if it does seem to be a form that we read."""
    start = "\n".join(line.text[:200] for line in lines[:20])
    if look := next((look for pattern, look in _TEXT.items() if re.match(pattern, start)), None):
        return look
    has_header = is_header(lines[0])
    cells = [
        cells_of(line)
        for line in lines[has_header:]
        if not is_header(line) or not re.search("[a-z]", line.text)
    ]
    rows = [[-1 if cell == "-" else whole_number(cell) for cell in row] for row in cells]
    if has_header and all(row[0] is None for row in rows):  # these are the rows' names
        rows = [row[1:] for row in rows if row[1:]]
    values = [value for row in rows for value in row]
    if not values:
        return f"prose, or a table of words. {_FROM_PYTHON}"
    if _has_a_known_header(rows) or (
        sum(value in (0, 1) for value in values) >= 0.9 * len(values) and -1 not in values
    ):
        return None
    if has_header and re.search("(?i)[a-z]", lines[0].text):
        return f"a table with named columns, such as a list of entries or of shifts. {_FROM_PYTHON}"
    if values.count(None) > len(values) / 2:
        return (
            "real numbers or words, and no matrix of zeros and ones. For ratios, see `gpuldpc "
            "decode --llrs`."
        )
    numbers = [[value for value in row if value is not None] for row in rows]
    return None if None in values else _table_look(numbers)


def _has_a_known_header(rows: list[list[int | None]]) -> bool:
    lengths = [len(row) for row in rows[:3]]
    is_alist = lengths[:2] == [2, 2] and any(len(row) != 2 for row in rows)
    return is_alist or (
        lengths[0] == 3
        and len(rows) > 1
        and lengths[1] == rows[0][0]
        and (lengths[1] != 3 or len(rows) - 1 <= (rows[0][1] or 0) + 1)
    )


def _table_look(rows: list[list[int]]) -> str:
    values, lengths = [value for row in rows for value in row], {len(row) for row in rows}
    shifts = (
        f'format="shifts" and the block size, at least size={max(values) + 1} (--format shifts '
        "--size Z)"
    )
    lists = 'format="lists" (--format lists)'
    if len(rows) > 2 and [len(row) for row in rows[:3]] == [3, 2, rows[0][0]]:
        return f"an alist over GF({rows[0][2]}), but only binary codes are decoded."
    if len(lengths) == 1 and (min(values) < 0 or any(len(set(row)) < len(row) > 3 for row in rows)):
        return f"a table of shifts without a header. Pass {shifts}."
    if min(values) < 0 or lengths == {1}:
        return f"lists of numbers in a form of their own. {_FROM_PYTHON}"
    if lengths == {2} or (lengths == {3} and {row[2] for row in rows} == {1}):
        return (
            f"the row and the column of each one. {_FROM_PYTHON} If each line has a check's bits, "
            f"pass {lists}."
        )
    if len(lengths) > 1 and 2 * len(set(values)) < max(values):
        size = smallest_dvb_size(len(rows), max(values))
        return (
            'an address table of DVB-S2. Pass format="dvb" and the code\'s length, such as '
            f"size={size} (--format dvb --size {size})."
        )
    other = f" If they are shifts, pass {shifts}." * (len(lengths) == 1)
    return f"a list of bits for each check. Pass {lists}.{other}"
