"""The default decoder works wherever one can, and says when another would do far better."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import example, given
from hypothesis import strategies as st

import gpuldpc as gl
from gpuldpc._codes.code import structure_of
from gpuldpc._codes.noiseless import recovery_steps

from ..support import random_bits


@pytest.mark.filterwarnings("ignore:Few frames converge")
@given(st.integers(12, 8448) | st.integers(12, 400), st.floats(1.03, 1.5))
@example(100, 1.1)
@example(120, 1.1)
def test_noiseless_bits_decode_on_every_5g_code_that_allows_it(k, expansion):
    code = gl.LDPCCode.standard(f"5g:{k},{max(k + 1, round(k * expansion))}")
    words = code.encode(messages := random_bits((2, k)))
    patient = code.decode(words, gl.MinSum(offset=0, max_rounds=200))
    assert patient.converged.all() == (recovery_steps(structure_of(code)) is not None)
    if patient.converged.all():
        for result in code.decode(words), code.decode_llrs(15 - 30.0 * words):
            assert result.converged.all()
            assert (result.messages == messages).all()
    if code.decode(words, gl.MinSum()).converged.all():
        assert code.default_decoder == gl.MinSum()


def test_a_long_chain_of_punctured_bits_gets_the_rounds_that_it_needs():
    chain = scipy.sparse.eye(60, 61) + scipy.sparse.eye(60, 61, 1)
    code = gl.LDPCCode(chain, punctured=range(60))
    assert code.decode([[0], [1]]).converged.all()


def test_a_simulation_takes_that_default():
    code = gl.LDPCCode.standard("5g:100,110")
    assert gl.simulate(code, gl.BSC(1e-4), max_frames=1000).fer < 0.05
    assert gl.simulate(code, gl.BSC(1e-4), gl.MinSum(), max_frames=100).fer > 0.9


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("spielman:64 --ebn0 3", "thrown away. To use them, pass `--decoder min-sum`"),
        ("spielman:64 --ebn0 3 --decoder parallel", None),
        ("spielman:64 -p 0.01", None),
        ("wifi:648,1/2 --ebn0 2", None),
        ("regular:2048,6,32 -p 0.05 --decoder min-sum", None),
        ("5g:100,101 -p 0.001", "sends too few bits"),
    ],
)
def test_a_note_names_the_better_decoder(command, line, note):
    command(f"simulate {line} --max-frames 100")
    assert note in command.printed.err if note else "note" not in command.printed.err


def test_a_stalled_min_sum_is_named_with_its_cure(command, matrices):
    path = matrices / "10GBPS-ETHERNET_1723_2048.alist"
    command(f"simulate {path} -p 0.008 --decoder min-sum --max-frames 100")
    assert '--decoder "MinSum(scale=0.5, offset=0)"' in command.printed.err
    with pytest.warns(UserWarning, match=r"stalls.*MinSum\(scale=0.5, offset=0"):
        gl.LDPCCode.load(path).decode(gl.BSC(0.008).transmit(np.zeros((20, 2048))), gl.MinSum())
