"""One clock for all rows, so that a finer one cannot betray where a row came from."""

import numpy as np

from hrvlearn._typing import FloatArray

TICK = 1000 / 128  # ms


def on_common_clock(intervals: FloatArray) -> FloatArray:
    """Time the beats at 128 Hz, along the last axis; NaN stays NaN."""
    ticks = np.round(np.cumsum(np.fmax(intervals, 0), axis=-1) / TICK)
    rounded = np.maximum(np.diff(ticks, prepend=0), 1) * TICK
    return np.where(np.isnan(intervals), np.nan, rounded)
