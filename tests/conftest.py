"""Where the tests run: the back ends, the vector widths, and a real or an emulated GPU."""

import contextlib
import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

import gpuldpc as gl
from gpuldpc._backends import cpu, cuda
from gpuldpc._backends.cuda.diagnosis import cupy_wheels, driver_cuda_major
from gpuldpc._cli import main

from . import emulator

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

HAS_CUPY = bool(cupy_wheels())
HAS_GPU = driver_cuda_major() is not None and not any(
    map(os.environ.get, ["GPULDPC_TEST_EMULATOR", "GPULDPC_TEST_PTX"])
)
EMULATED = not HAS_GPU and emulator.is_supported()
if EMULATED:
    emulator.install()

WIDTHS = "baseline", "avx2", "avx512"
CUDA = pytest.param("cuda", marks=pytest.mark.cuda)

os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # or JAX takes most of a GPU


def pytest_addoption(parser, pluginmanager):
    if not pluginmanager.hasplugin("xdist"):
        parser.addoption("--dist", help="has no effect without pytest-xdist")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "plug_in" in item.fixturenames:
            item.add_marker(pytest.mark.emulator)


def _public_files(kind):
    folder = os.environ.get(variable := f"GPULDPC_TEST_{kind.upper()}")
    if not folder or not Path(folder).is_dir():
        pytest.skip(f"{variable} names no folder of public {kind}")
    return Path(folder)


@pytest.fixture(scope="session")
def matrices():
    """The folder of public parity-check matrices."""
    return _public_files("matrices")


@pytest.fixture(scope="session")
def circuits():
    """The folder of IBM's circuits of bivariate bicycle codes."""
    return _public_files("circuits")


@pytest.fixture(scope="session")
def standards():
    """The folder of Sionna's transport blocks."""
    return _public_files("standards")


@pytest.fixture
def plug_in():
    """For tests that look inside the emulator, or need a certain machine."""
    if not EMULATED:
        pytest.skip("needs the extra `emulator`; beside a GPU, set GPULDPC_TEST_EMULATOR=1")
    return emulator.plugged_in


@pytest.fixture
def unchecked(plug_in, monkeypatch):
    """Without the check on first use, which takes a second and has tests of its own."""
    monkeypatch.setattr("gpuldpc._backends.cuda.self_check.quick_cases", lambda *_: ())
    return plug_in


@pytest.fixture
def machine(unchecked):
    with unchecked(emulator.T4.scaled_down()) as plugged:
        yield plugged


@pytest.fixture
def gpu(request):
    """CuPy, with a real GPU if there is one."""
    if not (HAS_CUPY and HAS_GPU):
        request.getfixturevalue("machine")
    import cupy

    return cupy


@pytest.fixture
def new_gpu(request):
    """The same, with a device that can run min-sum for one code."""
    with contextlib.ExitStack() as stack:
        if not (HAS_CUPY and HAS_GPU):
            unchecked = request.getfixturevalue("unchecked")
            stack.enter_context(unchecked(emulator.RTX_4090.scaled_down(1)))
        elif cuda.open_backend(0).launcher.limits.architecture < 80:
            pytest.skip("needs compute capability 8.0")
        import cupy

        yield cupy


def _backend_keywords(request, monkeypatch):
    if request.param == "cuda":
        request.getfixturevalue("gpu")
    if request.param not in WIDTHS:
        return {"backend": request.param}
    if request.param not in cpu.widths():
        pytest.skip(f"this processor has no {request.param}")
    monkeypatch.setenv(cpu.WIDTH_VARIABLE, request.param)
    return {"backend": "cpu"}


@pytest.fixture(params=[*WIDTHS, CUDA])
def engine(request, monkeypatch):
    """The keywords for each back end and width that is compared with the reference."""
    return _backend_keywords(request, monkeypatch)


@pytest.fixture(params=WIDTHS)
def cpu_width(request, monkeypatch):
    """The same for the CPU alone."""
    return _backend_keywords(request, monkeypatch)


@pytest.fixture(params=["reference", "cpu", CUDA])
def anywhere(request, monkeypatch):
    return _backend_keywords(request, monkeypatch)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Reads the content of a matrix's file, whose name tells nothing, into a dense array."""
    path = tmp_path_factory.mktemp("files") / "96.3.963"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return gl.LDPCCode.load(path, **options).parity_check_matrix().toarray()

    return load


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Returns its output, or with a status its error."""
    monkeypatch.chdir(tmp_path)
    # Or a busy machine would add lines of progress, which have a test of their own.
    monkeypatch.setattr("gpuldpc._support.meter._FIRST_LINE_SECONDS", float("inf"))

    def run(line, status=0):
        try:
            assert main(line.split()) == status
        except SystemExit as stop:
            assert stop.code == status  # noqa: PT017
        printed = run.printed = capsys.readouterr()
        return (
            printed.err if status else json.loads(printed.out) if "--json" in line else printed.out
        )

    return run
