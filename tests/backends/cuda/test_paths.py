"""Which kernel runs, in what chunks, and what crosses the bus."""

import contextlib
import dataclasses
import itertools

import numpy as np
import pytest

import gpuldpc as gl
from gpuldpc._backends import cuda
from gpuldpc._backends.cuda import geometry
from gpuldpc._backends.cuda.paths import PAIR_PATHS, TILE_PATHS, Path, Race
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task
from gpuldpc._tasks.tasks import Encode

from ...emulator import H100, T4
from ...support import (
    MODES,
    REFERENCE,
    assert_same,
    mixed_llrs,
    mixed_noise,
    pack,
    rounds_run_and_needed,
)

pytestmark = pytest.mark.cuda

CODE = gl.SpielmanCode(64)
WORDS = mixed_noise(300, 256, 0.05)
EXPECTED = CODE.decode(WORDS, **REFERENCE)
H100_LIMITS = H100.limits


@pytest.fixture
def chunks_of_64(monkeypatch):
    monkeypatch.setattr(geometry, "frames_per_launch", lambda *_: 64)


@pytest.mark.parametrize(
    ("model", "k", "kernel", "opts_in"),
    [
        (T4, 2048, "shared_tile_lifted", False),
        (T4, 4096, "global_tile_lifted", False),
        (H100, 8192, "shared_tile_lifted", True),
        (H100, 16384, "global_tile_lifted", False),
    ],
)
def test_the_path_follows_the_devices_shared_memory(unchecked, model, k, kernel, opts_in):
    code, words = gl.SpielmanCode(k), mixed_noise(2, 4 * k, 0.02)
    with unchecked(model.scaled_down()) as machine:
        assert_same(code.decode(words, backend="cuda"), code.decode(words, **REFERENCE))
        (launch,) = machine.launches
        assert (launch.kernel, launch.shared_bytes > 48 * 1024) == (kernel, opts_in)


@pytest.mark.parametrize(
    ("n", "path"), [(96, "shared_pair"), (8000, "split_pair"), (64_800, "global_pair")]
)
def test_soft_state_lies_in_shared_memory_as_far_as_it_fits(unchecked, n, path):
    code, decoder = gl.LDPCCode.regular(n, 3, 6), gl.MinSum(max_rounds=2)
    llrs = mixed_llrs(3, n)
    with unchecked(T4.scaled_down()) as machine:
        result = code.decode_llrs(llrs, decoder, soft_output=True, backend="cuda")
        assert machine.launches[-1].kernel == f"{path}_min_sum"
        assert_same(result, code.decode_llrs(llrs, decoder, soft_output=True, backend="cpu"))


def test_chunks_change_no_soft_result(gpu, monkeypatch):
    monkeypatch.setattr("gpuldpc._backends.cuda.pair_geometry.bounds_for", lambda *_: (4, 3))
    code, llrs, options = gl.SpielmanCode(8), mixed_llrs(14, 32), {"soft_output": True}
    for given in llrs, gpu.asarray(llrs):
        assert_same(
            code.decode_llrs(given, **options, backend="cuda"),
            code.decode_llrs(llrs, **options, **REFERENCE),
        )
    points = [
        gl.simulate(code, gl.AWGN(1.5), max_frames=30, backend=b) for b in ("cuda", "reference")
    ]
    assert points[0] == points[1]


def test_one_large_frame_spreads_over_the_device(unchecked):
    code, word = gl.SpielmanCode(2**16), gl.BSC(0.01).transmit(np.zeros(2**18, np.uint8), seed=0)
    with unchecked(T4) as machine:
        assert not code.decode(word, backend="cuda").messages.any()
        assert machine.launches[0].blocks >= T4.multiprocessors


@pytest.mark.parametrize("k", [1024, 2**16])
def test_the_sequential_mode_has_few_levels(k):
    program = compile_task(
        decoding_task(gl.SpielmanCode(k), gl.GenFlip(mode="sequential")), geometry.IN_GLOBAL
    ).program
    at, runs = program.words[6:8]
    assert 1 < runs <= 32
    assert program.words[at : at + 6 * runs : 6].sum() == 2 * k // 32


def test_a_simulation_brings_back_only_counters(machine):
    """And, until the first failing frames are known, a bit for each frame of a launch with one."""
    for p, sizes in (0.0001, {1280}), (0.02, {1280, 252}):
        machine.log.clear()
        point = gl.simulate(CODE, gl.BSC(p), max_frames=2000, backend="cuda")
        assert point == gl.simulate(CODE, gl.BSC(p), max_frames=2000, **REFERENCE)
        assert {c.size for c in machine.copies if c.direction == "device to host"} == sizes


