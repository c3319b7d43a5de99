"""The public functions that simulate one point, or a sweep over many."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from .._channels import AWGN, BSC, Channel, FixedWeight
from .._codes.code import AnyCode, Code, ErrorsIn, decoding_task, name_of
from .._decoders import Decoder, SoftDecoder
from .._support import checked
from .campaign import Campaign
from .experiment import Experiment, Limits
from .point import Notes, SimulationPoint
from .workers import Devices

if TYPE_CHECKING:
    from distributed import Client

Codes = AnyCode | Iterable[AnyCode] | Mapping[str, AnyCode]
Decoders = Decoder | Iterable[Decoder | None] | None
Numbers = float | Iterable[float] | None


def simulate(
    code: AnyCode,
    channel: Channel,
    decoder: Decoder | None = None,
    *,
    max_frames: int | None = None,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    seed: int = 0,
    errors_in: ErrorsIn | None = None,
    backend: str = "auto",
    device: Devices = None,
    threads: int | None = None,
) -> SimulationPoint:
    """Sends frames 0, 1, 2... through the channel, decodes them, and counts the errors.

    Every frame is the all-zero codeword; that is exact, because decoding commutes with adding
    a codeword. The counts are the same wherever it runs, unless the time limit ends it.

    Args:
        decoder: By default the code's own, or `MinSum()` on the Gaussian channel.
        max_frames: By default 10^6; 10^9 with only an error target (1000 if the noise never
            varies, as at p = 0); and none with a time limit.
        max_errors: Stops with the frame that makes this many frame errors.
        max_seconds: Stops after about this much time.
        seed: Chooses the noise.
        errors_in: "message" or "codeword". The default is the message for Spielman's codes and
            standard codes, and the codeword for any other.
        device: A GPU's number, a list of them, or "all".

    >>> point = gl.simulate(gl.SpielmanCode(1024), gl.BSC(0.03), max_errors=10)
    >>> point.frame_errors
    10
    """
    experiment = Experiment.checked(code, decoder, channel, seed, errors_in)
    limits = Limits.checked(experiment, max_frames, max_errors, max_seconds)
    with Campaign(backend, device, threads) as campaign:
        return campaign.measure(experiment, limits)


def sweep(
    codes: Codes,
    decoders: Decoders = None,
    *,
    p: Numbers = None,
    ebn0_db: Numbers = None,
    weights: int | Iterable[int] | None = None,
    max_frames: int | None = None,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    seed: int = 0,
    errors_in: ErrorsIn | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
    client: Client | None = None,
    backend: str = "auto",
    device: Devices = None,
    threads: int | None = None,
) -> list[SimulationPoint]:
    """Runs `simulate` for each code, decoder and level of noise. Limits hold for each point.

    Args:
        codes: A code, a list of codes, or a dict from labels to codes.
        decoders: A decoder or a list of them. None stands for each code's default.
        p: Crossover probabilities of the binary symmetric channel.
        ebn0_db: Values of Eb/N0 for BPSK. A soft decoder gets ratios, any other hard decisions.
        weights: Exact numbers of errors in a frame.
        out: A CSV file that is written as the run goes, and also on Ctrl-C. Points that it holds
            go on from where they stopped, and never shrink.
        client: A `dask.distributed.Client`, to run on its workers.

    >>> points = gl.sweep(gl.SpielmanCode(256), p=[0, 0.1], max_frames=1000)
    >>> [point.fer for point in points]
    [0.0, 1.0]
    """
    steps = plan(
        codes,
        decoders,
        (p, ebn0_db, weights),
        (max_frames, max_errors, max_seconds),
        seed,
        errors_in,
    )
    with Campaign(backend, device, threads, client=client, out=out, progress=progress) as campaign:
        return [campaign.measure(step.experiment, step.limits, step.notes) for step in steps]


class Step(NamedTuple):
    experiment: Experiment
    limits: Limits
    notes: Notes


def plan(
    codes: Codes,
    decoders: Decoders,
    noise: tuple[Numbers, Numbers, Numbers],
    limits: tuple[int | None, int | None, float | None],
    seed: int,
    errors_in: ErrorsIn | None = None,
) -> list[Step]:
    """Lists the points of a sweep, and checks them all before the first one runs."""
    steps = []
    for name, code in _named(codes):
        for decoder in checked.one_or_more(decoders) or [None]:
            soft = isinstance(decoding_task(code, decoder).decoder, SoftDecoder)
            for channel, ebn0_db in _channels(code, soft, *map(checked.one_or_more, noise)):
                experiment = Experiment.checked(code, decoder, channel, seed, errors_in)
                notes = Notes(name, ebn0_db)
                steps.append(Step(experiment, Limits.checked(experiment, *limits), notes))
    return steps


def _named(codes: Codes) -> list[tuple[str, AnyCode]]:
    listed = checked.one_or_more(codes.values() if isinstance(codes, Mapping) else codes)
    if not listed:
        raise ValueError("codes is empty. Give at least one, such as SpielmanCode(1024).")
    for code in listed:
        checked.instance("each code", code, Code, "SpielmanCode(1024)")
    names = map(str, codes) if isinstance(codes, Mapping) else (name_of(code) for code in listed)
    return list(zip(names, listed, strict=True))


def _channels(
    code: AnyCode, soft: bool, p: list[float], ebn0_db: list[float], weights: list[int]
) -> list[tuple[Channel, float | None]]:
    if not (p or ebn0_db or weights):
        raise ValueError("No noise is given. Give values of p, of Eb/N0, or weights.")
    decibels = [checked.real_number("Eb/N0 in dB", value, -100, 100) for value in ebn0_db]
    at_ebn0 = AWGN.from_ebn0 if soft else _hard_decisions
    return [
        *((BSC(value), None) for value in p),
        *((at_ebn0(value, code.rate), value) for value in decibels),
        *((FixedWeight(value), None) for value in weights),
    ]


def _hard_decisions(ebn0_db: float, rate: float) -> Channel:
    """Takes p = Q(sqrt(2 R Eb/N0)), rounded, as the last digits of erfc vary between systems."""
    return BSC(float(f"{math.erfc(math.sqrt(rate * 10 ** (ebn0_db / 10))) / 2:.7g}"))
