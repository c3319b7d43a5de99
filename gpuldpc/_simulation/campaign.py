"""Runs point after point on the same workers, and saves and shows them as they grow."""

from __future__ import annotations

import contextlib
import os
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from .._backends import Placement
from .._support import checked
from .._support.meter import Meter
from .experiment import Experiment, Limits
from .ledger import Ledger
from .point import NO_NOTES, Notes, SimulationPoint
from .progress import noise_label, progress_of
from .results import ResultsFile
from .table import with_notes_of
from .workers import Devices, DeviceWorkers, Workers, placements

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_BETWEEN_SAVES = 1
_WORK_PER_SAVING = 50  # so a long file or a slow disk costs a fiftieth of the time

Listener = Callable[[SimulationPoint], None]


class Campaign(contextlib.AbstractContextManager["Campaign"]):
    """The workers and the results file that a series of points share.

    `listener` is called with each point when it ends, also if it is cut short. A save that fails
    is tried again later. Only if the last one fails, on leaving the `with` block, is that an error.
    """

    def __init__(
        self,
        backend: str,
        device: Devices,
        threads: int | None,
        *,
        client: Client | None = None,
        out: str | os.PathLike[str] | None = None,
        progress: bool = False,
        listener: Listener = lambda point: None,
    ) -> None:
        self._shows_progress = checked.flag("progress", progress)
        self._listener = listener
        self._saving_fails = False
        self._workers = _workers_for(backend, device, threads, client)
        self._file = None if out is None else ResultsFile(checked.path("out", out))

    def __exit__(self, *_: object) -> None:
        try:
            if self._file:
                self._file.flush()
        finally:
            self._workers.close()

    def measure(
        self, experiment: Experiment, limits: Limits, notes: Notes = NO_NOTES
    ) -> SimulationPoint:
        """Simulates one point up to its limits, starting from what the results file holds of it."""
        point = experiment.empty_point(notes)
        if self._file and (stored := self._file.stored(point)):
            point = replace(with_notes_of(stored, point), code=point.code)
        next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES
        try:
            if not limits.are_reached(point):
                self._workers.begin(experiment)
            meter = Meter(
                f"{point.code[:20]} {noise_label(point)}", in_logs=True, shown=self._shows_progress
            )
            with meter, contextlib.closing(Ledger(point, limits, self._workers).run()) as growing:
                for point in growing:
                    meter.show(*progress_of(point, limits))
                    if time.monotonic() >= next_save:
                        next_save = self._save(point)
        finally:
            try:
                self._save(point)
            finally:
                if point.frames:
                    self._listener(point)
        return point

    def _save(self, point: SimulationPoint) -> float:
        """Saves the point, and returns the time at which to save it again."""
        started = time.monotonic()
        if self._file and point.frames:
            try:
                self._file.save(point)
                self._saving_fails = False
            except (OSError, ValueError) as error:  # the file may be open in another program
                if not self._saving_fails:
                    warnings.warn(
                        f"Saving failed; the run goes on and will try again. {error}",
                        RuntimeWarning,
                        stacklevel=2,
                    )
                self._saving_fails = True
        now = time.monotonic()
        return now + max(_SECONDS_BETWEEN_SAVES, min(30, _WORK_PER_SAVING * (now - started)))


def _workers_for(
    backend: str, device: Devices, threads: int | None, client: Client | None
) -> Workers:
    if client is None:
        found = placements(backend, device, threads)
        return DeviceWorkers(found) if len(found) > 1 else Workers(found[0])
    if device is not None:
        raise ValueError(
            f"device is {device!r}, but on a cluster each worker chooses its own. Leave it out, "
            "and start a worker for each GPU, as dask-cuda does."
        )
    from .cluster import ClusterWorkers

    return ClusterWorkers(client, Placement(backend, None, threads))
