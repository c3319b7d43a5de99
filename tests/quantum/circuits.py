"""Circuits for the tests of quantum decoding."""

import functools

import pytest

stim = pytest.importorskip("stim")


@functools.cache
def surface_code(distance=3, p=0.005, kind="rotated_memory_z", rounds=None):
    noise = "after_clifford_depolarization before_measure_flip_probability"
    noise += " after_reset_flip_probability before_round_data_depolarization"
    options = dict.fromkeys(noise.split(), p) | {"distance": distance, "rounds": rounds or distance}
    return stim.Circuit.generated(f"surface_code:{kind}", **options)


def shots_of(circuit, count, **options):
    sampler = circuit.compile_detector_sampler(seed=1)
    return sampler.sample(count, separate_observables=True, **options)
