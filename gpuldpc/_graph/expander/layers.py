"""Deals checks to bits, and finds the bits that share two of them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Indices
from ..._support.random import draws


def deal_checks(bits: int, checks: int, degree: int, key: int) -> Indices:
    """Deals a row of checks to each bit, from one shuffled deck of all checks after another.

    So check degrees differ by at most one, and the bits of one deck share no check, which keeps
    the levels of the sequential mode few. No row repeats a check, unless degree > checks.
    """
    decks = -(-bits * degree // checks)
    ranks = draws(key, np.arange(decks * checks)).reshape(decks, checks)
    dealt = np.argsort(ranks, axis=1).astype(np.int64)  # the generator never repeats: no ties
    if degree <= checks and checks % degree:
        for deck in range(1, decks):
            held = deck * checks % degree
            is_held = np.isin(dealt[deck], dealt[deck - 1, checks - held :])
            fresh = np.flatnonzero(~is_held)[: degree - held]
            dealt[deck] = np.concatenate([dealt[deck, fresh], np.delete(dealt[deck], fresh)])
    return dealt.ravel()[: bits * degree].reshape(bits, degree)


def pair_keys(checks: Indices) -> Indices:
    """Numbers each pair of entries in a sorted row, in the order of np.triu_indices."""
    first, second = np.triu_indices(checks.shape[1], 1)
    keys: Indices = checks[:, first] << 24 | checks[:, second]
    return keys


def is_among(values: Indices, sorted_values: Indices) -> NDArray[np.bool_]:
    """Does np.isin a slice at a time, so that it needs little memory and hears an interrupt."""
    found = np.zeros(values.shape, np.bool_)
    for start in range(0, len(values) if len(sorted_values) else 0, 4096):
        part = values[start : start + 4096]
        places = np.searchsorted(sorted_values, part)
        found[start : start + 4096] = sorted_values.take(places, mode="clip") == part
    return found


def rows_with_a_repeated_key(keys: Indices) -> Indices:
    ordered = np.sort(keys, axis=None)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    found = np.zeros(len(keys), np.bool_)
    # Where most keys repeat, a row's first few settle it.
    for columns in slice(8), slice(8, None):
        rows = np.flatnonzero(~found)
        found[rows] = is_among(
            keys[rows, columns] if found.any() else keys[:, columns], repeated
        ).any(axis=1)
    return np.flatnonzero(found)
