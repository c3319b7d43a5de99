"""The steps after the installation. Each appends to the report, and raises if it failed."""

import collections
import json
import re
import shutil
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from . import machine, profiles
from .run import StepFailed, quoted, table

MEASURE = "benchmarks.device.measure"
_COUNTS = "frames", "frame_errors", "bit_errors", "undetected_errors", "rounds"
# The only reasons for which a CUDA test may be skipped.
_HARMLESS_SKIP = re.compile(
    r"could not import '(distributed|jax|ldpc|pandas|pymatching|sinter|stim|torch)\b"
    r"|names no folder of public|was built without CUDA|needs compute capability"
)
_FIRST_CALLS = "spielman:1024", "5g:8448,25344", "surface code, d = 9"
_SANITIZER_TOOLS = {"memcheck": 35, "synccheck": 35, "racecheck": 3}  # with their frames
_TOUCH_THE_GPU = "import cupy; cupy.asarray([1]).get()"


class _Failures(list):
    """The parts of a step that failed, while the others go on."""

    def note(self, run, part, problem):
        if problem:
            run.say(f"**{part} failed.** {problem}")
            self.append(part)

    def raise_if_any(self):
        if self:
            raise StepFailed(f"See above for {', '.join(self)}.")


def main_job(run):
    failures = _Failures()
    doctor = run.call(*run.on_device("gpuldpc", "doctor"), seconds=60)
    run.say(f"`gpuldpc doctor`\n\n{quoted(doctor.output)}")
    is_checked = "equals the host bit for bit" in doctor.output
    failures.note(run, "doctor", doctor.problem or (not is_checked and "It checked no GPU."))

    frames = "500" if run.emulated else "2000000"
    job = "simulate", "spielman:1024", "-p", "0.01", "0.02", "0.03", "--max-frames", frames
    cuda, cpu = (
        json.loads(run.require(*run.on_device("gpuldpc", *job, "--json", "--backend", backend)))
        for backend in ("cuda", "cpu")
    )
    columns = ["backend", "p", *_COUNTS, *["frames_per_second"] * (not run.emulated)]
    rows = [[_cell(row[name]) for name in columns] for row in cuda + cpu]
    run.say(f"`gpuldpc {' '.join(job)}`\n\n{table(columns, rows)}")
    counts = [[[row[name] for name in _COUNTS] for row in rows] for rows in (cuda, cpu)]
    failures.note(run, "The main job", counts[0] != counts[1] and "The counts differ.")
    failures.raise_if_any()


def _cell(value):
    return f"{value:.3g}" if isinstance(value, float) else value


def correctness(run):
    """Runs the CUDA tests side by side, and then those that need the whole device."""
    failures = _Failures()
    for part, selection, workers, seconds in (
        ("The CUDA tests", "cuda and not emulator and not alone", min(16, machine.cores()), 160),
        ("The tests that run alone", "alone", 0, 60),
    ):
        with tempfile.TemporaryDirectory() as folder:
            results = Path(folder, "results.xml")
            options = "-q", "-n", workers, "--tb=short", "--durations=10", f"--junitxml={results}"
            done = run.call(run.python, "-m", "pytest", *options, "-m", selection, seconds=seconds)
            problem = results.exists() and judge_tests(run, part, results)
        failures.note(run, part, done.problem or problem)
    failures.raise_if_any()


def judge_tests(run, part, results):
    """Reports pytest's results. Returns what is wrong with them, even if pytest is content."""
    outcomes, skips, failed = collections.Counter(), collections.Counter(), []
    for case in ElementTree.parse(results).iter("testcase"):
        marks = [mark for mark in case if mark.tag in ("failure", "error", "skipped")]
        outcomes[outcome := marks[0].tag if marks else "passed"] += 1
        if outcome == "skipped":
            of_a_module = re.search(r"Skipped: (.*).\)$", marks[0].text or "")
            skips[of_a_module[1] if of_a_module else marks[0].get("message")] += 1
        elif marks:
            failed.append(f"- Failed: `{case.get('classname')}.{case.get('name')}`")
    run.say(f"{part}: {', '.join(f'{count} {name}' for name, count in outcomes.items())}.")
    skipped = [f"- Skipped {count}: {reason}" for reason, count in skips.items()]
    if failed or skipped:
        run.say("\n".join(failed + skipped))
    if not outcomes["passed"] or not all(map(_HARMLESS_SKIP.search, skips)):
        return "CUDA tests were skipped, or none passed."
    return None


