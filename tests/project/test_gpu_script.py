"""`.ci/gpu` goes on after a failure, and reports only what happened. NVIDIA's tools are mocks."""

import os
import re
import subprocess
import sys
import time

import pytest

from benchmarks.device import __main__ as script
from benchmarks.device import install, machine, measure, profiles, steps
from benchmarks.device.run import Done, Run, StepFailed
from benchmarks.helpers.gpu_works import BY_NAME

from ..support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the script is for Linux")


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path, emulated=False)


@pytest.fixture
def with_steps(monkeypatch, tmp_path):
    """Runs the script with other steps. Returns its status and its report."""

    def call(*arguments, **replaced):
        found = {"install": (lambda run: None, 9)} | replaced
        monkeypatch.setattr(script, "STEPS", found)
        monkeypatch.setattr(script, "_MOST_PATIENCE", 1)
        monkeypatch.setattr(install, "prepare_environment", lambda run: None)
        return script.main([str(tmp_path), *arguments]), (tmp_path / "report.md").read_text()

    return call


def test_without_a_gpu_it_fails_at_once(tmp_path):
    variables = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    command = ROOT / ".ci/gpu", "out"
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert (done.returncode, "pass --emulator" in done.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == []


def test_install_correctness_and_speed_fit_into_nine_minutes():
    assert sum(script.STEPS[name][1] for name in ("install", "correctness", "speed")) <= 9 * 60


def test_a_step_that_fails_or_hangs_stops_no_other_and_leaves_no_process(with_steps, tmp_path):
    status, report = with_steps(
        "--emulator",
        hangs=(lambda run: run.require("sh", "-c", "echo begun; sleep 99 & echo $!; wait"), 0.5),
        fails=(lambda run: run.require("sh", "-c", "echo 3.5 Gbit/s; exit 3"), 9),
        breaks=(lambda run: 1 / 0, 9),
        works=(lambda run: run.say("All is well."), 9),
    )
    assert status == 1
    assert "emulator" in report.splitlines()[0]
    verdicts = re.findall(r"^\| (\w+) \| (passed|FAILED)", report, re.MULTILINE)
    assert [verdict for _, verdict in verdicts] == ["passed", *["FAILED"] * 3, "passed"]
    for part in "ran out of time", "begun", "status 3", "ZeroDivisionError", "All is well.":
        assert part in report
    assert "3.5" not in report
    sleeper = re.search(r"begun\n(\d+)", report)[1]
    time.sleep(0.2)
    assert subprocess.getoutput(f"cut -d ' ' -f 3 /proc/{sleeper}/stat 2>/dev/null") in ("", "Z")
    assert {path.name for path in tmp_path.iterdir()} == {"report.md", "log.txt"}


def test_a_later_call_appends_but_never_to_another_devices_report(with_steps, monkeypatch):
    named = {name: (lambda run, name=name: run.say(f"{name} ran"), 9) for name in ("one", "two")}
    assert "one ran" not in with_steps("--emulator", "two", **named)[1]
    status, report = with_steps("one", "--emulator", **named)
    assert (status, re.findall(r"(\w+) ran$", report, re.MULTILINE)) == (0, ["two", "one"])
    monkeypatch.setattr(machine, "gpu_name", lambda: "A real one")
    with pytest.raises(SystemExit, match="not about this device"):
        with_steps(**named)


def test_only_changed_sources_are_installed_again(run, monkeypatch, tmp_path):
    monkeypatch.setattr(install, "ROOT", tmp_path)
    monkeypatch.setattr(install, "HOME", tmp_path / "build")
    builds = []

    def pip(*command, **variables):
        if "pip" in command:
            builds.append("package" if variables else "engine")
            (tmp_path / "build/site").mkdir(exist_ok=True)
            (tmp_path / "build/site/_gpuldpc_engine.so").touch()
        return ""

    monkeypatch.setattr(run, "require", pip)
    (tmp_path / "kernels").mkdir()
    for changed in "pyproject.toml", "notes.md", "kernels/a.cu", "kernels/a.h", "notes.md":
        (tmp_path / changed).write_text(str(len(builds)))
        install.install(run)
    assert builds == ["engine", "package", "engine"]


@pytest.mark.parametrize(
    ("tests", "is_refused"),
    [
        ("def test_a(): pass", False),
        ("def test_a(): pass\ndef test_b(): pytest.importorskip('stim.missing')", False),
        ("def test_a(): pass\ndef test_b(): pytest.skip('needs the extra `emulator`')", True),
        ("pytest.importorskip('stim.missing')", True),
    ],
)
def test_a_run_that_skipped_cuda_tests_fails(run, tmp_path, tests, is_refused):
    (tmp_path / "test_it.py").write_text(f"import pytest\n{tests}\n")
    results = tmp_path / "results.xml"
    variables = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    run.call(sys.executable, "-m", "pytest", tmp_path, f"--junitxml={results}", **variables)
    assert bool(steps.judge_tests(run, "Tests", results)) == is_refused


def raw_page(*launches):
    shares = [f"{stem}.avg.pct_of_peak_sustained_elapsed" for stem in profiles._UNITS.values()]
    stalls = "barrier", "wait", "not_selected"
    header = ["ID", "Kernel Name", "Block Size", "gpu__time_duration.sum", *shares]
    header += [f"smsp__average_warps_issue_stalled_{x}_per_issue_active.ratio" for x in stalls]
    rows = [header, ["", "", "", "ns"], *([at, *row] for at, row in enumerate(launches))]
    return "\n".join(",".join(f'"{cell}"' for cell in row) for row in rows)


def test_the_limiter_is_the_busiest_unit_of_the_longest_launch_or_else_latency():
    page = raw_page(
        ["tile", "(128, 1, 1)", "9,000", 10, 20, 99, 5, 1, 2, 9],
        ["tile", "(128, 1, 1)", "2,000,000", 70, 85, 9, "n/a", 1, 2, 9],
        ["pair", "(32, 1, 1)", "1000", 30, 20, 9, 5, 3, 2, 9],
    )
    _, _, tile, pair = profiles.summary_of(f"==PROF== Connected\n{page}").splitlines()
    assert "`tile` | 128 | L1 and shared memory | 2 ms | 70% | 85%" in tile
    assert "`pair` | 32 | Latency (barrier)" in pair


@pytest.mark.parametrize(
    ("step", "tool", "body", "verdict"),
    [
        (steps.sanitizer, "other", "", "not available"),
        (
            steps.sanitizer,
            "compute-sanitizer",
            "echo Device not supported; exit 1",
            "not available",
        ),
        (steps.sanitizer, "compute-sanitizer", '[ "$2" != racecheck ]', "racecheck"),
        (steps.sanitizer, "compute-sanitizer", "", "passed"),
        (steps.profile, "ncu", "echo ==ERROR== ERR_NVGPUCTRPERM", "not available"),
        (steps.profile, "ncu", "", "no launch"),
        (steps.profile, "ncu", f"echo '{raw_page(['k', '(1, 1, 1)', *[1] * 8])}'", "passed"),
    ],
)
def test_a_tool_that_refuses_is_no_failure_but_its_finding_is(
    run, tmp_path, step, tool, body, verdict
):
    (tmp_path / tool).write_text(f"#!/bin/sh\n{body}\n")
    (tmp_path / tool).chmod(0o755)
    run.environment["PATH"] = str(tmp_path)
    try:
        found = step(run) or "passed"
    except StepFailed as error:
        found = str(error)
    assert verdict in found


def test_a_failed_work_keeps_its_rows_and_the_others_go_on(run, monkeypatch):
    def child(*command, **_):
        name = command[-1]
        return Done(
            None if name == "a" else 0, '["Hi", ["a", "b"]]' if name == "list" else name, ""
        )

    monkeypatch.setattr(run, "call", child)
    with pytest.raises(StepFailed, match=r"See above for a\."):
        steps.speed(run)
    assert re.search(r"(?s)### a\n\na.*out of time.*### b\n\nb.*Cold", run.report.read_text())


@pytest.mark.cuda
@pytest.mark.parametrize("name", ["spielman:1024", "wifi:648,1/2", "surface code, d = 9"])
@pytest.mark.parametrize("emulated", [True, False])
def test_a_work_gets_a_row_for_each_path_and_batch(new_gpu, monkeypatch, capsys, name, emulated):
    monkeypatch.setitem(BY_NAME, name, BY_NAME[name]._replace(frames=1))
    small = {"_SECONDS_PER_RUN": 1e-3, "_SECONDS_PER_BATCH": 0, "_BATCHES": (2,), "_CHECKED": 2}
    for constant, value in (small | {"EMULATED": emulated}).items():
        monkeypatch.setattr(measure, constant, value)
    assert measure.speed(name) is None
    printed = capsys.readouterr().out
    rows = [line.strip("| ").split(" | ") for line in printed.splitlines()[4:]]
    *runs, from_host, from_device = rows
    assert len({path for _, path, *_ in runs}) == len(runs) == (3 if "surface" in name else 4)
    assert [from_host[0], from_device[0]] == [
        f"Batch of 2 from the {x}" for x in ("host", "device")
    ]
    assert {(row[2], len(row)) for row in rows} == {("yes", 3 if emulated else 8)}
    assert ("Gbit/s" in printed) != emulated


@pytest.mark.cuda
def test_a_path_that_differs_from_the_cpu_fails_its_work(machine, monkeypatch, capsys):
    monkeypatch.setattr(measure, "EMULATED", True)
    monkeypatch.setattr(measure, "_BATCHES", (2,))
    machine.skips = lambda launch: launch.kernel.startswith("global")
    assert "differs" in measure.speed("spielman:1024")
    assert "`global_tile` | **NO**" in capsys.readouterr().out


def test_the_docs_have_the_instructions_of_every_work():
    assert all(measure.modelled_on_an_h100(name) > 1 for name in BY_NAME)
