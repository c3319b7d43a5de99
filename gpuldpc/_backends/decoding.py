"""What the engine needs to run a decoder: its record, its table, and its working space."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._decoders import GDBF, Decoder, Gallager, GenFlip
from .._random import Purpose, draw
from .records import Record, fields

GEN_FLIP, GDBF_KIND, GALLAGER = range(3)
UNLIMITED_ROUNDS = 2**32 - 1

# The sizes of score that kernels/core/gdbf_scores.h has: all planes, and those for fractions.
_SCORE_PLANES = (4, 1), (6, 1), (12, 3)


class JobDecoder(Record):
    _fields_ = fields(
        u64="bars coin_key coin_limit table",
        u32="kind sequential max_rounds listed_rounds score_planes plane_rows binary_momentum "
        "padding",
    )


@dataclass(frozen=True)
class GraphShape:
    """Of the largest graph that a program decodes."""

    bit_rows: int
    check_rows: int
    edge_rows: int
    degrees: tuple[int, ...]
    """Of the bits that have checks; each once, in order."""


@dataclass(frozen=True, eq=False)
class Decoding:
    record: JobDecoder
    table: NDArray[np.uint32]
    spare_rows: int
    cleared_rows: int
    """The first of the spare rows, which must start as zeros."""


@functools.lru_cache(maxsize=64)
def decoding_for(decoder: Decoder, shape: GraphShape) -> Decoding:
    if isinstance(decoder, GenFlip):
        return _gen_flip(decoder, shape)
    # Odd, so that one bit's rows in different planes fall into different sets of a cache.
    plane_rows = shape.bit_rows | 1
    if isinstance(decoder, GDBF):
        return _gdbf(decoder, shape, plane_rows)
    return _gallager(decoder, shape, plane_rows)


def _gen_flip(decoder: GenFlip, shape: GraphShape) -> Decoding:
    record = JobDecoder(
        kind=GEN_FLIP,
        bars=int.from_bytes(bytes(decoder._bars), "little"),
        sequential=decoder.mode == "sequential",
        max_rounds=UNLIMITED_ROUNDS if decoder.max_rounds is None else decoder.max_rounds,
    )
    return Decoding(record, np.zeros(0, np.uint32), 0 if record.sequential else shape.check_rows, 0)


def _gdbf(decoder: GDBF, shape: GraphShape, plane_rows: int) -> Decoding:
    planes, offsets = _score_offsets(decoder, shape.degrees or (1,))
    offsets[:, :, 1] ^= offsets[:, :, 0]
    masks = (offsets[:, :, None, :] >> np.arange(planes)[:, None] & 1) * (2**32 - 1)
    record = JobDecoder(
        kind=GDBF_KIND,
        coin_key=draw(decoder.seed, Purpose.COINS),
        coin_limit=int(Fraction(decoder.probability) * 2**64) - 1,
        max_rounds=decoder.max_rounds,
        listed_rounds=len(decoder.momentum),
        score_planes=planes,
        binary_momentum=decoder.momentum == (4, 2, 1) and planes < _SCORE_PLANES[-1][0],
        plane_rows=plane_rows,
    )
    cleared = plane_rows * (1 + max(1, len(decoder.momentum))) + 1 + 2 * _SCORE_PLANES[-1][0]
    return Decoding(record, masks.astype(np.uint32).ravel(), cleared + plane_rows, cleared)


def _score_offsets(decoder: GDBF, degrees: tuple[int, ...]) -> tuple[int, NDArray[np.int64]]:
    """Half a score is the unsatisfied checks plus an offset. Gives planes and coded offsets.

    Only the order of scores matters, so an offset's fraction is coded by its rank.
    """
    unit = 10**6
    halved = unit * np.add.outer(degrees, (0, *decoder.momentum)) / 2
    offsets = round(decoder.alpha * unit) * np.arange(2) - halved.astype(np.int64)[:, :, None]
    wholes, fractions = np.divmod(offsets - offsets.min(), unit)
    distinct = np.unique(fractions)
    whole_planes = int((wholes.max(axis=(1, 2)) + degrees).max()).bit_length()
    planes, low = next(
        (planes, low)
        for planes, low in _SCORE_PLANES
        if math.log2(len(distinct)) <= low <= planes - whole_planes
    )
    return planes, wholes << low | np.searchsorted(distinct, fractions)


def _gallager(decoder: Gallager, shape: GraphShape, plane_rows: int) -> Decoding:
    leads = np.array(decoder._leads(max(shape.degrees, default=1)), np.uint32)
    record = JobDecoder(
        kind=GALLAGER,
        max_rounds=decoder.max_rounds,
        listed_rounds=len(leads),
        plane_rows=plane_rows,
    )
    rows = plane_rows + 2 * shape.check_rows + shape.edge_rows
    return Decoding(record, leads, rows, rows)
