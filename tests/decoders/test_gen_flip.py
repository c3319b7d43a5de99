import numpy as np
import pytest
import scipy.sparse

import gpuldpc as gl

from ..support import GEN_FLIPS, MODES, assert_same, irregular_matrix, mixed_noise, random_bits

EXPANDER = gl.Graph.expander(256, 128, 5)
RULES = "strongest-first", "majority"


def unsatisfied_checks(graph, x, y):
    return (x.astype(int) @ graph.to_scipy().toarray().T + y) % 2


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("graph", [EXPANDER, gl.Graph(irregular_matrix())], ids=str)
def test_every_sequential_flip_lowers_the_unsatisfied_count(graph, rule):
    decoder = gl.GenFlip(mode="sequential", rule=rule)
    flips = 0
    for x, y in zip(mixed_noise(12, graph.n, 0.2), mixed_noise(12, graph.m, 0.1), strict=True):
        expected = gl.gen_flip(graph, x, y, decoder)
        before = unsatisfied_checks(graph, x, y).sum()
        for bit, after in gl.trace_flips(graph, x, y, decoder):
            x[bit] ^= 1
            assert unsatisfied_checks(graph, x, y).sum() == after < before
            before, flips = after, flips + 1
        assert (x == expected.bits).all()
        assert before == expected.unsatisfied
    assert flips > 50


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("graph", [EXPANDER, gl.Graph(irregular_matrix())], ids=str)
def test_sequential_mode_leaves_no_bit_with_a_majority(graph, rule):
    x, y = mixed_noise(200, graph.n, 0.5), mixed_noise(200, graph.m, 0.5)
    bits = gl.gen_flip(graph, x, y, gl.GenFlip(mode="sequential", rule=rule)).bits
    matrix = graph.to_scipy().toarray().astype(int)
    assert (2 * unsatisfied_checks(graph, bits, y) @ matrix <= matrix.sum(axis=0)).all()


@pytest.mark.parametrize("degree", [3, 4, 5, 8])
def test_sequential_majority_equals_the_flip_decoder_of_the_ldpc_package(degree):
    peer = pytest.importorskip("ldpc.bp_flip")
    graph = gl.Graph.expander(512, 256, degree)
    matrix = scipy.sparse.csr_matrix(graph.to_scipy())
    oracle = peer.BpFlipDecoder(matrix, error_rate=0.01, max_iter=1, flip_iterations=1000)
    syndromes = gl.syndrome(graph, mixed_noise(300, graph.n, 0.03))
    ours = gl.gen_flip(graph, [0] * 512, syndromes, gl.GenFlip(mode="sequential", rule="majority"))
    converged = np.flatnonzero((ours.unsatisfied == 0) & (ours.rounds > 0))
    assert (ours.rounds[converged] > 1).sum() > 5
    for frame in converged:
        np.testing.assert_array_equal(oracle.decode(syndromes[frame]), ours.bits[frame])


@pytest.mark.parametrize("decoder", GEN_FLIPS, ids=str)
def test_ties_never_flip(decoder):
    result = gl.gen_flip(gl.Graph([[1], [1]]), [0], [1, 0], decoder)
    assert (result.bits.tolist(), result.unsatisfied, result.rounds) == ([0], 1, 0)


def test_parallel_flips_can_oscillate_until_the_cap():
    graph = gl.Graph([[1, 1]])
    assert gl.gen_flip(graph, [1, 0], [0]).rounds == 50
    assert gl.gen_flip(graph, [1, 0], [0], gl.GenFlip(max_rounds=3)).bits.tolist() == [0, 1]
    assert gl.trace_flips(graph, [1, 0], [0]) == [(0, 0)]


@pytest.mark.parametrize(("unsatisfied", "first_round"), [(8, 1), (7, 1), (6, 2), (5, 4)])
@pytest.mark.parametrize("mode", MODES)
def test_the_bar_falls_by_round_number_and_idle_rounds_do_not_count(mode, unsatisfied, first_round):
    def flipped(rounds):
        y = np.arange(8) < unsatisfied
        return gl.gen_flip(gl.Graph([[1]] * 8), [0], y, gl.GenFlip(mode=mode, max_rounds=rounds))

    assert flipped(first_round - 1).bits == 0
    assert flipped(first_round).bits == flipped(20).rounds == 1


@pytest.mark.parametrize("decoder", GEN_FLIPS, ids=str)
def test_at_most_half_as_many_errors_stay_as_y_had(decoder):
    code, random = gl.ErrorReductionCode(1024), np.random.default_rng(0)
    for a, b in np.ndindex(6, 9):
        x = random.permuted(np.tile(np.arange(1024) < a, (100, 1)), axis=1)
        y = random.permuted(np.tile(np.arange(512) < b, (100, 1)), axis=1)
        assert code.decode(np.hstack([x, y]), decoder).messages.sum(axis=1).max() <= b / 2


def test_leading_shapes_broadcast(anywhere):
    x, y = random_bits((3, 1, 256), 0.02), random_bits((4, 128), 0.02)
    whole = np.broadcast_to(x, (3, 4, 256)).copy(), np.broadcast_to(y, (3, 4, 128)).copy()
    assert_same(gl.gen_flip(EXPANDER, x, y, **anywhere), gl.gen_flip(EXPANDER, *whole))
