"""Work that fills a GPU gives the CPU's results. On the emulator, device and work both shrink.

Each test also checks, from the launches, that the work had the shape that it is named for.
"""

import concurrent.futures
import contextlib
import os

import numpy as np
import pytest

import gpuldpc as gl
from benchmarks.helpers.launches import only_path, watched_launches
from benchmarks.helpers.surface_code import model_from_stim, stored_model
from gpuldpc._backends import cuda
from gpuldpc._backends.cpu import CpuBackend
from gpuldpc._backends.cuda import geometry, pair_geometry
from gpuldpc._backends.cuda.paths import PAIR_PATHS, TILE_PATHS, Path
from gpuldpc._channels import noise_of
from gpuldpc._cli.names import code_named
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task

from ...conftest import HAS_GPU
from ...support import assert_same, mixed_llrs

pytestmark = pytest.mark.cuda

CPU = {"backend": "cpu"}
FLIPPING = {
    "gen-flip": gl.GenFlip(),
    "sequential": gl.GenFlip(mode="sequential"),
    "gdbf": gl.GDBF(max_rounds=20),
    "gallager": gl.Gallager(max_rounds=20),
}
SOFT = {
    "min-sum": gl.MinSum(max_rounds=8),
    "bytes": gl.MinSum(max_rounds=8, precision=8),
    "sum-product": gl.SumProduct(max_rounds=8),
}


def size(on_a_gpu, emulated):
    return on_a_gpu if HAS_GPU else emulated


def each(values):
    return pytest.mark.parametrize("decoder", values.values(), ids=values)


def on_each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.value)


@pytest.fixture
def limits(gpu):
    return cuda.open_backend(None).launcher.limits


def simulated(code, channel, decoder, frames, path):
    """Counts the frames at one go, and compares with the CPU. Returns the launches."""
    task, noise = decoding_task(code, decoder), noise_of(channel, code.n, 1)
    backend = cuda.open_backend(None, noise.kind)
    with only_path(path):
        assert backend.first_path(task, frames) is path
        with watched_launches() as launches:
            counts = backend.count(task, noise, range(frames), 100)
    assert counts == CpuBackend(None).count(task, noise, range(frames), 100)
    assert counts.rounds > 0
    return launches


def decoded(gpu, decode, batch, path):
    """Decodes a batch from the device and from the host. Returns the launches of the former."""
    expected = decode(batch, **CPU)
    with only_path(path):
        assert_same(decode(batch, backend="cuda"), expected)
        with watched_launches() as launches:
            assert_same(decode(gpu.asarray(batch), backend="cuda"), expected)
    return [launch for launch in launches if launch.kernel.startswith(path.value)]