def speed(run):
    """Gives each work a process of its own, so that a hang or a broken context costs only one."""
    failures = _Failures()
    introduction, names = json.loads(run.require(*run.on_device(MEASURE, "list")))
    run.say(introduction)
    for name in sorted(names, key=lambda name: name not in _FIRST_CALLS):
        done = run.call(*run.on_device(MEASURE, "speed", name), seconds=40)
        run.say(f"### {name}\n\n{done.output.strip()}")
        failures.note(run, name, done._replace(output="").problem)
    _first_calls(run)
    failures.raise_if_any()


def _first_calls(run):
    run.say("### First calls")
    rows = []
    for name in _FIRST_CALLS:
        with tempfile.TemporaryDirectory() as cache:
            caches = {"CUPY_CACHE_DIR": f"{cache}/cupy", "CUDA_CACHE_PATH": f"{cache}/driver"}
            command = run.on_device(MEASURE, "first-call", name)
            times = [run.require(*command, **caches).strip() for _ in range(2)]
        rows.append([f"`{name}`", *times])
    run.say("Each is a new process's first call. A cold one finds no compiled kernel on disk.")
    run.say(table(["Work", "Cold", "Warm"], rows))


def _refusal_of(run, tool, *options):
    """Says why one of NVIDIA's tools cannot be used here, if it cannot."""
    if not shutil.which(tool, path=run.environment["PATH"]):
        return f"`{tool}` is not installed."
    probe = run.call(tool, *options, run.python, "-c", _TOUCH_THE_GPU, seconds=40)
    return probe.problem and f"`{tool}` refuses to work here. {probe.problem}"


def sanitizer(run):
    exercise = "tests.backends.cuda.exercise"
    if run.emulated:
        run.require(run.python, "-m", exercise, "--sanitizer", "address", 3)
        run.say("The emulated kernels are clean under AddressSanitizer and UBSan.")
        return None
    strictly = "--error-exitcode", 1
    if refusal := _refusal_of(run, "compute-sanitizer", *strictly):
        run.say(refusal)
        return "not available"
    failures = _Failures()
    for tool, frames in _SANITIZER_TOOLS.items():
        command = "compute-sanitizer", "--tool", tool, *strictly, *run.on_device(exercise, frames)
        done = run.call(*command, seconds=60)
        failures.note(run, tool, done.problem)
        if not done.problem:
            run.say(f"`{tool}` finds nothing in any kernel.")
    failures.raise_if_any()
    return None


def profile(run):
    workload = run.on_device(MEASURE, "profiled")
    if run.emulated:
        run.say(f"There is no profiler without a GPU. Its work ran:\n\n{run.require(*workload)}")
        return None
    if refusal := _refusal_of(run, "ncu", *profiles.OPTIONS):
        run.say(refusal)
        return "not available"
    saved = run.folder / "profile.ncu-rep"
    done = run.call("ncu", *profiles.OPTIONS, "--force-overwrite", "--export", saved, *workload)
    if refused := profiles.REFUSAL.search(done.output + done.errors):
        run.say(f"`ncu` refuses to work here.\n\n{quoted(refused[0])}")
        return "not available"
    if done.problem:
        raise StepFailed(done.problem)
    raw = run.require("ncu", "--import", saved, "--csv", "--page", "raw", "--print-units", "base")
    run.say("\n".join(re.findall(r"^- `.*", done.output, re.MULTILINE)))
    run.say(profiles.summary_of(raw))
    return None