def test_chunks_change_no_result(gpu, chunks_of_64):
    for words in WORDS, gpu.asarray(WORDS):
        assert_same(CODE.decode(words, backend="cuda"), EXPECTED)
    noisy = gl.BSC(0.1).transmit(WORDS, first_frame=9, backend="cuda")
    assert (noisy == gl.BSC(0.1).transmit(WORDS, first_frame=9, **REFERENCE)).all()
    limits = {"max_frames": 500, "max_errors": 30}
    point = gl.simulate(CODE, gl.BSC(0.025), **limits, backend="cuda")
    assert point == gl.simulate(CODE, gl.BSC(0.025), **limits, **REFERENCE)
    assert 128 < point.frames < 500


def test_host_chunks_are_pinned_and_overlap_on_two_streams(machine, chunks_of_64):
    CODE.decode(WORDS[:1], backend="cuda")
    machine.log.clear()
    CODE.decode(WORDS, backend="cuda")
    assert all(copy.pinned for copy in machine.copies)
    assert len(machine.launches) == 5
    for first, second in itertools.pairwise(machine.launches):
        between = machine.log[_place(machine.log, first) : _place(machine.log, second)]
        assert first.stream != second.stream
        assert ("wait", first.stream) not in between


def _place(log, entry):
    return next(place for place, other in enumerate(log) if other is entry)


def test_a_missing_wait_gives_wrong_output_on_the_emulator(machine, monkeypatch):
    CODE.decode(WORDS[:1], backend="cuda")
    monkeypatch.setattr(machine, "synchronize", lambda handle: None)
    assert (CODE.decode(WORDS, backend="cuda").messages != EXPECTED.messages).any()


@contextlib.contextmanager
def memory_limit(cupy, spare_bytes):
    pool = cupy.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(size=pool.total_bytes() + spare_bytes)
    try:
        yield
    finally:
        pool.set_limit(size=0)


def test_out_of_memory_the_chunk_shrinks_with_the_same_result(gpu):
    CODE.decode(WORDS[:1], backend="cuda")
    with memory_limit(gpu, pack(WORDS).nbytes):
        assert_same(CODE.decode(WORDS, backend="cuda"), EXPECTED)
    with memory_limit(gpu, 1), pytest.raises(MemoryError, match="no room for even one frame"):
        CODE.decode(WORDS, backend="cuda")


def test_out_of_pinned_memory_the_chunk_shrinks_too(machine, gpu):
    gpu.get_default_pinned_memory_pool().free_all_blocks()
    machine.most_pinned_bytes = pack(WORDS).nbytes // 2
    assert_same(CODE.decode(WORDS, backend="cuda"), EXPECTED)
    assert len(machine.launches) == 2
    gpu.get_default_pinned_memory_pool().free_all_blocks()
    machine.most_pinned_bytes = 0
    with pytest.raises(MemoryError, match=r"no room for even one frame.*cannot pin"):
        CODE.decode(WORDS, backend="cuda")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("k", [1, 1024, 2**16])
def test_a_launch_is_bounded_in_work_and_in_its_indices(k, mode):
    def frames(max_rounds):
        task = decoding_task(gl.SpielmanCode(k), gl.GenFlip(mode=mode, max_rounds=max_rounds))
        compiled = compile_task(task, geometry.IN_GLOBAL)
        path = geometry.paths_for(compiled, 10**9, H100_LIMITS)[0]
        return geometry.frames_per_launch(compiled, path, H100_LIMITS)

    assert 32 <= frames(50) <= 2**32 // (4 * k)
    assert k == 1 or frames(50_000) <= frames(50) / 4


