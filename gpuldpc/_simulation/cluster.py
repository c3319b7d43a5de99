"""Workers on a Dask cluster. Importing this module needs the extra `dask`."""

from __future__ import annotations

import contextlib
import threading
import time
import uuid
import warnings
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import replace

from .._backends import Placement
from .._backends.interface import BackendUnavailableError
from .._channels import Channel
from .._codes.code import AnyCode
from .._decoders import Decoder
from .counter import FrameCounter, Order, Tally
from .experiment import Experiment
from .workers import Workers

try:
    import distributed
except ImportError as error:
    raise BackendUnavailableError(
        f'Dask cannot be imported ({error}). In the checkout, run: pip install ".[dask]"'
    ) from error

_CENSUS_SECONDS = 2

_Settings = tuple[Decoder, Channel, int]


def connect(address: str) -> distributed.Client:
    return distributed.Client(address, set_as_default=False)


class _CodeKeeper(distributed.WorkerPlugin):  # type: ignore[misc]
    """Keeps a code on a worker. Dask sends it once to each, also to those that join later."""

    def __init__(self, code: AnyCode, placement: Placement) -> None:
        self._code, self._placement = code, placement

    def setup(self, worker: distributed.Worker) -> None:
        self._lock = threading.Lock()
        self._counters: dict[_Settings, FrameCounter] = {}

    def counter(self, settings: _Settings) -> FrameCounter:
        with self._lock:
            if settings not in self._counters:
                experiment = Experiment(self._code, *settings)
                self._counters = {settings: FrameCounter(experiment, self._placement)}
            return self._counters[settings]


def count_frames(keeper: str, settings: _Settings, order: Order) -> Tally:
    plugin: _CodeKeeper = distributed.get_worker().plugins[keeper]
    return plugin.counter(settings).count(order)


class ClusterWorkers(Workers):
    seconds_per_order = 2.0

    def __init__(self, client: distributed.Client, placement: Placement) -> None:
        if not isinstance(client, distributed.Client) or client.asynchronous:
            raise TypeError(
                f"client is {client!r}, but must be a blocking dask.distributed.Client(address)."
            )
        # A worker runs as many tasks as it has threads, so each task takes one.
        super().__init__(replace(placement, threads=placement.threads or 1))
        self._client = client
        self._executor: Executor = client.get_executor(pure=False)
        self._code: AnyCode | None = None
        self._keeper = ""
        self._threads, self._next_census = -1, 0.0

    def begin(self, experiment: Experiment) -> None:
        self._settings = experiment[1:]
        if experiment.code is not self._code:
            self.close()
            self._code, self._keeper = experiment.code, f"gpuldpc-{uuid.uuid4().hex}"
            try:
                keeper = _CodeKeeper(experiment.code, self.placement)
                self._client.register_plugin(keeper, name=self._keeper)
            except Exception as error:
                raise BackendUnavailableError(
                    f"The cluster did not take the code ({error!r}). Install this version of "
                    "gpuldpc for the scheduler and for every worker."
                ) from error

    def slots(self) -> int:
        if time.monotonic() >= self._next_census:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._next_census = time.monotonic() + _CENSUS_SECONDS
            if before and not self._threads:
                warnings.warn("The cluster has no workers. Waiting for some.", stacklevel=2)
        return 2 * max(1, self._threads)

    def submit(self, order: Order) -> Future[Tally]:
        return self._executor.submit(count_frames, self._keeper, self._settings, order)

    def result(self, future: Future[Tally]) -> Tally:
        try:
            return future.result()
        except (CancelledError, distributed.KilledWorker) as error:
            raise ConnectionError(
                f"The cluster lost a task for good ({error!r}). Check its logs, and run again."
            ) from error

    def close(self) -> None:
        if self._keeper and self._client.status == "running":
            with contextlib.suppress(Exception):  # it must not hide what ended the run
                self._client.unregister_worker_plugin(self._keeper)
        self._keeper = ""
