"""Lists the CUDA kernels, each with its one argument and its source. It needs no CuPy."""

from __future__ import annotations

import ctypes
import functools
import hashlib
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..._compiler.batch import Compiled
from ..._compiler.flipping.job import CompiledTiles, DeviceTileJob
from ..._compiler.flipping.unrolled import UnrolledGraph
from ..._compiler.search import CompiledSearch, SearchJob
from ..._compiler.soft.job import CompiledPairs, DeviceSoftJob
from ..._compiler.transmit import TransmitJob
from ..._decoders import KINDS, AnyKind
from ..._decoders.kind import FlippingKind
from ..._decoders.ordered_statistics import OrderedStatisticsKind
from ..._support.records import Record, fields
from ..sources import device_source
from .circulants import Layout, constants_of, layout_for
from .geometry import UNROLLED_BLOCKS, resident_threads
from .paths import PAIR_PATHS, TILE_PATHS, WARP, Limits, Path

BATCH_AXES = 4
OPTIONS = ("--std=c++17",)


class Packing(Record):
    _fields_ = (
        *fields(u64="source words first_bad signs first_frame"),
        ("lengths", ctypes.c_uint64 * BATCH_AXES),
        ("strides", ctypes.c_int64 * BATCH_AXES),
        *fields(
            i64="element_stride",
            u64="one zero_mask",
            u32="axes frames elements element_bytes packed words_per_frame is_float is_signed",
        ),
        *fields(u32="keeps_floats sign_rows"),
    )


class Picking(Packing):
    _fields_ = fields(u64="rows numbers", u32="move picking_padding")


class Unpacking(Record):
    _fields_ = fields(u64="words target", u32="frames bytes packed words_per_frame")


@dataclass(frozen=True)
class Pointer:
    """A field that holds the address of an array."""

    dtype: type | None = None
    """The array's type. With None, any type and any strides are taken."""
    required: bool = False
    alignment: int = 1
    """The bytes to which the address must be aligned, if that is more than its type needs."""


@dataclass(frozen=True, eq=False)
class Kernel:
    name: str
    file: str
    argument: type[Record]
    pointers: Mapping[str, Pointer]
    macros: Mapping[str, object] = field(default_factory=dict)
    """What specialises the source, without the prefix GPULDPC_."""
    cooperative: bool = False

    def source(self) -> str:
        record = self.argument.__name__
        macros = {"KERNEL": self.name, **self.macros}
        return (
            "".join(f"#define GPULDPC_{name} {value}\n" for name, value in macros.items())
            + f"{device_source(self.file)}"
            f"static_assert(sizeof(gpuldpc::{record}) == {ctypes.sizeof(self.argument)});\n"
        )


_WORDS = Pointer(np.uint32, required=True)
_BATCH_POINTERS = {
    "inputs.0.data": Pointer(np.uint32),
    "inputs.1.data": Pointer(np.uint32),
    "output.data": Pointer(np.uint32),
    "rounds": Pointer(np.int32),
    "converged": Pointer(np.bool_),
    "totals": Pointer(np.uint64),
    "failed": Pointer(np.uint32),
    "passed": Pointer(np.uint32),
    "noise.numbers": Pointer(np.uint64),
    "noise.table": Pointer(np.uint64),
}
_PROGRAM = {"program": Pointer(np.uint32, required=True, alignment=16)}
_LLRS = {"llrs": Pointer(np.float32)}
_TILE_POINTERS = {
    **_PROGRAM,
    **_BATCH_POINTERS,
    "table": Pointer(np.uint32, alignment=16),
    "unsatisfied": Pointer(np.int32),
    "rounds_so_far": Pointer(np.uint32),
    "carried": Pointer(np.uint32),
    "lists": Pointer(np.uint32),
    "listed": Pointer(np.uint32),
}
_PAIR_POINTERS = {
    **_PROGRAM,
    **_BATCH_POINTERS,
    **_LLRS,
    "whole.data": Pointer(np.uint32),
    "model": Pointer(np.uint32, alignment=16),
    "codewords": Pointer(np.uint32),
    "counters": _WORDS,
    "scratch": _WORDS,
}


def _tile_kernel(path: Path, kind: AnyKind, lifted: bool) -> Kernel:
    """Specialises a tile kernel. Each decoder and layout has its own, to save registers."""
    macros = {
        "DECODER": f"gpuldpc::decoders::{kind.name}",
        "LIFTED": str(lifted).lower(),
        "MAX_THREADS": resident_threads(kind),
    }
    name = f"{path.value}_{'lifted' if lifted else kind.name}"
    pointers = _TILE_POINTERS | ({} if path is Path.SHARED else {"scratch": _WORDS})
    file = f"flipping/cuda/{path.value}.cu"
    return Kernel(name, file, DeviceTileJob, pointers, macros, cooperative=path is Path.GRID)


def _pair_kernel(path: Path, kind: AnyKind) -> Kernel:
    macros = {
        "DECODER": f"gpuldpc::decoders::{kind.name}",
        "MATH": "QuadMath" if kind.precision == 8 else "PairMath",
        "MAX_THREADS": resident_threads(kind),
        "SHARED_SUMS": str(path is not Path.GLOBAL_PAIR).lower(),
        "SHARED_MESSAGES": str(path is Path.SHARED_PAIR).lower(),
    }
    name = f"{path.value}_{kind.name}"
    return Kernel(name, "soft/cuda/pair.cu", DeviceSoftJob, _PAIR_POINTERS, macros)


