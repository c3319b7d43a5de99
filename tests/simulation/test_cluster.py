"""A real Dask cluster, on loopback."""

import itertools
import json
import os
import signal
import time

import pytest
from distributed import Client, LocalCluster

import gpuldpc as gl
from gpuldpc._cli import main
from gpuldpc._simulation.cluster import ClusterWorkers

from ..support import TANNER

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_two_workers_give_the_counts_of_the_local_run(client):
    arguments = {"p": [0.005, 0.05], "max_frames": 200_000, "max_errors": 500}
    codes = gl.SpielmanCode(128), TANNER, gl.LDPCCode.regular(96, 3, 6)
    assert gl.sweep(codes, **arguments, client=client) == gl.sweep(codes, **arguments)


def test_soft_decoding_runs_on_a_cluster(client):
    arguments = {"ebn0_db": 2, "max_errors": 99, "errors_in": "message"}
    assert gl.sweep(TANNER, gl.MinSum(), **arguments, client=client) == gl.sweep(
        TANNER, gl.MinSum(), **arguments
    )


@pytest.mark.parametrize(
    "noise", [{"erasures": 0.5}, {"esn0_db": 9, "modulation": "16qam", "fading": 2}], ids=str
)
def test_links_and_erasures_run_on_a_cluster(client, noise):
    code = gl.LDPCCode.standard("5g:100,200,qm=4")
    assert gl.sweep(code, **noise, max_errors=99, client=client) == gl.sweep(
        code, **noise, max_errors=99
    )


def test_the_command_line_takes_the_schedulers_address(client, capsys):
    words = "simulate spielman:64 -p 0.02 --max-errors 77 --json --scheduler".split()  # noqa: SIM905
    assert main([*words, client.scheduler.address]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["frames"] == gl.simulate(gl.SpielmanCode(64), gl.BSC(0.02), max_errors=77).frames


def test_a_workers_error_reaches_the_user(client):
    client.run(lambda: os.environ.update(GPULDPC_CPU_WIDTH="wide"))
    with pytest.raises(ValueError, match="GPULDPC_CPU_WIDTH is 'wide'"):
        gl.sweep(TANNER, p=0.01, client=client, backend="cpu", max_frames=9)
    client.run(lambda: os.environ.pop("GPULDPC_CPU_WIDTH"))


@pytest.mark.parametrize("tasks_before", [0, 3])
def test_a_frozen_worker_is_left_out_and_changes_no_count(client, monkeypatch, tasks_before):
    victim, _ = client.run(os.getpid).values()
    submitted, submit = itertools.count(), ClusterWorkers.submit

    def freeze_in_time(workers, order):
        if next(submitted) == tasks_before:
            os.kill(victim, signal.SIGSTOP)
        return submit(workers, order)

    monkeypatch.setattr(ClusterWorkers, "submit", freeze_in_time)
    monkeypatch.setattr("gpuldpc._simulation.cluster._SILENT_SECONDS", 2)
    arguments = {"p": 0.02, "max_frames": 10**6, "seed": tasks_before}
    try:
        with pytest.warns(UserWarning, match="Going on without"):
            assert gl.sweep(TANNER, **arguments, client=client) == gl.sweep(TANNER, **arguments)
    finally:
        os.kill(victim, signal.SIGCONT)
    client.run(os.getpid)
    time.sleep(1)  # for its next heartbeat


def test_a_worker_that_is_killed_midway_changes_no_count(client, monkeypatch):
    victim, _ = client.run(os.getpid).values()
    results, result = [], ClusterWorkers.result

    def kill_after_the_third(workers, future):
        results.append(tally := result(workers, future))
        if len(results) == 3:
            os.kill(victim, signal.SIGKILL)
        return tally

    monkeypatch.setattr(ClusterWorkers, "result", kill_after_the_third)
    arguments = {"p": 0.02, "max_frames": 10**6}
    code = gl.SpielmanCode(256)
    assert gl.sweep(code, **arguments, client=client) == gl.sweep(code, **arguments)
    assert len(results) > 5
    assert victim not in client.run(os.getpid).values()
