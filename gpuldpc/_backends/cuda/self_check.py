"""Compares a device with the host, bit for bit, on every kernel."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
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
from ..._decoders import (
    KINDS,
    AnyKind,
    GenFlip,
    OrderedStatistics,
    Relay,
    ShotDecoder,
    SoftDecoder,
    Stage,
    kind_of,
)
from ..._decoders.kind import FlippingKind
from ..._graph.expander import expander, plain_expander
from ..._support.arrays import Array
from ..._support.random import draws
from ..._tasks.frames import Frames, LlrFrames
from ..._tasks.noise import NoiseKind
from ..._tasks.tasks import Decode, Encode, Flip, Task, Transmit, chained
from ..._tasks.ties import Ties
from ..cpu import working_backend
from ..interface import Backend
from ..reference import ReferenceBackend
from ..staged import staged_on
from .backend import CudaBackend
from .geometry import IN_GLOBAL
from .kernels import DECODING, SCORE, Kernel, kernel_for, own_path
from .paths import Path

_SENT_BITS = 45


class Case(NamedTuple):
    code: ExpanderCode | ParityChecks | Mechanisms
    decoder: Stage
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


def _suits(noise: NoiseKind, decoder: Stage) -> bool:
    return isinstance(decoder, SoftDecoder) or not noise.gives_llrs


def quick_cases(kind: AnyKind, noise: NoiseKind | None) -> Iterator[Case]:
    """Lists small cases for the kernels of one kind of decoder. Some of their frames fail."""
    if issubclass(kind.decoder, ShotDecoder):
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
        if issubclass(kind.decoder, ShotDecoder):
            yield Case(
                _model(), Relay(legs=9) if kind.decoder is Relay else kind.samples[0], 0.1, 1025
            )
            continue
        for decoder in kind.samples:
            yield Case(_regular(96, 4), decoder, 0.03, 1025, usual)
            for k, frames in [(64, 1025), (1024, 65), (16384, 3)] * _takes_lifted_tiles(kind):
                yield Case(spielman_structure(k, 8, 0), decoder, 0.025, frames, usual)
        for noise in noises[1:]:
            if _suits(noise, kind.samples[-1]):
                yield Case(_regular(48, 3), kind.samples[-1], 0.06, 35, noise)


def quick_mismatch(
    device: CudaBackend, kernel: Kernel, noise: NoiseKind | None, task: Task | None
) -> str | None:
    """Checks one kernel on small cases, and compiles no other large one for that.

    A kernel for one code is checked on a few frames of its task.
    """
    if isinstance(task, Decode | Flip):
        return mismatch_for_one_code(device, task, noise)
    kinds = (kind for (_, kind, _), each in DECODING.items() if each is kernel)
    usual = OrderedStatistics() if kernel is SCORE else GenFlip()
    cases = quick_cases(next(kinds, kind_of(usual)), noise)
    return first_mismatch(device, cases, [kernel])


def first_mismatch(
    device: CudaBackend, cases: Iterable[Case], kernels: Collection[Kernel]
) -> str | None:
    """Runs the cases on each of these kernels that they fit. Describes the first wrong answer."""
    host: Backend = working_backend(threads=None) or ReferenceBackend()
    with cupy.cuda.Device(device.device):
        for case in cases:
            for name, task, answer_of in _trials(case):
                compiled, expected = compile_task(task, IN_GLOBAL), None
                # A job with a single kernel ignores the path.
                for path in device.fitting_paths(compiled, case.frames) or [Path.SHARED]:
                    kernel = kernel_for(compiled, path, device.launcher.limits)
                    if kernel not in kernels:
                        continue
                    expected = expected or answer_of(host)
                    if not all(map(np.array_equal, answer_of(device.forced(path)), expected)):
                        return f"{name}, {kernel.name}, n={case.code.n}, {case.decoder}, p={case.p}"
    return None


def mismatch_for_one_code(
    device: CudaBackend, given: Decode | Flip, noise: NoiseKind | None
) -> str | None:
    """Checks the kernel that is compiled for a task's code, which must have one."""
    compiled, limits = compile_task(given, IN_GLOBAL), device.launcher.limits
    path, host = own_path(compiled, limits), working_backend(threads=None) or ReferenceBackend()
    assert path is not None
    lengths = [frames.bits for frames in compiled.job.inputs if frames.bits]
    task, inputs = (_noisy_words if path is Path.UNROLLED else _noisy_llrs)(given, lengths)

    def answer_of(backend: Backend) -> list[ArrayLike]:
        answer = list(backend.run(task, inputs).present().values())
        if noise and isinstance(task, Decode) and _suits(noise, task.decoder):
            answer += backend.count(task, noise.sample(lengths[0]), range(3), 3)[:5]
        return answer

    with cupy.cuda.Device(device.device):
        agrees = all(map(np.array_equal, answer_of(device.forced(path)), answer_of(host)))
    return None if agrees else f"{kernel_for(compiled, path, limits).name}, {task.decoder}"


