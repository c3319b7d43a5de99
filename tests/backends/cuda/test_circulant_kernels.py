"""The kernels that are compiled for one quasi-cyclic code."""

import ctypes
import itertools

import numpy as np
import pytest

import gpuldpc as gl
from benchmarks.helpers.counting import counting
from benchmarks.helpers.launches import only_path, watched_launches
from gpuldpc._backends import cuda
from gpuldpc._backends.cuda import circulants, geometry, kernels, pair_geometry
from gpuldpc._backends.cuda.paths import Path
from gpuldpc._channels import noise_of
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task

from ... import emulator
from ...emulator.compiler import compile_cached
from ...emulator.ptx import facts_of
from ...support import assert_same, mixed_llrs
from .one_code_cases import assert_like_the_cpu, random_code

pytestmark = pytest.mark.cuda

standard, OWN = gl.LDPCCode.standard, Path.CIRCULANT_PAIR
WIFI, BYTES = standard("wifi:648,1/2"), gl.MinSum(precision=8, max_rounds=9)
ADA = emulator.RTX_4090.scaled_down(1)


def compiled(code, decoder=gl.MinSum()):  # noqa: B008
    return compile_task(decoding_task(code, decoder), geometry.IN_GLOBAL)


@pytest.mark.parametrize(
    ("code", "decoder", "has_syndrome"),
    [
        (WIFI, gl.MinSum(offset=1.25, max_rounds=9), False),
        (random_code(1, 64, 5, 9, 0.6), BYTES, True),
        (standard("5g:200,700,rv=0+2"), gl.MinSum(max_rounds=6), False),
    ],
    ids=["Wi-Fi", "random", "5G"],
)
def test_it_equals_the_cpu(new_gpu, code, decoder, has_syndrome):
    assert_like_the_cpu(code, decoder, has_syndrome, frames=70)


def test_so_does_its_ptx_on_a_device_that_lacks_the_box(plug_in):
    with counting(emulator.A100):
        assert_like_the_cpu(random_code(3, 40, 4, 7, 0.7), gl.MinSum(max_rounds=9), True, frames=20)
        assert_like_the_cpu(random_code(4, 24, 4, 7, 0.7), BYTES, True, frames=20)


def test_so_does_its_ptx(plug_in):
    code = random_code(0, 50, 18, 24, 0.3)
    layout = circulants.layout_for(compiled(code), ADA.limits)
    assert min(layout.held_edges, layout.near_fours, layout.far_fours) > 0
    with counting(ADA):
        assert_like_the_cpu(code, gl.MinSum(max_rounds=9), True, frames=20)
        assert_like_the_cpu(standard("5g:200,400"), BYTES, False, frames=20)


def test_without_its_barrier_it_is_wrong(unchecked, monkeypatch):
    source, barrier = kernels.device_source, "kRow.ends_layer) block_.barrier();"
    monkeypatch.setattr(kernels, "device_source", lambda f: source(f).replace(barrier, "0);"))
    monkeypatch.setattr(kernels, "constants_of", lambda *a: circulants.constants_of(*a) | {"X": 1})
    with unchecked(ADA), pytest.raises(AssertionError, match="not equal"):
        assert_like_the_cpu(random_code(2, 64, 2, 3, 1), BYTES, False)


