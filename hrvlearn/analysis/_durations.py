"""How much of a recording is usable, and how much is in each rhythm."""

from typing import Any

import numpy as np

from hrvlearn.records._rr_series import RRSeries

_LONGEST_MARGIN = 1.5  # median intervals; from two on, a beat is missing


def valid_seconds(series: RRSeries) -> float:
    """Return the time that the valid intervals cover."""
    return float(np.diff(series.beat_times)[series.valid].sum())


def measurable_seconds(beats: RRSeries, start: float, stop: float) -> float:
    """Return the time between two moments that intervals could cover at best.

    A signal starts and ends between beats, and those two part intervals are no gaps.
    """
    times = beats.beat_times
    margins = np.array([times[0] - start, stop - times[-1]])
    longest = _LONGEST_MARGIN * np.median(np.diff(times)[beats.valid])
    return float(stop - start - np.minimum(margins, longest).sum())


def rhythm_seconds(timeline: Any, rhythm: str, start: float, stop: float) -> float:
    """Return how much of the time between two moments is in one rhythm."""
    starts, stops, rhythms = (
        timeline.episodes[name].to_numpy() for name in ("start", "stop", "rhythm")
    )
    overlaps = stops.clip(start, stop) - starts.clip(start, stop)
    return float(overlaps[rhythms == rhythm].sum())