def noisy_words(code, p, frames):
    zeros = np.zeros((frames, code.n // 8), np.uint8)
    return gl.BSC(p).transmit(zeros, packed=True, seed=1, **CPU)


def word_decoder(code, decoder):
    return lambda words, **where: code.decode(words, decoder, packed=True, **where)


@on_each([Path.SHARED, Path.GLOBAL])
@pytest.mark.parametrize("name", ["spielman", *FLIPPING])
def test_tiles_come_in_several_waves(gpu, limits, name, path):
    is_lifted = name == "spielman"
    code = code_named(size("spielman:256", "spielman:64") if is_lifted else "regular:96,3,6")
    decoder = FLIPPING.get(name, gl.GenFlip())
    most_blocks, frames_per_block = (
        (16, 32) if path is Path.SHARED else (4, 32 if is_lifted else 256)
    )
    frames = size(3, 1.1) * limits.multiprocessors * size(most_blocks, most_blocks // 2)
    frames = int(frames * frames_per_block) + 5
    from_device = decoded(gpu, word_decoder(code, decoder), noisy_words(code, 0.03, frames), path)
    for first, *_ in from_device, simulated(code, gl.BSC(0.03), decoder, frames, path):
        assert first.blocks > size(2, 1) * first.resident_blocks


@on_each(PAIR_PATHS)
@each(SOFT)
def test_soft_blocks_fill_the_device_and_each_takes_many_frames(gpu, limits, decoder, path):
    code = code_named(size("wifi:648,1/2", "regular:48,3,6"))
    frames = size(3, 1) * 4 * limits.blocks_per_multiprocessor * limits.multiprocessors + 3

    def decode(llrs, **where):
        return code.decode_llrs(llrs, decoder, soft_output=True, **where)

    from_device = decoded(gpu, decode, mixed_llrs(frames, code.n), path)
    for first, *_ in from_device, simulated(code, gl.AWGN(0.8), decoder, frames, path):
        assert first.blocks == first.resident_blocks < first.job.frames / 2


@pytest.mark.parametrize("name", ["wifi:648,1/2", "5g:8448,25344"][: size(2, 1)])
@each({name: SOFT[name] for name in ("min-sum", "bytes")})
def test_so_does_min_sum_for_one_code(new_gpu, name, decoder):
    code, limits = code_named(name), cuda.open_backend(0).launcher.limits
    frames = 5 * max(1, 7776 // code.n) * limits.multiprocessors * size(2, 1) + 3
    path, channel = Path.CIRCULANT_PAIR, gl.AWGN.from_ebn0(2, code.k / code.n)

    def decode(llrs, **where):
        return code.decode_llrs(llrs, decoder, soft_output=True, **where)

    from_device = decoded(new_gpu, decode, mixed_llrs(frames, code.n), path)
    for first, *_ in from_device, simulated(code, channel, decoder, frames, path):
        assert limits.multiprocessors <= first.blocks < first.job.frames / 2


@each({name: FLIPPING[name] for name in ("gen-flip", "sequential")})
def test_unrolled_tiles_come_in_several_waves(gpu, limits, decoder):
    code = gl.SpielmanCode(size(1024, 64))
    frames = size(2, 1) * 32 * limits.blocks_per_multiprocessor * limits.multiprocessors + 5
    words = noisy_words(code, 0.03, frames)
    from_device = decoded(gpu, word_decoder(code, decoder), words, Path.UNROLLED)
    for first, *_ in from_device, simulated(code, gl.BSC(0.03), decoder, frames, Path.UNROLLED):
        assert first.blocks > first.resident_blocks


@on_each(PAIR_PATHS)
def test_relay_fills_the_device_with_a_surface_code(gpu, path):
    model, events = stored_model()
    decoder = gl.Relay(legs=3, first_rounds=size(30, 3), leg_rounds=size(20, 2))

    def decode(shots, **where):
        return model.decode(shots, decoder, error_output=True, **where)

    first, *_ = decoded(gpu, decode, events(size(20_000, 19)), path)
    assert first.blocks == min(first.resident_blocks, size(10_000, 10))


def test_the_stored_surface_code_is_stims(gpu):
    pytest.importorskip("stim")
    model, events = stored_model()
    expected = model_from_stim().decode(events(99), gl.Relay(), **CPU)
    assert_same(model.decode(events(99), gl.Relay(), **CPU), expected)
    assert expected.rounds.mean() > 2


def largest_code(decoder, path, limits):
    """Finds a regular code that takes nearly all the shared memory that a block may have."""

    def shared_bytes(code):
        compiled = compile_task(decoding_task(code, decoder), geometry.IN_GLOBAL)
        if path is Path.SHARED:
            return geometry.shared_tile_bytes(compiled)
        return pair_geometry.blocks_for(compiled, path, limits).shared_bytes

    code = gl.LDPCCode.regular(2048, 3, 6)
    while not 0.97 <= (share := shared_bytes(code) / limits.shared_per_block) <= 1:
        code = gl.LDPCCode.regular(int(0.99 * code.n / share) // 8 * 8, 3, 6)
    return code


@pytest.mark.parametrize(
    ("name", "path"),
    [
        *((name, Path.SHARED) for name in FLIPPING),
        *((name, path) for name in SOFT for path in PAIR_PATHS[:2]),
    ],
)
def test_the_largest_shared_tiles_are_right(limits, name, path):
    decoder = (FLIPPING | SOFT)[name]
    code = largest_code(decoder, path, limits)
    frames = size((32 if name in FLIPPING else 4) * limits.multiprocessors + 1, 2)
    channel = gl.BSC(size(0.02, 0.002)) if name in FLIPPING else gl.AWGN(size(0.75, 0.5))
    first, *_ = simulated(code, channel, decoder, frames, path)
    assert first.shared_bytes > 0.97 * limits.shared_per_block


def test_the_largest_shared_tile_of_spielmans_code_is_right(limits):
    k = 8192 if limits.shared_per_block > 170_000 else 2048
    frames = size(64 * limits.multiprocessors + 1, 2)
    first, *_ = simulated(gl.SpielmanCode(k), gl.BSC(0.025), None, frames, Path.SHARED)
    assert first.shared_bytes > limits.shared_per_block / 4


@pytest.mark.parametrize("name", ["spielman", "spielman, sequential", *FLIPPING])
def test_a_cooperative_grid_fills_the_device(gpu, name):
    if name.startswith("spielman"):
        code, frames = gl.SpielmanCode(size(2**16, 1024)), size(67, 19)
    else:
        code, frames = gl.LDPCCode.regular(size(64_800, 800), 3, 6), size(259, 67)
    decoder = FLIPPING.get(name.split()[-1], gl.GenFlip())
    words = noisy_words(code, 0.02, frames)
    from_device = decoded(gpu, word_decoder(code, decoder), words, Path.GRID)
    for first, *_ in from_device, simulated(code, gl.BSC(0.02), decoder, frames, Path.GRID):
        assert first.blocks == first.resident_blocks


@on_each(TILE_PATHS)
def test_slow_frames_are_gathered_from_a_full_device(gpu, limits, path):
    code, decoder = gl.LDPCCode.regular(size(1296, 96), 3, 6), gl.GDBF(max_rounds=size(100, 20))
    frames = size(8, 3) * 32 * limits.multiprocessors + 1
    from_device = decoded(gpu, word_decoder(code, decoder), noisy_words(code, 0.05, frames), path)
    for launches in from_device, simulated(code, gl.BSC(0.05), decoder, frames, path):
        assert len({launch.job.first_round for launch in launches}) > 2


@pytest.fixture
def grid_work(gpu):
    """A decoder, words that give it a full grid, and the right result."""
    code = gl.SpielmanCode(size(2**16, 1024))
    words, decode = noisy_words(code, 0.02, size(67, 19)), word_decoder(code, None)
    with only_path(Path.GRID):
        decode(words[:1], backend="cuda")
        yield decode, words, decode(words, **CPU)


def test_full_grids_on_two_streams_take_turns(gpu, grid_work):
    decode, words, expected = grid_work
    streams, results = [gpu.cuda.Stream(non_blocking=True) for _ in range(2)], []
    words = gpu.asarray(words)
    gpu.cuda.runtime.deviceSynchronize()
    with watched_launches() as launches:
        for stream in streams * size(20, 1):
            with stream:
                results.append(decode(words))
    for stream in reversed(streams):  # the emulator then starts the later grid first, if it may
        stream.synchronize()
    for result in results:
        assert_same(result, expected)
    full = {launch.stream for launch in launches if launch.blocks == launch.resident_blocks}
    assert full == {stream.ptr for stream in streams}


def test_full_grids_from_two_threads_take_turns(grid_work):
    decode, words, expected = grid_work
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        for result in threads.map(lambda _: decode(words, backend="cuda"), range(size(20, 2))):
            assert_same(result, expected)


def test_a_large_host_batch_goes_over_two_streams(gpu, monkeypatch):
    monkeypatch.setattr("gpuldpc._backends.cuda.host_batches.CHUNK_BYTES", size(2**23, 2**12))
    code = code_named(size("spielman:1024", "spielman:64"))
    words, decode = noisy_words(code, 0.02, size(200_000, 400)), word_decoder(code, None)
    decode(words[:1], backend="cuda")
    with watched_launches() as launches:
        assert_same(decode(words, backend="cuda"), decode(words, **CPU))
    assert len(launches) > len({launch.stream for launch in launches}) == 2


@on_each(PAIR_PATHS)
@each(SOFT)
def test_a_full_device_pauses_for_the_watchdog(limits, monkeypatch, decoder, path):
    monkeypatch.setattr(pair_geometry, "CYCLES_PER_LAUNCH", size(10**6, 3 * 10**5))
    code = code_named(size("wifi:648,1/2", "regular:48,3,6"))
    frames = size(8 * limits.blocks_per_multiprocessor * limits.multiprocessors, 9)
    launches = simulated(code, gl.AWGN(0.9), decoder, frames, path)
    assert any(launch.job.resumes for launch in launches)


def test_a_huge_round_cap_pauses_by_itself(limits, monkeypatch):
    if not HAS_GPU:
        monkeypatch.setattr(pair_geometry, "CYCLES_PER_LAUNCH", 10**6)
    code, decoder = gl.LDPCCode.regular(240, 3, 6), gl.MinSum(max_rounds=size(100_000, 60))
    launches = simulated(code, gl.AWGN(2), decoder, size(64, 2), Path.SHARED_PAIR)
    assert any(launch.job.resumes for launch in launches)


@contextlib.contextmanager
def little_memory(cupy, spare_bytes):
    """Takes all but so much of a GPU's memory. The emulator's has no end, so its pool gets one."""
    usual, runtime, ballast = cupy.cuda.get_allocator(), cupy.cuda.runtime, []
    cupy.get_default_memory_pool().free_all_blocks()
    pool = cupy.cuda.MemoryPool()  # the usual one may have room within blocks that are partly used
    try:
        for piece in size([2**30, 2**24], []):
            while runtime.memGetInfo()[0] > spare_bytes + 2 * piece:
                ballast.append(runtime.malloc(piece))
        pool.set_limit(size=size(0, spare_bytes))
        cupy.cuda.set_allocator(pool.malloc)
        yield
    finally:
        cupy.cuda.set_allocator(usual)
        for address in ballast:
            runtime.free(address)


@pytest.mark.alone
def test_a_device_that_runs_out_of_memory_takes_smaller_chunks(gpu):
    if HAS_GPU and os.environ.get("PYTEST_XDIST_WORKER"):
        pytest.skip("it takes all the GPU's memory, so run it without -n")
    code, frames = gl.SpielmanCode(size(2**14, 256)), size(20_000, 200)
    work = code, gl.BSC(0.02), None, frames, Path.GLOBAL
    plenty, *_ = simulated(*work)
    with little_memory(gpu, size(2**25, 2**14)):
        scarce, *_ = simulated(*work)
    assert scarce.job.frames < plenty.job.frames


@pytest.fixture
def link():
    """A code, LLRs that bfloat16 holds exactly, and the right codewords."""
    code = code_named("wifi:648,1/2")
    llrs = np.round(4 * mixed_llrs(size(20_000, 3), code.n).clip(-30, 30)) / 4
    return code, llrs, code.decode_llrs(llrs, gl.MinSum(), **CPU).codewords


@pytest.mark.parametrize("dtype", ["float32", "bfloat16"])
def test_pytorchs_tensors_go_in_and_out_on_its_own_stream(gpu, link, dtype):
    torch, (code, llrs, expected) = pytest.importorskip("torch"), link
    tensor = torch.as_tensor(llrs).to(getattr(torch, dtype))
    if not HAS_GPU:  # PyTorch cannot use the emulator, so its tensor comes from the host
        assert (code.decode_llrs(tensor, gl.MinSum(), backend="cuda").codewords == expected).all()
        return
    if not torch.cuda.is_available():
        pytest.skip("PyTorch was built without CUDA")
    code.decode_llrs(tensor[:1].cuda(), gl.MinSum())  # or compiling would outlast the delay
    with torch.cuda.stream(torch.cuda.Stream()):
        ready = tensor.cuda()
        late = torch.zeros_like(ready)
        torch.cuda._sleep(10**8)  # so that a decoder that did not wait would read zeros
        late.copy_(ready)
        result = code.decode_llrs(late, gl.MinSum())
        late.zero_()
        found = torch.from_dlpack(result.codewords).cpu().numpy()
    assert (result.backend, (found == expected).all()) == ("cuda", True)


@pytest.mark.parametrize("dtype", ["float32", "bfloat16"])
def test_jaxs_arrays_go_in_and_out_on_its_own_stream(gpu, link, dtype):
    jax, (code, llrs, expected) = pytest.importorskip("jax"), link
    if HAS_GPU and jax.default_backend() != "gpu":
        pytest.skip("JAX was built without CUDA")
    # An even number of changes of sign, which are still under way when the decoder is called.
    delayed = jax.jit(lambda x, turns: jax.lax.fori_loop(0, turns, lambda _, y: -y, x))
    for turns in 0, size(2000, 2):
        late = delayed(jax.numpy.asarray(llrs, dtype), turns)
        codewords = code.decode_llrs(late, gl.MinSum(), backend="cuda").codewords
        assert isinstance(codewords, gpu.ndarray) == HAS_GPU
        assert (np.asarray(jax.numpy.from_dlpack(codewords)) == expected).all()
