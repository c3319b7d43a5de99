"""Runs every kernel on small cases, against the reference. The sanitizers run it as a program:

    python -m tests.backends.cuda.exercise [--sanitizer address|thread] FRAMES...

It takes the GPU. With a sanitizer of the host's, it takes the emulator.
"""

import dataclasses
import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np

import gpuldpc as gl
from benchmarks.helpers.launches import watched_launches
from gpuldpc._backends import cuda
from gpuldpc._backends.cuda.paths import PAIR_PATHS, TILE_PATHS
from gpuldpc._backends.reference import ReferenceBackend
from gpuldpc._backends.staged import staged_on
from gpuldpc._channels import EveryPattern, noise_of
from gpuldpc._codes.code import decoding_task, for_hard_input
from gpuldpc._codes.error_model import mechanisms_in
from gpuldpc._simulation.experiment import Experiment
from gpuldpc._tasks.frames import Frames, LlrFrames
from gpuldpc._tasks.tasks import Decode, Encode, Flip, Transmit

from ...emulator.compiler import SANITIZER_VARIABLE
from ...support import MODES, irregular_matrix, mixed_llrs, mixed_noise, python
from .one_code_cases import assert_equal, exercise_one_code

_INVERTED = 200  # the length of the code that is simulated above p = 1/2
_LINKS = gl.Rayleigh(0.1, "1024qam", blocks=2), gl.Rayleigh(0.7, "qpsk"), gl.BEC(0.4)
_REGULAR = gl.LDPCCode.regular(48, 3, 6)


def _tasks():
    """Each with the lengths of its inputs."""
    code, graph = gl.SpielmanCode(64), gl.Graph(irregular_matrix(20, 45))
    levels = gl.Graph.expander(512, 256, 4)
    yield Encode(code._structure), [code.k]
    yield Transmit(noise_of(gl.BSC(0.9), 77, 1), 5), [77]
    for mode in MODES:
        decoder = gl.GenFlip(mode=mode, max_rounds=5)
        yield decoding_task(code, decoder), [code.n]
        yield Flip(graph._edges, decoder), [graph.n, graph.m]
    yield Flip(levels._edges, decoder), [levels.n, levels.m]
    yield decoding_task(gl.ErrorReductionCode(32), decoder), [48]

    ldpc = gl.LDPCCode(
        np.hstack([irregular_matrix(24, 12), _REGULAR.parity_check_matrix().toarray()])
    )
    yield decoding_task(ldpc, gl.GDBF(max_rounds=2), "message"), [ldpc.n]
    yield Encode(ldpc._encoder), [ldpc.k]
    yield decoding_task(ldpc, gl.GDBF(alpha=0.7, max_rounds=4)), [ldpc.n]
    yield decoding_task(ldpc, gl.Gallager(variant="B", max_rounds=4)), [ldpc.n]
    for decoder in (
        gl.GDBF(max_rounds=22),
        gl.Gallager(max_rounds=22),
        gl.GenFlip(rule="majority", max_rounds=22),
    ):
        yield decoding_task(_REGULAR, decoder), [_REGULAR.n]
    yield decoding_task(gl.LDPCCode.regular(_INVERTED, 2, 4), gl.GenFlip(max_rounds=2)), [_INVERTED]
    yield Transmit(noise_of(gl.FixedWeight(30), 77, 1), 5), [77]
    yield Transmit(noise_of(EveryPattern(74), 77, 1), 5), [77]


