"""The PTX that a GPU is given, on the interpreter. GPULDPC_TEST_PTX runs all tests on that."""

import re

import numpy as np
import pytest

import gpuldpc as gl
from benchmarks import gpu_work
from benchmarks.helpers.counting import counting, executed
from gpuldpc._backends import cuda
from gpuldpc._backends.cuda import geometry, kernels, pair_geometry
from gpuldpc._backends.cuda.paths import PAIR_PATHS, Path
from gpuldpc._channels import noise_of
from gpuldpc._codes.code import decoding_task, for_hard_input
from gpuldpc._compiler import compile_task

from ...emulator import A100, T4
from ...emulator.machine import source_of
from ...emulator.ptx import PtxKernel, UnknownPtx, ptx_of
from ...support import MODES, REFERENCE, ROOT, irregular_matrix, mixed_llrs
from .exercise import exercise

pytestmark = [pytest.mark.cuda, pytest.mark.usefixtures("plug_in")]

MIN_SUM = "shared_pair_min_sum"


def opcodes_in(ran):
    lines = (k.program.lines[line - 1] for k in ran.values() for line, n in executed(k) if n)
    return {line.split()[0] for line in lines}


def test_every_kernel_equals_the_reference():
    with counting(A100) as (_, ran):
        exercise(cuda.open_backend(0), frame_counts=(35,))
    assert set(ran) == {kernel.name for kernel in kernels.ALL}
    assert {"min.f16x2", "redux.sync.or.b32"} <= opcodes_in(ran)


def test_so_do_the_branches_for_older_devices():
    sources = "".join(path.read_text() for path in ROOT.glob("kernels/**/*.*h"))
    assert set(re.findall(r"__CUDA_ARCH__ *[<>=]+ *(\d+)", sources)) == {"800", "860"}
    with counting(T4) as (_, ran):
        exercise(cuda.open_backend(0), (35,), [Path.SHARED, Path.SHARED_PAIR])
    assert opcodes_in(ran) & {"min.f16x2", "set.lt.u32.f16x2"} == {"set.lt.u32.f16x2"}


@pytest.mark.parametrize(
    ("pattern", "changed"),
    [
        (r"(lop3.*)0xca;", r"\g<1>0xcb;"),
        (r"(lop3.*)0x96;", r"\g<1>0x97;"),
        (r"(prmt.*)43656;", r"\g<1>48025;"),
    ],
)
def test_a_changed_constant_is_caught(pattern, changed):
    code, llrs = gl.LDPCCode.regular(96, 3, 6), mixed_llrs(6, 96)
    expected = code.decode_llrs(llrs, gl.MinSum(), soft_output=True, **REFERENCE).llrs
    for times, are_equal in (0, True), (1, False):
        with counting(A100) as (_, ran):
            ptx = ptx_of(source_of(MIN_SUM), 80)
            ran[MIN_SUM] = PtxKernel(MIN_SUM, re.sub(pattern, changed, ptx) if times else ptx)
            found = code.decode_llrs(llrs, gl.MinSum(), soft_output=True, backend="cuda").llrs
        assert np.array_equal(found, expected) == are_equal


@pytest.mark.parametrize(("known", "unknown"), [("add.s32", "add.sat.s32"), ("ret;", "exit;")])
def test_an_unknown_instruction_is_an_error(known, unknown):
    with pytest.raises(UnknownPtx, match=f"unknown instruction.*{unknown}"):
        PtxKernel("changed", ptx_of(kernels.UNPACK.source(), 80).replace(known, unknown))


def test_an_access_outside_an_allocation_is_an_error():
    import cupy

    ptx = re.sub(
        r"(ld\.global\S* \s*%\w+, \[%\w+)\]", r"\1+1073741824]", ptx_of(kernels.UNPACK.source(), 80)
    )
    with pytest.raises(AssertionError, match="outside every"), counting(A100) as (_, ran):  # noqa: PT012
        ran["unpack_frames"] = PtxKernel("unpack_frames", ptx)
        gl.SpielmanCode(8).encode(cupy.zeros(8, np.uint8)).get()


def hopeless(code, decoder, channel, path, frames):
    """Returns the compiled task, its launch and its instructions, where no frame ends early."""
    task = for_hard_input(decoding_task(code, decoder), 0.3)
    with counting(A100) as (machine, ran):
        backend = cuda.open_backend(0)
        backend.paths = lambda *_: iter([path])
        backend.count(task, noise_of(channel, code.n, 0), range(frames), 0)
    total = sum(warps for kernel in ran.values() for _, warps in executed(kernel))
    return compile_task(task, geometry.IN_GLOBAL), machine.launches[0], total


IRREGULAR = gl.LDPCCode(irregular_matrix(30, 70))


