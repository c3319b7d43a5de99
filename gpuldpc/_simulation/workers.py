"""The local workers of a simulation: the calling thread, or a thread for each of several GPUs."""

from __future__ import annotations

import queue
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from .._backends import Placement, cuda
from .._support import checked
from .counter import FrameCounter, Order, Tally
from .experiment import Experiment

Devices = int | str | Sequence[int] | None


def placements(backend: str, device: Devices, threads: int | None) -> list[Placement]:
    if isinstance(device, str):
        checked.one_of("device, if it is no number,", device, ["all"])
        Placement(backend, 0, threads)
        device = range(cuda.device_count())
    found = [Placement(backend, number, threads) for number in checked.one_or_more(device)]
    if device is not None and not found:
        raise ValueError('device is empty. List at least one GPU, or pass "all".')
    return list(dict.fromkeys(found)) or [Placement(backend, None, threads)]


class Workers:
    """Carries out orders. This base class does so in the calling thread, which hears Ctrl-C."""

    seconds_per_order = 0.4

    def __init__(self, placement: Placement) -> None:
        self.placement = placement

    def begin(self, experiment: Experiment) -> None:
        """Prepares for the experiment to which all later orders belong."""
        self._counter = FrameCounter(experiment, self.placement)

    def slots(self) -> int:
        """Returns how many orders should be out at a time."""
        return 1

    def submit(self, order: Order) -> Future[Tally]:
        future: Future[Tally] = Future()
        future.set_result(self._counter.count(order))
        return future

    def may_be_stuck(self, future: Future[Tally]) -> bool:
        """Tells whether to give up waiting for an order, and hand it out again."""
        return False

    def result(self, future: Future[Tally]) -> Tally | None:
        """Returns an order's answer, or None if it has to be handed out again."""
        return future.result()

    def close(self) -> None:
        pass


class DeviceWorkers(Workers):
    def __init__(self, devices: list[Placement]) -> None:
        self._devices = devices
        self._threads = ThreadPoolExecutor(len(devices))

    def begin(self, experiment: Experiment) -> None:
        self._idle: queue.SimpleQueue[FrameCounter] = queue.SimpleQueue()
        for placement in self._devices:
            self._idle.put(FrameCounter(experiment, placement))

    def slots(self) -> int:
        return 2 * len(self._devices)

    def submit(self, order: Order) -> Future[Tally]:
        return self._threads.submit(_count_on_an_idle_device, self._idle, order)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


def _count_on_an_idle_device(idle: queue.SimpleQueue[FrameCounter], order: Order) -> Tally:
    counter = idle.get()
    try:
        return counter.count(order)
    finally:
        idle.put(counter)