def exercise_soft(device, frames, paths=PAIR_PATHS):
    import cupy

    reference = ReferenceBackend()
    matrix = np.hstack([irregular_matrix(24, 14), _REGULAR.parity_check_matrix().toarray()])
    wide = gl.LDPCCode(np.kron(np.eye(70), [1, 1, 1]))  # its one layer takes three warps
    repeating = gl.LDPCCode.standard("5g:20,220")  # it has far sums too
    assert repeating.n > repeating.parity_check_matrix().shape[1]
    for code, decoder in (
        (gl.LDPCCode(matrix), gl.MinSum(max_rounds=3)),
        (repeating, gl.MinSum(max_rounds=2)),
        (wide, gl.MinSum(schedule="flooding", max_rounds=2)),
        (repeating, gl.MinSum(max_rounds=2, precision=8)),
        (gl.LDPCCode(matrix), gl.MinSum(scale=0.8, max_rounds=2, precision=8)),
        (gl.LDPCCode.regular(192, 2, 3), gl.SumProduct(max_rounds=2, normalise=1.5)),
        (gl.LDPCCode(matrix), gl.SumProduct(schedule="flooding", max_rounds=2, exact=False)),
    ):
        m, counting = (
            code.parity_check_matrix().shape[0],
            for_hard_input(decoding_task(code, decoder), 0.1),
        )
        task = dataclasses.replace(counting, has_syndrome=True, soft_output=True)
        inputs = [
            LlrFrames("x", mixed_llrs(frames, code.n), code.n, False),
            Frames("s", mixed_noise(frames, m, 0.05), m, False),
        ]
        moved = [dataclasses.replace(part, array=cupy.asarray(part.array)) for part in inputs]
        for backend in map(device.forced, paths):
            assert_equal(backend.run(task, moved), reference.run(task, inputs))
            for channel in gl.AWGN(0.8), gl.BSC(0.05):
                arguments = counting, noise_of(channel, code.n, 2), range(7, 7 + frames), 9
                assert backend.count(*arguments) == reference.count(*arguments)
    counting = decoding_task(gl.LDPCCode.standard("5g:20,66,qm=6,rv=0+2"), gl.MinSum(max_rounds=1))
    for channel in _LINKS:
        arguments = counting, noise_of(channel, counting.code.n, 2), range(min(frames, 2)), 9
        for backend in map(device.forced, paths[:1]):
            assert backend.count(*arguments) == reference.count(*arguments)
    cascade = gl.Cascade(gl.MinSum(max_rounds=1), gl.SumProduct(max_rounds=2, normalise=1))
    task = Experiment.checked(_REGULAR, cascade, gl.BEC(0.4), 0).task()
    llrs = LlrFrames("x", mixed_llrs(frames, _REGULAR.n) - 1, _REGULAR.n, False)
    arguments = task, noise_of(gl.BEC(0.4), _REGULAR.n, 2), range(7, 7 + frames), 9
    for backend in map(staged_on, map(device.forced, paths[:1])):
        on_device = dataclasses.replace(llrs, array=cupy.asarray(llrs.array))
        assert_equal(backend.run(task, [on_device]), staged_on(reference).run(task, [llrs]))
        assert backend.count(*arguments) == staged_on(reference).count(*arguments)
    model = mechanisms_in(
        gl.ErrorModel(matrix, np.linspace(0.01, 0.6, matrix.shape[1]), matrix[:3])
    )
    task = Decode(model, gl.Relay(legs=5, first_rounds=2, leg_rounds=2), error_output=True)
    shots = [Frames("x", mixed_noise(min(frames, 3), model.n, 0.2), model.n, False)]
    on_device = dataclasses.replace(shots[0], array=cupy.asarray(shots[0].array))
    for backend in map(device.forced, paths):
        assert_equal(backend.run(task, [on_device]), reference.run(task, shots))
    search = Decode(model, gl.OrderedStatistics(draws=3), weight_output=True)
    assert_equal(
        device.forced(TILE_PATHS[0]).run(search, [on_device]), reference.run(search, shots)
    )
    for channel in gl.AWGN(1), *_LINKS:
        task = Transmit(noise_of(channel, m, 1), 5)
        assert_equal(
            device.forced(TILE_PATHS[0]).run(task, moved[1:]), reference.run(task, inputs[1:])
        )


def exercise(device, frame_counts, paths=(*TILE_PATHS, *PAIR_PATHS)):
    import cupy

    reference = ReferenceBackend()
    for frames in frame_counts:
        exercise_soft(device, min(frames, 5), [path for path in paths if path in PAIR_PATHS])
        for task, lengths in _tasks():
            inputs = [Frames("x", mixed_noise(frames, n, 0.12, n), n, False) for n in lengths]
            moved = [dataclasses.replace(part, array=cupy.asarray(part.array)) for part in inputs]
            expected = reference.run(task, inputs)
            for backend in (device.forced(path) for path in paths if path in TILE_PATHS):
                assert_equal(backend.run(task, moved), expected)
                if isinstance(task, Decode):
                    p = 0.96 if lengths == [_INVERTED] else 0.04
                    arguments = task, noise_of(gl.BSC(p), lengths[0], 2), range(7, 7 + frames), 9
                    assert backend.count(*arguments) == reference.count(*arguments)


def run_sanitized(sanitizer, *frame_counts, **options):
    """Starts this module on the emulator, with a sanitizer in its kernels."""
    pathfinder = importlib.import_module("cuda.pathfinder")
    libraries = [f"lib{sanitizer[0]}san.so", "libstdc++.so"] if sanitizer else []
    paths = [subprocess.getoutput(f"g++ -print-file-name={name}") for name in libraries]
    variables = {
        SANITIZER_VARIABLE: sanitizer,
        "LD_PRELOAD": " ".join(paths),
        # A sanitizer's dlopen forgets where NVRTC wants to look for its own parts.
        "LD_LIBRARY_PATH": str(Path(pathfinder.load_nvidia_dynamic_lib("nvrtc").abs_path).parent),
        "ASAN_OPTIONS": "detect_leaks=0",
        "TSAN_OPTIONS": "halt_on_error=1 ignore_noninstrumented_modules=1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = "-m", "tests.emulator", "tests.backends.cuda.exercise", *frame_counts
    return python(*command, env=variables, check=False, **options)


def _main(*arguments):
    if arguments[0] == "--sanitizer":
        done = run_sanitized(*arguments[1:])
        return done.stderr if done.returncode else None
    import cupy

    cupy.cuda.set_allocator(None)  # no pool, so that an array ends where its allocation does
    with watched_launches() as launches:
        exercise(cuda.open_backend(0), list(map(int, arguments)))
        exercise_one_code()
    print(*sorted({launch.kernel for launch in launches}))
    return None


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
