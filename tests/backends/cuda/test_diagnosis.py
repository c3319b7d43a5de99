"""A device is checked before its first use, and what is wrong is named with its cure."""

import ctypes
import multiprocessing
import os
import sys
import time
from unittest import mock

import numpy as np
import pytest

import gpuldpc as gl
from gpuldpc._backends import cuda
from gpuldpc._backends.cuda import diagnosis, kernels
from gpuldpc._backends.cuda.paths import TILE_PATHS, Path
from gpuldpc._channels import NOISE_KINDS, noise_of
from gpuldpc._cli import doctor, main
from gpuldpc._cli.names import code_named
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler.flipping.job import DeviceTileJob
from gpuldpc._compiler.transmit import TransmitJob
from gpuldpc._support import meter

from ...emulator import H100, T4
from ...support import python

pytestmark = pytest.mark.cuda

CODE, WORD = gl.SpielmanCode(8), np.zeros(32)
MODEL = gl.ErrorModel([[1, 1, 0], [0, 1, 1]], 0.1, [[1, 0, 0]])


def spoil(kernel):
    def after_kernel(launch, argument):
        if launch.kernel == kernel and (
            output := DeviceTileJob.from_buffer_copy(argument).output.data
        ):
            ctypes.c_uint8.from_address(output).value ^= 1

    return after_kernel


def test_a_kernel_is_checked_once(plug_in):
    with plug_in(T4.scaled_down()) as machine:
        CODE.decode(WORD, backend="cuda")
        assert [run.kernel for run in machine.launches].count("shared_tile_lifted") > 1
        machine.log.clear()
        CODE.decode(WORD, backend="cuda")
        assert len(machine.launches) == 1


def simulation(code, channel, decoder=None):
    return lambda: gl.simulate(code_named(code), channel, decoder, max_frames=2, backend="cuda")


