"""Compares a device with the host, bit for bit, on every kernel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import cupy
import numpy as np
from numpy.typing import ArrayLike

from ..._compiler import compile_task
from ..._construction.elimination import solve
from ..._construction.encoder import encoder_circuit
from ..._construction.mechanisms import mechanisms_of
from ..._construction.spielman import spielman_structure
from ..._construction.structures import ExpanderCode, Mechanisms, ParityChecks, Systematic
from ..._decoders import KINDS, AnyKind, Decoder, GenFlip, Relay, SoftDecoder
from ..._decoders.kind import FlippingKind
from ..._graph.expander import expander, plain_expander
from ..._support.random import draws
from ..._tasks.frames import Frames, RatioFrames
from ..._tasks.noise import NoiseKind
from ..._tasks.tasks import Decode, Encode, Transmit
from ..cpu import working_backend
from ..interface import Backend
from ..reference import ReferenceBackend
from .backend import CudaBackend
from .geometry import IN_GLOBAL
from .paths import Path

_SENT_BITS = 45


class Case(NamedTuple):
    code: ExpanderCode | ParityChecks | Mechanisms
    decoder: Decoder
    p: float
    """The share of wrong bits in the words that are decoded."""
    frames: int
    noise: NoiseKind | None = None
    """If given, it is also sent through and simulated."""


def _regular(n: int, degree: int) -> ParityChecks:
    return ParityChecks(plain_expander(n, n // 2, degree, seed=0))


def _model() -> Mechanisms:
    matrix = _regular(48, 3).graph.to_scipy().tocsc()
    chances = 0.01 + draws(2, np.arange(48)) / 2.0**64 / 1.9  # a few are above 1/2
    return mechanisms_of(matrix, chances, matrix[:3], np.arange(1, 24))


def _takes_lifted_tiles(kind: AnyKind) -> bool:
    return isinstance(kind, FlippingKind) and kind.takes_lifted_tiles


def _suits(noise: NoiseKind, decoder: Decoder) -> bool:
    return isinstance(decoder, SoftDecoder) or not noise.gives_ratios


def quick_cases(kind: AnyKind, noise: NoiseKind | None) -> Iterator[Case]:
    """Lists small cases for the kernels of one kind of decoder. Some of their frames fail."""
    if kind.decoder is Relay:
        yield Case(_model(), kind.samples[0], 0.1, 9)
        return
    yield Case(_regular(48, 3), kind.samples[-1], 0.06, 35, noise)
    if _takes_lifted_tiles(kind):
        yield Case(spielman_structure(64, 8, 0), kind.samples[0], 0.03, 35, noise)


def thorough_cases(noises: Sequence[NoiseKind]) -> Iterator[Case]:
    """Lists larger cases. Slow frames reach the checkpoints, and one tile takes 53 KB."""
    usual = noises[0]
    yield Case(Systematic(expander(6400, 3200, 8, seed=0)), GenFlip(), 0.02, 33, usual)
    for kind in KINDS:
        if kind.decoder is Relay:
            yield Case(_model(), Relay(legs=9), 0.1, 1025)
            continue
        for decoder in kind.samples:
            yield Case(_regular(96, 4), decoder, 0.03, 1025, usual)
            for k, frames in [(64, 1025), (1024, 65), (16384, 3)] * _takes_lifted_tiles(kind):
                yield Case(spielman_structure(k, 8, 0), decoder, 0.025, frames, usual)
        for noise in noises[1:]:
            if _suits(noise, kind.samples[-1]):
                yield Case(_regular(48, 3), kind.samples[-1], 0.06, 35, noise)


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
    uniform = draws(1, np.arange(case.frames * code.n)).reshape(-1, code.n) / 2.0**64
    words = bits = Frames("words", uniform < case.p, code.n, packed=False)
    task = Decode(code, case.decoder)
    answers: dict[str, list[ArrayLike]] = {}
    if isinstance(case.decoder, SoftDecoder):
        task = replace(task, hard_ratio=81, soft_output=True)
        ratios = (10 * (uniform - 3 * case.p)).astype(np.float32)
        words = RatioFrames("ratios", ratios, code.n, packed=False)
    elif isinstance(code, Mechanisms):
        task = replace(task, error_output=True)
    else:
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
    if case.noise and _suits(case.noise, case.decoder):
        noise = case.noise.sample(code.n)
        answers["simulate"] = list(backend.count(task, noise, frames, case.frames))
    # Bits are sent by the kernels of tiles, which a soft decoder's paths do not reach.
    if case.noise and (case.noise.gives_ratios or not isinstance(case.decoder, SoftDecoder)):
        short = Frames("words", bits.array[:, :_SENT_BITS], _SENT_BITS, packed=False)
        sent = backend.run(Transmit(case.noise.sample(_SENT_BITS), 0), [short])
        answers["transmit"] = list(sent.present().values())
    return answers
