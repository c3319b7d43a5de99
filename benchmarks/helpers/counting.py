"""Counts the warp instructions of a simulation, by executing its kernels' PTX."""

import collections
import contextlib
import re
from unittest import mock

from tests import emulator
from tests.emulator.machine import source_of
from tests.emulator.ptx import PtxKernel, facts_of, ptx_of

# An instruction belongs to the outermost of these functions that it was inlined from.
PHASES = {
    "Input": "take_frame mark_errors move_frames",
    "Rounds": "play decode begin_step",
    "Test": "verdict_after first_signs doubts negative_lanes unsatisfied_lanes "
    "unsatisfied_lanes_from count_outcome",
    "Results": "report_frame end_leg report_frames",
}
_FUNCTION = re.compile(r'(?:  static |  )?(?:GPULDPC_INLINE|__device__|extern "C") .*?(\w+)\(')


def phases_of(kernel):
    """Names the phase of each line of a kernel's PTX."""
    by_function = {name: phase for phase, names in PHASES.items() for name in names.split()}
    of_source_line, phase = [None], None
    for line in source_of(kernel.name).splitlines():
        phase = by_function.get(match[1]) if (match := _FUNCTION.match(line)) else phase
        of_source_line.append(phase)
    at_place, phases = {}, [None]
    for line in kernel.program.lines:
        if match := re.match(r"\.loc\s+(\d+ (\d+) \d+)(?:.*inlined_at (.*))?", line):
            own = of_source_line[int(match[2])] if match[1].startswith("1 ") else None
            phase = at_place[match[1]] = at_place.get(match[3]) or own
        phases.append(phase)
    return phases


@contextlib.contextmanager
def counting(model, *options):
    """Yields a device with one multiprocessor, and the kernels that have run on it by name."""
    architecture, ran = model.limits.architecture, {}

    def kernel_named(name):
        if name not in ran:
            ran[name] = PtxKernel(name, ptx_of(source_of(name), architecture, *options), True)
        return ran[name]

    with (
        mock.patch("gpuldpc._backends.cuda.self_check.quick_cases", return_value=()),
        mock.patch("gpuldpc._backends.cuda.self_check.mismatch_for_one_code", return_value=None),
        mock.patch("gpuldpc._backends.cuda.paths._SECONDS_BEFORE_TIMING", float("inf")),
        emulator.plugged_in(model.scaled_down(1)) as machine,
    ):
        machine.kernel_named = kernel_named
        yield machine, ran


def executed(kernel):
    """Returns how often a warp ran each instruction, with its line. Line 0 marks no instruction."""
    lines = kernel.program.code["line"]
    return zip(lines[lines > 0].tolist(), kernel.counts["warps"][lines > 0].tolist(), strict=True)


def instructions_by_phase(kernels):
    """They must have been compiled with -lineinfo."""
    found = collections.Counter()
    for kernel in kernels:
        phases = phases_of(kernel)
        for line, warps in executed(kernel):
            found[phases[line] or "Other"] += warps
    return found


def resident_warps(launch, model):
    """Returns those of one multiprocessor, with the registers that ptxas gives the kernel."""
    registers = facts_of(source_of(launch.kernel), model.limits.architecture)["registers"]
    blocks = model.limits.resident_blocks(launch.threads, launch.shared_bytes, registers)
    return blocks * launch.threads // 32
