"""Compares a device with the host, bit for bit, on every kernel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import cupy
import numpy as np

from ..._codes.code import Code
from ..._codes.spielman import ErrorReductionCode, SpielmanCode
from ..._decoders import GenFlip
from ..._frames import Frames
from ..._noise import symmetric_noise
from ..cpu import CpuBackend
from ..reference import ReferenceBackend
from ..reference.noise import error_patterns
from ..tasks import Backend, BackendUnavailableError, Decode, Encode
from .backend import CudaBackend


class Case(NamedTuple):
    label: str
    task: Decode
    p: float
    frames: int


def _case(code: Code, decoder: GenFlip, p: float, frames: int) -> Case:
    return Case(f"{code}, {decoder}, p={p}", code._decoding(decoder), p, frames)


def quick_cases() -> Iterator[Case]:
    """Both layouts, with frames that fail."""
    yield _case(SpielmanCode(64), GenFlip(max_rounds=5), 0.03, 35)
    yield _case(ErrorReductionCode(32), GenFlip(mode="sequential"), 0.05, 35)


def thorough_cases() -> Iterator[Case]:
    codes = [(ErrorReductionCode(32), 0.05, 1025), (SpielmanCode(64), 0.03, 1025)]
    for code, p, frames in [*codes, (SpielmanCode(1024), 0.03, 65), (SpielmanCode(16384), 0.02, 3)]:
        yield _case(code, GenFlip(), p, frames)
        yield _case(code, GenFlip(mode="sequential"), p, frames)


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
                        return f"{name}, {path}, {case.label}"
    return None


def _answers(backend: Backend, case: Case) -> dict[str, list[Any]]:
    code, frames = case.task.code, range(case.frames)
    noise = symmetric_noise(case.p, code.n, seed=1)
    words = Frames("words", error_patterns(noise, frames), code.n, packed=False)
    messages = Frames("messages", words.array[:, : code.k], code.k, packed=False)
    if backend.name == "cuda":
        on_device = replace(words, array=cupy.asarray(np.ascontiguousarray(words.array)))
        decoded = [part.get() for part in backend.run(case.task, [on_device])]
    else:
        decoded = list(backend.run(case.task, [words]))
    return {
        "decode": decoded,
        "encode": [backend.run(Encode(code), [messages]).bits],
        "simulate": list(backend.count(case.task, noise, frames, case.frames)),
    }
