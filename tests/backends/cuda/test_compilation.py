"""The kernels compile for every architecture, and are clean under the sanitizers."""

import itertools
import re
import sys

import pytest

from gpuldpc._backends.cuda import kernels

from ...emulator.cross_compile import ARCHITECTURES, cross_compile
from ...emulator.ptx import facts_of
from .exercise import run_sanitized

pytestmark = pytest.mark.cuda


def interpreted_on(kernel):
    """The architectures for which test_ptx.py has a kernel compiled anyway."""
    return (80,) if kernel.name.startswith(("global", "grid", "split")) else (80, 75)


def further_architectures():
    """Deals out as many more to each kernel as make three. `benchmarks kernel-report` takes all."""
    turns = itertools.cycle(each for each in ARCHITECTURES if each != 80)
    for kernel in kernels.ALL:
        has = interpreted_on(kernel)
        for architecture in itertools.islice((sm for sm in turns if sm not in has), 3 - len(has)):
            yield kernel.name, architecture


def assert_clean(name, facts, architecture):
    found = facts["architecture"], facts["local_bytes"], facts["warnings"]
    assert found == (architecture, 0, []), name
    assert facts["registers"] > 8, f"{name} is the emulator's empty stand-in"


@pytest.mark.parametrize("kernel", kernels.ALL, ids=lambda kernel: kernel.name)
def test_the_interpreted_kernels_have_no_spills(plug_in, kernel):
    for architecture in interpreted_on(kernel):
        assert_clean(kernel.name, facts_of(kernel.source(), architecture), architecture)


@pytest.mark.parametrize("architecture", [each for each in ARCHITECTURES if each != 80])
def test_cupy_compiles_the_kernels_without_spills(plug_in, architecture, tmp_path):
    names = [name for name, dealt in further_architectures() if dealt == architecture]
    report = cross_compile(architecture, tmp_path, names)
    assert report["headers"].startswith(sys.prefix)
    assert list(report["kernels"]) == names
    for name, facts in report["kernels"].items():
        assert_clean(name, facts, architecture)


@pytest.mark.parametrize(("sanitizer", "frame_counts"), [("address", (1, 35)), ("thread", (3,))])
def test_the_kernels_are_clean_under_a_sanitizer(plug_in, sanitizer, frame_counts):
    done = run_sanitized(sanitizer, *frame_counts)
    assert done.returncode == 0, done.stderr[-4000:]
    ran = {re.sub(r"_[0-9a-f]{12}$", "", name) for name in done.stdout.split()}
    for_one_code = {"unrolled_tile", "circulant_pair_min_sum"}
    assert ran == {kernel.name for kernel in kernels.ALL} | for_one_code
