"""Workers on a Dask cluster. Importing this module needs the extra `dask`.

Nothing here waits for all workers, so one that is frozen holds up nobody.
"""

from __future__ import annotations

import collections
import pickle
import threading
import time
import warnings
import weakref
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from typing import NamedTuple

from .._backends import Placement
from .._backends.interface import BackendUnavailableError
from .._channels import Channel
from .._codes.code import AnyCode, ErrorsIn, identity_of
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
# A worker whose heartbeat lags the others' by this much gets no more work. Dask itself would give
# it up only after five minutes.
_SILENT_SECONDS = 15
_SMALL_CODE_BYTES = 1024
_KEPT_ON_A_WORKER = 4


class _Setting(NamedTuple):
    """An experiment and where it runs, with the code named by its identity."""

    code: str
    decoder: Decoder
    channel: Channel
    seed: int
    errors_in: ErrorsIn
    placement: Placement


_lock = threading.Lock()
_counters: collections.OrderedDict[_Setting, tuple[AnyCode, FrameCounter]] = (
    collections.OrderedDict()
)


def connect(address: str) -> distributed.Client:
    return distributed.Client(address, set_as_default=False)


def count_frames(setting: _Setting, pickled_code: bytes | None, order: Order) -> Tally | str:
    """Carries out an order on a worker. One that lacks the code answers with its address."""
    with _lock:
        if setting not in _counters:
            code = next(
                (kept[0] for key, kept in _counters.items() if key.code == setting.code), None
            )
            if code is None:
                if pickled_code is None:
                    return str(distributed.get_worker().address)
                code = pickle.loads(pickled_code)
            experiment = Experiment(
                code, setting.decoder, setting.channel, setting.seed, setting.errors_in
            )
            _counters[setting] = code, FrameCounter(experiment, setting.placement)
        _counters.move_to_end(setting)
        if len(_counters) > _KEPT_ON_A_WORKER:
            _counters.popitem(last=False)
        _, counter = _counters[setting]
    return counter.count(order)


def census(dask_scheduler: distributed.Scheduler) -> dict[str, tuple[int, float]]:
    """Lists, on the scheduler, each worker's threads and the time of its last heartbeat."""
    return {
        address: (worker.nthreads, worker.last_seen)
        for address, worker in dask_scheduler.workers.items()
    }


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
        self._threads, self._next_census = -1, 0.0
        self._awake: list[str] = []
        self._silent: set[str] = set()
        self._lacking_the_code: list[str] = []
        self._trusted: weakref.WeakSet[Future[Tally]] = weakref.WeakSet()

    def begin(self, experiment: Experiment) -> None:
        code, decoder, channel, seed, errors_in = experiment
        self._setting = _Setting(
            identity_of(code), decoder, channel, seed, errors_in, self.placement
        )
        self._pickled_code = pickle.dumps(code)

    def slots(self) -> int:
        if time.monotonic() >= self._next_census:
            self._take_census()
            self._next_census = time.monotonic() + _CENSUS_SECONDS
        return 2 * max(1, self._threads)

    def _take_census(self) -> None:
        try:
            workers = self._client.run_on_scheduler(census)
        except ImportError as error:
            raise _not_installed(error) from error
        latest = max((seen for _, seen in workers.values()), default=0)
        silent = {name for name, (_, seen) in workers.items() if seen < latest - _SILENT_SECONDS}
        if newly := silent - self._silent:
            warnings.warn(
                f"Going on without the silent workers {', '.join(sorted(newly))}.", stacklevel=2
            )
            self._trusted.clear()
        self._silent, self._awake = silent, [name for name in workers if name not in silent]
        before, self._threads = self._threads, sum(workers[name][0] for name in self._awake)
        if before and not self._threads:
            warnings.warn("The cluster has no workers. Waiting for some.", stacklevel=2)

    def submit(self, order: Order) -> Future[Tally]:
        wanted = self._awake if self._silent else None
        code = self._pickled_code if len(self._pickled_code) <= _SMALL_CODE_BYTES else None
        if self._lacking_the_code:
            wanted, code = [self._lacking_the_code.pop()], self._pickled_code
        where = {"workers": wanted, "allow_other_workers": True} if wanted else {}
        executor = self._client.get_executor(pure=False, **where)
        future: Future[Tally] = executor.submit(count_frames, self._setting, code, order)
        self._trusted.add(future)
        return future

    def may_be_stuck(self, future: Future[Tally]) -> bool:
        return future not in self._trusted

    def result(self, future: Future[Tally]) -> Tally | None:
        try:
            answer: Tally | str = future.result()
        except (CancelledError, distributed.KilledWorker) as error:
            raise ConnectionError(
                f"The cluster lost a task for good ({error!r}). Check its logs, and run again."
            ) from error
        except ImportError as error:
            raise _not_installed(error) from error
        if isinstance(answer, Tally):
            return answer
        if answer not in self._lacking_the_code:
            self._lacking_the_code.append(answer)
        return None


def _not_installed(error: ImportError) -> BackendUnavailableError:
    return BackendUnavailableError(
        f"The cluster cannot run gpuldpc ({error!r}). Install this version of gpuldpc for the "
        "scheduler and for every worker."
    )
