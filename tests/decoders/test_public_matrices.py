"""Other people's files and published results."""

import pytest

import gpuldpc as gl
from benchmarks.helpers.works import load
from benchmarks.published import RATES, agrees, measure

from ..codes.test_ldpc_codes import assert_encodes
from ..support import TANNER

SIZES_AND_RANKS = {
    "10GBPS-ETHERNET_1723_2048.alist": (2048, 384, 325),
    "AR4JA_4096_8192.qc": (10240, 6144, 6144),
    "CCSDS_64_128.alist": (128, 64, 64),
    "DEBUG_6_3.alist": (6, 3, 3),
    "MACKAY_504_1008.alist": (1008, 504, 504),
    "MACKAY_4000_8000.alist": (8000, 4000, 4000),
    "PEG_Reg_1008x504.alist": (1008, 504, 504),
    "WIMAX_288_576.alist": (576, 288, 288),
    "Mackay_96.3.963.alist": (96, 48, 46),
    "N648_R12.qc": (648, 324, 324),
    "TANNER_155_64.qc": (155, 93, 91),
    "SAVIN_3_6_1296.qc": (1296, 648, 646),
    "SAVIN_4_8_1296.qc": (1296, 648, 645),
}


@pytest.mark.filterwarnings("ignore:.*all bits are sent")
@pytest.mark.parametrize("name", SIZES_AND_RANKS)
def test_it_loads_encodes_and_decodes(matrices, name):
    code = gl.LDPCCode.load(matrices / name)
    assert (code.n, code.parity_check_matrix().shape[0], code.n - code.k) == SIZES_AND_RANKS[name]
    messages, words = assert_encodes(code)
    words[:, code.parity_check_matrix().sum(axis=0).argmax()] ^= 1
    assert (code.decode(words).messages == messages).all()


@pytest.mark.parametrize("name", ["16200_10800", "16200_11880", "64800_32400"])
def test_dvb_s2_loads_and_encodes(matrices, name):
    code = load(matrices, f"DVB-S2_{name}.txt")
    assert f"{code.n}_{code.k}" == name
    messages, words = assert_encodes(code)
    assert (words[:, : code.k] == messages).all()


def test_the_tanner_file_is_tanners_construction(matrices):
    assert gl.LDPCCode.load(matrices / "TANNER_155_64.qc") == TANNER


@pytest.mark.parametrize(
    "rate",
    [
        r
        for r in RATES
        if r.fer > (1e-5 if r.noise < 0.1 else 2e-2 if r.file[0] in "1MAD" else 2e-3)
    ],
    ids=lambda r: f"{r.file} {r.fer}",
)
def test_a_published_error_rate_is_reproduced(matrices, rate):
    assert agrees(rate, *measure(rate, matrices, errors=150))
