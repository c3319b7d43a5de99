"""Arrays as people have them work; everything else gets a clear error."""

import numpy as np
import pytest

import gpuldpc as gl

from ..support import REFERENCE, assert_same, mixed_noise, pack

CODE = gl.SpielmanCode(64)
WORDS = mixed_noise(12, 256, 0.05).reshape(3, 4, 256)
GRAPH = gl.Graph([[1, 1, 0], [0, 1, 1]])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = [
    lambda words: words.tolist(),
    read_only,
    np.asfortranarray,
    lambda words: np.repeat(words, 2, axis=2)[:, :, ::2],
    lambda words: np.repeat(words, 3, axis=1)[:, ::3],
    lambda words: np.pad(words, 1)[1:-1, 1:-1, 1:-1],
    lambda words: words[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
    lambda words: words[::-1, ::-1].copy()[::-1, ::-1],
]


def test_every_layout_and_type_gives_the_same_result(anywhere):
    expected = CODE.decode(WORDS, **REFERENCE)
    for form in FORMS:
        assert_same(CODE.decode(form(WORDS), **anywhere), expected)
        assert_same(CODE.decode(form(pack(WORDS)), packed=True, **anywhere), expected, packed=True)
    for dtype in bool, "i1", "u2", ">i4", "i8", "f2", "f4", ">f8", np.longdouble:
        assert_same(CODE.decode(WORDS.astype(dtype), **anywhere), expected)
    assert_same(CODE.decode(np.where(WORDS, 1, -0.0), **anywhere), expected)


@pytest.mark.parametrize("shape", [(), (0,), (2, 0, 3), (1, 1, 1, 2)])
def test_results_keep_the_leading_shape(anywhere, shape):
    result = CODE.decode(np.zeros((*shape, 256)), **anywhere)
    assert result.messages.shape == (*shape, 64)
    assert result.rounds.shape == result.converged.shape == shape


def test_inputs_are_never_modified(anywhere):
    words, packed = WORDS.copy(), pack(WORDS)
    CODE.decode(words, **anywhere)
    gl.BSC(0.5).transmit(packed, packed=True, **anywhere)
    assert (words == WORDS).all()
    assert (packed == pack(WORDS)).all()


def test_a_value_that_is_no_bit_is_named_with_its_place(anywhere):
    values = np.int8(-1), np.uint8(2), np.uint8(128), np.int16(256), 0.5, np.nan, np.inf, 2**32
    for value in values:
        words = WORDS.astype(np.asarray(value).dtype)
        words[2, 1, 255] = value
        with pytest.raises(ValueError, match=rf"received\[2, 1, 255\] is {value}, but bits"):
            CODE.decode(words, **anywhere)
    with pytest.raises(ValueError, match=r"y\[1\] is 3"):
        gl.gen_flip(GRAPH, np.zeros(3, np.uint8), np.uint8([0, 3]), **anywhere)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CODE.decode(np.zeros(255)), "255 values per frame, but this code has n=256"),
        (lambda: CODE.decode(pack(WORDS)), "If the bits are packed, pass packed=True"),
        (lambda: CODE.decode(WORDS, packed=True), "leave out packed=True"),
        (lambda: CODE.encode(WORDS), "this code has k=64"),
        (lambda: CODE.decode(0), "single number"),
        (lambda: CODE.decode([[0], [0, 1]]), "differ in length"),
        (lambda: CODE.decode(WORDS, backend="gpu"), "'gpu', but must be one of 'auto'"),
        (lambda: CODE.decode(WORDS, threads=0), "threads is 0"),
        (lambda: CODE.decode(WORDS, backend="cpu", device=0), "uses no GPU"),
        (lambda: gl.SpielmanCode(1000), "power of two, such as 512 or 1024"),
        (lambda: gl.SpielmanCode(0), "k is 0"),
        (lambda: gl.SpielmanCode(2**40), "from 1 to 4194304"),
        (lambda: gl.SpielmanCode(64, degree=17), "degree is 17"),
        (lambda: gl.SpielmanCode(64, seed=-1), "seed is -1"),
        (lambda: gl.ErrorReductionCode(1), "from 2 to"),
        (lambda: gl.Graph.expander(10, 4, 5), "degree is 5"),
        (lambda: gl.Graph.expander(2**24, 2**23, 100), "the limit is"),
        (lambda: gl.BSC(1.5), "p is 1.5, but must be from 0 to 1"),
        (lambda: gl.BSC(-1e-9), "must be from 0 to 1"),
        (lambda: gl.BSC(float("nan")), "p is nan"),
        (lambda: gl.GenFlip(mode="serial"), "mode is 'serial'"),
        (lambda: gl.GenFlip(max_rounds=-1), "max_rounds is -1"),
        (lambda: gl.simulate(CODE, gl.BSC(0), max_frames=0), "max_frames is 0"),
        (lambda: gl.gen_flip(GRAPH, np.zeros((2, 3)), np.zeros((3, 2))), "shapes do not match"),
        (lambda: gl.trace_flips(GRAPH, np.zeros((2, 3)), [0, 0]), "follows one"),
        (lambda: gl.trace_flips(GRAPH, [0, 0, 0], [0, 0], gl.GenFlip()), "no order"),
    ],
)
def test_a_bad_value_is_named_with_its_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CODE.decode("0" * 256), "zeros and ones"),
        (lambda: CODE.decode(None), "zeros and ones"),
        (lambda: CODE.decode(WORDS * 1j), "complex"),
        (lambda: CODE.decode(np.zeros(32), packed=True), "must be uint8"),
        (lambda: CODE.decode(WORDS, gl.GenFlip), "the class GenFlip"),
        (lambda: CODE.decode(WORDS, packed="no"), "True or False"),
        (lambda: gl.SpielmanCode(64.0), "must be an int"),
        (lambda: gl.BSC("0.1"), "must be a number"),
        (lambda: gl.simulate(CODE, 0.1), r"such as BSC\(0.01\)"),
        (lambda: gl.syndrome(np.eye(3), [0, 0, 0]), r"such as Graph\(matrix\)"),
    ],
)
def test_a_wrong_type_is_named_with_its_cure(call, message):
    with pytest.raises(TypeError, match=message):
        call()