@pytest.mark.parametrize(
    ("call", "kernel"),
    [
        (simulation("spielman:1024", gl.BSC(0.01)), "shared_tile_lifted"),
        (simulation("spielman:32768", gl.BSC(0.01)), "grid_tile_lifted"),
        (simulation("wifi:648,1/2", gl.AWGN(0.5), gl.MinSum()), "shared_pair_min_sum"),
        (simulation("wifi:648,1/2", gl.BSC(0.01), gl.GDBF()), "shared_tile_gdbf"),
        (lambda: gl.AWGN(1).transmit(WORD, seed=0, backend="cuda"), "transmit_llrs"),
        (lambda: MODEL.decode([1, 0], gl.Relay(), backend="cuda"), "shared_pair_relay"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_first_call_compiles_only_its_own_kernel_and_the_smallest(plug_in, call, kernel):
    with plug_in(H100):
        call()
        compiled = {each.name for each in cuda.open_backend(0).launcher._compiled}
    assert compiled - {"pack_frames", "unpack_frames", "quantise_llrs", "pick_frames"} == {kernel}


@pytest.mark.parametrize("kernel", kernels.ALL[:-4], ids=lambda kernel: kernel.name)
def test_the_first_check_notices_a_kernel_that_does_nothing(plug_in, kernel):
    from gpuldpc._backends.cuda import self_check

    noise = noise_of(gl.AWGN(1), 8, 0).kind
    with plug_in(T4.scaled_down(1)) as machine:
        machine.skips = lambda launch: True
        with mock.patch("gpuldpc._backends.cuda.pairs.PairRunner._launch"):  # it would wait
            mismatch = self_check.quick_mismatch(cuda.open_backend(0), kernel, noise, None)
    assert kernel.name in mismatch


@pytest.mark.parametrize(("on_terminal", "seconds"), [(True, 0.3), (False, 0.3), (True, 0)])
def test_a_terminal_is_told_of_slow_compiling(machine, monkeypatch, capsys, on_terminal, seconds):
    from gpuldpc._backends.cuda.launcher import Launcher

    def slowly(launcher, kernel, compile_now=Launcher._compile):
        time.sleep(seconds)
        compile_now(launcher, kernel)

    monkeypatch.setattr(Launcher, "_compile", slowly)
    monkeypatch.setattr(meter, "stderr_is_terminal", lambda: on_terminal)
    monkeypatch.setattr(meter, "_BAR_DELAY_SECONDS", 0.1 if seconds else 60)
    CODE.decode(WORD, backend="cuda")
    is_told = "Compiling the CUDA kernel shared_tile_lifted" in capsys.readouterr().err
    assert is_told == (on_terminal and seconds > 0)


def test_a_device_that_gives_a_wrong_answer_is_not_used(plug_in, capsys):
    with plug_in(T4.scaled_down()) as machine:
        machine.after_kernel = spoil("shared_tile_lifted")
        with pytest.raises(gl.BackendUnavailableError, match="gave a wrong answer"):
            CODE.decode(WORD, backend="cuda")
        with pytest.warns(RuntimeWarning, match="not using the GPU"):
            assert gl.simulate(CODE, gl.BSC(0.1), max_frames=9).backend == "cpu"
        assert main(["doctor"]) == 1
        assert "cuda device 0: FAILS" in capsys.readouterr().out


def test_a_faulty_rival_is_left_out_of_the_race(plug_in):
    with plug_in(T4.scaled_down()) as machine:
        machine.after_kernel = spoil("global_tile_lifted")
        with pytest.warns(RuntimeWarning, match="without global_tile_lifted.*wrong answer"):
            paths = list(cuda.open_backend(0).paths(decoding_task(CODE, gl.GenFlip()), 999))
    assert paths == [Path.SHARED, Path.GRID]


def test_each_kind_of_noise_is_checked_before_its_first_use(plug_in):
    def spoil_llrs(launch, argument):
        if launch.kernel == "transmit_llrs":
            ctypes.c_uint8.from_address(TransmitJob.from_buffer_copy(argument).llrs).value ^= 1

    with plug_in(T4.scaled_down()) as machine:
        machine.after_kernel = spoil_llrs
        assert gl.FixedWeight(3).transmit(WORD, seed=0, backend="cuda").sum() == 3
        with pytest.raises(gl.BackendUnavailableError, match=r"wrong answer.*transmit"):
            gl.AWGN(1).transmit(WORD, seed=0, backend="cuda")


@pytest.mark.parametrize("fault", ["does not link", "is wrong"])
def test_a_faulty_cooperative_kernel_costs_only_its_own_path(plug_in, monkeypatch, fault):
    from gpuldpc._backends.cuda import launcher

    def without_cudadevrt(kernel, raw_kernel=launcher.raw_kernel):
        if kernel.cooperative and fault == "does not link":
            raise RuntimeError("Relocatable PTX code is requested, but cudadevrt is not found.")
        return raw_kernel(kernel)

    monkeypatch.setattr(launcher, "raw_kernel", without_cudadevrt)
    code, word = gl.SpielmanCode(4096), gl.BSC(0.01).transmit(np.zeros(4 * 4096), seed=0)
    with plug_in(T4.scaled_down(4)) as machine:
        machine.after_kernel = spoil("grid_tile_lifted")
        with pytest.warns(RuntimeWarning, match="cudadevrt|wrong answer"):
            assert not code.decode(word, backend="cuda").messages.any()
        assert machine.launches[-1].kernel == "global_tile_lifted"


def what_a_child_sees(pipe):
    seen = [gl.simulate(CODE, gl.BSC(0.1), max_frames=9).backend]
    try:
        CODE.decode(WORD, backend="cuda")
    except gl.BackendUnavailableError as error:
        seen.append(str(error))
    pipe.send(seen)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("started_by_us", [True, False])
def test_a_forked_child_takes_the_cpu_or_is_told_to_spawn(machine, started_by_us):
    if started_by_us:
        assert gl.simulate(CODE, gl.BSC(0.1), max_frames=9).backend == "cuda"
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe()
    child = context.Process(target=what_a_child_sees, args=(writer,))
    child.start()
    child.join(60)
    assert child.exitcode == 0
    backend, advice = reader.recv()
    assert (backend, '"spawn"' in advice) == ("cpu", True)


def test_a_cuda_error_on_the_command_line_takes_one_line(machine, monkeypatch, capsys):
    def lose_the_device(*_, **__):
        machine.process = None
        try:
            sys.modules["cupy"].cuda.runtime.getDevice()
        finally:
            machine.process = os.getpid()

    monkeypatch.setattr("gpuldpc._backends.cuda.backend._count", lose_the_device)
    status = main(["simulate", "spielman:8", "-p", "0.1", "--backend", "cuda"])
    (line,) = capsys.readouterr().err.splitlines()
    assert (status, "cudaErrorInitializationError" in line) == (2, True)


def test_the_doctors_cases_reach_every_kernel_gathering_and_a_large_tile(unchecked):
    from gpuldpc._backends.cuda import self_check

    resumed = set()

    def note_resumed_frames(launch, argument):
        job = DeviceTileJob.from_buffer_copy(argument) if "tile" in launch.kernel else None
        if job and job.first_round and ctypes.c_uint32.from_address(job.listed).value:
            resumed.add(launch.kernel)

    cases = [
        case._replace(frames=min(case.frames, 67 if isinstance(case.decoder, gl.GDBF) else 3))
        for case in self_check.thorough_cases(NOISE_KINDS)
        if case.code.n < 1000 or case.code.n == 9600
    ]
    with unchecked(T4.scaled_down(1)) as machine:
        machine.after_kernel = note_resumed_frames
        assert self_check.first_mismatch(cuda.open_backend(0), cases, kernels.ALL) is None
        assert {launch.kernel for launch in machine.launches} == {k.name for k in kernels.ALL}
        assert max(launch.shared_bytes for launch in machine.launches) > 48 * 1024
    assert {f"{path.value}_gdbf" for path in TILE_PATHS} <= resumed


def test_the_doctor_compares_and_times_a_device(gpu, monkeypatch, capsys):
    from gpuldpc._backends.cuda import self_check

    cases = [case._replace(frames=2) for case in self_check.thorough_cases(NOISE_KINDS)][:4]
    monkeypatch.setattr(self_check, "thorough_cases", lambda noises: cases)
    monkeypatch.setattr(doctor, "_BENCHMARK_SECONDS", 0.001)
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert (
        "equals the host bit for bit on shared_tile, global_tile, grid_tile, shared_pair" in report
    )
    assert "global_pair, unrolled_tile" in report
    assert "p=0.01, on shared_tile" in report
    assert report.count("Gbit/s") >= 2


def test_the_doctor_names_a_missing_driver(plug_in):
    report = python("-m", "gpuldpc", "doctor").stdout
    assert "cpu: works" in report
    assert diagnosis.driver_cuda_major() or "There is no NVIDIA driver" in report


@pytest.mark.parametrize(
    ("wheels", "driver", "error", "cause", "cure"),
    [
        (["cupy-cuda13x"], 12, "cudaErrorInsufficientDriver", "wrong wheel", "gpuldpc[cuda12]"),
        (["cupy-cuda11x"], 13, "anything", "wrong wheel", "gpuldpc[cuda13]"),
        (["cupy", "cupy-cuda12x"], 12, "anything", "Several", "uninstall -y cupy cupy-cuda12x"),
        (["cupy-cuda12x"], 11, "cudaErrorInsufficientDriver", "only CUDA 11", "Update"),
        (["cupy-cuda12x"], 12, "cudaErrorNoDevice", "no GPU", "CUDA_VISIBLE_DEVICES"),
        (["cupy-cuda12x"], 13, 'Failure finding "libnvrtc.so.12"', "NVRTC is", "gpuldpc[cuda12]"),
        (["cupy-cuda13x"], 13, "Failed to find CUDA headers", "headers are", "gpuldpc[cuda13]"),
    ],
)
def test_a_failure_is_explained(monkeypatch, wheels, driver, error, cause, cure):
    monkeypatch.setattr(diagnosis, "cupy_wheels", lambda: wheels)
    monkeypatch.setattr(diagnosis, "driver_cuda_major", lambda: driver)
    explanation = diagnosis.explain_failure(RuntimeError(error))
    assert cause in explanation
    assert cure in explanation
