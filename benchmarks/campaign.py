"""What a campaign costs beside the decoder: time, memory, and Dask's time for a task."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster

import gpuldpc as gl
from gpuldpc._backends import Placement
from gpuldpc._simulation.cluster import ClusterWorkers
from gpuldpc._simulation.counter import Order
from gpuldpc._simulation.experiment import Experiment, Limits
from gpuldpc._simulation.ledger import Ledger

from .helpers.tables import print_table
from .helpers.works import ONE_CORE, decoding, spielman

TASKS = 1000


def share_of_the_decoders_speed(folder):
    """The median of several turns, each long enough to save the file."""
    code, shares = spielman(1024), []
    decode, frames = decoding(code)
    calls = 2**21 // frames
    for seed in range(9):
        started = time.perf_counter()
        for _ in range(calls):
            decode()
        middle = time.perf_counter()
        settings = {"seed": seed, "out": Path(folder, "speed.csv"), "progress": False}
        gl.sweep(code, p=0.01, max_frames=calls * frames, **settings, **ONE_CORE)
        shares.append((middle - started) / (time.perf_counter() - middle))
    return statistics.median(shares)


def peak_megabytes(frames, folder):
    words = (
        f"simulate spielman:1024 -p 0.01 --max-frames {frames} --backend cpu --no-progress --out"
    )
    command = [sys.executable, "-m", "gpuldpc", *words.split(), Path(folder, f"{frames}.csv")]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        peak = 0
        while child.poll() is None:
            status = Path(f"/proc/{child.pid}/status").read_text()
            peak = max(peak, int(status.partition("VmHWM:")[2].partition("kB")[0] or 0))
            time.sleep(0.01)
    assert child.returncode == os.EX_OK
    return peak / 1024


class OneFrameAtATime(ClusterWorkers):
    def submit(self, order: Order):
        return super().submit(order._replace(frames=order.frames[:1]))


def seconds_per_task():
    """With tasks of one frame, and client, scheduler and two workers all on this machine."""
    experiment = Experiment.checked(spielman(64), None, gl.BSC(0.01), 0)
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        workers = OneFrameAtATime(client, Placement("cpu"))
        workers.begin(experiment)
        for tasks in 20, TASKS:
            *_, point = Ledger(experiment.empty_point(), Limits(tasks), workers).run()
    return point.seconds / TASKS


def main():
    per_task = seconds_per_task()
    with tempfile.TemporaryDirectory() as folder:
        share = share_of_the_decoders_speed(folder)
        short, long = (peak_megabytes(frames, folder) for frames in (10**6, 10**8))
    task_seconds = ClusterWorkers.seconds_per_order / 2
    rows = [
        ["Speed of a campaign with `--out`, over the decoder's own", f"{share:.0%}"],
        ["Peak memory at 10^6 and 10^8 frames", f"{short:.0f} and {long:.0f} MB"],
        ["Dask's cost for a task, one after another", f"{1000 * per_task:.1f} ms"],
        [
            f"GPUs that this would keep busy with tasks of {task_seconds:g} s (a model)",
            f"{task_seconds / per_task:.0f}",
        ],
    ]
    print_table(["Spielman k = 1024, p = 0.01", ""], rows)
    return int(share < 0.8 or long > 1.05 * short)
