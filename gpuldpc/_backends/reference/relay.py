"""Relay-BP as docs/quantum.md defines it. Arrays have one shot in each row."""

from __future__ import annotations

import numpy as np

from ..._construction.structures import Mechanisms, ParityChecks
from ..._decoders.relay import (
    CHAIN_LEGS,
    LARGEST_BIAS,
    SURE_ROUNDS,
    Relay,
    RelaySettings,
    bit_keys,
    relay_settings,
)
from ..._support.arrays import Array, Bits
from ..._support.random import draw
from ..._tasks.tasks import Outcome
from .min_sum import least_of_others
from .parity import syndrome
from .soft import groups_of, signed


def relay(model: Mechanisms, events: Bits, decoder: Relay) -> Outcome:
    settings, graph = relay_settings(decoder, model.checks), model.checks.graph
    target = events[:, model.detectors] ^ model.constant_events
    errors = np.zeros((len(events), graph.n), np.uint8)
    rounds, solutions = np.zeros((2, len(events)), np.int32)
    sums = np.zeros(errors.shape, np.int64)

    running = np.flatnonzero(target.any(axis=1))
    solutions[~target.any(axis=1)] = 1
    for leg in range(decoder.legs + 1):
        if not len(running):
            break
        if leg % CHAIN_LEGS == 0:
            sums[:] = model.priors
        sums[running], played = _leg(model, sums[running], target[running], settings, leg)
        found, has_none = (sums[running] < 0).astype(np.uint8), solutions[running] == 0
        solved = (syndrome(graph, found) == target[running]).all(axis=1)
        is_lighter = found @ model.priors < errors[running] @ model.priors
        stands = has_none | (solved & is_lighter)
        errors[running[stands]] = found[stands]
        rounds[running] += played
        solutions[running] += solved
        is_sure = (leg == 0) & solved & (played <= SURE_ROUNDS)
        running = running[(solutions[running] < decoder.solutions) & ~is_sure]

    observables, columns = (
        syndrome(effects.graph, errors) ^ effects.constant
        for effects in (model.observables, model.columns)
    )
    return Outcome(observables, rounds, converged=solutions > 0, whole=columns)


def _times(values: Array, shares: Array | int) -> Array:
    return np.asarray((values * shares + 2**14) // 2**15)


def _strengths(checks: ParityChecks, settings: RelaySettings, leg: int) -> Array | int:
    if leg == 0:
        return int(settings.first_strength)
    hashes = bit_keys(checks.n) * (draw(settings.key, leg) >> 48 | 1) % 2**16
    return np.asarray(settings.weakest + (hashes * settings.span >> 16))


def _leg(
    model: Mechanisms, sums: Array, target: Bits, settings: RelaySettings, leg: int
) -> tuple[Array, Array]:
    """Plays one leg from the last sums. Returns its own last sums, and its rounds."""
    groups = groups_of(model.checks)
    strengths = _strengths(model.checks, settings, leg)
    messages = [np.zeros((len(sums), *bits.shape), np.int64) for _, bits in groups]
    biases, rounds = sums.copy(), np.zeros(len(sums), np.int32)
    running, limit = np.arange(len(sums)), settings.largest_message
    for played in range(settings.leg_rounds if leg else settings.first_rounds):
        remembered = _times(sums[running] - model.priors, strengths)
        bias = model.priors + remembered.clip(-LARGEST_BIAS, LARGEST_BIAS)
        updated = sums[running] - biases[running] + bias
        for (checks, bits), kept in zip(groups, messages, strict=True):
            inputs = updated[:, bits] - kept[running]
            sizes = least_of_others(np.minimum(np.abs(inputs), limit), limit)
            sizes -= _times(sizes, 0 if leg else 2**14 >> played)
            kept[running] = signed(sizes, inputs, target[running][:, checks])
            updated[:, bits] = inputs + kept[running]
        sums[running], biases[running] = updated, bias
        rounds[running] += 1
        found = syndrome(model.checks.graph, (updated < 0).astype(np.uint8))
        if not len(running := running[(found != target[running]).any(axis=1)]):
            break
    return sums, rounds
