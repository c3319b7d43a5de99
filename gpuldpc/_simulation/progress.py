"""Shows progress: as a bar on a terminal, and as plain lines in a log."""

from __future__ import annotations

import datetime
import shutil
import sys
import time
from typing import TYPE_CHECKING

from .experiment import Limits
from .point import SimulationPoint

if TYPE_CHECKING:
    from tqdm import tqdm

_BAR_DELAY_SECONDS = 0.5
_FIRST_LINE_SECONDS = 2
_MOST_SECONDS_BETWEEN_LINES = 60


def duration(seconds: float) -> str:
    years = seconds / (365.25 * 86400)
    if years < 2:
        return str(datetime.timedelta(seconds=round(seconds)))
    return f"{years:,.0f} years" if years < 1e6 else f"{years:.1e} years"


def noise_label(point: SimulationPoint) -> str:
    if point.ebn0_db is not None:
        return f"{point.ebn0_db:g} dB"
    if point.p is None and point.weight is None:
        return point.channel
    return f"w={point.weight}" if point.p is None else f"p={point.p:g}"


class Progress:
    """Shows how far one point has come. A point that ends quickly shows nothing."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._started = time.monotonic()
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._due: float = _BAR_DELAY_SECONDS if self._on_terminal else _FIRST_LINE_SECONDS
        self._bar: tqdm | None = None

    def show(self, point: SimulationPoint) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed < self._due or sys.stderr is None:
            return
        share = self._limits.share_done(point)
        left = duration(point.seconds * (1 / share - 1)) if share else "?"
        text = (
            f"{point.frame_errors:,} errors, {point.frames_per_second:,.0f} frames/s, {left} left"
        )
        if self._on_terminal:
            self._due = elapsed + 0.1
            self._draw(noise_label(point), share, text)
        else:
            self._due = elapsed + min(2 * elapsed, _MOST_SECONDS_BETWEEN_LINES)
            head = f"{point.code} {noise_label(point)}: {share:.0%}, {point.frames:,} frames"
            print(f"{head}, {text}", file=sys.stderr, flush=True)

    def _draw(self, label: str, share: float, text: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {unit}"
            size = shutil.get_terminal_size()  # tqdm would draw nothing where the size reads as 0
            self._bar = tqdm(
                desc=label,
                total=1,
                bar_format=layout,
                leave=False,
                ncols=(size.columns or 80) - 1,
                nrows=size.lines or 24,
            )
        self._bar.n, self._bar.unit = share, text
        self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
