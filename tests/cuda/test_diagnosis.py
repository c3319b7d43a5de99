"""A device is checked before its first use, and what is wrong is named with its cure."""

import ctypes

import numpy as np
import pytest

import gpuldpc as gl
from gpuldpc._backends.cuda import diagnosis
from gpuldpc._cli import doctor, main
from gpuldpc._compiler.job import Job

from ..emulator import T4
from ..support import python

pytestmark = pytest.mark.cuda

CODE, WORD = gl.SpielmanCode(8), np.zeros(32)


def spoil(kernel):
    def after_kernel(launch, argument):
        if launch.kernel == kernel and (output := Job.from_buffer_copy(argument).output.data):
            ctypes.c_uint8.from_address(output).value ^= 1

    return after_kernel


def test_a_device_is_checked_once(plug_in):
    with plug_in(T4.scaled_down()) as machine:
        assert CODE.decode(WORD).backend == "cuda"
        assert {"block_tile_lifted", "grid_tile_gen_flip"} < {
            run.kernel for run in machine.launches
        }
        machine.log.clear()
        CODE.decode(WORD)
        assert len(machine.launches) == 1


@pytest.mark.parametrize("kernel", ["block_tile_lifted", "grid_tile_gen_flip"])
def test_a_device_that_gives_a_wrong_answer_is_not_used(plug_in, kernel, capsys):
    with plug_in(T4.scaled_down()) as machine:
        machine.after_kernel = spoil(kernel)
        with pytest.raises(gl.BackendUnavailableError, match="gave a wrong answer"):
            CODE.decode(WORD, backend="cuda")
        with pytest.warns(RuntimeWarning, match="not using the GPU"):
            assert CODE.decode(WORD).backend == "cpu"
        assert main(["doctor"]) == 1
        assert "cuda device 0: FAILS" in capsys.readouterr().out


def test_the_doctor_compares_and_times_a_device(gpu, monkeypatch, capsys):
    from gpuldpc._backends.cuda import self_check

    cases = [case._replace(frames=2) for case in self_check.thorough_cases()][:4]
    monkeypatch.setattr(self_check, "thorough_cases", lambda: cases)
    monkeypatch.setattr(doctor, "_BENCHMARK_SECONDS", 0.001)
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert "equals the host bit for bit" in report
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
