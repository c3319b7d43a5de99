"""The public functions: one point, and every combination of many."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .. import _arguments
from .._channels import BSC, Channel, FixedWeight
from .._codes.code import Code
from .._decoders import Decoder
from .campaign import Campaign
from .experiment import Experiment, Limits
from .point import SimulationPoint
from .workers import Devices

Codes = Code[Any] | Iterable[Code[Any]] | Mapping[str, Code[Any]]
Numbers = float | Iterable[float] | None


def simulate(
    code: Code[Any],
    channel: Channel,
    decoder: Decoder | None = None,
    *,
    max_frames: int | None = None,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    device: Devices = None,
    threads: int | None = None,
) -> SimulationPoint:
    """Sends frames 0, 1, 2... through the channel, decodes them, and counts the errors.

    Every frame is the all-zero codeword; that is exact, because decoding commutes with adding
    a codeword. The counts are the same wherever it runs, unless the time limit ends it.

    Args:
        max_frames: By default 10^6; 10^9 with only an error target (1000 if the noise never
            varies, as at p = 0); and none with a time limit.
        max_errors: Stops with the frame that makes so many frame errors.
        device: A GPU's number, a list of them, or "all".

    >>> point = gl.simulate(gl.SpielmanCode(1024), gl.BSC(0.03), max_errors=10)
    >>> point.frame_errors
    10
    """
    experiment = Experiment.checked(code, decoder, channel, seed)
    limits = Limits.checked(experiment, max_frames, max_errors, max_seconds)
    with Campaign(backend, device, threads) as campaign:
        return campaign.measure(experiment, limits)


def sweep(
    codes: Codes,
    decoders: Decoder | Iterable[Decoder | None] | None = None,
    *,
    p: Numbers = None,
    ebn0_db: Numbers = None,
    weights: int | Iterable[int] | None = None,
    max_frames: int | None = None,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
    client: Any = None,
    backend: str = "auto",
    device: Devices = None,
    threads: int | None = None,
) -> list[SimulationPoint]:
    """`simulate` for each code, each decoder and each level of noise. Limits are for each point.

    Args:
        codes: One, several, or a dict that gives them names.
        decoders: One or several; None is each code's default.
        p: Crossover probabilities of the binary symmetric channel.
        ebn0_db: Values of Eb/N0 for BPSK with hard decisions.
        weights: Exact numbers of errors in a frame.
        out: A CSV file that is written as the run goes, and also on Ctrl-C. Points that it holds
            go on from where they stopped, and never shrink.
        client: A `dask.distributed.Client`, to run on its workers.

    >>> points = gl.sweep(gl.SpielmanCode(256), p=[0, 0.1], max_frames=1000)
    >>> [point.fer for point in points]
    [0.0, 1.0]
    """
    steps = plan(
        codes, decoders, (p, ebn0_db, weights), (max_frames, max_errors, max_seconds), seed
    )
    with Campaign(backend, device, threads, client=client, out=out, progress=progress) as campaign:
        return [campaign.measure(step.experiment, step.limits, **step.notes) for step in steps]


class Step(NamedTuple):
    experiment: Experiment
    limits: Limits
    notes: dict[str, Any]


def plan(
    codes: Codes,
    decoders: Any,
    noise: tuple[Any, Any, Any],
    limits: tuple[Any, Any, Any],
    seed: int,
) -> list[Step]:
    """Checks all points before the first one runs."""
    steps = []
    for name, code in _named(codes):
        channels = _channels(code, *map(_arguments.one_or_more, noise))
        for decoder in _arguments.one_or_more(decoders) or [None]:
            for channel, ebn0_db in channels:
                experiment = Experiment.checked(code, decoder, channel, seed)
                notes = {"code": name, "ebn0_db": ebn0_db}
                steps.append(Step(experiment, Limits.checked(experiment, *limits), notes))
    return steps


def _named(codes: Codes) -> list[tuple[str, Code[Any]]]:
    listed = _arguments.one_or_more(codes.values() if isinstance(codes, Mapping) else codes)
    if not listed:
        raise ValueError("codes is empty. Give at least one, such as SpielmanCode(1024).")
    for code in listed:
        _arguments.instance("each code", code, Code, "SpielmanCode(1024)")
    names = map(str, codes) if isinstance(codes, Mapping) else (code._name for code in listed)
    return list(zip(names, listed, strict=True))


def _channels(
    code: Code[Any], p: list[Any], ebn0_db: list[Any], weights: list[Any]
) -> list[tuple[Channel, float | None]]:
    if not (p or ebn0_db or weights):
        raise ValueError("No noise is given. Give values of p, of Eb/N0, or weights.")
    decibels = [_arguments.real_number("Eb/N0 in dB", value, -100, 100) for value in ebn0_db]
    return [
        *((BSC(value), None) for value in p),
        *((BSC(_crossover(value, code.rate)), value) for value in decibels),
        *((FixedWeight(value), None) for value in weights),
    ]


def _crossover(ebn0_db: float, rate: float) -> float:
    """Q(sqrt(2 R Eb/N0)). It is rounded, because the last digits of erfc vary between systems."""
    return float(f"{math.erfc(math.sqrt(rate * 10 ** (ebn0_db / 10))) / 2:.7g}")
