"""What only a process of its own can show: interrupts, memory, imports and fallbacks."""

import signal
import subprocess
import sys
import time

import pytest

from ..support import ROOT, python

PRELUDE = "import gpuldpc as gl, numpy as np\n"
NO_ENGINE = "import sys; sys.modules['_gpuldpc_engine'] = sys.modules['cupy'] = None\n"


@pytest.mark.parametrize(
    "call",
    [
        "gl.simulate(code, gl.BSC(0.01), max_frames=10**12, backend='cpu')",
        "gl.simulate(code, gl.BSC(0.2), max_frames=10**12, backend='reference')",
        "code.decode(noise, gl.GenFlip(max_rounds=10**5), backend='cpu', threads=1)",
        "code.decode(noise, gl.GenFlip(max_rounds=10**5), backend='cpu', threads=3)",
        "code.decode(noise, gl.MinSum(max_rounds=10**5), backend='cpu', threads=2)",
        "gl.SpielmanCode(2**22).encode(np.zeros(2**22, bool))",
    ],
)
def test_ctrl_c_stops_a_long_call_within_a_second(call):
    script = PRELUDE + (
        "import signal, time\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "code = gl.SpielmanCode(4096)\n"
        "noise = gl.BSC(0.2).transmit(np.zeros((999, code.n), bool))\n"
        "print(flush=True)\n"
        f"try: {call}\n"
        "except KeyboardInterrupt: print(time.time())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE
    ) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            sent = time.time()
            child.send_signal(signal.SIGINT)
            assert float(child.communicate(timeout=20)[0]) - sent < 1
        finally:
            child.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_beyond_input_and_output_memory_does_not_grow_with_the_batch(dtype):
    script = PRELUDE + (
        "def peak(): return int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
        f"code, words = gl.SpielmanCode(1024), np.ones((40_000, 4096), '{dtype}')\n"
        "words[:] = 0\n"
        "code.decode(words[:2000], backend='cpu', threads=2)\n"
        "before = peak()\n"
        "result = code.decode(words, backend='cpu', threads=2)\n"
        "print(1024 * (peak() - before) - result.messages.nbytes)"
    )
    assert int(python("-c", script).stdout) < 16 * 2**20


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_soft_decoding_needs_no_memory_that_grows_with_the_batch(dtype):
    script = PRELUDE + (
        "def peak(): return int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
        f"code, llrs = gl.LDPCCode.regular(1008, 3, 6), np.full((50_000, 1008), 2, '{dtype}')\n"
        "code.decode_llrs(llrs[:2000], backend='cpu', threads=2)\n"
        "before = peak()\n"
        "result = code.decode_llrs(llrs, backend='cpu', threads=2)\n"
        "print(1024 * (peak() - before) - result.codewords.nbytes)"
    )
    assert int(python("-c", script).stdout) < 16 * 2**20


def test_a_small_host_batch_does_not_import_cupy():
    script = "gl.SpielmanCode(1024).decode(np.zeros((999, 4096)))\n"
    script += "import sys; print('cupy' in sys.modules)"
    assert python("-c", PRELUDE + script).stdout == "False\n"


def test_auto_falls_to_the_reference_with_one_warning():
    script = "print(*(gl.SpielmanCode(8).decode([0] * 32).backend for _ in 'ab'))"
    done = python("-W", "always", "-c", NO_ENGINE + PRELUDE + script)
    assert done.stdout == "reference reference\n"
    assert done.stderr.count("RuntimeWarning") == 1
    assert "With a C++17 compiler" in done.stderr


@pytest.mark.parametrize(("backend", "cure"), [("cpu", "compiler"), ("cuda", "pip install")])
def test_a_back_end_asked_for_by_name_never_falls_back(backend, cure):
    script = f"gl.SpielmanCode(8).decode([0] * 32, backend='{backend}')"
    last_line = python("-c", NO_ENGINE + PRELUDE + script, check=False).stderr.splitlines()[-1]
    assert last_line.startswith("gpuldpc.BackendUnavailableError")
    assert cure in last_line


@pytest.mark.parametrize("arguments", [("-c", "import gpuldpc"), ("-m", "gpuldpc", "--help")])
def test_starting_loads_no_heavy_library(arguments):
    lines = python("-X", "importtime", *arguments).stderr.splitlines()
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in lines}
    assert "numpy" in loaded
    assert not loaded & {"cupy", "scipy", "matplotlib", "distributed", "tqdm"}


@pytest.mark.skipif(sys.platform != "linux", reason="reads the memory from /proc")
@pytest.mark.parametrize(
    ("work", "limit"),
    [
        ("for seed in range(1, 1001): use(seed)", 2**21),
        ("simulate(max_frames=2 * 10**7, backend='cpu')", 2**22),
        ("big.decode(word, packed=True, backend='cpu')", 2**24),
    ],
    ids=["a thousand codes", "a long simulation", "one frame of k = 2^18"],
)
def test_memory_stays_flat(work, limit):
    script = PRELUDE + (
        "def peak(): return int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
        "def use(seed):\n"
        "    matrix = np.eye(9, 99, seed % 90)\n"
        "    code = gl.LDPCCode(matrix) if seed % 4 else gl.SpielmanCode(64, seed=seed)\n"
        "    code.decode(code.encode(np.ones(code.k), backend='cpu'), backend='cpu')\n"
        "def simulate(**limit): gl.simulate(gl.SpielmanCode(8), gl.BSC(0.02), **limit)\n"
        "big, word = gl.SpielmanCode(2**18), np.zeros(2**17, np.uint8)\n"
        "big.decode(np.zeros((0, big.n)), backend='cpu'), use(0), use(1), simulate(backend='cpu')\n"
        "before = peak()\n"
        f"{work}\n"
        "print(1024 * (peak() - before))"
    )
    assert int(python("-c", script).stdout) < limit