@pytest.mark.parametrize("path", PAIR_PATHS, ids=lambda path: path.value)
@pytest.mark.parametrize(
    "decoder",
    [
        gl.MinSum(max_rounds=9),
        gl.MinSum(scale=0.8, schedule="flooding", max_rounds=9),
        gl.MinSum(scale=0.8, max_rounds=9, precision=8),
        gl.SumProduct(exact=True, schedule="flooding", max_rounds=9),
    ],
    ids=["min-sum", "flooding", "bytes", "sum-product"],
)
def test_the_watchdogs_bound_covers_all_of_a_soft_decoders_work(decoder, path):
    for code in IRREGULAR, gl.LDPCCode.standard("5g:200,600"):
        compiled, launch, counted = hopeless(code, decoder, gl.AWGN(2), path, 2)
        warps, turns = launch.threads // 32, decoder.max_rounds + 2
        bound = pair_geometry.instructions_per_turn(compiled, warps) * warps * turns
        assert bound / 12 < counted < bound


def test_the_watchdogs_bound_covers_the_heaviest_demapper():
    channel, code = gl.Rayleigh(1, "1024qam"), gl.LDPCCode.standard("5g:200,600,qm=10")
    compiled, launch, counted = hopeless(
        code, gl.MinSum(max_rounds=0), channel, Path.SHARED_PAIR, 2
    )
    compiled.add_noise(noise_of(channel, code.n, 0), 0)
    warps = launch.threads // 32
    bound = pair_geometry.instructions_per_turn(compiled, warps) * warps
    assert bound / 12 < counted < bound


@pytest.mark.parametrize(
    ("code", "decoder"),
    [
        (gl.SpielmanCode(1024), gl.GenFlip(max_rounds=0)),
        (gl.SpielmanCode(1024), gl.GenFlip(rule="majority", max_rounds=10)),
        (gl.SpielmanCode(1024), gl.GenFlip(mode="sequential", max_rounds=3)),
        (gl.LDPCCode.regular(1296, 4, 8), gl.GDBF(max_rounds=10)),
        (gl.LDPCCode.regular(1296, 3, 6), gl.Gallager(max_rounds=10)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_watchdogs_bound_covers_all_of_a_tiles_work(code, decoder):
    tiles, launch, counted = hopeless(code, decoder, gl.BSC(0.45), Path.SHARED, 32)
    bound = geometry.instructions_per_tile(tiles, 32 // tiles.frames_per_cell, launch.threads)
    assert bound / 12 < counted < bound


@pytest.mark.parametrize("mode", MODES)
def test_it_covers_that_of_an_unrolled_tile_too(mode):
    code, decoder = gl.SpielmanCode(64), gl.GenFlip(mode=mode, rule="majority", max_rounds=3)
    tiles, launch, counted = hopeless(code, decoder, gl.BSC(0.45), Path.UNROLLED, 32)
    assert launch.kernel.startswith(Path.UNROLLED.value)
    assert counted < geometry.instructions_per_tile(tiles, 32, launch.threads)


def test_a_frame_that_would_outlast_the_watchdog_is_paused(machine, monkeypatch):
    code, decoder = gl.LDPCCode.regular(96, 3, 6), gl.MinSum(max_rounds=100_000)
    task = compile_task(decoding_task(code, decoder), geometry.IN_GLOBAL)
    assert pair_geometry.bounds_for(task, Path.SHARED_PAIR, T4.limits).turns < 100_000
    monkeypatch.setattr(pair_geometry, "CYCLES_PER_LAUNCH", 10**6)
    options = code, gl.AWGN(1.1), gl.MinSum(max_rounds=60)
    assert gl.simulate(*options, max_frames=4) == gl.simulate(*options, max_frames=4, **REFERENCE)
    assert len(machine.launches) > 2


def test_the_counted_work_of_the_first_wifi_code_and_its_model():
    work = gpu_work.WORKS[0]._replace(frames=512)
    own, older = (gpu_work.row_of(work, gpu_work.DEVICES[arch]) for arch in (90, 80))
    assert 3000 < own["ptx_instructions"] <= own["at_most"] < older["ptx_instructions"] < 6000
    assert own["split"]["Rounds"] > 0.4 > 3 * own["split"]["Other"]
    assert (own["resident_warps"], own["state_megabytes"]) == (12, 0)
    at_most = 648 * 4 * 132 * 1.98 / own["ptx_instructions"]  # with every issue slot used
    assert at_most / 2 < own["modelled_gbit_per_second"] <= at_most + 0.1


def test_the_counted_work_of_that_code_on_the_general_kernel(monkeypatch):
    monkeypatch.setattr(gpu_work, "PATHS_FOR_ONE_CODE", ())
    work = gpu_work.WORKS[0]._replace(frames=512)
    general = gpu_work.row_of(work, gpu_work.DEVICES[80])
    assert work.most_instructions < general["ptx_instructions"] < 9500
    assert general["resident_warps"] >= 20


def test_the_sequential_mode_takes_small_blocks_on_a_t4():
    task = decoding_task(gl.SpielmanCode(1024), gl.GenFlip(mode="sequential"))
    tiles = compile_task(task, geometry.IN_SHARED)
    assert geometry.shared_shape(tiles, Path.SHARED, 32, T4.limits).threads == 128
