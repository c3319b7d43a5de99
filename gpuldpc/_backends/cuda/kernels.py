"""The kernels that exist, their one argument, and their source. Needs no CuPy."""

from __future__ import annotations

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..decoding import GALLAGER, GDBF_KIND, GEN_FLIP
from ..job import Job
from ..records import Record, fields
from ..sources import inlined_source, kernel_directory
from .geometry import resident_threads

BATCH_AXES = 4
OPTIONS = ("--std=c++17",)


class Packing(Record):
    _fields_ = (
        *fields(u64="source words first_bad first_frame"),
        ("lengths", ctypes.c_uint64 * BATCH_AXES),
        ("strides", ctypes.c_int64 * BATCH_AXES),
        *fields(
            i64="element_stride",
            u64="one zero_mask",
            u32="axes frames elements element_bytes packed words_per_frame",
        ),
    )


class Unpacking(Record):
    _fields_ = fields(u64="words target", u32="frames bytes packed words_per_frame")


@dataclass(frozen=True)
class Pointer:
    """A field that holds the address of an array."""

    dtype: Any = None
    """None takes any type and any strides."""
    required: bool = False
    alignment: int = 1
    """Beyond that of the type."""


@dataclass(frozen=True, eq=False)
class Kernel:
    name: str
    file: str
    argument: type[Record]
    pointers: Mapping[str, Pointer]
    lifted: bool = False
    decoder: int = GEN_FLIP
    cooperative: bool = False

    def source(self) -> str:
        record = self.argument.__name__
        return (
            f"#define GPULDPC_KERNEL {self.name}\n"
            f"#define GPULDPC_MAX_THREADS {resident_threads(self.decoder)}\n"
            f"#define GPULDPC_LIFTED {str(self.lifted).lower()}\n"
            f"#define GPULDPC_DECODER gpuldpc::DecoderKind({self.decoder})\n"
            f"{inlined_source(kernel_directory() / 'cuda' / self.file)}"
            f"static_assert(sizeof(gpuldpc::{record}) == {ctypes.sizeof(self.argument)});\n"
        )


_JOB_POINTERS = {
    "program": Pointer(np.uint32, required=True, alignment=16),
    "inputs.0.data": Pointer(np.uint32),
    "inputs.1.data": Pointer(np.uint32),
    "output.data": Pointer(np.uint32),
    "noise.table": Pointer(np.uint64),
    "decoder.table": Pointer(np.uint32, alignment=16),
    "listed": Pointer(np.uint32),
    "stragglers": Pointer(np.uint32),
    "rounds": Pointer(np.int32),
    "unsatisfied": Pointer(np.int32),
    "converged": Pointer(np.bool_),
    "totals": Pointer(np.uint64),
    "failed": Pointer(np.uint32),
}
_GRID_POINTERS = _JOB_POINTERS | {"scratch": Pointer(np.uint32, required=True)}
# By whether the tile is lifted, and by the decoder. Each has kernels of its own, for the registers.
_FAMILIES = {
    (True, GEN_FLIP): "lifted",
    (False, GEN_FLIP): "sliced",
    (False, GDBF_KIND): "gdbf",
    (False, GALLAGER): "gallager",
}

BLOCK_TILE = {
    family: Kernel(f"block_tile_{name}", "block_tile.cu", Job, _JOB_POINTERS, *family)
    for family, name in _FAMILIES.items()
}
GRID_TILE = {
    family: Kernel(f"grid_tile_{name}", "grid_tile.cu", Job, _GRID_POINTERS, *family, True)
    for family, name in _FAMILIES.items()
}
_WORDS = Pointer(np.uint32, required=True)
PACK = Kernel(
    "pack_frames",
    "pack.cu",
    Packing,
    {"source": Pointer(required=True), "words": _WORDS, "first_bad": Pointer(np.uint64, True)},
)
UNPACK = Kernel(
    "unpack_frames", "unpack.cu", Unpacking, {"words": _WORDS, "target": Pointer(np.uint8, True)}
)

ALL = (*BLOCK_TILE.values(), *GRID_TILE.values(), PACK, UNPACK)
