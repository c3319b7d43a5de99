"""The kernels compile for every architecture, and are clean under the sanitizers."""

import sys

import pytest

from gpuldpc._backends.cuda import kernels

from ...emulator.cross_compile import ARCHITECTURES, cross_compile
from .exercise import run_sanitized

pytestmark = pytest.mark.cuda


@pytest.mark.parametrize(
    "architecture",
    [pytest.param(sm, marks=pytest.mark.xdist_group(f"sm_{sm}")) for sm in ARCHITECTURES],
)
def test_the_kernels_compile_without_spills(plug_in, architecture, tmp_path):
    """Each kernel takes three architectures in turn. `benchmarks kernel-report` takes all."""
    turn, count = ARCHITECTURES.index(architecture), len(ARCHITECTURES)
    names = [
        kernel.name for at, kernel in enumerate(kernels.ALL) if (at + turn) % count in (0, 3, 6)
    ]
    report = cross_compile(architecture, tmp_path, names)
    assert report["headers"].startswith(sys.prefix)
    assert list(report["kernels"]) == names
    for name, facts in report["kernels"].items():
        found = facts["architecture"], facts["local_bytes"], facts["warnings"]
        assert found == (architecture, 0, []), name
        assert facts["registers"] > 8, f"{name} is the emulator's empty stand-in"


@pytest.mark.parametrize(("sanitizer", "frame_counts"), [("address", (1, 35)), ("thread", (3,))])
def test_the_kernels_are_clean_under_a_sanitizer(plug_in, sanitizer, frame_counts):
    done = run_sanitized(sanitizer, *frame_counts)
    assert done.returncode == 0, done.stderr[-4000:]
    assert done.stdout.split() == sorted(kernel.name for kernel in kernels.ALL)
