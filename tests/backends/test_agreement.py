"""Every back end, width and thread count gives the reference's result, bit for bit."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuldpc as gl

from ..support import (
    GEN_FLIPS,
    MODES,
    REFERENCE,
    assert_same,
    irregular_matrix,
    mixed_noise,
    pack,
    random_bits,
)

BATCHES = 0, 1, 31, 33, 65, 513, 1025
LIFTED, SLICED = gl.SpielmanCode(64), gl.ErrorReductionCode(32)


@functools.cache
def received_and_decoded(code, decoder, frames, noise):
    words = code.encode(random_bits((frames, code.k)), **REFERENCE)
    words ^= mixed_noise(frames, code.n, noise)
    return words, code.decode(words, decoder, **REFERENCE)


@pytest.mark.parametrize("code", [LIFTED, SLICED], ids=["lifted", "sliced"])
@pytest.mark.parametrize("mode", MODES)
def test_decoding_agrees_at_every_batch_size(engine, code, mode):
    decoder = gl.GenFlip(mode=mode, max_rounds=9)
    words, expected = received_and_decoded(code, decoder, max(BATCHES), 0.08)
    assert 0.1 < expected.converged.mean() < 0.9
    for size in BATCHES:
        batch = slice(len(words) - size, None)
        assert_same(code.decode(words[batch], decoder, **engine), expected, batch)
        packed = code.decode(pack(words[batch]), decoder, packed=True, **engine)
        assert_same(packed, expected, batch, packed=True)
    assert packed.backend == engine["backend"]


@pytest.mark.parametrize("code", [LIFTED, SLICED], ids=["lifted", "sliced"])
def test_encoding_agrees_at_every_batch_size(engine, code):
    for size in BATCHES:
        messages = random_bits((size, code.k))
        expected = code.encode(messages, **REFERENCE)
        np.testing.assert_array_equal(code.encode(messages, **engine), expected, strict=True)
        packed = code.encode(pack(messages), packed=True, **engine)
        np.testing.assert_array_equal(packed, pack(expected), strict=True)


@pytest.mark.parametrize("decoder", GEN_FLIPS, ids=str)
def test_every_mode_and_rule_agrees_on_a_full_sized_code(engine, decoder):
    words, expected = received_and_decoded(gl.SpielmanCode(1024), decoder, 33, 0.04)
    assert 0 < expected.converged.sum() < 33
    assert_same(gl.SpielmanCode(1024).decode(words, decoder, **engine), expected)


@pytest.fixture
def without_byte_slices(monkeypatch):
    monkeypatch.setattr("gpuldpc._backends.cpu._BYTE_SLICED_ROWS", range(0))


@pytest.mark.usefixtures("without_byte_slices")
@pytest.mark.parametrize("decoder", GEN_FLIPS, ids=str)
def test_the_layout_of_the_largest_codes_agrees_too(cpu_width, decoder):
    words, expected = received_and_decoded(gl.SpielmanCode(1024), decoder, 33, 0.04)
    assert_same(gl.SpielmanCode(1024).decode(words, decoder, **cpu_width), expected)


@pytest.mark.parametrize("mode", MODES)
def test_small_sizes_and_all_degrees_agree(engine, mode):
    decoder = gl.GenFlip(mode=mode, max_rounds=6)
    codes = [gl.SpielmanCode(2**power) for power in range(8)]
    codes += [gl.ErrorReductionCode(2**power) for power in range(1, 8)]
    codes += [gl.ErrorReductionCode(4096, degree, 1) for degree in (3, 7, 9, 12, 16)]
    for code in codes:
        words, expected = received_and_decoded(code, decoder, 5, 0.3 if code.k < 64 else 0.03)
        assert_same(code.decode(words, decoder, **engine), expected)
        messages = words[:, : code.k]
        assert (code.encode(messages, **engine) == code.encode(messages, **REFERENCE)).all()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("noise", [0.0005, 0.004, 0.02])
def test_rounds_with_few_flips_and_with_many_agree(engine, mode, noise):
    graph, decoder = gl.Graph.expander(33 * 32, 19 * 32, 6), gl.GenFlip(mode=mode, max_rounds=7)
    x, y = random_bits((19, graph.n), noise), random_bits((19, graph.m), noise, seed=5)
    expected = gl.gen_flip(graph, x, y, decoder, **REFERENCE)
    assert expected.rounds.any()
    assert_same(gl.gen_flip(graph, x, y, decoder, **engine), expected)


@functools.cache
def large_case(degree):
    graph, decoder = gl.Graph.expander(2**20, 2**19, degree), gl.GenFlip(max_rounds=3)
    case = graph, random_bits((2, graph.n), 0.02), random_bits((2, graph.m), 0.01, seed=5), decoder
    return case, gl.gen_flip(*case, **REFERENCE)


@pytest.mark.parametrize("degree", [5, 8])
def test_graphs_that_outgrow_the_cache_agree(cpu_width, degree):
    case, expected = large_case(degree)
    assert (expected.rounds > 1).all()
    assert_same(gl.gen_flip(*case, **cpu_width), expected)


@pytest.mark.usefixtures("without_byte_slices")
def test_a_large_graph_goes_on_while_a_few_bits_still_flip(cpu_width):
    graph = gl.Graph.expander(2**19, 2**18, 8)
    case = graph, random_bits((3, graph.n), 0.01), random_bits((3, graph.m), 0.02, seed=5)
    expected = gl.gen_flip(*case, **REFERENCE)
    assert expected.rounds.tolist() == [4, 4, 5]  # the fourth is the first with the plain majority
    assert_same(gl.gen_flip(*case, **cpu_width), expected)


@functools.cache
def listed_case(rule, bits):
    # Its frames go from nothing to so much noise that every row flips in every round.
    graph, decoder = gl.Graph.expander(bits, bits // 2, 8), gl.GenFlip(rule=rule, max_rounds=9)
    noise = np.repeat([0, 0.0005, 0.01, 0.02, 0.5], 8)[:, None]
    x, y = random_bits((40, graph.n), noise), random_bits((40, graph.m), noise, seed=5)
    return (graph, x, y, decoder), gl.gen_flip(graph, x, y, decoder, **REFERENCE)


@pytest.mark.usefixtures("without_byte_slices")
@pytest.mark.parametrize(
    ("rule", "bits", "some_rounds"),
    [
        ("majority", 2**15, {0, 3, 9}),
        ("strongest-first", 2**15, {0, 3, 9}),
        # AVX-512 lists the flips of only the larger graph.
        ("majority", 2**17, {0, 3, 9}),
        ("strongest-first", 2**17, {0, 4, 9}),
    ],
)
def test_rounds_that_list_their_flips_agree(cpu_width, rule, bits, some_rounds):
    case, expected = listed_case(rule, bits)
    assert some_rounds <= set(expected.rounds.tolist())
    assert_same(gl.gen_flip(*case, **cpu_width), expected)


def test_one_wrong_bit_among_base_codewords_is_found(cpu_width):
    code, messages = gl.SpielmanCode(32), random_bits((16, 32))
    for bit in range(code.n):
        words = code.encode(messages, **cpu_width)
        words[bit % 16, bit] ^= 1
        assert (code.decode(words, **cpu_width).messages == messages).all()


GRAPHS = {
    "irregular": lambda: gl.Graph(irregular_matrix()),
    "degrees in the hundreds": lambda: gl.Graph(random_bits((400, 21), 0.8)),
    "no edges": lambda: gl.Graph(np.zeros((3, 5))),
    "no checks": lambda: gl.Graph(np.zeros((0, 5))),
    "one edge": lambda: gl.Graph([[1]]),
    "checks of 16 bits among others": lambda: gl.Graph.expander(33 * 32, 16 * 32, 8),
    "bits of a block share checks": lambda: gl.Graph.expander(96, 32, 5),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_any_graph_agrees(engine, name):
    graph = GRAPHS[name]()
    x, y = mixed_noise(35, graph.n, 0.3), mixed_noise(35, graph.m, 0.3, seed=5)
    parities = gl.syndrome(graph, x, **engine)
    np.testing.assert_array_equal(parities, x.astype(int) @ graph.to_scipy().toarray().T % 2)
    for mode in MODES:
        decoder = gl.GenFlip(mode=mode, max_rounds=7)
        expected = gl.gen_flip(graph, x, y, decoder, **REFERENCE)
        assert_same(gl.gen_flip(graph, x, y, decoder, **engine), expected)
        packed = gl.gen_flip(graph, pack(x), pack(y), decoder, packed=True, **engine)
        assert_same(packed, expected, packed=True)


@pytest.mark.parametrize("code", [LIFTED, SLICED, gl.SpielmanCode(2)], ids=str)
@pytest.mark.parametrize("p", [0, 0.04, 0.7])
def test_simulations_agree(engine, code, p):
    arguments = code, gl.BSC(p), gl.GenFlip(max_rounds=6)
    expected = gl.simulate(*arguments, max_frames=70, max_errors=40, seed=3, **REFERENCE)
    assert gl.simulate(*arguments, max_frames=70, max_errors=40, seed=3, **engine) == expected


@pytest.mark.parametrize("threads", [1, 2, 3, 7])
@pytest.mark.parametrize("code", [LIFTED, SLICED], ids=["lifted", "sliced"])
def test_the_thread_count_changes_nothing(code, threads):
    words, expected = received_and_decoded(code, gl.GenFlip(), 1025, 0.08)
    order = np.arange(70_001) % 1025
    assert_same(code.decode(words[order], backend="cpu", threads=threads), expected, order)
    points = [
        gl.simulate(code, gl.BSC(0.02), max_frames=70_001, backend="cpu", threads=count)
        for count in (1, threads)
    ]
    assert points[0] == points[1]


@given(
    m=st.integers(1, 70),
    n=st.integers(1, 140),
    density=st.floats(0, 1),
    frames=st.integers(0, 40),
    decoder=st.sampled_from([*GEN_FLIPS, gl.GenFlip(max_rounds=0), gl.GenFlip(max_rounds=2)]),
    seed=st.integers(0, 99),
)
def test_random_graphs_agree(m, n, density, frames, decoder, seed):
    graph = gl.Graph(random_bits((m, n), density**2, seed))
    x, y = mixed_noise(frames, n, 0.5, seed), mixed_noise(frames, m, 0.5, seed + 7)
    expected = gl.gen_flip(graph, x, y, decoder, **REFERENCE)
    assert_same(gl.gen_flip(graph, x, y, decoder, backend="cpu"), expected)


def test_padding_bits_of_packed_input_are_ignored(anywhere):
    graph = gl.Graph(irregular_matrix())
    x, y = random_bits((3, graph.n), 0.1), random_bits((3, graph.m), 0.1)
    dirty_x, dirty_y = (pack(np.pad(a, [(0, 0), (0, 2)], constant_values=1)) for a in (x, y))
    result = gl.gen_flip(graph, dirty_x, dirty_y, packed=True, **anywhere)
    assert_same(result, gl.gen_flip(graph, x, y, **REFERENCE), packed=True)
