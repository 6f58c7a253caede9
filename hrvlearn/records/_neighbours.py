"""Runs of neighbouring valid intervals: the only way to look across beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.records._rr_series import RRSeries


def run_starts(valid: BoolArray, length: int) -> BoolArray:
    """Mark each position where `length` intervals in a row are all valid."""
    n_starts = max(valid.size - length + 1, 0)
    starts = valid[:n_starts].copy()
    for offset in range(1, length):
        starts &= valid[offset : offset + n_starts]
    return starts


def valid_runs(series: RRSeries, length: int) -> FloatArray:
    """Return every overlapping run of `length` valid neighbours, one a row, in ms."""
    if series.n_intervals < length:
        return np.empty((0, length))
    runs = sliding_window_view(series.intervals, length)
    return runs[run_starts(series.valid, length)]


def successive_differences(series: RRSeries) -> FloatArray:
    """Return x[i + 1] - x[i] wherever both intervals are valid, in ms."""
    intervals, valid = series.intervals, series.valid
    return (intervals[1:] - intervals[:-1])[valid[1:] & valid[:-1]]