def _kernels_of(kind: AnyKind) -> dict[tuple[Path, AnyKind, bool], Kernel]:
    if isinstance(kind, OrderedStatisticsKind):
        return {}  # it has only SCORE
    if not isinstance(kind, FlippingKind):
        return {(path, kind, False): _pair_kernel(path, kind) for path in PAIR_PATHS}
    layouts = [True] * kind.takes_lifted_tiles + [False]
    return {
        (path, kind, lifted): _tile_kernel(path, kind, lifted)
        for path in TILE_PATHS
        for lifted in layouts
    }


DECODING = {key: kernel for kind in KINDS for key, kernel in _kernels_of(kind).items()}
"""By path, kind of decoder, and whether the tile is lifted."""
TRANSMIT = Kernel("transmit_llrs", "noise/cuda/transmit.cu", TransmitJob, _BATCH_POINTERS | _LLRS)
SCORE = Kernel(
    "score_errors",
    "search/cuda/scores.cu",
    SearchJob,
    {
        **_PROGRAM,
        "model": Pointer(np.uint32, required=True, alignment=16),
        "inputs.0.data": Pointer(np.uint32),
        "scores": Pointer(np.int16, required=True),
        "scratch": Pointer(np.int16, required=True),
    },
)
PACK = Kernel(
    "pack_frames",
    "common/cuda/pack.cu",
    Packing,
    {"source": Pointer(required=True), "words": _WORDS, "first_bad": Pointer(np.uint64, True)},
)
QUANTISE = Kernel(
    "quantise_llrs", "soft/cuda/quantise.cu", Packing, {**PACK.pointers, "signs": Pointer(np.uint8)}
)
UNPACK = Kernel(
    "unpack_frames",
    "common/cuda/unpack.cu",
    Unpacking,
    {"words": _WORDS, "target": Pointer(np.uint8, True)},
)
PICK = Kernel(
    "pick_frames",
    "common/cuda/pick.cu",
    Picking,
    {
        "source": Pointer(required=True),
        "rows": Pointer(required=True),
        "numbers": Pointer(np.uint64, True),
    },
)

ALL = (*DECODING.values(), TRANSMIT, SCORE, PACK, QUANTISE, UNPACK, PICK)
FOR_ONE_CODE: weakref.WeakValueDictionary[str, Kernel] = weakref.WeakValueDictionary()
"""Those that are compiled or were lately asked for, by name."""


def _for_one_code(kernel: Kernel) -> Kernel:
    """Returns the one kernel with these macros, whose name ends with their digest."""
    digest = hashlib.sha256(repr(kernel.macros).encode()).hexdigest()[:12]
    name = f"{kernel.name}_{digest}"
    return FOR_ONE_CODE.setdefault(name, replace(kernel, name=name))


@functools.lru_cache(maxsize=16)
def _unrolled_kernel(graphs: tuple[UnrolledGraph, ...], is_sequential: bool) -> Kernel:
    arguments = (", ".join(str(int(each)) for each in (*head, *edges)) for *head, edges in graphs)
    macros = {
        "LIFTED": "true",
        "MAX_THREADS": WARP,
        "BLOCKS": UNROLLED_BLOCKS,
        "SEQUENTIAL": str(is_sequential).lower(),
        "GRAPHS": ", ".join(f"Graph<{each}>" for each in arguments),
    }
    name, file = Path.UNROLLED.value, "flipping/cuda/unrolled_tile.cu"
    return _for_one_code(Kernel(name, file, DeviceTileJob, _TILE_POINTERS, macros))


@functools.lru_cache(maxsize=16)
def _circulant_kernel(layout: Layout, kind: AnyKind, largest: int, has_targets: bool) -> Kernel:
    constants = constants_of(layout, kind.precision, largest, has_targets)
    macros = {"DECODER": f"gpuldpc::decoders::{kind.name}", **constants}
    name, file = f"{Path.CIRCULANT_PAIR.value}_{kind.name}", "soft/cuda/circulant.cu"
    return _for_one_code(Kernel(name, file, DeviceSoftJob, _PAIR_POINTERS, macros))


def own_path(compiled: Compiled, limits: Limits) -> Path | None:
    """Returns the path whose kernel would be compiled for a job's code, if the job suits one."""
    if isinstance(compiled, CompiledTiles) and compiled.program.unrolled:
        return Path.UNROLLED
    if isinstance(compiled, CompiledPairs) and layout_for(compiled, limits):
        return Path.CIRCULANT_PAIR
    return None


def kernel_for(compiled: Compiled, path: Path | None, limits: Limits) -> Kernel:
    """Returns the kernel that runs a job on a path. Jobs that search or transmit have no path."""
    if isinstance(compiled, CompiledSearch):
        return SCORE
    if path is None or not isinstance(compiled, CompiledTiles | CompiledPairs):
        return TRANSMIT
    if path is Path.UNROLLED and isinstance(compiled, CompiledTiles):
        return _unrolled_kernel(compiled.program.unrolled, compiled.program.is_sequential)
    if path is Path.CIRCULANT_PAIR and isinstance(compiled, CompiledPairs):
        layout, job = layout_for(compiled, limits), compiled.job
        return _circulant_kernel(layout, compiled.kind, job.largest_size, job.targets > 0)
    return DECODING[path, compiled.kind, isinstance(compiled, CompiledTiles) and compiled.lifted]
