"""Puts the progress of a simulated point into words."""

from __future__ import annotations

import datetime

from .._channels import COLUMN_AXES
from .._support.text import count_of
from .experiment import Limits
from .point import SimulationPoint


def duration(seconds: float) -> str:
    years = seconds / (365.25 * 86400)
    if seconds < 2 * 86400:
        return str(datetime.timedelta(seconds=round(seconds)))
    if years < 2:
        return f"{seconds / 86400:.0f} days"
    return f"{years:,.0f} years" if years < 1e6 else f"{years:.1e} years"


def noise_label(point: SimulationPoint) -> str:
    """Names a point's level of noise, as the user asked for it if that was noted."""
    for column, axis in sorted(COLUMN_AXES.items(), key=lambda item: not item[1].is_noted):
        if (value := getattr(point, column)) is not None:
            return axis.layout.format(value)
    return point.channel


def progress_of(point: SimulationPoint, limits: Limits) -> tuple[float, str]:
    """Returns the share of a point that is done, and a line about it."""
    share = limits.share_done(point)
    left = duration(point.seconds * (1 / share - 1)) if share else "?"
    errors = count_of(point.frame_errors, "error", ",")
    frames = count_of(point.frames, "frame", ",")
    # A narrow terminal cuts the end off.
    return share, f"{left} left, {errors}, {frames}, {point.frames_per_second:,.0f}/s"