@pytest.mark.parametrize("n", [1296, 20_000])
def test_a_huge_round_cap_leaves_no_multiprocessor_without_a_block(unchecked, n):
    code = gl.LDPCCode.regular(n, 3, 6)
    with unchecked(H100) as machine:
        machine.skips = lambda launch: True
        words = np.zeros((3 * 32 * 132, n // 8), np.uint8)
        code.decode(words, gl.GDBF(max_rounds=100_000), packed=True, backend="cuda")
        assert [launch.blocks for launch in machine.launches] == [132] * 3


def test_barriers_count_towards_the_bound_on_a_launch():
    stairs = np.eye(300) + np.eye(300, k=-1) + np.eye(300, k=-2)  # no prefix sum shortens this
    compiled = compile_task(
        Encode(gl.LDPCCode(np.hstack([np.eye(300), stairs]))._encoder), geometry.IN_GLOBAL
    )
    assert compiled.program.barriers > 290
    without = dataclasses.replace(
        compiled, program=dataclasses.replace(compiled.program, barriers=0)
    )
    frames = [
        geometry.frames_per_launch(c, Path.SHARED, H100_LIMITS._replace(multiprocessors=1))
        for c in (compiled, without)
    ]
    assert frames[0] < frames[1] / 4


def test_without_a_cooperative_launch_large_codes_still_decode(unchecked):
    code, word = gl.SpielmanCode(4096), mixed_noise(1, 4 * 4096, 0.03)
    with unchecked(dataclasses.replace(T4, cooperative=False)) as machine:
        with pytest.warns(RuntimeWarning, match="no cooperative launch"):
            assert_same(code.decode(word, backend="cuda"), code.decode(word, **REFERENCE))
        assert [launch.kernel for launch in machine.launches] == ["global_tile_lifted"]


@pytest.mark.parametrize("path", TILE_PATHS, ids=lambda path: path.value)
def test_slow_frames_are_gathered_on_every_path(machine, monkeypatch, path):
    code, backend = gl.LDPCCode.regular(240, 3, 6), cuda.open_backend(None)
    monkeypatch.setattr(geometry, "paths_for", lambda *_: [path])
    run, needed = rounds_run_and_needed(backend, code, gl.GDBF(max_rounds=100), 0.05, 1024)
    assert needed <= run <= 1.5 * needed < 75
    point = gl.simulate(code, gl.BSC(0.05), gl.GDBF(max_rounds=100), max_frames=1024, backend="cpu")
    assert needed == point.mean_rounds


@pytest.mark.parametrize("fastest", [*TILE_PATHS, Path.UNROLLED], ids=lambda path: path.value)
def test_a_long_simulation_keeps_the_fastest_path(machine, monkeypatch, fastest):
    record, taken = Race.record, []

    def with_made_up_times(timed, path, frames, seconds):
        taken.append(path)
        record(timed, path, frames, 1.0 if path is fastest else 1.5)

    monkeypatch.setattr(Race, "record", with_made_up_times)
    cuda.open_backend(None).launcher.busy_seconds = 60
    monkeypatch.setattr("gpuldpc._simulation.counter.first_chunk", lambda bits: 40)
    monkeypatch.setattr("gpuldpc._simulation.counter._MAX_CHUNK_FRAMES", 40)
    point = gl.simulate(CODE, gl.BSC(0.02), max_frames=320, backend="cuda")
    assert point == gl.simulate(CODE, gl.BSC(0.02), max_frames=320, **REFERENCE)
    assert (taken[:2], set(taken[2:6]), taken[6:]) == (
        [Path.SHARED] * 2,
        {*TILE_PATHS, Path.UNROLLED},
        [fastest] * 2,
    )
    assert cuda.last_path(None) == fastest.value
    CODE.decode(np.zeros(CODE.n, np.uint8), backend="cuda")
    assert (cuda.last_path(None) == Path.UNROLLED.value) == (fastest is Path.UNROLLED)


@pytest.mark.parametrize("is_on_device", [False, True])
def test_only_calls_that_wait_for_the_device_are_raced(machine, monkeypatch, is_on_device):
    import cupy

    monkeypatch.setattr(Race, "has_begun", True)
    model = gl.ErrorModel(np.eye(4, 5) + np.eye(4, 5, 1), np.full(5, 0.1), np.ones((1, 5)))
    shots, taken = (cupy if is_on_device else np).zeros((2, 4), bool), set()
    for _ in PAIR_PATHS:
        model.decode(shots, gl.Relay(), backend="cuda")
        taken.add(cuda.last_path(None))
    assert len(taken) == (1 if is_on_device else len(PAIR_PATHS))


@pytest.mark.parametrize(("earlier_seconds", "seconds"), [(0, 20), (15, 5), (60, 2)])
def test_rival_paths_are_compiled_only_for_work_that_repays_it(earlier_seconds, seconds):
    timed = Race(earlier_seconds)
    for _ in range(seconds):
        assert not timed.has_begun
        timed.record(Path.SHARED, 100, 1.0)
    assert timed.has_begun


def test_auto_sends_only_heavy_host_batches_to_the_gpu(machine):
    machine.skips = lambda launch: True
    code, options = gl.LDPCCode.regular(1296, 4, 8), {"packed": True, "threads": 1}
    words = np.zeros((200_000, 162), np.uint8)
    used = [code.decode(words, **options).backend for _ in range(25)]
    assert used == sorted(used)
    assert (used[0], used[-1]) == ("cpu", "cuda")
    assert code.decode(words[:10], **options).backend == "cpu"
    assert code.decode(words, gl.GenFlip(), packed=True, threads=8).backend == "cpu"


@pytest.mark.parametrize(
    ("threads", "soft_output", "used"), [(1, False, "cuda"), (8, False, "cpu"), (2, True, "cpu")]
)
def test_auto_prices_llrs_by_their_bytes(machine, threads, soft_output, used):
    code, llrs = gl.LDPCCode.standard("wifi:648,1/2"), np.full((3000, 648), 2.5, np.float32)
    code.decode_llrs(llrs[:1], backend="cuda")  # CUDA has started
    machine.skips = lambda launch: True
    assert code.decode_llrs(llrs, soft_output=soft_output, threads=threads).backend == used


@pytest.mark.parametrize("has_engine", [True, False])
@pytest.mark.parametrize("soft_output", [False, True])
def test_host_llrs_cross_the_bus_as_int16_unless_they_are_given_back(
    machine, monkeypatch, has_engine, soft_output
):
    if not has_engine:
        monkeypatch.setattr("gpuldpc._backends.cuda.host_batches.working_backend", lambda _: None)
    code, llrs = gl.LDPCCode.regular(90, 3, 6), mixed_llrs(9, 90)
    options = {"decoder": gl.MinSum(), "soft_output": soft_output}
    expected = code.decode_llrs(llrs, **options, **REFERENCE)
    assert_same(code.decode_llrs(llrs, **options, backend="cuda"), expected)
    sent = [c.size for c in machine.copies if c.direction == "host to device" and c.stream]
    assert sent[0] == llrs.nbytes // (1 if soft_output else 2)


def test_host_frames_are_packed_by_the_cpu_engine(machine, monkeypatch):
    for name in "packbits", "unpackbits":
        monkeypatch.setattr(np, name, None)
    assert_same(CODE.decode(WORDS, backend="cuda"), EXPECTED)


def test_frames_past_two_to_the_32_bits_are_found(machine, gpu, monkeypatch):
    """Only the last launch is run; the emulator would take hours for all."""
    code, frames = gl.SpielmanCode(1024), 2**23 + 2**20 + 40  # past 2^32 bytes too
    tail = pack(mixed_noise(40, 4096, 0.02))
    words = gpu.empty((frames, 512), np.uint8)
    words[-40:].set(tail)
    monkeypatch.setattr(geometry, "frames_per_launch", lambda *_: 2**20)
    machine.skips = lambda launch: launch.blocks > 2
    result = code.decode(words, packed=True)
    expected = code.decode(tail, packed=True, **REFERENCE)
    assert (result.messages[-40:].get() == expected.messages).all()
    assert (result.rounds[-40:].get() == expected.rounds).all()


@pytest.mark.parametrize("packed", [False, True])
def test_strides_past_two_to_the_32_bytes_are_followed(machine, gpu, packed):
    words = pack(WORDS[:3]) if packed else WORDS[:3]
    far_apart = gpu.empty((3, 2**31 + 8), np.uint8)[:, : words.shape[1]]
    for row, word in enumerate(words):
        far_apart[row].set(word)
    assert_same(CODE.decode(far_apart, packed=packed), EXPECTED, slice(3), packed)


def test_the_device_can_be_chosen(unchecked):
    import cupy

    second = dataclasses.replace(T4.scaled_down(), name="Second")
    with unchecked(T4.scaled_down(), second) as machine:
        assert_same(CODE.decode(WORDS, device=1), EXPECTED)
        with cupy.cuda.Device(1):
            words = cupy.asarray(WORDS)
        result = CODE.decode(words)
        assert result.messages.device.id == 1
        assert_same(result, EXPECTED)
        assert {launch.device for launch in machine.launches} == {1}
        assert machine.current == 0
        with pytest.raises(ValueError, match="device is 2, but CUDA sees 2 devices"):
            CODE.decode(WORDS, device=2)
        with pytest.raises(ValueError, match="device is 0, but the input lies on device 1"):
            CODE.decode(words, device=0)
        with pytest.raises(ValueError, match="x is on device 1 and y is on device 0"):
            gl.gen_flip(gl.Graph.expander(256, 32, 3), words, cupy.zeros(32, np.uint8))
