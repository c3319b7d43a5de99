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
def test_every_kernel_compiles_without_spills(plug_in, architecture, tmp_path):
    report = cross_compile(architecture, tmp_path)
    assert report["headers"].startswith(sys.prefix)
    assert list(report["kernels"]) == [kernel.name for kernel in kernels.ALL]
    for name, facts in report["kernels"].items():
        found = facts["architecture"], facts["local_bytes"], facts["warnings"]
        assert found == (architecture, 0, []), name


@pytest.mark.parametrize(("sanitizer", "frame_counts"), [("address", (1, 35)), ("thread", (3,))])
def test_the_kernels_are_clean_under_a_sanitizer(plug_in, sanitizer, frame_counts):
    done = run_sanitized(sanitizer, *frame_counts)
    assert done.returncode == 0, done.stderr[-4000:]
    assert done.stdout.split() == sorted(kernel.name for kernel in kernels.ALL)
