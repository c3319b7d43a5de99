"""The kernels that have the edges of one small code of Spielman's compiled in."""

import ctypes

import pytest

import gpuldpc as gl
from benchmarks import gpu_work
from benchmarks.helpers.counting import counting
from benchmarks.helpers.gpu_works import BY_NAME
from gpuldpc._backends import cuda
from gpuldpc._backends.cuda import geometry, kernels
from gpuldpc._backends.cuda.paths import Path
from gpuldpc._backends.reference import ReferenceBackend
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task
from gpuldpc._tasks.tasks import Encode, Flip

from ...emulator import H100, T4
from ...emulator.ptx import cubin_of, facts_of
from ...support import MODES
from .one_code_cases import assert_flips_like

pytestmark = pytest.mark.cuda

SMALL = gl.SpielmanCode(64)


def compiled(task):
    return compile_task(task, geometry.IN_GLOBAL)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "code",
    [gl.SpielmanCode(256, degree=7, seed=3), gl.ErrorReductionCode(512)],
    ids=["recursive", "one graph"],
)
def test_it_equals_the_reference_with_every_rule_and_cap(gpu, code, mode):
    for options in {}, {"rule": "majority"}, {"max_rounds": 0}, {"max_rounds": 2}:
        task = decoding_task(code, gl.GenFlip(mode=mode, **options))
        assert_flips_like(ReferenceBackend(), task, [code.n], 35)


@pytest.mark.parametrize("mode", MODES)
def test_it_gives_codewords_and_flips_on_a_graph(gpu, mode):
    decoder, graph = gl.GenFlip(mode=mode), gl.Graph.expander(512, 256, 4)
    assert_flips_like(ReferenceBackend(), decoding_task(SMALL, decoder, "codeword"), [SMALL.n], 35)
    assert_flips_like(ReferenceBackend(), Flip(graph._edges, decoder), [graph.n, graph.m], 35)


@pytest.mark.parametrize("mode", MODES)
def test_its_ptx_is_right_and_fits_the_registers_and_the_instruction_cache(plug_in, mode):
    code = gl.SpielmanCode(1024)
    task = decoding_task(code, gl.GenFlip(mode=mode, max_rounds=9))
    with counting(H100):
        assert_flips_like(ReferenceBackend(), task, [code.n], 35)
    source = kernels.kernel_for(compiled(task), Path.UNROLLED, H100.limits).source()
    facts = facts_of(source, 90)
    assert (facts["local_bytes"], facts["warnings"]) == (0, [])
    assert len(cubin_of(source, 90)) < (128 + 20) * 1024  # the file has 20 KB beside the code


def test_it_takes_far_fewer_instructions_than_the_general_kernel(plug_in, monkeypatch):
    work = BY_NAME["spielman:1024"]._replace(frames=512)
    own = gpu_work.row_of(work, gpu_work.DEVICES[90])
    monkeypatch.setattr(gpu_work, "PATHS_FOR_ONE_CODE", ())
    general = gpu_work.row_of(work, gpu_work.DEVICES[90])
    assert own["ptx_instructions"] < 0.6 * general["ptx_instructions"] < 0.6 * own["at_most"]
    assert own["resident_warps"] == geometry.UNROLLED_BLOCKS


@pytest.mark.parametrize(
    "task",
    [
        decoding_task(gl.SpielmanCode(2048), gl.GenFlip()),
        decoding_task(gl.SpielmanCode(1024, degree=9), gl.GenFlip()),
        decoding_task(gl.SpielmanCode(32), gl.GenFlip()),
        decoding_task(gl.LDPCCode.regular(96, 3, 6), gl.GenFlip()),
        Encode(SMALL._structure),
    ],
    ids=["long", "dense", "no graph", "not lifted", "encoding"],
)
def test_other_work_keeps_the_general_kernels(task):
    assert kernels.own_path(compiled(task), H100.limits) is None


def test_a_fault_in_its_first_check_leaves_it_out(unchecked):
    def spoil(launch, argument):
        if "unrolled" in launch.kernel:
            ctypes.memset(kernels.DeviceTileJob.from_buffer_copy(argument).rounds, 1, 4)

    task = decoding_task(SMALL, gl.GenFlip())
    with unchecked(T4.scaled_down(1)):
        assert Path.UNROLLED in cuda.open_backend(0).paths(task, 99)
    with unchecked(T4.scaled_down(1)) as machine:
        machine.after_kernel = spoil
        with pytest.warns(RuntimeWarning, match="without unrolled"):
            assert Path.UNROLLED not in cuda.open_backend(0).paths(task, 99)


def test_kernels_that_were_never_compiled_are_forgotten():
    before = len(kernels.FOR_ONE_CODE)
    for seed in range(40):
        job = compiled(decoding_task(gl.SpielmanCode(64, seed=seed), gl.GenFlip()))
        kernels.kernel_for(job, Path.UNROLLED, H100.limits)
    assert len(kernels.FOR_ONE_CODE) < before + 20
