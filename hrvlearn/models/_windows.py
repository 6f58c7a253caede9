"""The windows of a timeline, and the stretches by which they are judged."""

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.records._rr_series import TIME_TOLERANCE


def cut_windows(start: float, stop: float, seconds: float) -> FloatArray:
    """Return a row of start and stop for each; the last may be shorter."""
    edges = np.append(
        start + np.arange(0, stop - start - TIME_TOLERANCE, seconds), stop
    )
    return np.column_stack([edges[:-1], edges[1:]])


def stretches_around(windows: FloatArray, seconds: float) -> FloatArray:
    """Centre a stretch on each window, as far as the recording allows."""
    first, last = windows.min(initial=np.inf), windows.max(initial=-np.inf)
    starts = np.clip(
        windows.mean(axis=1) - seconds / 2, first, max(first, last - seconds)
    )
    return np.column_stack([starts, starts + seconds])


def are_covered(windows: FloatArray, times: FloatArray, chosen: BoolArray) -> BoolArray:
    """Tell whether the chosen intervals between these beats fill half of each window."""
    if not chosen.size:
        return np.zeros(len(windows), dtype=bool)
    covered = np.append(0, np.cumsum(np.diff(times) * chosen))
    return (np.diff(np.interp(windows, times, covered)) >= np.diff(windows) / 2)[:, 0]
