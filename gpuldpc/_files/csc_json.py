"""The JSON of LDPCStorage.jl: compressed sparse columns, of ones or of cyclic shifts."""

from __future__ import annotations

import json
from typing import Any, TextIO

import numpy as np

from .._graph.matrices import check_size, ones_at
from .._graph.quasi_cyclic import expand_blocks
from .._support.arrays import Indices, SparseMatrix
from .._support.checked import warn
from .numpy_files import reading

_BINARY, _WITH_VALUES = "BINCSCJSON", "COMPRESSED_SPARSE_COLUMN"
_KEYS = "CSCJSON_FORMAT_VERSION", "colptr", "rowval", "nzval", "n_columns", "qc_expansion_factor"
_MOST_CHARACTERS = 2**30


def recognises(head: str) -> bool:
    return head.lstrip().startswith("{") and any(f'"{key}"' in head for key in _KEYS)


def read(file: TextIO, name: str) -> SparseMatrix:
    with reading(name):
        if len(text := file.read(_MOST_CHARACTERS)) == _MOST_CHARACTERS:
            raise ValueError(f"it has more than the limit of {_MOST_CHARACTERS} characters.")
        fields = json.loads(text, parse_int=lambda digits: int(digits[:30]))
        if (form := fields.get("format")) not in (_BINARY, _WITH_VALUES):
            raise ValueError(
                f"this JSON has the format {form!r:.40}, and not {_BINARY} or {_WITH_VALUES}. Read "
                "it in Python, and pass the matrix to LDPCCode."
            )
        is_cyclic = form == _WITH_VALUES and "qc_expansion_factor" in fields
        size = _number(fields, "qc_expansion_factor", 1) if is_cyclic else 1
        shape = _number(fields, "n_rows", 0), _number(fields, "n_columns", 1)
        check_size(shape[0] * size, shape[1] * size)
        rows, columns = _places(fields, shape)
        if form == _BINARY:
            return ones_at(rows, columns, shape)
        if len(values := _numbers(fields, "nzval")) != len(rows):
            raise ValueError(f"nzval has {len(values)} entries, but rowval has {len(rows)}.")
        if not is_cyclic and not np.isin(values, (0, 1)).all():
            raise ValueError("nzval is not all 0 or 1. For shifts it needs qc_expansion_factor.")
        if values.min(initial=0) < -1:
            raise ValueError(f"nzval has the shift {values.min()}, which is negative.")
        kept = values > 0  # a stored 0 is a block of zeros, and the identity is `size`
        matrix = expand_blocks(rows[kept], columns[kept], values[kept], shape, size)
    if values.max(initial=0) > size:
        warn(f"{name}: the shift {values.max()} is above {size}, so shifts are taken modulo that.")
    return matrix


def _number(fields: dict[str, Any], key: str, least: int) -> int:
    value = fields.get(key)
    if not isinstance(value, int | float) or not least <= value < 2**53 or value % 1:
        raise ValueError(f"{key} is {value!r:.40}, but must be a whole number from {least} up.")
    return int(value)


def _numbers(fields: dict[str, Any], key: str) -> Indices:
    values = fields.get(key)
    if not isinstance(values, list) or not set(map(type, values)) <= {int, float}:
        raise ValueError(f"{key} must be a list of whole numbers, but is {values!r:.40}.")
    numbers = np.array(values, np.float64)
    if (wrong := ~((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers)))).any():
        raise ValueError(f"{key} has {numbers[wrong][0]:g}, which is no whole number in range.")
    return numbers.astype(np.int64)


def _places(fields: dict[str, Any], shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """Returns the row and the column of each stored entry."""
    starts, rows = _numbers(fields, "colptr"), _numbers(fields, "rowval")
    if (
        len(starts) != shape[1] + 1
        or starts[0]
        or starts[-1] != len(rows)
        or (np.diff(starts) < 0).any()
    ):
        raise ValueError(
            f"colptr must rise from 0 to {len(rows)}, the length of rowval, "
            f"in {shape[1] + 1} entries."
        )
    if (wrong := (rows < 0) | (rows >= shape[0])).any():
        raise ValueError(f"rowval has {rows[wrong][0]}, but rows count from 0 to {shape[0] - 1}.")
    columns = np.repeat(np.arange(shape[1]), np.diff(starts))
    places = np.sort(columns * shape[0] + rows)
    if len(twice := places[1:][np.diff(places) == 0]):
        raise ValueError(f"column {twice[0] // shape[0]} has row {twice[0] % shape[0]} twice.")
    return rows, columns
