import numpy as np
import pytest
from scipy import stats

import gpuldpc as gl

CODE, CHANNEL = gl.SpielmanCode(128), gl.BSC(0.015)


def decoded_noise(frames, seed=0):
    return CODE.decode(CHANNEL.transmit(np.zeros((frames, CODE.n), np.uint8), seed))


def test_a_simulation_counts_what_transmit_and_decode_give():
    wrong = decoded_noise(30_000, seed=5).messages.sum(axis=1)
    point = gl.simulate(CODE, CHANNEL, max_frames=3e4, seed=5)
    assert (point.frames, point.frame_errors) == (30_000, np.count_nonzero(wrong))
    assert point.bit_errors == wrong.sum() > 0
    assert (point.fer, point.ber) == ((wrong > 0).mean(), wrong.sum() / 30_000 / 128)


@pytest.mark.parametrize("errors", [1, 7, 300])
def test_it_stops_with_the_frame_that_reaches_the_error_target(errors):
    failed = np.flatnonzero(decoded_noise(100_000).messages.any(axis=1))
    point = gl.simulate(CODE, CHANNEL, max_errors=errors)
    assert (point.frames, point.frame_errors) == (failed[errors - 1] + 1, errors)


@pytest.mark.parametrize("p", [0, 0.015, 0.5])
def test_the_interval_is_the_exact_one(p):
    point = gl.simulate(CODE, gl.BSC(p), max_frames=1000)
    exact = stats.binomtest(point.frame_errors, 1000).proportion_ci(0.95, "exact")
    assert point.fer_interval == pytest.approx(tuple(exact))
