"""Launches the kernels that run a program on tiles: the flipping decoders, and the encoders."""

from __future__ import annotations

import cupy
import numpy as np

from ..._compiler.flipping.job import CompiledTiles
from ..._support.arrays import DeviceArray
from ..._tasks.tasks import Task
from . import geometry
from .kernels import kernel_for
from .launcher import Launcher
from .paths import SHARED_TILE_PATHS, Path, Shape
from .runner import Runner, Scratch


class TileRunner(Runner):
    def __init__(
        self,
        launcher: Launcher,
        task: Task,
        tiles: CompiledTiles,
        path: Path,
        always_gathers: bool = False,
    ) -> None:
        """With `always_gathers`, slow frames are gathered even where that gains nothing."""
        super().__init__(launcher, task, tiles)
        self._tiles, self._path, self._always_gathers = tiles, path, always_gathers
        self._kernel = kernel_for(tiles, path, launcher.limits)
        self.max_frames = geometry.frames_per_launch(tiles, path, launcher.limits)
        self.fewest_frames = geometry.fewest_frames(tiles, path, launcher.limits)

    def scratch_for(self, frames: int) -> Scratch:
        tiles, job, words = self._tiles, self._job, {}
        if self._path not in SHARED_TILE_PATHS:
            words["scratch"] = geometry.scratch_words(tiles, self._path, frames)
        rounds = geometry.gathering_rounds(tiles, self._path, frames, self.launcher.limits)
        if self._always_gathers and job.may_leave_stragglers:
            rounds = geometry.resuming_rounds(tiles)
        if rounds:
            words |= {"rounds_so_far": frames, "lists": len(rounds) * (1 + frames)}
        if len(rounds) > 1:
            words["carried"] = frames * job.carried_rows // 32
        return Scratch({name: cupy.empty(size, np.uint32) for name, size in words.items()}, rounds)

    def _launch(self, arrays: dict[str, DeviceArray], scratch: Scratch) -> None:
        """Launches once for all frames, and once more for each list of slow ones.

        Only the device knows how long a list is. Blocks without frames end at once.
        """
        job, rounds = self._job, scratch.gathering_rounds
        job.list_count, job.first_round = len(rounds), 0
        shape = self._shape()
        if rounds:
            arrays["lists"].data.memset_async(0, arrays["lists"].nbytes)
        self.launcher.launch(self._kernel, shape, job, arrays)
        for number, first_round in enumerate(rounds):
            job.first_round = first_round
            listed = arrays["lists"][number * (1 + job.frames) :]
            self.launcher.launch(self._kernel, shape, job, arrays | {"listed": listed})

    def _shape(self) -> Shape:
        tiles, job, limits = self._tiles, self._job, self.launcher.limits
        if self._path in SHARED_TILE_PATHS:
            return geometry.shared_shape(tiles, self._path, job.frames, limits)
        patch_bytes = geometry.PATCH_BYTES if tiles.lifted else 0
        if self._path is Path.GLOBAL:
            job.columns = geometry.global_columns(tiles, job.frames, limits)
            blocks = -(-job.frames // (job.columns * tiles.frames_per_cell))
            return Shape(blocks, geometry.GLOBAL_THREADS, patch_bytes)
        job.columns, threads = geometry.grid_columns(tiles, job.frames), geometry.GRID_THREADS
        resident = self.launcher.resident_blocks(self._kernel, threads, patch_bytes)
        return Shape(min(-(-job.rows * job.columns // threads), resident), threads, patch_bytes)