def _uniform(frames: int, length: int) -> Array:
    return draws(1, np.arange(frames * length)).reshape(frames, length) / 2.0**64


def _noisy_words(given: Decode | Flip, lengths: list[int]) -> tuple[Decode | Flip, list[Frames]]:
    """The frames fill more than a tile, and range from clean to hopeless."""
    assert isinstance(given.decoder, GenFlip)
    chances = np.linspace(0, 0.07, 35)[:, None]
    inputs = [Frames("words", _uniform(35, n) < chances, n, packed=False) for n in lengths]
    return replace(given, decoder=GenFlip(mode=given.decoder.mode, max_rounds=9)), inputs


def _noisy_llrs(given: Decode | Flip, lengths: list[int]) -> tuple[Decode | Flip, list[Frames]]:
    """The LLRs have all sizes, from those that are subnormal as float16 to those that are cut."""
    assert isinstance(given, Decode)
    assert isinstance(given.decoder, SoftDecoder)
    n, *checks = lengths
    llrs = ((_uniform(5, n) - 0.07) * [[1], [4], [9], [30], [300]]).astype(np.float32)
    inputs: list[Frames] = [LlrFrames("llrs", llrs, n, packed=False, is_checked=True)]
    inputs += [Frames("syndrome", _uniform(5, m) < 0.03, m, packed=False) for m in checks]
    decoder = replace(given.decoder, max_rounds=4)
    task = Decode(given.code, decoder, has_syndrome=bool(checks), hard_llr=81, soft_output=True)
    return task, inputs


class _Trial(NamedTuple):
    name: str
    task: Task
    answer_of: Callable[[Backend], list[ArrayLike]]


def _on_frames(name: str, task: Task, frames: Frames, moves: bool = False) -> _Trial:
    """With `moves`, a GPU gets the frames as an array of its own."""

    def answer_of(backend: Backend) -> list[ArrayLike]:
        backend = staged_on(backend)
        if not (moves and backend.name == "cuda"):
            return list(backend.run(task, [frames]).present().values())
        on_device = replace(frames, array=cupy.asarray(np.ascontiguousarray(frames.array)))
        return [part.get() for part in backend.run(task, [on_device]).present().values()]

    return _Trial(name, task, answer_of)


def _trials(case: Case) -> Iterator[_Trial]:
    code, frames = case.code, range(case.frames)
    uniform = _uniform(case.frames, code.n)
    words = bits = Frames("words", uniform < case.p, code.n, packed=False)
    task = Decode(code, case.decoder)
    if isinstance(case.decoder, SoftDecoder):
        task = replace(task, hard_llr=81, soft_output=True, ties=Ties.TOSSED_FOR_CODEWORD)
        llrs = (10 * (uniform - 3 * case.p)).astype(np.float32)
        words = LlrFrames("llrs", llrs, code.n, packed=False, is_checked=True)
    elif isinstance(code, Mechanisms):
        task = replace(task, error_output=True, weight_output=not isinstance(case.decoder, Relay))
    else:
        encoder = (
            encoder_circuit(code.graph, solve(code.graph))
            if isinstance(code, ParityChecks)
            else code
        )
        messages = Frames("messages", words.array[:, : encoder.k], encoder.k, packed=False)
        yield _on_frames("encode", Encode(encoder), messages)
    yield _on_frames("decode", task, words, moves=True)
    if isinstance(code, ParityChecks):  # a second stage, and LLRs that reach the kernel as int16
        plain = replace(task, soft_output=False)
        yield _on_frames("cascade", chained(plain, plain), words, moves=True)
    if not case.noise:
        return
    if _suits(case.noise, case.decoder):
        noise = case.noise.sample(code.n)
        yield _Trial("simulate", task, lambda on: [*on.count(task, noise, frames, case.frames)[:5]])
    short = Frames("words", bits.array[:, :_SENT_BITS], _SENT_BITS, packed=False)
    yield _on_frames("transmit", Transmit(case.noise.sample(_SENT_BITS), 0), short)
