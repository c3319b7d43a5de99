"""Compares a device with the host, bit for bit, on every kernel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import cupy
import numpy as np

from ..._channels import BSC, Channel, FixedWeight
from ..._codes.code import Code
from ..._codes.ldpc import LDPCCode
from ..._codes.spielman import ErrorReductionCode, SpielmanCode
from ..._decoders import GDBF, Decoder, Gallager, GenFlip
from ..._frames import Frames
from ..cpu import CpuBackend
from ..reference import ReferenceBackend
from ..reference.noise import error_patterns
from ..tasks import Backend, BackendUnavailableError, Encode
from .backend import CudaBackend


class Case(NamedTuple):
    code: Code[Any]
    decoder: Decoder
    channel: Channel
    frames: int


def quick_cases(kind: type[Decoder]) -> Iterator[Case]:
    """For the kernels of one kind of decoder, with frames that fail."""
    if kind is not GenFlip:
        yield Case(LDPCCode.regular(48, 3, 6), kind(max_rounds=9), FixedWeight(3), 35)
        return
    yield Case(SpielmanCode(64), GenFlip(max_rounds=5), BSC(0.03), 35)
    yield Case(ErrorReductionCode(32), GenFlip(mode="sequential"), BSC(0.05), 35)


def thorough_cases() -> Iterator[Case]:
    codes = [(ErrorReductionCode(32), 0.05, 1025), (SpielmanCode(64), 0.03, 1025)]
    for code, p, frames in [*codes, (SpielmanCode(1024), 0.03, 65), (SpielmanCode(16384), 0.02, 3)]:
        yield Case(code, GenFlip(), BSC(p), frames)
        yield Case(code, GenFlip(mode="sequential"), BSC(p), frames)
    for decoder in GDBF(max_rounds=30), Gallager(variant="B", max_rounds=30):
        yield Case(LDPCCode.regular(96, 4, 8), decoder, FixedWeight(3), 1025)


def first_mismatch(device: CudaBackend, cases: Iterable[Case]) -> str | None:
    host: Backend
    try:
        host = CpuBackend(threads=None)
    except BackendUnavailableError:
        host = ReferenceBackend()
    paths = {"usual path": device, "global memory": device.through_global_memory()}
    with cupy.cuda.Device(device.device):
        for case in cases:
            expected = _answers(host, case)
            for path, backend in paths.items():
                for name, answer in _answers(backend, case).items():
                    if not all(map(np.array_equal, answer, expected[name])):
                        return f"{name}, {path}, {case.code}, {case.decoder}, {case.channel}"
    return None


def _answers(backend: Backend, case: Case) -> dict[str, list[Any]]:
    code, frames = case.code, range(case.frames)
    task, noise = code._decoding(case.decoder), case.channel._noise(code.n, seed=1)
    words = Frames("words", error_patterns(noise, frames), code.n, packed=False)
    messages = Frames("messages", words.array[:, : code.k], code.k, packed=False)
    if backend.name == "cuda":
        on_device = replace(words, array=cupy.asarray(np.ascontiguousarray(words.array)))
        decoded = [part.get() for part in backend.run(task, [on_device])]
    else:
        decoded = list(backend.run(task, [words]))
    return {
        "decode": decoded,
        "encode": [backend.run(Encode(code._encoder), [messages]).bits],
        "simulate": list(backend.count(task, noise, frames, case.frames)),
    }