def test_every_value_gets_the_operand_of_the_definition(plug_in):
    source = f"""#include "cuda_shim.h"
    {kernels.device_source("soft/cuda/box_rules.cuh")}
    using namespace gpuldpc;
    template <u32 kZero, bool kIsWide>
    int half_of(const SoftJob& job, int value) {{
      const BoxRule<ShiftedPairMath<kZero>> rule(job);
      const u32 word = rule.value(0x10001 * (kZero - value), rule.kNoMessage);
      return HalfMath::sum_in(Halves::box(rule.operand(word, kIsWide), rule.largest), 1);
    }}
    extern "C" void halves(u32 offset, int form, int first, int count, int* found) {{
      SoftJob job = {{}};
      job.largest_size = 1022, ((MinSumSettings&)job.settings).offset = offset;
      for (int at = 0; at < count; ++at)
        found[at] = (form == 0   ? half_of<0x3801, false>
                     : form == 1 ? half_of<0x7fff, false>
                                 : half_of<0x7fff, true>)(job, first + at);
    }}"""
    library = ctypes.CDLL(str(compile_cached(source, ["-shared"], ".so")), mode=1)
    forms = enumerate([13_311, 13_311, 0x7BFF])
    for offset, (form, most) in itertools.product((2, 16, 38, 512), forms):
        values, found = np.arange(-most, most + 1), np.empty(2 * most + 1, np.int32)
        library.halves(offset, form, -most, len(found), found.ctypes.data_as(ctypes.c_void_p))
        sizes = np.maximum(0, np.minimum(abs(values), 1022) // 2 - offset // 2)
        np.testing.assert_array_equal(found, np.sign(values) * sizes)


@pytest.mark.parametrize(
    ("code", "decoder", "model"),
    [
        (WIFI, gl.MinSum(), emulator.T4),
        (WIFI, gl.MinSum(scale=0.8), ADA),
        (WIFI, gl.MinSum(offset=0), ADA),
        (WIFI, gl.MinSum(schedule="flooding"), ADA),
        (WIFI, gl.SumProduct(), ADA),
        (gl.LDPCCode.regular(96, 3, 6), gl.MinSum(), ADA),
        (standard("ccsds:64,1/2"), gl.MinSum(), ADA),
        (random_code(5, 16, 49, 3, 0.5), gl.MinSum(), ADA),
    ],
)
def test_other_work_keeps_the_general_kernels(code, decoder, model):
    assert circulants.layout_for(compiled(code, decoder), model.limits) is None


@pytest.mark.parametrize(
    ("decoder", "model"), [(BYTES, emulator.H100), (gl.MinSum(), emulator.A100)]
)
def test_the_largest_5g_code_stays_in_the_cache_and_does_not_spill(plug_in, decoder, model):
    job, limits = compiled(standard("5g:8448,25344"), decoder), model.limits
    facts = facts_of(kernels.kernel_for(job, OWN, limits).source(), limits.architecture)
    assert (facts["local_bytes"], facts["warnings"]) == (0, [])
    state = limits.multiprocessors * pair_geometry.state_bytes(job, OWN, limits)
    assert state < min(40e6, limits.l2_bytes)


@pytest.mark.parametrize("wins", [False, True])
@pytest.mark.parametrize("simulates", [False, True])
def test_it_is_compiled_only_after_long_work_and_kept_if_it_wins(
    unchecked, monkeypatch, wins, simulates
):
    decoder, llrs = gl.MinSum(offset=1.25, max_rounds=1), mixed_llrs(2, WIFI.n)
    task, noise = decoding_task(WIFI, decoder), noise_of(gl.AWGN(0.7), WIFI.n, 0)
    with unchecked(ADA), watched_launches() as launches:
        seconds = lambda: sum(3 if ("circ" in each.kernel) == wins else 9 for each in launches)  # noqa: E731
        monkeypatch.setattr("gpuldpc._backends.cuda.backend.time.perf_counter", seconds)
        backend, taken = cuda.open_backend(0), []
        for _ in range(14):
            if simulates:
                backend.count(task, noise, range(2), 0)
            else:
                WIFI.decode_llrs(llrs, decoder, backend="cuda")
            taken.append(backend.launcher.last_path)
        first = cuda.open_backend(0).first_path(task, 2)
    assert OWN not in taken[:3]
    assert OWN in taken
    assert (taken[-1] is OWN) == (first is OWN) == wins


@pytest.mark.parametrize("is_faulty", [False, True])
def test_its_first_use_is_checked_and_a_fault_leaves_it_out(plug_in, is_faulty):
    decoder, llrs = gl.MinSum(offset=1.25, max_rounds=9), mixed_llrs(4, WIFI.n)

    def spoil(launch, argument):
        job = kernels.DeviceSoftJob.from_buffer_copy(argument) if "circ" in launch.kernel else None
        if is_faulty and job and job.llrs:
            ctypes.memset(job.llrs, 0, 4)

    with plug_in(ADA) as machine:
        machine.after_kernel, task = spoil, decoding_task(WIFI, decoder)
        if is_faulty:
            with pytest.warns(RuntimeWarning, match="without circulant"), only_path(OWN):
                assert list(cuda.open_backend(0).paths(task, 9)) == []
        else:
            with only_path(OWN):
                found = WIFI.decode_llrs(llrs, decoder, backend="cuda")
            assert cuda.last_path(0) == OWN.value
            assert_same(found, WIFI.decode_llrs(llrs, decoder, backend="cpu"))
