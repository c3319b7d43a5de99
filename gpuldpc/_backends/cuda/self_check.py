"""Compares a device with the host, bit for bit, on every kernel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import cupy
import numpy as np
from numpy.typing import ArrayLike

from ..._compiler.job import compile_task
from ..._construction.elimination import solve
from ..._construction.encoder import encoder_circuit
from ..._construction.spielman import spielman_structure
from ..._construction.structures import ExpanderCode, ParityChecks, Systematic
from ..._decoders import KINDS, AnyKind, Decoder, GenFlip, SoftDecoder
from ..._decoders.kind import FlippingKind
from ..._graph.expander import expander, plain_expander
from ..._tasks.frames import Frames, RatioFrames
from ..._tasks.noise import gaussian_noise, symmetric_noise
from ..._tasks.tasks import Decode, Encode, Transmit
from ..cpu import working_backend
from ..interface import Backend
from ..reference import ReferenceBackend
from ..reference.noise import received_for_zeros
from .backend import CudaBackend
from .geometry import IN_GLOBAL
from .paths import Path


class Case(NamedTuple):
    code: ExpanderCode | ParityChecks
    decoder: Decoder
    p: float
    """The noise for a flipping decoder. A soft one gets Gaussian noise."""
    frames: int


def _regular(n: int, degree: int) -> ParityChecks:
    return ParityChecks(plain_expander(n, n // 2, degree, seed=0))


def _takes_lifted_tiles(kind: AnyKind) -> bool:
    return isinstance(kind, FlippingKind) and kind.takes_lifted_tiles


def quick_cases(kind: AnyKind) -> Iterator[Case]:
    """Lists small cases for the kernels of one kind of decoder. Some of their frames fail."""
    yield Case(_regular(48, 3), kind.samples[-1], 0.06, 35)
    if _takes_lifted_tiles(kind):
        yield Case(spielman_structure(64, 8, 0), kind.samples[0], 0.03, 35)


def thorough_cases() -> Iterator[Case]:
    """Lists larger cases. Slow frames reach the checkpoints, and one tile takes 53 KB."""
    yield Case(Systematic(expander(6400, 3200, 8, seed=0)), GenFlip(), 0.02, 33)
    for kind in KINDS:
        for decoder in kind.samples:
            yield Case(_regular(96, 4), decoder, 0.03, 1025)
            for k, frames in [(64, 1025), (1024, 65), (16384, 3)] * _takes_lifted_tiles(kind):
                yield Case(spielman_structure(k, 8, 0), decoder, 0.025, frames)


def first_mismatch(device: CudaBackend, cases: Iterable[Case], paths: Sequence[Path]) -> str | None:
    """Runs each case on each of these paths that it fits. Describes the first wrong answer."""
    host: Backend = working_backend(threads=None) or ReferenceBackend()
    with cupy.cuda.Device(device.device):
        for case in cases:
            expected = _answers(host, case)
            compiled = compile_task(Decode(case.code, case.decoder), IN_GLOBAL)
            for path in filter(paths.__contains__, device.fitting_paths(compiled, case.frames)):
                for name, answer in _answers(device.forced(path), case).items():
                    if not all(map(np.array_equal, answer, expected[name])):
                        return f"{name}, {path.value}, n={case.code.n}, {case.decoder}, p={case.p}"
    return None


def _answers(backend: Backend, case: Case) -> dict[str, list[ArrayLike]]:
    code, frames = case.code, range(case.frames)
    answers: dict[str, list[ArrayLike]] = {}
    if isinstance(case.decoder, SoftDecoder):
        task, noise = (
            Decode(code, case.decoder, soft_output=True),
            gaussian_noise(0.8, code.n, seed=1),
        )
        words: Frames = RatioFrames(
            "ratios", received_for_zeros(noise, frames), code.n, packed=False
        )
        bits = Frames("bits", words.array < 0, code.n, packed=False)
        answers["transmit"] = [backend.run(Transmit(noise, 0), [bits]).ratios]
    else:
        task, noise = Decode(code, case.decoder), symmetric_noise(case.p, code.n, seed=1)
        words = Frames("words", received_for_zeros(noise, frames), code.n, packed=False)
        encoder = (
            encoder_circuit(code.graph, solve(code.graph))
            if isinstance(code, ParityChecks)
            else code
        )
        messages = Frames("messages", words.array[:, : encoder.k], encoder.k, packed=False)
        answers["encode"] = [backend.run(Encode(encoder), [messages]).bits]
    if backend.name == "cuda":
        on_device = replace(words, array=cupy.asarray(np.ascontiguousarray(words.array)))
        answers["decode"] = [
            part.get() for part in backend.run(task, [on_device]).present().values()
        ]
    else:
        answers["decode"] = list(backend.run(task, [words]).present().values())
    return answers | {"simulate": list(backend.count(task, noise, frames, case.frames))}
