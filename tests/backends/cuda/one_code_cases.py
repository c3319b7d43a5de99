"""Runs the kernels for one code against the host."""

import dataclasses

import numpy as np

import gpuldpc as gl
from benchmarks.helpers.launches import watched_launches
from gpuldpc._backends import cuda
from gpuldpc._backends.cpu import CpuBackend
from gpuldpc._backends.cuda.paths import Path
from gpuldpc._channels import noise_of
from gpuldpc._codes.code import decoding_task, for_hard_input
from gpuldpc._tasks.frames import Frames, LlrFrames
from gpuldpc._tasks.tasks import Decode

from ...support import MODES, mixed_llrs, mixed_noise


def random_code(seed, size, rows, columns, density):
    """Some of its bits are punctured, and some shortened."""
    random = np.random.default_rng(seed)
    shifts = random.integers(0, size, (rows, columns))
    shifts[:, 2:][random.random((rows, columns - 2)) > density] = -1
    stairs = np.eye(rows, dtype=int) - 1
    matrix = gl.LDPCCode.quasi_cyclic(np.hstack([shifts, stairs]), size).parity_check_matrix()
    return gl.LDPCCode(matrix, punctured=range(3), shortened=range(size + 5, size + 9))


def assert_like_the_cpu(code, decoder, has_syndrome, frames=5):
    """The blocks pause every few rounds."""
    import cupy

    device, host = cuda.open_backend(0).forced(Path.CIRCULANT_PAIR), CpuBackend(1)
    task = for_hard_input(decoding_task(code, decoder), 0.1)
    m = code.parity_check_matrix().shape[0]
    inputs = [LlrFrames("x", mixed_llrs(frames, code.n), code.n, False)]
    inputs += [Frames("s", mixed_noise(frames, m, 0.02), m, False)] * has_syndrome
    moved = [dataclasses.replace(part, array=cupy.asarray(part.array)) for part in inputs]
    soft = dataclasses.replace(task, has_syndrome=has_syndrome, soft_output=True)
    with watched_launches() as launches:
        assert_equal(device.run(soft, moved), host.run(soft, inputs))
        for channel in [gl.AWGN(0.8), gl.BSC(0.05)] * (not has_syndrome):
            arguments = task, noise_of(channel, code.n, 2), range(7, 7 + frames), 9
            assert device.count(*arguments) == host.count(*arguments)
    assert sum("circulant" in launch.kernel for launch in launches) > 1


def assert_flips_like(host, task, lengths, frames):
    """The frames range from clean to hopeless."""
    import cupy

    device = cuda.open_backend(0).forced(Path.UNROLLED)
    inputs = [Frames("x", mixed_noise(frames, n, 0.08, n), n, False) for n in lengths]
    moved = [dataclasses.replace(part, array=cupy.asarray(part.array)) for part in inputs]
    with watched_launches() as launches:
        assert_equal(device.run(task, moved), host.run(task, inputs))
        if isinstance(task, Decode):
            arguments = task, noise_of(gl.BSC(0.04), lengths[0], 2), range(7, 7 + frames), 9
            assert device.count(*arguments) == host.count(*arguments)
    assert any("unrolled" in launch.kernel for launch in launches)


def assert_equal(outcome, expected):
    for found, wanted in zip(outcome, expected, strict=True):
        np.testing.assert_array_equal(found if found is None else found.get(), wanted)


def exercise_one_code():
    code = gl.SpielmanCode(64)
    for mode in MODES:
        task = decoding_task(code, gl.GenFlip(mode=mode, max_rounds=5))
        assert_flips_like(CpuBackend(1), task, [code.n], 35)
    if cuda.open_backend(0).launcher.limits.architecture >= 80:
        # It has two warps, and on an RTX 4090 messages in all three places.
        assert_like_the_cpu(random_code(0, 50, 18, 24, 0.3), gl.MinSum(max_rounds=9), True, 20)
